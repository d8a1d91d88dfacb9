"""Measures the period and damping with which the mass swings out after each move of the table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, Integers
from seisterm.dsp.baseline import without_line
from seisterm.dsp.estimates import Estimate, student_quantile
from seisterm.features.step_table.method.decay_sections import (
    POINTS,
    Decays,
    Sections,
    fit_decays,
    head_start,
    likeliest_ringing,
    locate_decays,
    weighted_sections,
)
from seisterm.features.step_table.method.modes import Modes, Projection, fitted, mode
from seisterm.features.step_table.method.rests import integral

LONGEST_PERIOD = 8.0  # Of a longer one, a rest holds too little of a swing to speak for the sensor.
# The damping for each trial period. The commonest sensors come first.
_TRIALS = {1.0: 0.65, 0.5: 0.65, 0.25: 0.65, 2.0: 0.65, 4.0: 0.7, 3.3: 0.4, 6.0: 0.5, 0.12: 0.65, 16.0: 0.7}
_REACH = 2.5  # The factor by which a fit may leave its trial period.
_POINTS_IN_A_PERIOD = 10
_WIDEST_SPACINGS = 0.17, 0.1  # Seconds. The sections last 4.4 s at most, and 2.6 s if the rests are short.
_SENSOR_DAMPINGS = 0.22, 2.5
_TABLE_DAMPINGS = 0.005, 0.35
_TABLE_PERIODS = 2.0, 25.0  # In points.
_GUARD = 1.0  # Points. The last of a move is too small to be seen in one decay, but adds up over all.
_LEAST_SPREAD = 0.002
_VAGUEST = 0.05  # The widest relative uncertainty of a period that a decay may give,
_VAGUEST_FROM_RESTS = 0.2  # and of a period or a damping that the rests may give.
_FEWEST_RESTS = 6


class FreeDecay(NamedTuple):
    period: Estimate
    damping: Estimate


def _with_ringing(sections: Sections, sensor: Modes) -> Decays:
    """Return the decays with up to two lightly damped modes for the table, if these explain them from earlier on."""
    best = fit_decays(sections, sensor)
    for _ in range(2):
        if not best.enough:
            break
        # The sensor's mode may have been drawn to the ringing, so it also starts afresh.
        afresh = best.modes._replace(values=np.append(sensor.values, best.modes.values[2:]))
        trials = []
        for known in (best.modes, afresh):
            ringing = mode(*likeliest_ringing(sections, best, known), _TABLE_PERIODS, _TABLE_DAMPINGS)
            trial = fit_decays(sections, known.plus(ringing))
            if not trial.modes.at_limit[3::2].any():
                trials.append((head_start(sections, trial, best) - 5 * trial.modes.at_limit[:2].any(), trial))
        gain, trial = max(trials, key=lambda each: each[0], default=(0.0, best))
        if gain < 1.5:
            break
        best = trial
    return best


def _with_build_up(sections: Sections, decays: Decays) -> Decays:
    """Add a short-lived mode if the ringing takes a moment to build up, lest that be put down to the sensor."""
    if not decays.enough or len(decays.modes.values) < 4:
        return decays
    rows = weighted_sections(sections, decays, 0)
    plain = fitted(decays.modes, rows, decays.whitening)
    period = float(np.exp(plain.values[2]))
    trials = []
    for damping in (0.6, 0.85):
        build_up = mode(period * np.sqrt(1 - damping**2), damping, (1.5, 1.2 * period), (0.4, 0.97))
        trials.append(fitted(plain.plus(build_up), rows, decays.whitening))

    def variance(modes: Modes) -> float:
        residuals = Projection(modes.values, decays.whitening).residuals(rows)
        return float(np.sum(residuals**2)) / (POINTS - 1 - len(modes.values))

    best = min(trials, key=variance)
    return decays._replace(modes=best) if variance(best) < 0.85 * variance(plain) else decays


def _period_changes(rows: Floats, projection: Projection) -> tuple[Floats, Floats]:
    """Return how far each decay's own period lies from the common one, as a share of it, and the variance of that."""
    slopes = projection.softening(rows)
    residuals = projection.residuals(rows)
    steepness = np.sum(slopes**2, axis=1) + 1e-200
    changes = np.sum(slopes * residuals, axis=1) / steepness
    noise = np.mean(np.sum(residuals**2, axis=1) - changes**2 * steepness) / (POINTS - len(projection.values) - 2)
    return changes, max(noise, 1e-12) / steepness


def _between_tilts(sections: Sections, decays: Decays) -> Decays:
    """Return the decays for the mean of their periods, if that explains them from earlier on.

    A fit can settle on the period at one tilt, and take up the decays at the other only when they have faded.
    """
    if not decays.enough:
        return decays
    projection = Projection(decays.modes.values, decays.whitening)
    changes, variances = _period_changes(weighted_sections(sections, decays, 0), projection)
    is_precise = variances < _VAGUEST**2
    if is_precise.sum() < 4 or abs(changes[is_precise].mean()) < max(
        3 * np.sqrt(variances[is_precise].sum()) / is_precise.sum(), 0.008
    ):
        return decays
    values = decays.modes.values.copy()
    values[:2] += changes[is_precise].mean()
    between = locate_decays(sections, decays.modes._replace(values=values), decays.whitening)
    return between if head_start(sections, between, decays) > 0.5 else decays


def _evened(rows: Floats, projection: Projection) -> tuple[Floats, float]:
    """Return the rows weighted so that the loudest cannot outvote the others, and the period's relative spread.

    That matters where decays differ by more than their noise, as at two tilts.
    """
    changes, variances = _period_changes(rows, projection)
    between = 0.02**2
    for _ in range(10):
        weights = 1 / (variances + between)
        middle = np.average(changes, weights=weights)
        between = max(float(np.average((changes - middle) ** 2 - variances, weights=weights**2)), _LEAST_SPREAD**2)
    return rows * np.sqrt(variances / (variances + between))[:, None], float(np.sqrt(between))


def _half_widths(rows: Floats, projection: Projection) -> Floats:
    """Return the relative 95% half-widths of period and damping, from how far they move as each decay is left out."""
    slopes = projection.slopes(rows)
    curvatures = slopes.transpose(0, 2, 1) @ slopes
    scores = np.einsum("kpv,kp->kv", slopes, projection.residuals(rows))
    whole = curvatures.sum(axis=0)
    shifts = (np.linalg.pinv(whole - curvatures) @ scores[:, :, None])[:, :2, 0]
    shares = curvatures[:, 0, 0] / (whole[0, 0] + 1e-300)
    freedom = max(1 / (np.sum(shares**2) + 1e-300) - 1, 1)
    return np.asarray(student_quantile(0.975, freedom) * np.sqrt(np.sum(shifts**2, axis=0) * (1 - 1 / len(rows))))


def _swings_on(sections: Sections, decays: Decays) -> bool:
    """Tell whether the swing outlasts a third of a period. The soft end of a move looks like a decay, but does not."""
    rows = weighted_sections(sections, decays, _GUARD + 3)
    with_sensor = np.sum(Projection(decays.modes.values, decays.whitening).residuals(rows) ** 2)
    without = np.sum(Projection(decays.modes.values[2:], decays.whitening).residuals(rows) ** 2)
    return bool(without > 1.5 * with_sensor)


def _is_alias(sections: Sections, decays: Decays) -> bool:
    """Tell whether the swing is fast ringing that outlasts the smoothing, and so changes its sign in half a point."""
    projection = Projection(decays.modes.values, decays.whitening)
    swings = [
        projection.amplitudes(weighted_sections(sections, decays, later))[:, 1:3] @ projection.columns[:, 1:3].T
        for later in (_GUARD, _GUARD + 1 / sections.rows_per_point)
    ]
    return bool(np.sum(swings[0] * swings[1]) < 0)


class _Fit(NamedTuple):
    modes: Modes
    widths: Floats  # From the noise alone.
    spread: float


def _fit_from(sections: Sections, decays: Decays, later: float) -> _Fit:
    rows = weighted_sections(sections, decays, later)
    modes = fitted(decays.modes, rows, decays.whitening)
    rows, spread = _evened(rows, Projection(modes.values, decays.whitening))
    modes = fitted(modes, rows, decays.whitening)
    return _Fit(modes, _half_widths(rows, Projection(modes.values, decays.whitening)), spread)


def _shift(early: _Fit, late: _Fit) -> Floats:
    return np.asarray(np.abs(early.modes.values[:2] - late.modes.values[:2]))


def _agrees(early: _Fit, late: _Fit) -> bool:
    chance = np.sqrt(max(late.widths[0] ** 2 - early.widths[0] ** 2, 0))
    return bool(_shift(early, late)[0] < chance + _LEAST_SPREAD)


def _measured(sections: Sections, decays: Decays) -> FreeDecay | None:
    """Return the first period and damping that stay as the fit begins later, or None if there are no sure ones.

    A free decay has the same period wherever its fit begins. Until it has, some of the move is still in it.
    """
    if not decays.enough or not _swings_on(sections, decays) or _is_alias(sections, decays):
        return None
    fits = [_fit_from(sections, decays, _GUARD + later) for later in range(5)]
    while len(fits) > 1 and not all(_agrees(fits[0], late) for late in fits[1:3]):
        del fits[0]
    if len(fits) < 2:
        return None
    best, following = fits[:2]
    # Which mean of differing periods holds for G is not known, so their spread counts in full.
    widths = np.sqrt(best.widths**2 + best.spread**2 + _shift(best, following) ** 2)
    if best.modes.at_limit[:2].any() or not widths[0] < _VAGUEST:
        return None
    period = float(np.exp(best.modes.values[0])) * sections.spacing
    damping = float(np.exp(best.modes.values[1]))
    return FreeDecay(Estimate(period, period * float(widths[0])), Estimate(damping, damping * float(widths[1])))


def decay_near(output: Floats, rate: float, period: float, damping: float) -> FreeDecay | None:
    """Return the decay of a sensor's output near that period in s and that damping, or None if none shows there."""
    for spacing in dict.fromkeys(min(period / _POINTS_IN_A_PERIOD, widest) for widest in _WIDEST_SPACINGS):
        sections = Sections(output, rate, spacing)
        points = period / sections.spacing
        if points < 3 or len(sections.rows) < 4 * POINTS:
            continue
        dampings = min(_SENSOR_DAMPINGS[0], damping / 2), max(_SENSOR_DAMPINGS[1], 2 * damping)
        sensor = mode(points, damping, (max(points / _REACH, 2.5), points * _REACH), dampings)
        if period > LONGEST_PERIOD:
            decays = fit_decays(sections, sensor)
        else:
            decays = _with_build_up(sections, _between_tilts(sections, _with_ringing(sections, sensor)))
        if found := _measured(sections, decays):
            return found
    return None


def trial_decays(output: Floats, rate: float) -> Iterator[FreeDecay]:
    """Yield each decay that is found from the values of a common sensor, and found again from its own."""
    for period, damping in _TRIALS.items():
        rough = decay_near(output, rate, period, damping)
        if rough and (confirmed := decay_near(output, rate, rough.period.value, rough.damping.value)):
            yield confirmed


def decay_from_rests(output: Floats, rate: float, rests: Integers) -> FreeDecay | None:
    """Return the period in s and the damping that straighten a slow sensor's rests best, or None if they do not tell.

    A rest holds only a small part of such a sensor's swing, but the next rest goes on with the same swing. `rests` has
    rows of a first sample and an end. `v = x + 2hω∫x + ω²∬x` is linear in 2hω and ω², so this is least squares, with a
    line for each rest and a cubic for the record's offset and drift. The intervals come from leaving out one rest at a
    time.
    """
    once = integral(output, 1 / rate)
    position = np.linspace(-1, 1, len(output))
    columns = np.array([once, integral(once, 1 / rate), position**2, position**3, -output])
    bends = [without_line(columns[:, low:high]) for low, high in rests.tolist() if high - low >= max(rate, 5)]
    if len(bends) < _FEWEST_RESTS:
        return None
    products = np.array([bend @ bend.T for bend in bends])
    scale = np.sqrt(np.diag(products.sum(axis=0)))
    products /= np.outer(scale, scale)
    whole = products.sum(axis=0)
    sums = np.array([whole, *(whole - products)])
    solutions = (np.linalg.pinv(sums[:, :-1, :-1]) @ sums[:, :-1, -1:])[:, :2, 0] * scale[-1] / scale[:2]
    if not (solutions > 0).all():
        return None
    omega = np.sqrt(solutions[:, 1])
    estimates = []
    for values in (2 * np.pi / omega, solutions[:, 0] / (2 * omega)):
        width = student_quantile(0.975, len(bends) - 1) * values[1:].std() * np.sqrt(len(bends) - 1)
        estimates.append(Estimate(float(values[0]), float(np.hypot(width, _LEAST_SPREAD * values[0]))))
    if any(estimate.uncertainty > _VAGUEST_FROM_RESTS * estimate.value for estimate in estimates):
        return None
    return FreeDecay(*estimates)
