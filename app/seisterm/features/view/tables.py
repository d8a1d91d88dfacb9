"""Statistics, measurements, and the text of log channels."""

from pathlib import Path
from typing import Any

import numpy as np

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import exact
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace, floats
from seisterm.dsp.view_filter import ViewFilter, filtered
from seisterm.language.parameters import OUT, OVERWRITE, Flag, Integer, Lettered, Numbers
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.results.basis import Basis, Used
from seisterm.results.reports import Report, Table, with_legends
from seisterm.runtime import memory
from seisterm.session.context import Context

_NONE = "none"
_USUAL_ORDER = 4


class _Corners(Numbers):
    def parse(self, text: str, scope: Scope) -> Any:
        if text.lower() in (_NONE, "off", "no"):
            return _NONE
        corners = super().parse(text, scope)
        if len(corners) != 2 or not any(corners) or 0 < corners[1] <= corners[0]:
            raise SeistermError("the filter is a low and a high corner, such as 1,10, with 0 for none of either")
        return corners

    def spell(self, value: Any) -> str:
        return _NONE if value == _NONE else super().spell(value)

    def limits(self, targets: Lettered) -> str:
        return "such as 1,10 or 1,0; or none"


THROUGH_FILTER = (
    _Corners("filter", "Corners to read through; the view filter if left out", None, least=0, positional=False),
    Integer("order", "That filter's poles for each corner; 4 if left out", None, least=1, most=20, positional=False),
    Flag("zerophase", "Run that filter forward and backward; no if left out", None, positional=False),
)
Corners = tuple[float, float] | str | None


def filter_in_force(context: Context, corners: Corners, order: int | None, zerophase: bool | None) -> ViewFilter | None:
    """Return the filter that the values of `THROUGH_FILTER` name, or else the view filter if that is on."""
    if isinstance(corners, tuple):
        band = ViewFilter(corners[0] or None, corners[1] or None, order or _USUAL_ORDER, bool(zerophase))
        if all(band.at_rate(trace.rate) is None for trace in context.targets):
            raise ParameterError("filter", f"the rate of none of the traces can hold {band.short}")
        return band
    if order is not None or zerophase is not None:
        raise ParameterError("filter", "order and zerophase go with the corners, as in filter=1,10")
    return None if corners else context.view.active_filter


def filter_texts(band: ViewFilter) -> dict[str, str]:
    """Return the values of `THROUGH_FILTER` that spell the filter, for a recipe."""
    corners = f"{exact(band.low or 0)},{exact(band.high or 0)}"
    return {"filter": corners, "order": str(band.order), "zerophase": "yes" if band.zerophase else "no"}


def filter_words(band: ViewFilter) -> str:
    """Return a phrase such as "through BP 1–10, order 4"."""
    words = f"through {band.short}, order {band.order}"
    return f"{words}, zero-phase" if band.zerophase else words


def as_shown(trace: Trace, span: slice, band: ViewFilter | None) -> Trace:
    """Return that span of the trace in memory, through as much of the filter as its rate can hold."""
    band = band and band.at_rate(trace.rate)
    if band is None:
        return trace.part(span).loaded()
    memory.require(span.stop - span.start, "zoom in", bytes_each=12)
    return filtered(trace, span, band).trace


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
    rows = []
    for trace in context.targets:
        part = context.windowed(trace)
        samples = floats(part.samples)
        mean, std = float(samples.mean()), float(samples.std())
        peak = iso(part.time_map.true_time(part.time_of(int(np.abs(samples).argmax()))))
        numbers = (len(samples), samples.min(), samples.max(), mean, std, np.hypot(mean, std))
        rows.append((context.letter(trace), trace.unit, *numbers, peak, trace.id))
    columns = ("trace", "unit", "samples", "min", "max", "mean", "std", "rms", "peak_time", "id")
    headings = ("trace", "unit", "samples", "min", "max", "mean", "std", "rms", "time of peak", "id")
    table = Table("Statistics", columns, rows, headings=headings)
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
    rows = []
    for trace in context.targets:
        start, end = context.window.resolve(context.workspace, trace)
        samples = as_shown(trace, slice(context.span(trace).start, trace.span(start, end + 1).stop), band).samples
        seconds = (end - start) / SECOND
        swing = float(samples.max()) - float(samples.min())
        rows.append((context.letter(trace), seconds, 1 / seconds, swing, trace.unit, trace.id))
    columns = ("trace", "seconds", "frequency_hz", "peak_to_peak", "unit", "id")
    headings = ("trace", "Δt, s", "1/Δt, Hz", "peak to peak", "unit", "id")
    notes = [f"Read {filter_words(band)}"] if band else []
    table = Table("Measure", columns, rows, notes, headings=headings)
    return context.export(with_legends(table, [trace.legend for trace in context.targets]), out, overwrite)


@command("logs", menu="View > Log Channels", targets=False, needs_traces=False)
def logs(context: Context) -> Table:
    """Show the text of channels without samples, such as a digitizer's LOG."""
    rows = [
        (log.id, iso(log.start)[:19], line.rstrip())
        for log in sorted(context.workspace.logs, key=lambda log: (log.id, log.start))
        for line in log.text.replace("\0", "").splitlines()
        if line.strip()
    ]
    times: dict[str, list[int]] = {}
    for log in context.workspace.logs:
        times.setdefault(log.id, []).append(log.start)
    basis = Basis(
        traces=[Used("", name, min(starts), max(starts)) for name, starts in times.items()],
        files=list(dict.fromkeys(log.file for log in context.workspace.logs)),
    )
    return Table("Log Channels", ("id", "time", "text"), rows, () if rows else ("No open file has any.",), basis=basis)
