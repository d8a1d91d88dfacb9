"""Computes the spectra of several traces against each other, section by section.

Each trace is transformed at its own rate. Sections of one duration have the same frequencies at any rate, and a turn
of the phase makes up for samples that fall at other times. So nothing is resampled.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from seisterm.core.response import Complexes, TransferFunction
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp import spectra
from seisterm.dsp.common_time import PlacedSections
from seisterm.dsp.estimates import student_quantile
from seisterm.runtime.jobs import checkpoint, share_of

Matrix = Complexes  # [i, j, frequency] is the mean of conj(Xᵢ)·Xⱼ, as a one-sided density.
_BLOCKS = 16  # Stretches of time, which the jackknife leaves out in turn.


def _summed(transforms: Complexes) -> Matrix:
    checkpoint()
    return np.asarray(np.einsum("isf,jsf->ijf", transforms.conj(), transforms))


def _corrected(trace: Trace, parts: spectra.Sections, response: Complexes) -> Iterator[Complexes]:
    """Yield batches of transforms, [section, frequency], with the response divided out before the Hann window.

    In the spectrum, the window is a sum of three neighbours, so it blurs each frequency with the next. Sensors with
    other corners would weigh those differently, and the ground's motion would then seem to differ between them.
    """
    for batch in spectra.transforms(trace.samples, parts, np.ones(parts.length), "linear"):
        ground = np.pad(batch[:, 1 : len(response) + 1] / response, ((0, 0), (1, 0)))
        yield ground[:, 1:-1] / 2 - (ground[:, :-2] + ground[:, 2:]) / 4


def coherence_in(matrix: Matrix, first: int, second: int) -> Floats:
    """Return the magnitude-squared coherence of two traces at each frequency, and 0 where one has no power."""
    powers = matrix[first, first].real * matrix[second, second].real
    return floats(spectra.power(matrix[first, second]) / np.where(powers > 0, powers, np.inf))


@dataclass(frozen=True, eq=False)
class CrossSpectra:
    frequencies: Floats  # In Hz, without 0 Hz.
    transforms: Complexes  # [trace, section, frequency], scaled so that the squared size is a density.

    @classmethod
    def of(
        cls,
        traces: Sequence[Trace],
        places: Sequence[PlacedSections],
        highest: float = np.inf,
        responses: Sequence[TransferFunction] = (),
    ) -> Self:
        """Transform after a linear detrend and a Hann window, up to `highest` or the lowest Nyquist frequency.

        `responses`, one for each trace, are divided out. Then `highest` must lie below the Nyquist frequency.
        """
        shortest = min(each.sections.length for each in places)
        every = spectra.frequencies_of(shortest, min(trace.rate for trace in traces))
        frequencies = every[every <= max(highest, every[0])]
        bins = np.arange(1, len(frequencies) + 1)
        transforms = np.empty((len(traces), len(places[0].middles), len(bins)), np.complex128)
        for row, (trace, (parts, middles)) in enumerate(zip(traces, places, strict=True)):
            weights = np.hanning(parts.length + 1)[:-1]
            scale = np.sqrt(spectra.density_scale(weights, trace.rate)[bins])
            if responses:
                batches = _corrected(trace, parts, responses[row](every[: len(bins) + 1]))
            else:
                batches = (batch[:, bins] for batch in spectra.transforms(trace.samples, parts, weights, "linear"))
            done = 0
            with share_of(row, len(traces)):
                for batch in batches:
                    rows = slice(done, done + len(batch))
                    to_middle = np.exp(2j * np.pi / parts.length * np.outer(middles[rows], bins))
                    transforms[row, rows] = batch * to_middle * scale
                    done = rows.stop
        return cls(frequencies, transforms)

    @property
    def count(self) -> int:
        """Return the number of sections."""
        return int(self.transforms.shape[1])

    def only(self, sections: NDArray[np.bool_]) -> Self:
        return self if sections.all() else type(self)(self.frequencies, self.transforms[:, sections])

    def at(self, chosen: NDArray[np.bool_]) -> Self:
        return type(self)(self.frequencies[chosen], self.transforms[:, :, chosen])

    def within(self, low: float, high: float) -> Self:
        return self.at((self.frequencies >= low) & (self.frequencies <= high))

    def divided(self, transfers: Sequence[Complexes]) -> Self:
        """Return the spectra with each trace divided by its own transfer function, given at `frequencies`."""
        return type(self)(self.frequencies, self.transforms / np.array(transfers)[:, None])

    def mixed(self, weights: Floats) -> Self:
        """Return the spectra of weighted sums of the traces. `weights` has the shape (sums, traces)."""
        return type(self)(self.frequencies, np.tensordot(weights, self.transforms, 1))

    def _blocks(self) -> list[Complexes]:
        return np.array_split(self.transforms, min(self.count, _BLOCKS), axis=1)

    @cached_property
    def matrix(self) -> Matrix:
        return np.asarray(sum(map(_summed, self._blocks())) / self.count)

    def power(self, row: int) -> Floats:
        return floats(self.matrix[row, row].real)

    def coherence(self, first: int = 0, second: int = 1) -> Floats:
        return coherence_in(self.matrix, first, second)

    def lag(self, first: int, second: int) -> float:
        """Return the seconds by which the second trace is later, at the peak of the whitened correlation envelope."""
        spacing = float(np.diff(self.frequencies).min())
        places = np.rint((self.frequencies - self.frequencies[0]) / spacing).astype(np.int64)
        spectrum = np.zeros(8 * (places[-1] + 1), np.complex128)
        spectrum[places] = self.coherence(first, second) ** 2 * np.exp(1j * np.angle(self.matrix[first, second]))
        return float(np.fft.fftfreq(len(spectrum), spacing)[np.abs(np.fft.ifft(spectrum)).argmax()])

    def _without_each_block(self) -> Iterator[Matrix]:
        for block in self._blocks():
            yield (self.matrix * self.count - _summed(block)) / (self.count - block.shape[1])

    def half_widths(self, estimate: Callable[[Matrix], Floats]) -> Floats:
        """Return the half-widths of the 95% intervals of the values that `estimate` derives from the matrix.

        They are computed again without each stretch of time in turn (the jackknife), so the intervals also hold what
        changes during the record.
        """
        values = np.array([estimate(matrix) for matrix in self._without_each_block()])
        freedom = len(values) - 1
        return floats(student_quantile(0.975, freedom) * np.sqrt(freedom * values.var(axis=0)))
