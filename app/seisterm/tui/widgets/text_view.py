"""Text that scrolls both ways."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from seisterm.core.text import printable
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.tables import Line, line_width
from seisterm.tui.look import look_of


class TextView(ScrollView, can_focus=False):
    _text: Sequence[Line] = ()

    def show(self, lines: Sequence[Line]) -> None:
        self._text = lines
        self.virtual_size = Size(max(map(line_width, lines), default=0), len(lines))
        self.refresh()

    def render_line(self, y: int) -> Strip:
        left, top = self.scroll_offset
        styles = look_of(self).theme.styles
        line = self._text[top + y] if top + y < len(self._text) else []
        strip = Strip(Segment(printable(text), styles[role]) for text, role in line)
        return strip.crop_extend(left, left + self.size.width, styles[Role.TEXT])
