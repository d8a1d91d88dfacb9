"""Finds each of three sensors' own noise, by the method of Sleeman, van Wettum and Trampert (2006)."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes, TransferFunction
from seisterm.core.trace import Floats, Integers, floats
from seisterm.dsp.cross_spectra import CrossSpectra, Matrix, coherence_in
from seisterm.dsp.estimates import Estimate

_FIRST_BIN = 4
_ROWS_AN_OCTAVE = 24
_HALF_WIDTH = 0.09  # Of the frequency, on each side: about a quarter of an octave in all.
_COHERENT = 0.3  # Over what chance gives.
_CHANCE = 3.0  # Over the number of sections.
_FEWEST_COHERENT = 8  # Rows.
_SAME_SAMPLES = 1e-10  # 1 − coherence, below which two traces are copies.
_INDEPENDENT = 0.95  # The share of Hann sections that overlap by half which count as independent.
_BLURRED_BINS = 128
_BLUR_SHOWS = 0.7  # The coherence under which the sensors' own noise hides the blur.
_DEGREE = 7  # Of the polynomial in ln f that stands for the ratio of two responses.
_HARMLESS = 0.1  # The blur as a share of what two sensors do not share.
_DECIBELS = 10 / np.log(10)


class _Smoothing(NamedTuple):
    """Takes running means over the frequencies, and keeps fewer of them as they grow wider."""

    middles: Integers
    halves: Integers

    @classmethod
    def of(cls, count: int) -> "_Smoothing":
        """Lay out the means for `count` frequencies. The first are left out: drift and the sections' ends leak in."""
        rows = round(_ROWS_AN_OCTAVE * np.log2(count / _FIRST_BIN)) + 1
        numbers = np.unique(np.rint(np.geomspace(_FIRST_BIN, count, rows)).astype(np.int64))
        halves = np.minimum(np.rint(_HALF_WIDTH * numbers).astype(np.int64), count - numbers)
        # Near the top, too few neighbours are left for a mean.
        kept = halves >= _HALF_WIDTH * numbers / 2 - 1
        return cls(numbers[kept] - 1, halves[kept])

    def __call__(self, values: Floats) -> Floats:
        edges = np.column_stack([self.middles - self.halves, self.middles + self.halves + 1]).ravel()
        sums = np.add.reduceat(np.pad(values, ((0, 0), (0, 1))), edges, axis=1)[:, ::2]
        return floats(sums / (2 * self.halves + 1))


def _own_noise(matrix: Matrix, sections: int) -> Floats:
    """Return N₁ = P₁₁ − P₂₁·P₁₃/P₂₃, N₂ and N₃ as rows, before smoothing. To smooth P would need equal responses."""
    noises = []
    for own, second, third in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        power = matrix[own, own].real
        shared = np.nan_to_num((matrix[second, own] * matrix[own, third] / matrix[second, third]).real)
        # Where the other two share nothing, the quotient is wild, and one value could outweigh all its neighbours.
        noise = power - np.clip(shared, -2 * power, 2 * power)
        # Finding the ratio of the responses uses up one section.
        noises.append(noise / (1 - coherence_in(matrix, second, third) / (_INDEPENDENT * sections)))
    return floats(noises)


class BandLevel(NamedTuple):
    """Holds one sensor's mean levels in a band, in dB."""

    psd: float
    noise: Estimate | None  # None if the noise is too far under the ground's to resolve.


class SelfNoise(NamedTuple):
    """Holds densities in unit²/Hz as [sensor, frequency], and their means in bands."""

    frequencies: Floats
    powers: Floats
    noises: Floats  # Below 0 where it cannot be resolved.
    half_widths: Floats  # Of the noises' 95% intervals.
    coherences: Floats  # Of the first with the second, the first with the third, and the second with the third.
    bands: dict[tuple[float, float], list[BandLevel]]


def relative_response(cross: CrossSpectra, row: int) -> TransferFunction | None:
    """Return that trace's smoothed response over the first one's, or None if the difference does no harm.

    The taper blurs each frequency with the next. Where two responses part quickly, as near unlike corners, that turns
    some of the ground's motion into noise, unless their ratio is divided out first. Only the lowest frequencies lie so
    far apart, so the ratio is taken as constant above them.
    """
    lowest = slice(1, _BLURRED_BINS)
    coherence = cross.coherence(0, row)[lowest]
    is_good = coherence > _BLUR_SHOWS
    if is_good.mean() < 0.5 or is_good.sum() < 3 * _DEGREE:
        return None
    places = np.log(cross.frequencies[lowest][is_good])
    ratio = (cross.matrix[0, row] / cross.power(0))[lowest][is_good]
    weights = np.sqrt(coherence / np.maximum(1 - coherence, 0.01))[is_good]
    size, phase = (
        np.polynomial.Chebyshev.fit(places, part, _DEGREE, w=weights)
        for part in (np.log(np.abs(ratio)), np.unwrap(np.angle(ratio)))
    )

    def response(frequencies: Floats) -> Complexes:
        inside = np.clip(np.log(frequencies), places[0], places[-1])
        return np.asarray(np.exp(size(inside) + 1j * phase(inside)))

    # The Hann taper's blur has a variance of a third of a bin squared.
    values = response(cross.frequencies[_FIRST_BIN - 1 : _BLURRED_BINS])
    blurred = np.abs(values[1:] / values[:-1] - 1) ** 2 / 3
    own = 1 - cross.coherence(0, row)[_FIRST_BIN - 1 : _BLURRED_BINS][1:]
    return response if (blurred > _HARMLESS * own).any() else None


def _require_shared_ground(coherences: Floats, sections: int, names: Sequence[str]) -> None:
    pairs = list(combinations(names, 2))
    for (first, second), coherence in zip(pairs, coherences, strict=True):
        if np.median(1 - coherence) < _SAME_SAMPLES:
            raise CalibrationError(f"{first} and {second} hold the same samples; this needs three sensors")
    is_coherent = (coherences >= _COHERENT + _CHANCE / sections).sum(axis=1) >= _FEWEST_COHERENT
    if is_coherent.all():
        return
    coherent = {name for pair, good in zip(pairs, is_coherent, strict=True) if good for name in pair}
    subject = "the three sensors are not coherent with each other"
    if len(coherent) == 2:
        subject = f"{next(name for name in names if name not in coherent)} is not coherent with the other two"
    raise CalibrationError(
        f"{subject} in any band; check that they stand side by side, point the same way and have the same time"
    )


def measure_noise(cross: CrossSpectra, names: Sequence[str], bands: Sequence[tuple[float, float]]) -> SelfNoise:
    """Return the noise of the three traces in `cross`. Of `bands`, in Hz, those beyond its frequencies are left out."""
    smoothed = _Smoothing.of(len(cross.frequencies))
    frequencies = cross.frequencies[smoothed.middles]
    coherences = smoothed(floats([cross.coherence(*pair) for pair in combinations(range(3), 2)]))
    _require_shared_ground(coherences, cross.count, names)
    powers = smoothed(floats([cross.power(row) for row in range(3)]))
    noises = smoothed(_own_noise(cross.matrix, cross.count))
    spanned = [band for band in bands if frequencies[0] <= band[0] and band[1] <= 1.1 * frequencies[-1]]
    inside = {band: (frequencies >= band[0]) & (frequencies <= band[1]) for band in spanned}
    inside = {band: rows for band, rows in inside.items() if rows.any()}

    def estimates(matrix: Matrix) -> Floats:
        """Return the noises, followed by a column for each band that moves as their mean in dB does."""
        again = smoothed(_own_noise(matrix, cross.count))
        changes = np.where(noises > 0, _DECIBELS * again / noises, 0)
        means = [
            changes[:, rows].sum(axis=1) / np.maximum((noises[:, rows] > 0).sum(axis=1), 1) for rows in inside.values()
        ]
        return floats(np.column_stack([again, *means]))

    widths = cross.half_widths(estimates)
    levels: dict[tuple[float, float], list[BandLevel]] = {}
    for number, (band, rows) in enumerate(inside.items()):
        levels[band] = []
        band_widths = widths[:, len(frequencies) + number]
        for power, noise, width in zip(powers[:, rows], noises[:, rows], band_widths, strict=True):
            is_resolved = np.mean(noise > 0) >= 0.9
            mean = Estimate(_mean_decibels(noise[noise > 0]), float(width)) if is_resolved else None
            levels[band].append(BandLevel(_mean_decibels(power), mean))
    return SelfNoise(frequencies, powers, noises, widths[:, : len(frequencies)], coherences, levels)


def _mean_decibels(densities: Floats) -> float:
    return float(np.mean(10 * np.log10(densities)))
