"""Finds samples that sit at a sensor's or digitizer's limit."""

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, Samples, floats

_RESOLVED = 25  # Counts below an extreme, within which a true peak has several times the samples that it has at it.
_NARROW, _WIDE, _SEARCHED = 0.004, 0.04, 0.25  # Shares of the distance from the resting level to the extreme.
_FULL_SCALE = 2**23  # Of a 24-bit digitizer.
_AT_FULL_SCALE = (0.98, 1.1)  # Its filters round a clipped peak off, and overshoot.
_FINE = 500  # Steps from rest to the peak, among which no three samples meet at the top by chance.


def runs(flags: NDArray[np.bool_]) -> Integers:
    """The start and the end of each stretch of true flags, as rows."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _piled_up(near: Integers, depths: Floats, reach: float, whole_counts: bool) -> Integers:
    """Of the samples near an extreme, with their depths below it."""
    top = near[depths == 0]
    if ((top[2:] - top[:-2] == 2).any() or len(top) >= 12) and 2 * len(top) >= (
        depths <= _RESOLVED * whole_counts
    ).sum():
        return np.asarray(top)
    # Noise, or the ringing of a digitizer's filter, overshoots a limit further up the chain.
    ordered = np.sort(depths)
    counts = np.searchsorted(ordered, ordered + _NARROW * reach, "right") - np.arange(len(ordered))
    limit = ordered[counts.argmax()] + _NARROW * reach / 2
    if (
        counts.max() >= 12
        and limit < _SEARCHED * reach
        and counts.max() >= 0.55 * (depths <= limit + _WIDE * reach).sum()
    ):
        return np.asarray(near[depths <= limit + _NARROW * reach])
    return np.zeros(0, np.int64)


def clipped(samples: Samples, level: float) -> Integers:
    """The indices of flat-topped samples, in a record that rests at `level`.

    A true peak is a parabola, so a band ten times as deep holds three times the samples. A limit piles them up instead.
    """
    low, high = float(samples.min()), float(samples.max())
    whole_counts = samples.dtype.kind in "iu" or bool((samples[:1000] == np.rint(samples[:1000])).all())
    found = [np.zeros(0, np.int64)]
    for extreme in (low, high):
        reach = abs(extreme - level)
        if reach > 0.1 * (high - low) and (reach >= 4 * _RESOLVED or not whole_counts):
            depth = (_SEARCHED + _WIDE) * reach
            near = np.flatnonzero(samples >= high - depth if extreme == high else samples <= low + depth)
            found.append(_piled_up(near, np.abs(floats(samples[near]) - extreme), reach, whole_counts))
    return np.sort(np.concatenate(found))


def is_at_limit(samples: Samples) -> bool:
    """Tell whether an earthquake's record is clipped. A few samples of short waves need form no flat top."""
    low, high = float(samples.min()), float(samples.max())
    if samples.dtype.kind == "i" and _AT_FULL_SCALE[0] < max(-low, high) / _FULL_SCALE < _AT_FULL_SCALE[1]:
        return True
    level = float(np.median(samples))
    steps = np.diff(np.unique(samples[:: max(len(samples) // 20_000, 1)]))
    is_fine = len(steps) > 0 and (high - low) / 2 > _FINE * steps.min()
    tops = (extreme for extreme in (low, high) if abs(extreme - level) > 0.1 * (high - low))
    if is_fine and any(np.count_nonzero(samples == extreme) >= 3 for extreme in tops):
        return True
    return len(clipped(samples, level)) > 0
