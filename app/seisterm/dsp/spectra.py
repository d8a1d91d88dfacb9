"""Cuts a record into sections, averages their spectra by Welch's method, and smooths and measures the result.

`weights` is always a window of one section's length. A section of n samples has n // 2 + 1 bins, from 0 Hz on.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from seisterm.core.response import Complexes
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Integers, Samples, Trace, floats
from seisterm.dsp.baseline import without_line
from seisterm.runtime.jobs import checkpoint

DETRENDS = ("linear", "constant", "none")
ENOUGH_SECTIONS = 8
_CENTRES_A_RADIAN = 8  # Of the smoothing window's argument.
_BATCH = 1 << 17  # Samples at a time, which bounds memory.


class Sections(NamedTuple):
    firsts: Integers  # Each one's first sample.
    numbers: Integers  # Each one's place on an even grid that runs through the gaps.
    length: int
    step: int
    skipped: int  # How many of the grid touch a gap.

    def only(self, chosen: NDArray[np.bool_]) -> "Sections":
        return self._replace(firsts=self.firsts[chosen], numbers=self.numbers[chosen])


def step_of(length: int, overlap: float) -> int:
    """Return the samples from one section to the next. `overlap` is a share if below 1, and else in samples."""
    return length - int(length * overlap if overlap < 1 else overlap)


def sections(trace: Trace, length: int, step: int) -> Sections:
    """Return the sections of `length` samples, one every `step` from the trace's start, that touch no gap."""
    positions = np.rint((trace.steady.starts - trace.steady.start) * (trace.rate / SECOND)).astype(np.int64)
    ends = positions + np.diff(trace.offsets)
    lows, highs = -(-positions // step), (ends - length) // step + 1
    numbers = np.concatenate([np.arange(low, high) for low, high in zip(lows, highs, strict=True)])
    firsts = numbers * step + np.repeat(trace.offsets[:-1] - positions, np.maximum(highs - lows, 0))
    return Sections(firsts, numbers, length, step, max(int(highs[-1]), 0) - len(numbers))


def frequencies_of(length: int, rate: float) -> Floats:
    """Return the frequencies of the bins for a section of `length` samples, without 0 Hz."""
    return np.arange(1, length // 2 + 1) * rate / length


def _detrended(samples: Samples, parts: Sections, detrend: str) -> Iterator[Floats]:
    """Yield the detrended sections in batches, with shape (sections, length)."""
    every = sliding_window_view(samples, parts.length)
    count = max(_BATCH // parts.length, 1)
    for low in range(0, len(parts.firsts), count):
        checkpoint(low / len(parts.firsts))
        rows = floats(every[parts.firsts[low : low + count]])
        if detrend == "linear":
            rows = without_line(rows)
        elif detrend == "constant":
            rows -= rows.mean(axis=1, keepdims=True)
        yield rows


def transforms(samples: Samples, parts: Sections, weights: Floats, detrend: str) -> Iterator[Complexes]:
    """Yield the unscaled DFTs of the detrended, windowed sections in batches, with shape (sections, bins)."""
    from scipy import fft

    for rows in _detrended(samples, parts, detrend):
        rows *= weights
        yield fft.rfft(rows)


def levels(samples: Samples, parts: Sections, rate: float) -> Floats:
    """Return for each section the mean magnitude of its loudest second, over that of the median section."""
    second = min(max(round(rate), 1), parts.length)
    means = []
    peaks = []
    for rows in _detrended(samples, parts, "linear"):
        magnitudes = np.abs(rows)
        seconds = magnitudes[:, : parts.length // second * second].reshape(len(rows), -1, second)
        means.append(magnitudes.mean(axis=1))
        peaks.append(seconds.mean(axis=2).max(axis=1))
    loudest = np.concatenate(peaks)
    with np.errstate(all="ignore"):
        return floats(np.where(loudest > 0, loudest / np.median(np.concatenate(means)), 0))


def power(transform: Complexes) -> Floats:
    return transform.real**2 + transform.imag**2


def density_scale(weights: Floats, rate: float) -> Floats:
    """Return the factor for each bin that turns |DFT|² into a one-sided density, in unit²/Hz."""
    scale = np.full(len(weights) // 2 + 1, 1 / (rate * (weights @ weights)))
    scale[1 : (len(weights) + 1) // 2] *= 2
    return scale


def mean_power(samples: Samples, parts: Sections, weights: Floats, detrend: str) -> Floats:
    """Return the sections' mean |DFT|² for each bin, which `density_scale` turns into a density."""
    total = sum(power(batch).sum(axis=0) for batch in transforms(samples, parts, weights, detrend))
    return floats(total) / len(parts.firsts)


def cross_powers(
    pair: Sequence[Samples], parts: Sections, weights: Floats, detrend: str
) -> tuple[Floats, Floats, Complexes]:
    """Return the sections' mean |X|², |Y|² and conj(X)·Y for each bin, unscaled."""
    sums = np.zeros((3, parts.length // 2 + 1), np.complex128)
    for x, y in zip(*(transforms(samples, parts, weights, detrend) for samples in pair), strict=True):
        sums += [power(x).sum(axis=0), power(y).sum(axis=0), (x.conj() * y).sum(axis=0)]
    sums /= len(parts.firsts)
    return sums[0].real, sums[1].real, sums[2]


def degrees_of_freedom(parts: Sections, weights: Floats) -> float:
    """Return the degrees of freedom of a mean power by Welch's formula, which allows for the sections' overlap."""
    from scipy import fft

    count = len(parts.numbers)
    overlap = fft.irfft(power(fft.rfft(weights, 2 * parts.length)))[: parts.length : parts.step] / (weights @ weights)
    # Sections within a length of each other lie in one segment, so they are that many places apart in the list too.
    pairs = [
        np.count_nonzero(parts.numbers[lag:] - parts.numbers[:-lag] == lag)
        for lag in range(1, min(len(overlap), count))
    ]
    return float(2 * count / (1 + 2 * np.dot(pairs, overlap[1 : len(pairs) + 1] ** 2) / count))


def confidence_factors(parts: Sections, weights: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Return the factors, for each bin, from a density to the low and high limit of its chi-squared interval."""
    from scipy import special

    freedom = degrees_of_freedom(parts, weights) * np.array([1, 0.5])  # The transform is real at 0 Hz and Nyquist.
    is_real = (2 * np.arange(parts.length // 2 + 1) % parts.length == 0).astype(int)
    low, high = (freedom / special.chdtri(freedom, tail) for tail in ((1 - confidence) / 2, (1 + confidence) / 2))
    return low[is_real], high[is_real]


def konno_ohmachi(frequencies: Floats, spectra: Floats, centres: Floats, bandwidth: float) -> Floats:
    """Return each row's mean about each centre, as Konno and Ohmachi (1998) weight it.

    The weights are the main lobe of (sin x/x)⁴, with x = b·log10(f/fc). `spectra` has the shape (rows, frequencies),
    and the result (rows, centres). The frequencies rise, and are above 0 Hz.
    """
    logs = bandwidth * np.log10(frequencies) / np.pi
    smoothed = np.empty((len(spectra), len(centres)))
    for column, centre in enumerate(bandwidth * np.log10(centres) / np.pi):
        checkpoint()
        low, high = np.searchsorted(logs, [centre - 0.999, centre + 0.999])
        if high == low:  # The lobe falls between two frequencies; the nearest stands in.
            low = int(np.abs(logs - centre).argmin())
            smoothed[:, column] = spectra[:, low]
            continue
        weights = np.sinc(logs[low:high] - centre) ** 4
        smoothed[:, column] = spectra[:, low:high] @ weights / weights.sum()
    return smoothed


def smoothed(frequencies: Floats, amplitudes: Floats, bandwidth: float) -> Floats:
    """Return the spectrum after `konno_ohmachi`, at its own frequencies. What is not known stays NaN.

    Where they lie closer than a fiftieth of the window, it is smoothed at fewer and interpolated.
    """
    is_known = np.isfinite(amplitudes)
    if not is_known.any():
        return amplitudes
    known = frequencies[is_known]
    steps = np.floor(np.log10(known) * bandwidth * _CENTRES_A_RADIAN)
    centres = known[np.union1d(np.unique(steps, return_index=True)[1], [len(known) - 1])]
    means = konno_ohmachi(known, amplitudes[None, is_known], centres, bandwidth)[0]
    return np.where(is_known, np.interp(frequencies, centres, means), np.nan)


def half_power_width(frequencies: Floats, powers: Floats, peak: int) -> float | None:
    """Return the width in Hz at half the power at index `peak`, or None unless it falls that far on both sides."""
    edges = []
    for side in (slice(peak, None, -1), slice(peak, None)):
        x, y = frequencies[side], powers[side] / powers[peak]
        below = int((y <= 0.5).argmax())
        if not below:
            return None
        edges.append(float(np.interp(0.5, y[[below, below - 1]], x[[below, below - 1]])))
    return edges[1] - edges[0]


def prominent_peaks(values: Floats, count: int) -> Integers:
    """Return the indices of up to `count` peaks that stand out most on a log scale, and at least fourfold."""
    from scipy import signal

    usable = np.isfinite(values) & (values > 0)
    if not usable.any():
        return np.zeros(0, np.int64)
    logs = np.log(np.where(usable, values, values[usable].min()))
    peaks, details = signal.find_peaks(logs, prominence=np.log(4), wlen=2001)
    rank = details["prominences"] + 0.5 * np.log(values[peaks])
    return np.asarray(peaks[np.argsort(-rank)[:count]])
