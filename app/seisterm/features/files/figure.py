"""Saves the chart or the traces in view as a figure."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.features.view.charts import XLIM, YLIM, Bounds, on_view, traces_within, with_limits
from seisterm.language.parameters import OVERWRITE, FilePath, Parameter
from seisterm.language.registry import command
from seisterm.language.syntax import with_input_name
from seisterm.render.figures.chart_figure import charts_figure
from seisterm.render.figures.sheet import FORMATS, add_caption, font_warnings, write_figure
from seisterm.render.figures.trace_figure import MOST_TRACES, helicorder_figure, traces_figure
from seisterm.results.analysis import ShownAnalysis
from seisterm.results.basis import Basis
from seisterm.results.helicorder import Helicorder
from seisterm.runtime import atomic
from seisterm.runtime.library_output import quietly, remarks_in
from seisterm.session.context import Context
from seisterm.session.usage import basis_of_view
from seisterm.session.view import View


def _of_chart(context: Context, shown: ShownAnalysis, title: str | None) -> tuple[Any, Basis]:
    analysis = shown.analysis
    if isinstance(analysis, Helicorder) and analysis.basis:
        return helicorder_figure(analysis, title or analysis.title), analysis.basis
    if overshoot := shown.overshoot:
        context.warn(f"in the figure, {overshoot}")
    facts = [analysis.title, *analysis.judged_facts] if title else analysis.judged_facts
    drawn = charts_figure(shown.charts, shown.span, title or analysis.title, facts, analysis.pages[shown.page].beside)
    return drawn, analysis.basis or basis_of_view(context.workspace, context.view)


def _of_traces(context: Context, view: View, title: str | None) -> tuple[Any, Basis]:
    workspace = context.workspace
    if not 0 < len(view.rows(workspace)) <= MOST_TRACES:
        raise SeistermError(f"a figure holds 1 to {MOST_TRACES} traces; choose them with hide and show")
    basis = basis_of_view(workspace, view)
    context.warn(*basis.warnings)  # A chart's were given when it was made.
    return traces_figure(workspace, view, title or workspace.caption), basis


@command(
    "figure",
    FilePath("path", "The file to write: .png .svg .pdf"),
    Parameter("title", "Above the figure; {name} stands for the input's name", None, positional=False),
    replace(XLIM, positional=False),
    replace(YLIM, positional=False),
    Parameter("view", "Another of the chart's views, such as power", None, positional=False),
    OVERWRITE,
    menu="File > Save Figure",
    example="figure out.png",
    targets=False,
    on_charts=True,
    holds="no samples",
)
def save_figure(
    context: Context,
    *,
    path: Path,
    title: str | None,
    xlim: Bounds | None,
    ylim: Bounds | None,
    view: str | None,
    overwrite: bool,
) -> None:
    """Write the current view as a figure for a report.

    That is the chart of the last analysis, or the traces if they or their view have changed since. `xlim`, `ylim` and
    `view` hold for this figure alone. It warns if a chart's highest value lies outside the limits.
    """
    format = path.suffix.lower()[1:]
    shown = context.state.shown
    title = title and with_input_name(title)
    if format not in FORMATS:
        raise ParameterError("path", f"{path.name}: the extension picks the format; use .png, .svg or .pdf")
    if view and not shown:
        raise ParameterError("view", "only a chart has views, and the traces are in front")
    if shown and not shown.charts and (xlim or ylim):
        raise ParameterError("xlim", "a day plot takes no limits; its parameters are days= and minutes=")
    with atomic.replacing(path, overwrite) as file, quietly() as caught:
        if shown:
            turned = on_view(shown, view, "view") if view else shown
            drawn, basis = _of_chart(context, with_limits(turned, xlim, ylim) if xlim or ylim else turned, title)
        else:
            within = traces_within(context, xlim, ylim)
            if isinstance(xlim, tuple) and within.axis == "auto":  # So that the axis reads as the limits do.
                within = replace(within, axis="seconds")
            drawn, basis = _of_traces(context, within, title)
        basis = basis.without_absolute_paths()
        add_caption(drawn, [basis.short, *basis.warning_lines])
        write_figure(drawn, file, format)
    context.say(f"Saved {path}")
    context.warn(*font_warnings(remarks_in(caught), "figure", "use `set name=` or another title"))
