"""Draws traces or an analysis as one picture, for printing."""

from typing import NamedTuple

from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.chart_drawing import CELL_SHAPE, draw_charts
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.helicorder import Drum
from seisterm.render.cells.stack import Stack
from seisterm.render.pixels.charts import charts_picture
from seisterm.render.pixels.helicorder import PixelDrum
from seisterm.render.pixels.picture import CellSize, Picture
from seisterm.render.pixels.stack import stack_picture
from seisterm.results.analysis import ShownAnalysis
from seisterm.results.helicorder import Helicorder


class Medium(NamedTuple):
    """Describes what a picture is drawn with."""

    glyphs: Glyphs
    in_colour: bool = False  # Whether the colour map can be shown.
    cell: CellSize | None = None  # None where pixels cannot be shown.

    @property
    def dots_across(self) -> int:
        """Return the dots or pixels across one cell."""
        return self.cell.width if self.cell else self.glyphs.across


class Still(NamedTuple):
    canvas: Canvas
    picture: Picture | None
    top: int = 0  # The canvas's row at which the picture begins.


def still_of_stack(stack: Stack, width: int, height: int, medium: Medium) -> Still:
    canvas = Canvas.blank(width, height)
    bodies = stack.draw(canvas, medium.glyphs)
    return Still(canvas, medium.cell and stack_picture(stack, canvas, bodies, medium.cell))


def still_of_shown(shown: ShownAnalysis, width: int, height: int, medium: Medium) -> Still:
    if isinstance(shown.analysis, Helicorder):
        return _still_of_helicorder(shown.analysis, width, height, medium)
    canvas = Canvas.blank(width, height)
    shape = medium.cell.shape if medium.cell else CELL_SHAPE
    beside = shown.analysis.pages[shown.page].beside
    left = 0
    areas = []
    if beside:
        left = width * 2 // 5
        areas = draw_charts(canvas.part(0, 0, left), [beside], medium.glyphs, None, medium.in_colour, shape)
    for area in draw_charts(canvas.part(left, 0), shown.charts, medium.glyphs, None, medium.in_colour, shape):
        areas.append(area._replace(columns=range(area.columns.start + left, area.columns.stop + left)))
    return Still(canvas, medium.cell and charts_picture(canvas, areas, medium.cell))


def _still_of_helicorder(helicorder: Helicorder, width: int, height: int, medium: Medium) -> Still:
    """Draw a helicorder, in more lines than `height` if its rows need them."""
    drum = Drum.of(helicorder, helicorder.length_for(height - 2), width, medium.glyphs)
    canvas = Canvas.blank(width, drum.rows * drum.lines_a_row(height - 1) + 2)
    canvas.put(1, 0, f"{helicorder.title}  {helicorder.spacing_words(drum.folded.spacing)}", Role.STRONG)
    below_title = canvas.part(0, 1)
    drum.draw(below_title)
    return Still(canvas, medium.cell and PixelDrum(drum, medium.cell).picture(below_title), top=1)
