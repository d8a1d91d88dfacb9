"""Holds the base of the screens on which the user moves about in a stack of traces."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType

from seisterm.core.errors import SeistermError
from seisterm.core.text import exact
from seisterm.core.time import Interval
from seisterm.core.trace import Trace
from seisterm.render.cells.canvas import Span
from seisterm.render.time_axis import TimeAxis
from seisterm.session.view import LEAST_GAIN, MOST_GAIN, View
from seisterm.session.workspace import Workspace
from seisterm.tui.frame.screens import Page
from seisterm.tui.traces import measuring
from seisterm.tui.traces.stack_plot import StackPlot
from seisterm.tui.widgets import navigation
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.keys import key, topic
from seisterm.tui.widgets.requests import Hint

FILTER_KEYS = topic(
    "View filter",
    key("low-down", "Lower the low corner", "low", "corner(False, -1)"),
    key("low-up", "Raise the low corner", "low", "corner(False, 1)"),
    key("high-down", "Lower the high corner", "high", "corner(True, -1)"),
    key("high-up", "Raise the high corner", "high", "corner(True, 1)"),
    key("flip-filter", "Filtered or raw", "raw"),
)


class StackScreen(Page[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *topic(
            "Time",
            key("pan-left", "Pan left", "pan", "pan(-1)"),
            key("pan-right", "Pan right", "pan", "pan(1)"),
            key("zoom-in", "Zoom in on the cursor", "zoom", "zoom(0.5)"),
            key("zoom-out", "Zoom out", "zoom", "zoom(2)"),
            key("zoom-all", "Show everything, at a gain of 1"),
            key("cursor-left", "Cursor left", "cursor", "cursor(-1)"),
            key("cursor-right", "Cursor right", "cursor", "cursor(1)"),
            key("leap-left", "Cursor far left", action="cursor(-8)"),
            key("leap-right", "Cursor far right", action="cursor(8)"),
            key("to-start", "Go to the start"),
            key("to-end", "Go to the end"),
            key("next-data", "Go past the next gap", action="past_gap(True)"),
            key("previous-data", "Go to the data before", action="past_gap(False)"),
        ),
        *topic(
            "Traces",
            key("focus-up", "Focus the trace above", "trace", "focus_trace(-1)"),
            key("focus-down", "Focus the trace below", "trace", "focus_trace(1)"),
            key("page-up", "A page of traces up", action="turn(-1)"),
            key("page-down", "A page of traces down", action="turn(1)"),
            key("enlarge", "Show the focused trace alone, or all again"),
            key("compact", "Compact rows, or roomy ones"),
        ),
        *topic(
            "Measuring",
            key("peak", "Go to the largest swing in view"),
            key("next-extremum", "Go to the next peak or trough", action="extremum(True)"),
            key("previous-extremum", "Go to the one before", action="extremum(False)"),
            key("more-gain", "Double the gain", action="gain(2)"),
            key("less-gain", "Halve the gain", action="gain(0.5)"),
            key("scale", "Own or common scale"),
            key("axis", "An axis of UTC, seconds or samples"),
        ),
    ]

    def __init__(self, title: str, workspace: Workspace, view: View, plot: StackPlot) -> None:
        super().__init__(title)
        self.workspace = workspace
        self.view = view
        self.plot = plot

    def set_view(self, view: View) -> None:
        self.view = navigation.settled(self.workspace, view)
        self.update()

    def teach(self, command: str) -> None:
        """Show the command that does what a key has just done, if commands act on these traces."""

    def go(self, move: Callable[..., View], *arguments: Any) -> None:
        self.set_view(move(self.workspace, self.view, *arguments))

    def on_stack_plot_moved(self, event: StackPlot.Moved) -> None:
        self.set_view(event.view)

    def action_pan(self, steps: int) -> None:
        if self.view.zoom is None:
            self.ask(Hint("Everything is in view: + zooms in, and , . move the cursor"))
        self.go(navigation.panned, steps)

    def action_zoom(self, factor: float) -> None:
        self.go(navigation.zoomed, factor)

    def action_zoom_all(self) -> None:
        self.set_view(replace(self.view, zoom=None, gain=1.0))

    def action_cursor(self, steps: int) -> None:
        self.go(navigation.cursor_moved, steps, self.plot.columns)

    def action_to_start(self) -> None:
        self.go(navigation.with_cursor, self.view.extent(self.workspace)[0])

    def action_to_end(self) -> None:
        self.go(navigation.with_cursor, self.view.extent(self.workspace)[1])

    def action_past_gap(self, forward: bool) -> None:
        if view := navigation.at_next_segment(self.workspace, self.view, forward):
            self.set_view(view)
        else:
            self.ask(Hint(f"No gap {'after' if forward else 'before'} the cursor on this trace"))

    def action_focus_trace(self, rows: int) -> None:
        self.go(navigation.focus_moved, rows)

    def action_turn(self, pages: int) -> None:
        self.go(navigation.focus_moved, pages * self.plot.traces_that_fit)

    def action_enlarge(self) -> None:
        self.plot.is_enlarged = not self.plot.is_enlarged
        self.plot.redraw()
        self.update()

    def action_scale(self) -> None:
        self.set_view(replace(self.view, common_scale=not self.view.common_scale, amplitudes=None))
        self.teach("scale common" if self.view.common_scale else "scale each")

    def action_gain(self, factor: float) -> None:
        self.set_view(replace(self.view, gain=min(max(self.view.gain * factor, LEAST_GAIN), MOST_GAIN)))
        self.teach(f"gain {exact(self.view.gain)}")

    def action_axis(self) -> None:
        axis = TimeAxis.of(self.workspace, self.view)
        if axis.counted:
            self.set_view(replace(self.view, axis="auto"))
        else:
            self.set_view(replace(self.view, axis="seconds" if axis.origin is None else "samples"))
        self.teach(f"axis {self.view.axis}")

    def action_compact(self) -> None:
        self.set_view(replace(self.view, compact=not self.view.compact))
        self.teach("compact" if self.view.compact else "compact no")

    def action_flip_filter(self) -> None:
        self.go(navigation.filter_toggled)
        self._teach_filter()

    def action_corner(self, is_high: bool, steps: int) -> None:
        self.go(navigation.corner_moved, is_high, steps)
        self._teach_filter()

    def _teach_filter(self) -> None:
        band = self.view.active_filter
        corners = [exact(band.low or 0), *([exact(band.high)] if band.high else [])] if band else ["off"]
        self.teach(f"view-filter {' '.join(corners)}")

    def seek(self, find: Callable[[], View | None], otherwise: str = "") -> None:
        """Go to the view that `find` finds among the samples, or else show the hint `otherwise`."""
        if view := find():
            self.set_view(view)
        else:
            self.ask(Hint(otherwise))

    def action_extremum(self, forward: bool) -> None:
        otherwise = f"No peak or trough {'after' if forward else 'before'} the cursor; a higher gain finds more"
        self.seek(partial(measuring.at_next_turn, self._gauge(), forward), otherwise)

    def action_peak(self) -> None:
        self.seek(partial(measuring.at_largest_swing, self._gauge()))

    def _gauge(self) -> measuring.Gauge:
        gauge = measuring.Gauge.of(self.workspace, self.view, self.plot.filtered)
        if gauge is None:
            raise SeistermError("no samples of the focused trace are drawn here")
        return gauge

    def place(self) -> str:
        """Return words that say which traces are in view, or "" if all are."""
        page = self.plot.page
        count = len(self.view.rows(self.workspace))
        if not 0 < len(page) < count:
            return ""
        if count < len(self.workspace.traces):  # Letters would skip some.
            return f"{len(page)} of {count} traces"
        ends = dict.fromkeys(map(self.workspace.letter_of, (page[0], page[-1])))
        return f"{'–'.join(ends)} of {count}"

    def readout(self) -> Sequence[Span]:
        return measuring.readout(self.workspace, self.view, self.plot.filtered)


class SignalsScreen(StackScreen):
    """Shows traces that belong to a result, and not to the work."""

    def __init__(
        self, title: str, traces: Iterable[Trace], shaded: Sequence[Interval] = (), view: View | None = None
    ) -> None:
        workspace = Workspace().appending(traces)
        super().__init__(title, workspace, navigation.settled(workspace, view or View()), StackPlot())
        self._shaded = dict.fromkeys(workspace.letters, shaded)
        self._title_bar = TitleBar()

    def compose_body(self) -> ComposeResult:
        yield self._title_bar
        yield self.plot

    def show(self) -> None:
        self.plot.show(self.workspace, self.view, self._shaded)
        self._title_bar.show_title(str(self.title), self.place())
