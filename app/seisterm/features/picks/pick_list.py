"""Lists the picks of many traces by event and shock, with each S paired with its P."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from seisterm.core.channel_codes import sensor_of
from seisterm.core.picks import Pick, is_wave, pick_key
from seisterm.core.text import brief, counted
from seisterm.core.time import MINUTE, SECOND, iso
from seisterm.core.trace import Trace
from seisterm.results.reports import Cell, Destination, Table
from seisterm.session.workspace import Workspace

_HEADINGS = {
    "trace": "trace",
    "id": "id",
    "pick": "pick",
    "time": "time, UTC",
    "seconds": "from the start, s",
    "valid": "valid",
    "polarity": "polarity",
    "uncertainty": "±, s",
    "s_minus_p": "S−P, s",
    "event": "event",
    "shock": "shock",
    "mode": "mode",
}
_SHOWN = (
    "trace",
    "id",
    "pick",
    "time",
    "polarity",
    "uncertainty",
    "s_minus_p",
    "event",
    "shock",
    "mode",
    "seconds",
    "valid",
)
_LONGEST_PAUSE = 30 * MINUTE  # Between two picks of one shock. S follows P by under 15 minutes anywhere on Earth.
_Picked = tuple[Trace, Pick]


class Entry(NamedTuple):
    letter: str
    trace: Trace
    pick: Pick
    event: int  # From 1, as the app counts them.
    shock: int  # From 1 in each event.
    s_minus_p: float | None = None  # Of an S, in seconds.

    @property
    def time(self) -> int:
        """Return when the sample under the pick was recorded."""
        return self.trace.time_map.true_time(self.pick.time)

    def row(self, start: int) -> list[Cell]:
        origin = start if self.trace.time_map.is_known else 0
        return [
            self.letter,
            self.trace.id,
            self.pick.name,
            iso(self.time),
            (self.time - origin) / SECOND,
            "no" if self.trace.time_reversed else "yes",
            self.pick.polarity or None,
            self.pick.uncertainty,
            self.s_minus_p,
            self.event,
            self.shock,
            "automatic" if self.pick.automatic else "manual",
        ]


@dataclass(frozen=True, eq=False)
class PickList(Table):
    entries: Sequence[Entry] = field(default=(), kw_only=True)

    def cells_of(self, row: int) -> list[str]:
        """Return the cells, with the times' differences to the millisecond, and seconds from the start in full."""
        cells = dict(zip(self.shown, super().cells_of(row), strict=True))
        entry = self.entries[row]
        cells["seconds"] = f"{self.rows[row][self.columns.index('seconds')]:.6f}".rstrip("0").rstrip(".")
        cells["uncertainty"] = brief(entry.pick.uncertainty, 2) if entry.pick.uncertainty else "-"
        cells["s_minus_p"] = "-" if entry.s_minus_p is None else f"{entry.s_minus_p:.3f}"
        if entry.trace.time_reversed:
            cells["pick"] += "?"
        return list(cells.values())

    def way_to(self, row: int) -> str:
        entry = self.entries[row]
        return Destination.on(entry.trace, entry.letter, entry.pick.time).command

    @classmethod
    def of(cls, entries: Sequence[Entry], start: int) -> "PickList":
        rows = [entry.row(start) for entry in entries]
        if not rows:
            return cls("Picks", list(_HEADINGS), rows, ["No picks yet."], list(_HEADINGS.values()))
        traces = counted(len({entry.letter for entry in entries}), "trace")
        events = counted(len({(entry.event, entry.shock) for entry in entries}), "event")
        return cls(
            "Picks",
            list(_HEADINGS),
            rows,
            headings=list(_HEADINGS.values()),
            shown=_SHOWN,
            headline=f"{counted(len(rows), 'pick')} of {events}, on {traces}",
            naming=3,
            times={"time": 3},
            entries=entries,
        )


@dataclass
class _SensorPicks:
    """Holds one sensor's picks of one shock."""

    sensor: object
    event: int
    picked: list[_Picked] = field(default_factory=list)
    names: set[tuple[int, str]] = field(default_factory=set)  # With their traces' keys.
    has_s: bool = False

    def add(self, trace: Trace, pick: Pick) -> None:
        self.picked.append((trace, pick))
        self.names.add((trace.key, pick_key(pick.name)))
        self.has_s |= is_wave(pick, "S")

    def is_over_at(self, event: int, trace: Trace, pick: Pick) -> bool:
        if event != self.event or pick.time - self.picked[-1][1].time > _LONGEST_PAUSE:
            return True
        return (trace.key, pick_key(pick.name)) in self.names or (self.has_s and is_wave(pick, "P"))


def _by_sensor_and_shock(workspace: Workspace) -> list[_SensorPicks]:
    """Group the picks in order of time. A sensor starts over with a new recording, a long pause or a second P."""
    picked = sorted(((t, pick) for t in workspace.traces for pick in t.catalogue), key=lambda pair: pair[1].time)
    starts = [start for start, _ in workspace.events] if picked else []
    groups: list[_SensorPicks] = []
    latest: dict[object, _SensorPicks] = {}
    for trace, pick in picked:
        sensor = sensor_of(trace.id) or trace.key
        event = max(bisect_right(starts, pick.time), 1)
        if sensor not in latest or latest[sensor].is_over_at(event, trace, pick):
            latest[sensor] = _SensorPicks(sensor, event)
            groups.append(latest[sensor])
        latest[sensor].add(trace, pick)
    return groups


def _with_shock_numbers(groups: Sequence[_SensorPicks]) -> Iterator[tuple[int, _SensorPicks]]:
    """Yield each group with the number of its shock. An event has several shocks if a sensor starts over in it."""
    shock = 0
    sensors: set[object] = set()
    event = 0
    last_time = 0
    for each in groups:
        if each.event != event:
            shock = 0
        if each.event != event or each.sensor in sensors or each.picked[0][1].time - last_time > _LONGEST_PAUSE:
            shock += 1
            sensors.clear()
        sensors.add(each.sensor)
        event = each.event
        last_time = max(last_time, each.picked[-1][1].time) if len(sensors) > 1 else each.picked[-1][1].time
        yield shock, each


def _s_minus_p(workspace: Workspace, trace: Trace, pick: Pick, first_p: dict[int, int]) -> float | None:
    if not is_wave(pick, "S") or trace.time_reversed:
        return None
    times = (first_p[each.key] for each in (trace, *workspace.sisters_of(trace)) if each.key in first_p)
    onset = next(times, None)
    arrival = trace.time_map.true_time(pick.time)
    return None if onset is None or onset > arrival else (arrival - onset) / SECOND


def entries_of(workspace: Workspace, traces: Sequence[Trace]) -> list[Entry]:
    """Return the traces' picks, trace by trace and in order of time. Other traces' picks help to tell shocks apart."""
    entries: dict[int, list[Entry]] = {trace.key: [] for trace in traces}
    for shock, each in _with_shock_numbers(_by_sensor_and_shock(workspace)):
        first_p = {t.key: t.time_map.true_time(pick.time) for t, pick in reversed(each.picked) if is_wave(pick, "P")}
        for trace, pick in each.picked:
            if trace.key in entries:
                delay = _s_minus_p(workspace, trace, pick, first_p)
                entries[trace.key].append(Entry(workspace.letter_of(trace), trace, pick, each.event, shock, delay))
    return [entry for own in entries.values() for entry in own]
