"""Sets the limits, scales and views of a chart. Limits work on the traces too."""

from dataclasses import replace
from typing import Any, Literal

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import brief, exact, excerpt, listed
from seisterm.features.view.navigation import on_axis
from seisterm.language.parameters import Choice, Lettered, Parameter, parse_number
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.language.times import Time, Window
from seisterm.results.analysis import ShownAnalysis
from seisterm.results.charts import AxisSetting, setting_for, with_setting
from seisterm.session.context import Context
from seisterm.session.outcome import Outcome
from seisterm.session.view import View

Bounds = tuple[float, float] | Literal["off"]
_OFF: Literal["off"] = "off"
_NARROWEST = 1e-9  # Of the size of the limits.
_LARGEST = 1e150

_SCALES = ("linear", "log")
_EDGES = (Parameter("low", "Where the axis starts, or off"), Parameter("high", "Where it ends", None))


class _AxisLimits(Parameter):
    def parse(self, text: str, scope: Scope) -> Bounds:
        if text.lower() == _OFF:
            return _OFF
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
        return _OFF if value == _OFF else ",".join(map(exact, value))

    def limits(self, targets: Lettered) -> str:
        return "low,high or off"

    def options(self, scope: Scope) -> tuple[str, ...]:
        return (_OFF,)


XLIM = _AxisLimits("xlim", "Limits of the x axis; for traces in seconds", None, label="Limits of x")
YLIM = _AxisLimits("ylim", "Limits of the y axis", None, label="Limits of y")


def _setting(shown: ShownAnalysis, upright: bool) -> AxisSetting:
    """Return what the user has set for the y axis if `upright`, and else for the x axis."""
    chart = shown.unframed_chart
    return setting_for(chart.y if upright else chart.x, shown.command, shown.axes)


def _with_limits_of(shown: ShownAnalysis, upright: bool, bounds: Bounds) -> ShownAnalysis:
    axis = shown.chart.y if upright else shown.chart.x
    letter = "y" if upright else "x"
    if bounds != _OFF and axis.log and bounds[0] <= 0:
        advice = f"start above 0, or use `axes {letter}=linear` first"
        raise ParameterError(f"{letter}lim", f"a log axis cannot start at {brief(bounds[0])}; {advice}")
    setting = _setting(shown, upright)._replace(limits=None if bounds == _OFF else bounds)
    limited = replace(shown, axes=with_setting(shown.axes, setting))
    return limited if upright or limited.chart.x == axis else replace(limited, span=None)


def with_limits(shown: ShownAnalysis, xlim: Bounds | None, ylim: Bounds | None) -> ShownAnalysis:
    if shown.chart.equal:
        if len({xlim, ylim} - {None, _OFF}) > 1:
            raise ParameterError("ylim", "this chart has one scale for both axes, so xlim alone sets them")
        if isinstance(ylim, tuple) or not xlim:
            xlim = ylim
        ylim = None
    if xlim:
        shown = _with_limits_of(shown, False, xlim)
    if ylim:
        shown = _with_limits_of(shown, True, ylim)
    return shown


def limit_texts(shown: ShownAnalysis) -> dict[str, str]:
    """Return the chart's fixed limits, as the texts that `limits` takes."""
    return {
        XLIM.name: XLIM.spell(_setting(shown, upright=False).limits or _OFF),
        YLIM.name: YLIM.spell(_setting(shown, upright=True).limits or _OFF),
    }


def _with_scale(shown: ShownAnalysis, upright: bool, is_log: bool) -> ShownAnalysis:
    chart = shown.unframed_chart
    axis = chart.y if upright else chart.x
    letter = "y" if upright else "x"
    setting = _setting(shown, upright)
    limits = setting.limits
    if is_log and not chart.can_be_log(upright):
        raise ParameterError(letter, f"this chart's {letter} axis cannot be logarithmic, since it reaches 0 or below")
    if is_log and limits and limits[0] <= 0:
        raise ParameterError(letter, f"a log axis cannot start at {brief(limits[0])}; change {letter}lim first")
    setting = setting._replace(log=None if is_log == axis.log else is_log)
    scaled = replace(shown, axes=with_setting(shown.axes, setting))
    return replace(scaled, span=None) if is_log and shown.span and shown.span[0] <= 0 else scaled


def on_view(shown: ShownAnalysis, name: str, parameter: str) -> ShownAnalysis:
    """Return the chart turned to the view with that whole name, first word or number. An error names `parameter`."""
    names = [page.name for page in shown.analysis.pages]
    whole = [each.lower() for each in names]
    first_words = [each.split(" ")[0] for each in whole]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    for known in (whole, first_words, numbers):
        if name.lower() in known:
            return shown.on_page(known.index(name.lower()))
    raise ParameterError(parameter, f"this chart has no view {excerpt(name)}; it has {listed(names, 'and')}")


def _chart_of(context: Context) -> ShownAnalysis:
    if context.state.shown is None:
        raise SeistermError("no chart is in view; first run an analysis, such as psd")
    if not context.state.shown.charts:
        raise SeistermError("a day plot has no axes to set; its parameters are days= and minutes=")
    return context.state.shown


def _showing(context: Context, shown: ShownAnalysis) -> Outcome:
    return Outcome(replace(context.state, view=replace(context.view, chart_axes=shown.axes), shown=shown))


def _zoomed(context: Context, low: str, high: str) -> View:
    start, end = (context.view.anchored(Time.parse(text), context.workspace) for text in (low, high))
    return replace(context.view.whole(), zoom=on_axis(context, Window(start, end)))


def traces_within(context: Context, xlim: Bounds | None, ylim: Bounds | None) -> View:
    """Return the view of the traces with those limits: x zooms, in seconds, and y gives all one scale."""
    view = context.view
    if xlim:
        view = view.whole() if xlim == _OFF else _zoomed(context, *map(exact, xlim))
    if ylim:
        view = replace(view, amplitudes=None if ylim == _OFF else ylim, gain=1.0)
    return view


@command(
    "limits",
    XLIM,
    YLIM,
    menu="View > Chart > Limits",
    example="limits ylim=-1,1",
    targets=False,
    on_charts=True,
    holds="no samples",
)
def limits(context: Context, xlim: Bounds | None, ylim: Bounds | None) -> Outcome | View:
    """Fix the limits of the chart in view, or else of the traces.

    A chart's limits hold for every later chart of that command with the same quantity, until `off`. On the traces,
    `xlim` zooms, and `ylim` gives all one scale, in the units on screen.
    """
    if not xlim and not ylim:
        raise ParameterError("xlim", "limits needs xlim or ylim")
    if context.state.shown is None:
        return traces_within(context, xlim, ylim)
    shown = with_limits(_chart_of(context), xlim, ylim)
    if shown.axes != context.state.shown.axes and {xlim, ylim} - {None, _OFF}:
        context.say(f"These limits hold for later charts of {shown.command} too, until you set them off")
    return _showing(context, shown)


def _limits_text(low: str, high: str | None) -> str:
    return low if high is None else f"{low},{high}"


@command("xlim", *_EDGES, menu="View > Chart > Limits of x", example="xlim 0 5", targets=False, on_charts=True)
def x_limits(context: Context, low: str, high: str | None) -> Outcome | View:
    """As in SAC: zoom the traces between two times, or fix a chart's x axis."""
    if context.state.shown is None and high is not None:
        return _zoomed(context, low, high)
    return limits(context, XLIM.parse(_limits_text(low, high), context.workspace), None)


@command("ylim", *_EDGES, menu="View > Chart > Limits of y", example="ylim -1 1", targets=False, on_charts=True)
def y_limits(context: Context, low: str, high: str | None) -> Outcome | View:
    """As in SAC: fix the scale of the traces, or a chart's y axis."""
    return limits(context, None, YLIM.parse(_limits_text(low, high), context.workspace))


@command(
    "axes",
    Choice("x", "The scale of the x axis", None, choices=_SCALES, synonyms={"lin": "linear"}, label="Scale of x"),
    Choice("y", "The scale of the y axis", None, choices=_SCALES, synonyms={"lin": "linear"}, label="Scale of y"),
    menu="View > Chart > Linear or Log",
    aliases={f"{x[:3]}{y[:3]}": {"x": x, "y": y} for x in _SCALES for y in _SCALES},
    example="axes y=linear",
    targets=False,
    on_charts=True,
)
def axes(context: Context, x: str | None, y: str | None) -> Outcome:
    """Make the chart's axes linear or logarithmic.

    Like limits, this holds for later charts of that command.
    """
    shown = _chart_of(context)
    if not x and not y:
        raise ParameterError("x", "axes needs x or y")
    for upright, scale in ((False, x), (True, y)):
        if scale:
            shown = _with_scale(shown, upright, scale == "log")
    return _showing(context, shown)


@command(
    "view",
    Parameter("name", "The view's name in the chart's top row, or its number"),
    menu="View > Chart > Choose View",
    example="view 1",
    targets=False,
    on_charts=True,
    holds="no samples",
)
def view(context: Context, name: str) -> Outcome:
    """Turn the chart to another of its views, such as the ratio's `power`."""
    return _showing(context, on_view(_chart_of(context), name, "name"))
