"""Shows text that is only read, such as a protocol or past messages."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import ClassVar

from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from seisterm.core.text import printable
from seisterm.render.cells.canvas import Notice, Role
from seisterm.render.cells.tables import Line, as_canvas, line_width, paragraph
from seisterm.tui.frame.screens import Page
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.keys import key, topic

_SIDEWAYS = 20  # Columns that one key scrolls.
_COPIED_WIDTH = 100
_MARGINS = 2  # One of them is the scrollbar's.


class TextView(ScrollView, can_focus=False):
    _text: Sequence[Line] = ()

    def show(self, lines: Sequence[Line]) -> None:
        self._text = lines
        self.virtual_size = Size(max(map(line_width, lines), default=0), len(lines))
        self.refresh()

    def render_line(self, y: int) -> Strip:
        left, top = self.scroll_offset
        styles = appearance_of(self).theme.styles
        line = self._text[top + y] if top + y < len(self._text) else []
        strip = Strip(Segment(printable(text), styles[role]) for text, role in line)
        return strip.crop_extend(left, left + self.size.width, styles[Role.TEXT])


class ReadingScreen(Page[None]):
    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Scroll",
        key("up", "Scroll up", "scroll", "shift(0, -1)"),
        key("down", "Scroll down", "scroll", "shift(0, 1)"),
        key("page-up", "A page up", action="turn(-1)"),
        key("page-down", "A page down", action="turn(1)"),
        key("read-on", "A page down", action="turn(1)"),
        key("to-start", "To the top", action="turn(-1000000)"),
        key("to-end", "To the end", action="turn(1000000)"),
        key("left", "Scroll left", action=f"shift(-{_SIDEWAYS}, 0)"),
        key("right", "Scroll right", action=f"shift({_SIDEWAYS}, 0)"),
        key("done", "Go back"),
        key("copy", "Copy the text", "copy"),
    )

    def __init__(self, title: str, lines: Callable[[int], Sequence[Line]], at_end: bool = False) -> None:
        """Take as `lines` a function that lays the text out for a width."""
        super().__init__(title)
        self.lines = lru_cache(1)(lines)
        self.title_bar = TitleBar()
        self.text = TextView()
        self._at_end = at_end

    def compose_body(self) -> ComposeResult:
        yield self.title_bar
        yield self.text

    def on_mount(self) -> None:
        if self._at_end:
            self.call_after_refresh(self.text.scroll_end, animate=False, immediate=True)

    def show(self) -> None:
        self.title_bar.show_title(str(self.title))
        self.text.show(self.lines(self.app.size.width - _MARGINS))

    def action_shift(self, columns: int, rows: int) -> None:
        self.text.scroll_relative(columns, rows, animate=False, immediate=True)

    def action_turn(self, pages: int) -> None:
        self.action_shift(0, pages * max(self.text.size.height - 2, 1))

    def action_copy(self) -> None:
        self.ask(requests.Copy("the text", as_canvas(self.lines(_COPIED_WIDTH)).text()))

    def action_done(self) -> None:
        self.dismiss()


def messages_screen(notices: Sequence[Notice]) -> ReadingScreen:
    def lines(width: int) -> list[Line]:
        return [line for text, role in notices or [Notice("None yet.")] for line in paragraph(text, width, role)]

    return ReadingScreen("Messages", lines, at_end=True)
