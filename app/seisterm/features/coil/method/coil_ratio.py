"""Measures the ratio of a sensor's output to a random signal through its coil.

A section's output also answers the input before it, for as long as the sensor swings. That would pass for noise, and
blur the ratio at the sensor's period. So a model is divided out of the whole output first, and the sections measure
only how the sensor departs from that model.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes, Roots
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Integers, Samples, Trace, floats
from seisterm.dsp.common_time import PlacedSections
from seisterm.dsp.cross_spectra import CrossSpectra, Matrix
from seisterm.dsp.segments import map_segments

Band = tuple[float, float]  # In Hz.
_COHERENT = 0.8
FIRST_BIN = 2  # The detrend takes a part of the one below.
_FEWEST_BINS = 10
_ROWS_AN_OCTAVE = 12
_BEST_ERROR = 0.002  # No row counts for more than one this good, so that a clean record weighs all octaves alike.
_BRIDGE = 512  # Samples, in which a record's end is led back to its start.
_DRIVEN = 0.4  # Of the input's strongest third of an octave. A telegraph signal's side lobes reach 0.3.
_LONG_DELAY = 0.25  # Cycles, at the top of the band.


class Model(NamedTuple):
    """Gives a sensor's response to coil current, at frequencies in Hz."""

    roots: Roots
    power: int  # Of s, which turns the response into that to acceleration.
    factor: complex = 1
    delay: float = 0.0  # In seconds.

    def __call__(self, frequencies: Floats) -> Complexes:
        s = 2j * np.pi * frequencies
        return np.asarray(self.factor * self.roots.shape(frequencies) * s**self.power * np.exp(-s * self.delay))


class MeasuredRatio(NamedTuple):
    """Holds output over input at a band's coherent frequencies, which are averaged in rows of 1/12 octave."""

    cross: CrossSpectra  # Of the input, and of the output with the reference divided out.
    reference: Model
    weights: Floats  # Of each frequency.
    spacing: float  # Of the frequencies.
    firsts: Integers  # Of each row.
    frequencies: Floats  # Of each row.

    @classmethod
    def in_rows_of(cls, cross: CrossSpectra, reference: Model, weights: Floats, spacing: float) -> "MeasuredRatio":
        firsts = np.unique(np.floor(_ROWS_AN_OCTAVE * np.log2(cross.frequencies)), return_index=True)[1]
        frequencies = np.add.reduceat(cross.frequencies * weights, firsts) / np.add.reduceat(weights, firsts)
        return cls(cross, reference, weights, spacing, firsts, frequencies)

    @classmethod
    def of(cls, cross: CrossSpectra, reference: Model, band: Band) -> "MeasuredRatio":
        inside = cross.within(*band)
        coherence = inside.coherence()
        # Judged with the neighbours, so that chance does not pick the frequencies.
        is_coherent = np.convolve(np.pad(coherence, 2, "edge"), np.ones(5) / 5, "valid") >= _COHERENT
        share = np.average(is_coherent, weights=1 / inside.frequencies)
        if is_coherent.sum() < _FEWEST_BINS or share < 0.3:
            raise CalibrationError(
                f"the output is not coherent with the input from {brief(band[0], 3)} to {brief(band[1], 3)} Hz "
                f"(only {share:.0%} of that reaches {_COHERENT}); check that the coil was connected, and that its "
                "signal is random and covers the band"
            )
        variances = (1 / np.maximum(coherence[is_coherent], 1e-3) - 1) / cross.count
        return cls.in_rows_of(inside.at(is_coherent), reference, 1 / (variances + 1e-10), float(cross.frequencies[0]))

    def within(self, low: float, high: float) -> "MeasuredRatio":
        """Return the part from `low` to `high` Hz, or all if that holds too little."""
        inside = (self.cross.frequencies >= low) & (self.cross.frequencies <= high)
        if inside.all() or inside.sum() < _FEWEST_BINS:
            return self
        return self.in_rows_of(self.cross.at(inside), self.reference, self.weights[inside], self.spacing)

    def in_rows(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(
            np.add.reduceat(values * self.weights, self.firsts) / np.add.reduceat(self.weights, self.firsts)
        )

    def ratio_in(self, matrix: Matrix) -> Complexes:
        """Return output over input for each row. Noise in the output does not bias it."""
        return np.asarray(self.reference(self.frequencies) * self.in_rows(matrix[0, 1] / matrix[0, 0]))

    @property
    def ratio(self) -> Complexes:
        return self.ratio_in(self.cross.matrix)

    @property
    def row_weights(self) -> Floats:
        """Return each row's inverse error. One of few frequencies, at the low end, stands for more than its share."""
        widths = np.sqrt(np.maximum(self.spacing / self.frequencies * _ROWS_AN_OCTAVE / np.log(2), 1))
        return floats(1 / np.sqrt(2 / np.add.reduceat(self.weights, self.firsts) + (_BEST_ERROR / widths) ** 2))


def _deconvolved(output: Trace, model: Model) -> Trace:
    """Return the input that the model makes of the output, but for an offset and a slope in each segment."""
    from scipy import fft

    def divided(samples: Samples) -> Floats:
        count = fft.next_fast_len(len(samples) + _BRIDGE, real=True)
        bridge = np.linspace(float(samples[-1]), float(samples[0]), count - len(samples))
        transform = fft.rfft(np.concatenate([floats(samples), bridge]))
        transform[0] = 0
        transform[1:] /= model(np.arange(1, len(transform)) * output.rate / count)
        return floats(fft.irfft(transform, count)[: len(samples)])

    return map_segments(output, divided)


class CoilRecords(NamedTuple):
    """Holds the two records, and the sections of them that count."""

    coil: Trace
    output: Trace
    places: list[PlacedSections]
    used: NDArray[np.bool_]

    def against(self, model: Model, highest: float) -> CrossSpectra:
        """Return the spectra of the input and of the output over the model, up to `highest` Hz."""
        return CrossSpectra.of([self.coil, _deconvolved(self.output, model)], self.places, highest).only(self.used)


def _thirds(frequencies: Floats) -> Integers:
    """Return where each third of an octave starts, and where the last one ends."""
    return np.append(np.unique(np.floor(3 * np.log2(frequencies)), return_index=True)[1], len(frequencies))


def coherent_band(cross: CrossSpectra) -> Band:
    """Return the band from the lowest to the highest third of an octave that is coherent."""
    cross = cross.within(FIRST_BIN * cross.frequencies[0], np.inf)
    edges = _thirds(cross.frequencies)
    good = np.flatnonzero(np.add.reduceat(cross.coherence(), edges[:-1]) / np.diff(edges) >= _COHERENT)
    ends = [edges[good[0]], edges[good[-1] + 1] - 1] if len(good) > 1 else [0, -1]
    low, high = cross.frequencies[ends].tolist()
    return low, high


def driven_band(cross: CrossSpectra, coherent: Band) -> Band:
    """Return the coherent band up to where the input's power in a third of an octave falls away.

    Above that lie only the side lobes and the skirt of the generator's signal. Medians keep tones out of the power.
    """
    inside = cross.within(*coherent)
    edges = _thirds(inside.frequencies)
    powers = floats([np.median(part) for part in np.split(inside.power(0) * inside.frequencies, edges[1:-1])])
    last = np.flatnonzero(powers >= _DRIVEN * powers.max())[-1]
    top = float(inside.frequencies[edges[last + 1] - 1])
    return coherent[0], min(max(top, 2 * _FEWEST_BINS * coherent[0]), coherent[1])


def rough_delay(cross: CrossSpectra, band: Band) -> float:
    """Return the seconds by which the output lags its model, or 0 if a fit can find its own way there."""
    lag = cross.within(*band).lag(0, 1)
    return lag if abs(lag) * band[1] > _LONG_DELAY else 0.0
