"""Draws a helicorder, with a line of cells for each of its rows."""

from typing import NamedTuple

import numpy as np

from seisterm.core.picks import Pick
from seisterm.core.time import HOUR, MINUTE, SECOND
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.chart_geometry import Scale
from seisterm.results.helicorder import Folded, Helicorder

REACH = 2  # Rows to either side, at which a large swing is cut off.
ROLES = (Role.CURVE_1, Role.CURVE_3)


def axis_unit(length: int) -> tuple[str, int]:
    """Return the name and the nanoseconds of the unit that suits a row of that length."""
    if length > 2 * HOUR:
        return "h", HOUR
    return ("min", MINUTE) if length > 2 * MINUTE else ("s", SECOND)


class Drum(NamedTuple):
    """Lays a helicorder's rows out in cells."""

    helicorder: Helicorder
    folded: Folded
    margin: int  # The columns of the rows' labels.
    glyphs: Glyphs

    @classmethod
    def of(cls, helicorder: Helicorder, length: int, width: int, glyphs: Glyphs) -> "Drum":
        margin = len(helicorder.label_of(helicorder.end, length)) + 2
        folded = helicorder.folded(length, max(width - margin - 1, 1) * glyphs.across)
        if glyphs.down % 2:  # The noise must keep to the middle dot, or nothing would stand out from it.
            folded = folded._replace(spacing=2 * folded.spacing)
        return cls(helicorder, folded, margin, glyphs)

    @property
    def rows(self) -> int:
        return len(self.folded.starts)

    @property
    def columns(self) -> int:
        return int(self.folded.lows.shape[1]) // self.glyphs.across

    def lines_a_row(self, height: int) -> int:
        return max((height - 1) // self.rows, 1)

    def rows_shown(self, top: int, height: int) -> range:
        return range(top, min(top + (height - 1) // self.lines_a_row(height), self.rows))

    @property
    def picks(self) -> list[Pick]:
        helicorder = self.helicorder
        return [pick for pick in helicorder.trace.catalogue if helicorder.start <= pick.time < helicorder.end]

    def label_place(self, pick: Pick, top: int, lines: int) -> tuple[int, int]:
        """Return the column and the line of a pick's label among the rows' cells."""
        row, column = self.folded.place_of(pick.time)
        return column // self.glyphs.across, (row - top) * lines

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """Return each tick as a share of a row, with its label."""
        length = self.folded.length / axis_unit(self.folded.length)[1]
        return [(value / length, f"{value:g}") for value in tick_values(length, self.columns // 8)]

    def draw(self, canvas: Canvas, top: int = 0, gain: float = 1.0, cursor: int | None = None) -> None:
        """Draw the rows from `top` on, and the axis in the last line."""
        lines = self.lines_a_row(canvas.height)
        shown = self.rows_shown(top, canvas.height)
        area = canvas.part(self.margin, 0, self.columns, len(shown) * lines)
        if area.width < self.columns or not area.height:
            return
        self._draw_rows(area, shown, gain)
        for row in shown:
            label = self.helicorder.label_of(int(self.folded.starts[row]), self.folded.length)
            canvas.put(self.margin - 1 - len(label), (row - top) * lines + lines // 2, label, ROLES[row % 2])
        for pick in self.picks:
            area.put(*self.label_place(pick, top, lines), pick.label, Role.PICK)
        if cursor is not None:
            row, column = self.folded.place_of(cursor)
            canvas.put(0, (row - top) * lines + lines // 2, "›", Role.CURSOR)
            area.part(column // self.glyphs.across, (row - top) * lines, 1, lines).fill(Role.CURSOR, "█")
        self._draw_axis(canvas.part(self.margin, area.height, None, 1))

    def _draw_rows(self, area: Canvas, shown: range, gain: float) -> None:
        height = area.height * self.glyphs.down
        spacing = height // len(shown)
        down = np.arange(height)[:, None]
        dots = np.zeros((height, area.width * self.glyphs.across), bool)
        for place, row in enumerate(shown):
            swings = np.array([self.folded.highs[row], self.folded.lows[row]]) * (gain / self.folded.spacing)
            tops, bottoms = np.floor(spacing * (place + 0.5 - swings.clip(-REACH, REACH)))
            own = (down >= tops) & (down <= bottoms)
            dots |= own
            area.roles[self.glyphs.cells(own) != ord(" ")] = ROLES[row % 2]
        area.codes[:] = self.glyphs.cells(dots)

    def _draw_axis(self, line: Canvas) -> None:
        name, _ = axis_unit(self.folded.length)
        right = line.put_right(0, name, Role.DIM, margin=0)
        for share, label in self.ticks:
            x = int(share * self.columns)
            if x + len(label) + 1 < right:
                line.put_spans(x, 0, [("└", Role.DIM), (label, Role.TEXT)])


def tick_values(length: float, most: int) -> list[float]:
    """Return values from 0 on, in steps that suit a clock."""
    for step in (1, 2, 3, 5, 6, 10, 15, 20, 30):
        if length % step == 0 and 3 <= length / step <= most:
            return list(np.arange(0, length, step))
    return [float(value) for value in Scale(0, length).round_values(most)]
