"""Draws a helicorder in pixels."""

import numpy as np

from seisterm.render.cells.canvas import Canvas, Role, width_of
from seisterm.render.cells.helicorder import REACH, ROLES, Drum
from seisterm.render.pixels.palette import GRID, ink
from seisterm.render.pixels.picture import CellSize, Picture, drop_signs
from seisterm.results.helicorder import Folded


class PixelDrum:
    """Draws a drum with a column for each pixel."""

    def __init__(self, drum: Drum, cell: CellSize) -> None:
        self.drum = drum
        self.cell = cell
        folded = drum.helicorder.folded(drum.folded.length, drum.columns * cell.width)
        self._folded: Folded = folded._replace(spacing=drum.folded.spacing)  # The title states the drum's spacing.

    def picture(self, canvas: Canvas, top: int = 0, gain: float = 1.0, cursor: int | None = None) -> Picture:
        """Return the pixels for a canvas on which the drum has been drawn with the same arguments."""
        drum = self.drum
        picture = Picture.over(canvas, self.cell)
        lines = drum.lines_a_row(canvas.height)
        shown = drum.rows_shown(top, canvas.height)
        if canvas.width < drum.margin + drum.columns or not shown:
            return picture
        bitmap = picture.cover(drum.margin, 0, drum.columns, len(shown) * lines)
        spacing = lines * self.cell.height
        for share, _ in drum.ticks:
            bitmap.upright(int(share * bitmap.width), GRID)
        drop_signs(canvas.row(len(shown) * lines), "└")
        for place, row in enumerate(shown):
            swings = np.array([self._folded.highs[row], self._folded.lows[row]]) * (gain / self._folded.spacing)
            tops, bottoms = np.floor(spacing * (place + 0.5 - swings.clip(-REACH, REACH)))
            bitmap.spans(tops, bottoms, ink(ROLES[row % 2]))
        for pick in drum.picks:
            row, x = self._folded.place_of(pick.time)
            bitmap.part(0, (row - top) * spacing, bitmap.width, spacing).upright(x, ink(Role.PICK))
            column, line = drum.label_place(pick, top, lines)
            if row in shown:
                picture.leave_text(drum.margin + column, line, width_of(pick.label))
        if cursor is not None:
            row, x = self._folded.place_of(cursor)
            width = 3 * bitmap.stroke
            bitmap.part(x - bitmap.stroke, (row - top) * spacing, width, spacing).fill(ink(Role.CURSOR))
        return picture
