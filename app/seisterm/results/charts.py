"""Defines a chart as plain data, which the terminal and the figure writer both draw."""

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
        """Return what axes that can share a scale have in common, such as those of `power B/A` and `power D/C`."""
        return f"{self.name.split(' ')[0]} {self.unit}".strip()


FREQUENCY = Axis("", "Hz", log=True)
PERIOD = Axis("period", "s", log=True)
COHERENCE = Axis("coherence", limits=(0, 1))


@dataclass(frozen=True, eq=False)
class Curve:
    """Holds a curve's points and its style. x ascends, except in a path.

    A guide, such as a confidence limit, is faint. So is a model, but the scale only reaches out far enough to show
    some of it. An upright is a guide that marks one x. An outline has no values to read. An overlay lies on a shading,
    which it would cover in a terminal, so there it is only read. Crosses mark what was left out, and one that lies
    off the scale is drawn at its edge.
    """

    label: str
    x: Floats
    y: Floats
    style: Literal["line", "outline", "guide", "model", "path", "points", "crosses", "overlay", "upright"] = "line"

    @property
    def faint(self) -> bool:
        return self.style in ("guide", "model", "upright")

    def y_within(self, span: tuple[float, float]) -> Floats:
        return self.y[(self.x >= span[0]) & (self.x <= span[1])]

    def nearest(self, x: float) -> int:
        after = int(np.clip(np.searchsorted(self.x, x), 1, max(len(self.x) - 1, 1)))
        return after if after < len(self.x) and self.x[after] - x < x - self.x[after - 1] else after - 1


class Note(NamedTuple):
    """Holds text for a point, such as a peak's frequency."""

    x: float
    y: float
    text: str


@dataclass(frozen=True, eq=False)
class Shading:
    """Holds values on a grid, with NaN where there are none; `values[i, j]` is at `x[i]`, `y[j]`."""

    x: Floats
    y: Floats
    values: Floats
    unit: str
    limits: tuple[float, float]
    is_sparse: bool = False  # Whether NaN means that nothing occurred there, and not that nothing is known.


def widened(low: float, high: float, log: bool) -> tuple[float, float]:
    """Return the range, widened if it has next to no width."""
    if high - low > 1e-9 * max(abs(low), abs(high)):
        return low, high
    if log:
        return low / 2, high * 2
    return low - (abs(low) or 10) / 10, high + (abs(high) or 10) / 10


@dataclass(frozen=True, eq=False)
class Chart:
    x: Axis
    y: Axis
    curves: Sequence[Curve]
    notes: Sequence[Note] = ()
    equal: bool = False  # Whether a unit is as long on one axis as on the other.
    shading: Shading | None = None
    height: int = 1  # Relative to the other charts on its page.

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
        if self.shading:
            return not (self.shading.y <= 0).any()
        values = [curve.y if upright else curve.x for curve in self.main_curves]
        return not any((each <= 0).any() for each in values)

    def overshoot(self, span: tuple[float, float]) -> str:
        """Return words for what fixed limits hide of the curves' top in that span of x, or an empty string."""
        if not self.y.limits or self.shading:
            return ""
        parts = [curve.y_within(span) for curve in self.main_curves]
        top = float(np.fmax.reduce(np.concatenate([[np.nan], *parts])))
        low, high = self.y.limits
        if np.isnan(top):
            return "nothing lies within the limits of x"
        if low <= top <= high + 1e-9 * (high - low):
            return ""
        return f"{self.y.name} reaches {brief(top, 3)}, outside the limits {brief(low)} to {brief(high)}"

    def y_limits(self, span: tuple[float, float]) -> tuple[float, float]:
        """Return the fixed limits of y, or else the range of what lies in that span of x, with a margin."""
        if self.y.limits:
            return self.y.limits
        if self.shading:
            return widened(float(self.shading.y[0]), float(self.shading.y[-1]), self.y.log)
        values = np.concatenate([curve.y_within(span) for curve in self.curves if curve.style != "model"])
        values = values[np.isfinite(values) & ((values > 0) | (not self.y.log))]
        if not len(values):
            return 1, 10
        low, high = float(values.min()), float(values.max())
        modelled = np.concatenate([[], *(curve.y_within(span) for curve in self.curves if curve.style == "model")])
        if len(modelled):
            low, high = min(low, float(np.quantile(modelled, 0.7))), max(high, float(np.quantile(modelled, 0.3)))
        if self.y.log:
            # A notch at Nyquist or a filtered band must not squeeze the rest.
            low, high = widened(max(low, high * 1e-14), high, True)
            margin = (high / low) ** 0.06
            return low / margin, high * margin ** (3 if self.notes else 1)
        low, high = widened(low, high, False)
        return low - 0.06 * (high - low), high + 0.06 * (high - low)


class AxisSetting(NamedTuple):
    """Sets one kind of axis for each later chart of a command, so that many sites share a scale."""

    command: str
    axis: str  # The axis's `kind`.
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
    """Return the chart with the limits and scales that the user has set for that command."""
    x = _framed_axis(chart, False, command, settings)
    y = _framed_axis(chart, True, command, settings)
    return chart if (x, y) == (chart.x, chart.y) else replace(chart, x=x, y=y)
