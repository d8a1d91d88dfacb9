"""Draws any chart on a canvas: legend, axes, curves, notes and a cursor."""

import re
import threading
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from seisterm.core import units
from seisterm.core.text import brief
from seisterm.render.cells.canvas import Canvas, Role, shortened, width_of
from seisterm.render.cells.glyphs import BRAILLE, Glyphs
from seisterm.render.cells.heat import draw_ramp, draw_shading
from seisterm.render.chart_geometry import Scale, curve_points
from seisterm.results.charts import Chart, Curve

_figure_in_use = threading.Lock()  # plotext has one figure.
_drawn: WeakKeyDictionary[Curve, tuple[object, NDArray[np.bool_]]] = WeakKeyDictionary()
_MOST_PATH_POINTS = 6000

CURVE_ROLES = (Role.CURVE_1, Role.CURVE_2, Role.CURVE_3, Role.CURVE_4)
_POINTS = {"points": "●", "crosses": "×"}
_GUTTER = 7
CELL_SHAPE = 2.0  # A terminal's cell is about twice as tall as it is wide.


def _curve_dots(curve: Curve, across: Scale, up: Scale, columns: int, rows: int) -> NDArray[np.bool_]:
    """Return a curve's dots. The last are kept while the curve lives, so that a cursor step draws nothing again."""
    view = across, up, columns, rows
    if curve not in _drawn or _drawn[curve][0] != view:
        _drawn[curve] = view, _plot_dots(curve, *view)
    return _drawn[curve][1]


def _plot_dots(curve: Curve, across: Scale, up: Scale, columns: int, rows: int) -> NDArray[np.bool_]:
    import plotext

    width, height = -(-columns // 2), -(-rows // 4)
    x, y = curve_points(curve, across, up, columns, _MOST_PATH_POINTS)
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    dots = np.zeros((4 * height, 2 * width), bool)
    if not len(known):
        return dots[:rows, :columns]
    with _figure_in_use:
        plotext.terminal.limit(False, False)
        figure = plotext.figure
        figure.clear()
        figure.plot_size(width, height)
        figure.axes(False)
        for name, limits in (("x", (0, 2 * width / columns)), ("y", (1 - 4 * height / rows, 1))):
            figure.ruler(name).frequency(0)
            figure.ruler(name).lim(*limits)
            figure.ruler(name).alignment(lim="edge")
        line = figure.signal(x[known].tolist(), y[known].tolist(), marker="braille").lines()
        for after_break in np.flatnonzero(np.diff(known) > 1) + 1:
            line.line(int(after_break), False)
        figure.draw(line)
        text = figure.build().string(colorless=True)
    codes = np.array([[ord(character) for character in row.ljust(width)[:width]] for row in text.split("\n")[:height]])
    bits = np.where(codes >> 8 == 0x28, codes, 0)
    for (row, column), weight in np.ndenumerate(BRAILLE.weights):
        dots[row::4, column::2] = bits & int(weight) != 0
    return dots[:rows, :columns]


def curve_role(chart: Chart, curve: Curve) -> Role:
    if curve.style == "overlay":
        return Role.DIM
    if curve.faint:
        return Role.TRACE_OFF
    if curve.style == "crosses":
        return Role.ERROR
    return CURVE_ROLES[chart.main_curves.index(curve) % len(CURVE_ROLES)]


def _tag(curve: Curve) -> str:
    """Return the label's first word, which is also written on the curve, so that curves differ without colour."""
    return curve.label.split(" ")[0]


def _draw_legend(row: Canvas, chart: Chart, in_colour: bool) -> None:
    x = row.put(1, 0, chart.y.label, Role.STRONG) + 2
    if shading := chart.shading:
        low, high = (brief(limit) for limit in shading.limits)
        x = row.put(x, 0, f"{low} ", Role.DIM)
        x += draw_ramp(row.part(x, 0), in_colour)
        x = row.put(x, 0, f" {high} {units.pretty(shading.unit)}", Role.DIM) + 2
    named = [curve for curve in chart.curves if curve.label and curve.style != "overlay"]
    entries = [f"{_POINTS.get(c.style, '┄' if c.faint else '─')} {c.label}" for c in named]
    if x + sum(width_of(entry) + 2 for entry in entries) > row.width + 1:
        entries = [entry if c.faint else f"{entry[0]} {_tag(c)}" for entry, c in zip(entries, named, strict=True)]
    for entry, curve in zip(entries, named, strict=True):
        if x + width_of(entry) <= row.width:
            x = row.put(x, 0, entry, Role.DIM if curve.faint else curve_role(chart, curve)) + 2


def _draw_title(rule: Canvas, labels: Canvas, title: str) -> None:
    """Write the x axis's title after the last label if it has room there, or else on the axis between two ticks."""
    size = width_of(title)
    if width_of(labels.text()) + 2 + size <= labels.width:
        labels.put_right(0, title, Role.STRONG, margin=0)
        return
    stretches = list(re.finditer(f"─{{{size + 2},}}", rule.text()))
    end = stretches[-1].end() if stretches else rule.width
    rule.put(max(end - size - 2, 0), 0, f" {title} ", Role.STRONG)


def _draw_axes(canvas: Canvas, area: Canvas, gutter: int, chart: Chart, across: Scale, up: Scale) -> None:
    bottom = area.height + 1
    canvas.part(gutter - 1, 1, 1, area.height).fill(Role.BORDER, "│")
    canvas.part(gutter - 1, bottom, area.width + 1, 1).fill(Role.BORDER, "─")
    canvas.put(gutter - 1, bottom, "└", Role.BORDER)
    for cell, label in up.ticks(area.height, upright=True):
        canvas.put_spans(gutter - 1 - len(label), area.height - cell, [(label, Role.DIM), ("┤", Role.BORDER)])
    labels = canvas.part(0, bottom + 1, gutter + area.width + (len(chart.x.label) + 6 if chart.equal else 1), 1)
    for cell, label in across.ticks(area.width, upright=False):
        canvas.put(gutter + cell, bottom, "┬", Role.BORDER)
        labels.put(min(gutter + cell - len(label) // 2, labels.width - len(label)), 0, label, Role.DIM)
    if labels.height:
        _draw_title(canvas.part(gutter, bottom, area.width, 1), labels, shortened(chart.x.label, canvas.width // 3))


def _draw_lines(area: Canvas, chart: Chart, across: Scale, up: Scale, glyphs: Glyphs) -> None:
    lines = [curve for curve in chart.main_curves if curve.style not in _POINTS]
    columns, rows = area.width * glyphs.across, area.height * glyphs.down
    drawn = np.zeros((rows, columns), bool)
    is_free = area.codes == ord(" ")
    guides = [curve for curve in chart.curves if curve.faint]
    # A path can fill its area, so there the guides go on top.
    for curve in [*lines, *guides] if chart.equal else [*guides, *lines[::-1]]:
        if curve.style == "upright":
            dots = np.outer(np.arange(rows) % 2 == 0, np.arange(columns) == across.cell(curve.x[0], columns))
        elif curve.faint:
            dots = _curve_dots(curve, across, up, columns, rows) & (np.arange(columns) % 2 == 0)
        else:
            dots = _curve_dots(curve, across, up, columns, rows)
            drawn |= dots
        covered = glyphs.cells(dots) != ord(" ")
        if chart.shading and chart.shading.is_sparse:
            covered &= is_free
        area.codes[covered] = glyphs.cells(dots if curve.faint else drawn)[covered]
        area.roles[covered] = curve_role(chart, curve)


def _draw_tags(area: Canvas, chart: Chart, across: Scale, up: Scale, glyphs: Glyphs) -> None:
    """Write each of several lines' tag on it, in a column of its own, but not on a note. A short tag comes twice."""
    lines = [curve for curve in chart.main_curves if curve.style not in _POINTS]
    if len(lines) < 2:
        return
    for number, curve in enumerate(lines):
        dots = _curve_dots(curve, across, up, area.width * glyphs.across, area.height * glyphs.down)
        count = 2 if len(_tag(curve)) < 3 else 1
        for share in np.arange((number + 0.5) / len(lines), 2)[:count] / 2:
            column = int(share * area.width)
            hits = np.flatnonzero(dots[:, column * glyphs.across])
            if not len(hits):
                continue
            row = int(hits[len(hits) // 2]) // glyphs.down
            if not (area.roles[row, column : column + len(_tag(curve)) + 1] == Role.STRONG).any():
                area.put(column, row, _tag(curve), curve_role(chart, curve))


def _draw_points(area: Canvas, chart: Chart, across: Scale, up: Scale) -> None:
    for curve in chart.curves:
        if curve.style not in _POINTS:
            continue
        heights = np.clip(curve.y, up.low, up.high) if curve.style == "crosses" else curve.y
        for x, y in zip(curve.x, heights, strict=True):
            column, row = across.cell(x, area.width), up.cell(y, area.height)
            if column is not None and row is not None:
                area.put(column, area.height - 1 - row, _POINTS[curve.style], curve_role(chart, curve))


def _draw_notes(area: Canvas, chart: Chart, across: Scale, up: Scale) -> None:
    taken = np.zeros(area.codes.shape, bool)
    for note in chart.notes:
        column, row = across.cell(note.x, area.width), up.cell(note.y, area.height)
        if column is None or row is None:
            continue
        y = max(area.height - 2 - row, 0)
        if column + len(note.text) + 2 <= area.width:
            x, text = column, f"▼ {note.text}"
        else:
            x, text = max(column - len(note.text) - 1, 0), f"{note.text} ▼"
        if not taken[y, max(x - 1, 0) : x + len(text) + 1].any():
            area.put(x, y, text, Role.STRONG)
            taken[y, x : x + len(text)] = True


class _Frame(NamedTuple):
    """Holds a chart, its part of the canvas, and its scales."""

    chart: Chart
    canvas: Canvas
    top: int
    height: int  # Of the area for curves.
    across: Scale
    up: Scale

    @property
    def gutter(self) -> int:
        return max([_GUTTER, *(len(label) + 2 for _, label in self.up.ticks(self.height, upright=True))])


def _frames(canvas: Canvas, charts: Sequence[Chart], span: tuple[float, float] | None) -> list[_Frame]:
    """Share the canvas out among the charts. Only the lowest has the labels of the x axis, in the last row."""
    sums = [0, *accumulate(chart.height for chart in charts)]
    edges = [each * (canvas.height - 1) // sums[-1] for each in sums]
    frames = []
    for chart, (top, bottom) in zip(charts, pairwise(edges), strict=True):
        across = Scale(*(span or chart.extent), chart.x.log, chart.x.whole, origin=chart.x.origin)
        if chart.equal:
            up = Scale(across.low, across.high)
        else:
            up = Scale(*chart.y_limits((across.low, across.high)), chart.y.log, degrees=chart.y.unit == "°")
        part = canvas.part(0, top, None, None if chart is charts[-1] else bottom - top)
        frames.append(_Frame(chart, part, top, bottom - top - 2, across, up))
    return [frame for frame in frames if frame.height > 0]


class Area(NamedTuple):
    """Describes where a chart's curves lie on the canvas."""

    columns: range
    rows: range
    chart: Chart
    across: Scale
    up: Scale
    is_filled: bool  # With colour, which a line could not pass behind.


def draw_cursor(canvas: Canvas, areas: Sequence[Area], cursor: float) -> None:
    """Draw the cursor's line through each area, behind the notes."""
    for area in areas:
        if (column := area.across.cell(cursor, len(area.columns))) is not None:
            line = canvas.part(area.columns[column], area.rows.start, 1, len(area.rows))
            is_free = line.roles != Role.STRONG
            line.codes[is_free & (area.is_filled | (line.codes == ord(" ")))] = ord("│")
            line.roles[is_free] = Role.CURSOR


def _draw_chart(frame: _Frame, gutter: int, glyphs: Glyphs, in_colour: bool, cell_shape: float) -> Area | None:
    chart, canvas, top, height, across, up = frame
    width = canvas.width - gutter - 1
    if chart.equal:
        height = min(height, int(width / cell_shape))
        width = round(height * cell_shape)
    if width < 4:
        return None
    area = canvas.part(gutter, 1, width, height)
    _draw_legend(canvas.row(0), chart, in_colour)
    _draw_axes(canvas, area, gutter, chart, across, up)
    if chart.shading:
        draw_shading(area, chart.shading, across, up, in_colour)
    _draw_lines(area, chart, across, up, glyphs)
    _draw_points(area, chart, across, up)
    _draw_notes(area, chart, across, up)
    _draw_tags(area, chart, across, up, glyphs)
    columns = range(gutter, gutter + width)
    rows = range(top + 1, top + 1 + height)
    return Area(columns, rows, chart, across, up, is_filled=bool(chart.shading and in_colour))


def draw_charts(
    canvas: Canvas,
    charts: Sequence[Chart],
    glyphs: Glyphs,
    span: tuple[float, float] | None = None,
    in_colour: bool = False,
    cell_shape: float = CELL_SHAPE,
) -> list[Area]:
    """Draw the charts one above the other, so that a frequency is in one column throughout, and return their areas.

    `span` is the part of that axis to show. `in_colour` says that the terminal can show the colour map.
    `cell_shape` is a cell's height over its width.
    """
    frames = _frames(canvas, charts, span)
    gutter = max((frame.gutter for frame in frames), default=0)
    areas = (_draw_chart(frame, gutter, glyphs, in_colour, cell_shape) for frame in frames)
    return [area for area in areas if area]
