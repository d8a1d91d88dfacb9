"""Measures each step from the rests on both sides of it, by generalised least squares.

For a displacement, the series is the integrated velocity and the step its jump. For a tilt, the series is the velocity
and the step its change of slope. Whatever else may change in a move, such as the table's tilt, is fitted along with it.
"""

from itertools import pairwise
from math import factorial
from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, Integers, floats
from seisterm.features.step_table.method import noise_model
from seisterm.features.step_table.method.rests import Rest, integral
from seisterm.runtime.jobs import checkpoint

_BINS_IN_A_REST = 20
_MOST_BINS = 32  # On each side of a step.
_SIGNIFICANT = 3.0


class Measured(NamedTuple):
    times: Floats  # Seconds from the first sample to the middle of each move.
    sizes: Floats  # A row for each step, a column for each velocity given; signed.
    variances: Floats  # What the noise in the rests predicts.
    covariances: Floats  # Between each step and the next, which share a rest.
    shared_errors: Floats  # A row for each step: its share in each independent error that all steps have in common.


class _Fit(NamedTuple):
    bins: Integers
    weights: Floats  # Columns for the step, the drift and the jump in velocity.
    covariance: Floats
    lag: float = 0


def _pulse(velocity: Floats, before: Rest, after: Rest, rate: float, tilt: bool) -> tuple[float, float]:
    """The centroid of the move in samples, and its variance in s²."""
    (first, low), (high, last) = before[-1], after[0]
    lead, trail = velocity[max(first, low - round(rate)) : low], velocity[high : min(last, high + round(rate))]
    if tilt:
        slopes = [np.polyfit(np.arange(len(part)), part, 1)[0] for part in (lead, trail)]
        start, end = low - (len(lead) + 1) / 2, high + (len(trail) - 1) / 2
        crossing = (lead.mean() - trail.mean() + slopes[1] * end - slopes[0] * start) / (slopes[1] - slopes[0] or 1)
        return float(np.clip(crossing, low, high)), 0.0
    indices = np.arange(low, high)
    pulse = velocity[low:high] - np.linspace(
        lead[-len(lead) // 4 :].mean(), trail[: -(-len(trail) // 4)].mean(), high - low
    )
    # Only the body of the pulse counts: on its long flanks, noise would swamp the moments.
    pulse = pulse * np.sign(pulse.sum())
    body = np.where(pulse > 0.05 * pulse.max(), pulse, 0) + 1e-300
    centre = float(np.average(indices, weights=body))
    return centre, float(np.average((indices - centre) ** 2, weights=body)) / rate**2


def _swing(output: Floats, low: int, high: int) -> float:
    """The centroid, in samples, of the mass's squared excursion during a move.

    The table is at rest before and after, so a jump in the restored velocity is the sensor's own: a spring that is not
    quite linear pushes in proportion to that square. In a short-period sensor this lags the move by a quarter period.
    """
    mass = np.cumsum(output[low:high])
    squares = (mass - np.linspace(mass[0], mass[-1], len(mass))) ** 2
    return float(np.average(np.arange(low, high), weights=squares + 1e-300))


def _design(times: Floats, pieces: Integers, spread: float, lag: float, tilt: bool) -> Floats:
    """Columns: the step, the drift, the jump in velocity, then others. `pieces` count outwards from −1 and from 1."""
    order, later = 2 if tilt else 3, (pieces > 0) * 1.0
    columns = [later * times if tilt else later, times**order / factorial(order)]
    columns += [later] if tilt else [later * (times - lag), later * (times**2 + spread)]
    columns += [times**n for n in range(order)]
    # Beyond a knock the level may differ.
    columns += [(pieces == piece) * 1.0 for piece in np.unique(pieces) if abs(piece) > 1]
    return np.column_stack(columns)


def _solve(bins: Integers, design: Floats, noise: Floats) -> _Fit | None:
    """The unbiased weights of least variance; None if the rests are too short to fix all columns."""
    scale, count = np.linalg.norm(design, axis=0), design.shape[1]
    if len(bins) < count:
        return None
    basis, triangle = np.linalg.qr(design / scale, mode="complete")
    if np.abs(np.diag(triangle)).min() < 1e-9:
        return None
    weights = basis[:, :count] @ np.linalg.inv(triangle[:count]).T[:, :3] / scale[:3]
    matrix, free = noise[np.abs(np.subtract.outer(bins, bins))], basis[:, count:]
    if free.size:
        projected = free.T @ matrix
        inner = projected @ free
        weights -= free @ np.linalg.solve(
            inner + 1e-13 * np.abs(matrix).max() * np.eye(len(inner)), projected @ weights
        )
    return _Fit(bins, weights, weights.T @ matrix @ weights)


def _pooled_drift(times: Floats, drifts: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """An offset in the record bends every rest alike, so all steps measure it together.

    Gives a polynomial in time, of as many terms as are significant, and the effect of each one's standard error.
    """
    weights = 1 / np.sqrt(variances)
    position = (times - times.mean()) / (np.ptp(times) or 1)
    basis = np.linalg.qr(np.vander(position, min(3, max(len(times) // 3, 1)), increasing=True) * weights[:, None])[0]
    scores = basis.T @ (drifts * weights[:, None])
    left = drifts[:, 0] * weights - basis @ scores[:, 0]
    unit = max(1.4826 * float(np.median(np.abs(left))), 1.0)
    terms = max((n + 1 for n, score in enumerate(scores[:, 0]) if abs(score) > _SIGNIFICANT * unit), default=0)
    errors = basis[:, : max(terms, 1)] * unit / weights[:, None]
    return basis[:, :terms] @ scores[:terms] / weights[:, None], errors


def measure(output: Floats, velocities: list[Floats], rests: list[Rest], rate: float, tilt: bool) -> Measured:
    """The first velocity decides the weights. A step whose rests are too short has NaN for its size."""
    lengths = [sum(end - start for start, end in rest) for rest in rests if rest]
    width = max(int(min(np.median(lengths), 8 * rate) / _BINS_IN_A_REST), 1)
    series = np.array([v if tilt else integral(v, 1 / rate) for v in velocities])
    series = series[:, : series.shape[1] // width * width].reshape(len(series), -1, width).mean(axis=2).T
    binned = [[bins for a, b in rest if len(bins := np.arange(-(-a // width), b // width))] for rest in rests]
    stretches = [series[bins, 0] for rest in binned for bins in rest]
    noise = noise_model.covariance(stretches, 3 if tilt else 4, width / rate, len(series))
    count = len(rests) - 1
    times, fits = np.full(count, np.nan), {}
    for step, (before, after) in enumerate(pairwise(binned)):
        checkpoint(step / count)
        if not before or not after:
            continue
        centre, spread = _pulse(velocities[0], rests[step], rests[step + 1], rate, tilt)
        times[step] = centre / rate
        near = slice(max(sum(map(len, before)) - _MOST_BINS, 0), sum(map(len, before)) + _MOST_BINS)
        bins = np.concatenate([*before, *after])[near]
        pieces = np.repeat([*range(-len(before), 0), *range(1, len(after) + 1)], list(map(len, [*before, *after])))[
            near
        ]
        seconds = ((bins + 0.5) * width - 0.5 - centre) / rate
        lag = (_swing(output, rests[step][-1][1], rests[step + 1][0][0]) - centre) / rate
        if fit := _solve(bins, _design(seconds, pieces, spread + (width**2 - 1) / 12 / rate**2, lag, tilt), noise):
            fits[step] = fit._replace(lag=0 if tilt else lag)
    return _combined(times, fits, series, noise)


def _combined(times: Floats, fits: dict[int, _Fit], series: Floats, noise: Floats) -> Measured:
    count, solved = len(times), list(fits)
    sizes, variances = np.full((count, series.shape[1]), np.nan), np.full(count, np.nan)
    covariances, shared_errors = np.zeros(count), np.zeros((count, 4))
    if not fits:
        return Measured(times, sizes, variances, covariances, shared_errors)
    estimates = np.array([fit.weights.T @ (series[fit.bins] - series[fit.bins[0]]) for fit in fits.values()])
    matrices = np.array([fit.covariance for fit in fits.values()])
    drift_variances = np.maximum(matrices[:, 1, 1], 1e-200)
    leverage = matrices[:, 0, 1] / drift_variances
    drift, errors = _pooled_drift(times[solved], estimates[:, 1], drift_variances)
    sizes[solved] = estimates[:, 0] - leverage[:, None] * (estimates[:, 1] - drift)
    variances[solved] = np.maximum(matrices[:, 0, 0] - leverage * matrices[:, 0, 1], 0)
    shared_errors[solved, : errors.shape[1]] = leverage[:, None] * errors
    # When a jump in velocity arises is a model, not a measurement: a quarter of its effect is one standard error.
    shared_errors[solved, -1] = estimates[:, 2, 0] * [fit.lag for fit in fits.values()] / 4
    weights = {step: floats(fits[step].weights @ [1, -share, 0]) for step, share in zip(solved, leverage, strict=True)}
    for step in solved:
        if step + 1 in fits:
            lags = np.abs(np.subtract.outer(fits[step].bins, fits[step + 1].bins))
            covariances[step] = weights[step] @ noise[lags] @ weights[step + 1]
    return Measured(times, sizes, variances, covariances, shared_errors)
