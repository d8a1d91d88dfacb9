"""A chart as plain data, which the terminal and the figure writer both draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.text import brief
from seisterm.core.trace import Floats


class Axis(NamedTuple):
    name: str
    unit: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None  # Fitted to the curves if left out.
    whole: bool = False  # Whether only whole numbers make sense.
    origin: int | None = None  # For an axis of seconds that is labelled in UTC, the time of its zero.

    @property
    def label(self) -> str:
        return ", ".join(part for part in (self.name, units.pretty(self.unit)) if part)

    @property
    def kind(self) -> str:
        """What axes have in common that can share a scale, such as `power B/A` and `power D/C`."""
        return f"{self.name.split(' ')[0]} {self.unit}".strip()


FREQUENCY = Axis("", "Hz", log=True)
PERIOD = Axis("period", "s", log=True)
COHERENCE = Axis("coherence", limits=(0, 1))


@dataclass(frozen=True, eq=False)
class Curve:
    """x ascends, except in a path. A guide, such as a confidence limit, is faint.

    So is a model, but the scale only reaches out far enough to show some of it. An outline has no values to read.
    An overlay lies on a shading, which it would cover in a terminal, so there it is only read. Crosses mark
    what was left out, and one that lies off the scale is drawn at its edge. An upright is a guide that marks one x.
    """

    label: str
    x: Floats
    y: Floats
    style: Literal["line", "outline", "guide", "model", "path", "points", "crosses", "overlay", "upright"] = "line"

    @property
    def faint(self) -> bool:
        return self.style in ("guide", "model", "upright")

    def nearest(self, x: float) -> int:
        after = int(np.clip(np.searchsorted(self.x, x), 1, max(len(self.x) - 1, 1)))
        return after if after < len(self.x) and self.x[after] - x < x - self.x[after - 1] else after - 1


class Note(NamedTuple):
    """Text at a point, such as a peak's frequency."""

    x: float
    y: float
    text: str


@dataclass(frozen=True, eq=False)
class Shading:
    """Values on a grid, with NaN where there are none; `values[i, j]` is at `x[i]`, `y[j]`."""

    x: Floats
    y: Floats
    values: Floats
    unit: str
    limits: tuple[float, float]
    is_sparse: bool = False  # Whether NaN means that nothing occurred there, and not that nothing is known.


@dataclass(frozen=True, eq=False)
class Chart:
    x: Axis
    y: Axis
    curves: Sequence[Curve]
    notes: Sequence[Note] = ()
    equal: bool = False  # Whether a unit is as long on one axis as on the other.
    shading: Shading | None = None
    height: int = 1  # Against the others on its page.

    @property
    def main_curves(self) -> list[Curve]:
        return [curve for curve in self.curves if not curve.faint and curve.style != "overlay"]

    @cached_property
    def extent(self) -> tuple[float, float]:
        if self.x.limits:
            return self.x.limits
        xs = [self.shading.x] if self.shading else [curve.x for curve in self.main_curves]
        return widened(min(float(x[0]) for x in xs), max(float(x[-1]) for x in xs), self.x.log)

    def can_be_log(self, upright: bool) -> bool:
        if (self.y if upright else self.x).log:
            return True
        if self.equal or (not upright and (self.shading or self.x.origin is not None)):
            return False
        values = [self.shading.y] if self.shading else [c.y if upright else c.x for c in self.main_curves]
        return not any((each <= 0).any() for each in values)

    def overshoot(self, span: tuple[float, float]) -> str:
        """Says what fixed limits hide of the curves' top, if anything."""
        if not self.y.limits or self.shading:
            return ""
        parts = [curve.y[(curve.x >= span[0]) & (curve.x <= span[1])] for curve in self.main_curves]
        top = float(np.fmax.reduce(np.concatenate([[np.nan], *parts])))
        low, high = self.y.limits
        if np.isnan(top):
            return "nothing lies within the limits of x"
        if low <= top <= high + 1e-9 * (high - low):
            return ""
        return f"{self.y.name} reaches {brief(top, 3)}, outside the limits {brief(low)} to {brief(high)}"

    def y_limits(self, span: tuple[float, float]) -> tuple[float, float]:
        """Of what lies in that span of x, with a margin."""
        return self.y.limits or self._fitted_limits(span)

    def _fitted_limits(self, span: tuple[float, float]) -> tuple[float, float]:
        if self.shading:
            return widened(float(self.shading.y[0]), float(self.shading.y[-1]), self.y.log)
        parts = [
            curve.y[(curve.x >= span[0]) & (curve.x <= span[1])] for curve in self.curves if curve.style != "model"
        ]
        values = np.concatenate(parts)
        values = values[np.isfinite(values) & ((values > 0) | (not self.y.log))]
        if not len(values):
            return 1, 10
        low, high = float(values.min()), float(values.max())
        models = [c.y[(c.x >= span[0]) & (c.x <= span[1])] for c in self.curves if c.style == "model"]
        if len(modelled := np.concatenate([[], *models])):
            low, high = min(low, float(np.quantile(modelled, 0.7))), max(high, float(np.quantile(modelled, 0.3)))
        if self.y.log:
            # A notch at Nyquist or a filtered band must not squeeze the rest.
            low, high = widened(max(low, high * 1e-14), high, True)
            margin = (high / low) ** 0.06
            return low / margin, high * margin ** (3 if self.notes else 1)
        low, high = widened(low, high, False)
        return low - 0.06 * (high - low), high + 0.06 * (high - low)


def widened(low: float, high: float, log: bool) -> tuple[float, float]:
    """A range that has some width."""
    if high - low > 1e-9 * max(abs(low), abs(high)):
        return low, high
    return (low / 2, high * 2) if log else (low - (abs(low) or 10) / 10, high + (abs(high) or 10) / 10)


class AxisSetting(NamedTuple):
    """It holds for each later chart of that command with such an axis, so that many sites share a scale."""

    command: str
    axis: str  # Its `kind`.
    limits: tuple[float, float] | None = None
    log: bool | None = None


def setting_for(axis: Axis, command: str, settings: Sequence[AxisSetting]) -> AxisSetting:
    unset = AxisSetting(command, axis.kind)
    return next((setting for setting in settings if setting[:2] == unset[:2]), unset)


def with_setting(settings: Sequence[AxisSetting], new: AxisSetting) -> tuple[AxisSetting, ...]:
    others = tuple(setting for setting in settings if setting[:2] != new[:2])
    return others if new.limits is None and new.log is None else (*others, new)


def _framed_axis(chart: Chart, upright: bool, command: str, settings: Sequence[AxisSetting]) -> Axis:
    axis = chart.y if upright else chart.x
    setting = setting_for(axis, command, settings)
    is_log = axis.log if setting.log is None else setting.log and chart.can_be_log(upright)
    limits = setting.limits or axis.limits
    if is_log and limits and limits[0] <= 0:
        limits = None
    return axis._replace(limits=limits, log=is_log)


def framed(chart: Chart, command: str, settings: Sequence[AxisSetting]) -> Chart:
    x = _framed_axis(chart, False, command, settings)
    y = _framed_axis(chart, True, command, settings)
    return chart if (x, y) == (chart.x, chart.y) else replace(chart, x=x, y=y)
