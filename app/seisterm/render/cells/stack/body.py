"""One trace's samples, picks and amplitude ticks."""

from typing import NamedTuple

import numpy as np

from seisterm.core.picks import Pick
from seisterm.core.text import brief
from seisterm.core.time import SECOND
from seisterm.core.trace import Integers, Trace, elapsed, floats
from seisterm.dsp.view_filter import Filtered
from seisterm.render.amplitude import Limits, magnified
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.raster import dot_rows, rasterise
from seisterm.render.envelope import limits_in
from seisterm.render.outline import Outline, column_times
from seisterm.render.scales import Scale
from seisterm.render.sources import source_of

_BLANK = ord(" ")
_ROWS_A_TICK = 2


class Drawn(NamedTuple):
    canvas: Canvas
    limits: Limits | None


class Body(NamedTuple):
    """All that its picture depends on, so that an equal one need not be drawn again."""

    trace: Trace
    filtered: Filtered | None
    start: int  # In the trace's own time.
    end: int
    width: int
    height: int
    limits: Limits | None  # Fitted to the samples if left out.
    gain: float
    role: Role
    has_zero_line: bool
    glyphs: Glyphs
    revision: object  # Of the trace's source.

    def _column(self, time: int) -> int:
        return (time - self.start) * self.width // (self.end - self.start)

    def drawn(self) -> Drawn:
        canvas = Canvas.blank(self.width, self.height)
        canvas.roles[:] = self.role
        trace = self.filtered.trace if self.filtered else self.trace
        source = source_of(trace)
        shape = source.outline(self.start, self.end, self.width * self.glyphs.across)
        limits = self._limits(shape)
        if limits:
            canvas.codes[:] = rasterise(shape, limits, self.height, self.glyphs)
        if self.filtered and self.filtered.calm is not trace:
            canvas.roles[:, self._start_up_columns(self.filtered.calm)] = Role.DIM
        if shape.pending is not None:
            row = canvas.row(self.height // 2)
            waiting = shape.pending.reshape(self.width, -1).any(axis=1) & (row.codes[0] == _BLANK)
            row.codes[0, waiting] = ord("·")
            row.roles[0, waiting] = Role.DIM
        if shape.gaps.any():
            shaded = shape.gaps.reshape(self.width, -1).any(axis=1) & (canvas.codes == _BLANK)
            canvas.codes[shaded] = ord("░")
            canvas.roles[shaded] = Role.GAP
        if limits and self.has_zero_line and limits[0] < 0 < limits[1]:
            row = canvas.row(row_of(0, limits, self.height, self.glyphs))
            row.roles[row.codes == _BLANK] = Role.BORDER
            row.codes[row.codes == _BLANK] = ord("┄")
        if limits and self.height > 1 and (self.end - self.start) * trace.rate / SECOND <= self.width / 3:
            self._draw_samples(canvas, source.samples(self.start, self.end), limits)
        self._draw_picks(canvas)
        return Drawn(canvas, limits)

    def _start_up_columns(self, calm: Trace) -> Integers:
        """Those that show only the swing with which the view filter starts, which could pass for an arrival."""
        edges = column_times(self.start, self.end, self.width)
        interval = elapsed(1, calm.rate)
        firsts = calm.indices_at(np.clip(edges[:-1] - interval, calm.start, calm.end))
        stops = calm.indices_at(np.clip(edges[1:] + interval, calm.start, calm.end))
        return np.flatnonzero(firsts == stops)

    def _limits(self, shape: Outline) -> Limits | None:
        limits = self.limits
        if limits is None and self.filtered and self.filtered.calm is not self.filtered.trace:
            limits = limits_in(self.filtered.calm, self.start, self.end)
        limits = limits or shape.limits
        return limits and magnified(limits, shape, self.gain)

    def _draw_samples(self, canvas: Canvas, source: Trace | None, limits: Limits) -> None:
        if source is None:
            return
        span = source.span(self.start, self.end)
        rows = dot_rows(floats(source.samples[span]), limits, self.height * self.glyphs.down) // self.glyphs.down
        columns = np.array(
            [self._column(time) for time in source.times(np.arange(span.start, span.stop)).tolist()], int
        )
        inside = (columns >= 0) & (columns < self.width)
        cells = rows[inside].astype(int), columns[inside]
        canvas.codes[cells] = ord("•")
        canvas.roles[cells] = Role.STRONG

    def _draw_picks(self, canvas: Canvas) -> None:
        in_view = {self._column(pick.time): pick for pick in self.trace.catalogue if self.start <= pick.time < self.end}
        role = Role.DIM if self.trace.time_reversed else Role.PICK
        for x, pick in sorted(in_view.items()):
            label = f"{pick.name}?" if self.trace.time_reversed else pick.label
            self._draw_uncertainty(canvas, pick, role)
            canvas.rule(x, "│", role)
            canvas.put(x + 1 if x + 1 + len(label) <= self.width else x - len(label), 0, label, role)

    def _draw_uncertainty(self, canvas: Canvas, pick: Pick, role: Role) -> None:
        reach = round((pick.uncertainty or 0) * SECOND)
        left, right = self._column(pick.time - reach), self._column(pick.time + reach)
        if self.height > 1 and right - left > 1:
            canvas.part(left, self.height - 1, right - max(left, 0)).fill(role, "─")
            for x, sign in ((left, "‹"), (self._column(pick.time), "┴"), (right, "›")):
                canvas.put(x, self.height - 1, sign, role)


def row_of(value: float, limits: Limits, height: int, glyphs: Glyphs) -> int:
    return int(dot_rows(np.array([value]), limits, height * glyphs.down)[0]) // glyphs.down


def draw_ticks(margin: Canvas, limits: Limits, factor: float, glyphs: Glyphs) -> None:
    """`factor` leads from the samples to the unit on screen."""
    low, high = (limit * factor for limit in limits)
    if not 1e-12 * max(abs(low), abs(high), 1e-280) < high - low < 1e300:
        return
    values = Scale(low, high).round_values(margin.height // _ROWS_A_TICK + 1)
    rows = dot_rows(np.array(values) / factor, limits, margin.height * glyphs.down) // glyphs.down
    margin.roles[:, :-1] = Role.DIM
    margin.roles[:, -1:] = Role.BORDER
    for value, y in zip(values, rows.astype(int).tolist(), strict=True):
        label = brief(value, 9)
        if len(label) + 2 > margin.width:
            label = f"{value:.3g}".replace("e-0", "e-")
        if len(label) + 2 <= margin.width and abs(float(label) - value) < 1e-6 * (high - low):
            margin.codes[y, -1 - len(label) :] = [*map(ord, label), ord("┤")]
