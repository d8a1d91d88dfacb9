"""Reads the CSV of Rigol's oscilloscopes, whose rows are numbered and whose header has the interval."""

import re

from seisterm.core.errors import FormatError
from seisterm.core.time import SECOND
from seisterm.io.files.numbers import parse_number
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import simplest_rate
from seisterm.io.waveforms.text.cells import read_cells
from seisterm.io.waveforms.text.layout import Layout, split_cells
from seisterm.io.waveforms.text.series import add_blocks, moved, series_in
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import Table
from seisterm.io.waveforms.text.titles import Title

_HEADER = r"(?mi)^X([,;\t])(.+?)\1Start\1Increment\W*\n\s*Sequence\1(.+)$"


def _read(scan: Scan) -> None:
    text = scan.text()
    header = re.search(_HEADER, text[:8192])
    assert header
    separator = header[1]
    decimal = "," if separator != "," and "," in header[3] else "."
    names = split_cells(header[2], separator)
    *units, start, interval = (split_cells(header[3], separator) + [""] * (len(names) + 2))[: len(names) + 2]
    first, step = parse_number(start, decimal), parse_number(interval, decimal)
    if first is None or not abs(first) < 1e6 or not step or not 1e-12 < step < 1e6:
        raise FormatError("damaged oscilloscope file: its start or increment makes no sense")
    cells = read_cells(text, Layout(header.end(), text.count("\n", 0, header.end()) + 1, separator, decimal), scan)
    titles = [
        Title("index"),
        *(Title(name, unit, is_surely_unit=True) for name, unit in zip(names, units, strict=True)),
    ]
    table = Table(cells._replace(values=cells.values[:, : len(titles)]), titles)
    series = series_in(table, Stated(rate=simplest_rate(step, step * 1e-6)), scan)
    add_blocks([[moved(each, round(first * SECOND)) for each in series]], scan)


FORMAT = Format(
    name="Rigol CSV",
    matches=lambda head: head.has_text(_HEADER),
    read=_read,
    recognised_by="`Start` and `Increment` after the channels' names",
    used="Names, units, the interval, and the start from the trigger",
)
