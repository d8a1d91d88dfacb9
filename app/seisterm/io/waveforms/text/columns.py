"""Reads any text with rows of numbers, and decides whether they are columns, one wrapped series, or several blocks."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.spelling import option
from seisterm.core.trace import Floats
from seisterm.io.files.text import numbered_lines
from seisterm.io.waveforms.declaration import Certainty, Format, Scan
from seisterm.io.waveforms.header_values import rate_of_written_interval
from seisterm.io.waveforms.text.cells import Cells
from seisterm.io.waveforms.text.layout import (
    Layout,
    RowError,
    count_row_at,
    find_layout,
    holds_numbers,
    is_comment,
)
from seisterm.io.waveforms.text.series import Series, add_blocks, series_in
from seisterm.io.waveforms.text.statements import Stated, stated_in
from seisterm.io.waveforms.text.streaming import streamed_table
from seisterm.io.waveforms.text.table import Table, read_table
from seisterm.io.waveforms.text.titles import is_titled_as_time
from seisterm.runtime.jobs import checkpoint

# For telling a wrapped series from columns. The last two are values of `_roughness`.
_LEAST_ROWS = 8
_MOST_ROWS = 20_000
_SURELY_WRAPPED = 0.7
_PERHAPS_WRAPPED = 0.9

_FIRST_WORD = re.compile(r"\W*[^\W\d]+")


def _roughness(table: Floats) -> float:
    """Return the largest mean step from a value to the next in reading order, over the smallest down a column.

    Columns give 1 or more, even if they are alike, because the step from a row's end to the next row's start counts.
    """
    following = np.roll(table, -1)[:-1]
    along = np.abs(following - table[:-1]).mean(axis=0)
    down = np.abs(np.diff(table, axis=0)).mean(axis=0)
    # A high frequency steps further down a column than unrelated values do, which says nothing of wrapping.
    unrelated = math.sqrt(2) * np.abs(table - table.mean(axis=0)).mean(axis=0)
    least = min(down.min(), unrelated.min())
    return float(along.max() / least) if least else math.inf


def _steps_evenly(table: Floats) -> bool:
    """Tell whether the step from a row's end to the next row's start is like those within the rows."""
    within = np.abs(np.diff(table, axis=1)).mean()
    across = np.abs(table[1:, 0] - table[:-1, -1]).mean()
    return bool(across < (1.25 + 5 / math.sqrt(len(table))) * within)


def _are_alike(table: Floats) -> bool:
    """Tell whether the columns are alike in mean and in spread, as those of a wrapped series must be."""
    spreads = table.std(axis=0)
    chance = 5 / math.sqrt(len(table))
    return bool(
        spreads.min() > 0
        and spreads.max() / spreads.min() < 1 + chance
        and np.ptp(table.mean(axis=0)) < chance * spreads.mean()
    )


def _is_wrapped(table: Table, stated: Stated, scan: Scan) -> bool:
    """Tell whether the cells are one series that runs on from line to line, as Fortran prints it."""
    cells, has_titles = table.cells, bool(table.titles)
    rows, width = cells.values.shape
    has_remainder = cells.remainder is not None
    if width == 1 or stated.count == rows or stated.channels == width:
        return False
    if stated.count == cells.size:
        return True
    values = cells.values[:_MOST_ROWS]
    both = f"the numbers can be {width} traces, or one that is wrapped over {width} columns"
    if not (np.abs(values) < 1e100).all() or (rows < _LEAST_ROWS and not has_remainder):
        return False
    roughness = _roughness(values)
    is_beyond_chance = 1 - roughness > 1.5 / math.sqrt(len(values))
    # A logger that scans a few channels in turn gives the same numbers for one motion on all of them.
    most_channels = 4 if table.has_fixed_fields else 8
    is_unlike_a_scan = has_remainder or (width > most_channels and _steps_evenly(values))
    if is_beyond_chance and roughness < _SURELY_WRAPPED and not has_titles and is_unlike_a_scan:
        scan.note(
            f"the {width} columns are read as one series, line after line; {option('wrapped', 'no')} keeps them apart"
        )
        return True
    is_featureless = roughness < 1.5 and not has_titles and _are_alike(values)
    if (is_beyond_chance and roughness < _PERHAPS_WRAPPED) or (is_featureless and has_remainder):
        raise OptionNeededError("wrapped", both, "choose with {option:yes} or {option:no}", literal="yes")
    if is_featureless and width > 3:
        scan.warn(f"{both}; they are read as {width}, and {option('wrapped', 'yes')} joins them")
    return False


def _unwrapped(cells: Cells) -> Floats:
    """Return the cells as one series, without the empty ones at the very end, which only fill the last row."""
    filled = cells.values[:, ~np.isnan(cells.values).all(axis=0)]
    values = np.append(filled, [] if cells.remainder is None else cells.remainder)
    present = np.flatnonzero(~np.isnan(values))
    return values[: present[-1] + 1] if len(present) else values


class _Part(NamedTuple):
    text: str
    first_line: int


def _row_after(text: str, offset: int) -> int | None:
    rows = (at for _, at, line in numbered_lines(text, offset) if not is_comment(line) and holds_numbers(line))
    return next(rows, None)


def _split_at_headers(text: str, layout: Layout) -> list[_Part]:
    """Split the text where the header comes again: at a line that starts with the same word as one of its lines."""
    words = {match[0] for line in layout.preamble if (match := _FIRST_WORD.match(line[:80]))}
    repeated = sorted(word for word in words if text.find(word, layout.offset) >= 0)
    if not repeated:
        return [_Part(text, 1)]
    header = re.compile(rf"^(?:{'|'.join(map(re.escape, repeated))})(?![^\W\d])", re.MULTILINE)
    parts = []
    low, line, row = 0, 1, layout.offset
    while (match := header.search(text, row + 1)) and (next_row := _row_after(text, match.start())):
        checkpoint(row / len(text))
        row = next_row
        if next_row > match.start():
            parts.append(_Part(text[low : match.start()], line))
            line += text.count("\n", low, match.start())
            low = match.start()
    return [*parts, _Part(text[low:], line)]


def _is_borne_out(table: Table, count: int, interval: float) -> bool:
    values = table.cells.values
    if values.shape[1] != 2:
        return True
    if len(values) > 2 and np.allclose(np.diff(values[:10, 0]), interval, rtol=0.01, atol=0):
        return bool(abs(values[0, 0]) < count * interval)
    return count in (len(values), table.cells.size) and not (values == np.rint(values)).all(axis=0).any()


def _table_under_count_row(text: str, layout: Layout, scan: Scan) -> tuple[Table, Stated] | None:
    """Return the table below a row of count and interval, and what that states; or None if the first row is data."""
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


def _starts_like_a_header(values: Floats) -> bool:
    """Tell whether the first row is whole numbers far above the rest, such as serial numbers."""
    first = values[0]
    rest = values[1:100]
    if len(rest) <= 2 or not (first == np.rint(first)).all():
        return False
    return bool((np.abs(first) > 100 * np.abs(rest).max(axis=0)).all())


def _is_one_series(table: Table, stated: Stated, scan: Scan) -> bool:
    options = scan.options
    if table.cells.stamps is not None or options.time_column or options.time_unit:
        if options.wrapped:
            raise FormatError(f"rows with times cannot be one wrapped series; leave {option('wrapped')} out")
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
    return _is_wrapped(table._replace(cells=filled), stated, scan)


def _holds_pairs(table: Table) -> bool:
    """Tell whether each line holds several pairs of a time and a sample, as old accelerograms do."""
    values = table.cells.values
    if table.titles or table.cells.stamps is not None or values.shape[1] < 4 or values.shape[1] % 2 or len(values) < 3:
        return False
    if not (np.abs(values[:100]) < 1e100).all():
        return False
    steps = np.diff(values[:100].ravel()[::2])
    sample_steps = np.diff(values[:100].ravel()[1::2])
    are_times = steps.min() > 0 and steps.max() < 1.1 * steps.min() and sample_steps.min() < 0
    return bool(are_times and len(_unwrapped(table.cells)) % 2 == 0)


def _demultiplexed(table: Table, channels: int) -> Table:
    """Return one column as so many, if the header says that they take turns. Refuse if it does not."""
    if channels == 1:
        return table
    if table.cells.stamps is not None or not any(re.search("(?i)interleav|multiplex", line) for line in table.preamble):
        raise FormatError(f"{channels} channels share one column, in an order that is not stated; save a column each")
    return Table(Cells(table.cells.values.reshape(-1, channels)), None)


def _series(table: Table, stated: Stated, scan: Scan) -> list[Series]:
    if not table.titles and _starts_like_a_header(table.cells.values):
        scan.warn("the first row is read as samples; if it is a header, start it with #")
    if scan.options.wrapped is not False and _holds_pairs(table):
        table = Table(Cells(_unwrapped(table.cells).reshape(-1, 2)), None)
    elif stated.channels and stated.count and table.cells.values.shape == (stated.channels * stated.count, 1):
        table = _demultiplexed(table, stated.channels)
    elif _is_one_series(table, stated, scan):
        table = Table(Cells(_unwrapped(table.cells)[:, np.newaxis]), None)
    series = series_in(table, stated, scan)
    if table.cells.comment_line and series and series[0][0][0].stamped_end is None:
        scan.warn(f"a comment stands between the rows at line {table.cells.comment_line}; they are read as one series")
    return series


def _are_blocks(parts: Sequence[_Part], tables: Sequence[Table]) -> bool:
    """Tell whether the parts are blocks. Recurring comments may be mere remarks, unless the parts are of one shape."""
    if not all(is_comment(part.text) for part in parts[1:]):
        return True
    return len({table.cells.values.shape for table in tables}) == 1 and len(tables[0].cells.values) > 2


def _blocks(text: str, layout: Layout | None, scan: Scan) -> list[list[Series]]:
    counted = _table_under_count_row(text, layout, scan) if layout else None
    if counted:
        return [_series(*counted, scan)]
    parts = _split_at_headers(text, layout) if layout else []
    tables = [read_table(part.text, scan, part.first_line) for part in parts] if len(parts) > 1 else []
    if not tables or not _are_blocks(parts, tables):
        tables = [read_table(text, scan, layout=layout)]
    blocks = []
    stated = Stated()
    for table in tables:
        own = stated_in(table.preamble, scan)
        with_units = own if own.unit else stated
        stated = replace(
            own, rate=own.rate or stated.rate, unit=with_units.unit, further_units=with_units.further_units
        )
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
