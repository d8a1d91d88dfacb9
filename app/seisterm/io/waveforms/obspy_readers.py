"""Holds what the formats that ObsPy decodes have in common.

ObsPy's `read` is never called, since that expands wildcards, downloads and unpickles.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime.library_output import quietly, remarks_in

# These bear on no sample, time or unit, or are dealt with by the format's own module.
_IGNORED_REMARKS = re.compile(
    "No event trailer|No channel code"  # REF TEK's channels are named here.
    "|Calibration factor set to 0"
)


@cache
def reader_of(format: str) -> Callable[..., Any]:
    """Return the reader that ObsPy registers for one format."""
    from importlib.metadata import entry_points

    reader: Callable[..., Any] = entry_points(group=f"obspy.plugin.waveform.{format}")["readFormat"].load()
    return reader


def piece_from_obspy(trace: Any) -> Piece:
    """Return the piece that describes one of ObsPy's traces."""
    return Piece(trace.id, int(trace.stats.starttime.ns), float(trace.stats.sampling_rate), len(trace.data))


@contextmanager
def forward_remarks(scan: Scan, library: str = "ObsPy") -> Iterator[None]:
    """Catch what the library prints or warns of, and pass the first three that matter on as warnings."""
    with quietly() as caught:
        yield
    remarks = [remark for remark in remarks_in(caught) if not _IGNORED_REMARKS.search(remark)]
    for remark in remarks[:3]:
        scan.warn(f"{library} says: {remark}")


def warn_of_other_length(trace: Any, stated: int, scan: Scan) -> None:
    if stated != len(trace.data):
        scan.warn(
            f"{trace.id} states {stated:,} samples, but holds {len(trace.data):,}",
            "the header states another number of samples than the file holds",
        )
