"""Finds samples that sit at a sensor's or digitizer's limit."""

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Integers, Samples

_RESOLVED = 25  # Counts below an extreme, within which a true peak has several times the samples that it has at it.


def runs(flags: NDArray[np.bool_]) -> Integers:
    """The start and the end of each stretch of true flags, as rows."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def clipped(samples: Samples, level: float) -> Integers:
    """The indices of flat-topped samples, in a record that rests at `level`.

    A true peak is a parabola, so a band ten times as deep holds three times the samples. A limit piles them up instead.
    """
    low, high = float(samples.min()), float(samples.max())
    whole_counts = samples.dtype.kind in "iu" or bool((samples[:1000] == np.rint(samples[:1000])).all())
    found = [np.zeros(0, np.int64)]
    for extreme in (low, high):
        reach = abs(extreme - level)
        if reach <= 0.1 * (high - low) or (whole_counts and reach < 4 * _RESOLVED):
            continue
        bands = ((0.0, _RESOLVED * whole_counts, 3, 0.5), (0.003 * reach, 0.03 * reach, 12, 0.75))
        depth = max(band[1] for band in bands)
        near = np.flatnonzero(samples >= high - depth if extreme == high else samples <= low + depth)
        depths = np.abs(samples[near].astype(np.float64) - extreme)
        for tight, wide, least, share in bands:
            top = near[depths <= tight]
            in_a_row = (top[2:] - top[:-2] == 2).any()
            if (in_a_row or len(top) >= 4 * least) and len(top) >= max(least, share * (depths <= wide).sum()):
                found.append(top)
                break
    return np.sort(np.concatenate(found))
