"""Reads one table of text into titled columns."""

import re
from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.text import counted, some_of
from seisterm.core.trace import Floats
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.cells import Cells, read_cells
from seisterm.io.waveforms.text.layout import Layout, find_layout
from seisterm.io.waveforms.text.titles import Title, column_titles
from seisterm.io.waveforms.text.word_columns import without_word_columns

MOST_COLUMNS = 2000
_TOUCHING = re.compile(r"(?<=\d)-(?=\d*\.\d)")  # In Fortran's fields, a minus sign may be all that parts two numbers.


class Column(NamedTuple):
    title: Title
    values: Floats


class Table(NamedTuple):
    cells: Cells
    titles: Sequence[Title] | None
    preamble: Sequence[str] = ()

    @property
    def columns(self) -> list[Column]:
        """Without those that have neither a name nor a number, as a trailing separator makes."""
        count = self.cells.values.shape[1]
        if count > MOST_COLUMNS:
            raise FormatError(f"{count:,} columns are over the limit of {MOST_COLUMNS:,}; save a trace a column")
        columns = map(Column, self.titles or repeat(Title()), self.cells.values.T)
        return [column for column in columns if column.title.name or not np.isnan(column.values).all()]


def _table(text: str, scan: Scan, first_line: int, has_units_row: bool, layout: Layout | None = None) -> Table:
    layout = layout or find_layout(text, scan.options.decimal, first_line)
    cells = read_cells(text, layout, scan)
    return Table(cells, column_titles(layout, cells.values.shape[1], has_units_row), layout.preamble)


def _parted(text: str) -> str:
    """With a space between numbers that touch, in the rows alone."""
    lines = text.split("\n")
    return "\n".join(line if re.search(r"[^-+.\deEdD ]", line) else _TOUCHING.sub(" -", line) for line in lines)


def read_table(
    text: str, scan: Scan, first_line: int = 1, has_units_row: bool = False, layout: Layout | None = None
) -> Table:
    """`layout` is the text's, if it is known already."""
    try:
        return _table(text, scan, first_line, has_units_row, layout)
    except OptionNeededError:
        raise
    except FormatError:
        if (parted := _parted(text)) != text:
            return _table(parted, scan, first_line, has_units_row)
        if not (found := without_word_columns(text)):
            raise
    numeric, names = found
    table = _table(numeric, scan, first_line, has_units_row)
    scan.note(f"skipped {counted(len(names), 'column')} of words: {some_of(names, 4)}")
    return table
