"""Holds how the traces are looked at."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

from seisterm.core.time import SECOND, Interval
from seisterm.core.trace import Trace
from seisterm.dsp.filters import ViewFilter
from seisterm.language.scope import picks_meant
from seisterm.language.times import Time, Window, WindowKind
from seisterm.results.charts import AxisSetting
from seisterm.session.workspace import Workspace

LEAST_GAIN = 2.0**-10
MOST_GAIN = 2.0**30
AxisKind = Literal["auto", "utc", "seconds", "samples"]


class StepSelection(NamedTuple):
    """Holds how a step of the history changed the selection, in trace keys. None stands for all."""

    step: int  # From 0.
    line: str
    before: tuple[int, ...] | None
    after: tuple[int, ...]


class _Placement(NamedTuple):
    settings: object  # What it was worked out for.
    rows: tuple[Trace, ...]
    row_numbers: Mapping[int, int]  # By the traces' keys.
    extent: Interval | None


# A key asks for these several times, and among hundreds of traces that would take longer than drawing.
_placements: WeakKeyDictionary[Workspace, _Placement] = WeakKeyDictionary()


@dataclass(frozen=True)
class View:
    """Holds what undo leaves alone. Times are on the axis: absolute, or from the pick when aligned."""

    selected: frozenset[int] | None = None  # Trace keys; None stands for all, whatever is added later.
    zoom: Interval | None = None
    marks: tuple[int | None, int | None] = (None, None)
    align: str | None = None
    common_scale: bool = False
    cursor: int | None = None
    focus: int | None = None
    align_within: Interval | None = None  # Where that pick is sought, in absolute times.
    event: Interval | None = None  # If set, it stands for "everything". In absolute times.
    filter: ViewFilter | None = None
    gain: float = 1.0
    amplitudes: tuple[float, float] | None = None  # One fixed scale for all traces, in the units on screen.
    axis: AxisKind = "auto"
    compact: bool = False
    search: str = ""
    chart_axes: tuple[AxisSetting, ...] = ()
    look: Interval | None = None  # The zoom, for as long as it is only a look and not the window.
    selections_by_steps: tuple[StepSelection, ...] = ()

    def __post_init__(self) -> None:
        # Any other zoom, or a mark, is the user's own choice, so every way of moving the view ends a look.
        if self.look and (self.look != self.zoom or self.marks != (None, None)):
            object.__setattr__(self, "look", None)

    def as_look(self) -> View:
        """Return the same picture, whose zoom is not the commands' window until the user zooms, pans or marks."""
        return replace(self, marks=(None, None), look=self.zoom)

    def selected_by_step(self, number: int, line: str, keys: Iterable[int]) -> View:
        """Return the view with these traces selected by that step of the history, which undo and redo then follow."""
        before = None if self.selected is None else tuple(sorted(self.selected))
        change = StepSelection(number, line, before, tuple(keys))
        earlier = (each for each in self.selections_by_steps if each.step < number)
        return replace(self, selected=frozenset(change.after), selections_by_steps=(*earlier, change))

    def across_step(self, number: int, line: str, is_undone: bool) -> View:
        """Return the view with the selection from before or after that step, if the step changed it."""
        for change in self.selections_by_steps:
            if (change.step, change.line) == (number, line):
                keys = change.before if is_undone else change.after
                return replace(self, selected=None if keys is None else frozenset(keys))
        return self

    def is_selected(self, workspace: Workspace, trace: Trace) -> bool:
        return trace.key not in workspace.hidden and (self.selected is None or trace.key in self.selected)

    @property
    def active_filter(self) -> ViewFilter | None:
        return self.filter if self.filter and self.filter.is_on else None

    def _from_pick(self, amount: int, workspace: Workspace) -> Time:
        return Time("pick", amount, self.align or "").sought_in(self.align_within, workspace)

    def _in_utc(self, position: int, workspace: Workspace) -> Time:
        focused = self.focused(workspace)
        return Time("utc", focused.time_map.utc_naming(position) if focused else position)

    def time_at(self, position: int, workspace: Workspace) -> Time:
        """Return a place on the axis as a command spells it."""
        if self.align:
            return self._from_pick(position, workspace)
        if self.event:
            return self._in_utc(position, workspace)
        return Time("seconds", position - workspace.start)

    def anchored(self, time: Time, workspace: Workspace) -> Time:
        """Return the time with what the view adds to its meaning spelled out, which keeps a recipe free of it."""
        if time.kind == "clock":
            event = self.event_window(workspace)
            return time.with_date(workspace, self.event and (event.start.amount, event.end.amount))
        if self.align and time.kind == "seconds":
            return self._from_pick(time.amount, workspace)
        if self.event and time.kind == "seconds":
            return self._in_utc(self.event[0] + time.amount, workspace)
        if self.event and time.kind in ("start", "end"):
            return self._in_utc(self.event[time.kind == "end"] + time.amount, workspace)
        if time.kind == "pick" and time.within is None:
            return time.sought_in(self.home_of(time.pick, workspace), workspace)
        return time

    def home_of(self, name: str, workspace: Workspace) -> Interval | None:
        """Return where to seek a pick whose name alone does not tell which: in the window, or else in the event."""
        if name == self.align:
            return self.align_within
        if not self.event and all(len(trace.picks_named(name)) < 2 for trace in workspace.traces):
            return None
        if self.marks == (None, None) and not self.zoom:
            return self.event
        focused = self.focused(workspace)
        zero = (focused and self.zero(workspace, focused)) or 0
        low, high = self.shown(workspace) if self.marks == (None, None) else self.marked(workspace)
        window = low + zero, high + zero
        if self.event and not any(picks_meant(workspace, trace, name, window) for trace in self.rows(workspace)):
            return self.event
        return window

    def marked(self, workspace: Workspace) -> Interval:
        """Return the marked interval. One mark alone runs to the end or from the start."""
        low, high = self.marks
        first, last = self.extent(workspace)
        return first if low is None else low, last if high is None else high

    def event_window(self, workspace: Workspace) -> Window:
        """Return the window of the event in view, or of everything if the view is not on an event."""
        if self.event is None:
            return Window()
        start, end = (self._in_utc(time, workspace) for time in self.event)
        return Window(start, end)

    def window(self, workspace: Workspace, kind: WindowKind = "view") -> Window | None:
        """Return the marked interval, else the zoomed one, else the event, as far as they count for that kind."""
        low, high = self.marks
        if low is None and high is None:
            zoom = self.zoom if kind == "view" and not self.look else None
            if kind == "marks" or not (zoom or self.event):
                return None
            low, high = zoom or (None, None)
        everything = self.event_window(workspace)
        start = everything.start if low is None else self.time_at(low, workspace)
        end = everything.end if high is None else self.time_at(high, workspace)
        return Window(start, end)

    def zero(self, workspace: Workspace, trace: Trace) -> int | None:
        """Return the trace's time at the axis's zero, or None if it lacks the pick that the view is aligned on."""
        if self.align is None:
            return 0
        picks = picks_meant(workspace, trace, self.align, self.align_within)
        return picks[0].time if picks else None

    def _placement(self, workspace: Workspace) -> _Placement:
        settings = self.align, self.align_within, self.event
        known = _placements.get(workspace)
        if known and known.settings == settings:
            return known
        rows = workspace.visible_in(self.event) if self.event else workspace.visible
        spans = []
        for trace in rows:
            if (zero := self.zero(workspace, trace)) is not None:
                start, end = self.event or (trace.start, trace.end)
                spans.append((start - zero, end - zero))
        extent = (min(start for start, _ in spans), max(end for _, end in spans)) if spans else None
        placement = _Placement(settings, rows, {trace.key: row for row, trace in enumerate(rows)}, extent)
        _placements[workspace] = placement
        return placement

    def rows(self, workspace: Workspace) -> tuple[Trace, ...]:
        """Return the traces in the stack: those not hidden, and in an event only those that recorded it."""
        return self._placement(workspace).rows

    def extent(self, workspace: Workspace) -> Interval:
        """Return the part of the axis that holds data."""
        return self._placement(workspace).extent or (0, SECOND)

    def shown(self, workspace: Workspace) -> Interval:
        return self.zoom or self.extent(workspace)

    def focused_row(self, workspace: Workspace) -> int:
        return self._placement(workspace).row_numbers.get(self.focus or 0, 0)

    def focused(self, workspace: Workspace) -> Trace | None:
        rows = self.rows(workspace)
        return rows[self.focused_row(workspace)] if rows else None

    def whole(self) -> View:
        """Return the view without zoom, marks and cursor, for when times have changed their meaning."""
        return replace(self, zoom=None, marks=(None, None), cursor=None)

    def unaligned(self) -> View:
        return replace(self.whole(), align=None, align_within=None)

    def unconfined(self) -> View:
        """Return the view without anything that limits the window or changes the meaning of a time."""
        return replace(self.unaligned(), event=None)

    def on_event(self, event: Interval | None) -> View:
        return replace(self.whole(), event=event, align_within=event if self.align else None)

    def fitted(self, workspace: Workspace) -> View:
        """Return the view without whatever refers to traces, picks or times that the workspace lacks."""
        view = self
        if view.selected and not any(trace.key in view.selected for trace in workspace.traces):
            view = replace(view, selected=None)
        if view.event and view.event not in workspace.events:
            start, end = view.event
            view = replace(view, event=next((e for e in workspace.events if e[0] < end and start < e[1]), None))
        if view.align and view._placement(workspace).extent is None:
            view = view.unaligned()
        start, end = view.extent(workspace)
        if view.zoom and (view.zoom[1] <= start or view.zoom[0] >= end):
            view = view.whole()
        return view
