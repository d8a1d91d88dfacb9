"""Finds the peaks and troughs of a curve that stand out, or that a picture could show."""

import numpy as np

from seisterm.core.trace import Floats, Samples, floats

_FIRST_LOOK = 256


def thinned(x: Floats, y: Floats, columns: int) -> tuple[Floats, Floats]:
    """Return the least and greatest point of each column, so that every peak survives. x rises from 0 to 1."""
    if len(x) <= 2 * columns:
        return x, y
    edges = np.unique(np.searchsorted(x, np.append(-np.inf, np.arange(columns + 1) / columns)))
    edges = edges[edges < len(x)]
    lows, highs = np.fmin.reduceat(y, edges), np.fmax.reduceat(y, edges)
    rising = y[edges] <= y[np.append(edges[1:], len(y)) - 1]
    return np.repeat(x[edges], 2), np.where(rising, [lows, highs], [highs, lows]).T.ravel()


def _crest(samples: Samples, sign: int, swing: float) -> int | None:
    """Return the index of the top before the samples first fall by more than `swing`. A sign of −1 inverts them."""
    length = _FIRST_LOOK
    while True:
        values = sign * floats(samples[:length])
        fallen = np.maximum.accumulate(values) - values > swing
        if fallen.any():
            return int(values[: fallen.argmax()].argmax())
        if length >= len(samples):
            return None
        length *= 4


def next_turn(samples: Samples, after: int, swing: float) -> int | None:
    """Return the index of the first extremum past `after` with more than `swing` on both sides, or None."""
    start = after
    while True:
        found = [(start + at, sign) for sign in (1, -1) if (at := _crest(samples[start:], sign, swing)) is not None]
        for index, sign in sorted(found):
            if index > after and _crest(samples[index::-1], sign, swing) == 0:
                return index
        latest = max((index for index, _ in found), default=start)
        if latest == start:
            return None
        start = latest


def previous_turn(samples: Samples, before: int, swing: float) -> int | None:
    last = len(samples) - 1
    found = next_turn(samples[::-1], last - before, swing)
    return None if found is None else last - found
