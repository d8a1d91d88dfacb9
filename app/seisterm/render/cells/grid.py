"""Lays out a table for a screen: the names of its rows stay in view, and long text wraps in place of being cut."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from seisterm.io.files.text import as_text
from seisterm.render.cells.canvas import Canvas, Role, width_of
from seisterm.render.cells.tables import Line, line_width, wrapped

_GAP = 2
_MARGIN = 1  # On each side. The left one holds the pointer.
_NARROWEST_TEXT = 20  # Columns, into which text may be wrapped.
_NAMES_SHARE = 0.45  # Of the width, at most.
_MEASURED_ROWS = 200


def spread_over(length: int) -> range:
    """Return enough rows from all over a table of that length to judge its columns by."""
    return range(0, length, length // _MEASURED_ROWS + 1)


class Sheet(NamedTuple):
    """Gives a table's rows one at a time, so that only those in view need to be worded."""

    headings: Sequence[str]
    length: int
    cells: Callable[[int], Sequence[Line]]
    right: Collection[int] = ()  # The columns that align right.
    naming: int = 1  # So many columns name a row.
    sort_key: Callable[[int, int], Any] | None = None  # Of a row and a column; None for a cell that is empty.

    def widths(self, rows: Iterable[int]) -> list[int]:
        """Return the width that each column needs for its heading and those rows."""
        widths = list(map(width_of, self.headings))
        for row in rows:
            widths = [max(width, line_width(cell)) for width, cell in zip(widths, self.cells(row), strict=True)]
        return widths

    def in_order(self, columns: Sequence[int]) -> "Sheet":
        """Return the sheet with its columns in that order."""
        sort_key = self.sort_key
        return self._replace(
            headings=[self.headings[column] for column in columns],
            cells=lambda row: list(map(self.cells(row).__getitem__, columns)),
            right=[columns.index(column) for column in self.right],
            sort_key=sort_key and (lambda row, column: sort_key(row, columns[column])),
        )

    def tab_separated(self, rows: Iterable[int]) -> str:
        """Return the headings and those rows for a spreadsheet, in which no text passes for a formula."""
        lines = [list(self.headings)]
        for row in rows:
            texts = (" ".join("".join(text for text, _ in cell).split()) for cell in self.cells(row))
            lines.append([text if n in self.right or text == "-" else as_text(text) for n, text in enumerate(texts)])
        return "".join("\t".join(line) + "\n" for line in lines)


NO_SHEET = Sheet((), 0, lambda _: (), naming=0)


class GridPlace(NamedTuple):
    """Holds where the user is in a table, to come back to."""

    row: int
    column: int
    sorted_by: tuple[int, bool] | None


class Column(NamedTuple):
    number: int
    x: int
    width: int


def columns_in_view(sheet: Sheet, widths: Sequence[int], first: int, width: int) -> list[Column]:
    """Return the naming columns, and as many from number `first` on as fit. The last may have to wrap."""
    columns = []
    x = _MARGIN
    for number in range(sheet.naming):
        columns.append(Column(number, x, min(widths[number], max(int(_NAMES_SHARE * width), 1))))
        x += columns[-1].width + _GAP
    for number in range(first, len(widths)):
        room = width - _MARGIN - x
        if widths[number] > room:
            can_wrap = number not in sheet.right and room >= _NARROWEST_TEXT
            if can_wrap or (number == first and room > 0):
                columns.append(Column(number, x, room))
            break
        columns.append(Column(number, x, widths[number]))
        x += widths[number] + _GAP
    return columns


def _lines_of(cell: Line, width: int) -> list[Line]:
    if line_width(cell) <= width:
        return [cell]
    return [[(line, cell[0][1])] for line in wrapped("".join(text for text, _ in cell), width)]


def laid_out(sheet: Sheet, row: int, columns: Sequence[Column]) -> list[list[Line]]:
    """Return the lines of the row's cell in each of the columns."""
    cells = sheet.cells(row)
    return [_lines_of(cells[column.number], column.width) for column in columns]


def _put(canvas: Canvas, sheet: Sheet, column: Column, y: int, line: Line) -> None:
    indent = max(column.width - line_width(line), 0) if column.number in sheet.right else 0
    canvas.part(column.x, y, column.width, 1).put_spans(indent, 0, line)


def draw_headings(
    canvas: Canvas, sheet: Sheet, columns: Sequence[Column], current: int | None, sorted_by: tuple[int, bool] | None
) -> None:
    """Draw the top row, with arrows for the order and for columns out of view.

    `sorted_by` is a column, and whether its values fall.
    """
    for column in columns:
        role = Role.FIELD if column.number == current else Role.DIM
        _put(canvas, sheet, column, 0, [(sheet.headings[column.number].ljust(1), role)])
        if sorted_by and sorted_by[0] == column.number:
            length = column.width if column.number in sheet.right else width_of(sheet.headings[column.number])
            canvas.put(column.x + length, 0, "↓" if sorted_by[1] else "↑", Role.ACCENT)
    scrolled = columns[sheet.naming :]
    if scrolled and scrolled[0].number > sheet.naming:
        canvas.put(scrolled[0].x - 1, 0, "‹", Role.ACCENT)
    if columns and columns[-1].number < len(sheet.headings) - 1:
        canvas.put(canvas.width - 1, 0, "›", Role.ACCENT)


def draw_row(
    canvas: Canvas, sheet: Sheet, columns: Sequence[Column], cells: Sequence[Sequence[Line]], is_current: bool
) -> None:
    """Draw a row on a canvas of its own height. The current one has a pointer, for terminals that show no styles."""
    for column, lines in zip(columns, cells, strict=True):
        for y, line in enumerate(lines):
            _put(canvas, sheet, column, y, line)
    if is_current:
        canvas.put(0, 0, "›")
        canvas.roles[:] = Role.CHOSEN
