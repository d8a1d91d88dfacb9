"""Reads Seismic Handler's text, and its Q files, whose header and samples lie in two files."""

import io
import re
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.picks import plain_picks
from seisterm.io.files.numbers import implausible_share
from seisterm.io.files.source import Source
from seisterm.io.waveforms.declaration import Format, Head, Scan
from seisterm.io.waveforms.header_values import rate_of_written_interval
from seisterm.io.waveforms.obspy_readers import forward_remarks, piece_from_obspy, reader_of, warn_of_other_length

_Q_SIGNATURE = r"\A43981 +\d"
_ONSETS = {"P-ONSET": "P", "S-ONSET": "S"}


def _q_traces(header: str, scan: Scan) -> Any:
    path = scan.source.path
    suffix = ".qbn" if path.suffix.islower() else ".QBN"
    try:
        samples = Source.at(path.with_suffix(suffix))
    except (OSError, FormatError):
        raise FormatError(f"the samples of this Q file belong in {path.stem}{suffix}, which is missing") from None
    scan.found.sources.append(samples.stamp)
    data = Scan(samples, scan.options).data()
    # Older headers do not state the byte order.
    order = min("<>", key=lambda order: implausible_share(np.frombuffer(data, f"{order}f4", len(data) // 4)))
    # This reader takes only a file's name.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "data.QHD").write_text(header, "ascii", "replace")
        Path(folder, "data.QBN").write_bytes(data)
        return reader_of("Q")(str(Path(folder, "data.QHD")), byteorder=order)


def _picks(header: Mapping[str, Any]) -> dict[str, int]:
    from obspy.io.sh.core import to_utcdatetime

    onsets = {name: header[key] for key, name in _ONSETS.items() if header.get(key)}
    return {name: int((to_utcdatetime(time) if isinstance(time, str) else time).ns) for name, time in onsets.items()}


def _read(scan: Scan) -> None:
    text = scan.text()
    with forward_remarks(scan):
        if re.match(_Q_SIGNATURE, text):
            stream = _q_traces(text, scan)
            counts = [trace.stats.npts for trace in stream]
        else:
            # A blank line ends each trace, and ObsPy drops the last one without it.
            stream = reader_of("SH_ASC")(io.BytesIO(f"{text}\n\n".encode("ascii", "replace")))
            counts = [int(count) for count in re.findall(r"(?m)^LENGTH: *(\d+)", text)]
    if len(counts) != len(stream):
        raise FormatError("damaged Seismic Handler: a trace has no LENGTH")
    for number, (trace, stated) in enumerate(zip(stream, counts, strict=True), 1):
        trace.stats.channel = trace.stats.channel.strip()
        warn_of_other_length(trace, stated, scan)
        if trace.stats.calib != 1:
            scan.note("the samples are as stored; CALIB is not applied")
        piece = replace(
            piece_from_obspy(trace),
            id=trace.id if trace.stats.station else f"trace {number}",
            rate=rate_of_written_interval(f"{trace.stats.delta:.7g}", trace.stats.delta),
            dated=bool(trace.stats.starttime.ns),
            joinable=False,
            picks=plain_picks(_picks(trace.stats.sh)),
        )
        scan.add((piece, trace.data))


def _matches(head: Head) -> bool:
    is_text_form = head.has_text(r"\A\s*(DELTA|LENGTH):") and head.has_text(r"(?m)^DELTA:") and "LENGTH:" in head.text
    return is_text_form or head.has_text(_Q_SIGNATURE + r".*\n(.*\n)*?\d\d\|")


FORMAT = Format(
    name="Seismic Handler",
    matches=_matches,
    read=_read,
    recognised_by="`DELTA:` and `LENGTH:`, or a Q file's `.QHD`",
    used="P and S onsets, as picks",
    unused="The event, and CALIB",
)
