"""Window shapes, the running means and tapers made from them, and convolution of any length."""

import numpy as np

from seisterm.core.trace import Floats, Samples, floats
from seisterm.runtime.jobs import checkpoint

_DIRECT_TAPS = 48
_LEAST_BLOCK = 1 << 14

SHAPES = ("boxcar", "triangle", "hann", "hamming", "blackman")
TAPERS = ("hann", "hamming", "blackman", "triangle")
_COSINE_TERMS = {"hann": (0.5, 0.5, 0.0), "hamming": (0.54, 0.46, 0.0), "blackman": (0.42, 0.5, 0.08)}


def convolve(samples: Samples, taps: Floats, advance: int = 0) -> Floats:
    """y[i] = Σ taps[k]·x[i + advance − k], with zeros beyond the ends; as long as the input."""
    count = len(samples)
    if min(len(taps), count) <= _DIRECT_TAPS:
        return floats(np.convolve(floats(samples), taps)[advance : advance + count])
    from scipy import fft

    size = fft.next_fast_len(min(max(4 * len(taps), _LEAST_BLOCK), count + len(taps) - 1), real=True)
    response, step = fft.rfft(taps, size), size - len(taps) + 1
    full = np.zeros(count + len(taps) - 1)
    for low in range(0, count, step):
        checkpoint()
        spectrum = fft.rfft(floats(samples[low : low + step]), size)
        spectrum *= response
        full[low : low + size] += fft.irfft(spectrum, size, overwrite_x=True)[: len(full) - low]
    return full[advance : advance + count]


def scipy_name(shape: str) -> str:
    return "triang" if shape == "triangle" else shape


def window(shape: str, length: int, periodic: bool = False) -> Floats:
    from scipy import signal

    return np.maximum(floats(signal.get_window(scipy_name(shape), length, fftbins=periodic)), 0)


def ramp(shape: str, share: Floats) -> Floats:
    """The rising half of a window, for shares from 0 at the end of a trace to 1 inside."""
    if shape == "triangle":
        return share
    constant, first, second = _COSINE_TERMS[shape]
    cosine = np.cos(np.pi * share)
    return floats(np.maximum(constant - first * cosine + second * (2 * cosine * cosine - 1), 0))


def tapered(samples: Samples, shape: str, count: int) -> Floats:
    """With `count` samples tapered at each end."""
    result = samples.astype(np.float64)
    if count:
        weights = ramp(shape, np.arange(count) / count)
        result[:count] *= weights
        result[-count:] *= weights[::-1]
    return result


def centred_weights(shape: str, length: int) -> Floats:
    """An even length has no middle sample, so it is the mean of its two placements."""
    weights = window(shape, length)
    return weights if length % 2 else floats(np.convolve(weights, [0.5, 0.5]))


def smoothed(samples: Samples, weights: Floats) -> Floats:
    """The centred, weighted mean of the samples that exist."""
    count, level = len(samples), float(samples[0])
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
