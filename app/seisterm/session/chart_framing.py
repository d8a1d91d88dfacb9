"""Fixes the limits and scales of a chart, and chooses among its views."""

from dataclasses import replace
from typing import Any, Literal

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import brief, exact, excerpt, listed
from seisterm.language.parameters import Lettered, Parameter
from seisterm.language.scope import Scope
from seisterm.language.typed_numbers import parse_number
from seisterm.results.analysis import Shown
from seisterm.results.framing import setting_for, with_setting

Bounds = tuple[float, float] | Literal["off"]
OFF: Literal["off"] = "off"
_NARROWEST = 1e-9  # Of the size of the limits.
_LARGEST = 1e150


class AxisLimits(Parameter):
    def parse(self, text: str, scope: Scope) -> Bounds:
        if text.lower() == OFF:
            return OFF
        if text.count(",") != 1:
            raise SeistermError(f"{self.name} is two numbers such as 0.5,20, or off, not {excerpt(text)}")
        low, high = (parse_number(part.strip(), "") for part in text.split(","))
        size = max(abs(low), abs(high))
        if high - low <= _NARROWEST * size:
            raise SeistermError(f"{self.name} must rise from its first number to its second, unlike {excerpt(text)}")
        if not 1 / _LARGEST < size < _LARGEST:
            raise SeistermError(f"{excerpt(text)} is beyond what an axis can show")
        return low, high

    def spell(self, value: Any) -> str:
        return OFF if value == OFF else ",".join(map(exact, value))

    def limits(self, targets: Lettered) -> str:
        return "low,high or off"

    def options(self, scope: Scope) -> tuple[str, ...]:
        return (OFF,)


XLIM = AxisLimits("xlim", "Limits of the x axis; for traces in seconds", None, label="Limits of x")
YLIM = AxisLimits("ylim", "Limits of the y axis", None, label="Limits of y")


def _with_axis(shown: Shown, upright: bool, **changes: Any) -> Shown:
    chart = shown.unframed_chart
    setting = setting_for(chart.y if upright else chart.x, shown.command, shown.axes)
    return replace(shown, axes=with_setting(shown.axes, setting._replace(**changes)))


def _with_limits_of(shown: Shown, upright: bool, bounds: Bounds) -> Shown:
    axis = shown.chart.y if upright else shown.chart.x
    letter = "y" if upright else "x"
    if bounds != OFF and axis.log and bounds[0] <= 0:
        advice = f"start above 0, or use `axes {letter}=linear` first"
        raise ParameterError(f"{letter}lim", f"a log axis cannot start at {brief(bounds[0])}; {advice}")
    limited = _with_axis(shown, upright, limits=None if bounds == OFF else bounds)
    return limited if upright or limited.chart.x == axis else replace(limited, span=None)


def with_limits(shown: Shown, xlim: Bounds | None, ylim: Bounds | None) -> Shown:
    if shown.chart.equal:
        if len({xlim, ylim} - {None, OFF}) > 1:
            raise ParameterError("ylim", "this chart has one scale for both axes, so xlim alone sets them")
        xlim = ylim if isinstance(ylim, tuple) else xlim or ylim
        ylim = None
    if xlim:
        shown = _with_limits_of(shown, False, xlim)
    if ylim:
        shown = _with_limits_of(shown, True, ylim)
    return shown


def limit_texts(shown: Shown) -> dict[str, str]:
    """The limits that are fixed, as a command takes them."""
    chart = shown.unframed_chart
    fixed = {XLIM: chart.x, YLIM: chart.y}
    limits = {parameter: setting_for(axis, shown.command, shown.axes).limits for parameter, axis in fixed.items()}
    return {parameter.name: parameter.spell(bounds or OFF) for parameter, bounds in limits.items()}


def with_scale(shown: Shown, upright: bool, is_log: bool) -> Shown:
    chart = shown.unframed_chart
    axis = chart.y if upright else chart.x
    letter = "y" if upright else "x"
    limits = setting_for(axis, shown.command, shown.axes).limits
    if is_log and not chart.can_be_log(upright):
        raise ParameterError(letter, f"this chart's {letter} axis cannot be logarithmic, since it reaches 0 or below")
    if is_log and limits and limits[0] <= 0:
        raise ParameterError(letter, f"a log axis cannot start at {brief(limits[0])}; change {letter}lim first")
    scaled = _with_axis(shown, upright, log=None if is_log == axis.log else is_log)
    return replace(scaled, span=None) if is_log and shown.span and shown.span[0] <= 0 else scaled


def on_view(shown: Shown, name: str, parameter: str) -> Shown:
    """By its whole name, its first word, or its number."""
    names = [page.name for page in shown.analysis.pages]
    whole = [each.lower() for each in names]
    first_words = [each.split(" ")[0] for each in whole]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    for known in (whole, first_words, numbers):
        if name.lower() in known:
            return shown.on_page(known.index(name.lower()))
    raise ParameterError(parameter, f"this chart has no view {excerpt(name)}; it has {listed(names, 'and')}")
