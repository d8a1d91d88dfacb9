"""Reads times and amplitudes off the focused trace, as it is drawn."""

from collections.abc import Mapping
from typing import NamedTuple

from seisterm.core.text import brief
from seisterm.core.time import DAY, HOUR, SECOND, clock, date, duration, elapsed
from seisterm.core.trace import Trace
from seisterm.dsp.extremes import next_turn, previous_turn
from seisterm.dsp.filters import Filtered
from seisterm.render.cells.canvas import Role, Span
from seisterm.render.envelope import limits_in
from seisterm.render.sources import Limits, baseline, source_of
from seisterm.render.time_axis import TimeAxis, decimals_for
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.widgets import navigation

_LEAST_SWING = 0.1  # Of the scale. A smaller one is two dots high, at most, in a stack of three.
_COLUMNS = 256
_FARTHEST = 1 << 20  # Samples that one key searches.


class Gauge(NamedTuple):
    """Holds the focused trace as it is drawn, for the keys that search its samples."""

    workspace: Workspace
    view: View
    trace: Trace  # Filtered, if the view is.
    zero: int  # The trace's time at the axis's zero.
    limits: Limits  # The least and the greatest sample in view.

    @classmethod
    def of(cls, workspace: Workspace, view: View, filtered: Mapping[int, Filtered]) -> "Gauge | None":
        trace = view.focused(workspace)
        zero = view.zero(workspace, trace) if trace else None
        if trace is None or zero is None:
            return None
        drawn = filtered[trace.key].trace if trace.key in filtered else trace
        start, end = view.shown(workspace)
        limits = source_of(drawn).limits(start + zero, end + zero)
        return limits and cls(workspace, view, drawn, zero, limits)

    def with_cursor_at(self, time: int) -> View:
        return navigation.with_cursor(self.workspace, self.view, time - self.zero)


def at_next_turn(gauge: Gauge, forward: bool) -> View | None:
    """Return the view with the cursor on the next or previous peak or trough, or None if there is none."""
    trace = gauge.trace
    first, last = gauge.view.extent(gauge.workspace)
    reach = trace.span(first + gauge.zero, last + gauge.zero)
    time = (gauge.view.cursor or 0) + gauge.zero
    here = trace.nearest(time)
    if here is None:
        here = trace.span(time, time).start
    here = min(max(here, reach.start), reach.stop - 1)
    low = max(here - _FARTHEST, reach.start)
    near = trace.part(slice(low, min(here + _FARTHEST, reach.stop))).loaded()
    moment = trace.time_of(here)
    swing = _LEAST_SWING * (gauge.limits[1] - gauge.limits[0]) / gauge.view.gain
    find_turn = next_turn if forward else previous_turn
    found = find_turn(near.samples, near.span(moment, moment).start, swing)
    return None if found is None else gauge.with_cursor_at(near.time_of(found))


def at_largest_swing(gauge: Gauge) -> View:
    start, end = (time + gauge.zero for time in gauge.view.shown(gauge.workspace))
    source = source_of(gauge.trace)
    level = baseline(source.outline(start, end, _COLUMNS))
    low, high = gauge.limits
    least, greatest = source.extreme_times(start, end)
    return gauge.with_cursor_at(greatest if high - level >= level - low else least)


def _between_marks(workspace: Workspace, view: View, drawn: Trace | None, zero: int, factor: float) -> str:
    low, high = view.marked(workspace)
    if None in view.marks:
        return f"marked {duration(high - low)}"
    seconds = (high - low) / SECOND
    words = [f"Δt {brief(seconds, 5)} s" if high - low < HOUR else f"Δt {duration(high - low)}"]
    words.append(f"1/Δt {brief(1 / seconds)} Hz")
    start, end = view.shown(workspace)
    is_known = not view.active_filter or start <= low < high <= end  # Only what is in view is filtered.
    near = drawn and source_of(drawn).samples(low + zero, high + zero + 1)
    limits = limits_in(near, low + zero, high + zero + 1) if near and is_known else None
    if limits:
        words.append(f"p-p {brief((limits[1] - limits[0]) * factor, 5)}")
    return "  ".join(words)


def _drawn(trace: Trace, view: View, filtered: Mapping[int, Filtered]) -> Trace | None:
    """Return the trace as it is drawn, or None while the view filter has yet to catch up."""
    band = view.active_filter and view.active_filter.at_rate(trace.rate)
    if band is None:
        return trace
    known = filtered.get(trace.key)
    return known.trace if known and known.band == band else None


def _true_clock(trace: Trace, time: int, decimals: int) -> str:
    """Return when that place of a moved trace was recorded, which its axis of seconds cannot tell."""
    if trace.is_on_utc or not trace.dated:
        return ""
    return f" {clock(trace.time_map.true_time(time) + 10 ** (9 - decimals) // 2, decimals)}"


def readout(workspace: Workspace, view: View, filtered: Mapping[int, Filtered]) -> list[Span]:
    trace = view.focused(workspace)
    if trace is None:
        return []
    axis = TimeAxis.of(workspace, view)
    decimals = min(max(decimals_for(elapsed(1, trace.rate)), 3), 6)
    zero = view.zero(workspace, trace) or 0
    drawn = _drawn(trace, view, filtered)
    unit, factor = workspace.shown_unit(trace)
    sample = navigation.sample_at_cursor(workspace, view)
    place = navigation.cursor_time(workspace, view)
    value = "no sample"
    if sample:
        near = drawn and source_of(drawn).samples(place + zero, place + zero + 1)
        index = near.nearest(place + zero) if near else None
        value = f"{brief(float(near.samples[index]) * factor, 5)} {unit}" if near and index is not None else "…"
    spans = [
        (f"{date(place)[5:]} " if axis.origin is None and axis.end - axis.start > DAY else "", Role.DIM),
        (axis.spell(place, decimals) + ("" if axis.origin is None else " s"), Role.STRONG),
        (_true_clock(trace, place + zero, decimals), Role.TEXT),
        (f" @{sample[1]}" if sample else "", Role.DIM),
        (f"  {workspace.letter_of(trace)} ", Role.ACCENT),
        (value.strip(), Role.TEXT),
    ]
    if view.look:
        return [*spans, (f"   a look at {duration(axis.end - axis.start)}; window: all", Role.ACCENT)]
    if view.marks == (None, None):
        return [*spans, (f"   window {duration(axis.end - axis.start)}", Role.DIM)]
    return [*spans, (f"  {_between_marks(workspace, view, drawn, zero, factor)}", Role.MARK)]
