"""Finds the latest tap on a sensor, and the sign with which it begins on each component."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from seisterm.core.time import HOUR, SECOND
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import filters
from seisterm.dsp.clipping import is_at_limit

LOWEST_RATE = 20.0  # Hz.

_HIGHPASS = 1.0  # Hz. It is causal, and so leaves the first swing its sign.
# A linear-phase filter rings near the Nyquist frequency before an onset. These weights take that down a hundredfold,
# and being all positive they add no swing of their own.
_SMOOTHING = np.array([1, 4, 6, 4, 1]) / 16
_RINGING = 0.02  # As a share of what the smoothing takes away, the most that it leaves of that ringing.
_QUIET = 1.5  # Seconds that part two taps, and from which the noise before one is taken.
_LEAD = 0.25  # Seconds by which a tap may begin before it stands out.
_READ = 0.5  # Seconds after that, within which the first swing must come.
_STIRRING = 5.0  # Times the noise's rms, like the next two.
_TAP = 8.0
_NOISE_PEAK = 3.0
_CLEAR = 4.0  # How many times the first swing must exceed anything before it.
_SWELLING = 1.3  # Times the first swing, which a later one reaches.
_ROUNDING = 0.15  # Counts: the rms that rounding to whole counts leaves after the smoothing.

Doubt = Literal["", "weak", "emergent", "clipped", "no samples"]


class FirstMotion(NamedTuple):
    sign: int  # 0 if it is in doubt.
    doubt: Doubt = ""
    is_clipped: bool = False


def _smoothed(samples: Floats) -> Floats:
    return floats(np.convolve(samples, _SMOOTHING)[: len(samples)])


def _highpassed(trace: Trace) -> Floats:
    sections = filters.butterworth("highpass", (_HIGHPASS,), 2, trace.rate)
    return floats(filters.apply_to_segments(sections, trace, steady=True).samples)


def _least_noise(trace: Trace, samples: Floats) -> float:
    """Return the noise to reckon with in a record that shows none."""
    return _ROUNDING if trace.samples.dtype.kind in "iu" else 1e-6 * float(np.abs(samples).max()) + 1e-300


def latest_tap(components: Sequence[Trace]) -> int | None:
    """Return when the latest burst that follows a quiet time first stands out on any component, or None."""
    times, sizes = [], []
    for trace in components:
        samples = _smoothed(_highpassed(trace))
        length = round(trace.rate / 2)
        if blocks := len(samples) // length:
            levels = np.sqrt((samples[: blocks * length].reshape(blocks, length) ** 2).mean(axis=1))
            size = np.abs(samples) / max(float(np.median(levels)), _least_noise(trace, samples))
            stirring = np.flatnonzero(size > _STIRRING)
            times.append(trace.times(stirring))
            sizes.append(size[stirring])
    if not sum(map(len, times)):
        return None
    order = np.argsort(np.concatenate(times))
    moments = np.concatenate(times)[order]
    pauses = np.diff(moments, prepend=moments[0] - HOUR)
    bursts, stirrings = np.cumsum(pauses > _QUIET * SECOND), np.cumsum(pauses > _LEAD * SECOND)
    loud = np.flatnonzero(np.concatenate(sizes)[order] > _TAP)
    # A burst's tap begins with the stirring that first gets loud, since a peak of the noise may come just before.
    first_loud = loud[np.unique(bursts[loud], return_index=True)[1]]
    onsets = moments[np.searchsorted(stirrings, stirrings[first_loud])]
    # What stirs at a record's start is the filter settling, or the end of something earlier.
    onsets = onsets[onsets > min(trace.start for trace in components) + (_QUIET + _LEAD) * SECOND]
    return int(onsets[-1]) if len(onsets) else None


def _swing_around(samples: Floats, index: int) -> slice:
    """Return the span between the changes of sign on either side of that sample."""
    others = np.flatnonzero(samples * samples[index] <= 0)
    return slice(int(others[others < index].max(initial=-1)) + 1, int(others[others > index].min(initial=len(samples))))


def first_motion(trace: Trace, onset: int) -> FirstMotion:
    """Return the sign of the trace's first swing near that time, if no earlier swing can lie hidden in the noise."""
    start = onset - round((_QUIET + _LEAD) * SECOND)
    end = onset + round(_READ * SECOND)
    part = trace.during(start - 3 * SECOND, end)  # The high-pass needs some seconds to settle.
    if part is None or (span := part.span(start, end)).stop - span.start < (end - start) / SECOND * part.rate - 2:
        return FirstMotion(0, "no samples")
    is_clipped = is_at_limit(part.samples[span])
    sharp = _highpassed(part)
    smooth = _smoothed(sharp)
    taken_away = np.abs(sharp[:-2] - smooth[2:])[span].max()  # The smoothing delays by two samples.
    quiet, samples = np.split(smooth[span], [round(_QUIET * part.rate)])
    noise = _NOISE_PEAK * max(float(np.sqrt(np.mean(quiet**2))), _least_noise(part, samples))
    floor = max(noise, _RINGING * taken_away)
    standing_out = np.flatnonzero(np.abs(samples) > _CLEAR * floor)
    if not len(standing_out):
        return FirstMotion(0, "weak", is_clipped)
    first = int(standing_out[0])
    sign = int(np.sign(samples[first]))
    swing = _swing_around(samples, first)
    earlier = samples[: swing.start]
    peak = np.abs(samples[swing]).max()
    # An earlier swing that stands out is the true first one, and too weak to be read itself.
    has_forerunner = (-sign * earlier).max(initial=0) > floor or _CLEAR * np.abs(earlier).max(initial=0) > peak
    # In a swelling signal the second swing may be five times the first, so it takes a wider margin.
    may_hide_one = np.abs(samples).max() > _SWELLING * peak and peak < 2 * _CLEAR * floor
    if has_forerunner or may_hide_one:
        return FirstMotion(0, "clipped" if is_clipped else "emergent", is_clipped)
    return FirstMotion(sign, "", is_clipped)
