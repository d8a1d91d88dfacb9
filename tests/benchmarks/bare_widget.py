"""The least that a Textual app can do for a key: repaint its rows from strips that are ready."""

import random

from rich.segment import Segment
from rich.style import Style
from textual.app import App
from textual.strip import Strip
from textual.widget import Widget

_STYLE = Style(color="cyan")
_ROWS = [
    Strip([Segment("ready" + "".join(chr(0x2800 + random.randrange(256)) for _ in range(195)), _STYLE)], 200)
    for _ in range(64)
]


class Rows(Widget):
    shift = 0

    def render_line(self, y):
        return _ROWS[(y + self.shift) % len(_ROWS)]


class Bare(App):
    def compose(self):
        yield Rows()

    def on_key(self):
        rows = self.query_one(Rows)
        rows.shift += 1
        rows.refresh()


if __name__ == "__main__":
    Bare().run()
