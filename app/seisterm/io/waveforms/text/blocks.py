"""Splits a text in which the header comes again, above further rows."""

import re
from typing import NamedTuple

from seisterm.io.files.text import numbered_lines
from seisterm.io.waveforms.text.layout import Layout, holds_numbers, is_comment
from seisterm.runtime.jobs import checkpoint

_FIRST_WORD = re.compile(r"\W*[^\W\d]+")


class Part(NamedTuple):
    text: str
    first_line: int


def _row_after(text: str, offset: int) -> int | None:
    rows = (at for _, at, line in numbered_lines(text, offset) if not is_comment(line) and holds_numbers(line))
    return next(rows, None)


def split_at_headers(text: str, layout: Layout) -> list[Part]:
    """A line is a header again if it starts with the same word as one of the first header's lines."""
    words = {match[0] for line in layout.preamble if (match := _FIRST_WORD.match(line[:80]))}
    repeated = sorted(word for word in words if text.find(word, layout.offset) >= 0)
    if not repeated:
        return [Part(text, 1)]
    header = re.compile(rf"^(?:{'|'.join(map(re.escape, repeated))})(?![^\W\d])", re.MULTILINE)
    parts = []
    low, line, row = 0, 1, layout.offset
    while (match := header.search(text, row + 1)) and (next_row := _row_after(text, match.start())):
        checkpoint(row / len(text))
        row = next_row
        if next_row > match.start():
            parts.append(Part(text[low : match.start()], line))
            line += text.count("\n", low, match.start())
            low = match.start()
    return [*parts, Part(text[low:], line)]
