"""Lays out tables and paragraphs as lines of a given width."""

import re
import textwrap
from collections.abc import Sequence

from seisterm.core.text import printable
from seisterm.render.cells.canvas import Canvas, Role, Span, width_of

Line = list[Span]
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?%?|-|")


def wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), max(width, 8), break_on_hyphens=False) or [""]


def paragraph(text: str, width: int, role: Role = Role.TEXT) -> list[Line]:
    return [[(line, role)] for line in wrapped(text, width)]


def numeric_columns(rows: Sequence[Sequence[str]]) -> set[int]:
    columns = zip(*rows, strict=True)
    return {number for number, texts in enumerate(columns) if all(map(_NUMBER.fullmatch, texts))}


def table_lines(columns: Sequence[str], rows: Sequence[Sequence[str]], width: int | None) -> list[Line]:
    """Lay out a table, with numbers aligned right. If it is too wide, its widest column of text wraps."""
    sizes = [max(width_of(row[number]) for row in (columns, *rows)) for number in range(len(columns))]
    numeric = numeric_columns(rows)
    excess = sum(sizes) + 2 * (len(sizes) - 1) - (width or 10**9)
    widest = max(range(len(sizes)), key=lambda number: (number not in numeric, sizes[number]))
    wraps = excess > 0 and sizes[widest] - excess >= 16
    if wraps:
        sizes[widest] -= excess
    lines: list[Line] = []
    for row in (columns, *rows) if any(columns) else rows:
        parts = wrapped(row[widest], sizes[widest]) if wraps else [row[widest]]
        for count, part in enumerate(parts):
            texts = [""] * len(sizes) if count else list(row[: len(sizes)])
            texts[widest] = part
            line: Line = []
            for number, (text, size) in enumerate(zip(texts, sizes, strict=True)):
                padding = " " * (size - width_of(text))
                padded = padding + text if number in numeric else text + padding
                role = Role.ACCENT if number == 0 else Role.TEXT
                line.append((f"{padded}  ", Role.DIM if row is columns else role))
            line[-1] = (line[-1][0].rstrip(), line[-1][1])
            lines.append(line)
    return lines


def line_width(line: Line) -> int:
    return sum(width_of(text) for text, _ in line)


def as_canvas(lines: Sequence[Line]) -> Canvas:
    canvas = Canvas.blank(max(map(line_width, lines), default=0), len(lines))
    for y, line in enumerate(lines):
        canvas.put_spans(0, y, line)
    return canvas
