"""Reads SLIST and TSPAIR text."""

import io
from dataclasses import replace

from seisterm.core import units
from seisterm.core.text import excerpt
from seisterm.io.files import unit_names
from seisterm.io.files.numbers import narrowed
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.obspy_readers import forward_remarks, piece_from_obspy, reader_of, warn_of_other_length


def _read(scan: Scan) -> None:
    text = scan.text().lstrip()
    reader = reader_of("TSPAIR" if "TSPAIR" in text.partition("\n")[0] else "SLIST")
    with forward_remarks(scan):
        stream = reader(io.BytesIO(text.encode("ascii", "replace")))
    for trace in stream:
        warn_of_other_length(trace, trace.stats.npts, scan)
        spelled = trace.stats.ascii.unit
        unit, scale = unit_names.recognised(spelled) or (None, 1.0)
        if not unit and spelled.upper() not in ("", "INTEGER", "FLOAT"):  # Without a unit, ObsPy gives the type.
            unit = None if scan.options.unit else units.UNKNOWN
            scan.note(f"the unit {excerpt(spelled)} is not known, and is not used")
        samples = narrowed(trace.data) if trace.data.dtype.kind == "i" else trace.data
        scan.add((replace(piece_from_obspy(trace), unit=unit, scale=scale), samples))


FORMAT = Format(
    name="SLIST, TSPAIR",
    matches=lambda head: head.has_text(r"\A\s*TIMESERIES .*(SLIST|TSPAIR)"),
    read=_read,
    recognised_by="`TIMESERIES` first",
    used="The unit",
    unused="The quality code, and TSPAIR's time on each row",
)
