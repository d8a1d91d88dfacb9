"""The traces being worked on, and how they are looked at."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt
from seisterm.core.trace import Trace


def letter(position: int) -> str:
    """A, B, … Z, AA, AB, …"""
    head, last = divmod(position, 26)
    return (letter(head - 1) if head else "") + chr(ord("A") + last)


class Log(NamedTuple):
    """The text of a channel that has no samples, such as a digitizer's LOG."""

    id: str
    start: int
    text: str


@dataclass(frozen=True, eq=False)
class Workspace:
    """What undo restores."""

    traces: tuple[Trace, ...] = ()
    logs: tuple[Log, ...] = ()
    keys_issued: int = 0

    @cached_property
    def letters(self) -> dict[int, str]:
        """Each trace's letter, by its key. Hidden traces keep theirs."""
        return {trace.key: letter(position) for position, trace in enumerate(self.traces)}

    @cached_property
    def by_letter(self) -> dict[str, Trace]:
        return {self.letters[trace.key]: trace for trace in self.traces}

    @cached_property
    def visible(self) -> tuple[Trace, ...]:
        return tuple(trace for trace in self.traces if not trace.hidden)

    @cached_property
    def start(self) -> int:
        return min((trace.start for trace in self.traces), default=0)

    @cached_property
    def end(self) -> int:
        return max((trace.end for trace in self.traces), default=0)

    @cached_property
    def caption(self) -> str:
        """The name of the first file that the traces come from, and how many more there are."""
        files = list(dict.fromkeys(file for trace in self.traces for file in trace.files))
        return files[0].name + (f" +{len(files) - 1}" if len(files) > 1 else "") if files else ""

    def letter_of(self, trace: Trace) -> str:
        return self.letters[trace.key]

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


@dataclass(frozen=True)
class View:
    """What undo leaves alone. Times are on the axis: absolute, or from the pick when aligned."""

    selected: frozenset[int] | None = None  # Trace keys; None stands for all, whatever is added later.
    zoom: tuple[int, int] | None = None
    marks: tuple[int | None, int | None] = (None, None)
    align: str | None = None
    common_scale: bool = False
    cursor: int | None = None
    focus: int | None = None

    def is_selected(self, trace: Trace) -> bool:
        return not trace.hidden and (self.selected is None or trace.key in self.selected)

    def zero(self, trace: Trace) -> int | None:
        """The trace's time at the axis's zero; None if it lacks the pick that the view is aligned on."""
        if self.align is None:
            return 0
        return None if trace.time_reversed else trace.picks.get(self.align)

    def extent(self, workspace: Workspace) -> tuple[int, int]:
        """The part of the axis that holds data."""
        placed = [(trace, zero) for trace in workspace.visible if (zero := self.zero(trace)) is not None]
        if not placed:
            return 0, 10**9
        return min(trace.start - zero for trace, zero in placed), max(trace.end - zero for trace, zero in placed)

    def shown(self, workspace: Workspace) -> tuple[int, int]:
        return self.zoom or self.extent(workspace)

    def focused(self, workspace: Workspace) -> Trace | None:
        visible = workspace.visible
        return next((trace for trace in visible if trace.key == self.focus), visible[0] if visible else None)

    def whole(self) -> View:
        """Without zoom, marks and cursor, for when times have changed their meaning."""
        return replace(self, zoom=None, marks=(None, None), cursor=None)

    def fitted(self, workspace: Workspace) -> View:
        """Without whatever refers to traces, picks or times that the workspace lacks."""
        view = self
        if view.selected and not any(trace.key in view.selected for trace in workspace.traces):
            view = replace(view, selected=None)
        if view.align and all(view.zero(trace) is None for trace in workspace.visible):
            view = replace(view.whole(), align=None)
        start, end = view.extent(workspace)
        if view.zoom and (view.zoom[1] <= start or view.zoom[0] >= end):
            view = view.whole()
        return view
