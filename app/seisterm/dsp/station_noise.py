"""Measures a station's noise as McNamara and Buland (2004) do, and gives the models of Peterson (1993)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp import spectra, windows

# From each period on, the density of acceleration in dB is A + B·log10(period).
_LOW_NOISE = """0.1 -162.36 5.64  0.17 -166.7 0  0.4 -170 -8.3  0.8 -166.4 28.9  1.24 -168.6 52.48  2.4 -159.98 29.81
4.3 -141.1 0  5 -71.36 -99.77  6 -97.26 -66.49  10 -132.18 -31.57  12 -205.27 36.16  15.6 -37.65 -104.33
21.9 -114.37 -47.1  31.6 -160.58 -16.28  45 -187.5 0  70 -216.47 15.7  101 -185 0  154 -168.34 -7.61
328 -217.43 11.9  600 -258.28 26.6  10000 -346.88 48.75"""
_HIGH_NOISE = """0.1 -108.73 -17.23  0.22 -150.34 -80.5  0.32 -122.31 -23.87  0.8 -116.85 32.51  3.8 -108.48 18.08
4.6 -74.66 -32.95  6.3 0.66 -127.18  7.9 -93.37 -22.42  15.4 73.54 -162.98  20 -151.52 10.01  354.8 -206.66 31.63"""
BAND = 1e-5, 10.0  # Hz, where the models are given.
_STEPS_AN_OCTAVE = 8
_TAPERED = 0.1  # The share at each end of a part.
_AT_ONCE = 1 << 18  # Samples, which stay in the processor's cache.
_ON_THE_EDGE = 1e-9


def peterson(frequencies: Floats, high: bool) -> Floats:
    """Return the high or the low noise model in dB of (m/s²)²/Hz, at frequencies within `BAND`."""
    periods, constants, slopes = np.array((_HIGH_NOISE if high else _LOW_NOISE).split(), float).reshape(-1, 3).T
    rows = np.maximum(np.searchsorted(periods, 1 / frequencies, "right") - 1, 0)
    return floats(constants[rows] - slopes[rows] * np.log10(frequencies))


@dataclass(frozen=True, eq=False)
class SmoothedDensity:
    """Computes densities of sections of `length` samples, as Welch's mean of parts that overlap by three quarters."""

    length: int
    rate: float

    @cached_property
    def part_length(self) -> int:
        return 1 << ((self.length // 4).bit_length() - 1)

    @cached_property
    def frequencies(self) -> Floats:
        return spectra.frequencies_of(self.part_length, self.rate)

    @cached_property
    def periods(self) -> Floats:
        """Return the middles of the octaves in seconds, from two samples to a whole part."""
        steps = np.arange(_STEPS_AN_OCTAVE * (self.part_length.bit_length() - 2) + 1)
        return floats(2 / self.rate * 2 ** (steps / _STEPS_AN_OCTAVE))

    @cached_property
    def _edges(self) -> tuple[Integers, Integers]:
        """Return each octave's first and end index in `frequencies`. It includes its lower edge, not its upper."""
        lows = np.searchsorted(self.frequencies, (1 - _ON_THE_EDGE) / np.sqrt(2) / self.periods)
        return lows, np.searchsorted(self.frequencies, (1 - _ON_THE_EDGE) * np.sqrt(2) / self.periods)

    @cached_property
    def _weights(self) -> Floats:
        return windows.tapered(np.ones(self.part_length), "hann", round(_TAPERED * self.part_length))

    @cached_property
    def _taper_and_line(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Return the taper, and a line of unit length, in single precision."""
        line = np.arange(self.part_length) - (self.part_length - 1) / 2
        return self._weights.astype(np.float32), (line / np.linalg.norm(line)).astype(np.float32)

    @cached_property
    def _scale(self) -> Floats:
        return spectra.density_scale(self._weights, self.rate)[1:]

    def density(self, section: Samples) -> Floats:
        """Return the one-sided density at `frequencies`, in unit²/Hz."""
        from scipy import fft

        # Single precision halves the time, and is exact to 120 dB under the peak.
        weights, line = self._taper_and_line
        level = float(section[len(section) // 2])
        size = max(float(section.max()) - level, level - float(section.min())) or 1.0
        values = np.subtract(section, level, dtype=np.float64)
        values /= size  # So that no square leaves the range of single precision.
        parts = sliding_window_view(values.astype(np.float32), self.part_length)[:: self.part_length // 4]
        total = np.zeros(self.part_length + 2)
        count = max(_AT_ONCE // self.part_length, 4)
        for low in range(0, len(parts), count):
            rows = parts[low : low + count]
            rows = rows - rows.mean(axis=1, keepdims=True)
            rows -= np.einsum("ij,j->i", rows, line)[:, None] * line
            rows *= weights
            halves = fft.rfft(rows, overwrite_x=True).view(np.float32)
            total += np.einsum("ij,ij->j", halves, halves)
        return floats((total[2::2] + total[3::2]) * self._scale * (size**2 / len(parts)))

    def smoothed(self, decibels: Floats) -> Floats:
        """Return the mean of the finite values, given at `frequencies`, over the octave about each of `periods`."""
        lows, highs = self._edges
        is_known = np.isfinite(decibels)
        sums = np.append(0, np.cumsum(np.where(is_known, decibels, 0)))
        counts = np.append(0, np.cumsum(is_known))
        known = counts[highs] - counts[lows]
        return floats((sums[highs] - sums[lows]) / np.where(known > 0, known, np.nan))
