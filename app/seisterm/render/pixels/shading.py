"""Values on a grid, in the colour map."""

import numpy as np

from seisterm.core.trace import Floats
from seisterm.render.cells.canvas import HEAT, Canvas
from seisterm.render.grid import greatest_values
from seisterm.render.pixels.bitmap import Bitmap, Pixels
from seisterm.render.pixels.palette import FIRST_SHADE, GRID, SHADES
from seisterm.render.pixels.picture import Picture
from seisterm.render.scales import Scale
from seisterm.results.charts import Shading

_LEAST_SPARSE_SHADE = SHADES // 6  # What is rare must still differ from a dark ground.


def _shades(shares: Floats, shading: Shading) -> Pixels:
    least = _LEAST_SPARSE_SHADE if shading.is_sparse else 0
    shades = np.clip(least + shares * (SHADES - least), least, SHADES - 1)
    return np.asarray(FIRST_SHADE + np.nan_to_num(shades), np.uint8)


def draw_shading(bitmap: Bitmap, shading: Shading, across: Scale, up: Scale) -> None:
    """A pixel shows the greatest value in it."""
    values = greatest_values(shading, across, up, bitmap.width, bitmap.height)
    low, high = shading.limits
    if not shading.is_sparse:
        bitmap.fill(GRID)
    np.copyto(bitmap.pixels, _shades((values - low) / (high - low), shading), where=~np.isnan(values))


def draw_ramp(picture: Picture, canvas: Canvas, y: int, shading: Shading) -> None:
    """Over the colour map in the legend in that row."""
    columns = np.flatnonzero(canvas.roles[y] >= HEAT)
    if len(columns):
        row = picture.cover(int(columns[0]), y, len(columns), 1)
        bar = row.part(0, row.height // 5, row.width, row.height * 3 // 5)
        bar.pixels[:] = _shades(np.arange(bar.width) / bar.width, shading)
