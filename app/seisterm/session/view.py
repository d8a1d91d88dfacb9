"""How the traces are looked at."""

from __future__ import annotations

from dataclasses import dataclass, replace

from seisterm.core.trace import Trace
from seisterm.language.times import END, START, Time, Window
from seisterm.session.workspace import Workspace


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

    def is_selected(self, workspace: Workspace, trace: Trace) -> bool:
        return trace.key not in workspace.hidden and (self.selected is None or trace.key in self.selected)

    def time_at(self, position: int, workspace: Workspace) -> Time:
        """A place on the axis, as a command spells it."""
        if self.align:
            return Time("pick", position, self.align)
        return Time("seconds", position - workspace.start)

    def anchored(self, time: Time) -> Time:
        """In an aligned view, plain seconds count from the pick. Saying so keeps a recipe free of the view."""
        if self.align and time.kind == "seconds":
            return Time("pick", time.amount, self.align)
        return time

    def window(self, workspace: Workspace, marks_only: bool = False) -> Window | None:
        """The marked interval, else the zoomed one. One mark alone runs to the end or from the start."""
        low, high = self.marks
        if low is None and high is None:
            if marks_only or not self.zoom:
                return None
            low, high = self.zoom
        start = START if low is None else self.time_at(low, workspace)
        end = END if high is None else self.time_at(high, workspace)
        return Window(start, end)

    def zero(self, trace: Trace) -> int | None:
        """The trace's time at the axis's zero; None if it lacks the pick that the view is aligned on."""
        if self.align is None:
            return 0
        return None if trace.time_reversed else trace.picks.get(trace.pick_name(self.align))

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
