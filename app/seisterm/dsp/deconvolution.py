"""Removes a response in the frequency domain."""

from collections.abc import Callable

import numpy as np

from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, Samples, floats
from seisterm.dsp.baseline import centred
from seisterm.dsp.prediction import continuation
from seisterm.runtime.jobs import checkpoint

Band = tuple[float, float, float, float]
USUAL_TAPER = 0.025
_MOST_PREDICTED = 1 << 16  # Samples beyond each end.
_MOST_LOST = 1.05  # The largest swing over what a taper may leave of it.


def _tapered(samples: Floats, count: int) -> Floats:
    """Return the samples, changed in place, with a quarter sine over so many at each end."""
    if count:
        ramp = np.sin(np.pi / 2 * np.arange(count) / count)
        samples[:count] *= ramp
        samples[-count:] *= ramp[::-1]
    return samples


def _is_lowered(level: Floats) -> bool:
    """Return whether the usual taper, which is applied in place, lowers the largest magnitude."""
    largest = max(level.max(), -level.min())
    _tapered(level, int(USUAL_TAPER * len(level)))
    return bool(largest > _MOST_LOST * max(level.max(), -level.min()))


def peaks_at_an_end(samples: Samples) -> bool:
    """Return whether the usual taper would lower the largest swing, as in a triggered record that shakes at once."""
    # A drift is largest at the ends too, but its slope is not.
    return len(samples) > 1 and _is_lowered(centred(samples)) and _is_lowered(centred(np.diff(floats(samples))))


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
        level = np.concatenate([continuation(level[::-1], lead)[::-1], level, continuation(level, lead)])
    else:
        _tapered(level, int(taper * len(samples)))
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
    A band that is flat from 0 Hz is for a response of 1 there, and keeps the mean.
    """

    def weights(frequencies: Floats) -> Complexes:
        inside = slice(np.searchsorted(frequencies, band[0], "right"), np.searchsorted(frequencies, band[3]))
        passed = frequencies[inside]
        values = np.zeros(len(frequencies), np.complex128)
        values[0] = not band[1]
        values[inside] = np.sin(np.pi / 2 * np.interp(passed, band, [0, 1, 1, 0])) ** 2 / response(passed)
        return values

    result = through_spectrum(samples, rate, weights, taper)
    return result if band[1] else result + samples.mean(dtype=np.float64)
