"""Reads one table of text into titled columns, leaving out columns of words such as a status or a remark."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.text import counted, excerpt, some_of
from seisterm.core.trace import Floats
from seisterm.io.files.numbers import parse_number
from seisterm.io.files.text import end_of_rows
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.cells import Cells, read_cells
from seisterm.io.waveforms.text.dates import STAMP
from seisterm.io.waveforms.text.layout import (
    MISSING,
    Layout,
    find_layout,
    is_blank,
    is_comment,
    may_be_row,
    split_cells,
)
from seisterm.io.waveforms.text.titles import Title, column_titles, names_time
from seisterm.runtime.jobs import checkpoint

_LEAST_ROWS = 3  # Of a table with columns of words.
_MOST_COLUMNS = 2000
_MOST_CLOSING_LINES = 12  # More are rather a part of some other format.
_TOUCHING = re.compile(r"(?<=\d)-(?=\d*\.\d)")  # In Fortran's fields, a minus sign may be all that parts two numbers.


def _is_value(cell: str) -> bool:
    return any(parse_number(cell, decimal) is not None for decimal in ".,") or bool(STAMP.fullmatch(cell))


def _header_and_data_rows(
    lines: Sequence[str], separator: str | None
) -> tuple[dict[int, list[str]], dict[int, list[str]]]:
    """Return the header rows and the data rows of the table that the lines end with, by index."""
    filled = [index for index, line in enumerate(lines) if not is_blank(line) and not is_comment(line)]
    widths = Counter(len(split_cells(lines[index], separator)) for index in filled[-200:])
    width = widths.most_common(1)[0][0] if widths else 0
    header: dict[int, list[str]] = {}
    data: dict[int, list[str]] = {}
    for index in reversed(filled if width > 1 else []):
        if not index % 4096:
            checkpoint()
        cells = split_cells(lines[index], separator)
        if len(cells) != width:
            break
        if not header and any(map(_is_value, cells)):
            data[index] = cells
        else:
            header[index] = cells
    is_most = 2 * len(data) > len(filled) or len(data) > 100
    return (header, data) if is_most else ({}, {})


def _joined(cells: Iterable[str], separator: str | None) -> str:
    mark = separator or " "
    return mark.join(f'"{cell}"' if mark in cell else cell for cell in cells)


def _without_word_columns(text: str) -> tuple[str, dict[str, Sequence[str]]] | None:
    """Return the text without its columns of words, each line in its place, and those by name; None if it has none."""
    lines = text.split("\n")
    for separator in (";", "\t", "|", ",", None):
        header, data = _header_and_data_rows(lines, separator)
        columns = list(zip(*data.values(), strict=True))
        words = [
            place
            for place, cells in enumerate(columns)
            if not any(map(_is_value, cells)) and any(cell.lower() not in MISSING for cell in cells)
        ]
        # Without a header or times, it is more likely a list of stations or a log.
        if not words or len(data) < _LEAST_ROWS or not (header or STAMP.match(lines[min(data)])):
            continue
        for index, cells in (header | data).items():
            lines[index] = _joined((cell for place, cell in enumerate(cells) if place not in words), separator)
        names = header[sorted(header)[-2:][0]] if header else [""] * len(columns)
        shown = {place: excerpt(names[place]) if names[place] else str(place + 1) for place in words}
        return "\n".join(lines), {shown[place]: columns[place][::-1] for place in words}
    return None


class Column(NamedTuple):
    title: Title
    values: Floats


class Table(NamedTuple):
    cells: Cells
    titles: Sequence[Title] | None
    preamble: Sequence[str] = ()
    has_fixed_fields: bool = False

    @classmethod
    def of(cls, cells: Cells, layout: Layout, has_units_row: bool = False) -> "Table":
        """Return the cells under the titles that the layout's preamble gives them."""
        titles = column_titles(layout, cells.values.shape[1], has_units_row)
        return cls(cells, titles, layout.preamble, layout.has_fixed_fields)

    @property
    def columns(self) -> list[Column]:
        """Return the columns, without those that have neither a name nor a number, as a trailing separator makes."""
        count = self.cells.values.shape[1]
        if count > _MOST_COLUMNS:
            raise FormatError(f"{count:,} columns are over the limit of {_MOST_COLUMNS:,}; save a trace a column")
        columns = map(Column, self.titles or repeat(Title()), self.cells.values.T)
        return [column for column in columns if column.title.name or not np.isnan(column.values).all()]


def _table(text: str, scan: Scan, first_line: int, has_units_row: bool, layout: Layout | None = None) -> Table:
    layout = layout or find_layout(text, scan.options.decimal, first_line)
    return Table.of(read_cells(text, layout, scan), layout, has_units_row)


def _with_touching_numbers_parted(text: str) -> str:
    """Return the text with a space between numbers that touch, in the rows of numbers alone."""
    lines = text.split("\n")
    return "\n".join(line if re.search(r"[^-+.\deEdD ]", line) else _TOUCHING.sub(" -", line) for line in lines)


def _channels_in_turn(labels: Sequence[str]) -> list[str]:
    """Return the labels that come round in the same order again and again, as channels' names do; or none."""
    names = list(dict.fromkeys(labels))
    is_cycle = (
        len(names) > 1 and len(labels) >= _LEAST_ROWS * len(names) and labels[len(names) :] == labels[: -len(names)]
    )
    return names if is_cycle else []


def _by_channel(table: Table, channels: Sequence[str]) -> Table:
    """Return a column for each channel, from rows that hold one sample each and perhaps its time before it."""
    values, stamps = table.cells.values, table.cells.stamps
    titles = table.titles or [Title()] * values.shape[1]
    if len(values) % len(channels) or not all(names_time(title.name) for title in titles[:-1]):
        raise FormatError(f"its rows take turns among {some_of(channels, 3)}; save a column for each channel")
    turn = len(channels)
    side_by_side = np.hstack([values[::turn, :-1], values[:, -1].reshape(-1, turn)])
    cells = Cells(side_by_side, None if stamps is None else stamps[::turn])
    return table._replace(cells=cells, titles=[*titles[:-1], *(titles[-1]._replace(name=name) for name in channels)])


def _without_closing_lines(text: str, scan: Scan) -> str:
    """Return the text without the words below its last row, such as a logger's last message or a sheet's sums."""
    end = end_of_rows(text, may_be_row)
    closing = [line.strip() for line in text[end:].split("\n") if not is_blank(line) and not is_comment(line)]
    if not 0 < len(closing) <= _MOST_CLOSING_LINES:
        return text
    scan.note(
        f"skipped {counted(len(closing), 'line')} below the last row, from {excerpt(closing[0])}",
        "skipped the lines below the last row",
    )
    return text[:end]


def read_table(
    text: str, scan: Scan, first_line: int = 1, has_units_row: bool = False, layout: Layout | None = None
) -> Table:
    """Return the text's table. Pass the text's `layout` if it is known already."""
    text = _without_closing_lines(text, scan)
    try:
        return _table(text, scan, first_line, has_units_row, layout)
    except OptionNeededError:
        raise
    except FormatError:
        if (parted := _with_touching_numbers_parted(text)) != text:
            return _table(parted, scan, first_line, has_units_row)._replace(has_fixed_fields=True)
        if not (found := _without_word_columns(text)):
            raise
    numeric, words = found
    table = _table(numeric, scan, first_line, has_units_row)
    for name, labels in words.items():
        if channels := _channels_in_turn(labels):
            table = _by_channel(table, channels)
            del words[name]
            break
    if words:
        scan.note(f"skipped {counted(len(words), 'column')} of words: {some_of(list(words), 4)}")
    return table
