"""Fills Textual's list with text in the theme's roles.

It does not take the focus: its screen binds the keys, so that the settings can change them, and a field can be typed in
while it is moved through.
"""

from collections.abc import Collection, Sequence

from rich.segment import Segment
from rich.style import Style
from textual.binding import BindingType
from textual.strip import Strip
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from seisterm.render.cells.canvas import Role, Span, width_of
from seisterm.render.cells.tables import Line
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.keys import key, topic


def list_keys(noun: str = "row", hint: str = "") -> list[BindingType]:
    """Return the keys that move through a list, for a screen with `action_move(rows)` and `action_turn(pages)`."""
    return topic(
        "Move",
        key("up", f"Previous {noun}", hint, "move(-1)"),
        key("down", f"Next {noun}", hint, "move(1)"),
        key("page-up", "A page up", action="turn(-1)"),
        key("page-down", "A page down", action="turn(1)"),
        key("to-start", f"First {noun}", action="move(-1000000000)"),
        key("to-end", f"Last {noun}", action="move(1000000000)"),
    )


def labelled(label: str, detail: str, column: int) -> Line:
    """Return a row with a label, and a detail that starts at that column."""
    return [(label + " " * max(column - width_of(label), 1), Role.TEXT), (detail, Role.DIM)]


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
