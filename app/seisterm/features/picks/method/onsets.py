"""Finds onsets by the ratio of short-term to long-term energy, and places them by Akaike's information criterion."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, Trace, floats
from seisterm.dsp import filters, trailing
from seisterm.dsp.segments import long_segments, short_segments
from seisterm.runtime.jobs import checkpoint

_MARGIN = 5  # The fewest samples that give a variance.
_ROUNDING = 1e-10  # As a share of a running sum; its rounding error stays far below this.
_EARLY_RISE = 3  # How many times the usual rise an onset needs while the long average is not yet full.


class Trigger(NamedTuple):
    short: int  # The length of the STA in samples, as `long` is that of the LTA.
    long: int
    on: float  # The ratio of STA to LTA that switches it on; `off` makes it ready again.
    off: float


def _drift_highpass(short: int) -> Floats:
    """Return a high-pass for swings that outlast the short window, which would hide an onset under the microseism."""
    return filters.butterworth("highpass", (min(0.5 / short, 0.1),), 2, 1.0)


def _mean_square(samples: Floats, length: int) -> Floats:
    """Return the trailing mean square, which near the start is that of the samples so far.

    An event's file often begins shortly before its onset.
    """
    result = trailing.mean_square(samples, length)
    head = samples[: length - 1] ** 2
    result[: len(head)] = np.cumsum(head) / np.arange(1, len(head) + 1)
    return result


def _switchings(ratio: Floats, trigger: Trigger) -> Iterator[tuple[int, int]]:
    """Yield each index at which the ratio rises above `on`, with that at which it next falls below `off`."""
    above = np.flatnonzero(ratio > trigger.on)
    below = np.append(np.flatnonzero(ratio < trigger.off), len(ratio))
    end = 0
    while (place := int(np.searchsorted(above, end))) < len(above):
        start = int(above[place])
        end = int(below[np.searchsorted(below, start, "right")])
        yield start, end


def _running_variance(values: Floats) -> Floats:
    counts = np.arange(1, len(values) + 1)
    variance = np.cumsum(values**2) / counts - (np.cumsum(values) / counts) ** 2
    return floats(np.maximum(variance, max(variance[-1] * 1e-20, 1e-300)))


def _change_point(values: Floats) -> int | None:
    """Return the k at which the variance rises and `k·ln var(x[:k]) + (n−k)·ln var(x[k:])` is least (Maeda, 1985)."""
    count = len(values)
    if count < 2 * _MARGIN + 1:
        return None
    splits = np.arange(_MARGIN, count - _MARGIN + 1)
    before = _running_variance(values)[splits - 1]
    after = _running_variance(values[::-1])[::-1][splits]
    criterion = splits * np.log(before) + (count - splits) * np.log(after)
    rises = after > before
    return int(splits[rises][criterion[rises].argmin()]) if rises.any() else None


def _without_early_wobbles(ratio: Floats, short_term: Floats, long_term: Floats, trigger: Trigger) -> Floats:
    """Return the ratio with zeros where it switches on, before the long average is full, for no clear onset.

    So few samples give a poor measure of the noise, all the more after a taper or as a filter settles.
    """
    early = slice(0, trigger.long - 1)
    for start, end in _switchings(ratio[early], trigger):
        noise = long_term[max(start - trigger.short, 0)]
        if short_term[start : start + 2 * trigger.short].max() < _EARLY_RISE * trigger.on * noise:
            ratio[start:end] = 0
    return ratio


def _onsets(highpassed: Floats, trigger: Trigger) -> Iterator[int]:
    """Yield the index of each onset in one gap-free run of samples, which has been through the high-pass."""
    short_term = _mean_square(highpassed, trigger.short)
    long_term = _mean_square(highpassed, trigger.long)
    ratio = _without_early_wobbles(trailing.ratio(short_term, long_term), short_term, long_term, trigger)
    last_end = 0
    for start, end in _switchings(ratio, trigger):
        checkpoint()
        low = max(start - 4 * trigger.short, last_end)
        found = _change_point(highpassed[low : start + trigger.short // 2 + _MARGIN])
        yield start if found is None else min(low + found, start)
        last_end = end


def _may_switch_on(rows: Floats, is_sample: NDArray[np.bool_], trigger: Trigger) -> NDArray[np.bool_]:
    """Return which rows may have an onset. Running sums are quick but lose digits, so any doubt counts for it."""
    sums = np.cumsum(rows**2, axis=1)
    counts = np.arange(1, rows.shape[1] + 1)
    means = []
    for length in (trigger.short, trigger.long):
        within = sums.copy()
        within[:, length:] -= sums[:, : max(rows.shape[1] - length, 0)]
        means.append(within / np.minimum(counts, length))
    stays_off = means[0] + _ROUNDING * trigger.on * sums <= trigger.on * means[1]
    return np.asarray((is_sample & ~stays_off).any(axis=1))


def onsets(trace: Trace, trigger: Trigger) -> Integers:
    """Return the sample indices of the onsets, shape (onsets,), in order. Each segment is searched by itself."""
    highpassed = filters.apply_to_segments(_drift_highpass(trigger.short), trace, steady=True).samples
    bounds = long_segments(trace.offsets)
    for rows in short_segments(trace.offsets):
        numbers = rows.numbers[_may_switch_on(highpassed[rows.indices], rows.is_sample, trigger)]
        bounds += np.column_stack([trace.offsets[numbers], trace.offsets[numbers + 1]]).tolist()
    found = [low + index for low, high in sorted(bounds) for index in _onsets(highpassed[low:high], trigger)]
    return np.array(found, int)
