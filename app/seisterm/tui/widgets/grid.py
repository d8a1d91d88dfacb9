"""Shows a table of any length, with a current row and column, and sorts it.

Textual's table measures every cell, which takes seconds for a long one, and cannot wrap a cell to the room left.
"""

from textual import events
from textual.binding import BindingType
from textual.message import Message

from seisterm.render.cells import grid
from seisterm.render.cells.canvas import Canvas
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.grid import NO_SHEET, Column, GridPlace, Sheet
from seisterm.tui.widgets.base import Plot
from seisterm.tui.widgets.keys import key, topic
from seisterm.tui.widgets.requests import guarded

_ROWS_PER_NOTCH = 3

SORTING_KEYS: list[BindingType] = topic(
    "Columns",
    key("cursor-left", "The column to the left", "column", "column(-1)"),
    key("cursor-right", "The column to the right", "column", "column(1)"),
    key("sort-up", "Sort by the column, least first", "sort", "sort(False)"),
    key("sort-down", "Sort by the column, greatest first", "sort", "sort(True)"),
)


class Grid(Plot):
    """Takes no focus: its screen binds the keys. Rows go by their numbers in the sheet, whatever their order."""

    class Moved(Message):
        """Says that the mouse has moved the current row, or has sorted the rows."""

    class Chosen(Message):
        """Says that the current row was clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.sheet = NO_SHEET
        self.order: range | list[int] = range(0)
        self.place = 0  # Of the current row in that order.
        self._column = 0
        self._sorted_by: tuple[int, bool] | None = None
        self._widths: list[int] = []
        self._top = 0
        self._first_column = 0
        self._columns: list[Column] = []
        self._place_at: list[int] = []  # Of the row on each line below the headings.

    @property
    def current(self) -> int:
        return self.order[self.place] if self.order else 0

    def show(self, sheet: Sheet) -> None:
        """Show the sheet, with the same row current and in the same order as before."""
        row = self.current
        if not self.sheet.headings and sheet.headings:
            self._column = min(sheet.naming, len(sheet.headings) - 1)
        self.sheet = sheet
        self._widths = sheet.widths(grid.spread_over(sheet.length))
        self._put_in_order()
        self.go_to(row)

    @property
    def whereabouts(self) -> GridPlace:
        return GridPlace(self.current, self._column, self._sorted_by)

    def return_to(self, place: GridPlace) -> None:
        row, self._column, self._sorted_by = place
        self._put_in_order()
        self.go_to(row)

    def go_to(self, row: int) -> None:
        self.place = self.order.index(min(row, len(self.order) - 1)) if self.order else 0
        self.redraw()

    def move(self, rows: int) -> None:
        self.place = max(min(self.place + rows, len(self.order) - 1), 0)
        self.redraw()

    def turn(self, pages: int) -> None:
        self.move(pages * max(len(set(self._place_at)), 1))

    def move_column(self, columns: int) -> None:
        self._column = max(min(self._column + columns, len(self.sheet.headings) - 1), 0)
        self.redraw()

    def sort(self, is_falling: bool) -> None:
        """Sort by the current column, and go to the top. The same again brings back the sheet's own order."""
        wanted = self._column, is_falling
        self._sorted_by = None if wanted == self._sorted_by else wanted
        self._put_in_order()
        self.place = 0
        self.redraw()

    def _put_in_order(self) -> None:
        rows = self.order = range(self.sheet.length)
        if self._sorted_by and self.sheet.sort_key:
            column, is_falling = self._sorted_by
            keys = [self.sheet.sort_key(row, column) for row in rows]
            filled = sorted((row for row in rows if keys[row] is not None), key=keys.__getitem__, reverse=is_falling)
            self.order = filled + [row for row in rows if keys[row] is None]

    def _height_of(self, place: int) -> int:
        return max(map(len, grid.laid_out(self.sheet, self.order[place], self._columns)), default=1)

    def lines_needed(self, width: int, most: int) -> int:
        """Return the lines that the headings and all rows take at that width, up to `most`."""
        self._scroll_to_column(width)
        return min(1 + sum(map(self._height_of, range(min(len(self.order), most)))), most)

    def _scroll_to_column(self, width: int) -> None:
        self._first_column = max(min(self._first_column, self._column), self.sheet.naming)
        self._columns = grid.columns_in_view(self.sheet, self._widths, self._first_column, width)
        while self._first_column < self._column and self._columns[-1].number < self._column:
            self._first_column += 1
            self._columns = grid.columns_in_view(self.sheet, self._widths, self._first_column, width)

    def _highest_top(self, bottom: int, lines: int) -> int:
        """Return the first place from which the rows down to `bottom` fit in so many lines."""
        top = bottom
        lines -= self._height_of(top)
        while top > 0 and lines >= self._height_of(top - 1):
            top -= 1
            lines -= self._height_of(top)
        return top

    def _scroll_to_row(self, lines: int) -> None:
        self._top = max(min(self._top, self.place), self._highest_top(self.place, lines))
        if self._top + lines > len(self.order):
            self._top = min(self._top, self._highest_top(len(self.order) - 1, lines))

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        self._place_at = []
        if not self.order:
            return
        near = self.order[max(self.place - canvas.height, 0) : self.place + canvas.height]
        self._widths = list(map(max, self._widths, self.sheet.widths(near)))
        self._scroll_to_column(canvas.width)
        self._scroll_to_row(canvas.height - 1)
        column = self._column if self.sheet.sort_key else None
        grid.draw_headings(canvas, self.sheet, self._columns, column, self._sorted_by)
        for place in range(self._top, len(self.order)):
            cells = grid.laid_out(self.sheet, self.order[place], self._columns)
            y, height = len(self._place_at) + 1, max(map(len, cells))
            if y + height > canvas.height and place > self._top:
                break
            grid.draw_row(canvas.part(0, y, None, height), self.sheet, self._columns, cells, place == self.place)
            self._place_at += [place] * height

    def _sort_at(self, x: int) -> None:
        self._column = max((column.number for column in self._columns if column.x <= x), default=0)
        self.sort(is_falling=self._sorted_by is not None and self._sorted_by[0] == self._column)

    @guarded
    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if offset is None or offset.y > len(self._place_at):
            return
        is_again = offset.y > 0 and self._place_at[offset.y - 1] == self.place
        if offset.y > 0:
            self.move(self._place_at[offset.y - 1] - self.place)
        elif self.sheet.sort_key:
            self._sort_at(offset.x)
        self.post_message(self.Moved())
        if is_again:
            self.post_message(self.Chosen())

    def on_mouse_scroll_up(self) -> None:
        self.move(-_ROWS_PER_NOTCH)
        self.post_message(self.Moved())

    def on_mouse_scroll_down(self) -> None:
        self.move(_ROWS_PER_NOTCH)
        self.post_message(self.Moved())
