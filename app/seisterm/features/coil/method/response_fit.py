"""Fits k·s/(s² + 2hωs + ω²) to a sensor's answer to a coil signal, by least squares on the Fourier transforms.

A record's ends, and whatever the mass was doing when it began, add only a few known shapes to its transform. These are
fitted along with the response, so nothing is tapered away. The fits to several stretches of a record are then combined.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.response import Complexes
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp.clipping import clipped
from seisterm.dsp.estimates import Estimate, student_quantile
from seisterm.runtime.jobs import checkpoint

# From s, the response without its gain, the times and the bins, to the shapes that the input gives.
_Drive = Callable[[Complexes, Complexes, Floats, Integers], list[Complexes]]
BAND = 10  # Times the natural frequency. Above that, a real sensor is more than a mass on a spring.
COVERAGE = 2.2  # Standard errors in half a 95% interval, given that the noise is an estimate too.
FEWEST_SAMPLES = 100
FEWEST_BINS = 80
_WORST_MISFIT = 0.5
_NUDGE = 1e-7
_BEYOND_LINEAR = 1.5  # A few terms of a series show only most of what a pole does.
_OF_THE_ENDS = 5  # The last shapes, which do not come from the input.
TRUSTED_MISFIT = 0.05
_VAGUER = 5  # A fit whose interval is so many times the best one's adds nothing.
_APART = 0.02  # The share by which two fits may differ, beyond twice their intervals.


class Fit(NamedTuple):
    period: Estimate  # In seconds.
    damping: Estimate
    gain: Estimate
    times: list[Estimate]  # The delay, or each step's onset, in seconds.
    gains: list[Estimate]  # One for each of the times.
    misfit: float  # The residual's relative rms.
    highest: float  # The top of the band fitted, in Hz.
    modelled: Floats  # A value for each sample of the output.
    frequencies: Floats
    observed_transform: Complexes  # In the band, less what the record's ends add.
    driving_transform: Complexes


class Problem:
    """Holds the least-squares problem. Its parameters are ln ω, ln h and the times; all else is linear."""

    def __init__(self, output: Samples, rate: float, drive: _Drive, most_bins: int = 6000, patience: int = 40) -> None:
        self.most_bins = most_bins
        self.patience = patience  # The most evaluations in `refine`.
        self.rate = rate
        self.count = len(output)
        self.drive = drive
        self.level = float(np.mean(output, dtype=np.float64))
        self.transform = np.fft.rfft(floats(output) - self.level)
        self.bins = np.arange(1, len(self.transform))
        self.weights = np.ones(len(self.bins))

    def limit(self, highest: float, most: int | None = None) -> None:
        """Choose the bins up to `highest` Hz, unweighted. Of a long record, the strongest of each few is enough."""
        most = most or self.most_bins
        top = min(max(int(highest * self.count / self.rate), FEWEST_BINS), int(0.4 * self.count))
        edges = np.unique(np.geomspace(1, top + 1, most).astype(np.int64)) if top > most else np.arange(1, top + 2)
        strength = np.abs(self.transform[: top + 1])
        self.bins = np.array([low + strength[low:high].argmax() for low, high in pairwise(edges)])
        self.weights = np.ones(len(self.bins))

    def shapes(self, parameters: Floats, bins: Integers) -> Complexes:
        """Return [bin, shape]: the input's, two of free swinging, one of drift, two of the jump between the ends."""
        omega, damping = np.exp(parameters[:2])
        s = np.asarray(2j * np.pi * bins * self.rate / self.count, np.complex128)
        delay = np.exp(-s / self.rate)
        first, second = np.exp(omega * (-damping + np.array([1, -1]) * np.sqrt(complex(damping**2 - 1))) / self.rate)
        free = 1 / ((1 - first * delay) * (1 - second * delay))
        driven = self.drive(s, response_at(s, parameters), parameters[2:], bins)
        return np.column_stack([*driven, free, (1 - delay) * free, 1 / (1 - delay), np.ones(len(s)), delay])

    def solve(self, parameters: Floats) -> tuple[Floats, Complexes]:
        """Return the shapes' best coefficients, and the residual in each bin."""
        checkpoint()
        shapes = self.shapes(parameters, self.bins)
        observed = self.transform[self.bins]
        coefficients = _least_squares(stacked(shapes * self.weights[:, None]), stacked(observed * self.weights))
        return coefficients, observed - shapes @ coefficients

    def jacobian(self, parameters: Floats) -> Floats:
        """Return how the weighted model changes with each parameter, then each coefficient, as [2·bins, unknown]."""
        coefficients, _ = self.solve(parameters)
        shapes = self.shapes(parameters, self.bins)
        slopes = [
            (self.shapes(parameters + nudge, self.bins) - shapes) @ coefficients / _NUDGE
            for nudge in _NUDGE * np.eye(len(parameters))[:2]
        ]
        # The driven shapes belong to the times in turn, and each is delayed by its own.
        driven = shapes[:, :-_OF_THE_ENDS] * coefficients[:-_OF_THE_ENDS]
        by_time = driven.reshape(len(shapes), -1, len(parameters) - 2).sum(axis=1)
        s = 2j * np.pi * self.bins * self.rate / self.count
        return stacked(np.column_stack([*slopes, -s[:, None] * by_time, shapes]) * self.weights[:, None])

    def cost(self, parameters: Floats) -> float:
        return float(np.linalg.norm(self.solve(parameters)[1] * self.weights))

    def refine(self, start: Floats) -> Floats:
        from scipy import optimize

        scale = np.append([1, 1], np.full(len(start) - 2, np.exp(-start[0])))
        size = self.cost(start) + 1e-300

        def residual(change: Floats) -> Floats:
            return floats(stacked(self.solve(start + change * scale)[1] * self.weights) / size)

        def projected(change: Floats) -> Floats:
            columns = self.jacobian(start + change * scale)
            slopes, shapes = columns[:, : len(start)], columns[:, len(start) :]
            return floats((shapes @ _least_squares(shapes, slopes) - slopes) * scale / size)

        found = optimize.least_squares(
            residual, 0 * start, projected, bounds=(-4, 4), max_nfev=self.patience, gtol=1e-12
        )
        return floats(start + scale * found.x)

    def weigh(self, parameters: Floats) -> None:
        """Weight each bin by the noise in the residual around it, so that a band of microseism counts for less."""
        power = np.abs(self.solve(parameters)[1]) ** 2
        self.weights = 1 / np.sqrt(local_means(power) + 1e-9 * power.mean() + 1e-300)

    def half_widths(self, parameters: Floats) -> Floats:
        """Return half the 95% intervals of the parameters, then of the coefficients.

        Each bin's own residual counts, since the weights are only estimates.
        """
        _, residual = self.solve(parameters)
        jacobian = self.jacobian(parameters)
        scale = np.linalg.norm(jacobian, axis=0) + 1e-300
        inverse = np.linalg.pinv(jacobian / scale, rcond=1e-11)
        leverage = np.minimum(np.einsum("ij,ji->i", jacobian / scale, inverse), 0.8)
        errors = stacked(residual * self.weights)
        variances = np.maximum(
            inverse**2 @ (errors / (1 - leverage)) ** 2, (inverse**2).sum(axis=1) * np.mean(errors**2)
        )
        return floats(COVERAGE * np.sqrt(variances) / scale)


def response_at(s: Complexes, parameters: Floats) -> Complexes:
    """Return the response without its gain, for parameters that begin with ln ω and ln h."""
    omega, damping = np.exp(parameters[:2])
    return np.asarray(s / (s * s + 2 * damping * omega * s + omega**2))


def inverse_of(normal: Floats) -> Floats:
    """Return the inverse of a matrix of normal equations, whose unknowns may differ in scale by many powers of ten."""
    scale = np.outer(*[np.sqrt(np.diag(normal)) + 1e-150] * 2)
    return floats(np.linalg.inv(normal / scale + 1e-12 * np.eye(len(scale))) / scale)


def model_errors(problem: Problem, parameters: Floats, jacobian: Floats, covariance: Floats) -> Floats:
    """Return how far ln ω and ln h may be off because the sensor has further poles outside the band.

    That is how far they would move, beyond chance, if the response could also bend at each end of the band.
    `jacobian[2·bins, unknowns]` is weighted, and `covariance` is the inverse of its normal equations.
    """
    coefficients, residual = problem.solve(parameters)
    s = 2j * np.pi * problem.bins * problem.rate / problem.count / np.exp(parameters[0])
    driven = problem.shapes(parameters, problem.bins)[:, 0] * coefficients[0] * problem.weights
    bends = stacked(np.column_stack([driven * s**2, driven * s**3, driven / s]))
    errors = stacked(residual * problem.weights)
    taken_up = covariance @ (jacobian.T @ bends)
    normal = bends.T @ bends - (bends.T @ jacobian) @ taken_up
    if not np.isfinite(normal).all():  # The fit has run away, as it can on records that are no coil and its sensor.
        return np.full(2, np.inf)
    own = np.linalg.pinv(normal, rcond=1e-13, hermitian=True)
    shifts = taken_up[:2] @ own @ (bends.T @ errors)
    chance = COVERAGE**2 * np.mean(errors**2) * np.abs(np.diag(taken_up[:2] @ own @ taken_up[:2].T))
    return floats(_BEYOND_LINEAR * np.sqrt(np.maximum(shifts**2 - chance, 0)))


def local_means(values: Floats) -> Floats:
    """Return the mean around each bin, over a stretch that widens with its frequency."""
    running = np.append(0, np.cumsum(values))
    places = np.arange(len(values))
    low, high = np.maximum(places - 8 - places // 8, 0), np.minimum(places + 9 + places // 8, len(values))
    return floats((running[high] - running[low]) / (high - low))


def _least_squares(matrix: Floats, observed: Floats) -> Floats:
    scale = np.linalg.norm(matrix, axis=0) + 1e-300
    return floats((np.linalg.lstsq(matrix / scale, observed, rcond=1e-11)[0].T / scale).T)


def stacked(values: Samples) -> Floats:
    return floats(np.concatenate([values.real, values.imag]))


def _require_motion(samples: Samples, name: str) -> None:
    if len(samples) < FEWEST_SAMPLES:
        raise CalibrationError(f"the {name} is under {FEWEST_SAMPLES} samples long")
    if samples.min() == samples.max():
        raise CalibrationError(f"the {name} is constant")


def require_usable(output: Samples, coil: Samples | None = None) -> None:
    """Refuse records that are too short or constant, and an output that is clipped."""
    _require_motion(output, "output")
    flat = clipped(output, float(np.median(output)))
    if len(flat):
        top = brief(float(output[flat[0]]), 7)
        raise CalibrationError(f"the output is clipped at {top}; repeat with a weaker signal")
    if coil is not None:
        _require_motion(coil, "input")


def converge(problem: Problem, parameters: Floats) -> tuple[Floats, Floats]:
    """Return the parameters in the final band, and half the 95% intervals of these and the coefficients."""
    for band in (3, BAND):
        natural = np.exp(parameters[0]) / (2 * np.pi)
        problem.limit(min(band * natural, max(0.125 * problem.rate, 2 * natural)))
        parameters = problem.refine(parameters)
    for _ in range(2):
        problem.weigh(parameters)
        parameters = problem.refine(parameters)
    return parameters, problem.half_widths(parameters)


def _modelled(problem: Problem, parameters: Floats, coefficients: Floats, inputs: int) -> Floats:
    """Return the output's samples as the model has them."""
    whole = np.zeros(len(problem.transform), np.complex128)
    # The further driven shapes hold only within the band. Beyond it they would draw spikes.
    drawn = np.r_[:inputs, -_OF_THE_ENDS:-2]
    for low in range(1, len(whole), 1 << 14):
        part = np.arange(low, min(low + (1 << 14), len(whole)))
        whole[part] = problem.shapes(parameters, part)[:, drawn] @ coefficients[drawn]
    return np.fft.irfft(whole, problem.count) + problem.level


def checked_fit(problem: Problem, parameters: Floats, widths: Floats, inputs: int) -> Fit:
    """Return the fit, or refuse one that is no sensor's. `inputs` is how many of the coefficients are gains."""
    coefficients, residual = problem.solve(parameters)
    shapes = problem.shapes(parameters, problem.bins)
    spread = np.gradient(problem.bins)  # How many bins each stands for.
    swinging = shapes[:, :-3] @ coefficients[:-3]
    misfit = float(np.sqrt(np.abs(residual) ** 2 @ spread / (np.abs(swinging + residual) ** 2 @ spread)))
    period = 2 * np.pi * float(np.exp(-parameters[0]))
    damping = float(np.exp(parameters[1]))
    is_within_reach = 2.5 / problem.rate < period < 5 * problem.count / problem.rate
    if misfit > _WORST_MISFIT or not widths[:2].max() < 0.25 or not is_within_reach:
        raise CalibrationError(
            f"no sensor's response fits this record (misfit {misfit:.0%}, period uncertain by "
            f"{min(widths[0], 9.99):.0%}); check which trace is which, and that the signal covers the sensor's period"
        )
    gains = list(map(Estimate, coefficients[:inputs].tolist(), widths[len(parameters) :].tolist()))
    strongest = int(np.abs(coefficients[:inputs]).argmax())
    explained = shapes[:, :inputs] @ coefficients[:inputs]
    frequencies = problem.bins * problem.rate / problem.count
    s = 2j * np.pi * frequencies
    omega = 2 * np.pi / period
    return Fit(
        period=Estimate(period, period * float(widths[0])),
        damping=Estimate(damping, damping * float(widths[1])),
        gain=gains[strongest],
        times=list(map(Estimate, parameters[2:].tolist(), widths[2:].tolist())),
        gains=gains,
        misfit=misfit,
        highest=float(frequencies[-1]),
        modelled=_modelled(problem, parameters, coefficients, inputs),
        frequencies=floats(frequencies),
        observed_transform=explained + residual,
        driving_transform=explained * (s * s + 2 * damping * omega * s + omega**2) / (s * coefficients[strongest]),
    )


class Stretch(NamedTuple):
    """Holds the fit to some samples without a gap."""

    run: int  # Which of the record's runs without a gap it lies in.
    span: slice  # Within that run.
    fit: Fit
    answered: float  # The seconds that follow the first move of the current.

    @property
    def relative_error(self) -> float:
        """Return the relative errors of period and damping, taken together."""
        return math.hypot(*(error / value for value, error in (self.fit.period, self.fit.damping)))

    @property
    def is_whole(self) -> bool:
        """Return whether the sensor has had a period in which to answer."""
        return self.answered >= self.fit.period.value


def best_of(stretches: Sequence[Stretch]) -> list[Stretch]:
    """Return the stretches that are about as good as the best, which comes first."""
    tolerated = max(2 * min(each.fit.misfit for each in stretches), TRUSTED_MISFIT)
    fitting = [each for each in stretches if each.fit.misfit <= tolerated]
    ordered = sorted([each for each in fitting if each.is_whole] or fitting, key=lambda each: each.relative_error)
    return [each for each in ordered if each.relative_error <= _VAGUER * ordered[0].relative_error]


def _mean(estimates: Sequence[Estimate]) -> Estimate:
    """Return the mean, weighted by the inverse variances. Its interval widens if the values scatter beyond theirs."""
    values, errors = floats(estimates).T
    weights = 1 / (errors**2 + 1e-300)
    mean = float(np.average(values, weights=weights))
    scatter = np.sqrt(np.average((values - mean) ** 2, weights=weights) / (len(values) - 1))
    # With two or three values, Student's factor would make much of chance.
    factor = student_quantile(0.975, max(len(values) - 1, 4))
    return Estimate(mean, float(max(weights.sum() ** -0.5, factor * scatter)))


def combined(stretches: Sequence[Stretch]) -> Fit:
    """Return the first stretch's fit, with the period and damping of all."""
    fits = [each.fit for each in stretches]
    if len(fits) == 1:
        return fits[0]
    return fits[0]._replace(period=_mean([f.period for f in fits]), damping=_mean([f.damping for f in fits]))


def disagreeing(stretches: Sequence[Stretch]) -> Stretch | None:
    """Return a stretch that is clearly of another sensor than the first, or of the same after a change, or None."""
    best = stretches[0].fit
    for other in stretches[1:]:
        for own, its in ((best.period, other.fit.period), (best.damping, other.fit.damping)):
            if abs(own.value - its.value) > _APART * own.value + 2 * (own.uncertainty + its.uncertainty):
                return other
    return None
