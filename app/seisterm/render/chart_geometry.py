"""Works out where a chart's values lie in its picture: along the axes, on a curve, and in a grid."""

import math
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.text import brief, short_exponent
from seisterm.core.time import SECOND, seconds_after
from seisterm.core.trace import Floats, floats
from seisterm.dsp.extremes import thinned
from seisterm.render.time_axis import TimeAxis
from seisterm.results.charts import Curve, Shading


class Tick(NamedTuple):
    value: float
    cell: int
    label: str


def _cell_at(share: float, cells: int) -> int | None:
    return min(max(int(share * cells), 0), cells - 1) if -1e-9 <= share <= 1 + 1e-9 else None


class Scale(NamedTuple):
    low: float
    high: float
    log: bool = False
    whole: bool = False  # Whether ticks lie only on whole numbers.
    degrees: bool = False
    origin: int | None = None  # For seconds that are labelled in UTC.

    def share(self, values: Any) -> Floats:
        """Return each value's place, from 0 at the low end to 1 at the high; not finite if a log axis has none."""
        with np.errstate(all="ignore"):
            if self.log:
                return floats(np.log(floats(values) / self.low) / math.log(self.high / self.low))
            return (floats(values) - self.low) / (self.high - self.low)

    def value(self, shares: Any) -> Floats:
        if self.log:
            return floats(self.low * (self.high / self.low) ** floats(shares))
        return self.low + floats(shares) * (self.high - self.low)

    def cell(self, value: float, cells: int) -> int | None:
        return _cell_at(float(self.share(value)), cells)

    def _tick_sets(self) -> list[list[float]]:
        """Return the sets of round values to choose from, the densest first."""
        if self.log and self.high / self.low > 3:
            decades = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
            dense = [
                [float(f"{d}e{power}") for power in decades for d in digits]
                for digits in ((1, 2, 3, 5, 7), (1, 2, 5), (1, 3))
            ]
            return dense + [
                [10.0**power for power in decades if power % every == 0] for every in (1, 2, 3, 5, 10, 20, 50)
            ]
        size = 10.0 ** math.floor(math.log10(self.high - self.low) - 1.3)
        steps = [size * multiple for multiple in (1, 2, 5, 10, 20, 50, 100, 200) if size * multiple >= self.whole]
        if self.degrees and self.high - self.low > 135:
            steps = [45, 90, 180]
        return [
            [step * n for n in range(math.floor(self.low / step), math.ceil(self.high / step) + 1)] for step in steps
        ]

    def round_values(self, most: int) -> list[float]:
        within = ([value for value in values if self.low <= value <= self.high] for values in self._tick_sets())
        return next((values for values in within if len(values) <= most), [])

    def round_times(self, columns: int) -> list[tuple[float, str]]:
        origin = self.origin or 0
        start, end = (seconds_after(origin, edge) for edge in (self.low, self.high))
        ticks = TimeAxis(start, end, None, "UTC").ticks(columns) if end > start else []
        return [((time - origin) / SECOND, label) for time, label in ticks]

    def ticks(self, cells: int, upright: bool) -> list[tuple[int, str]]:
        """Return the cell and the label of each tick."""
        return [(tick.cell, tick.label) for tick in self.labelled(cells, upright)]

    def _label(self, value: float) -> str:
        label = brief(value, 9)
        if self.log and (self.low < 1e-4 or self.high > 1e5) and self.high / self.low > 3:
            return short_exponent(f"{float(label):.0e}")
        return label

    def labelled(self, cells: int, upright: bool) -> list[Tick]:
        """Return ticks at as many round values as have room for their labels."""
        if self.origin is not None:
            return [Tick(value, self.cell(value, cells) or 0, label) for value, label in self.round_times(cells)]
        best: list[Tick] = []
        for values in self._tick_sets():
            placed = [
                Tick(value, cell, self._label(value))
                for value, share in zip(values, self.share(values).tolist(), strict=True)
                if (cell := _cell_at(share, cells)) is not None
            ]
            rows_apart = 2 if cells < 24 else 3
            room = rows_apart if upright else 3 + max((len(tick.label) for tick in placed), default=0)
            if len(placed) < 2 and best:
                break
            best = placed
            if (np.diff([tick.cell for tick in placed]) >= room).all():
                break
        # On a very short axis, two labels in one cell would run together into a wrong one.
        return list({tick.cell: tick for tick in best}.values())


def _thinned_path(x: Floats, y: Floats, most: int) -> tuple[Floats, Floats]:
    """Return the point farthest from the centre in each stretch, which keeps the path's outline."""
    stretch = -(-len(x) // most)
    x, y = np.clip(x, -20, 20), np.clip(y, -20, 20)
    distance = np.pad(np.hypot(x - 0.5, y - 0.5), (0, -len(x) % stretch)).reshape(-1, stretch)
    kept = np.minimum(np.arange(0, len(x), stretch) + distance.argmax(axis=1), len(x) - 1)
    return x[kept], y[kept]


def curve_points(curve: Curve, across: Scale, up: Scale, columns: int, most_of_path: int) -> tuple[Floats, Floats]:
    """Return the points to draw, thinned out, as shares of the two axes."""
    if curve.style == "path":
        return _thinned_path(across.share(curve.x), up.share(curve.y), most_of_path)
    low, high = np.searchsorted(curve.x, [across.low, across.high])
    part = slice(max(low - 1, 0), high + 1)
    x, y = thinned(across.share(curve.x[part]), up.share(curve.y[part]), columns)
    if len(x) > 1:
        # The neighbours off the chart are brought to its edge, along their lines.
        inside = np.clip(x, 0, 1)
        with np.errstate(all="ignore"):
            x, y = inside, np.where(inside == x, y, np.interp(inside, x, y))
        if curve.x[0] > across.high or curve.x[-1] < across.low:
            return x[:0], y[:0]
    return x, np.clip(y, -20, 20)


def _greatest(values: Floats, places: Floats, scale: Scale, dots: int) -> Floats:
    """Return the greatest value in each of so many dots, along the first axis."""
    edges = scale.value(np.arange(dots + 1) / dots)
    firsts = np.searchsorted((places[1:] + places[:-1]) / 2, edges)
    greatest: Floats = np.fmax.reduceat(values[: firsts[-1] + 1], firsts[:-1])
    before, after = 1.01 * np.diff(places)[[0, -1]] if len(places) > 1 else (np.inf, np.inf)
    greatest[(edges[1:] < places[0] - before) | (edges[:-1] > places[-1] + after)] = np.nan
    return greatest


def greatest_values(shading: Shading, across: Scale, up: Scale, columns: int, rows: int) -> Floats:
    """Return the greatest value in each dot, in the shape (rows, columns) from the top; NaN beyond the grid."""
    by_column = _greatest(shading.values, shading.x, across, columns)
    return _greatest(by_column.T, shading.y, up, rows)[::-1]
