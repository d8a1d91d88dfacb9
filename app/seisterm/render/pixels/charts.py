"""Draws charts in pixels: their axes, grid, curves and cursor."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, floats
from seisterm.render.cells.canvas import HEAT, Canvas, Role
from seisterm.render.cells.chart_drawing import CURVE_ROLES, Area, curve_role
from seisterm.render.chart_geometry import Scale, curve_points, greatest_values
from seisterm.render.pixels.palette import FIRST_SHADE, GRID, SHADES, ink
from seisterm.render.pixels.picture import Bitmap, CellSize, Picture, Pixels, cross, disc
from seisterm.results.charts import Curve, Shading

_LEAST_SPARSE_SHADE = SHADES // 6  # What is rare must still differ from a dark ground.
_MOST_PATH_POINTS = 60_000
_HAIR = 1e-6  # Keeps a value at the axis's far end in the last pixel.


def _shades(shares: Floats, shading: Shading) -> Pixels:
    least = _LEAST_SPARSE_SHADE if shading.is_sparse else 0
    shades = np.clip(least + shares * (SHADES - least), least, SHADES - 1)
    return np.asarray(FIRST_SHADE + np.nan_to_num(shades), np.uint8)


def draw_shading(bitmap: Bitmap, shading: Shading, across: Scale, up: Scale) -> None:
    """Draw the greatest value in each pixel."""
    values = greatest_values(shading, across, up, bitmap.width, bitmap.height)
    low, high = shading.limits
    if not shading.is_sparse:
        bitmap.fill(GRID)
    np.copyto(bitmap.pixels, _shades((values - low) / (high - low), shading), where=~np.isnan(values))


def draw_ramp(picture: Picture, canvas: Canvas, y: int, shading: Shading) -> None:
    """Draw the colour map over that of the legend in row `y`."""
    columns = np.flatnonzero(canvas.roles[y] >= HEAT)
    if len(columns):
        row = picture.cover(int(columns[0]), y, len(columns), 1)
        bar = row.part(0, row.height // 5, row.width, row.height * 3 // 5)
        bar.pixels[:] = _shades(np.arange(bar.width) / bar.width, shading)


class _Plane:
    """Maps shares of a chart's axes to the pixels of its area."""

    def __init__(self, picture: Picture, area: Area) -> None:
        self.area = area
        self.cell = picture.cell
        bitmap = picture.bitmap(area.columns.start, area.rows.start, len(area.columns), len(area.rows))
        bitmap = bitmap.part(0, 0, bitmap.width, bitmap.height - bitmap.stroke)  # The rest is the axis.
        if area.chart.equal:
            side = min(bitmap.width, bitmap.height)
            bitmap = bitmap.part(0, bitmap.height - side, side, side)
        self.bitmap = bitmap

    def _along(self, shares: Floats, pixels: int) -> Floats:
        room = pixels - self.bitmap.stroke + 1
        return floats(shares * (room - 2 * _HAIR) + _HAIR)

    def xs(self, shares: Floats) -> Floats:
        return self._along(shares, self.bitmap.width)

    def ys(self, shares: Floats) -> Floats:
        return self._along(1 - shares, self.bitmap.height)

    def places(self, x: Floats, y: Floats) -> tuple[Integers, Integers]:
        """Return the columns and rows of those points that lie in the area."""
        across = self.area.across.share(x)
        up = self.area.up.share(y)
        is_inside = (abs(across - 0.5) <= 0.5 + 1e-9) & (abs(up - 0.5) <= 0.5 + 1e-9)
        return self.xs(across[is_inside]).astype(int), self.ys(up[is_inside]).astype(int)


def _tick_shares(scale: Scale, cells: int, upright: bool) -> Floats:
    return scale.share([tick.value for tick in scale.labelled(cells, upright)]).clip(0, 1)


def _draw_axes(picture: Picture, plane: _Plane) -> None:
    area = plane.area
    cell = picture.cell
    bitmap = plane.bitmap
    border = ink(Role.BORDER)
    frame = picture.cover(area.columns.start - 1, area.rows.start, len(area.columns) + 1, len(area.rows) + 1)
    bottom = frame.height - cell.height - bitmap.stroke
    left = frame.part(0, bottom - bitmap.height, cell.width, bitmap.height + bitmap.stroke)
    below = frame.part(cell.width, bottom, bitmap.width, cell.height // 3)
    left.upright(cell.width - bitmap.stroke, border)
    below.level(0, border)
    for x in plane.xs(_tick_shares(area.across, len(area.columns), upright=False)).astype(int).tolist():
        bitmap.upright(x, GRID)
        below.upright(x, border)
    for y in plane.ys(_tick_shares(area.up, len(area.rows), upright=True)).astype(int).tolist():
        bitmap.level(y, GRID)
        left.part(cell.width // 2, y, cell.width, bitmap.stroke).fill(border)


def _draw_curve(plane: _Plane, curve: Curve) -> None:
    area = plane.area
    colour = ink(curve_role(area.chart, curve))
    size = max(plane.cell.height // 6, 2)
    if curve.style == "points":
        plane.bitmap.stamp(*plane.places(curve.x, curve.y), disc(size), colour)
    elif curve.style == "crosses":
        on_scale = np.clip(curve.y, area.up.low, area.up.high)
        columns, rows = plane.places(curve.x, on_scale)
        whole = rows.clip(size + 1, plane.bitmap.height - size - 2)
        plane.bitmap.stamp(columns, whole, cross(size + 1), colour)
    else:
        across, up = curve_points(curve, area.across, area.up, plane.bitmap.width, _MOST_PATH_POINTS)
        dash = plane.cell.height // 4 if curve.style == "guide" else 0
        plane.bitmap.line(plane.xs(across), plane.ys(up), colour, dash)


def _draw_curves(plane: _Plane) -> None:
    chart = plane.area.chart
    guides = [curve for curve in chart.curves if curve.faint]
    points = [curve for curve in chart.main_curves if curve.style in ("points", "crosses")]
    lines = [curve for curve in chart.main_curves if curve not in points]
    # A path can fill its area, so there the guides go on top.
    ordered = [*lines, *guides] if chart.equal else [*guides, *lines[::-1]]
    for curve in [*ordered, *points]:
        _draw_curve(plane, curve)


def _draw_notes(plane: _Plane) -> None:
    size = plane.cell.height // 3
    for note in plane.area.chart.notes:
        for x, y in zip(*plane.places(np.array([note.x]), np.array([note.y])), strict=True):
            tip = min(int(y) - size // 2, plane.bitmap.height - 2 * size)  # Clear of a cross at the lower edge.
            plane.bitmap.pointer(int(x), max(tip, size), size, ink(Role.STRONG))


def _leave_tags(picture: Picture, canvas: Canvas, area: Area) -> None:
    """Keep the letters on the curves as text if there are too many curves for a colour each."""
    if len(area.chart.main_curves) <= len(CURVE_ROLES):
        return
    for y in area.rows:
        for x in area.columns:
            if canvas.roles[y, x] in CURVE_ROLES and chr(canvas.codes[y, x]).isalnum():
                picture.leave_text(x, y, 1)


def _words(canvas: Canvas) -> NDArray[np.bool_]:
    """Return the cells of the notes, without their pointers, and of a title on the axis."""
    is_pointer = canvas.codes == ord("▼")
    is_beside = (np.roll(is_pointer, 1, axis=1) | np.roll(is_pointer, -1, axis=1)) & (canvas.codes == ord(" "))
    words: NDArray[np.bool_] = (canvas.roles == Role.STRONG) & ~is_pointer & ~is_beside
    return words


def charts_picture(canvas: Canvas, areas: Sequence[Area], cell: CellSize) -> Picture:
    """Return the pixels for a canvas on which the charts have been drawn without a cursor."""
    picture = Picture.over(canvas, cell)
    for area in areas:
        plane = _Plane(picture, area)
        _draw_axes(picture, plane)
        if area.chart.shading:
            draw_shading(plane.bitmap, area.chart.shading, area.across, area.up)
            draw_ramp(picture, canvas, area.rows.start - 1, area.chart.shading)
        _draw_curves(plane)
        _draw_notes(plane)
        _leave_tags(picture, canvas, area)
    picture.covered[_words(canvas)] = False
    return picture


def draw_cursor(picture: Picture, areas: Sequence[Area], cursor: float) -> None:
    for area in areas:
        share = area.across.share([cursor])
        if abs(share[0] - 0.5) <= 0.5 + 1e-9:
            plane = _Plane(picture, area)
            bitmap = plane.bitmap
            draw = bitmap.upright if area.is_filled else bitmap.upright_behind
            draw(int(plane.xs(share)[0]), ink(Role.CURSOR))
