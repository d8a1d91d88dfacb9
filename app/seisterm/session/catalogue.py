"""Sorts the picks of many traces into events, and pairs each S with its P."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from seisterm.core.patterns import sensor_of
from seisterm.core.picks import Pick, pick_key
from seisterm.core.time import MINUTE, SECOND
from seisterm.core.trace import Trace
from seisterm.results.pick_list import Entry
from seisterm.session.workspace import Workspace

_LONGEST_PAUSE = 30 * MINUTE  # Between two picks of one event. S follows P by under 15 minutes anywhere on Earth.
_FIRST_ARRIVALS = ("", "G", "N", "B")  # After P or S: the crustal phases stand in where there is no plain one.
_Picked = tuple[Trace, Pick]


def _is_wave(pick: Pick, wave: str) -> bool:
    key = pick_key(pick.name)
    return key[0] == wave and key[1:] in _FIRST_ARRIVALS


def _events(workspace: Workspace) -> Iterator[list[_Picked]]:
    """A new event begins with a new recording, after a long pause, or when a station starts over."""
    picked = sorted(((t, pick) for t in workspace.traces for pick in t.catalogue), key=lambda pair: pair[1].time)
    starts = [start for start, _ in workspace.events] if picked else []
    event: list[_Picked] = []
    names: set[tuple[int, str]] = set()
    past_s: set[object] = set()
    for trace, pick in picked:
        sensor = sensor_of(trace.id) or trace.key
        if event:
            before = event[-1][1].time
            is_apart = bisect_right(starts, before) != bisect_right(starts, pick.time)
            starts_over = (trace.key, pick_key(pick.name)) in names or (_is_wave(pick, "P") and sensor in past_s)
            if is_apart or starts_over or pick.time - before > _LONGEST_PAUSE:
                yield event
                event = []
                names.clear()
                past_s.clear()
        event.append((trace, pick))
        names.add((trace.key, pick_key(pick.name)))
        if _is_wave(pick, "S"):
            past_s.add(sensor)
    if event:
        yield event


def _s_minus_p(workspace: Workspace, trace: Trace, pick: Pick, first_p: dict[int, int]) -> float | None:
    if not _is_wave(pick, "S") or trace.time_reversed:
        return None
    times = (first_p[each.key] for each in (trace, *workspace.sisters_of(trace)) if each.key in first_p)
    onset = next(times, None)
    return None if onset is None or onset > pick.time else (pick.time - onset) / SECOND


def entries_of(workspace: Workspace, traces: Sequence[Trace]) -> list[Entry]:
    """Trace by trace, and in order of time on each. The picks of other traces help to tell events apart."""
    entries: dict[int, list[Entry]] = {trace.key: [] for trace in traces}
    for number, event in enumerate(_events(workspace), 1):
        first_p = {trace.key: pick.time for trace, pick in reversed(event) if _is_wave(pick, "P")}
        for trace, pick in event:
            if trace.key in entries:
                delay = _s_minus_p(workspace, trace, pick, first_p)
                entries[trace.key].append(Entry(workspace.letter_of(trace), trace, pick, number, delay))
    return [entry for own in entries.values() for entry in own]
