"""Reads a series of numbers that stand several to a line, in no fixed columns."""

import re
from array import array
from contextlib import suppress

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.text import excerpt
from seisterm.core.trace import Floats
from seisterm.io import fortran
from seisterm.io.decoding import numbered_lines
from seisterm.runtime.jobs import checkpoint

# A negative number may touch the one before it.
_WORDS = re.compile(r"[-+]?(?:[^\s;+\-]|(?<=[eEdD])[-+])+|[-+]")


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


def ends_within_a_number(text: str) -> bool:
    """Whether the last number lacks digits that those before it all have, as when a file is cut there."""
    if not text or text[-1].isspace():
        return False
    *earlier, last = (re.sub(r"\d", "0", word).partition(".")[2].replace("-", "+") for word in text[-200:].split()[-6:])
    return len(earlier) > 2 and len(set(earlier)) == 1 and len(last) < len(earlier[0])
