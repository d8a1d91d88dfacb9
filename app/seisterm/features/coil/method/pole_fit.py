"""Fits a response's poles and zeros to a random calibration, and chooses the band, roots and delay that are not given.

The fit is by least squares on the logarithm, so that amplitude and phase count alike. The gain is free, since the
coil's constant is unknown. No model is right over four decades to a part in a thousand, so roots that lie far apart
are fitted apart, each to the frequencies around it and with a gain of its own.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.response import USABLE_SHARE, Complexes
from seisterm.core.spelling import option
from seisterm.core.trace import Floats, floats
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.dsp.estimates import Estimate, student_quantile
from seisterm.dsp.root_groups import RootGroup, corner_of, groups_of, listing, regrouped, with_groups
from seisterm.features.coil.method import coil_ratio
from seisterm.features.coil.method.coil_ratio import Band, CoilRecords, MeasuredRatio, Model
from seisterm.runtime.jobs import checkpoint

Corner = tuple[Estimate, Estimate]  # The period in seconds and the damping of the sensor's lowest pair of poles.
_PULL = 0.002  # Towards the starting values, in the first round. It holds a pole and a zero that nearly cancel.
_NOMINAL_ERROR = 0.3  # How far a starting value is likely to be off.
_FARTHEST = 2.5  # The natural logarithm of the factor by which a value may move.
_PARTS = 8  # Of the band, for the intervals.
_AROUND = 10  # A root is fitted to the frequencies within this factor of its own.
_CLEAR_ABOVE = 4  # With frequencies this many times a root's, a delay cannot pass for it.

NEAR = 2.0  # A factor on the band's ends.
VAGUE = 0.2  # The relative error of a root that the record hardly fixes.
_NO_FIT = 0.2  # A misfit.
_LEAST_DELAY = 0.02  # Radians, at the top of the band.
_NO_WORSE = 1.2  # A factor on the misfit.
_PASSES = 2  # Further measurements, each with the fit before it divided out.


def departures(measured: MeasuredRatio, model: Model, ratio: Complexes) -> Complexes:
    """Return the logarithm of the ratio over the model, for each row."""
    return np.asarray(np.log(ratio / model(measured.frequencies)))


def _with_best_gain(measured: MeasuredRatio, model: Model, ratio: Complexes) -> Model:
    """Return the model with the gain and the sign that suit the ratio best."""
    left = departures(measured, model, ratio)
    weights = measured.row_weights**2
    sign = 1 if np.average(np.cos(left.imag), weights=weights) >= 0 else -1
    return model._replace(factor=model.factor * sign * float(np.exp(np.average(left.real, weights=weights))))


def _misfit(measured: MeasuredRatio, model: Model, ratio: Complexes) -> float:
    """Return the relative rms difference, with the rows weighted as in the fit."""
    left = np.abs(departures(measured, model, ratio))
    return float(np.sqrt(np.average(left**2, weights=measured.row_weights**2)))


class FittedGroup(NamedTuple):
    start: RootGroup
    end: RootGroup
    errors: Floats  # Half the 95% intervals of the logarithms of its frequency and damping.
    root_errors: tuple[complex, ...]  # The same for the real and the imaginary part of each root.


class PoleFit(NamedTuple):
    before: Model
    after: Model
    moved: list[FittedGroup]
    corner: Corner | None  # None unless both of its poles were fitted.
    delay: Estimate | None
    misfit_before: float
    misfit_after: float
    bands: list[Band]  # To which the roots were fitted, from the lowest.


def _parameter_places(groups: Sequence[RootGroup]) -> list[slice]:
    """Return where each group's changes stand among the parameters."""
    return [slice(*ends) for ends in pairwise([0, *accumulate(len(group.places) for group in groups)])]


class _Problem(NamedTuple):
    """Fits the groups' changes, the gain's logarithm, and perhaps the delay in radians at the band's top."""

    measured: MeasuredRatio
    start: Model
    groups: Sequence[RootGroup]
    ratio: Complexes
    weights: Floats  # Of the rows, with a norm of 1.

    @property
    def root_count(self) -> int:
        return sum(len(group.places) for group in self.groups)

    def groups_at(self, parameters: Floats) -> list[RootGroup]:
        places = _parameter_places(self.groups)
        return [group.moved(parameters[own]) for group, own in zip(self.groups, places, strict=True)]

    def model(self, parameters: Floats) -> Model:
        """Return the model. Its gain at the band's middle is free of the roots, which keeps the parameters apart."""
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
    """Return the correlations of the parameters, and half their 95% intervals.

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
    by_band = student_quantile(0.975, freedom) * np.sqrt((shifts**2).sum(axis=0) * len(shifts) / freedom)
    product = inverse @ inverse.T
    scale = np.sqrt(np.diag(product)) + 1e-300
    return floats(product / np.outer(scale, scale)), np.maximum(by_time, by_band)


def _propagated(slopes: Floats, correlation: Floats) -> Floats:
    """Return the error of each quantity, from `slopes[parameter, quantity]` that are scaled to the errors."""
    return floats(np.sqrt(np.abs(np.einsum("ik,ij,jk->k", slopes, correlation, slopes))))


def _root_errors(group: RootGroup, errors: Floats, correlation: Floats) -> tuple[complex, ...]:
    """Return the errors of the roots, from those in frequency and damping."""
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
    period, damping = map(Estimate, constants(parameters).tolist(), _propagated(slopes, correlation).tolist())
    return period, damping


class _Solution(NamedTuple):
    model: Model
    moved: list[FittedGroup]
    corner: Corner | None
    delay: Estimate | None


def _solve(measured: MeasuredRatio, model: Model, groups: Sequence[RootGroup], with_delay: bool) -> _Solution:
    """Fit those groups from their starting values, while the model's other roots stay."""
    from scipy import optimize

    ratio = measured.ratio
    weights = measured.row_weights
    start = _with_best_gain(measured, model._replace(roots=with_groups(model.roots, groups)), ratio)
    problem = _Problem(measured, start, groups, ratio, weights / np.linalg.norm(weights))
    parameters = np.zeros(problem.root_count + (2 if with_delay else 1))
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
    for group, end, own in zip(groups, problem.groups_at(parameters), _parameter_places(groups), strict=True):
        moved.append(FittedGroup(group, end, widths[own], _root_errors(end, widths[own], correlation[own, own])))
    after = problem.model(parameters)
    delay = Estimate(after.delay, widths[-1] / (2 * np.pi * measured.frequencies[-1])) if with_delay else None
    return _Solution(after, moved, _corner(problem, parameters, widths, correlation), delay)


class _Cluster(NamedTuple):
    groups: list[RootGroup]
    band: Band
    highest: float  # The frequency of its highest root.


def _clusters(groups: Sequence[RootGroup], model: Model, band: Band) -> list[_Cluster]:
    """Return the groups whose surroundings overlap, from the lowest, by where their roots lie in the model."""
    clusters: list[_Cluster] = []
    for group in sorted(groups, key=lambda group: regrouped(group, model.roots).omega):
        frequency = regrouped(group, model.roots).frequency
        nearest = float(np.clip(frequency, *band))
        low, high = max(nearest / _AROUND, band[0]), min(nearest * _AROUND, band[1])
        members = [group]
        if clusters and low < clusters[-1].band[1]:
            below = clusters.pop()
            members = [*below.groups, group]
            low = below.band[0]
        clusters.append(_Cluster(members, (low, high), frequency))
    return clusters


def _fit_roots(
    measured: MeasuredRatio, start: Model, groups: Sequence[RootGroup], with_delay: bool, narrow: bool
) -> PoleFit:
    """Fit the groups of `start`, beside the other roots of the measurement's reference.

    With `narrow`, the gain, the delay and the misfits go by the span of the fitted bands, and not by all measured.
    """
    held = [regrouped(group, measured.reference.roots) for group in groups]
    model = start._replace(roots=with_groups(start.roots, held), delay=measured.reference.delay if with_delay else 0)
    clusters = _clusters(groups, model, (measured.cross.frequencies[0], measured.cross.frequencies[-1]))
    solutions = []
    for cluster in reversed(clusters):
        # Whatever is wrong or missing far above these roots acts here as a delay.
        is_clear = cluster.band[1] >= _CLEAR_ABOVE * cluster.highest
        solutions.append(_solve(measured.within(*cluster.band), model, cluster.groups, with_delay or is_clear))
        model = model._replace(roots=solutions[-1].model.roots)
    if narrow:
        measured = measured.within(clusters[0].band[0], clusters[-1].band[1])
    delay = None
    if with_delay:
        highest = solutions[0]
        if clusters[-1].band[1] < measured.frequencies[-1]:
            highest = _solve(measured, highest.model._replace(roots=model.roots), [], True)
        delay = highest.delay
        model = model._replace(delay=highest.model.delay)
    ratio = measured.ratio
    before = _with_best_gain(measured, start._replace(delay=model.delay), ratio)
    after = _with_best_gain(measured, model, ratio)
    moved = {each.start: each for solution in solutions for each in solution.moved}
    corner = next((solution.corner for solution in solutions if solution.corner), None)
    misfits = _misfit(measured, before, ratio), _misfit(measured, after, ratio)
    bands = [(float(cluster.band[0]), float(cluster.band[1])) for cluster in clusters]
    return PoleFit(before, after, [moved[group] for group in groups], corner, delay, *misfits, bands)


class FitOptions(NamedTuple):
    """Holds what the user gave. None stands for what the calibration is to choose."""

    band: Band | None
    groups: Sequence[RootGroup] | None
    delay: bool | None


class PoleCalibration(NamedTuple):
    measured: MeasuredRatio
    fit: PoleFit
    band: Band
    held: list[RootGroup]  # Those near the band that the record cannot place, and which keep their values.


def _near(start: Model, band: Band) -> list[RootGroup]:
    return [group for group in groups_of(start.roots) if band[0] / NEAR <= group.frequency <= band[1] * NEAR]


def _band(cross: CrossSpectra, start: Model, named: Sequence[RootGroup] | None) -> Band:
    """Return the band that the input drives, or all that is coherent if the roots to fit lie above that."""
    coherent = coil_ratio.coherent_band(cross)
    driven = coil_ratio.driven_band(cross, coherent)
    near = _near(start, driven)
    return driven if near and all(group in near for group in named or ()) else coherent


def _require_order(measured: MeasuredRatio, start: Model) -> None:
    ratio = measured.ratio
    own, inverse = (_misfit(measured, _with_best_gain(measured, start, r), r) for r in (ratio, 1 / ratio))
    if own > _NO_FIT and inverse < own / 2:
        raise CalibrationError("input and output seem swapped: the input over the output has the response's shape")


def _fit_with_any_delay(
    measured: MeasuredRatio, start: Model, groups: Sequence[RootGroup], options: FitOptions
) -> PoleFit:
    """Fit the groups, and a delay if one is asked for or clear. Poles near the top would stand in for it, wrongly."""
    narrow = options.band is None
    fit = _fit_roots(measured, start, groups, bool(options.delay), narrow)
    if options.delay is None:
        with suppress(CalibrationError):  # The band may be too narrow for one more value.
            delayed = _fit_roots(measured, start, groups, True, narrow)
            top = delayed.bands[-1][1] if narrow else measured.frequencies[-1]
            is_notable = 2 * np.pi * top * abs(delayed.after.delay) > _LEAST_DELAY
            if is_notable and delayed.misfit_after < fit.misfit_after / 2:
                return delayed
    return fit


def _without_vague(measured: MeasuredRatio, start: Model, fit: PoleFit, options: FitOptions) -> PoleFit:
    """Fit again without the roots that the record cannot place, unless the curve needs them to move."""
    tolerated = _NO_WORSE * fit.misfit_after
    while len(fit.moved) > 1:
        vaguest = max(fit.moved, key=lambda moved: moved.errors.max())
        if vaguest.errors.max() <= VAGUE:
            break
        fewer = _fit_with_any_delay(
            measured, start, [moved.start for moved in fit.moved if moved is not vaguest], options
        )
        if fewer.misfit_after > tolerated:
            break
        fit = fewer
    return fit


def _require_fit(fit: PoleFit) -> None:
    if fit.misfit_after > _NO_FIT:
        raise CalibrationError(
            f"no values of these poles and zeros fit the record (misfit {fit.misfit_after:.0%}); check that the "
            "response is this sensor's and that input and output are not swapped, or narrow the band or free other "
            "poles and zeros"
        )


def calibrate(records: CoilRecords, start: Model, options: FitOptions) -> PoleCalibration:
    """Return the poles and zeros that fit the records, starting from those of `start`, or refuse the records."""
    highest = options.band[1] if options.band else USABLE_SHARE * min(records.coil.rate, records.output.rate)
    cross = records.against(start, highest)
    band = options.band or _band(cross, start, options.groups)
    measured = MeasuredRatio.of(cross, start, band)
    _require_order(measured, start)
    delay = 0.0 if options.delay is False else coil_ratio.rough_delay(cross, band)
    if delay:
        delayed = start._replace(delay=delay)
        measured = MeasuredRatio.of(records.against(delayed, band[1]), delayed, band)
    groups = options.groups or _near(start, band)
    if not groups:
        roots = listing(groups_of(start.roots))
        advice = f"choose another, or name some with {option('free')}: {roots}"
        raise ParameterError("band", f"no pole or zero lies in or near the band; {advice}")
    fit = _fit_with_any_delay(measured, start, groups, options)
    for _ in range(_PASSES):
        _require_fit(fit)
        measured = MeasuredRatio.of(records.against(fit.after, band[1]), fit.after, band)
        fit = _fit_with_any_delay(measured, start, groups, options)
    _require_fit(fit)
    if not options.groups:
        fit = _without_vague(measured, start, fit, options)
        if all(moved.errors.max() > VAGUE for moved in fit.moved):
            raise CalibrationError(
                f"the record hardly fixes {listing([moved.start for moved in fit.moved])}; calibrate for longer with a "
                f"random signal that covers that, or name them with {option('free')} to fit them all the same"
            )
    if not options.band:
        band = fit.bands[0][0], fit.bands[-1][1]
    moved = [each.start for each in fit.moved]
    return PoleCalibration(measured.within(*band), fit, band, [group for group in groups if group not in moved])
