"""Lists statistics, measurements, and the text of log channels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seisterm.core import units
from seisterm.core.text import brief, counted
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace, floats
from seisterm.features.view.view_filter import (
    THROUGH_FILTER,
    Corners,
    as_shown,
    filter_in_force,
    filter_words,
)
from seisterm.language.parameters import OUT, OVERWRITE
from seisterm.language.registry import command
from seisterm.results.basis import Basis, UsedTrace
from seisterm.results.reports import Destination, Report, Table, with_legends
from seisterm.session.context import Context


def _largest(values: Sequence[float], traces: Sequence[Trace]) -> str:
    """Return words for the value of largest magnitude and its trace, among those in the first trace's unit."""
    alike = [(value, trace) for value, trace in zip(values, traces, strict=True) if trace.unit == traces[0].unit]
    value, trace = max(alike, key=lambda each: abs(each[0]))
    words = f"{brief(value)} {units.pretty(trace.unit)} on {trace.id}"
    return words if len(alike) == len(traces) else f"{words}, of the traces in that unit"


@command(
    "stats",
    OUT,
    OVERWRITE,
    example="stats from=1 to=5",
    menu="View > Statistics",
    depends_on=("offset",),
    window="view",
)
def stats(context: Context, out: Path | None, overwrite: bool) -> Report:
    """List each trace's extremes, mean and spread in the window.

    `std` is the population standard deviation, and `peak_time` that of the sample of largest magnitude.
    """
    rows, peaks, destinations = [], [], []
    for trace in context.targets:
        part = context.windowed(trace)
        samples = floats(part.samples)
        mean, std = float(samples.mean()), float(samples.std())
        index = int(np.abs(samples).argmax())
        time = part.time_of(index)
        numbers = (len(samples), samples.min(), samples.max(), mean, std, np.hypot(mean, std))
        rows.append((context.letter(trace), trace.unit, *numbers, iso(part.time_map.true_time(time)), trace.id))
        peaks.append(float(samples[index]))
        destinations.append(Destination.on(part, context.letter(trace), time))
    table = Table(
        "Statistics",
        ("trace", "unit", "samples", "min", "max", "mean", "std", "rms", "peak_time", "id"),
        rows,
        headings=("trace", "unit", "samples", "min", "max", "mean", "std", "rms", "time of peak", "id"),
        shown=("trace", "id", "min", "max", "mean", "std", "unit", "rms", "peak_time", "samples"),
        headline=f"Peak {_largest(peaks, context.targets)}",
        naming=2,
        times={"peak_time": 3},
        destinations=destinations,
    )
    return context.export(with_legends(table, [trace.legend for trace in context.targets]), out, overwrite)


@command(
    "measure",
    *THROUGH_FILTER,
    OUT,
    OVERWRITE,
    example="measure 1 5",
    menu="View > Measure",
    window="view",
    positional_window=True,
)
def measure(
    context: Context, filter: Corners, order: int | None, zerophase: bool | None, out: Path | None, overwrite: bool
) -> Report:
    """List the window's length, its inverse, and each trace's peak-to-peak amplitude in it.

    It reads what is shown: the samples through the view filter. A sample at the window's end counts, as one under the
    closing mark does on the screen.
    """
    assert context.window
    band = filter_in_force(context, filter, order, zerophase)
    rows, swings, destinations = [], [], []
    for trace in context.targets:
        start, end = context.window.resolve(context.workspace, trace)
        samples = as_shown(trace, slice(context.span(trace).start, trace.span(start, end + 1).stop), band).samples
        seconds = (end - start) / SECOND
        swing = float(samples.max()) - float(samples.min())
        rows.append((context.letter(trace), seconds, 1 / seconds, swing, trace.unit, trace.id))
        swings.append(swing)
        destinations.append(Destination.on(trace, context.letter(trace), trace.time_of(context.span(trace).start)))
    table = Table(
        "Measure",
        ("trace", "seconds", "frequency_hz", "peak_to_peak", "unit", "id"),
        rows,
        notes=[f"Read {filter_words(band)}"] if band else [],
        headings=("trace", "Δt, s", "1/Δt, Hz", "peak to peak", "unit", "id"),
        shown=("trace", "id", "peak_to_peak", "unit", "seconds", "frequency_hz"),
        headline=f"Peak to peak {_largest(swings, context.targets)}" + (f", read {filter_words(band)}" if band else ""),
        naming=2,
        destinations=destinations,
    )
    return context.export(with_legends(table, [trace.legend for trace in context.targets]), out, overwrite)


@command("logs", menu="Station > Log Channels", targets=False, needs_traces=False)
def logs(context: Context) -> Table:
    """Show the text of channels without samples, such as a digitizer's LOG."""
    rows = [
        (log.id, iso(line.time)[:19], line.text)
        for log in sorted(context.workspace.logs, key=lambda log: (log.id, log.start))
        for line in log.lines
    ]
    times: dict[str, list[int]] = {}
    for log in context.workspace.logs:
        times.setdefault(log.id, []).extend([log.start, *(line.time for line in log.lines[-1:])])
    basis = Basis(
        traces=[UsedTrace("", name, min(starts), max(starts)) for name, starts in times.items()],
        files=list(dict.fromkeys(log.file for log in context.workspace.logs)),
    )
    if not rows:
        return Table("Log Channels", ("id", "time", "text"), rows, ["No open file has any."], basis=basis)
    headline = f"{counted(len(rows), 'line')} in {counted(len(times), 'channel')}"
    return Table("Log Channels", ("id", "time", "text"), rows, headline=headline, times={"time": 0}, basis=basis)
