"""Reads CSV from Tektronix oscilloscopes, where the settings stand in columns beside the samples."""

import re
from collections.abc import Sequence

from seisterm.core.errors import FormatError
from seisterm.core.text import excerpt
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import KeyValues, simplest_rate
from seisterm.io.waveforms.text.cells import read_cells
from seisterm.io.waveforms.text.layout import Layout, split_cells
from seisterm.io.waveforms.text.series import Series, add_blocks, series_in
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import Table
from seisterm.io.waveforms.text.titles import Title
from seisterm.runtime.jobs import tracked

_FIRST_ROW = r'(?m)^ *"?Record Length"? *([,;\t])(?:(?:(?!\1).)*\1){2}[ "]*[-+.\d]'
_COLUMNS_A_CHANNEL = 6  # Key, value, its unit, time, sample and a spacer.


def _channel(rows: Sequence[Sequence[str]], first: int, scan: Scan) -> list[Series]:
    settings = KeyValues(":".join(row[first : first + 2]) for row in rows[:40])
    if settings.text("Horizontal Units") not in ("", "s", "S"):
        raise FormatError(f"this oscilloscope file is over {excerpt(settings.text('Horizontal Units'))}, not time")
    text = "\n".join("\t".join(row[first + 3 : first + 5]).replace(",", ".") for row in rows)
    cells = read_cells(text, Layout(0, 1, "\t", "."), scan)
    title = Title(settings.text("Source"), settings.text("Vertical Units"), is_surely_unit=True)
    interval = settings.number("Sample Interval")
    rate = simplest_rate(interval, interval * 1e-6) if interval and interval > 0 else None
    stated = Stated(rate=rate, count=settings.count("Record Length"))
    return series_in(Table(cells, [Title("time", "s"), title]), stated, scan)


def _read(scan: Scan) -> None:
    text = scan.text()
    first_row = re.search(_FIRST_ROW, text[:8192].replace("\xa0", " "))
    assert first_row
    rows = [split_cells(line, first_row[1]) for line in tracked(text[first_row.start() :].split("\n"))]
    for first in range(0, len(rows[0]), _COLUMNS_A_CHANNEL):
        if rows[0][first].split() == ["Record", "Length"]:
            add_blocks([_channel(rows, first, scan)], scan)


FORMAT = Format(
    name="Tektronix CSV",
    matches=lambda head: head.has_text(_FIRST_ROW),
    read=_read,
    recognised_by="`Record Length` beside the first sample",
    used="Source, vertical unit and times",
    unused="Scales, offsets and the probe's factor, which the samples already include",
)
