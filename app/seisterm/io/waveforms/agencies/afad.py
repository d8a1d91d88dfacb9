"""Reads the three-column text of Türkiye's AFAD."""

import re

from seisterm.core.errors import FormatError
from seisterm.core.time import calendar_time
from seisterm.io.waveforms.agencies.cards import find_value
from seisterm.io.waveforms.agencies.components import Component, add_components
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import UNKNOWN_DIRECTION, KeyValues, direction_named, rate_of_written_interval
from seisterm.io.waveforms.text.table import read_table

_TIME = re.compile(r"(\d\d?)[/.](\d\d?)[/.](\d{4}) +(\d\d?):(\d\d):(\d\d(?:\.\d*)?)")
_INTERVAL = "SAMPLING INTERVAL (sec)"


def _start(text: str) -> int | None:
    if not (match := _TIME.match(text)):
        return None
    day, month, year, *clock = match.groups()
    return calendar_time([year, month, day, *clock])


def _read(scan: Scan) -> None:
    table = read_table(scan.text(), scan)
    header = KeyValues(table.preamble)
    names = [title.name for title in table.titles or ()]
    if not names or UNKNOWN_DIRECTION in map(direction_named, names):
        raise FormatError("damaged AFAD file: no line names the directions of its columns")
    scan.warn_of_other_count(header.count("NUMBER OF DATA"), len(table.cells.values))
    peaks_key, peaks = header.starting("RAW PGA VALUES")
    components = [
        Component(
            station=header.text("STATION ID"),
            orientation=direction_named(name),
            start=_start(header.text("RECORD TIME")),
            written_start=header.text("RECORD TIME"),
            rate=rate_of_written_interval(header.text(_INTERVAL), header.positive(_INTERVAL)),
            unit=find_value(r"\((.*)\)", peaks_key) or "gal",
            samples=samples,
            peak=find_value(rf"\({re.escape(name)}\) *(-?[\d.]+)", peaks),
        )
        for name, samples in zip(names, table.cells.values.T, strict=True)
    ]
    add_components(components, scan)


FORMAT = Format(
    name="AFAD",
    matches=lambda head: head.has_text(r"\A\s*STRONG GROUND MOTION RECORDS OF T"),
    read=_read,
    recognised_by="Its first line",
    used="Station, start, unit and directions. The stated peaks are tested",
    unused="The recorder",
)
