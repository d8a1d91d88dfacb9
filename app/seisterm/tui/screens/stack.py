"""A stack of traces to move about in."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType

from seisterm.core.text import brief
from seisterm.core.time import duration
from seisterm.core.trace import Trace, elapsed
from seisterm.render.cells.canvas import Role, Span
from seisterm.render.cells.stack import Intervals
from seisterm.render.time_axis import TimeAxis, decimals_for
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui import navigation
from seisterm.tui.keys import key, topic
from seisterm.tui.messages import Hint
from seisterm.tui.screens.base import Page
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.stack_plot import StackPlot


class StackScreen(Page[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *topic(
            "Time",
            key("pan-left", "left", "Pan left", "pan", "pan(-1)"),
            key("pan-right", "right", "Pan right", "pan", "pan(1)"),
            key("zoom-in", "+", "Zoom in on the cursor", "zoom", "zoom(0.5)"),
            key("zoom-out", "-", "Zoom out", "zoom", "zoom(2)"),
            key("zoom-all", "0", "Show everything"),
            key("cursor-left", "comma", "Cursor left", "cursor", "cursor(-1)"),
            key("cursor-right", ".", "Cursor right", "cursor", "cursor(1)"),
            key("leap-left", "<", "Cursor far left", action="cursor(-8)"),
            key("leap-right", ">", "Cursor far right", action="cursor(8)"),
            key("to-start", "home", "Go to the start"),
            key("to-end", "end", "Go to the end"),
            key("next-data", "g", "Go past the next gap", action="past_gap(True)"),
            key("previous-data", "G", "Go to the data before", action="past_gap(False)"),
        ),
        *topic(
            "Traces",
            key("focus-up", "up", "Focus the trace above", "trace", "focus_trace(-1)"),
            key("focus-down", "down", "Focus the trace below", "trace", "focus_trace(1)"),
            key("page-up", "pageup", "A page of traces up", action="turn(-1)"),
            key("page-down", "pagedown", "A page of traces down", action="turn(1)"),
            key("enlarge", "enter", "Show the focused trace alone, or all again"),
            key("scale", "y", "Own or common scale"),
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

    def go(self, move: Callable[..., View], *arguments: Any) -> None:
        self.set_view(move(self.workspace, self.view, *arguments))

    def on_stack_plot_moved(self, event: StackPlot.Moved) -> None:
        self.set_view(event.view)

    def action_pan(self, steps: int) -> None:
        if self.view.zoom is None:
            self.send(Hint("Everything is in view: + zooms in, and , . move the cursor"))
        self.go(navigation.panned, steps)

    def action_zoom(self, factor: float) -> None:
        self.go(navigation.zoomed, factor)

    def action_zoom_all(self) -> None:
        self.set_view(replace(self.view, zoom=None))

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
            self.send(Hint(f"No gap {'after' if forward else 'before'} the cursor on this trace"))

    def action_focus_trace(self, rows: int) -> None:
        self.go(navigation.focus_moved, rows)

    def action_turn(self, pages: int) -> None:
        self.go(navigation.focus_moved, pages * self.plot.traces_that_fit)

    def action_enlarge(self) -> None:
        self.plot.is_enlarged = not self.plot.is_enlarged
        self.plot.redraw()
        self.update()

    def action_scale(self) -> None:
        self.set_view(replace(self.view, common_scale=not self.view.common_scale))

    def place(self) -> str:
        """Which traces are in view, if not all."""
        page = self.plot.page
        if not 0 < len(page) < len(self.workspace.visible):
            return ""
        ends = dict.fromkeys(map(self.workspace.letter_of, (page[0], page[-1])))
        return f"{'–'.join(ends)} of {len(self.workspace.visible)}"

    def readout(self) -> Sequence[Span]:
        workspace = self.workspace
        view = self.view
        trace = view.focused(workspace)
        if trace is None:
            return []
        axis = TimeAxis.of(workspace, view)
        decimals = min(max(decimals_for(elapsed(1, trace.rate)), 3), 6)
        sample = navigation.sample_at_cursor(workspace, view)
        time = axis.spell(sample[2] if sample else view.cursor or 0, decimals) + ("" if axis.origin is None else " s")
        value = "no sample"
        if sample:
            unit, factor = workspace.shown_unit(trace)
            value = f"{brief(float(trace.samples[sample[1]]) * factor, 5)} {unit}".strip()
        length = f"   window {duration(axis.end - axis.start)}", Role.DIM
        if view.marks != (None, None):
            low, high = navigation.marked_interval(workspace, view)
            length = f"   marked {duration(high - low)}", Role.MARK
        return [(time, Role.STRONG), (f"  {workspace.letter_of(trace)} ", Role.ACCENT), (value, Role.TEXT), length]


class SignalsScreen(StackScreen):
    """Traces that belong to a result, and not to the work."""

    def __init__(self, title: str, traces: Iterable[Trace], shaded: Intervals = ()) -> None:
        workspace = Workspace().appending(traces)
        super().__init__(title, workspace, navigation.settled(workspace, View()), StackPlot())
        self._shaded = shaded
        self._title_bar = TitleBar()

    def compose_body(self) -> ComposeResult:
        yield self._title_bar
        yield self.plot

    def show(self) -> None:
        self.plot.show(self.workspace, self.view, self._shaded)
        self._title_bar.show_title(str(self.title), self.place())
