"""Finds a signal's values between its samples, by a windowed sinc that runs as a polyphase filter."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Samples, Segment, Trace, floats
from seisterm.dsp.fir import CUTOFF, HALF_LENGTH, KAISER_BETA
from seisterm.runtime.jobs import checkpoint

LARGEST_TERM = 10_000  # Of the ratio of two rates.
_AT_ONCE = 1 << 17  # Samples at the higher rate.
_MOST_DRIFT = 0.005  # Samples, where the ratio is not quite that of two whole numbers.
_NO_DRIFT = 1e-6
ONE_CLOCK = 0.5  # Samples by which the times of channels on one clock may differ, through their ties alone.


def _whole_ratio(step: float) -> Fraction:
    """Return the fraction nearest to `step` whose terms are at most `LARGEST_TERM`."""
    if step <= 1:
        return max(Fraction(step).limit_denominator(LARGEST_TERM), Fraction(1, LARGEST_TERM))
    return 1 / _whole_ratio(1 / step)


@lru_cache(maxsize=2)
def _taps(ratio: Fraction, middle: int, fraction: float, cutoff: float) -> Floats:
    """Return the taps at the common multiple of both rates, their middle moved by `fraction` of an input sample."""
    from scipy import special

    up = ratio.denominator
    count = -(-(2 * middle + 1) // up) * up
    places = ((np.arange(count) - middle) / up + fraction) / max(float(ratio), 1)
    inside = np.maximum(1 - (places / HALF_LENGTH) ** 2, 0)
    taps = np.sinc(cutoff * places) * special.i0(KAISER_BETA * np.sqrt(inside)) * (np.abs(places) <= HALF_LENGTH)
    # Each phase passes an offset exactly, or a large one would leave a ripple.
    phases = taps.reshape(-1, up)
    return floats((phases / phases.sum(axis=0)).ravel())


def interpolated(samples: Samples, first: float, step: float, count: int, cutoff: float = CUTOFF) -> Floats:
    """Return the values at the places `first + k·step`, counted in samples, without what the new rate cannot hold.

    `first` is −1 or more, and `step` within a factor of `LARGEST_TERM` of 1. `cutoff` is a share of the lower Nyquist
    frequency.
    """
    from scipy import signal

    ratio = _whole_ratio(step)
    down = ratio.numerator
    up = ratio.denominator
    margin = math.ceil(HALF_LENGTH * max(step, 1)) + 1
    middle = margin * up + -2 * margin * up % down  # So that an output falls on a chunk's first place.
    skipped = (middle + margin * up) // down
    # Mirrored ends keep an offset from ringing. On the way up, a slope carries on as well.
    mirrored = np.pad(floats(samples), margin + 2, "reflect", reflect_type="even" if ratio > 1 else "odd")

    def by_whole_ratio(place: float, size: int) -> Floats:
        place = round(place, 6)
        base = math.floor(place)
        chunk = mirrored[base + 2 : base + 2 * margin + math.ceil(size * step) + 3]
        filtered = signal.upfirdn(_taps(ratio, middle, round(place - base, 6), cutoff), chunk, up, down)
        return floats(filtered[skipped : skipped + size])

    drift = step - float(ratio)
    at_once = max(int(min(_AT_ONCE / max(step, 1), _MOST_DRIFT / (abs(drift) or 1e-30))) // up, 1) * up
    result = np.empty(count)
    for low in range(0, count, at_once):
        checkpoint(low / count)
        size = min(at_once, count - low)
        values = by_whole_ratio(first + low * step, size)
        if abs(drift) * size > _NO_DRIFT:
            # These are on time at the chunk's start, and the next at its end. In between, their errors cancel.
            at_end = by_whole_ratio(first + low * step + drift * size, size)
            values += (at_end - values) * (np.arange(size) / size)
        result[low : low + size] = values
    return result


def at_places(samples: Samples, places: Floats) -> Floats:
    """Return the values at any rising places, counted in samples, within an interval of the first and the last.

    The rate is doubled, which keeps the whole band, and a spline of the fifth degree is laid through the result.
    """
    from scipy import ndimage

    result = np.empty(len(places))
    for first in range(0, len(places), _AT_ONCE):
        checkpoint(first / len(places))
        chunk = places[first : first + _AT_ONCE]
        low = max(int(chunk[0]) - 2 * HALF_LENGTH, 0)
        near = samples[low : int(chunk[-1]) + 2 * HALF_LENGTH]
        doubled = interpolated(near, 0, 0.5, 2 * len(near) - 1, cutoff=1)
        result[first : first + _AT_ONCE] = ndimage.map_coordinates(doubled, [2 * (chunk - low)], order=5, mode="mirror")
    return result


def evenly_timed(trace: Trace, origin: int) -> Trace:
    """Return a trace with a clock resampled to exactly its stated rate in UTC, on the grid through `origin`."""
    parts = []
    for low, high in pairwise(trace.offsets.tolist()):
        part = trace.part(slice(low, high))
        first = math.ceil((part.start - origin) * trace.rate / SECOND - 0.5)
        stop = math.ceil((part.end - origin) * trace.rate / SECOND - 0.5)
        if stop > first:
            times = origin + np.rint(np.arange(first, stop) * (SECOND / trace.rate)).astype(np.int64)
            parts.append(Segment(int(times[0]), at_places(part.samples, part.locate(times)[1])))
    return replace(trace, clock=None).with_segments(parts)


def at_times_of(trace: Trace, other: Trace) -> Floats:
    """Return the trace's values at the times of the other's samples, with NaN where it has none."""
    result = np.full(len(other.samples), np.nan)
    for low, high in pairwise(trace.offsets.tolist()):
        part = trace.part(slice(low, high))
        span = other.span(part.start, trace.time_of(high - 1) + 1)
        for first, stop in pairwise(np.unique(np.clip(other.offsets, span.start, span.stop)).tolist()):
            result[first:stop] = _at_samples_of(part, other.part(slice(first, stop)))
    return result


def _at_samples_of(trace: Trace, other: Trace) -> Floats:
    """Return the values at the other's samples, which lie within the trace. Neither has a gap."""
    step = trace.rate / other.rate
    count = len(other.samples)
    first = float(trace.locate(other.starts)[1][0])
    if not (trace.clock or other.clock) or drift_alike(trace, other):
        return interpolated(trace.samples, first, step, count)
    slower = interpolated(trace.samples, 0, step, math.ceil(len(trace.samples) / step))
    return at_places(slower, trace.locate(other.times(np.arange(count)))[1] / step)


def drift_alike(trace: Trace, other: Trace) -> bool:
    """Return whether two traces without gaps drift alike, as one digitizer's channels do, during all of `other`."""
    times = np.concatenate([other.ties().times, np.clip(trace.ties().times, other.start, other.ties().times[-1])])
    leads = trace.locate(times)[1] / trace.rate - other.locate(times)[1] / other.rate
    return bool(np.ptp(leads) * min(trace.rate, other.rate) <= ONE_CLOCK)
