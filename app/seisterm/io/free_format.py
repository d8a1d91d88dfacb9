"""Reads a series of numbers that stand several to a line, in no fixed columns."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.text import excerpt
from seisterm.core.trace import Floats
from seisterm.io import fortran
from seisterm.io.decoding import numbered_lines
from seisterm.runtime.jobs import checkpoint

# A negative number may touch the one before it.
_WORDS = re.compile(r"[-+]?(?:[^\s;+\-]|(?<=[eEdD])[-+])+|[-+]")
_WRITTEN_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]\d+)?"
_LAST_NUMBER = re.compile(r"(?<![a-zA-Z])[-+]?\d*\.?\d*(?:(?<=\d)[eEdD][-+]?\d*)?\Z")


def numbers_in(text: str, first_line: int) -> Floats:
    """`first_line` is the number of the text's first line in its file."""
    if not re.search(r"[^-+.\deE\s]", text):
        with suppress(ValueError):
            return np.array(text.split(), dtype=np.float64)
    values = array("d")
    for number, _, line in numbered_lines(text, 0, first_line):
        if not number % 4096:
            checkpoint()
        for word in _WORDS.findall(line.replace(",", " " if "." in line else ".")):
            if (value := fortran.number(word)) is None:
                raise FormatError(f"line {number}: {excerpt(word)} is not a number")
            values.append(value)
    return np.array(values)


def _shape(number: str) -> str:
    """What follows the point, with every digit and sign alike."""
    return re.sub(r"\d", "0", number.partition(".")[2]).replace("-", "+")


def _fixed_shape(numbers: Sequence[str]) -> str:
    """That of the last few, if a zero at the end of one shows that they are written to a fixed length."""
    alike = list(takewhile(lambda number: _shape(number) == _shape(numbers[-1]), reversed(numbers)))
    is_padded = any(re.search(r"\.\d+0(?!\d)", number) for number in alike)
    return _shape(alike[0]) if is_padded and len(alike) >= min(len(numbers), 10) > 2 else ""


def without_cut_number(text: str) -> str:
    """Drops a last number that lacks digits which those before it all have, as when a file is cut there."""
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
