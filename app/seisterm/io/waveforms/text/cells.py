"""Turns the rows of a table of text into numbers."""

import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.text import counted, excerpt
from seisterm.core.trace import Floats, Integers
from seisterm.io.files.numbers import parse_number
from seisterm.io.files.text import LONGEST_LINE, numbered_lines
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.dates import STAMP, are_minutes_and_seconds, has_two_parts, passes_midnight, stamp_times
from seisterm.io.waveforms.text.layout import MISSING, Layout, RowError, is_blank, is_comment, split_cells
from seisterm.runtime.jobs import checkpoint

_CHUNK = 1 << 17


class Cells(NamedTuple):
    values: Floats  # With NaN for empty cells.
    stamps: Integers | None = None
    remainder: Floats | None = None  # A last row that is shorter than the others.
    comment_line: int | None = None  # Of the first comment that stands between rows.

    @property
    def size(self) -> int:
        return self.values.size + (0 if self.remainder is None else len(self.remainder))


class _RaggedError(RowError):
    """Signals a row of another length than those before."""


def read_cells(text: str, layout: Layout, scan: Scan) -> Cells:
    """Return the table's numbers: through NumPy if the rows are plain, and else line by line."""
    has_other_marks = layout.decimal == "," and (layout.separator == "," or text.find(".", layout.offset) >= 0)
    if not layout.stamped and not has_other_marks:
        # Anything unusual raises, and the line reader then either reads it or names it.
        with suppress(ValueError):
            return Cells(np.concatenate(list(_plain_tables(text, layout))))
    return _LineReader(layout, scan).read(text)


def plain_rows(chunk: str, separator: str | None, width: int) -> Floats:
    """Return the numbers as (rows, columns), or raise ValueError. `width` is that of the rows before, or 0."""
    if width == 1 and separator is None and ";" not in chunk:
        # One column is parsed as one row, which saves making a string of each line.
        with suppress(ValueError):
            return np.loadtxt([chunk.replace("\n", ";").removesuffix(";")], delimiter=";", comments=None, ndmin=2).T
    return np.loadtxt(chunk.split("\n"), delimiter=separator, comments=None, ndmin=2)


def _plain_tables(text: str, layout: Layout) -> Iterator[Floats]:
    """Yield the rows in chunks that fit the cache, and between which the work can be cancelled."""
    low = layout.offset
    width = 0
    while low < len(text):
        checkpoint(low / len(text))
        high = text.find("\n", low + _CHUNK) + 1 or len(text)
        if high - low > LONGEST_LINE:
            raise ValueError("a long line")
        if (chunk := text[low:high]).strip():
            table = plain_rows(chunk.replace(",", ".") if layout.decimal == "," else chunk, layout.separator, width)
            width = table.shape[1]
            yield table
        low = high


class _LineReader:
    """Reads a table line by line: slowly, but with time stamps, empty cells and comments, and naming any fault."""

    def __init__(self, layout: Layout, scan: Scan) -> None:
        self.layout = layout
        self.scan = scan
        self.width = 0
        self.values = array("d")
        self.stamps: list[re.Match[str]] = []
        self.stamp_lines: list[int] = []

    def _is_skipped(self, line: str) -> bool:
        return is_blank(line) and not (self.width == 1 and line.strip() == '""')

    def _numbers(self, number: int, cells: Sequence[str]) -> list[float]:
        numbers = []
        for cell in cells:
            value = parse_number(cell, self.layout.decimal)
            if value is None and cell.lower() not in MISSING:
                raise RowError(f"line {number}: {excerpt(cell)} is not a number")
            numbers.append(np.nan if value is None else value)
        return numbers

    def _add_row(self, number: int, line: str) -> None:
        stamp = STAMP.match(line) if self.layout.stamped else None
        if self.layout.stamped and not stamp:
            raise _RaggedError(f"line {number}: {excerpt(line)} does not start with a time, as the rows before do")
        if stamp:
            line = line[stamp.end() :].lstrip(" ").removeprefix(self.layout.separator or " ")
        cells = split_cells(line, self.layout.separator)
        self.width = self.width or len(cells)
        if any(cells[self.width :]) or len(cells) < self.width:
            raise _RaggedError(
                f"its rows change from {counted(self.width, 'value')} to {len(cells)} at line {number}: {excerpt(line)}"
            )
        self.values.extend(self._numbers(number, cells[: self.width]))
        if stamp:
            self.stamps.append(stamp)
            self.stamp_lines.append(number)

    def _times(self) -> Integers | None:
        if not self.stamps:
            return None
        options = self.scan.options
        is_ambiguous = has_two_parts(self.stamps[0]) and not are_minutes_and_seconds(self.stamps, options)
        if is_ambiguous and not options.time_unit and not passes_midnight(self.stamps):
            raise OptionNeededError(
                "time-unit",
                "the times can be hours and minutes, or minutes and seconds",
                "choose with {option} min or s",
            )
        return stamp_times(self.stamps, self.stamp_lines, options)

    def read(self, text: str) -> Cells:
        end = len(text.rstrip())
        remainder = comment = comment_between = None
        for number, offset, line in numbered_lines(text, self.layout.offset, self.layout.line):
            if not number % 4096:
                checkpoint(offset / len(text))
            if is_comment(line):
                comment = comment or number
            elif not self._is_skipped(line):
                comment_between = comment
                try:
                    self._add_row(number, line)
                except _RaggedError:
                    cells = [] if self.layout.stamped else split_cells(line, self.layout.separator)
                    if offset + len(line) < end or len(cells) > self.width or len(self.values) < 3 * self.width:
                        raise
                    remainder = np.array(self._numbers(number, cells))
        if not self.width:
            raise FormatError("the rows hold times but no values")
        return Cells(np.array(self.values).reshape(-1, self.width), self._times(), remainder, comment_between)
