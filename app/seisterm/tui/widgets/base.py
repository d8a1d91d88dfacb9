"""Holds the two widgets that most others build on: lines of text, and a picture."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.errors import NoWidget
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget
from textual.widgets import Static

from seisterm.core.errors import explain
from seisterm.render.cells.canvas import PICTURED, Canvas, Role, Span
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.pixels.picture import CellSize, Picture, Rectangle
from seisterm.tui.terminal.screen_copy import PLOT_STYLE, PlacedPlot
from seisterm.tui.widgets.appearance import appearance_of


class Prose(Static):
    """Shows lines of text, and cuts long ones. It is as high as its lines, unless it has the class `fixed`."""

    _shown: object = None

    def show(self, lines: Sequence[Sequence[Span]]) -> None:
        appearance = appearance_of(self)
        if (lines, appearance) == self._shown:
            return
        self._shown = lines, appearance
        self.update(appearance.content(lines), layout=False)
        if not self.has_class("fixed"):
            self.styles.height = len(lines)


class Plot(Widget):
    """Draws a picture on a canvas of cells, and perhaps in pixels too, through Textual's Line API."""

    _rows: list[Strip] | None = None
    _canvas = Canvas.blank(0, 0)
    _picture: Picture | None = None
    _drawn_for: object = None

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        raise NotImplementedError

    def draw_pixels(self, canvas: Canvas, cell: CellSize) -> Picture | None:
        """Return what `draw` has just drawn on that canvas as pixels, for a terminal that shows pictures."""
        return None

    def placed(self) -> PlacedPlot | None:
        """Return what it has drawn and where, or None if it is not drawn for its present size and appearance."""
        appearance = appearance_of(self)
        if self._drawn_for != (self.size, appearance):
            return None
        try:
            visible = self.screen.find_widget(self).visible_region
        except NoWidget:
            return None
        return PlacedPlot(
            self._canvas, appearance.theme, self._picture, *self.content_region.offset, Rectangle(*visible)
        )

    def redraw(self) -> None:
        self._rows = None
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        if self._rows is None or self._drawn_for != (self.size, appearance_of(self)):
            self._rows = self._drawn()
        if crop.size == self.outer_size == self.size:
            return self._rows  # Without a frame there is nothing to add, and adding nothing takes a sixth of a pan.
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        return self._rows[y] if self._rows and y < len(self._rows) else Strip.blank(0)

    def _drawn(self) -> list[Strip]:
        appearance = appearance_of(self)
        self._drawn_for = self.size, appearance
        canvas = Canvas.blank(*self.size)
        self._picture = None
        try:
            self.draw(canvas, appearance.glyphs)
            if appearance.graphics:
                self._picture = self.draw_pixels(canvas, appearance.graphics.cell)
        except Exception as error:
            canvas.put(1, canvas.height // 2, f"Cannot draw this: {explain(error)}", Role.ERROR)
        if self._picture:
            canvas.roles[self._picture.covered] |= PICTURED
        canvas.mend_wide_characters()
        self._canvas = canvas
        return [Strip([Segment(line, PLOT_STYLE)], canvas.width) for line in canvas.lines()]
