"""The points of a curve that a picture needs."""

import numpy as np

from seisterm.core.trace import Floats
from seisterm.dsp.thinning import thinned
from seisterm.render.scales import Scale
from seisterm.results.charts import Curve


def _thinned_path(x: Floats, y: Floats, most: int) -> tuple[Floats, Floats]:
    """The point farthest from the centre in each stretch, which keeps the path's outline."""
    stretch = -(-len(x) // most)
    x, y = np.clip(x, -20, 20), np.clip(y, -20, 20)
    distance = np.pad(np.hypot(x - 0.5, y - 0.5), (0, -len(x) % stretch)).reshape(-1, stretch)
    kept = np.minimum(np.arange(0, len(x), stretch) + distance.argmax(axis=1), len(x) - 1)
    return x[kept], y[kept]


def curve_points(curve: Curve, across: Scale, up: Scale, columns: int, most_of_path: int) -> tuple[Floats, Floats]:
    """As shares of the two axes."""
    if curve.style == "path":
        return _thinned_path(across.share(curve.x), up.share(curve.y), most_of_path)
    low, high = np.searchsorted(curve.x, [across.low, across.high])
    part = slice(max(low - 1, 0), high + 1)
    x, y = thinned(across.share(curve.x[part]), up.share(curve.y[part]), columns)
    if len(x) > 1:
        # The neighbours off the chart are brought to its edge, along their lines.
        inside = np.clip(x, 0, 1)
        with np.errstate(all="ignore"):
            x, y = inside, np.where(inside == x, y, np.interp(inside, x, y))
        if curve.x[0] > across.high or curve.x[-1] < across.low:
            return x[:0], y[:0]
    return x, np.clip(y, -20, 20)
