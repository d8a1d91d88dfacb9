"""Lays a report out as lines."""

from collections.abc import Iterable

from seisterm.core.text import counted
from seisterm.render.cells.canvas import Role, width_of
from seisterm.render.cells.tables import Line, as_canvas, line_width, paragraph, table_lines, wrapped
from seisterm.results.basis import Basis
from seisterm.results.reports import Headline, Part, Report, Table

_ROLES = {"plain": Role.TEXT, "strong": Role.STRONG, "warning": Role.WARNING}
_MOST_FOLDED = 20  # Rows. A longer table is scrolled sideways instead.
# Where there is no terminal to set the width:
_PARAGRAPH_WIDTH = 100
_UNWRAPPED = 10_000


def _folded(table: Table, width: int) -> list[Line]:
    """Lay out too wide a table in parts, one under the other, each with the first column again."""
    first, *others = zip(table.heading_row, *table.cells(), strict=True)
    groups: list[list[tuple[str, ...]]] = []
    for column in others:
        if not groups or sum(max(map(width_of, each)) + 2 for each in (*groups[-1], column)) - 2 > width:
            groups.append([first])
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


def basis_rows(basis: Basis | None, width: int, most: int = 3) -> list[Line]:
    """Lay out the basis in short. It stands out if it is only a part of the record, or comes with a warning."""
    if not basis or not basis.traces:
        return []
    text = basis.short
    if basis.warnings:
        text = f"{counted(len(basis.warnings), 'warning')} under i; {text}"
    rows = wrapped(text, width)
    if len(rows) > most:
        rows[most - 1 :] = [rows[most - 1][: width - 2] + " …"]
    role = Role.DIM if basis.whole and not basis.warnings else Role.WARNING
    return [[(row, role)] for row in rows]


def report_text(report: Report, width: int | None = None) -> str:
    return as_canvas(report_lines(report, width)).text()
