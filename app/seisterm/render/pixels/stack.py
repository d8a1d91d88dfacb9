"""Draws a page of traces in pixels, with its picks, marks and cursor."""

import numpy as np
from numpy.typing import NDArray

from seisterm.core.time import SECOND
from seisterm.core.trace import Floats
from seisterm.render.cells.canvas import Canvas, Role, width_of
from seisterm.render.cells.stack import Bodies, Layout, Stack, columns_of
from seisterm.render.cells.stack_body import Body, amplitude_ticks, dot_rows
from seisterm.render.envelope import Outline
from seisterm.render.pixels.palette import GAP_GROUND, GRID, MARKED_GROUND, ink
from seisterm.render.pixels.picture import Bitmap, CellSize, Picture, cross, disc, drop_signs
from seisterm.render.sources import Limits, source_of

_DASH = 6  # Pixels. It fills one of sixel's bands, so that the next costs nothing.
_PIXELS_A_DOT = 8  # Samples that lie this far apart are drawn as dots.


class _Lane:
    """Draws one trace's part of the picture."""

    def __init__(self, bitmap: Bitmap, body: Body, limits: Limits | None, cell: CellSize) -> None:
        self.bitmap = bitmap
        self.body = body
        self.limits = limits
        self.cell = cell

    @property
    def _margin(self) -> int:
        """Return the free rows above and below: braille's, so that labels lie at their values, or room for pointers."""
        if self.body.has_zero_line:
            return self.cell.height // 8
        return min(self.cell.height, self.bitmap.height // 9)

    def rows_of(self, values: Floats) -> Floats:
        assert self.limits
        margin = self._margin
        return margin + dot_rows(values, self.limits, self.bitmap.height - 2 * margin)

    def draw_samples(self) -> None:
        body = self.body
        width = self.bitmap.width
        shape = source_of(body.shown_trace).outline(body.start, body.end, width)
        self._draw_absences(shape)
        if self.limits is None:
            return
        colours = np.full(width, ink(body.role), np.uint8)
        self.bitmap.spans(self.rows_of(shape.highs), self.rows_of(shape.lows), colours)
        if body.height > 1 and body.sample_count * _PIXELS_A_DOT <= width:
            columns, values = body.sample_places(width)
            dot = disc(max(self.cell.height // 10, 1))
            self.bitmap.stamp(columns, self.rows_of(values).astype(int), dot, ink(Role.STRONG))

    def _draw_absences(self, shape: Outline) -> None:
        self.bitmap.pixels[:, shape.gaps] = GAP_GROUND
        if shape.pending is not None:
            dotted: NDArray[np.bool_] = shape.pending & (np.arange(self.bitmap.width) % self.cell.width < 2)
            self.bitmap.pixels[self.bitmap.height // 2, dotted] = ink(Role.DIM)

    def draw_picks(self) -> None:
        body = self.body
        bitmap = self.bitmap
        colour = ink(body.pick_role)
        for pick in body.picks:
            bitmap.upright_behind(body.column(pick.time, bitmap.width), colour)
            reach = round((pick.uncertainty or 0) * SECOND)
            left = body.column(pick.time - reach, bitmap.width)
            right = body.column(pick.time + reach, bitmap.width)
            if body.height > 1 and right - left > 2:
                self._draw_error_bar(left, right, colour)

    def _draw_error_bar(self, left: int, right: int, colour: int) -> None:
        size = self.cell.height // 2
        strip = self.bitmap.part(0, self.bitmap.height - size - 2, self.bitmap.width, size)
        strip.part(left, size // 2, right - left, strip.stroke).fill(colour)
        strip.upright(left, colour)
        strip.upright(right, colour)


class _Drawing:
    def __init__(self, stack: Stack, layout: Layout, picture: Picture, columns: int) -> None:
        self.stack = stack
        self.layout = layout
        self.picture = picture
        self.columns = columns  # Of cells, for the samples.
        self.width = columns * picture.cell.width
        self.ticks = [self._x(position) for position, _ in stack.axis.ticks(columns)]

    def _x(self, position: int) -> int:
        return self.stack.axis.column(position, self.width)

    def draw_lane(self, top: int, body: Body, limits: Limits | None) -> None:
        bitmap = self.picture.cover(self.layout.margin, top, body.width, body.height)
        lane = _Lane(bitmap, body, limits, self.picture.cell)
        self._draw_grounds(lane)
        self._draw_grid(bitmap)
        if limits and self.layout.has_ticks:
            self._draw_scale(lane, top, limits)
        lane.draw_samples()
        if self.stack.is_struck:
            self._strike(lane)
        lane.draw_picks()
        self._draw_cursor_and_marks(bitmap, is_focused=body.trace.key == self.stack.view.focus)
        self._leave_words(top, body)

    def _shaded_columns(self, lane: _Lane) -> set[tuple[int, int]]:
        return columns_of(self.stack.shaded.get(lane.body.trace.key, ()), self.stack.axis, self.width)

    def _draw_grounds(self, lane: _Lane) -> None:
        pixels = lane.bitmap.pixels
        for low, high in self._shaded_columns(lane):
            pixels[:, low:high] = MARKED_GROUND
        first, last = self.stack.view.marks
        if first is not None or last is not None:
            low = 0 if first is None else max(self._x(first), 0)
            high = self.width if last is None else max(self._x(last), 0)
            pixels[:, low:high] = MARKED_GROUND

    def _draw_grid(self, bitmap: Bitmap) -> None:
        """Draw a line at each tick. Without a scale it is dashed, to differ from picks and marks in so low a lane."""
        rows = np.arange(bitmap.height)
        if not self.layout.has_ticks:
            rows = rows[rows // _DASH % 2 == 1]
        for x in self.ticks:
            bitmap.pixels[rows, x : x + bitmap.stroke] = GRID

    def _draw_scale(self, lane: _Lane, top: int, limits: Limits) -> None:
        margin = self.layout.margin
        edge = self.picture.cover(margin - 1, top, 1, lane.body.height)
        edge.upright(edge.width - edge.stroke, ink(Role.BORDER))
        _, factor = self.stack.workspace.shown_unit(lane.body.trace)
        values = np.array([value for value, _ in amplitude_ticks(limits, factor, margin, lane.body.height)])
        for y in lane.rows_of(values / factor).astype(int).tolist():
            lane.bitmap.level(y, GRID)
            edge.part(edge.width // 2, y, edge.width, edge.stroke).fill(ink(Role.BORDER))

    def _strike(self, lane: _Lane) -> None:
        size = self.picture.cell.height // 5
        for low, high in self._shaded_columns(lane):
            struck = lane.bitmap.pixels[:, low:high]
            struck[struck == ink(lane.body.role)] = ink(Role.ERROR)
            if low < self.width:
                lane.bitmap.stamp(np.array([(low + high) // 2]), np.array([2 * size]), cross(size), ink(Role.ERROR))

    def _draw_cursor_and_marks(self, bitmap: Bitmap, is_focused: bool) -> None:
        view = self.stack.view
        size = self.picture.cell.height // 3
        for mark, serif_from in zip(view.marks, (0, 1 - size), strict=True):
            if mark is not None and 0 <= self._x(mark) <= self.width:
                x = min(self._x(mark), self.width - bitmap.stroke)
                bitmap.upright_behind(x, ink(Role.MARK))
                if not self.layout.compact:
                    bitmap.part(x + serif_from, 0, size, 2 * bitmap.stroke).fill(ink(Role.MARK))
        if view.cursor is not None and 0 <= self._x(view.cursor) < self.width:
            x = self._x(view.cursor)
            bitmap.upright_behind(x, ink(Role.CURSOR))
            if is_focused:
                bitmap.pointer(x, size - 1, size, ink(Role.CURSOR))

    def _leave_words(self, top: int, body: Body) -> None:
        margin = self.layout.margin
        for label in body.labels():
            self.picture.leave_text(margin + label.x, top, width_of(label.text))
        if self.layout.compact and (remark := self.stack.remarks.get(body.trace.key)):
            self.picture.leave_text(margin, top + (body.height - 1) // 2, width_of(remark[0]))

    def draw_time_ticks(self, bottom: int) -> None:
        row = self.picture.bitmap(self.layout.margin, bottom - 1, self.columns, 1)
        foot = row.part(0, row.height * 3 // 4, row.width, row.height)
        for x in self.ticks:
            foot.upright_behind(x, ink(Role.DIM))


def stack_picture(stack: Stack, canvas: Canvas, bodies: Bodies, cell: CellSize) -> Picture:
    """Return the pixels for a canvas on which the stack has drawn those bodies."""
    picture = Picture.over(canvas, cell)
    if not bodies:
        return picture
    layout = stack.layout(canvas)
    drawing = _Drawing(stack, layout, picture, canvas.width - layout.margin)
    by_key = {body.trace.key: body for body in bodies}
    for trace, panel in zip(stack.page, layout.panels, strict=True):
        if body := by_key.get(trace.key):
            drawing.draw_lane(panel.top + panel.height - body.height, body, bodies[body].limits)
            if not layout.compact:
                drop_signs(canvas.row(panel.top), "▼")
    drawing.draw_time_ticks(canvas.height - 1)
    drop_signs(canvas.row(-1), "└")
    return picture
