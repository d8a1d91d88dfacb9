"""Draws one trace's samples, picks and amplitude ticks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.picks import Pick
from seisterm.core.text import brief, short_exponent
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Integers, Trace, floats
from seisterm.dsp.filters import Filtered
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.chart_geometry import Scale
from seisterm.render.envelope import Outline
from seisterm.render.sources import Limits, magnified, source_of

_BLANK = ord(" ")
_ROWS_A_TICK = 2


def dot_rows(values: Floats, limits: tuple[float, float], rows: int) -> Floats:
    """Return the row of dots for each value, from the top. A constant trace runs through the middle."""
    low, high = limits
    if high == low:
        return values * 0 + rows // 2
    # Halved first, so that the widest range of floats does not overflow.
    with np.errstate(all="ignore"):
        share = (high / 2 - values / 2) / (high / 2 - low / 2)
        rows_down: Floats = np.rint(share * (rows - 1)).clip(0, rows - 1)
    return rows_down


def _rasterise(shape: Outline, limits: tuple[float, float], height: int, glyphs: Glyphs) -> NDArray[np.uint32]:
    rows = height * glyphs.down
    top, bottom = dot_rows(np.array([shape.highs, shape.lows]), limits, rows).astype(np.float32)
    down = np.arange(rows, dtype=np.float32)[:, None]
    return glyphs.cells((down >= top) & (down <= bottom))


class Drawn(NamedTuple):
    canvas: Canvas
    limits: Limits | None


class Label(NamedTuple):
    pick: Pick
    x: int  # The column of its first letter.
    text: str


class Body(NamedTuple):
    """Holds all that a trace's picture depends on, so that an equal body need not be drawn again."""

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

    @property
    def shown_trace(self) -> Trace:
        return self.filtered.trace if self.filtered else self.trace

    @property
    def sample_count(self) -> float:
        """Return how many samples are in view if there are no gaps."""
        return (self.end - self.start) * self.shown_trace.rate / SECOND

    @property
    def picks(self) -> list[Pick]:
        return [pick for pick in self.trace.catalogue if self.start <= pick.time < self.end]

    @property
    def pick_role(self) -> Role:
        return Role.DIM if self.trace.time_reversed else Role.PICK

    def column(self, time: int, columns: int) -> int:
        return (time - self.start) * columns // (self.end - self.start)

    def drawn(self) -> Drawn:
        canvas = Canvas.blank(self.width, self.height)
        canvas.roles[:] = self.role
        shape = source_of(self.shown_trace).outline(self.start, self.end, self.width * self.glyphs.across)
        limits = self.limits or shape.limits
        if limits:
            limits = magnified(limits, shape, self.gain)
            canvas.codes[:] = _rasterise(shape, limits, self.height, self.glyphs)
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
            zero = dot_rows(np.zeros(1), limits, self.height * self.glyphs.down)[0]
            row = canvas.row(int(zero) // self.glyphs.down)
            row.roles[row.codes == _BLANK] = Role.BORDER
            row.codes[row.codes == _BLANK] = ord("┄")
        if limits and self.height > 1 and self.sample_count <= self.width / 3:
            self._draw_samples(canvas, limits)
        self._draw_picks(canvas)
        return Drawn(canvas, limits)

    def sample_places(self, columns: int) -> tuple[Integers, Floats]:
        """Return the column and the value of each sample in view that has been fetched."""
        source = source_of(self.shown_trace).samples(self.start, self.end)
        if source is None:
            return np.zeros(0, np.int64), np.zeros(0)
        span = source.span(self.start, self.end)
        times = source.times(np.arange(span.start, span.stop)).tolist()
        places = np.array([self.column(time, columns) for time in times], np.int64)
        inside = (places >= 0) & (places < columns)
        return places[inside], floats(source.samples[span])[inside]

    def _draw_samples(self, canvas: Canvas, limits: Limits) -> None:
        columns, values = self.sample_places(self.width)
        rows = dot_rows(values, limits, self.height * self.glyphs.down) // self.glyphs.down
        cells = rows.astype(int), columns
        canvas.codes[cells] = ord("•")
        canvas.roles[cells] = Role.STRONG

    def labels(self) -> list[Label]:
        """Return the labels of the picks in view, from left to right, and at most one for a column."""
        by_column = {self.column(pick.time, self.width): pick for pick in self.picks}
        labels = []
        for x, pick in sorted(by_column.items()):
            text = f"{pick.name}?" if self.trace.time_reversed else pick.label
            fits_after = x + 1 + len(text) <= self.width
            labels.append(Label(pick, x + 1 if fits_after else x - len(text), text))
        return labels

    def _draw_picks(self, canvas: Canvas) -> None:
        for label in self.labels():
            self._draw_uncertainty(canvas, label.pick, self.pick_role)
            canvas.rule(self.column(label.pick.time, self.width), "│", self.pick_role)
            canvas.put(label.x, 0, label.text, self.pick_role)

    def _draw_uncertainty(self, canvas: Canvas, pick: Pick, role: Role) -> None:
        reach = round((pick.uncertainty or 0) * SECOND)
        left, right = self.column(pick.time - reach, self.width), self.column(pick.time + reach, self.width)
        if self.height > 1 and right - left > 1:
            canvas.part(left, self.height - 1, right - max(left, 0)).fill(role, "─")
            for x, sign in ((left, "‹"), (self.column(pick.time, self.width), "┴"), (right, "›")):
                canvas.put(x, self.height - 1, sign, role)


def amplitude_ticks(limits: Limits, factor: float, width: int, height: int) -> list[tuple[float, str]]:
    """Return the values and labels that a margin has room for. `factor` converts samples to the unit on screen."""
    low, high = (limit * factor for limit in limits)
    if not 1e-12 * max(abs(low), abs(high), 1e-280) < high - low < 1e300:
        return []
    values = Scale(low, high).round_values(height // _ROWS_A_TICK + 1)
    labels = [brief(value, 9) for value in values]
    if any(len(label) + 2 > width for label in labels):  # All change their form, or 1000000 would stand over -1e6.
        labels = [short_exponent(f"{value:.3g}") for value in values]
    ticks = []
    for value, label in zip(values, labels, strict=True):
        if len(label) + 2 <= width and abs(float(label) - value) < 1e-6 * (high - low):
            ticks.append((value, label))
    return ticks


def draw_ticks(margin: Canvas, limits: Limits, factor: float, glyphs: Glyphs) -> None:
    ticks = amplitude_ticks(limits, factor, margin.width, margin.height)
    values = np.array([value for value, _ in ticks])
    rows = dot_rows(values / factor, limits, margin.height * glyphs.down) // glyphs.down
    margin.roles[:, :-1] = Role.DIM
    margin.roles[:, -1:] = Role.BORDER
    for (_, label), y in zip(ticks, rows.astype(int).tolist(), strict=True):
        margin.codes[y, -1 - len(label) :] = [*map(ord, label), ord("┤")]
