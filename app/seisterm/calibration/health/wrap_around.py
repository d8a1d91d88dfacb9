"""Finds where counts run over one end of a converter's range, and come back in at the other."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisterm.core.trace import Floats, Integers, Samples, floats

_FEWEST_BITS = 12
_FEWEST_BITS_FOR_ONE = 16  # Below this, a jump of the offset could too easily span the range by chance.
_AROUND = 40  # Samples on each side of a jump.
_ORDER = 4
_SMOOTHER = 2.5  # The factor by which unwrapping must lessen the power that cannot be predicted.
_MOST_TRIED = 200


def _surprise(samples: Floats) -> float:
    """Return the power that is left when each sample is predicted from those before it, by least squares."""
    rows = sliding_window_view(samples - samples.mean(), _ORDER + 1)
    known, wanted = rows[:, :-1], rows[:, -1]
    return float(np.sum((wanted - known @ np.linalg.lstsq(known, wanted)[0]) ** 2))


def _unwraps(samples: Floats, full_scale: float) -> bool:
    """Return whether adding or taking the converter's range at each jump gives a signal like that around it.

    A true spike or jump is still one then, only the other way.
    """
    unwrapped = np.unwrap(samples, period=2 * full_scale)
    is_jump = np.abs(np.diff(samples)) > full_scale
    bends, is_beside = np.abs(np.diff(unwrapped, 2)), is_jump[1:] | is_jump[:-1]
    if len(samples) < 4 * _ORDER or is_beside.all():
        return False
    is_smooth = bends[is_beside].max() <= max(4 * bends[~is_beside].max(), 0.01 * full_scale)
    return bool(is_smooth) and _surprise(samples) > _SMOOTHER * _surprise(unwrapped)


def wraps(counts: Samples) -> Integers:
    """Return the index of the last sample before each wrap-around."""
    low, high = float(counts.min()), float(counts.max())
    if low >= 0 or high <= 0 or high - low < 2**_FEWEST_BITS * 0.95:
        return np.zeros(0, np.int64)
    full_scale = 2.0 ** math.ceil(math.log2(max(-low, high)))
    if high - low <= full_scale:
        return np.zeros(0, np.int64)
    sizes = np.abs(np.subtract(counts[1:], counts[:-1], dtype=np.float64))
    jumps = np.flatnonzero(sizes > full_scale)
    # Shaking that is too rough to unwrap still shows by jumps from rail to rail.
    is_wrap = sizes[jumps] > 1.7 * full_scale
    if is_wrap.sum() < 2 or min(-low, high) < 0.95 * full_scale:
        is_wrap[:] = False
    if 2 * full_scale >= 2**_FEWEST_BITS_FOR_ONE:
        for number in np.flatnonzero(~is_wrap)[:_MOST_TRIED].tolist():
            around = slice(max(jumps[number] - _AROUND, 0), jumps[number] + _AROUND + 2)
            is_wrap[number] = _unwraps(floats(counts[around]), full_scale)
    return np.asarray(jumps[is_wrap])
