"""Lays out paragraphs, tables and whole reports as lines of a given width."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from seisterm.core.text import printable
from seisterm.render.cells.canvas import Canvas, Role, Span, width_of
from seisterm.results.basis import Basis
from seisterm.results.reports import Headline, Part, Report, Table

Line = list[Span]
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?%?|-|")

_ROLES = {"plain": Role.TEXT, "strong": Role.STRONG, "warning": Role.WARNING}
_NARROWEST = 8  # Columns.
_MOST_FOLDED = 20  # Rows. A longer table is scrolled sideways instead.
# Where there is no terminal to set the width:
_PARAGRAPH_WIDTH = 100
_UNWRAPPED = 10_000


def wrapped(text: str, width: int) -> list[str]:
    """Return the text in lines of at most `width` columns, of which some scripts take two for a character."""
    text = printable(text)
    for characters in range(max(width, _NARROWEST), _NARROWEST // 2 - 1, -1):
        lines = textwrap.wrap(text, characters, break_on_hyphens=False) or [""]
        if text.isascii() or max(map(width_of, lines)) <= max(width, _NARROWEST):
            break
    return lines


def paragraph(text: str, width: int, role: Role = Role.TEXT) -> list[Line]:
    return [[(line, role)] for line in wrapped(text, width)]


def numeric_columns(rows: Sequence[Sequence[str]]) -> set[int]:
    columns = zip(*rows, strict=True)
    return {number for number, texts in enumerate(columns) if any(texts) and all(map(_NUMBER.fullmatch, texts))}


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


def _folded(table: Table, width: int) -> list[Line]:
    """Lay out too wide a table in parts, one under the other, each with the rows' names again."""
    columns = list(zip(table.heading_row, *table.cells(), strict=True))
    names, others = columns[: table.naming], columns[table.naming :]
    groups: list[list[tuple[str, ...]]] = []
    for column in others:
        if not groups or sum(max(map(width_of, each)) + 2 for each in (*groups[-1], column)) - 2 > width:
            groups.append([*names])
        groups[-1].append(column)
    lines: list[Line] = []
    for group in groups:
        headings, *rows = zip(*group, strict=True)
        lines += [*table_lines(headings, rows, width), []]
    return lines[:-1]


def _table(table: Table, width: int | None) -> list[Line]:
    lines = table_lines(table.heading_row, table.cells(), width) if table.rows else []
    if width and lines and max(map(line_width, lines)) > width and len(table.rows) <= _MOST_FOLDED:
        lines = _folded(table, width)
    if lines and table.notes:
        lines.append([])
    for note in table.notes:
        lines += paragraph(note, width or _PARAGRAPH_WIDTH)
    return lines


def part_lines(parts: Iterable[Part], width: int | None) -> list[Line]:
    lines: list[Line] = []
    for part in parts:
        if isinstance(part, Table):
            lines += _table(part, width if part.wraps else None)
        elif isinstance(part, Headline):
            lines.append([(part.text, Role.ACCENT), (f"   {part.remark}", Role.TEXT)])
        else:
            lines += paragraph(part.text, width or _PARAGRAPH_WIDTH, _ROLES[part.tone])
    return lines


def basis_lines(basis: Basis, width: int | None) -> list[Line]:
    """Lay out a result's basis in full, its warnings first."""
    if not basis.traces:
        return []
    texts = [(text, Role.WARNING) for text in basis.warning_lines] + [(text, Role.TEXT) for text in basis.lines]
    return [line for text, role in texts for line in paragraph(text, width or _UNWRAPPED, role)]


def report_lines(report: Report, width: int | None) -> list[Line]:
    """Lay out a report with its basis in full."""
    lines = basis_lines(report.basis or Basis(), width)
    parts = report.parts()
    if not lines:
        return part_lines(parts, width)
    if isinstance(parts[-1], Headline):  # It stays the last line, where the eye and scripts find it.
        return [*part_lines(parts[:-1], width), *lines, [], *part_lines(parts[-1:], width)]
    return [*part_lines(parts, width), [], *lines]


def information_lines(
    warnings: Sequence[str], parts: Sequence[Part], basis: Basis, line: str, width: int
) -> list[Line]:
    """Lay out all that a result's screen has no room for: its warnings in full, its details, basis and command."""
    blocks = [
        [row for text in warnings for row in paragraph(f"Warning: {text}", width, Role.WARNING)],
        part_lines(parts, width),
        [row for text in basis.lines for row in paragraph(text, width)],
        paragraph(f"Command: {line}", width, Role.DIM) if line else [],
    ]
    return [row for block in blocks if block for row in ([], *block)][1:]


def report_text(report: Report, width: int | None = None) -> str:
    return as_canvas(report_lines(report, width)).text()
