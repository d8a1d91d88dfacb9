"""Finds samples that sit at a sensor's or digitizer's limit, or wrap around it."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, Samples, floats

_RESOLVED = 25  # Counts below an extreme, within which a true peak has several times the samples that it has at it.
_NARROW, _WIDE, _SEARCHED = 0.004, 0.04, 0.25  # Shares of the distance from the resting level to the extreme.
_LEAST_LIMIT = 2000  # Counts from rest, as of 12 bits. Nearer to it, three samples meet at a peak now and then.
_FULL_SCALE = 2**23  # Of a 24-bit digitizer.
_AT_FULL_SCALE = (0.98, 1.1)  # Its filters round a clipped peak off, and overshoot.
_FINE = 500  # Steps from rest to the peak, among which no three samples meet at the top by chance.
_FEWEST_BITS = 12  # Of a digitizer whose counts may wrap around.
_FEWEST_BITS_FOR_ONE = 16  # Below this, a jump of the offset could too easily span the range by chance.
_AROUND = 40  # Samples on each side of a jump.
_ORDER = 4  # Earlier samples from which each is predicted.
_SMOOTHER = 2.5  # The factor by which unwrapping must lessen the power that cannot be predicted.
_MOST_TRIED = 200  # Jumps that are unwrapped on trial.


def runs(flags: NDArray[np.bool_]) -> Integers:
    """Return the start and the exclusive end of each stretch of true flags, with shape (stretches, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _piled_up(near: Integers, depths: Floats, reach: float, whole_counts: bool) -> Integers:
    """Return those of the indices `near` an extreme that pile up at a limit, given their depths below it."""
    top = near[depths == 0]
    is_flat = (top[2:] - top[:-2] == 2).any() or len(top) >= 12
    resolved = _RESOLVED if whole_counts else 0
    may_be_chance = whole_counts and len(top) == 3 and reach < _LEAST_LIMIT
    if is_flat and not may_be_chance and 2 * len(top) >= (depths <= resolved).sum():
        return np.asarray(top)
    # Noise, or the ringing of a digitizer's filter, overshoots a limit further up the chain.
    ordered = np.sort(depths)
    counts = np.searchsorted(ordered, ordered + _NARROW * reach, "right") - np.arange(len(ordered))
    limit = ordered[counts.argmax()] + _NARROW * reach / 2
    pile = counts.max()
    if pile >= 12 and limit < _SEARCHED * reach and pile >= 0.55 * (depths <= limit + _WIDE * reach).sum():
        return np.asarray(near[depths <= limit + _NARROW * reach])
    return np.zeros(0, np.int64)


def clipped(samples: Samples, level: float) -> Integers:
    """Return the indices of flat-topped samples, in a record that rests at `level`.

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
    """Return whether an earthquake's record is clipped. A few samples of short waves need form no flat top."""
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


def _prediction_error(samples: Floats) -> float:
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
    bends = np.abs(np.diff(unwrapped, 2))
    is_beside = is_jump[1:] | is_jump[:-1]
    if len(samples) < 4 * _ORDER or is_beside.all():
        return False
    is_smooth = bends[is_beside].max() <= max(4 * bends[~is_beside].max(), 0.01 * full_scale)
    return bool(is_smooth) and _prediction_error(samples) > _SMOOTHER * _prediction_error(unwrapped)


def wraps(counts: Samples) -> Integers:
    """Return the index of the last sample before each place where the counts wrap around the digitizer's range."""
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
