"""Reads numbers as Fortran writes them: in fixed formats, or several to a line in no fixed columns."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.text import excerpt
from seisterm.core.trace import Floats
from seisterm.io.files.text import end_of_rows, numbered_lines
from seisterm.runtime.jobs import checkpoint

_MOST_FIELDS = 2000
_GROUP = re.compile(r"(\d{0,4})\(([^()]*)\)")
# Its groups: the scale of P, the count of X, and a field's count, letter, width and decimals.
_ITEM = re.compile(r"([-+]?\d{1,2})p|(\d{0,3})x|(\d{0,4})(i|f|es|en|e|d|g)(\d{1,3})(?:\.(\d{1,2})(?:e\d)?)?|,")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[edq]([-+]?\d{1,3})|([-+]\d{2,3}))?", re.IGNORECASE | re.ASCII)

# A negative number may touch the one before it.
_WORDS = re.compile(r"[-+]?(?:[^\s;+\-]|(?<=[eEdD])[-+])+|[-+]")
_WRITTEN_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]\d+)?"
_LAST_NUMBER = re.compile(r"(?<![a-zA-Z])[-+]?\d*\.?\d*(?:(?<=\d)[eEdD][-+]?\d*)?\Z")


class Field(NamedTuple):
    start: int
    end: int
    decimals: int = 0  # Implied, where the number has no point.
    scale: int = 0  # A power of ten that divides a number without an exponent.


def fields(text: str) -> list[Field] | None:
    """Return the fields of one line for a format such as `(1p,4e16.7)`, or None for `(*)`."""
    plain = "".join(text.lower().split())
    if plain.strip("()") == "*":
        return None
    while (group := _GROUP.search(plain)) and len(plain) < 20 * _MOST_FIELDS:
        plain = plain[: group.start()] + f"{group[2]}," * int(group[1] or 1) + plain[group.end() :]
    found: list[Field] = []
    position = column = scale = 0
    while (item := _ITEM.match(plain, position)) and len(found) <= _MOST_FIELDS:
        position = item.end()
        if item[1]:
            scale = int(item[1])
        elif item[2] is not None:
            column += int(item[2] or 1)
        elif item[4] and int(item[5]):
            width = int(item[5])
            details = (0, 0) if item[4] == "i" else (int(item[6] or 0), scale)
            for _ in range(int(item[3] or 1)):
                found.append(Field(column, column + width, *details))
                column += width
    if position < len(plain) or not 0 < len(found) <= _MOST_FIELDS:
        raise FormatError(f"{excerpt(text)} is not a format of I, F, E, D, G, P and X fields, nor (*)")
    return found


def number(text: str, decimals: int = 0, scale: int = 0) -> float | None:
    """Return the number that the text spells, or None. `decimals` and `scale` are those of its `Field`."""
    if not (match := _NUMBER.fullmatch(text)):
        return None
    exponent = match[2] or match[3]
    power = int(exponent) if exponent else -scale
    if "." not in match[1]:
        power -= decimals
    return float(f"{match[1]}e{power}")


def numbers_in(text: str, first_line: int) -> Floats:
    """Return all numbers in free-format text, up to any closing words. `first_line` is its first line's number."""
    text = text[: end_of_rows(text)]
    if not re.search(r"[^-+.\deE\s]", text):
        with suppress(ValueError):
            return np.array(text.split(), dtype=np.float64)
    values = array("d")
    for line_number, _, line in numbered_lines(text, 0, first_line):
        if not line_number % 4096:
            checkpoint()
        for word in _WORDS.findall(line.replace(",", " " if "." in line else ".")):
            if (value := number(word)) is None:
                raise FormatError(f"line {line_number}: {excerpt(word)} is not a number")
            values.append(value)
    return np.array(values)


def _shape(number: str) -> str:
    """Return what follows the number's point, with every digit and sign alike."""
    return re.sub(r"\d", "0", number.partition(".")[2]).replace("-", "+")


def _fixed_shape(numbers: Sequence[str]) -> str:
    """Return the last few numbers' shape, if a zero at the end of one shows that its length is fixed; else ""."""
    alike = list(takewhile(lambda number: _shape(number) == _shape(numbers[-1]), reversed(numbers)))
    is_padded = any(re.search(r"\.\d+0(?!\d)", number) for number in alike)
    return _shape(alike[0]) if is_padded and len(alike) >= min(len(numbers), 10) > 2 else ""


def without_cut_number(text: str) -> str:
    """Drop a last number that lacks digits which those before it all have, as when a file is cut there."""
    last_line = text[-200:].rpartition("\n")[2]
    last = _LAST_NUMBER.search(last_line)
    if not last or not re.search(r"\d", last[0]) or re.search(r"[a-zA-Z]{3}", last_line):
        return text
    before = text[-4000 : -len(last[0])]
    in_reading_order = re.findall(_WRITTEN_NUMBER, before)
    in_last_column = re.findall(rf"({_WRITTEN_NUMBER})[ \t,;]*\n", before)
    for earlier in (in_reading_order, in_last_column):
        if len(_shape(last[0])) < len(_fixed_shape(earlier)):
            return text[: -len(last[0])]
    return text
