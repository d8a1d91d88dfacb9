"""Finds when a coil's current switched, if it was sampled without an anti-alias filter.

Such samples show only between which two of them an edge lay. At twenty samples a period, that is an error of up to 9°
in the phase of each edge's answer. The output shows the times much better, so they are fitted with the response.
"""

from typing import NamedTuple

import numpy as np

from seisterm.core.response import Complexes
from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.features.coil.method import response_fit
from seisterm.features.coil.method.response_fit import Problem, inverse_of, local_means, response_at, stacked

_MOST_EDGES = 1000
_ON_TIME = 0.05  # The residual's power as a share of what errors of timing would give.
_MOST_PARTS = 3
_DENSEST = 0.75  # Edges for each value of the transform in the band.
_EDGE = 0.2  # Of the largest change from one sample to the next.
_RINGING = 0.05  # Of an edge. A digitizer's filter leaves twice that or more beside it.
_SPREAD = 12**-0.5  # The standard deviation of a time that is known to a sample.
# Only the output has passed a filter, so that filter's ripple does not cancel, and no noise shows it.
_RIPPLE = 0.001
_TERMS = 10  # Of the series for a shift.
_MOST_BINS = 1500
_ROUNDS = 10


class Edges(NamedTuple):
    places: Integers  # Of the last sample before each.
    heights: Floats

    @property
    def may_hide_pulses(self) -> bool:
        """Return whether some lie a sample apart, so that others may have come and gone between two samples."""
        return bool((np.diff(self.places) == 1).any())


def find_edges(coil: Samples) -> Edges | None:
    """Return the input's edges if it jumps within one sample, with nothing before or after; otherwise None."""
    changes = np.diff(floats(coil))
    sizes = np.pad(np.abs(changes), 1)
    places = np.flatnonzero(sizes[1:-1] > _EDGE * sizes.max())
    beside = np.maximum(sizes[places], sizes[places + 2]) / sizes[places + 1]
    return Edges(places, changes[places]) if len(places) and np.quantile(beside, 0.2) < _RINGING else None


def _highest(problem: Problem, parameters: Floats) -> float:
    natural = float(np.exp(parameters[0])) / (2 * np.pi)
    return min(response_fit.BAND * natural, max(0.3 * problem.rate, 2 * natural))


def _timing_noise(edges: Edges, cycles: Floats) -> Floats:
    """Return the power that the edges' errors of timing add to the transform, at so many cycles a sample."""
    return floats(np.sum(edges.heights**2) * (1 - np.sinc(cycles) ** 2) / (2 * np.pi * cycles) ** 2)


def are_on_time(problem: Problem, parameters: Floats, edges: Edges) -> bool:
    """Return whether a plain fit leaves far less than errors of timing would, as with a generator's own samples."""
    coefficients, residual = problem.solve(parameters)
    cycles = problem.bins / problem.count
    gains = np.abs(coefficients[0] * response_at(2j * np.pi * cycles * problem.rate, parameters))
    return bool(np.sum(np.abs(residual) ** 2) < _ON_TIME * np.sum(gains**2 * _timing_noise(edges, cycles)))


def can_be_timed(problem: Problem, parameters: Floats, edges: Edges) -> bool:
    """Return whether the band holds clearly more values than there are edges."""
    values = 2 * max(_highest(problem, parameters) * problem.count / problem.rate, response_fit.FEWEST_BINS)
    return len(edges.places) <= min(_DENSEST * values, _MOST_EDGES)


def _transform(coil: Samples, edges: Edges, shifts: Floats) -> Complexes:
    """Return the transform of the current itself, if its edges lie so many samples after the middle of their two."""
    count = len(coil)
    spikes = np.zeros(count)
    spikes[edges.places] = edges.heights
    remainder = np.fft.rfft(floats(coil) - (np.cumsum(spikes) - spikes))
    s = 2j * np.pi * np.maximum(np.arange(len(remainder)), 0.5) / count  # A sample is the unit of time.
    shifted = np.zeros(len(s), np.complex128)
    for power in range(_TERMS - 1, -1, -1):  # The series of exp(−s·shift), by Horner's rule.
        spikes[edges.places] = edges.heights * shifts**power
        shifted = np.fft.rfft(spikes) - s * shifted / (power + 1)
    return np.asarray(remainder + (shifted * np.exp(-s / 2) - edges.heights.sum()) / s)


def timeable_parts(coil: Samples) -> list[slice]:
    """Return a few parts with as many edges as can be timed at once, if the input has more than that."""
    edges = find_edges(coil)
    if edges is None or len(edges.places) <= _MOST_EDGES:
        return []
    parts = np.array_split(edges.places, len(edges.places) // _MOST_EDGES + 1)
    return [slice(int(part[0]), int(part[-1])) for part in parts[:: -(-len(parts) // _MOST_PARTS)]]


def treat_timing_as_noise(problem: Problem, coil: Samples, edges: Edges) -> None:
    """Set the problem up for edges that are too many to time.

    Their errors are then noise in the input, of a known spectrum. Least squares would shrink the response by that
    noise's share of the input's power, so a second shape takes this up. It stays unused if the edges are on time.
    """
    driving = _transform(coil, edges, np.zeros(len(edges.places)))
    cycles = np.maximum(np.arange(len(driving)), 0.5) / len(coil)
    noise = _timing_noise(edges, cycles)
    shrinking = (1 - np.minimum(noise / local_means(np.abs(driving) ** 2), 1)) / np.sinc(cycles) - 1

    def drive(s: Complexes, response: Complexes, times: Floats, bins: Integers) -> list[Complexes]:
        shape = response * driving[bins] * np.exp(-s * times[0])
        return [shape, shape * shrinking[bins]]

    problem.drive = drive


def fit_edge_times(problem: Problem, parameters: Floats, coil: Samples, edges: Edges) -> tuple[Floats, Floats]:
    """Return the parameters, and half the 95% intervals of these and the coefficients. The problem is left fitted.

    It takes Gauss-Newton steps in all values at once. Each edge is held to its sample by a prior, so the intervals
    widen where the output is too noisy to time it.
    """
    shifts = np.zeros(len(edges.places))

    def drive_with(shifts: Floats) -> None:
        driving = _transform(coil, edges, shifts)
        problem.drive = lambda s, response, times, bins: [response * driving[bins] * np.exp(-s * times[0])]

    drive_with(shifts)
    problem.limit(_highest(problem, parameters), _MOST_BINS)
    parameters = problem.refine(parameters)
    s = 2j * np.pi * problem.bins / problem.count
    spare = np.ones(len(s))  # The share of each bin's noise that the fit leaves in the residual.
    for _ in range(_ROUNDS):
        coefficients, residual = problem.solve(parameters)
        power = np.abs(residual) ** 2
        problem.weights = np.sqrt(2 * local_means(spare) / (local_means(power) + 1e-9 * power.mean() + 1e-300))
        at = np.asarray(s * problem.rate, np.complex128)
        response = coefficients[0] * response_at(at, parameters) * np.exp(-at * parameters[2])
        by_edge = -edges.heights * np.exp(-np.outer(s, edges.places + 0.5 + shifts))
        jacobian = np.hstack([problem.jacobian(parameters), stacked(by_edge * (response * problem.weights)[:, None])])
        others = jacobian.shape[1] - len(shifts)
        normal = jacobian.T @ jacobian + np.diag(np.append(np.zeros(others), np.full(len(shifts), _SPREAD**-2)))
        covariance = inverse_of(normal)
        gradient = jacobian.T @ stacked(residual * problem.weights) - np.append(np.zeros(others), shifts / _SPREAD**2)
        step = covariance @ gradient
        leverage = np.einsum("ij,ij->i", jacobian @ covariance, jacobian)
        spare = np.maximum(1 - leverage.reshape(2, -1).mean(axis=0), 0.01)
        parameters = parameters + np.clip(step[:3], -0.3, 0.3)
        shifts = np.clip(shifts + step[others:], -1, 1)
        drive_with(shifts)
    widths = floats(response_fit.COVERAGE * np.sqrt(np.diag(covariance)[:others]))
    of_model = response_fit.model_errors(problem, parameters, jacobian, covariance)
    widths[:2] = np.sqrt(widths[:2] ** 2 + of_model**2 + _RIPPLE**2)
    return parameters, widths
