"""A command's table."""

from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.scroll_view import ScrollView

from seisterm.render.cells.canvas import Role, width_of
from seisterm.render.cells.reports import basis_rows, part_lines
from seisterm.render.cells.tables import Line, numeric_columns, paragraph
from seisterm.results.reports import Table
from seisterm.tui.keys import key, topic
from seisterm.tui.screens.reading import ReadingScreen, basis_screen
from seisterm.tui.screens.whole_record import WHOLE, again_on_whole, is_windowed
from seisterm.tui.widgets.lists import Rows
from seisterm.tui.widgets.prose import Prose

_MOST_NOTE_ROWS = 4
_MOST_ROWS = 1000  # Textual's table measures every cell, which would take seconds for more.


class TableScreen(ReadingScreen):
    """One that fits keeps its headings in view. Any other is wrapped or folded as text, so that all of it shows."""

    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Result", WHOLE, key("protocol", "i", "Read what it rests on", "info")
    )

    def __init__(self, line: str, table: Table) -> None:
        """`line` is the command that made it."""
        super().__init__(table.title, partial(part_lines, [table]))
        self._line = line
        self._table = table
        self._cells = table.cells()
        self._basis = Prose(classes="heading margined")
        self._rows = Rows(show_cursor=False)
        self._notes = Prose(classes="margined")

    def compose_body(self) -> ComposeResult:
        yield self.title_bar
        yield self._basis
        yield self._rows
        yield self._notes
        yield self.text

    @property
    def scrolled(self) -> ScrollView:
        return self._rows if self._rows.display else self.text

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        basis = self._table.basis
        return action not in ("whole", "protocol") or bool(basis and basis.traces)

    def is_hinted(self, binding: Binding) -> bool:
        return is_windowed(self._table.basis) if binding.id == "whole" else super().is_hinted(binding)

    def _fits(self, notes: list[Line]) -> bool:
        if not 0 < len(self._cells) <= _MOST_ROWS or len(notes) > _MOST_NOTE_ROWS:
            return False
        columns = zip(self._table.heading_row, *self._cells, strict=True)
        return sum(max(map(width_of, column)) + 2 for column in columns) < self.app.size.width

    def show(self) -> None:
        basis = basis_rows(self._table.basis, self.text_width)
        self._basis.show(basis)
        self._basis.display = bool(basis)
        notes = [line for note in self._table.notes for line in paragraph(note, self.text_width)]
        fits = self._fits(notes)
        self._rows.display = fits
        self._notes.display = fits
        self.text.display = not fits
        if not fits:
            super().show()
            return
        self.title_bar.show_title(str(self.title))
        self._notes.show(notes)
        rows = [[[(row[0], Role.ACCENT)], *([(text, Role.TEXT)] for text in row[1:])] for row in self._cells]
        self._rows.show(self._table.heading_row, rows, numeric_columns(self._cells))

    def action_whole(self) -> None:
        if is_windowed(self._table.basis):
            self.dismiss()
        self.send(again_on_whole(self._line, self._table.basis))

    def action_protocol(self) -> None:
        if self._table.basis:
            self.app.push_screen(basis_screen(str(self.title), self._table.basis))
