"""Values on a grid, in the colour map."""

import numpy as np

from seisterm.render.cells.canvas import HEAT, Canvas
from seisterm.render.grid import greatest_values
from seisterm.render.pixels.bitmap import Bitmap
from seisterm.render.pixels.palette import FIRST_SHADE, GAP_GROUND, SHADES
from seisterm.render.pixels.picture import Picture
from seisterm.render.scales import Scale
from seisterm.results.charts import Shading

_LEAST_SPARSE_SHADE = SHADES // 6  # What is rare must still differ from a dark ground.


def draw_shading(bitmap: Bitmap, shading: Shading, across: Scale, up: Scale) -> None:
    """A pixel shows the greatest value in it."""
    values = greatest_values(shading, across, up, bitmap.width, bitmap.height)
    low, high = shading.limits
    least = _LEAST_SPARSE_SHADE if shading.is_sparse else 0
    is_known = ~np.isnan(values)
    shades = np.clip((values[is_known] - low) / (high - low) * SHADES, least, SHADES - 1)
    if not shading.is_sparse:
        bitmap.fill(GAP_GROUND)
    bitmap.pixels[is_known] = FIRST_SHADE + np.nan_to_num(shades).astype(np.uint8)


def draw_ramp(picture: Picture, canvas: Canvas, y: int) -> None:
    """Over the colour map in the legend in that row."""
    columns = np.flatnonzero(canvas.roles[y] >= HEAT)
    if len(columns):
        row = picture.cover(int(columns[0]), y, len(columns), 1)
        bar = row.part(0, row.height // 5, row.width, row.height * 3 // 5)
        bar.pixels[:] = FIRST_SHADE + np.arange(bar.width) * SHADES // bar.width
