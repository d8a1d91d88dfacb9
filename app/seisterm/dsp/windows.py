"""Gives window shapes, tapers and running means with them, and convolves with filters of any length."""

import numpy as np

from seisterm.core.trace import Floats, Samples, floats
from seisterm.runtime.jobs import checkpoint

SHAPES = ("boxcar", "triangle", "hann", "hamming", "blackman")
TAPERS = ("hann", "hamming", "blackman", "triangle")
_COSINE_TERMS = {"hann": (0.5, 0.5, 0.0), "hamming": (0.54, 0.46, 0.0), "blackman": (0.42, 0.5, 0.08)}
_DIRECT_TAPS = 48  # Up to this many, the convolution is direct, and not by FFT.
_LEAST_BLOCK = 1 << 14


def scipy_name(shape: str) -> str:
    return "triang" if shape == "triangle" else shape


def window(shape: str, length: int, periodic: bool = False) -> Floats:
    from scipy import signal

    return np.maximum(floats(signal.get_window(scipy_name(shape), length, fftbins=periodic)), 0)


def ramp(shape: str, share: Floats) -> Floats:
    """Return the rising half of a window, at shares from 0 at the end of a trace to 1 inside."""
    if shape == "triangle":
        return share
    constant, first, second = _COSINE_TERMS[shape]
    cosine = np.cos(np.pi * share)
    return floats(np.maximum(constant - first * cosine + second * (2 * cosine * cosine - 1), 0))


def tapered(samples: Samples, shape: str, count: int) -> Floats:
    """Return a copy of the samples with `count` of them tapered at each end."""
    result = samples.astype(np.float64)
    if count:
        weights = ramp(shape, np.arange(count) / count)
        result[:count] *= weights
        result[-count:] *= weights[::-1]
    return result


def convolve(samples: Samples, taps: Floats, advance: int = 0) -> Floats:
    """Return y[i] = Σ taps[k]·x[i + advance − k], as long as the input, with zeros beyond the ends."""
    count = len(samples)
    if min(len(taps), count) <= _DIRECT_TAPS:
        return floats(np.convolve(floats(samples), taps)[advance : advance + count])
    from scipy import fft

    size = fft.next_fast_len(min(max(4 * len(taps), _LEAST_BLOCK), count + len(taps) - 1), real=True)
    response = fft.rfft(taps, size)
    step = size - len(taps) + 1
    full = np.zeros(count + len(taps) - 1)
    for low in range(0, count, step):
        checkpoint()
        spectrum = fft.rfft(floats(samples[low : low + step]), size)
        spectrum *= response
        full[low : low + size] += fft.irfft(spectrum, size, overwrite_x=True)[: len(full) - low]
    return full[advance : advance + count]


def centred_weights(shape: str, length: int) -> Floats:
    """Return an odd number of weights. An even length has no middle, so it is the mean of its two placements."""
    weights = window(shape, length)
    return weights if length % 2 else floats(np.convolve(weights, [0.5, 0.5]))


def smoothed(samples: Samples, weights: Floats) -> Floats:
    """Return the centred running mean for an odd number of weights. Near the ends, it is of the samples that exist."""
    count = len(samples)
    level = float(samples[0])
    half = min(len(weights) // 2, count - 1)
    weights = weights[len(weights) // 2 - half :][: 2 * half + 1]
    weights = weights / weights.sum()
    result = convolve(np.subtract(samples, level, dtype=np.float64), weights, half)
    ends = np.r_[:half, max(count - half, half) : count]
    running = np.append(0, np.cumsum(weights))
    result[ends] /= running[np.minimum(half + count - ends, len(weights))] - running[np.maximum(half - ends, 0)]
    result += level
    # Rounding in the transform must not take the mean of positive samples below zero.
    return np.clip(result, samples.min(), samples.max(), out=result)
