"""The base of the screens that are about the current row of a long table."""

from seisterm.tui.messages import guarded
from seisterm.tui.screens.base import Page, Result
from seisterm.tui.widgets.long_rows import LongRows


class LongListPage(Page[Result]):
    """A subclass lays out and fills `rows`, and binds `list_keys`."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.rows = LongRows()

    def row_clicked(self) -> None:
        """The current one."""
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
