"""Leaves out the points of a curve that a picture could not show."""

import numpy as np

from seisterm.core.trace import Floats


def thinned(x: Floats, y: Floats, columns: int) -> tuple[Floats, Floats]:
    """The least and greatest point of each column, for x from 0 to 1, so that every peak survives."""
    if len(x) <= 2 * columns:
        return x, y
    edges = np.unique(np.searchsorted(x, np.append(-np.inf, np.arange(columns + 1) / columns)))
    edges = edges[edges < len(x)]
    lows, highs = np.fmin.reduceat(y, edges), np.fmax.reduceat(y, edges)
    rising = y[edges] <= y[np.append(edges[1:], len(y)) - 1]
    return np.repeat(x[edges], 2), np.where(rising, [lows, highs], [highs, lows]).T.ravel()
