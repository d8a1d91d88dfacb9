"""Reads SESAME's ASCII format, for ambient vibration."""

import re
from contextlib import suppress
from dataclasses import replace

from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.time import calendar_time
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import UP, KeyValues
from seisterm.io.waveforms.text.series import series_in
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import read_table
from seisterm.io.waveforms.text.titles import Title

_END_OF_HEADER = re.compile(r"^####.*\n", re.MULTILINE)
_LETTERS = {"V": "Z", "Z": "Z", "U": "Z", "N": "N", "E": "E"}
_START = re.compile(r"(\d{4})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?(?:\.\d*)?)")


def _components(header: KeyValues) -> list[str]:
    """Return the columns' letters: Z, N and E, unless the ids, such as `V`, `NS` or `S Z`, give another order."""
    ids = [header.text(f"CH{number}_ID").upper() for number in range(3)]
    for place in (slice(-1, None), slice(1)):
        letters = [_LETTERS.get(name[place], "") for name in ids]
        if sorted(letters) == ["E", "N", "Z"]:
            return letters
    return ["Z", "N", "E"]


def _start(text: str, scan: Scan) -> int | None:
    if match := _START.fullmatch(text):
        with suppress(ValueError, SeistermError):
            return calendar_time(match.groups())
    scan.warn_of_unread_start(text)
    return None


def _read(scan: Scan) -> None:
    text = scan.text()
    if not (end := _END_OF_HEADER.search(text)):
        raise FormatError("damaged SAF: no line of #### ends its header")
    lines = text[: end.end()].split("\n")
    header = KeyValues((line for line in lines if not line.startswith("#")), "=")
    start = _start(header.text("START_TIME"), scan)
    stated = Stated(header.positive("SAMP_FREQ"), header.text("UNITS"), start, header.count("NDAT"))
    table = read_table(text[end.end() :], scan, len(lines))
    if len(table.columns) != 3 or table.preamble:
        raise FormatError("damaged SAF: its rows are not three numbers each")
    north = header.number("NORTH_ROT") or 0.0
    orientations = {"Z": UP, "N": (north % 360, 0.0), "E": ((north + 90) % 360, 0.0)}
    station = header.text("STA_CODE").replace(".", "_")
    components = _components(header)
    scan.options = replace(scan.options, time_column=False)
    titled = table._replace(titles=[Title(f".{station}..{component}") for component in components])
    for component, series in zip(components, series_in(titled, stated, scan), strict=True):
        azimuth, dip = orientations[component]
        scan.add(*((replace(piece, azimuth=azimuth, dip=dip), samples) for piece, samples in series))


FORMAT = Format(
    name="SESAME SAF",
    matches=lambda head: head.has_text(r"(?i)\A\s*SESAME ASCII data format"),
    read=_read,
    recognised_by="Its first line",
    used="Station, start, channel ids, unit and NORTH_ROT",
    unused="Clipping levels and response files",
)
