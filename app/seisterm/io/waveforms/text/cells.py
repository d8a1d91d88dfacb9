"""Turns the rows of a table of text into numbers."""

import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.text import counted, excerpt
from seisterm.core.trace import Floats, Integers
from seisterm.io.files.numbers import parse_number
from seisterm.io.files.text import LONGEST_LINE, numbered_lines
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.dates import LONGEST_STAMP, StampError, Written, stamp_span, stamp_times
from seisterm.io.waveforms.text.layout import MISSING, Layout, RowError, is_blank, is_comment, split_cells
from seisterm.runtime.jobs import checkpoint

_CHUNK = 1 << 17
_THOUSANDS = re.compile(r"\.\d{3}(?!\d)")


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
    has_other_marks = layout.decimal == "," and (layout.separator == "," or _has_points(text, layout))
    if not has_other_marks:
        # Anything unusual raises, and the line reader then either reads it or names it.
        with suppress(ValueError):
            return plain_cells(_chunks(text, layout), layout, scan.options)
    return _LineReader(layout, scan).read(text)


def _has_points(text: str, layout: Layout) -> bool:
    """Tell whether the rows have points that may mark thousands, unlike those of a date such as 1.3.2024."""
    if layout.stamp_cells:
        return _THOUSANDS.search(text, layout.offset) is not None
    return text.find(".", layout.offset) >= 0


def _chunks(text: str, layout: Layout) -> Iterator[str]:
    """Yield the rows in chunks that fit the cache, and between which the work can be cancelled."""
    low = layout.offset
    while low < len(text):
        checkpoint(low / len(text))
        high = text.find("\n", low + _CHUNK) + 1 or len(text)
        if high - low > LONGEST_LINE:
            raise ValueError("a long line")
        yield text[low:high].replace(",", ".") if layout.decimal == "," else text[low:high]
        low = high


def _plain_rows(chunk: str, separator: str | None, width: int) -> Floats:
    """Return the numbers as (rows, columns), or raise ValueError. `width` is that of the rows before, or 0."""
    if width == 1 and separator is None and ";" not in chunk:
        # One column is parsed as one row, which saves making a string of each line.
        with suppress(ValueError):
            return np.loadtxt([chunk.replace("\n", ";").removesuffix(";")], delimiter=";", comments=None, ndmin=2).T
    return np.loadtxt(chunk.split("\n"), delimiter=separator, comments=None, ndmin=2)


def _with_empty_cells_filled(chunk: str, separator: str) -> str:
    filled = f"\n{chunk}\n".replace(f"\n{separator}", f"\nnan{separator}").replace(
        f"{separator}\n", f"{separator}nan\n"
    )
    for _ in range(2):  # Neighbouring empty cells share a separator, so one pass fills every second.
        filled = filled.replace(2 * separator, f"{separator}nan{separator}")
    return filled


def _stamped_rows(chunk: str, layout: Layout) -> tuple[Floats, Written]:
    """Return the numbers as (rows, columns) and each row's stamp, or raise ValueError."""
    separator, places = layout.separator, layout.stamp_cells
    width = len(chunk.lstrip("\n").partition("\n")[0].split(separator))
    if width <= len(places):
        raise ValueError("no values")
    row = [
        ("before", "f8", (places.start,)),
        ("stamp", f"S{LONGEST_STAMP}", (len(places),)),
        ("after", "f8", (width - places.stop,)),
    ]
    try:
        rows = np.loadtxt(chunk.split("\n"), row, delimiter=separator, comments=None, ndmin=1)
    except ValueError:
        lines = _with_empty_cells_filled(chunk, separator or " ").split("\n")
        rows = np.loadtxt(lines, row, delimiter=separator, comments=None, ndmin=1)
    stamps, *further = rows["stamp"].T
    for part in further:
        stamps = np.strings.add(np.strings.add(stamps, (separator or " ").encode()), part)
    return np.hstack([rows["before"], rows["after"]]), stamps.astype(f"S{np.strings.str_len(stamps).max() or 1}")


def plain_cells(chunks: Iterable[str], layout: Layout, options: ReadOptions) -> Cells:
    """Return the cells of chunks of whole rows, as NumPy reads them. Raise ValueError if a row is unusual."""
    tables: list[Floats] = []
    stamps = []
    for chunk in chunks:
        if chunk.isspace():
            continue
        if layout.stamp_cells:
            table, written = _stamped_rows(chunk, layout)
            stamps.append(written)
        else:
            table = _plain_rows(chunk, layout.separator, tables[0].shape[1] if tables else 0)
        tables.append(table)
    times = stamp_times(np.concatenate(stamps), options, layout.zone) if stamps else None
    return Cells(np.concatenate(tables), times)


class _LineReader:
    """Reads a table line by line: slowly, but with empty cells and comments, and naming any fault."""

    def __init__(self, layout: Layout, scan: Scan) -> None:
        self.layout = layout
        self.scan = scan
        self.width = 0
        self.values = array("d")
        self.stamps: list[str] = []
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
        if self.layout.stamp_cells:
            line = self._take_stamp(number, line)
        cells = split_cells(line, self.layout.separator)
        self.width = self.width or len(cells)
        if any(cells[self.width :]) or len(cells) < self.width:
            raise _RaggedError(
                f"its rows change from {counted(self.width, 'value')} to {len(cells)} at line {number}: {excerpt(line)}"
            )
        self.values.extend(self._numbers(number, cells[: self.width]))

    def _take_stamp(self, number: int, line: str) -> str:
        """Note the row's stamp, and return the row without it."""
        start, end = stamp_span(line) or (0, 0)
        if not end or bool(start) != bool(self.layout.stamp_cells.start):
            raise _RaggedError(f"line {number}: {excerpt(line)} has no time where the rows before have one")
        self.stamps.append(line[start:end].lstrip().lstrip(" ;,|")[:LONGEST_STAMP])
        self.stamp_lines.append(number)
        separator = self.layout.separator or " "
        if start:
            return line[: start + 1].rstrip(" ").removesuffix(separator) + line[end:]
        return line[end:].lstrip(" ").removeprefix(separator)

    def _times(self) -> Integers | None:
        if not self.stamps:
            return None
        try:
            return stamp_times(np.array(self.stamps, "S"), self.scan.options, self.layout.zone)
        except StampError as error:
            line, written = self.stamp_lines[error.row], self.stamps[error.row]
            raise FormatError(f"line {line}: {excerpt(written)} is not a date and time") from None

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
                    cells = [] if self.layout.stamp_cells else split_cells(line, self.layout.separator)
                    if offset + len(line) < end or len(cells) > self.width or len(self.values) < 3 * self.width:
                        raise
                    remainder = np.array(self._numbers(number, cells))
                    del self.stamps[len(self.values) // self.width :]
        if not self.width:
            raise FormatError("the rows hold times but no values")
        return Cells(np.array(self.values).reshape(-1, self.width), self._times(), remainder, comment_between)
