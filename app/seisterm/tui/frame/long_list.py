"""Holds a table of any length, and the base of the screens that are about its current row."""

from collections.abc import Callable, Collection, Sequence

from textual import events
from textual.message import Message

from seisterm.render.cells.tables import Line
from seisterm.tui.frame.screens import Page, Result
from seisterm.tui.widgets.lists import Rows
from seisterm.tui.widgets.navigation import scrolled_to
from seisterm.tui.widgets.requests import guarded

_ROWS_PER_NOTCH = 3


class LongRows(Rows):
    """Gives Textual's table only the rows in view, so that its length costs nothing."""

    class Moved(Message):
        """Says that the mouse has moved the current row."""

    class Chosen(Message):
        """Says that the current row was clicked."""

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.current = 0
        self._top = 0
        self._count = 0
        self._headings: Sequence[str] = ()
        self._right: Collection[int] = ()
        self._cells_of: Callable[[int], Sequence[Line]] = lambda _: ()

    def show_rows(
        self, headings: Sequence[str], count: int, cells_of: Callable[[int], Sequence[Line]], right: Collection[int]
    ) -> None:
        self._headings = headings
        self._count = count
        self._cells_of = cells_of
        self._right = right
        self.move(0)

    @property
    def _fitting(self) -> int:
        return max((self.size.height or self.app.size.height // 3) - 1, 1)

    def move(self, rows: int) -> None:
        self.current = max(min(self.current + rows, self._count - 1), 0)
        self._top = scrolled_to(self.current, self._top, self._fitting, self._count)
        in_view = range(self._top, min(self._top + self._fitting, self._count))
        self.show(self._headings, list(map(self._cells_of, in_view)), self._right)
        self.move_cursor(row=self.current - self._top, scroll=False)

    @guarded
    def on_resize(self) -> None:
        if self._count:
            self.move(0)

    def _move_by_mouse(self, event: events.MouseEvent, rows: int) -> None:
        event.prevent_default()
        event.stop()
        self.move(rows)
        self.post_message(self.Moved())

    @guarded
    def on_click(self, event: events.Click) -> None:
        row = self._top + event.y - 1
        if not self._top <= row < self._count:
            return
        is_again = row == self.current
        self._move_by_mouse(event, row - self.current)
        if is_again:
            self.post_message(self.Chosen())

    @guarded
    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._move_by_mouse(event, -_ROWS_PER_NOTCH)

    @guarded
    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._move_by_mouse(event, _ROWS_PER_NOTCH)


class LongListPage(Page[Result]):
    """Moves through a long table. A subclass lays out and fills `rows`, and binds `list_keys`."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.rows = LongRows()

    def row_clicked(self) -> None:
        """Act on a click on the current row."""
        raise NotImplementedError

    def on_long_rows_moved(self) -> None:
        self.update()

    @guarded
    def on_long_rows_chosen(self) -> None:
        self.row_clicked()

    def action_move(self, rows: int) -> None:
        self.rows.move(rows)
        self.update()

    def action_turn(self, pages: int) -> None:
        self.rows.turn(pages)
        self.update()
