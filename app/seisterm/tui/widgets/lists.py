"""Fills Textual's list and table with text in the theme's roles.

Neither takes the focus: their screen binds the keys, so that the settings can change them, and a field can be typed in
while they are moved through.
"""

from collections.abc import Collection, Sequence

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import BindingType
from textual.coordinate import Coordinate
from textual.message import Message
from textual.strip import Strip
from textual.widgets import DataTable, OptionList
from textual.widgets.option_list import Option

from seisterm.core.text import printable
from seisterm.render.cells.canvas import Role, Span, width_of
from seisterm.render.cells.tables import Line, line_width
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.keys import key, topic


def list_keys(noun: str = "row", hint: str = "") -> list[BindingType]:
    """Return the keys that move through a list, for a screen with `action_move(rows)` and `action_turn(pages)`."""
    return topic(
        "Move",
        key("up", "up", f"Previous {noun}", hint, "move(-1)"),
        key("down", "down", f"Next {noun}", hint, "move(1)"),
        key("page-up", "pageup", "A page up", action="turn(-1)"),
        key("page-down", "pagedown", "A page down", action="turn(1)"),
        key("to-start", "home", f"First {noun}", action="move(-1000000000)"),
        key("to-end", "end", f"Last {noun}", action="move(1000000000)"),
    )


def labelled(label: str, detail: str, column: int) -> Line:
    """Return a row with a label, and a detail that starts at that column."""
    return [(label + " " * max(column - width_of(label), 1), Role.TEXT), (detail, Role.DIM)]


def _widths(headings: Sequence[str], rows: Sequence[Sequence[Line]]) -> list[int]:
    return [
        max([width_of(heading), *(line_width(row[column]) for row in rows)]) for column, heading in enumerate(headings)
    ]


def table_width(headings: Sequence[str], rows: Sequence[Sequence[Line]]) -> int:
    """Return the columns that the table takes, with the padding of its cells."""
    return sum(width + 2 for width in _widths(headings, rows))


def _highlighted(row: Strip, style: Style) -> Strip:
    """Return the row in one style throughout, with a pointer for terminals that show no styles."""
    segments = [Segment("›"), *row.crop(1)]
    return Strip(Segment.apply_style(segments, post_style=style), row.cell_length)


class Choices(OptionList, can_focus=False):
    """Lists options, one to a row."""

    _shown: object = None

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id, markup=False)

    def show(self, rows: Sequence[Sequence[Span]], headings: Collection[int] = ()) -> None:
        appearance = appearance_of(self)
        if (rows, appearance) == self._shown:
            return
        self._shown = rows, appearance
        highlighted = self.highlighted
        self.set_options(
            Option(appearance.content([[(" ", Role.TEXT), *row]]), disabled=number in headings)
            for number, row in enumerate(rows)
        )
        self.highlighted = highlighted
        self.refresh()

    def move(self, rows: int) -> None:
        if self.option_count:
            self.highlighted = max(min((self.highlighted or 0) + rows, self.option_count - 1), 0)

    def turn(self, pages: int) -> None:
        self.move(pages * max(self.size.height, 1))

    def render_line(self, y: int) -> Strip:
        row = super().render_line(y)
        if self.scroll_offset.y + y == self.highlighted:
            return _highlighted(row, appearance_of(self).theme.styles[Role.CHOSEN])
        return row


class Rows(DataTable[Text], can_focus=False):
    class Clicked(Message):
        """Says that the table was clicked anywhere."""

    def __init__(self, id: str | None = None, show_cursor: bool = True) -> None:
        super().__init__(id=id, cursor_type="row", show_cursor=show_cursor)
        self._frame: object = None
        self._cells: Sequence[Sequence[Line]] = ()

    def show(self, headings: Sequence[str], rows: Sequence[Sequence[Line]], right: Collection[int] = ()) -> None:
        """Show the rows. The columns whose numbers are in `right` align right."""
        widths = _widths(headings, rows)
        frame = headings, widths, len(rows), appearance_of(self)
        if frame == self._frame:
            self._update(rows, right)
        else:
            self._fill(headings, widths, rows, right)
        self._frame = frame
        self._cells = rows

    def _text(self, cell: Line, aligns_right: bool) -> Text:
        styles = appearance_of(self).theme.styles
        spans = ((printable(text), styles[role]) for text, role in cell)
        return Text.assemble(*spans, justify="right" if aligns_right else "left", no_wrap=True, end="")

    def _update(self, rows: Sequence[Sequence[Line]], right: Collection[int]) -> None:
        for number, (old, new) in enumerate(zip(self._cells, rows, strict=True)):
            for column, cell in enumerate(new):
                if cell != old[column]:
                    self.update_cell_at(Coordinate(number, column), self._text(cell, column in right))

    def _fill(
        self, headings: Sequence[str], widths: Sequence[int], rows: Sequence[Sequence[Line]], right: Collection[int]
    ) -> None:
        cursor = self.cursor_row
        self.clear(columns=True)
        for column, (heading, width) in enumerate(zip(headings, widths, strict=True)):
            self.add_column(self._text([(heading, Role.DIM)], column in right), width=width)
        self.add_rows([self._text(cell, column in right) for column, cell in enumerate(row)] for row in rows)
        self.move_cursor(row=cursor)

    def on_click(self, event: events.Click) -> None:
        self.post_message(self.Clicked())

    def move(self, rows: int) -> None:
        self.move_cursor(row=max(min(self.cursor_row + rows, self.row_count - 1), 0))

    def turn(self, pages: int) -> None:
        self.move(pages * max(self.size.height - 1, 1))

    def render_line(self, y: int) -> Strip:
        row = super().render_line(y)
        if self.show_cursor and self.row_count and y > 0 and self.scroll_offset.y + y - 1 == self.cursor_row:
            return _highlighted(row, appearance_of(self).theme.styles[Role.CHOSEN])
        return row
