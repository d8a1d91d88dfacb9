"""What a grid of values holds in each dot of a picture."""

import numpy as np

from seisterm.core.trace import Floats
from seisterm.render.scales import Scale
from seisterm.results.charts import Shading


def _greatest(values: Floats, places: Floats, scale: Scale, dots: int) -> Floats:
    """Along the first axis."""
    edges = scale.value(np.arange(dots + 1) / dots)
    firsts = np.searchsorted((places[1:] + places[:-1]) / 2, edges)
    greatest: Floats = np.fmax.reduceat(values[: firsts[-1] + 1], firsts[:-1])
    before, after = 1.01 * np.diff(places)[[0, -1]] if len(places) > 1 else (np.inf, np.inf)
    greatest[(edges[1:] < places[0] - before) | (edges[:-1] > places[-1] + after)] = np.nan
    return greatest


def greatest_values(shading: Shading, across: Scale, up: Scale, columns: int, rows: int) -> Floats:
    """By row from the top, and column; NaN beyond the grid."""
    by_column = _greatest(shading.values, shading.x, across, columns)
    return _greatest(by_column.T, shading.y, up, rows)[::-1]
