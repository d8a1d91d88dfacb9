"""The View menu's commands that only look at traces."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.commands.context import Context
from seisterm.commands.parameters import OUT, OVERWRITE, Choice, Letters, Moment
from seisterm.commands.registry import command
from seisterm.commands.reports import Report, Request, Table
from seisterm.commands.times import END, Time, Window
from seisterm.core.errors import SeistermError
from seisterm.core.time import iso
from seisterm.core.trace import floats
from seisterm.core.workspace import View, Workspace


@dataclass(frozen=True)
class _MomentOrAll(Moment):
    def parse(self, text: str, workspace: Workspace) -> Any:
        return "all" if text.lower() == "all" else super().parse(text, workspace)


def _on_axis(context: Context, window: Window) -> tuple[int, int]:
    """The window's place on the axis, by the first trace that it makes sense for, the focused one before others."""
    view, workspace = context.view, context.workspace
    extent, problem = view.extent(workspace), SeistermError("no trace is shown")
    for trace in sorted(workspace.visible, key=lambda trace: (trace.key != view.focus, not view.is_selected(trace))):
        if (zero := view.zero(trace)) is None:
            continue
        try:
            start, end = (time - zero for time in window.resolve(workspace, trace))
        except SeistermError as error:
            problem = error
            continue
        if end <= extent[0] or start >= extent[1]:
            raise SeistermError(f"there are no samples from {window.start} to {window.end}")
        return extent[0] if window.start == Window().start else start, extent[1] if window.end == END else end
    raise problem


@command(
    "zoom",
    _MomentOrAll("from", "Start of the interval, or all", aliases=("t1",)),
    Moment("to", "End of the interval", None, aliases=("t2",)),
    menu={"View > Zoom": {}, "View > Zoom All": {"from": "all", "to": ""}},
    targets=False,
)
def zoom(context: Context, **edges: Time | str | None) -> View:
    """Show an interval, or all.

    Commands that use the window then work on that interval. Marks are cleared.
    """
    start, end = edges["from"], edges["to"]
    if not isinstance(start, Time):
        return context.view.whole()
    return replace(context.view.whole(), zoom=_on_axis(context, Window(start, end if isinstance(end, Time) else END)))


@command(
    "select",
    Letters("traces", "The traces that commands will act on"),
    menu={"View > Select": {}, "View > Select All": {"traces": "all"}},
    targets=False,
)
def select(context: Context, traces: tuple[str, ...]) -> View:
    """Choose the traces that commands act on."""
    if len(traces) == len(context.workspace.traces):
        return replace(context.view, selected=None)
    chosen = [context.workspace.find(name) for name in traces]
    if hidden := [context.letter(trace) for trace in chosen if trace.hidden]:
        raise SeistermError(f"{hidden[0]} is hidden; show it first")
    return replace(context.view, selected=frozenset(trace.key for trace in chosen))


@command(
    "scale",
    Choice("mode", "Fit each trace to its own range, or all to one", choices=("each", "common")),
    menu={"View > Scale > Each Trace": {"mode": "each"}, "View > Scale > Common": {"mode": "common"}},
    targets=False,
)
def scale(context: Context, mode: str) -> View:
    """Scale each trace to its own range, or all traces of a unit to a common one."""
    return replace(context.view, common_scale=mode == "common")


@command("stats", OUT, OVERWRITE, menu="View > Statistics", window="view")
def stats(context: Context, out: Path | None, overwrite: bool) -> Report:
    """List each trace's extremes, mean and spread in the window.

    `std` is the population standard deviation, and `peak_time` that of the sample of largest magnitude.
    """
    rows = []
    for trace in context.targets:
        span = context.span(trace)
        samples = floats(trace.samples[span])
        mean, std = float(samples.mean()), float(samples.std())
        peak = iso(trace.time_of(span.start + int(np.abs(samples).argmax())))
        numbers = (len(samples), samples.min(), samples.max(), mean, std, np.hypot(mean, std))
        rows.append((context.letter(trace), trace.unit, *numbers, peak, trace.id))
    columns = ("trace", "unit", "samples", "min", "max", "mean", "std", "rms", "peak_time", "id")
    return context.export(Table("Statistics", columns, rows), out, overwrite)


@command("logs", menu="View > Log Channels", targets=False, needs_traces=False)
def logs(context: Context) -> Table:
    """Show the text of channels without samples, such as a digitizer's LOG."""
    rows = [
        (log.id, iso(log.start)[:19], line.rstrip())
        for log in sorted(context.workspace.logs, key=lambda log: (log.id, log.start))
        for line in log.text.replace("\0", "").splitlines()
        if line.strip()
    ]
    return Table("Log Channels", ("id", "time", "text"), rows, () if rows else ("No open file has any.",))


@command("timeline", menu="View > Timeline > Show", key="t", targets=False)
def timeline(context: Context) -> Request:
    """Show what the files cover, and choose a span to open."""
    return Request("timeline")


@command("next-span", menu="View > Timeline > Next Span", key="}", targets=False)
def next_span(context: Context) -> Request:
    """Open the next span of the same length.

    Steps that name no particular time, such as filters, are done again on it.
    """
    return Request("span", {"forward": True})


@command("previous-span", menu="View > Timeline > Previous Span", key="{", targets=False)
def previous_span(context: Context) -> Request:
    """Open the previous span of the same length."""
    return Request("span", {"forward": False})
