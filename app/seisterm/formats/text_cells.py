"""Turns the rows of a table of text into numbers."""

import io
import re
from array import array

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.progress import checkpoint
from seisterm.core.text import counted, excerpt
from seisterm.core.trace import Floats, Integers, Samples
from seisterm.formats.text_dates import STAMP, stamp_times
from seisterm.formats.text_decoding import numbered_lines
from seisterm.formats.text_layout import MISSING, Layout, is_blank, is_comment, split

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = {
    ".": re.compile(r"[-+]?\d{1,3}(?:[, '’\xa0\u202f]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?\d{1,3}(?:[. '’\xa0\u202f]\d{3})+(?:,\d*)?"),
}
_SPELLINGS = str.maketrans("dD−", "ee-")


def parse_number(cell: str, decimal: str = ".") -> float | None:
    """A number as people and programs write it, or None."""
    text = cell.translate(_SPELLINGS).removeprefix("'")
    if _THOUSANDS[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    if decimal == ",":
        text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None


def read_cells(text: str, layout: Layout, date_order: str | None) -> tuple[Floats, Integers | None]:
    """The table, with NaN for empty cells, and the rows' time stamps if they have them."""
    body = text[layout.offset :]
    if not layout.stamped and not (layout.decimal == "," and (layout.separator == "," or "." in body)):
        try:
            plain = body.replace(",", ".") if layout.decimal == "," else body
            return np.loadtxt(io.StringIO(plain), delimiter=layout.separator, comments=None, ndmin=2), None
        except ValueError:
            pass  # Something unusual, which the careful way either reads or names.
    return _read_carefully(text, layout, date_order)


def _read_carefully(text: str, layout: Layout, date_order: str | None) -> tuple[Floats, Integers | None]:
    values, stamps, numbers, width = array("d"), [], [], 0
    for number, offset, line in numbered_lines(text, layout.offset, layout.line):
        if not number % 4096:
            checkpoint(offset / len(text))
        if is_blank(line) or is_comment(line):
            continue
        if layout.stamped:
            if not (stamp := STAMP.match(line)):
                raise FormatError(f"line {number}: {excerpt(line)} does not start with a time, as the rows before do")
            stamps.append(stamp)
            numbers.append(number)
            line = line[stamp.end() :].lstrip(" ").removeprefix(layout.separator or " ")
        cells = split(line, layout.separator)
        width = width or len(cells)
        if any(cells[width:]) or len(cells) < width:
            raise FormatError(f"line {number} has {counted(len(cells), 'value')}, but the rows before it have {width}")
        for cell in cells[:width]:
            value = parse_number(cell, layout.decimal)
            if value is None and cell.lower() not in MISSING:
                raise FormatError(f"line {number}: {excerpt(cell)} is not a number")
            values.append(np.nan if value is None else value)
    if not width:
        raise FormatError("the rows hold times but no values")
    return np.array(values).reshape(-1, width), stamp_times(stamps, numbers, date_order) if stamps else None


def narrowed(column: Floats) -> Samples:
    """Whole numbers stay integers, so that they are saved compactly."""
    for part in (column[:100], column):
        if not ((np.abs(part) < 2**31).all() and (part == np.rint(part)).all()):
            return column
    return column.astype(np.int32)
