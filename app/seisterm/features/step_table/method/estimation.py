"""Measures each step from the rests beside it, by generalised least squares, and finds how sure their mean is.

For a displacement, the series is the integrated velocity and the step its jump. For a tilt, the series is the velocity
and the step its change of slope. Whatever else may change in a move, such as the table's tilt, is fitted along with it.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import comb, factorial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, floats
from seisterm.dsp.estimates import student_quantile
from seisterm.features.step_table.method.rests import Rest, integral, rest_length
from seisterm.runtime.jobs import checkpoint

_MICROSEISM_PERIODS = (2.0, 3.5, 5.5, 8.0, 14.0)
_ITERATIONS = 80
_LONGEST_STRETCH = 40  # Bins.
_BINS_IN_A_REST = 20
_MOST_BINS = 32  # On each side of a step.
_SIGNIFICANT = 3.0  # Standard errors.
_FALSE_DROP = 0.01  # The level of Rosner's test.
_NEGLIGIBLE = 2e-4  # A step this close to the others is never dropped.
Mask = NDArray[np.bool_]


class Measured(NamedTuple):
    """Holds the steps' sizes and their errors, in V·s for a displacement and in V/s for a tilt."""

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


def _noise_kinds(lags: Floats, order: int, bin_seconds: float) -> Floats:
    """Return a row for each kind of noise, with its covariance at these lags; for an integral, the generalised one.

    The kinds are white noise, its repeated integrals (which is what restoring makes of a digitizer's noise), and narrow
    bands for the microseism. All are for series of bin means, and are blind to polynomials below the given order.
    """
    powers = 2 * np.arange(order)[:, None] + 1
    signs = (-1.0) ** np.arange(order)[:, None]
    integrals = signs * (np.abs(lags + 1) ** powers - 2 * np.abs(lags) ** powers + np.abs(lags - 1) ** powers)
    cycles = lags * bin_seconds / np.array(_MICROSEISM_PERIODS)[:, None]
    return np.vstack([integrals, np.cos(2 * np.pi * cycles) * np.exp(-0.7 * cycles**2)])


def _noise_levels(stretches: Sequence[Floats], order: int, bin_seconds: float) -> Floats:
    """Return the level of each kind of noise, by maximum likelihood."""
    # Differencing makes the stretches stationary, so one Cholesky factor whitens them all.
    series = [np.diff(stretch, order) for stretch in stretches if len(stretch) > order]
    size = max(map(len, series), default=0)
    if not any(values.any() for values in series):
        return floats(np.eye(order + len(_MICROSEISM_PERIODS))[0] * 1e-60)
    data, present = np.zeros((2, size, len(series)))
    for column, values in enumerate(series):
        data[: len(values), column], present[: len(values), column] = values, 1
    stencil = [(-1) ** (k + order) * comb(2 * order, k) for k in range(2 * order + 1)]
    raw = _noise_kinds(np.arange(-order, size + order, dtype=np.float64), order, bin_seconds)
    differenced = np.array([np.convolve(kind, stencil, "valid") for kind in raw])
    shapes = differenced[:, np.abs(np.subtract.outer(np.arange(size), np.arange(size)))].reshape(len(raw), -1)
    levels = np.sum(data**2) / present.sum() / len(raw) / np.maximum(shapes[:, 0], 1e-4)
    for _ in range(_ITERATIONS):
        # A trace of white noise keeps the matrix positive in floating point.
        levels[0] = max(levels[0], 1e-11 * levels[order:].sum(), 1e-7 * float(levels @ shapes[:, 0]) / shapes[0, 0])
        whitening = np.linalg.inv(np.linalg.cholesky((levels @ shapes).reshape(size, size)))
        scores = whitening.T @ (present * (whitening @ data))
        expected = (whitening.T * present.sum(axis=1)) @ whitening
        levels *= np.sqrt(np.abs(shapes @ (scores @ scores.T).ravel() / (shapes @ expected.ravel())))
    return floats(levels)


def _noise_covariance(stretches: Sequence[Floats], order: int, bin_seconds: float, lags: int) -> Floats:
    """Return the covariance of the noise at lags of 0 up to `lags` bins, from stretches at rest."""
    parts = [part for each in stretches for part in np.array_split(each, -(-len(each) // _LONGEST_STRETCH))]
    return _noise_levels(parts, order, bin_seconds) @ _noise_kinds(
        np.arange(lags, dtype=np.float64), order, bin_seconds
    )


def _move_centroid(velocity: Floats, before: Rest, after: Rest, rate: float, tilt: bool) -> tuple[float, float]:
    """Return the centroid of the move in samples, and its variance in s². A tilt's is where the rests' lines cross."""
    (first, low), (high, last) = before[-1], after[0]
    lead, trail = velocity[max(first, low - round(rate)) : low], velocity[high : min(last, high + round(rate))]
    if tilt:
        slopes = [np.polyfit(np.arange(len(part)), part, 1)[0] for part in (lead, trail)]
        start, end = low - (len(lead) + 1) / 2, high + (len(trail) - 1) / 2
        crossing = (lead.mean() - trail.mean() + slopes[1] * end - slopes[0] * start) / (slopes[1] - slopes[0] or 1)
        return float(np.clip(crossing, low, high)), 0.0
    indices = np.arange(low, high)
    levels = lead[-len(lead) // 4 :].mean(), trail[: -(-len(trail) // 4)].mean()
    pulse = velocity[low:high] - np.linspace(*levels, high - low)
    # Only the body of the pulse counts: on its long flanks, noise would swamp the moments.
    pulse = pulse * np.sign(pulse.sum())
    body = np.where(pulse > 0.05 * pulse.max(), pulse, 0) + 1e-300
    centre = float(np.average(indices, weights=body))
    return centre, float(np.average((indices - centre) ** 2, weights=body)) / rate**2


def _excursion_centroid(output: Floats, low: int, high: int) -> float:
    """Return the centroid, in samples, of the mass's squared excursion during a move.

    The table is at rest before and after, so a jump in the restored velocity is the sensor's own: a spring that is not
    quite linear pushes in proportion to that square. In a short-period sensor this lags the move by a quarter period.
    """
    mass = np.cumsum(output[low:high])
    squares = (mass - np.linspace(mass[0], mass[-1], len(mass))) ** 2
    return float(np.average(np.arange(low, high), weights=squares + 1e-300))


def _design(times: Floats, pieces: Integers, spread: float, lag: float, tilt: bool) -> Floats:
    """Return columns for the step, the drift, the jump in velocity and others. `pieces` count outwards from ±1."""
    order = 2 if tilt else 3
    later = (pieces > 0) * 1.0
    drift = times**order / factorial(order)
    if tilt:
        columns = [later * times, drift, later]
    else:
        columns = [later, drift, later * (times - lag), later * (times**2 + spread)]
    columns += [times**n for n in range(order)]
    # Beyond a knock the level may differ.
    columns += [(pieces == piece) * 1.0 for piece in np.unique(pieces) if abs(piece) > 1]
    return np.column_stack(columns)


def _best_weights(bins: Integers, design: Floats, noise: Floats) -> _Fit | None:
    """Return the unbiased weights of least variance, or None if the rests are too short to fix all columns."""
    scale = np.linalg.norm(design, axis=0)
    count = design.shape[1]
    if len(bins) < count:
        return None
    basis, triangle = np.linalg.qr(design / scale, mode="complete")
    if np.abs(np.diag(triangle)).min() < 1e-9:
        return None
    weights = basis[:, :count] @ np.linalg.inv(triangle[:count]).T[:, :3] / scale[:3]
    matrix = noise[np.abs(np.subtract.outer(bins, bins))]
    free = basis[:, count:]
    if free.size:
        projected = free.T @ matrix
        inner = projected @ free
        ridge = 1e-13 * np.abs(matrix).max() * np.eye(len(inner))
        weights -= free @ np.linalg.solve(inner + ridge, projected @ weights)
    return _Fit(bins, weights, weights.T @ matrix @ weights)


def _pooled_drift(times: Floats, drifts: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Return the drift as a polynomial in time, of its significant terms, and the effect of each one's standard error.

    An offset in the record bends every rest alike, so all steps measure it together.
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


def _whole_bins(rest: Rest, width: int) -> list[Integers]:
    """Return the numbers of the bins that lie wholly in each piece of the rest, for the pieces that hold any."""
    pieces = [np.arange(-(-start // width), end // width) for start, end in rest]
    return [bins for bins in pieces if len(bins)]


def measure_steps(output: Floats, velocities: list[Floats], rests: list[Rest], rate: float, tilt: bool) -> Measured:
    """Return the steps in each restored velocity, with NaN for one whose rests are too short.

    The sensor's `output` and the velocities are in V, at `rate` samples a second. The first velocity sets the weights.
    """
    lengths = [rest_length(rest) for rest in rests if rest]
    width = max(int(min(np.median(lengths), 8 * rate) / _BINS_IN_A_REST), 1)
    series = np.array([v if tilt else integral(v, 1 / rate) for v in velocities])
    series = series[:, : series.shape[1] // width * width].reshape(len(series), -1, width).mean(axis=2).T
    binned = [_whole_bins(rest, width) for rest in rests]
    stretches = [series[bins, 0] for rest in binned for bins in rest]
    noise = _noise_covariance(stretches, 3 if tilt else 4, width / rate, len(series))
    count = len(rests) - 1
    times = np.full(count, np.nan)
    fits = {}
    for step, (before, after) in enumerate(pairwise(binned)):
        checkpoint(step / count)
        if not before or not after:
            continue
        centre, spread = _move_centroid(velocities[0], rests[step], rests[step + 1], rate, tilt)
        times[step] = centre / rate
        near = slice(max(sum(map(len, before)) - _MOST_BINS, 0), sum(map(len, before)) + _MOST_BINS)
        bins = np.concatenate([*before, *after])[near]
        numbers = [*range(-len(before), 0), *range(1, len(after) + 1)]
        pieces = np.repeat(numbers, [len(piece) for piece in before + after])[near]
        seconds = ((bins + 0.5) * width - 0.5 - centre) / rate
        lag = (_excursion_centroid(output, rests[step][-1][1], rests[step + 1][0][0]) - centre) / rate
        design = _design(seconds, pieces, spread + (width**2 - 1) / 12 / rate**2, lag, tilt)
        if fit := _best_weights(bins, design, noise):
            fits[step] = fit._replace(lag=0 if tilt else lag)
    return _combined(times, fits, series, noise)


def _combined(times: Floats, fits: dict[int, _Fit], series: Floats, noise: Floats) -> Measured:
    """Return the steps' sizes and errors, with each one's own drift replaced by that which all measure together."""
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


def _levelled(values: Floats, rising: Mask) -> Floats:
    """Return the values with up and down steps on one middle, if they form two groups, lest one pass for outliers."""
    if min(rising.sum(), (~rising).sum()) < 3:
        return values
    middles = np.where(rising, np.median(values[rising]), np.median(values[~rising]))
    apart = np.ptp(middles) > 5 * np.median(np.abs(values - middles))
    return values - middles + np.median(values) if apart and np.ptp(middles) < 0.3 * np.median(values) else values


def outliers(values: Floats, rising: Mask, errors: Floats, most: int) -> list[int]:
    """Return the numbers of at most `most` outliers among the values, by Rosner's test.

    The step that adds most variance is dropped again and again, up to the last drop that clearly helps. Looking ahead
    matters: two spoiled steps hide each other from a test of one.
    """
    values = _levelled(values, rising)
    left = list(range(len(values)))
    order: list[int] = []
    helpful = 0
    while len(order) < most and len(left) > 3:
        worst = left.pop(int(np.abs(values[left] - np.median(values[left])).argmax()))
        order.append(worst)
        count, others = len(left), values[left]
        spread = max(float(others.std(ddof=1)), 0.7 * float(np.median(errors))) * np.sqrt(1 + 1 / count)
        limit = student_quantile(1 - _FALSE_DROP / (2 * count + 2), count - 1) * spread
        if abs(values[worst] - others.mean()) > max(limit, _NEGLIGIBLE * others.mean()):
            helpful = len(order)
    return order[:helpful]


def half_width(measured: Measured, used: Mask, outlying: Mask) -> float:
    """Return the half-width of the 95% interval for the mean size, in the unit of the sizes.

    Dropped outliers still count, moved in to the nearest step kept (Tukey and McLaughlin). Neighbours share a rest, so
    their errors are correlated. The scatter is not believed where it is below what the noise predicts.
    """
    sizes, signs = np.abs(measured.sizes[:, 0]), np.sign(measured.sizes[:, 0])
    count = int(used.sum())
    winsorised = np.clip(sizes[used | outlying], sizes[used].min(), sizes[used].max())
    observed = winsorised.var() * len(winsorised) ** 2 / (count * (count - 1))
    predicted = float(measured.variances[used].mean())
    pairs = used[:-1] & used[1:]
    shared = float((measured.covariances[:-1] * signs[:-1] * signs[1:])[pairs].sum())
    inflation = float(np.clip(1 + 2 * shared / (count * predicted or 1), 1, min(2, (count + 1) / 2)))
    variance = max(observed * (count - 1) / (count - inflation), predicted) * inflation / count
    common = np.sum((signs[used] @ measured.shared_errors[used] / count) ** 2)
    return student_quantile(0.975, count - 1) * float(np.sqrt(variance + common))


def shift_along(values: Floats, slopes: Floats) -> float:
    """Return how far the values' mean moves if a common cause is set so that they agree best, or 0 if by chance.

    `slopes` says how each value changes with the cause. It must explain over half of their variance, and pass
    Student's test at 0.1%.
    """
    centred = slopes - slopes.mean()
    freedom = len(values) - 2
    if freedom < 4 or not centred.any():
        return 0.0
    cause = float(centred @ values / (centred @ centred))
    explained, left = cause**2 * centred.var(), np.var(values - cause * centred)
    is_clear = explained > left * max(student_quantile(0.9995, freedom) ** 2 / freedom, 1)
    return -cause * float(slopes.mean()) if is_clear else 0.0


def up_down_difference(values: Floats, rising: Mask) -> tuple[float, bool] | None:
    """Return the mean of up less that of down steps, and whether it is beyond chance; None without two of each."""
    up, down = values[rising], values[~rising]
    if min(len(up), len(down)) < 2:
        return None
    freedom = len(values) - 2
    difference = float(up.mean() - down.mean())
    variance = (len(up) * up.var() + len(down) * down.var()) / freedom * (1 / len(up) + 1 / len(down))
    return difference, bool(abs(difference) > student_quantile(0.995, freedom) * np.sqrt(variance))
