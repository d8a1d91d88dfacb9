"""Limits, scales and views of a chart. Limits work on the traces too."""

from dataclasses import replace

from seisterm.commands.view.zoom_and_select import on_axis
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import exact
from seisterm.language.parameters import Choice, Parameter
from seisterm.language.registry import command
from seisterm.language.times import Time, Window
from seisterm.results.analysis import Shown
from seisterm.session.chart_framing import OFF, XLIM, YLIM, Bounds, on_view, with_limits, with_scale
from seisterm.session.context import Context
from seisterm.session.outcome import Outcome
from seisterm.session.view import View

_SCALES = ("linear", "log")
_EDGES = (
    Parameter("low", "Where the axis starts, or off"),
    Parameter("high", "Where it ends", None),
)


def _chart_of(context: Context) -> Shown:
    if context.state.shown is None:
        raise SeistermError("no chart is in view; first run an analysis, such as psd")
    if not context.state.shown.charts:
        raise SeistermError("a day plot has no axes to set; its parameters are days= and minutes=")
    return context.state.shown


def _showing(context: Context, shown: Shown) -> Outcome:
    return Outcome(replace(context.state, view=replace(context.view, chart_axes=shown.axes), shown=shown))


def _zoomed(context: Context, low: str, high: str) -> View:
    start, end = (context.view.anchored(Time.parse(text), context.workspace) for text in (low, high))
    return replace(context.view.whole(), zoom=on_axis(context, Window(start, end)))


def traces_within(context: Context, xlim: Bounds | None, ylim: Bounds | None) -> View:
    view = context.view
    if xlim:
        view = view.whole() if xlim == OFF else _zoomed(context, *map(exact, xlim))
    if ylim:
        view = replace(view, amplitudes=None if ylim == OFF else ylim, gain=1.0)
    return view


@command("limits", XLIM, YLIM, menu="View > Chart > Limits", example="limits ylim=-1,1", targets=False)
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
    if shown.axes != context.state.shown.axes and {xlim, ylim} - {None, OFF}:
        context.say(f"These limits hold for later charts of {shown.command} too, until you set them off")
    return _showing(context, shown)


def _joined(low: str, high: str | None) -> str:
    return low if high is None else f"{low},{high}"


@command("xlim", *_EDGES, menu="View > Chart > Limits of x", example="xlim 0 5", targets=False)
def x_limits(context: Context, low: str, high: str | None) -> Outcome | View:
    """As in SAC: zoom the traces between two times, or fix a chart's x axis."""
    if context.state.shown is None and high is not None:
        return _zoomed(context, low, high)
    return limits(context, XLIM.parse(_joined(low, high), context.workspace), None)


@command("ylim", *_EDGES, menu="View > Chart > Limits of y", example="ylim -1 1", targets=False)
def y_limits(context: Context, low: str, high: str | None) -> Outcome | View:
    """As in SAC: fix the scale of the traces, or a chart's y axis."""
    return limits(context, None, YLIM.parse(_joined(low, high), context.workspace))


@command(
    "axes",
    Choice("x", "The scale of the x axis", None, choices=_SCALES, synonyms={"lin": "linear"}, label="Scale of x"),
    Choice("y", "The scale of the y axis", None, choices=_SCALES, synonyms={"lin": "linear"}, label="Scale of y"),
    menu="View > Chart > Linear or Log",
    aliases={f"{x[:3]}{y[:3]}": {"x": x, "y": y} for x in _SCALES for y in _SCALES},
    example="axes y=linear",
    targets=False,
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
            shown = with_scale(shown, upright, scale == "log")
    return _showing(context, shown)


@command(
    "view",
    Parameter("name", "The view's name in the chart's top row, or its number"),
    menu="View > Chart > Choose View",
    example="view 1",
    targets=False,
)
def view(context: Context, name: str) -> Outcome:
    """Turn the chart to another of its views, such as the ratio's `power`."""
    return _showing(context, on_view(_chart_of(context), name, "name"))
