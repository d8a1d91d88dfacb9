"""Holds the traces being worked on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from seisterm.core import units
from seisterm.core.channel_codes import sensor_of
from seisterm.core.errors import SeistermError
from seisterm.core.events import events_in
from seisterm.core.header import Log
from seisterm.core.provenance import files_of
from seisterm.core.text import excerpt, letter
from seisterm.core.time import Interval, elapsed
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_start


def _are_sisters(trace: Trace, other: Trace) -> bool:
    if other.id == trace.id or other.time_reversed or other.end <= trace.start or other.start >= trace.end:
        return False
    if trace.is_moved or other.is_moved:
        return trace.is_moved == other.is_moved and abs(trace.end - other.end) <= elapsed(2, trace.rate)
    return True


@dataclass(frozen=True, eq=False)
class Workspace:
    """Holds the traces and all else that undo restores."""

    traces: tuple[Trace, ...] = ()
    logs: tuple[Log, ...] = ()
    keys_issued: int = 0
    # Of these trace keys. Hiding and labelling are steps, so they are kept here and not in the view.
    hidden: frozenset[int] = frozenset()
    labelled_in_g: frozenset[int] = frozenset()

    @cached_property
    def letters(self) -> dict[int, str]:
        """Return each trace's letter, by its key. Hidden traces keep theirs."""
        return {trace.key: letter(position) for position, trace in enumerate(self.traces)}

    @cached_property
    def by_letter(self) -> dict[str, Trace]:
        return {self.letters[trace.key]: trace for trace in self.traces}

    @cached_property
    def visible(self) -> tuple[Trace, ...]:
        return tuple(trace for trace in self.traces if trace.key not in self.hidden)

    @cached_property
    def start(self) -> int:
        return min((trace.start for trace in self.traces), default=0)

    @cached_property
    def true_start(self) -> int:
        """Return when the earliest sample was recorded."""
        return min((true_start(trace) for trace in self.traces if trace.time_map.is_known), default=0)

    @cached_property
    def end(self) -> int:
        return max((trace.end for trace in self.traces), default=0)

    @cached_property
    def caption(self) -> str:
        """Return the name of the first file that the traces come from, and how many more there are."""
        files = files_of(self.traces)
        if len(files) > 1:
            return f"{files[0].name} +{len(files) - 1}"
        return files[0].name if files else ""

    @cached_property
    def longest_id(self) -> str:
        return max((trace.id for trace in self.traces), key=len, default="")

    @cached_property
    def events(self) -> list[Interval]:
        return events_in(self.traces)

    def visible_in(self, interval: Interval) -> tuple[Trace, ...]:
        return tuple(trace for trace in self.visible if trace.has_samples_in(*interval))

    @cached_property
    def _by_sensor(self) -> dict[str | None, list[Trace]]:
        found: dict[str | None, list[Trace]] = {}
        for trace in self.traces:
            if sensor := sensor_of(trace.id):
                found.setdefault(sensor, []).append(trace)
        return found

    def sisters_of(self, trace: Trace) -> list[Trace]:
        """Return the sensor's other components, as far as their times still mean the same."""
        return [other for other in self._by_sensor.get(sensor_of(trace.id), ()) if _are_sisters(trace, other)]

    def letter_of(self, trace: Trace) -> str:
        return self.letters[trace.key]

    def shown_unit(self, trace: Trace) -> tuple[str, float]:
        """Return the trace's unit on screen, and the factor from its samples to that."""
        if trace.key in self.labelled_in_g and trace.unit == units.ACCELERATION:
            return "g", 1 / units.GRAVITY
        return units.pretty(trace.unit), 1.0

    def find(self, name: str) -> Trace:
        if not self.traces:
            raise SeistermError("no traces are open; use open PATH")
        if name.upper() not in self.by_letter:
            count = len(self.traces)
            there = "the only one is A" if count == 1 else f"they run from A to {letter(count - 1)}"
            raise SeistermError(f"there is no trace {excerpt(name.upper())}; {there}")
        return self.by_letter[name.upper()]

    def appending(self, traces: Iterable[Trace]) -> Workspace:
        added = [replace(trace, key=key) for key, trace in enumerate(traces, self.keys_issued + 1)]
        return replace(self, traces=(*self.traces, *added), keys_issued=self.keys_issued + len(added))

    def replacing(self, traces: Iterable[Trace]) -> Workspace:
        by_key = {trace.key: trace for trace in traces}
        return replace(self, traces=tuple(by_key.get(trace.key, trace) for trace in self.traces))
