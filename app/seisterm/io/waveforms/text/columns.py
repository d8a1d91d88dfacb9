"""Any text with rows of numbers: bare, with a header, or with a time column."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.trace import Floats
from seisterm.io.waveforms.declaration import Certainty, Format, Scan
from seisterm.io.waveforms.text.blocks import Part, split_at_headers
from seisterm.io.waveforms.text.cells import Cells
from seisterm.io.waveforms.text.count_row import counted_table
from seisterm.io.waveforms.text.layout import Layout, RowError, find_layout, is_comment
from seisterm.io.waveforms.text.series import Series, add_blocks, series_in
from seisterm.io.waveforms.text.statements import Stated, stated_in
from seisterm.io.waveforms.text.streaming import streamed_table
from seisterm.io.waveforms.text.table import Table, read_table
from seisterm.io.waveforms.text.time_column import is_titled_as_time
from seisterm.io.waveforms.text.wrapping import is_wrapped, unwrapped


def _starts_like_a_header(values: Floats) -> bool:
    """Whether the first row is whole numbers far above the rest, such as serial numbers."""
    first = values[0]
    rest = values[1:100]
    if len(rest) <= 2 or not (first == np.rint(first)).all():
        return False
    return bool((np.abs(first) > 100 * np.abs(rest).max(axis=0)).all())


def _is_one_series(table: Table, stated: Stated, scan: Scan) -> bool:
    options = scan.options
    if table.cells.stamps is not None or options.time_column or options.time_unit:
        if options.wrapped:
            raise FormatError("rows with times cannot be one wrapped series; leave --wrapped out")
        return False
    if options.wrapped is not None:
        return options.wrapped
    if not table.titles and len(table.cells.values) == 1 and table.cells.values.size > 1:
        scan.note("the file has one row, which is read as one trace")
        return True
    columns = table.columns
    if len(columns) < 2 or options.time_column is False:
        return False
    if any(is_titled_as_time(column.title) for column in columns) or (np.diff(columns[0].values) > 0).all():
        return False
    filled = table.cells._replace(values=table.cells.values[:, : len(columns)])  # Rows may end in a separator.
    return is_wrapped(filled, bool(table.titles), stated.count, scan)


def _series(table: Table, stated: Stated, scan: Scan) -> list[Series]:
    if not table.titles and _starts_like_a_header(table.cells.values):
        scan.warn("the first row is read as samples; if it is a header, start it with #")
    if _is_one_series(table, stated, scan):
        table = Table(Cells(unwrapped(table.cells)[:, np.newaxis]), None)
    series = series_in(table, stated, scan)
    if table.cells.comment_line and series and series[0][0][0].stamped_end is None:
        scan.warn(f"a comment stands between the rows at line {table.cells.comment_line}; they are read as one series")
    return series


def _are_blocks(parts: Sequence[Part], tables: Sequence[Table]) -> bool:
    """Comments that recur may also be remarks within one series. Channels are of one length."""
    if not all(is_comment(part.text) for part in parts[1:]):
        return True
    return len({table.cells.values.shape for table in tables}) == 1 and len(tables[0].cells.values) > 2


def _blocks(text: str, layout: Layout | None, scan: Scan) -> list[list[Series]]:
    if layout and (counted := counted_table(text, layout, scan)):
        return [_series(*counted, scan)]
    parts = split_at_headers(text, layout) if layout else []
    tables = [read_table(part.text, scan, part.first_line) for part in parts] if len(parts) > 1 else []
    if not tables or not _are_blocks(parts, tables):
        tables = [read_table(text, scan, layout=layout)]
    blocks = []
    stated = Stated()
    for table in tables:
        own = stated_in(table.preamble, scan)
        stated = replace(own, rate=own.rate or stated.rate, unit=own.unit or stated.unit)
        blocks.append(_series(table, stated, scan))
    return blocks


def _read(scan: Scan) -> None:
    if table := streamed_table(scan):
        add_blocks([_series(table, stated_in(table.preamble, scan), scan)], scan)
        return
    text = scan.text()
    layout = None
    with suppress(FormatError):  # Columns of words hide the table, and reading it will find them.
        layout = find_layout(text, scan.options.decimal)
    try:
        add_blocks(_blocks(text, layout, scan), scan)
    except RowError as error:
        raise FormatError(f"an unknown format, or a table with a fault: {error}") from None


FORMAT = Format(
    name="Text and CSV",
    matches=lambda head: bool(head.text),
    read=_read,
    certainty=Certainty.ANY_TEXT,
    recognised_by="Rows of numbers, if no other format claims the file",
    used="Names, units and times; a stated rate, interval, unit, start and count. See [Text](files.md#text)",
    unused="Gains and all other header lines",
)
