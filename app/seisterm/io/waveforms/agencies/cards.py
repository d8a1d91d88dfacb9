"""Walks through a file of Fortran's fixed lines: text, then blocks of numbers."""

import math
import re
from array import array
from collections.abc import Sequence

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.text import counted, excerpt
from seisterm.core.trace import Floats
from seisterm.io.files import fortran
from seisterm.io.files.fortran import Field
from seisterm.io.files.text import numbered_lines
from seisterm.runtime.jobs import checkpoint

_MOST_HEADER_LINES = 300


class Cards:
    """Hands out the lines of a file that are not blank, in order, as text or as numbers."""

    def __init__(self, text: str) -> None:
        text = text.replace("\xa0", " ")
        self._lines = [(number, line.rstrip()) for number, _, line in numbered_lines(text) if line.strip(" \t\0\x1a")]
        self._at = 0
        self._unfinished_line = text.count("\n") + 1

    @property
    def are_left(self) -> bool:
        return self._at < len(self._lines)

    def next_matches(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self._lines[self._at][1][:200]) if self.are_left else None

    def take(self, count: int = 1) -> str:
        taken = self._lines[self._at : self._at + count]
        self._at += len(taken)
        return "".join(f"{line[:200]}\n" for _, line in taken)

    def take_while(self, pattern: re.Pattern[str]) -> str:
        taken = []
        while self.next_matches(pattern):
            taken.append(self.take())
        return "".join(taken)

    def text_before(self, pattern: re.Pattern[str]) -> str:
        """Take and return the lines before the first that matches."""
        first = self._at
        text = ""
        while not self.next_matches(pattern):
            if not self.are_left or self._at > first + _MOST_HEADER_LINES:
                raise FormatError(
                    f"the header from line {self._lines[min(first, len(self._lines) - 1)][0]} is not whole"
                )
            text += self.take()
        return text

    def announcement(self, pattern: re.Pattern[str]) -> tuple[str, re.Match[str]]:
        """Take the lines up to and including the first that matches. Return the text before it, and the match."""
        text = self.text_before(pattern)
        match = self.next_matches(pattern)
        assert match
        self.take()
        return text, match

    def numbers(self, count: int, format: str) -> Floats:
        """Take and return `count` numbers that are written in a Fortran format, such as `(8f10.3)`."""
        if not (layout := fortran.fields(format)):
            raise FormatError(f"{excerpt(format)} is not a format of fixed fields")
        lines = self._lines[self._at : self._at + math.ceil(count / len(layout))]
        self._at += len(lines)
        values = array("d")
        for number, line in lines:
            if not number % 1024:
                checkpoint()
            values.extend(self._numbers_of(number, line, layout[: count - len(values)], len(layout)))
        if len(values) < count:
            raise FormatError(f"the header states {count:,} values, but the file ends after {len(values):,}")
        return np.array(values)

    def _numbers_of(self, number: int, line: str, wanted: Sequence[Field], in_line: int) -> list[float]:
        cells = line.split()
        if number == self._unfinished_line and len(line) < wanted[-1].end:
            raise FormatError(f"the file is cut short in line {number}")
        # Where every number has a space before it, it need not keep to its field.
        if len(cells) not in (len(wanted), in_line):
            cells = [line[field.start : field.end].strip() for field in wanted]
        values = [fortran.number(cell, field.decimals, field.scale) for cell, field in zip(cells, wanted, strict=False)]
        if None in values:
            raise FormatError(f"line {number}: {excerpt(line.strip())} is not {counted(len(wanted), 'number')}")
        return [value for value in values if value is not None]


def find_value(pattern: str, text: str) -> str:
    """Return the pattern's first group, whatever the letter case, or an empty string if it is absent."""
    match = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
    return match[1].strip() if match else ""
