"""A first row that holds the count and the interval, as programs for site response write it."""

import re
from dataclasses import replace

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.rates import rate_of_written_interval
from seisterm.io.waveforms.text.layout import Layout
from seisterm.io.waveforms.text.statements import Stated, stated_in
from seisterm.io.waveforms.text.table import Table, read_table

_COUNT = r"[1-9]\d{1,8}"
_INTERVAL = r"\d*\.\d+(?:[eE][-+]?\d\d?)?"
_ROW = re.compile(rf"\s*(?:({_COUNT})[\s,;]+({_INTERVAL})|({_INTERVAL})[\s,;]+({_COUNT}))[\s,;]*")


def _is_borne_out(table: Table, count: int, interval: float) -> bool:
    values = table.cells.values
    if values.shape[1] != 2:
        return True
    if len(values) > 2 and np.allclose(np.diff(values[:10, 0]), interval, rtol=0.01, atol=0):
        return bool(abs(values[0, 0]) < count * interval)
    return count in (len(values), table.cells.size) and not (values == np.rint(values)).all(axis=0).any()


def count_row_at(text: str, layout: Layout) -> re.Match[str] | None:
    """The first row, if it has the shape of one."""
    end = text.find("\n", layout.offset, layout.offset + 200)
    return _ROW.fullmatch(text, layout.offset, end) if end >= 0 else None


def counted_table(text: str, layout: Layout, scan: Scan) -> tuple[Table, Stated] | None:
    """The table below such a row and what the row states, or None if the row is data."""
    if not (row := count_row_at(text, layout)):
        return None
    count = int(row[1] or row[4])
    written = row[2] or row[3]
    if not 1e-7 <= float(written) <= 1e3:
        return None
    try:
        table = read_table(text[row.end() :], scan, layout.line)
    except FormatError:
        return None
    if not _is_borne_out(table, count, float(written)):
        return None
    rate = rate_of_written_interval(written, float(written))
    return table, replace(stated_in(layout.preamble, scan), rate=rate, count=count)
