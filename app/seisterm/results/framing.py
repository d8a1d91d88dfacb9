"""Limits and kinds of scale that the user has fixed for the axes of charts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from seisterm.results.charts import Axis, Chart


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
