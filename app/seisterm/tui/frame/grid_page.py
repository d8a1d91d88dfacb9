"""Holds the base of the screens that are about the current row of a table."""

from seisterm.tui.frame.screens import Page, Result
from seisterm.tui.widgets.grid import Grid
from seisterm.tui.widgets.requests import guarded


class GridPage(Page[Result]):
    """Moves through a table. A subclass lays out and fills `grid`, and binds `list_keys` and any `SORTING_KEYS`."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.grid = Grid()

    def row_clicked(self) -> None:
        """Act on a click on the current row."""
        raise NotImplementedError

    def row_changed(self) -> None:
        """Follow the current row, which may be another now."""
        self.update()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("column", "sort"):
            return self.grid.sheet.length > 0
        return super().check_action(action, parameters)

    @guarded
    def on_grid_moved(self) -> None:
        self.row_changed()

    @guarded
    def on_grid_chosen(self) -> None:
        self.row_clicked()

    def action_move(self, rows: int) -> None:
        self.grid.move(rows)
        self.row_changed()

    def action_turn(self, pages: int) -> None:
        self.grid.turn(pages)
        self.row_changed()

    def action_column(self, columns: int) -> None:
        self.grid.move_column(columns)

    def action_sort(self, is_falling: bool) -> None:
        self.grid.sort(is_falling)
        self.row_changed()
