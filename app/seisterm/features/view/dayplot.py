"""Draws a day of one trace in rows, as a helicorder does."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.text import counted, exact
from seisterm.core.time import DAY, MINUTE, SECOND, date, date_and_clock, elapsed, iso
from seisterm.core.trace import Floats, Integers, Trace
from seisterm.core.true_times import unjoined
from seisterm.dsp.filters import ViewFilter, filtered_span
from seisterm.language.parameters import OUT, OVERWRITE, Integer, Letter, Moment, Number
from seisterm.language.registry import command, names
from seisterm.language.statements import spell
from seisterm.language.times import Time
from seisterm.render.sources import source_of
from seisterm.results.analysis import Page, ShownAnalysis
from seisterm.results.helicorder import ROW_LENGTHS, Helicorder
from seisterm.runtime.jobs import share_of
from seisterm.session.context import Context
from seisterm.session.outcome import Outcome

_BIN_LENGTHS = (*(SECOND // parts for parts in (1000, 500, 200, 100, 50, 20, 10, 5, 2)), *ROW_LENGTHS)
_MOST_BINS = 86_400
_BINS_AT_ONCE = 3600
_MOST_ROWS = 2000


def _bin_edges(trace: Trace, start: int, end: int) -> Integers:
    least = max((end - start) / _MOST_BINS, elapsed(1, trace.rate))
    length = next((length for length in _BIN_LENGTHS if length >= least), _BIN_LENGTHS[-1])
    return np.arange(start // length, -(-end // length) + 1) * length


def _extremes_of_part(trace: Trace, edges: Integers, band: ViewFilter | None) -> tuple[Floats, Floats]:
    start, end = int(edges[0]), int(edges[-1])
    count = len(edges) - 1
    span = trace.span(start, end)
    if span.start == span.stop:
        return np.full(count, np.nan), np.full(count, np.nan)
    if band:
        trace = filtered_span(trace, span, band).trace
    source = source_of(trace)
    source.fetch(start, end, count)
    shape = source.outline(start, end, count)
    return shape.lows, shape.highs


def _extremes(trace: Trace, edges: Integers, band: ViewFilter | None) -> Floats:
    """Return each bin's low and high, shape (2, bins). It takes a part at a time, so a month needs little memory."""
    firsts = range(0, len(edges) - 1, _BINS_AT_ONCE)
    parts = []
    for number, first in enumerate(firsts):
        with share_of(number, len(firsts)):
            parts.append(_extremes_of_part(trace, edges[first : first + _BINS_AT_ONCE + 1], band))
    return np.concatenate(parts, axis=1)


def _usual_day(context: Context, trace: Trace, days: int) -> int:
    """Return a time in the cursor's day, or in an earlier one if the trace would end before the last day."""
    view = context.view
    zero = view.zero(context.workspace, trace)
    if zero is None or (view.cursor is None and view.zoom is None and view.event is None):
        return trace.start
    place = view.shown(context.workspace)[0] if view.cursor is None else view.cursor
    return max(min(place + zero, trace.end - 1 - (days - 1) * DAY), trace.start)


def _first_day(context: Context, trace: Trace, day: Time | None, days: int) -> int:
    """Return a true time in the first day."""
    if day and day.kind == "utc":
        return day.amount
    return trace.time_map.true_time(day.resolve(context.workspace, trace) if day else _usual_day(context, trace, days))


def _helicorder(context: Context, trace: Trace, edges: Integers, row_length: int | None, when: str) -> Helicorder:
    band = context.view.active_filter and context.view.active_filter.at_rate(trace.rate)
    unit, factor = context.workspace.shown_unit(trace)
    lows, highs = _extremes(trace, edges, band) * factor
    title = [trace.id]
    method = [f"The least and greatest value in {unit} of each {exact((edges[1] - edges[0]) / SECOND)} s"]
    if trace.dated:
        title.append(when)
        method[0] += f" from {date_and_clock(int(edges[0]))}"
    if band:
        title.append(f"view {band.short}")
        method.append(f"Through the view filter, {band.short} Hz, without any large swing with which it starts")
    return Helicorder(
        title="  ".join(filter(None, title)),
        pages=[Page("day plot", [])],
        columns={"time_s": (edges[:-1] - edges[0]) / SECOND, "min": lows, "max": highs},
        method=method,
        trace=trace,
        edges=edges,
        row_length=row_length,
        unit=unit,
    )


@command(
    "dayplot",
    Letter("trace", "The focused one if left out", None),
    Moment("day", "A time in the first day; the cursor's, or else the trace's start, if left out", None),
    Integer("days", "How many", 1, least=1, most=366, positional=False),
    Number(
        "minutes", "In each row; as few as fit if left out", None, unit="min", least=0.01, most=1e5, positional=False
    ),
    OUT,
    OVERWRITE,
    menu="View > Day Plot",
    example="dayplot A minutes=1",
    depends_on=("offset",),
    targets=False,
)
def dayplot(
    context: Context,
    *,
    trace: str | None,
    day: Time | None,
    days: int,
    minutes: float | None,
    out: Path | None,
    overwrite: bool,
) -> Outcome:
    """Draw a day of one trace in rows, as a helicorder does.

    The day is one of UTC, and the picture follows the view filter. Each row is drawn about its own level, and the rows
    lie six times the usual swing of the noise apart. Columns: `time_s` from the first bin, and each bin's `min` and
    `max`.
    """
    workspace = context.workspace
    chosen = workspace.find(trace) if trace else context.view.focused(workspace)
    if chosen is None:
        raise ParameterError("trace", "no trace is shown; name one")
    midnight = _first_day(context, chosen, day, days) // DAY * DAY
    chosen = unjoined(chosen)
    span = chosen.span(midnight, midnight + days * DAY)
    if span.start == span.stop:
        raise ParameterError("day", f"{context.letter(chosen)} has no samples on {date(midnight)}")
    edges = _bin_edges(chosen, max(midnight, chosen.start), min(midnight + days * DAY, chosen.end))
    row_length = round(minutes * MINUTE) if minutes else None
    if row_length and (edges[-1] - edges[0]) / row_length > _MOST_ROWS:
        raise ParameterError("minutes", f"that would take over {_MOST_ROWS:,} rows")
    when = date(midnight) if days == 1 else f"{counted(days, 'day')} from {date(midnight)}"
    helicorder = _helicorder(context, chosen, edges, row_length, when)
    context.usage.add(chosen, span)
    report = context.export(helicorder, out, overwrite)
    assert isinstance(report, Helicorder)
    line = spell(names()["dayplot"], {**context.texts, "trace": context.letter(chosen), "day": iso(midnight)})
    return Outcome(replace(context.state, shown=ShownAnalysis(line, report)), reports=[(line, report)])
