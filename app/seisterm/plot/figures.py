"""Figures for reports, through matplotlib and without a display."""

import threading
from collections.abc import Sequence
from itertools import cycle
from typing import Any, BinaryIO

import numpy as np

from seisterm.core import units
from seisterm.core.text import brief, printable
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace
from seisterm.core.workspace import View, Workspace
from seisterm.plot.charts import Chart
from seisterm.plot.curve_dots import thinned
from seisterm.plot.raster import outline
from seisterm.plot.scales import Scale
from seisterm.plot.stack import shown_unit
from seisterm.plot.time_axis import TimeAxis

FORMATS = ("png", "svg", "pdf")
MOST_TRACES = 60
_COLUMNS = 3000
_WIDTH = 8.0  # Inches.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000")
_matplotlib_in_use = threading.Lock()


def _plain(text: str) -> str:
    """A dollar sign would start a formula."""
    return printable(text).replace("$", r"\$")


def _figure(rows: int, row_height: float, title: str) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    figure = Figure((_WIDTH, 1 + rows * row_height), dpi=200, layout="constrained")
    figure.suptitle(_plain(title), fontsize=11)
    return figure, figure.subplots(rows, sharex=True, squeeze=False)[:, 0]


def _draw_trace(axes: Any, trace: Trace, start: int, end: int, origin: int) -> None:
    factor, span = shown_unit(trace)[1], trace.span(start, end)
    if span.stop - span.start > 4 * _COLUMNS:
        shape = outline(trace, start, end, _COLUMNS)
        times = np.repeat(np.linspace(start - origin, end - origin, _COLUMNS) / SECOND, 2)
        axes.plot(times, np.column_stack([shape.lows, shape.highs]).ravel() * factor, color="black", linewidth=0.5)
    else:
        for first, samples in trace.segments_in(span):
            times = (first - origin) / SECOND + np.arange(len(samples)) / trace.rate
            axes.plot(times, samples * factor, color="black", linewidth=0.5)
    for name, time in trace.picks.items():
        if start <= time < end and not trace.time_reversed:
            axes.axvline((time - origin) / SECOND, color=_COLOURS[1], linewidth=0.8)
            axes.annotate(
                name,
                ((time - origin) / SECOND, 0.04),
                (3, 0),
                ("data", "axes fraction"),
                "offset points",
                color=_COLOURS[1],
            )


def of_traces(workspace: Workspace, view: View, title: str) -> Any:
    axis = TimeAxis.of(workspace, view)
    origin = axis.start // SECOND * SECOND if axis.origin is None else axis.origin
    figure, rows = _figure(len(workspace.visible), 1.4, title)
    first_of_unit: dict[str, Any] = {}
    for axes, trace in zip(rows, workspace.visible, strict=True):
        unit = shown_unit(trace)[0]
        if view.common_scale and first_of_unit.setdefault(unit, axes) is not axes:
            axes.sharey(first_of_unit[unit])
        if (zero := view.zero(trace)) is not None:
            _draw_trace(axes, trace, axis.start + zero, axis.end + zero, origin + zero)
        axes.set_title(
            _plain(f"{workspace.letter_of(trace)}  {trace.id}, {brief(trace.rate, 7)} Hz"),
            loc="left",
            fontsize=9,
            pad=3,
        )
        axes.set_ylabel(unit)
        axes.set_xlim((axis.start - origin) / SECOND, (axis.end - origin) / SECOND)
    rows[-1].set_xlabel(
        f"seconds after {iso(origin)[:19]} UTC" if axis.origin is None else axis.caption.replace("s", "seconds", 1)
    )
    return figure


def _draw_chart(axes: Any, chart: Chart, span: tuple[float, float]) -> None:
    axes.set(xscale="log" if chart.x.log else "linear", yscale="log" if chart.y.log else "linear")
    styles, across = zip(cycle(_COLOURS), cycle(("-", "--", "-.", ":"))), Scale(*span, chart.x.log)
    for curve in chart.curves:
        x, y, label = curve.x, curve.y, _plain(curve.label)
        if curve.style != "path" and len(x) > 2 * _COLUMNS:
            shares, y = thinned(across.share(x), y, _COLUMNS)
            x = across.value(shares)
        if curve.faint:
            axes.plot(x, y, color="0.6", linewidth=0.6, label=label, zorder=1)
        else:
            colour, dashes = next(styles)
            marker = {"points": "o", "crosses": "x"}.get(curve.style)
            axes.plot(
                x,
                y,
                color=colour,
                linestyle="none" if marker else dashes,
                marker=marker,
                linewidth=0.4 if chart.equal else 1,
                label=label,
            )
    if shading := chart.shading:
        mesh = axes.pcolormesh(
            shading.x, shading.y, shading.values.T, vmin=shading.limits[0], vmax=shading.limits[1], rasterized=True
        )
        axes.figure.colorbar(mesh, ax=axes, label=units.pretty(shading.unit))
    for note in chart.notes:
        axes.annotate(_plain(note.text), (note.x, note.y), (4, 0), textcoords="offset points", fontsize=8)
    axes.set(xlim=span, ylim=span if chart.equal else chart.y_limits(span), ylabel=_plain(chart.y.label))
    for axis, kind in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
        low, high = axis.get_view_interval()
        if kind.log and low > 1e-4 and high < min(1e5, 1e4 * low):
            ticks = Scale(low, high, True).round_values(14)
            axis.set_ticks(ticks, [brief(tick, 9) for tick in ticks])
            axis.set_ticklabels([], minor=True)
    axes.set_aspect("equal" if chart.equal else "auto")
    axes.grid(not shading, "both", color="0.92", linewidth=0.5)
    if any(curve.label for curve in chart.curves):
        axes.legend(fontsize=8, loc="upper right")


def of_charts(charts: Sequence[Chart], span: tuple[float, float] | None, title: str, facts: Sequence[str]) -> Any:
    figure, rows = _figure(len(charts), 3 if len(charts) > 1 else 6 if charts[0].equal else 4, title)
    for axes, chart in zip(rows, charts, strict=True):
        _draw_chart(axes, chart, span or chart.extent)
    rows[0].set_title(_plain("; ".join(facts)), fontsize=8, wrap=True)
    rows[-1].set_xlabel(_plain({"Hz": "frequency, Hz"}.get(label := charts[-1].x.label, label)))
    return figure


def write(figure: Any, file: BinaryIO, format: str) -> None:
    import matplotlib

    with _matplotlib_in_use, matplotlib.rc_context({"agg.path.chunksize": 10_000}):
        figure.savefig(file, format=format)
