"""Designs windowed-sinc filters, runs them, and decimates with them."""

import math
from functools import lru_cache

import numpy as np

from seisterm.core.trace import Floats, Samples, floats
from seisterm.dsp.windows import convolve, scipy_name, window

DECIMATION_MODES = ("antialias", "max", "average", "none")  # Of decimation.
HALF_LENGTH = 33  # Of the anti-alias filter, in samples at the lower rate.
CUTOFF = 0.9  # The anti-alias filter's corner, as a share of the lower Nyquist frequency.
KAISER_BETA = 10.2
_USUAL_LENGTH = 101
# The width of the flank, in units of the rate over the length. The last two ripple far beyond their main lobes.
_FLANKS = {"hann": 4, "hamming": 4, "blackman": 6, "triangle": 12, "boxcar": 12}
_CORNER_GAIN = 0.5
_CORNER_SLACK = 0.05


def needed_length(corners: tuple[float, ...], shape: str, rate: float) -> int:
    """Return the odd number of taps with which each flank fits between 0 Hz, the corners and the Nyquist frequency."""
    narrowest = float(np.diff([0, *corners, rate / 2]).min())
    return max(math.ceil(_FLANKS[shape] * rate / narrowest) | 1, _USUAL_LENGTH)


def gain(taps: Floats, frequencies: Floats, rate: float) -> Floats:
    """Return the size of the filter's response at each frequency, in Hz."""
    size = max(1 << 14, 1 << (8 * len(taps)).bit_length())
    return floats(np.interp(frequencies, np.fft.rfftfreq(size, 1 / rate), np.abs(np.fft.rfft(taps, size))))


def meets_corners(taps: Floats, corners: tuple[float, ...], rate: float) -> bool:
    """Return whether the gain is about a half at each corner, as it is unless the taps are too few."""
    return bool((np.abs(gain(taps, floats(corners), rate) - _CORNER_GAIN) <= _CORNER_SLACK).all())


def true_corners(taps: Floats, rate: float) -> list[float]:
    """Return the frequencies, in Hz, at which the gain passes a half."""
    frequencies = np.linspace(0, rate / 2, max(1 << 13, 8 * len(taps)))
    excess = gain(taps, frequencies, rate) - _CORNER_GAIN
    before = np.flatnonzero((excess[:-1] < 0) != (excess[1:] < 0))
    shares = excess[before] / (excess[before] - excess[before + 1])
    return [float(corner) for corner in (before + shares) * frequencies[1]]


def windowed_sinc(kind: str, corners: tuple[float, ...], length: int, shape: str, rate: float) -> Floats:
    """Return `length` taps for those corners in Hz and that shape of window, as SciPy's `firwin` designs them."""
    from scipy import signal

    taps = floats(signal.firwin(length, corners, window=scipy_name(shape), pass_zero=kind, fs=rate))
    if kind in ("highpass", "bandpass") and not meets_corners(taps, corners[:1], rate):
        # The flank reaches past 0 Hz, where the filter would stop next to nothing.
        weights = window(shape, length)
        taps -= weights * (taps.sum() / weights.sum())
    return taps


def apply_taps(taps: Floats, samples: Samples, advance: int, steady: bool) -> Floats:
    """Return the filtered samples, moved earlier by `advance` of them.

    Beyond the ends there are zeros, or if `steady`, the first and the last sample for ever.
    """
    if not steady:
        return convolve(samples, taps, advance)
    # A stop band lets a thousandth through, which of an offset may exceed the signal. So the offset bypasses it.
    level = float(samples[0])
    departures = np.subtract(samples, level, dtype=np.float64)
    result = convolve(departures, taps, advance)
    if reached := min(advance, len(samples)):
        result[-reached:] += departures[-1] * np.cumsum(taps[:advance])[-reached:]
    if taps.sum() > _CORNER_GAIN:
        result += level
    return result


@lru_cache(maxsize=2)
def _antialias(factor: int) -> Floats:
    """Return taps that are flat to 0.8 of the new Nyquist frequency, and 100 dB down from that frequency on."""
    from scipy import signal

    return floats(signal.firwin(2 * HALF_LENGTH * factor + 1, CUTOFF / factor, window=("kaiser", KAISER_BETA)))


def decimated(samples: Samples, factor: int, mode: str) -> Samples:
    """Return one value for every `factor` samples. The modes "max" and "average" go by each block's magnitudes."""
    if mode == "none":
        return samples[::factor]
    if mode == "antialias":
        # Mirrored ends keep an offset from ringing.
        half = HALF_LENGTH * factor
        return convolve(np.pad(samples, half, "reflect"), _antialias(factor), 2 * half)[: len(samples) : factor]
    edges = np.arange(0, len(samples), factor)
    magnitudes = np.abs(floats(samples))
    if mode == "average":
        return floats(np.add.reduceat(magnitudes, edges) / np.diff(edges, append=len(samples)))
    blocks = np.pad(magnitudes, (0, -len(samples) % factor)).reshape(-1, factor)
    largest: Samples = samples[edges + blocks.argmax(axis=1)]
    return largest
