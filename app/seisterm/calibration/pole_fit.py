"""Fits some of a response's poles and zeros to the measured ratio of output over coil signal.

The fit is by least squares on the logarithm, so that amplitude and phase count alike. The gain is free, since the
coil's constant is unknown.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.calibration.root_groups import RootGroup, parameter_places, with_groups
from seisterm.calibration.setup import CalibrationError
from seisterm.calibration.statistics import Estimate, student
from seisterm.core.response import Complexes, Roots
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Integers, floats
from seisterm.dsp.cross_spectra import CrossSpectra, Matrix
from seisterm.runtime.jobs import checkpoint

COHERENT = 0.8
_FEWEST_BINS = 10
_ROWS_AN_OCTAVE = 12
_BEST_ERROR = 0.002  # No row counts for more than one this good, so that a clean record weighs all octaves alike.
_PULL = 0.002  # At first. It is towards the starting values, which holds a pole and a zero that nearly cancel.
_NOMINAL_ERROR = 0.3  # How far a starting value is likely to be off.
_FARTHEST = 2.5  # The natural logarithm of a factor.
_PARTS = 8
_LONG_DELAY = 0.25  # Cycles, at the top of the band.


class Measured(NamedTuple):
    """The coherent frequencies of the band, which are averaged in rows."""

    cross: CrossSpectra
    spacing: float  # Of the frequencies.
    firsts: Integers  # Of each row.
    weights: Floats  # Of each frequency.

    @classmethod
    def of(cls, cross: CrossSpectra, band: tuple[float, float]) -> "Measured":
        inside = cross.within(*band)
        coherence = inside.coherence()
        # Judged with the neighbours, so that chance does not pick the frequencies.
        is_coherent = np.convolve(np.pad(coherence, 2, "edge"), np.ones(5) / 5, "valid") >= COHERENT
        share = np.average(is_coherent, weights=1 / inside.frequencies)
        if is_coherent.sum() < _FEWEST_BINS or share < 0.3:
            raise CalibrationError(
                f"the output is not coherent with the input from {brief(band[0], 3)} to {brief(band[1], 3)} Hz "
                f"(only {share:.0%} of that reaches {COHERENT}); check that the coil was connected, and that its "
                "signal is random and covers the band"
            )
        used = inside.at(is_coherent)
        rows = np.floor(_ROWS_AN_OCTAVE * np.log2(used.frequencies))
        variances = (1 / np.maximum(coherence[is_coherent], 1e-3) - 1) / cross.count
        return cls(used, float(cross.frequencies[0]), np.unique(rows, return_index=True)[1], 1 / (variances + 1e-10))

    def in_rows(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(
            np.add.reduceat(values * self.weights, self.firsts) / np.add.reduceat(self.weights, self.firsts)
        )

    @property
    def frequencies(self) -> Floats:
        return self.in_rows(self.cross.frequencies)

    @property
    def ratio(self) -> Complexes:
        return _ratio_in(self.cross.matrix)

    @property
    def row_weights(self) -> Floats:
        """A row of few frequencies at the low end stands for more than its share of the band."""
        widths = np.sqrt(np.maximum(self.spacing / self.frequencies * _ROWS_AN_OCTAVE / np.log(2), 1))
        return floats(1 / np.sqrt(2 / np.add.reduceat(self.weights, self.firsts) + (_BEST_ERROR / widths) ** 2))


def _ratio_in(matrix: Matrix) -> Complexes:
    """Noise in the output does not bias it."""
    return np.asarray(matrix[0, 1] / matrix[0, 0])


class Model(NamedTuple):
    roots: Roots
    power: int  # Of s, which turns the response into that to acceleration.
    factor: complex = 1
    delay: float = 0.0

    def __call__(self, frequencies: Floats) -> Complexes:
        s = 2j * np.pi * frequencies
        return np.asarray(self.factor * self.roots.shape(frequencies) * s**self.power * np.exp(-s * self.delay))

    def as_measured(self, measured: Measured) -> Complexes:
        """A Hann window blurs the response over the neighbouring frequencies."""
        at = measured.cross.frequencies
        return np.asarray((self(at - measured.spacing) + 4 * self(at) + self(at + measured.spacing)) / 6)


def departures(measured: Measured, model: Model, ratio: Complexes) -> Complexes:
    """For each row, the logarithm of the ratio over the model."""
    return np.asarray(np.log(measured.in_rows(ratio / model.as_measured(measured))))


def levelled(measured: Measured, model: Model, ratio: Complexes) -> Model:
    """With the gain and the sign that suit the ratio best."""
    left = departures(measured, model, ratio)
    weights = measured.row_weights**2
    sign = 1 if np.average(np.cos(left.imag), weights=weights) >= 0 else -1
    return model._replace(factor=model.factor * sign * float(np.exp(np.average(left.real, weights=weights))))


def misfit_of(measured: Measured, model: Model, ratio: Complexes) -> float:
    """The relative rms difference, with the rows weighted as in the fit."""
    left = np.abs(departures(measured, model, ratio))
    return float(np.sqrt(np.average(left**2, weights=measured.row_weights**2)))


class Moved(NamedTuple):
    start: RootGroup
    end: RootGroup
    errors: Floats  # Half the 95% intervals of the logarithms of its frequency and damping.
    reach: tuple[complex, ...]  # The same for the real and the imaginary part of each root.


class PoleFit(NamedTuple):
    before: Model
    after: Model
    moved: list[Moved]
    delay: Estimate | None
    misfit_before: float
    misfit_after: float


class _Problem(NamedTuple):
    """Its parameters are the groups' changes, the gain's logarithm, and perhaps the delay in radians at the top."""

    measured: Measured
    start: Model
    groups: Sequence[RootGroup]
    ratio: Complexes

    @property
    def root_count(self) -> int:
        return sum(len(group.places) for group in self.groups)

    def groups_at(self, parameters: Floats) -> list[RootGroup]:
        places = parameter_places(self.groups)
        return [group.moved(parameters[own]) for group, own in zip(self.groups, places, strict=True)]

    def model(self, parameters: Floats) -> Model:
        """The gain at the band's middle does not depend on the roots, which keeps the parameters apart."""
        roots = with_groups(self.start.roots, self.groups_at(parameters))
        frequencies = self.measured.cross.frequencies
        middle = np.sqrt(frequencies[:1] * frequencies[-1])
        level = abs(self.start.roots.shape(middle)[0] / roots.shape(middle)[0]) * np.exp(parameters[self.root_count])
        delay = parameters[self.root_count + 1 :].sum() / (2 * np.pi * frequencies[-1])
        return self.start._replace(roots=roots, factor=self.start.factor * level, delay=self.start.delay + float(delay))

    def weighted(self, left: Complexes) -> Floats:
        weights = self.measured.row_weights
        scaled = left * weights / np.linalg.norm(weights)
        return floats(np.concatenate([scaled.real, scaled.imag]))

    def residual(self, parameters: Floats, pull: float) -> Floats:
        checkpoint()
        left = departures(self.measured, self.model(parameters), self.ratio)
        return floats(np.append(self.weighted(left), pull * parameters[: self.root_count]))


def _covariance(problem: _Problem, parameters: Floats, jacobian: Floats) -> tuple[Floats, Floats]:
    """The correlations of the parameters, and half their 95% intervals.

    The larger of two counts: how they change without each stretch of time, and without each part of the band.
    """
    measured = problem.measured
    model = problem.model(parameters)
    rows = len(measured.firsts)
    inverse = np.linalg.pinv(jacobian[: 2 * rows], rcond=1e-8)
    by_time = measured.cross.half_widths(
        lambda m: inverse @ problem.weighted(departures(measured, model, _ratio_in(m)))
    )
    residual = problem.residual(parameters, 0)[: 2 * rows]
    parts = np.tile(np.arange(rows) * min(_PARTS, rows) // rows, 2)
    pulled = np.linalg.pinv(jacobian, rcond=1e-8)[:, : 2 * rows]
    shifts = floats([pulled[:, parts == part] @ residual[parts == part] for part in np.unique(parts)])
    freedom = len(shifts) - 1
    by_band = student(0.975, freedom) * np.sqrt((shifts**2).sum(axis=0) * len(shifts) / freedom)
    product = inverse @ inverse.T
    scale = np.sqrt(np.diag(product)) + 1e-300
    return floats(product / np.outer(scale, scale)), np.maximum(by_time, by_band)


def _reach(group: RootGroup, errors: Floats, correlation: Floats) -> tuple[complex, ...]:
    """From the errors in frequency and damping."""
    nudges = np.diag(np.minimum(errors, 1))
    slopes = np.array([np.subtract(group.moved(n).values, group.moved(-n).values) / 2 for n in nudges])
    real, imaginary = (np.sqrt(np.abs(np.einsum("ik,ij,jk->k", p, correlation, p))) for p in (slopes.real, slopes.imag))
    if group.values[0].imag:  # Near critical damping, a nudge may part the pair.
        return (complex(real.max(), imaginary.max()),) * len(group.values)
    return tuple(map(complex, real, imaginary))


def _rough_delay(measured: Measured, start: Model) -> float:
    """0 unless it is too long for the fit to find its way to."""
    cross = measured.cross
    lag = cross.divided([np.ones(len(cross.frequencies), np.complex128), start(cross.frequencies)]).lag(0, 1)
    return start.delay + (lag if abs(lag) * cross.frequencies[-1] > _LONG_DELAY else 0)


def fitted(measured: Measured, start: Model, groups: Sequence[RootGroup], with_delay: bool) -> PoleFit:
    from scipy import optimize

    ratio = measured.ratio
    if with_delay:
        start = start._replace(delay=_rough_delay(measured, start))
    before = levelled(measured, start, ratio)
    problem = _Problem(measured, before, groups, ratio)
    parameters = np.zeros(problem.root_count + 1 + with_delay)
    if len(measured.firsts) < len(parameters) + 2:
        raise CalibrationError(f"the band is too narrow to fit {problem.root_count} values; widen it, or free fewer")
    limits = np.where(np.arange(len(parameters)) < problem.root_count, _FARTHEST, np.inf)
    # A starting value counts as one more row, so it gives way wherever the record can tell.
    pull = _PULL
    for _ in range(3):
        found = optimize.least_squares(problem.residual, parameters, bounds=(-limits, limits), args=(pull,), gtol=1e-14)
        parameters = found.x
        rows = len(measured.firsts)
        pull = float(np.linalg.norm(found.fun[: 2 * rows])) / np.sqrt(2 * rows) / _NOMINAL_ERROR
    correlation, widths = _covariance(problem, parameters, found.jac)
    moved = []
    for group, end, own in zip(groups, problem.groups_at(parameters), parameter_places(groups), strict=True):
        moved.append(Moved(group, end, widths[own], _reach(end, widths[own], correlation[own, own])))
    after = problem.model(parameters)
    delay = Estimate(after.delay, widths[-1] / (2 * np.pi * measured.cross.frequencies[-1])) if with_delay else None
    return PoleFit(before, after, moved, delay, misfit_of(measured, before, ratio), misfit_of(measured, after, ratio))
