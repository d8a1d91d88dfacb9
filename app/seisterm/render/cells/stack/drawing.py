"""Draws a page of traces, with the cursor and the marks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from seisterm.core.events import Interval
from seisterm.core.text import brief
from seisterm.core.trace import Trace
from seisterm.dsp.view_filter import Filtered
from seisterm.render.amplitude import Limits, common_limits, fixed_limits
from seisterm.render.cells.axis_row import draw_axis
from seisterm.render.cells.canvas import MARKED, Canvas, Role, Span
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.stack.body import Body, Drawn, draw_ticks
from seisterm.render.cells.stack.header import Name, draw_header, draw_margin_name, range_text
from seisterm.render.cells.stack.layout import Layout
from seisterm.render.sources import source_of
from seisterm.render.time_axis import TimeAxis
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

Shaded = Mapping[int, Sequence[Interval]]  # By the traces' keys. These stand on another ground.
Bodies = dict[Body, Drawn]


def _draw_marks(area: Canvas, view: View, axis: TimeAxis) -> None:
    if view.marks == (None, None):
        return
    low, high = (None if mark is None else axis.column(mark, area.width) for mark in view.marks)
    for x, bracket in ((low, "["), (high, "]")):
        if x is not None:
            x -= bracket == "]" and x == area.width
            area.rule(x, "┊", Role.MARK)
            area.put(x, 0, bracket, Role.MARK)
    area.roles[:, max(low or 0, 0) : None if high is None else max(high + 1, 0)] |= MARKED


def _point_at(panel: Canvas, x: int) -> None:
    """A dense trace hides the cursor's line, and without colour nothing else would show it."""
    in_header_text = (panel.codes[0, x - 1 : x + 2] != ord(" ")).any()
    panel.put(x, int(in_header_text), "▼", Role.CURSOR)


def columns_of(intervals: Sequence[Interval], axis: TimeAxis, width: int) -> set[tuple[int, int]]:
    """The first of each, and the one after its last."""
    return {(max(axis.column(start, width), 0), max(axis.column(end - 1, width) + 1, 0)) for start, end in intervals}


def _shade(area: Canvas, intervals: Sequence[Interval], axis: TimeAxis) -> None:
    for low, high in columns_of(intervals, axis, area.width):
        area.roles[:, low:high] |= MARKED


def _strike(area: Canvas, intervals: Sequence[Interval], axis: TimeAxis) -> None:
    for low, high in columns_of(intervals, axis, area.width):
        area.put((low + high - 1) // 2, 0, "×", Role.ERROR)
        area.roles[:, low:high] = Role.ERROR | MARKED


@dataclass(frozen=True)
class Stack:
    """The cursor and the focus show if the view has them."""

    workspace: Workspace
    view: View
    page: Sequence[Trace]  # The traces that fit.
    filtered: Mapping[int, Filtered] = field(default_factory=dict)
    shaded: Shaded = field(default_factory=dict)
    is_lettered: bool = True
    is_struck: bool = False  # Whether what is shaded is also crossed out.
    remarks: Mapping[int, Span] = field(default_factory=dict)  # Beside the traces' names, by their keys.

    @cached_property
    def axis(self) -> TimeAxis:
        return TimeAxis.of(self.workspace, self.view)

    @cached_property
    def _common(self) -> dict[str, Limits]:
        is_needed = self.view.common_scale and not self.view.amplitudes
        return common_limits(self.workspace, self.view, self.filtered) if is_needed else {}

    def layout(self, canvas: Canvas) -> Layout:
        return Layout.of(self.workspace, self.page, canvas.width, canvas.height, self.view.compact)

    def draw(self, canvas: Canvas, glyphs: Glyphs, earlier: Bodies | None = None) -> Bodies:
        """The last row is the axis. Returns what it drew, which spares the next call the traces that stay the same."""
        layout = self.layout(canvas)
        if canvas.width <= layout.margin or canvas.height < 2:
            return {}
        draw_axis(self.axis, canvas.row(-1), layout.margin, date_at=1)
        bodies: Bodies = {}
        for trace, (top, height) in zip(self.page, layout.panels, strict=True):
            panel = canvas.part(0, top, None, height)
            area = panel.part(layout.margin, 0 if layout.compact else 1)
            limits = None
            if (zero := self.view.zero(self.workspace, trace)) is None:
                area.put(2, area.height // 2, f"no pick {self.view.align} to align on", Role.DIM)
            elif area.height:
                body = self._body(trace, zero, area, layout, glyphs)
                bodies[body] = (earlier or {}).get(body) or body.drawn()
                limits = bodies[body].limits
                area.paste(bodies[body].canvas)
                (_strike if self.is_struck else _shade)(area, self.shaded.get(trace.key, ()), self.axis)
                if not layout.compact:
                    self._draw_cursor_and_marks(area)
            self._draw_words(panel, trace, limits, layout, glyphs)
        if layout.compact:
            self._draw_cursor_and_marks(canvas.part(layout.margin, 0, None, canvas.height - 1))
        return bodies

    def _body(self, trace: Trace, zero: int, area: Canvas, layout: Layout, glyphs: Glyphs) -> Body:
        is_bright = self.view.is_selected(self.workspace, trace) and self._is_as_asked(trace)
        return Body(
            trace=trace,
            filtered=self.filtered.get(trace.key),
            start=self.axis.start + zero,
            end=self.axis.end + zero,
            width=area.width,
            height=area.height,
            limits=fixed_limits(self.workspace, self.view, trace) or self._common.get(trace.unit),
            gain=self.view.gain,
            role=Role.TRACE if is_bright else Role.TRACE_OFF,
            has_zero_line=layout.has_ticks,
            glyphs=glyphs,
            revision=source_of(trace).revision,
        )

    def _draw_cursor_and_marks(self, area: Canvas) -> None:
        if self.view.cursor is not None:
            area.rule(self.axis.column(self.view.cursor, area.width), "│", Role.CURSOR)
        _draw_marks(area, self.view, self.axis)

    def _is_as_asked(self, trace: Trace) -> bool:
        """Not while the view filter has yet to catch up, nor if the trace's rate cannot hold it."""
        band = self.view.active_filter
        filtered = self.filtered.get(trace.key)
        return band is None or (filtered is not None and filtered.band == band.at_rate(trace.rate))

    def _filter_words(self, trace: Trace) -> str:
        if self.view.active_filter is None:
            return ""
        filtered = self.filtered.get(trace.key)
        if filtered:
            return f"view {filtered.band.short}"
        return (
            "not filtered; zoom in" if trace.stored and self.view.active_filter.at_rate(trace.rate) else "not filtered"
        )

    def _scale_words(self, trace: Trace, limits: Limits | None, factor: float) -> str:
        if limits is None:
            zero = self.view.zero(self.workspace, trace)
            is_unread = zero is not None and trace.has_samples_in(self.axis.start + zero, self.axis.end + zero)
            return "not read yet" if trace.stored and is_unread else "no samples here"
        words = ["fixed"] if self.view.amplitudes else ["common"] * self.view.common_scale
        if self.view.gain != 1:
            words.append(f"×{brief(self.view.gain, 3)}")
        return " ".join([*words, range_text(limits, factor)])

    def _gaps(self, trace: Trace) -> int:
        """The pauses around the event in view are not gaps in it."""
        if self.view.event is None:
            return trace.gaps
        first, last = trace.starts.searchsorted(self.view.event)
        return max(int(last - first) - 1, 0)

    def _draw_words(self, panel: Canvas, trace: Trace, limits: Limits | None, layout: Layout, glyphs: Glyphs) -> None:
        view = self.view
        letter = self.workspace.letter_of(trace) if self.is_lettered else ""
        name = Name(trace, letter, view.is_selected(self.workspace, trace), trace.key == view.focus, self._gaps(trace))
        if trace.key in self.remarks:
            name = name._replace(remark=self.remarks[trace.key])
        if layout.compact:
            draw_margin_name(panel.part(0, 0, layout.margin), name, layout.letter_width)
            panel.put(layout.margin, (panel.height - 1) // 2, *name.remark)
        else:
            unit, factor = self.workspace.shown_unit(trace)
            draw_header(
                panel.row(0), name, unit, self._filter_words(trace), self._scale_words(trace, limits, factor), glyphs
            )
            if limits and layout.has_ticks:
                draw_ticks(panel.part(0, 1, layout.margin), limits, factor, glyphs)
        if not name.is_focused:
            return
        columns = panel.width - layout.margin
        if view.cursor is not None and 0 <= (column := self.axis.column(view.cursor, columns)) < columns:
            _point_at(panel, layout.margin + column)
        panel.part(0, 0, 1).fill(Role.ACCENT, "▌")
