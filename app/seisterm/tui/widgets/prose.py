"""Lines of text in the theme's roles."""

from collections.abc import Sequence

from textual.widgets import Static

from seisterm.render.cells.canvas import Span
from seisterm.tui.widgets.look import look_of


class Prose(Static):
    """As high as its lines, unless it has the class `fixed`. A line that is too long is cut."""

    _shown: object = None

    def show(self, lines: Sequence[Sequence[Span]]) -> None:
        look = look_of(self)
        if (lines, look) == self._shown:
            return
        self._shown = lines, look
        self.update(look.content(lines), layout=False)
        if not self.has_class("fixed"):
            self.styles.height = len(lines)
