"""Fits some of a response's poles and zeros to the measured ratio of output over coil signal.

The fit is by least squares on the logarithm, so that amplitude and phase count alike. The gain is free, since the
coil's constant is unknown. No model is right over four decades to a part in a thousand, so roots that lie far apart
are fitted apart, each to the frequencies around it and with a gain of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, floats
from seisterm.dsp.estimates import Estimate, student
from seisterm.features.coil.method.coil_ratio import Band, Measured, Model
from seisterm.features.coil.method.root_groups import RootGroup, corner_of, parameter_places, regrouped, with_groups
from seisterm.runtime.jobs import checkpoint

_PULL = 0.002  # At first. It is towards the starting values, which holds a pole and a zero that nearly cancel.
_NOMINAL_ERROR = 0.3  # How far a starting value is likely to be off.
_FARTHEST = 2.5  # The natural logarithm of a factor.
_PARTS = 8
_AROUND = 10  # A root is fitted to the frequencies within this factor of its own.
_CLEAR_ABOVE = 4  # With frequencies this many times a root's, a delay cannot pass for it.


def departures(measured: Measured, model: Model, ratio: Complexes) -> Complexes:
    """Returns the logarithm of the ratio over the model, for each row."""
    return np.asarray(np.log(ratio / model(measured.frequencies)))


def levelled(measured: Measured, model: Model, ratio: Complexes) -> Model:
    """Returns the model with the gain and the sign that suit the ratio best."""
    left = departures(measured, model, ratio)
    weights = measured.row_weights**2
    sign = 1 if np.average(np.cos(left.imag), weights=weights) >= 0 else -1
    return model._replace(factor=model.factor * sign * float(np.exp(np.average(left.real, weights=weights))))


def misfit_of(measured: Measured, model: Model, ratio: Complexes) -> float:
    """Returns the relative rms difference, with the rows weighted as in the fit."""
    left = np.abs(departures(measured, model, ratio))
    return float(np.sqrt(np.average(left**2, weights=measured.row_weights**2)))


class Moved(NamedTuple):
    start: RootGroup
    end: RootGroup
    errors: Floats  # Half the 95% intervals of the logarithms of its frequency and damping.
    reach: tuple[complex, ...]  # The same for the real and the imaginary part of each root.


class Corner(NamedTuple):
    """The sensor's lowest pair of poles."""

    period: Estimate
    damping: Estimate


class PoleFit(NamedTuple):
    before: Model
    after: Model
    moved: list[Moved]
    corner: Corner | None  # None unless both of its poles were fitted.
    delay: Estimate | None
    misfit_before: float
    misfit_after: float
    bands: list[Band]  # To which the roots were fitted, from the lowest.


class _Problem(NamedTuple):
    """Its parameters are the groups' changes, the gain's logarithm, and perhaps the delay in radians at the top."""

    measured: Measured
    start: Model
    groups: Sequence[RootGroup]
    ratio: Complexes
    weights: Floats  # Of the rows, with a norm of 1.

    @property
    def root_count(self) -> int:
        return sum(len(group.places) for group in self.groups)

    def groups_at(self, parameters: Floats) -> list[RootGroup]:
        places = parameter_places(self.groups)
        return [group.moved(parameters[own]) for group, own in zip(self.groups, places, strict=True)]

    def model(self, parameters: Floats) -> Model:
        """The gain at the band's middle does not depend on the roots, which keeps the parameters apart."""
        roots = with_groups(self.start.roots, self.groups_at(parameters))
        frequencies = self.measured.frequencies
        middle = np.sqrt(frequencies[:1] * frequencies[-1])
        level = abs(self.start.roots.shape(middle)[0] / roots.shape(middle)[0]) * np.exp(parameters[self.root_count])
        delay = parameters[self.root_count + 1 :].sum() / (2 * np.pi * frequencies[-1])
        return self.start._replace(roots=roots, factor=self.start.factor * level, delay=self.start.delay + float(delay))

    def weighted(self, model: Model, ratio: Complexes) -> Floats:
        scaled = departures(self.measured, model, ratio) * self.weights
        return floats(np.concatenate([scaled.real, scaled.imag]))

    def residual(self, parameters: Floats, pull: float) -> Floats:
        checkpoint()
        left = self.weighted(self.model(parameters), self.ratio)
        return floats(np.append(left, pull * parameters[: self.root_count]))


def _covariance(problem: _Problem, parameters: Floats, jacobian: Floats) -> tuple[Floats, Floats]:
    """Returns the correlations of the parameters, and half their 95% intervals.

    The larger of two counts: how they change without each stretch of time, and without each part of the band.
    """
    measured = problem.measured
    model = problem.model(parameters)
    rows = len(measured.firsts)
    inverse = np.linalg.pinv(jacobian[: 2 * rows], rcond=1e-8)
    by_time = measured.cross.half_widths(lambda matrix: inverse @ problem.weighted(model, measured.ratio_in(matrix)))
    residual = problem.residual(parameters, 0)[: 2 * rows]
    parts = np.tile(np.arange(rows) * min(_PARTS, rows) // rows, 2)
    pulled = np.linalg.pinv(jacobian, rcond=1e-8)[:, : 2 * rows]
    shifts = floats([pulled[:, parts == part] @ residual[parts == part] for part in np.unique(parts)])
    freedom = len(shifts) - 1
    by_band = student(0.975, freedom) * np.sqrt((shifts**2).sum(axis=0) * len(shifts) / freedom)
    product = inverse @ inverse.T
    scale = np.sqrt(np.diag(product)) + 1e-300
    return floats(product / np.outer(scale, scale)), np.maximum(by_time, by_band)


def _propagated(slopes: Floats, correlation: Floats) -> Floats:
    """Returns the error of each quantity, from `slopes[parameter, quantity]` that are scaled to the errors."""
    return floats(np.sqrt(np.abs(np.einsum("ik,ij,jk->k", slopes, correlation, slopes))))


def _reach(group: RootGroup, errors: Floats, correlation: Floats) -> tuple[complex, ...]:
    """Returns the errors of the roots, from those in frequency and damping."""
    nudges = np.diag(np.minimum(errors, 1))
    slopes = np.array([np.subtract(group.moved(n).values, group.moved(-n).values) / 2 for n in nudges])
    real, imaginary = _propagated(slopes.real, correlation), _propagated(slopes.imag, correlation)
    if group.values[0].imag:  # Near critical damping, a nudge may part the pair.
        return (complex(real.max(), imaginary.max()),) * len(group.values)
    return tuple(map(complex, real, imaginary))


def _corner(problem: _Problem, parameters: Floats, widths: Floats, correlation: Floats) -> Corner | None:
    corner = corner_of(problem.start.roots.poles)
    if corner is None or not set(corner.names) <= {name for group in problem.groups for name in group.names}:
        return None

    def constants(at: Floats) -> Floats:
        pair = regrouped(corner, problem.model(at).roots)
        return floats([1 / pair.frequency, pair.damping])

    nudges = np.diag(np.minimum(widths, 1))
    slopes = floats([(constants(parameters + nudge) - constants(parameters - nudge)) / 2 for nudge in nudges])
    return Corner(*map(Estimate, constants(parameters).tolist(), _propagated(slopes, correlation).tolist()))


class _Solution(NamedTuple):
    model: Model
    moved: list[Moved]
    corner: Corner | None
    delay: Estimate | None


def _solved(measured: Measured, model: Model, groups: Sequence[RootGroup], with_delay: bool) -> _Solution:
    """Fits those groups from their starting values, while the model's other roots stay."""
    from scipy import optimize

    ratio, weights = measured.ratio, measured.row_weights
    start = levelled(measured, model._replace(roots=with_groups(model.roots, groups)), ratio)
    problem = _Problem(measured, start, groups, ratio, weights / np.linalg.norm(weights))
    parameters = np.zeros(problem.root_count + 1 + with_delay)
    rows = len(measured.firsts)
    if rows < len(parameters) + 2:
        raise CalibrationError(f"the band is too narrow to fit {problem.root_count} values; widen it, or free fewer")
    limits = np.where(np.arange(len(parameters)) < problem.root_count, _FARTHEST, np.inf)
    # A starting value counts as one more row, so it gives way wherever the record can tell.
    pull = _PULL
    for _ in range(3):
        found = optimize.least_squares(problem.residual, parameters, bounds=(-limits, limits), args=(pull,), gtol=1e-14)
        parameters = found.x
        pull = float(np.linalg.norm(found.fun[: 2 * rows])) / np.sqrt(2 * rows) / _NOMINAL_ERROR
    correlation, widths = _covariance(problem, parameters, found.jac)
    moved = []
    for group, end, own in zip(groups, problem.groups_at(parameters), parameter_places(groups), strict=True):
        moved.append(Moved(group, end, widths[own], _reach(end, widths[own], correlation[own, own])))
    after = problem.model(parameters)
    delay = Estimate(after.delay, widths[-1] / (2 * np.pi * measured.frequencies[-1])) if with_delay else None
    return _Solution(after, moved, _corner(problem, parameters, widths, correlation), delay)


class _Cluster(NamedTuple):
    groups: list[RootGroup]
    band: Band
    highest: float  # The frequency of its highest root.


def _clusters(groups: Sequence[RootGroup], model: Model, band: Band) -> list[_Cluster]:
    """Returns the groups whose surroundings overlap, from the lowest, by where their roots lie in the model."""
    clusters: list[_Cluster] = []
    for group in sorted(groups, key=lambda group: regrouped(group, model.roots).omega):
        frequency = regrouped(group, model.roots).frequency
        nearest = float(np.clip(frequency, *band))
        low, high = max(nearest / _AROUND, band[0]), min(nearest * _AROUND, band[1])
        members = [group]
        if clusters and low < clusters[-1].band[1]:
            below = clusters.pop()
            members, low = [*below.groups, group], below.band[0]
        clusters.append(_Cluster(members, (low, high), frequency))
    return clusters


def fitted(measured: Measured, start: Model, groups: Sequence[RootGroup], with_delay: bool, narrow: bool) -> PoleFit:
    """Fits the groups of `start`, beside the other roots of the measurement's reference.

    With `narrow`, the gain, the delay and the misfits go by the span of the fitted bands, and not by all measured.
    """
    held = [regrouped(group, measured.reference.roots) for group in groups]
    model = start._replace(roots=with_groups(start.roots, held), delay=measured.reference.delay if with_delay else 0)
    clusters = _clusters(groups, model, (measured.cross.frequencies[0], measured.cross.frequencies[-1]))
    solutions = []
    for cluster in reversed(clusters):
        # Whatever is wrong or missing far above these roots acts here as a delay.
        is_clear = cluster.band[1] >= _CLEAR_ABOVE * cluster.highest
        solutions.append(_solved(measured.within(*cluster.band), model, cluster.groups, with_delay or is_clear))
        model = model._replace(roots=solutions[-1].model.roots)
    if narrow:
        measured = measured.within(clusters[0].band[0], clusters[-1].band[1])
    delay = None
    if with_delay:
        highest = solutions[0]
        if clusters[-1].band[1] < measured.frequencies[-1]:
            highest = _solved(measured, highest.model._replace(roots=model.roots), [], True)
        delay = highest.delay
        model = model._replace(delay=highest.model.delay)
    ratio = measured.ratio
    before = levelled(measured, start._replace(delay=model.delay), ratio)
    after = levelled(measured, model, ratio)
    moved = {each.start: each for solution in solutions for each in solution.moved}
    return PoleFit(
        before,
        after,
        [moved[group] for group in groups],
        next((solution.corner for solution in solutions if solution.corner), None),
        delay,
        misfit_of(measured, before, ratio),
        misfit_of(measured, after, ratio),
        [(float(cluster.band[0]), float(cluster.band[1])) for cluster in clusters],
    )
