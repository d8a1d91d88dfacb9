"""Draws one trace as dots."""

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.outline import Outline


def dot_rows(values: Floats, limits: tuple[float, float], rows: int) -> Floats:
    """The row of dots for each value, from the top; a constant trace runs through the middle."""
    low, high = limits
    if high == low:
        return values * 0 + rows // 2
    # Halved first, so that the widest range of floats does not overflow.
    with np.errstate(all="ignore"):
        share = (high / 2 - values / 2) / (high / 2 - low / 2)
        rows_down: Floats = np.rint(share * (rows - 1)).clip(0, rows - 1)
    return rows_down


def rasterise(shape: Outline, limits: tuple[float, float], height: int, glyphs: Glyphs) -> NDArray[np.uint32]:
    rows = height * glyphs.down
    top, bottom = dot_rows(np.array([shape.highs, shape.lows]), limits, rows).astype(np.float32)
    down = np.arange(rows, dtype=np.float32)[:, None]
    return glyphs.cells((down >= top) & (down <= bottom))
