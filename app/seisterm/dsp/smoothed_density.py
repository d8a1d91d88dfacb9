"""The density of an hour or so as McNamara and Buland (2004) take it, with ObsPy's choices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp import spectra, windows

STEPS_AN_OCTAVE = 8
_TAPERED = 0.1  # Of each end.
_AT_ONCE = 1 << 18  # Samples, which stay in the processor's cache.
_ON_THE_EDGE = 1e-9


@dataclass(frozen=True, eq=False)
class SmoothedDensity:
    """For sections of so many samples. Each is Welch's mean of parts that overlap by three quarters."""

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
        """The middles of the octaves, from two samples to a whole part."""
        steps = np.arange(STEPS_AN_OCTAVE * (self.part_length.bit_length() - 2) + 1)
        return floats(2 / self.rate * 2 ** (steps / STEPS_AN_OCTAVE))

    @cached_property
    def _edges(self) -> tuple[Integers, Integers]:
        """Of each octave among the frequencies. One on the lower edge is in it, and one on the upper is not."""
        lows = np.searchsorted(self.frequencies, (1 - _ON_THE_EDGE) / np.sqrt(2) / self.periods)
        return lows, np.searchsorted(self.frequencies, (1 - _ON_THE_EDGE) * np.sqrt(2) / self.periods)

    @cached_property
    def _weights(self) -> Floats:
        return windows.tapered(np.ones(self.part_length), "hann", round(_TAPERED * self.part_length))

    @cached_property
    def _single(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """The taper, and a line of unit length, in single precision."""
        line = np.arange(self.part_length) - (self.part_length - 1) / 2
        return self._weights.astype(np.float32), (line / np.linalg.norm(line)).astype(np.float32)

    def density(self, section: Samples) -> Floats:
        """One-sided, without 0 Hz. Single precision halves the time, and is exact to 120 dB under the peak."""
        from scipy import fft

        weights, line = self._single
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

    @cached_property
    def _scale(self) -> Floats:
        return spectra.density_scale(self._weights, self.rate)[1:]

    def smoothed(self, decibels: Floats) -> Floats:
        """The mean over each octave, of the values that are finite."""
        lows, highs = self._edges
        is_known = np.isfinite(decibels)
        sums = np.append(0, np.cumsum(np.where(is_known, decibels, 0)))
        counts = np.append(0, np.cumsum(is_known))
        known = counts[highs] - counts[lows]
        return floats((sums[highs] - sums[lows]) / np.where(known > 0, known, np.nan))
