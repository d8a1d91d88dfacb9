"""Draws a stack of traces, which the mouse can point at, mark, drag and zoom."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from textual import events
from textual.message import Message

from seisterm.core.trace import Trace
from seisterm.dsp.filters import Filtered
from seisterm.render.cells import stack
from seisterm.render.cells.canvas import Canvas, Role, Span
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.stack import Bodies, Shaded, Stack
from seisterm.render.pixels.picture import CellSize, Picture
from seisterm.render.pixels.stack import stack_picture
from seisterm.render.time_axis import TimeAxis
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.widgets import navigation
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.base import Plot
from seisterm.tui.widgets.requests import guarded

_LEFT_BUTTON = 1
OTHER_ROWS = 3  # The bar, the status and the keys, on a screen that the stack fills.


class _Grip(NamedTuple):
    """Holds where a button went down, and the view at that time."""

    x: int
    view: View
    marks: bool  # Whether dragging marks; otherwise it pans.


class StackPlot(Plot):
    @dataclass
    class Moved(Message):
        view: View

    def __init__(
        self, id: str | None = None, can_mark: bool = False, is_lettered: bool = True, is_struck: bool = False
    ) -> None:
        super().__init__(id=id)
        self.workspace = Workspace()
        self.view = View()
        self.shaded: Shaded = {}
        self.filtered: Mapping[int, Filtered] = {}
        self._remarks: Mapping[int, Span] = {}
        self._stack: Stack | None = None
        self._bodies: Bodies = {}
        self.is_enlarged = False
        self._can_mark = can_mark
        self._is_lettered = is_lettered
        self._is_struck = is_struck
        self._top = 0
        self._grip: _Grip | None = None

    def show(self, workspace: Workspace, view: View, shaded: Shaded | None = None) -> None:
        if workspace is not self.workspace or view != self.view or (shaded or {}) != self.shaded:
            self.workspace = workspace
            self.view = view
            self.shaded = shaded or {}
            self.redraw()

    def show_filtered(self, filtered: Mapping[int, Filtered]) -> None:
        if filtered != self.filtered:
            self.filtered = filtered
            self.redraw()

    def show_remarks(self, remarks: Mapping[int, Span]) -> None:
        if remarks != self._remarks:
            self._remarks = remarks
            self.redraw()

    @property
    def _drawn_view(self) -> View:
        return replace(self.view, compact=False) if self.is_enlarged else self.view

    @property
    def _stack_layout(self) -> stack.Layout:
        return stack.Layout.of(self.workspace, self.page, *self.size, self._drawn_view.compact)

    @property
    def margin(self) -> int:
        """Return the number of columns left of the samples."""
        return self._stack_layout.margin

    @property
    def columns(self) -> int:
        return max(self.size.width - self.margin, 1)

    @property
    def dots_across(self) -> int:
        """Return an upper bound on the dots across the picture, which is known before the widget has a size."""
        return self.app.size.width * appearance_of(self).dots_across

    @property
    def traces_that_fit(self) -> int:
        """Count by the terminal's height, so that a long message squeezes the traces and turns no page."""
        height = self.app.size.height - OTHER_ROWS
        if self.view.compact:  # Such rows cannot be squeezed.
            height = self.size.height or height
        return stack.traces_that_fit(height, self.view.compact)

    @property
    def page(self) -> Sequence[Trace]:
        return self.page_of(self.workspace, self.view)

    def page_of(self, workspace: Workspace, view: View) -> Sequence[Trace]:
        """Return the traces in view, scrolled so that the focused one is among them."""
        rows = view.rows(workspace)
        count = 1 if self.is_enlarged else self.traces_that_fit
        self._top = navigation.scrolled_to(view.focused_row(workspace), self._top, count, len(rows))
        return rows[self._top : self._top + count]

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        self._stack = None
        if page := self.page:
            options = self._is_lettered, self._is_struck, self._remarks
            self._stack = Stack(self.workspace, self._drawn_view, page, self.filtered, self.shaded, *options)
            self._bodies = self._stack.draw(canvas, glyphs, self._bodies)
        elif self.workspace.traces:
            words = "All traces are hidden; the command `show all` brings them back."
            canvas.put(2, canvas.height // 2, words, Role.DIM)

    def draw_pixels(self, canvas: Canvas, cell: CellSize) -> Picture | None:
        return stack_picture(self._stack, canvas, self._bodies, cell) if self._stack else None

    def _column(self, event: events.MouseEvent) -> int:
        return event.get_content_offset_capture(self).x - self.margin

    def _time_at(self, column: int, view: View) -> int:
        column = max(min(column, self.columns - 1), 0)
        return TimeAxis.of(self.workspace, view).middle_of(column, self.columns)

    def _trace_at(self, event: events.MouseEvent) -> Trace | None:
        page = self.page
        y = event.get_content_offset_capture(self).y
        panels = self._stack_layout.panels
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
