"""Reads the text of Taiwan's Central Weather Administration."""

import re

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.time import HOUR, calendar_time
from seisterm.io.waveforms.agencies.cards import find_value
from seisterm.io.waveforms.agencies.components import Component, add_components
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import KeyValues, direction_named
from seisterm.io.waveforms.text.table import read_table


def _start(header: KeyValues) -> int | None:
    key, text = header.starting("StartTime")
    parts = re.split(r"[-/: ]+", text)
    if len(parts) != 6:
        return None
    return calendar_time(parts) - int(find_value(r"gmt *([-+]\d\d?)", key) or 0) * HOUR


def _read(scan: Scan) -> None:
    table = read_table(scan.text(), scan)
    header = KeyValues(table.preamble)
    directions = re.findall(r"([UNE])\(\+\)", header.text("DataSequence"))
    values = table.cells.values
    if values.shape[1] != 1 + len(directions) or not directions:
        raise FormatError("damaged CWB file: its rows do not fit its DataSequence")
    rate = header.positive("SampleRate(Hz)")
    if not (np.abs(values[:, 0] - values[0, 0] - np.arange(len(values)) / rate) < 0.5 / rate).all():
        raise FormatError(f"damaged CWB file: its times are not those of {rate:g} Hz")
    stated = round((header.number("RecordLength(sec)") or 0) * rate)
    if len(values) < stated or table.cells.remainder is not None:
        scan.warn(f"the file is cut short, at {len(values):,} of {stated:,} samples", "the file is cut short")
    components = []
    for direction, samples in zip(directions, values.T[1:], strict=True):
        extremes = re.findall(r"\d+\.\d+", header.text(f"AmplitudeMAX. {direction}"))
        component = Component(
            station=header.text("StationCode"),
            orientation=direction_named(direction),
            start=_start(header),
            written_start=header.starting("StartTime")[1],
            rate=rate,
            unit=find_value(r"^([a-z/\d^]+)", header.text("AmplitudeUnit")),
            samples=samples,
            peak=max(extremes, key=float, default=""),
        )
        components.append(component)
    add_components(components, scan)


FORMAT = Format(
    name="CWB",
    matches=lambda head: head.has_text(r"(?m)^# ?StationCode:") and head.has_text(r"(?m)^# ?DataSequence:"),
    read=_read,
    recognised_by="`#StationCode:` and `#DataSequence:`",
    used="Station, start in UTC, unit and directions. The stated peaks are tested",
    unused="The kind of instrument",
)
