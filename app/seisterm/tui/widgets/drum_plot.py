"""A helicorder, which scrolls to its cursor and which the mouse can point at."""

from dataclasses import dataclass

from textual import events
from textual.message import Message

from seisterm.render.cells.canvas import Canvas
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.helicorder import Drum
from seisterm.render.pixels.helicorder import FineDrum
from seisterm.render.pixels.picture import CellSize, Picture
from seisterm.tui import navigation
from seisterm.tui.widgets.plot import Plot


class DrumPlot(Plot):
    @dataclass
    class Pointed(Message):
        moment: int

    def __init__(self) -> None:
        super().__init__()
        self._drum: Drum | None = None
        self._fine: FineDrum | None = None
        self._gain = 1.0
        self._cursor = 0
        self._top = 0

    def show(self, drum: Drum, gain: float, cursor: int) -> None:
        self._drum = drum
        self._gain = gain
        self._cursor = cursor
        self.redraw()

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        if drum := self._drum:
            fitting = (canvas.height - 1) // drum.lines_a_row(canvas.height)
            self._top = navigation.scrolled_to(drum.folded.place_of(self._cursor)[0], self._top, fitting, drum.rows)
            drum.draw(canvas, self._top, self._gain, self._cursor)

    def draw_pixels(self, canvas: Canvas, cell: CellSize) -> Picture | None:
        if self._drum is None:
            return None
        if self._fine is None or self._fine.drum is not self._drum or self._fine.cell != cell:
            self._fine = FineDrum(self._drum, cell)
        return self._fine.picture(canvas, self._top, self._gain, self._cursor)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if drum := self._drum:
            row = min(self._top + event.y // drum.lines_a_row(self.size.height), drum.rows - 1)
            column = min(max(event.x - drum.margin, 0), drum.columns - 1)
            self.post_message(self.Pointed(drum.folded.time_at(row, column * drum.glyphs.across)))
