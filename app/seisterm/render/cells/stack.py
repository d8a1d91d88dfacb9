"""The stack of traces over one time axis."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from seisterm.core.text import brief, counted
from seisterm.core.trace import Trace, floats
from seisterm.render.cells.axis_row import draw_axis
from seisterm.render.cells.canvas import MARKED, Canvas, Role, shortened, width_of
from seisterm.render.cells.glyphs import BRAILLE, Glyphs
from seisterm.render.cells.raster import dot_rows, rasterise
from seisterm.render.envelope import limits_in
from seisterm.render.outline import Outline, outline
from seisterm.render.time_axis import TimeAxis
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

MARGIN = 1
LEAST_HEIGHT = 4
_BLANK = ord(" ")
Intervals = Sequence[tuple[int, int]]


def traces_that_fit(height: int) -> int:
    """`height` includes the axis."""
    return max((height - 1) // LEAST_HEIGHT, 1)


def panel_rows(count: int, height: int) -> list[tuple[int, int]]:
    """The first row and the height of each trace's panel."""
    edges = [number * (height - 1) // count for number in range(count + 1)] if count else []
    return [(top, bottom - top) for top, bottom in pairwise(edges)]


def _range_text(limits: tuple[float, float], factor: float) -> str:
    """With as many digits as tell the two apart."""
    low, high = (limit * factor for limit in limits)
    digits = next((count for count in range(3, 12) if brief(low, count - 1) != brief(high, count - 1)), 4)
    return f"{brief(low, digits)} … {brief(high, digits)}"


def _processing(trace: Trace, width: int, glyphs: Glyphs) -> str:
    """As many of the latest steps as fit."""
    steps = [step.short for step in trace.steps if step.short][-max(width, 1) :]
    if glyphs is not BRAILLE:
        steps = [short.replace("∫", "int") for short in steps]
    text = ", ".join(steps)
    while len(steps) > 1 and width_of(text) > width:
        del steps[0]
        text = f"…{', '.join(steps)}"
    return shortened(text, width) if width > 1 else ""


def _draw_header(
    row: Canvas, workspace: Workspace, view: View, trace: Trace, limits: str, glyphs: Glyphs, is_lettered: bool
) -> None:
    selected = view.is_selected(workspace, trace)
    focused = trace.key == view.focus
    right = row.put_right(0, limits, Role.DIM)
    facts = [f"{brief(trace.rate, 7)} Hz", workspace.shown_unit(trace)[0]]
    facts += [counted(trace.gaps, "gap")] if trace.gaps else []
    facts += ["time reversed"] if trace.time_reversed else []
    details = "".join(f"  {fact}" for fact in facts if fact)
    row = row.part(0, 0, right - 1)
    x = MARGIN
    if is_lettered:
        sign = f"{workspace.letter_of(trace)} {'●' if selected else '○'} "
        x = row.put(x, 0, sign, Role.ACCENT if selected else Role.DIM)
    label = shortened(trace.id, max(row.width - x - width_of(details), 12))
    x = row.put(x, 0, label, Role.STRONG if focused else Role.TEXT)
    x = row.put(x, 0, details, Role.DIM) + 2
    row.put(x, 0, _processing(trace, row.width - x, glyphs), Role.ACCENT)


def _draw_body(
    body: Canvas,
    trace: Trace,
    shape: Outline,
    limits: tuple[float, float] | None,
    axis: TimeAxis,
    zero: int,
    glyphs: Glyphs,
) -> None:
    if limits:
        body.codes[:] = rasterise(shape, limits, body.height, glyphs)
    if trace.gaps:
        shaded = shape.gaps.reshape(body.width, -1).any(axis=1) & (body.codes == _BLANK)
        body.codes[shaded], body.roles[shaded] = ord("░"), Role.GAP
    if limits and (axis.end - axis.start) * trace.rate / 1e9 <= body.width / 3:
        rows = dot_rows(floats(trace.samples[shape.span]), limits, body.height * glyphs.down) // glyphs.down
        times = trace.times(np.arange(shape.span.start, shape.span.stop)).tolist()
        columns = np.array([axis.column(time - zero, body.width) for time in times], int)
        inside = (columns >= 0) & (columns < body.width)
        cells = rows[inside].astype(int), columns[inside]
        body.codes[cells] = ord("•")
        body.roles[cells] = Role.STRONG
    for name, time in trace.picks.items():
        x, role = axis.column(time - zero, body.width), Role.DIM if trace.time_reversed else Role.PICK
        if 0 <= x < body.width:
            label = f"{name}?" if trace.time_reversed else name
            body.rule(x, "│", role)
            body.put(x + 1 if x + 1 + len(label) <= body.width else x - len(label), 0, label, role)


def _draw_marks(body: Canvas, view: View, axis: TimeAxis) -> None:
    if view.marks == (None, None):
        return
    low, high = (None if mark is None else axis.column(mark, body.width) for mark in view.marks)
    for x, bracket in ((low, "["), (high, "]")):
        if x is not None:
            x -= bracket == "]" and x == body.width
            body.rule(x, "┊", Role.MARK)
            body.put(x, 0, bracket, Role.MARK)
    body.roles[:, max(low or 0, 0) : None if high is None else max(high + 1, 0)] |= MARKED


def _common_limits(workspace: Workspace, view: View, axis: TimeAxis) -> dict[str, tuple[float, float]]:
    """By unit, over all visible traces, so that scrolling does not change the scale."""
    common: dict[str, tuple[float, float]] = {}
    for trace in workspace.visible:
        zero = view.zero(trace)
        if zero is not None and (limits := limits_in(trace, axis.start + zero, axis.end + zero)):
            low, high = common.get(trace.unit, limits)
            common[trace.unit] = min(low, limits[0]), max(high, limits[1])
    return common


def _point_at(panel: Canvas, x: int) -> None:
    """A dense trace hides the cursor's line, and without colour nothing else would show it."""
    if MARGIN <= x < panel.width:
        in_header_text = (panel.codes[0, x - 1 : x + 2] != _BLANK).any()
        panel.put(x, int(in_header_text), "▼", Role.CURSOR)


def _shade(body: Canvas, intervals: Intervals, axis: TimeAxis) -> None:
    for start, end in intervals:
        low = axis.column(start, body.width)
        high = axis.column(end, body.width)
        body.roles[:, max(low, 0) : max(high + 1, 0)] |= MARKED


def draw_stack(
    canvas: Canvas,
    workspace: Workspace,
    view: View,
    traces: Sequence[Trace],
    glyphs: Glyphs,
    shaded: Intervals = (),
    is_lettered: bool = True,
) -> None:
    """`traces` are those that fit; the last row is the axis. The cursor and the focus show if the view has them.

    `shaded` intervals are drawn on another ground, as a step table's moves are.
    """
    axis = TimeAxis.of(workspace, view)
    if canvas.width <= MARGIN or canvas.height < 2:
        return
    draw_axis(axis, canvas.row(-1), MARGIN)
    common = _common_limits(workspace, view, axis) if view.common_scale else {}
    for trace, (top, height) in zip(traces, panel_rows(len(traces), canvas.height), strict=True):
        panel = canvas.part(0, top, None, height)
        body = panel.part(MARGIN, 1)
        zero = view.zero(trace)
        limits = None
        if zero is None:
            body.put(2, body.height // 2, f"no pick {view.align} to align on", Role.DIM)
        elif body.height:
            shape = outline(trace, axis.start + zero, axis.end + zero, body.width * glyphs.across)
            limits = common.get(trace.unit, shape.limits)
            body.fill(Role.TRACE if view.is_selected(workspace, trace) else Role.TRACE_OFF)
            _draw_body(body, trace, shape, limits, axis, zero, glyphs)
            _shade(body, shaded, axis)
            if view.cursor is not None:
                body.rule(axis.column(view.cursor, body.width), "│", Role.CURSOR)
            _draw_marks(body, view, axis)
        scale = "no samples here"
        if limits:
            scale = "common " * bool(common) + _range_text(limits, workspace.shown_unit(trace)[1])
        _draw_header(panel.row(0), workspace, view, trace, scale, glyphs, is_lettered)
        if trace.key == view.focus:
            if view.cursor is not None:
                _point_at(panel, MARGIN + axis.column(view.cursor, body.width))
            panel.part(0, 0, 1).fill(Role.ACCENT, "▌")
