"""A stack of traces, which the mouse can point at, mark, drag and zoom."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from textual import events
from textual.message import Message

from seisterm.core.trace import Trace
from seisterm.render.cells import stack
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.time_axis import TimeAxis
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui import navigation
from seisterm.tui.messages import guarded
from seisterm.tui.widgets.plot import Plot

_LEFT_BUTTON = 1
_OTHER_ROWS = 3  # Of a screen that the stack fills.


class _Grip(NamedTuple):
    """Where a button went down, and the view at that time."""

    x: int
    view: View
    marks: bool  # Whether dragging marks; otherwise it pans.


class StackPlot(Plot):
    @dataclass
    class Moved(Message):
        view: View

    def __init__(self, id: str | None = None, can_mark: bool = False, is_lettered: bool = True) -> None:
        super().__init__(id=id)
        self.workspace = Workspace()
        self.view = View()
        self.shaded: stack.Intervals = ()
        self.is_enlarged = False
        self._can_mark = can_mark
        self._is_lettered = is_lettered
        self._top = 0
        self._grip: _Grip | None = None

    def show(self, workspace: Workspace, view: View, shaded: stack.Intervals = ()) -> None:
        if workspace is not self.workspace or view != self.view or shaded != self.shaded:
            self.workspace = workspace
            self.view = view
            self.shaded = shaded
            self.redraw()

    @property
    def columns(self) -> int:
        return max(self.size.width - stack.MARGIN, 1)

    @property
    def traces_that_fit(self) -> int:
        """By the terminal's height, so that a long message squeezes the traces and turns no page."""
        return stack.traces_that_fit(self.app.size.height - _OTHER_ROWS)

    @property
    def page(self) -> Sequence[Trace]:
        """The traces in view, scrolled so that the focused one is among them."""
        visible = self.workspace.visible
        count = 1 if self.is_enlarged else self.traces_that_fit
        focus = next((row for row, trace in enumerate(visible) if trace.key == self.view.focus), 0)
        self._top = navigation.scrolled_to(focus, self._top, count, len(visible))
        return visible[self._top : self._top + count]

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        if page := self.page:
            stack.draw_stack(canvas, self.workspace, self.view, page, glyphs, self.shaded, self._is_lettered)
        elif self.workspace.traces:
            words = "All traces are hidden; the command `show all` brings them back."
            canvas.put(2, canvas.height // 2, words, Role.DIM)

    def _column(self, event: events.MouseEvent) -> int:
        return event.get_content_offset_capture(self).x - stack.MARGIN

    def _time_at(self, column: int, view: View) -> int:
        column = max(min(column, self.columns - 1), 0)
        return TimeAxis.of(self.workspace, view).middle_of(column, self.columns)

    def _trace_at(self, event: events.MouseEvent) -> Trace | None:
        page = self.page
        y = event.get_content_offset_capture(self).y
        panels = stack.panel_rows(len(page), self.size.height)
        return next((trace for trace, (top, height) in zip(page, panels, strict=True) if top <= y < top + height), None)

    def _move(self, view: View) -> None:
        self.show(self.workspace, navigation.settled(self.workspace, view), self.shaded)
        self.post_message(self.Moved(self.view))

    @guarded
    def on_mouse_down(self, event: events.MouseDown) -> None:
        trace = self._trace_at(event)
        column = self._column(event)
        points = trace is not None and event.button == _LEFT_BUTTON
        if trace is not None and points:
            self._move(replace(self.view, focus=trace.key, cursor=self._time_at(column, self.view)))
        self._grip = _Grip(column, self.view, marks=points and self._can_mark)
        self.capture_mouse()

    @guarded
    def on_mouse_move(self, event: events.MouseMove) -> None:
        grip = self._grip
        if grip is None:
            return
        column = self._column(event)
        if not grip.marks:
            start, end = grip.view.shown(self.workspace)
            self._move(navigation.shifted(self.workspace, grip.view, (grip.x - column) * (end - start) // self.columns))
        elif column == grip.x:
            self._move(grip.view)
        else:
            self._move(navigation.dragged(self.workspace, grip.view, self._time_at(column, grip.view)))

    def on_mouse_up(self) -> None:
        self._grip = None
        self.release_mouse()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._zoom(event, 0.5)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._zoom(event, 2)

    @guarded
    def _zoom(self, event: events.MouseEvent, factor: float) -> None:
        event.stop()
        on_pointer = replace(self.view, cursor=self._time_at(self._column(event), self.view))
        self._move(navigation.zoomed(self.workspace, on_pointer, factor))
