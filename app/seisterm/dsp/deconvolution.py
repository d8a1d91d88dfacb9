"""Removes a response in the frequency domain."""

from collections.abc import Callable

import numpy as np

from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, Samples, Trace, floats
from seisterm.dsp.baseline import centred
from seisterm.runtime.jobs import checkpoint

Band = tuple[float, float, float, float]  # Hz: where the band begins to rise, is flat from and to, and has fallen.
NEARLY_STILL = 1e-9  # Hz. It stands in for 0 Hz.
_USUAL_TAPER = 0.025
_MOST_LOST = 1.05  # The largest swing over what a taper may leave of it.
_MOST_PREDICTED = 1 << 16  # Samples beyond each end.
_MOST_ORDER = 64  # Of the prediction filter.
_SAMPLES_A_TERM = 8
_LEARNED_FROM = 1 << 14  # Samples to which the prediction filter is fitted.
_EXPLAINED = 1e-14  # A share of the energy. What is left below that is rounding.


def _error_filter(samples: Floats) -> Floats:
    """Return the prediction-error filter, with a leading 1, by Burg's method, whose predictions never run away."""
    forward, backward = samples[1:], samples[:-1]
    terms = np.ones(1)
    least = _EXPLAINED * (samples @ samples)
    for _ in range(min(_MOST_ORDER, len(samples) // _SAMPLES_A_TERM)):
        energy = forward @ forward + backward @ backward
        if energy <= least:
            break
        reflection = -2 * (forward @ backward) / energy
        terms = np.append(terms, 0)
        terms += reflection * terms[::-1]
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
    return floats(terms)


def _continuation(samples: Floats, count: int) -> Floats:
    """Return so many further samples of a record without an offset. They fade to zero along half a cosine."""
    from scipy import signal

    terms = _error_filter(samples[-_LEARNED_FROM:])
    if len(terms) == 1 or not count:
        return np.zeros(count)
    state = signal.lfiltic([1], terms, samples[: -len(terms) : -1])
    predicted = signal.lfilter([1], terms, np.zeros(count), zi=state)[0]
    # Rounding can still put a pole of a pure tone or a ramp just outside the circle.
    reach = 2 * max(samples.max(), -samples.min())
    return floats(np.clip(np.nan_to_num(predicted), -reach, reach) * np.cos(np.pi / 2 * np.arange(count) / count) ** 2)


def _taper_in_place(samples: Floats, count: int) -> None:
    """Multiply `count` samples at each end by a quarter sine."""
    if count:
        ramp = np.sin(np.pi / 2 * np.arange(count) / count)
        samples[:count] *= ramp
        samples[-count:] *= ramp[::-1]


def _taper_lowers_peak(level: Floats) -> bool:
    """Return whether the usual taper, which is applied in place, lowers the largest magnitude."""
    largest = max(level.max(), -level.min())
    _taper_in_place(level, int(_USUAL_TAPER * len(level)))
    return bool(largest > _MOST_LOST * max(level.max(), -level.min()))


def _peaks_at_an_end(samples: Samples) -> bool:
    """Return whether the usual taper would lower the largest swing, as in a triggered record that shakes at once."""
    if len(samples) < 2:
        return False
    # A drift is largest at the ends too, but its slope is not.
    return _taper_lowers_peak(centred(samples)) and _taper_lowers_peak(centred(np.diff(floats(samples))))


def usual_taper(trace: Trace) -> float | None:
    """Return the share that SAC and ObsPy taper at each end, or None if that would lower the largest swing."""
    return None if any(_peaks_at_an_end(samples) for _, samples in trace.segments) else _USUAL_TAPER


def through_spectrum(
    samples: Samples, rate: float, weights: Callable[[Floats], Complexes], taper: float | None
) -> Floats:
    """Return the samples less their mean, with their spectrum multiplied by the weights at each frequency in Hz.

    `taper` is the share that is faded at each end. With None, the record stays whole and is carried on beyond its
    ends, to fade there.
    """
    from scipy import fft

    level = centred(samples)
    lead = 0
    if taper is None:
        lead = min(len(samples) // 2, _MOST_PREDICTED)
        level = np.concatenate([_continuation(level[::-1], lead)[::-1], level, _continuation(level, lead)])
    else:
        _taper_in_place(level, int(taper * len(samples)))
    size = fft.next_fast_len(2 * len(samples) + lead, real=True)
    spectrum = fft.rfft(level, size)
    checkpoint()
    spectrum *= weights(floats(fft.rfftfreq(size, 1 / rate)))
    checkpoint()
    return floats(fft.irfft(spectrum, size)[lead : lead + len(samples)].copy())


def deconvolved(
    samples: Samples, rate: float, response: Callable[[Floats], Complexes], band: Band, taper: float | None
) -> Floats:
    """Return the samples divided by the response within the band, which is four frequencies in Hz.

    The band alone bounds the division, since a water level would eat a velocity sensor's long periods in displacement.
    A band that is flat from 0 Hz is for a response that passes an offset, and keeps the mean.
    """
    offset_weight = 0.0 if band[1] else 1 / float(response(floats([NEARLY_STILL]))[0].real)

    def weights(frequencies: Floats) -> Complexes:
        inside = slice(np.searchsorted(frequencies, band[0], "right"), np.searchsorted(frequencies, band[3]))
        passed = frequencies[inside]
        values = np.zeros(len(frequencies), np.complex128)
        values[0] = offset_weight
        values[inside] = np.sin(np.pi / 2 * np.interp(passed, band, [0, 1, 1, 0])) ** 2 / response(passed)
        return values

    result = through_spectrum(samples, rate, weights, taper)
    return result if band[1] else result + offset_weight * samples.mean(dtype=np.float64)
