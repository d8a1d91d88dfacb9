"""The period and damping with which the mass swings out after each move of the table."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats
from seisterm.dsp.estimates import Estimate, student
from seisterm.features.step_table.method.decay_sections import (
    POINTS,
    Decays,
    Sections,
    head_start,
    likeliest_ringing,
    relocated,
    settled,
    weighted,
)
from seisterm.features.step_table.method.swings import Modes, Projection, fitted, mode

LONGEST_PERIOD = 8.0  # Of a longer one, a rest holds too little of a swing to speak for the sensor.
# Period and damping. The commonest sensors come first.
_TRIALS = (
    (1.0, 0.65),
    (0.5, 0.65),
    (0.25, 0.65),
    (2.0, 0.65),
    (4.0, 0.7),
    (3.3, 0.4),
    (6.0, 0.5),
    (0.12, 0.65),
    (16.0, 0.7),
)
_REACH = 2.5  # The factor by which a fit may leave its trial period.
_POINTS_IN_A_PERIOD = 10
_WIDEST_SPACINGS = 0.17, 0.1  # Seconds. The sections last 4.4 s at most, and 2.6 s if the rests are short.
_SENSOR_DAMPINGS = 0.22, 2.5
_TABLE_DAMPINGS = 0.005, 0.35
_TABLE_PERIODS = 2.0, 25.0  # In points.
_GUARD = 1.0  # Points. The last of a move is too small to be seen in one decay, but adds up over all.
_LEAST_SPREAD = 0.002
_VAGUEST = 0.05


class FreeDecay(NamedTuple):
    period: Estimate
    damping: Estimate


def _with_ringing(sections: Sections, sensor: Modes) -> Decays:
    """Adds up to two lightly damped modes for the table, where they explain the decays from earlier on."""
    best = settled(sections, sensor)
    for _ in range(2):
        if not best.enough:
            break
        # The sensor's mode may have been drawn to the ringing, so it also starts afresh.
        afresh = best.modes._replace(values=np.append(sensor.values, best.modes.values[2:]))
        trials = []
        for known in (best.modes, afresh):
            ringing = mode(*likeliest_ringing(sections, best, known), _TABLE_PERIODS, _TABLE_DAMPINGS)
            trial = settled(sections, known.beside(ringing))
            if not trial.modes.at_limit[3::2].any():
                trials.append((head_start(sections, trial, best) - 5 * trial.modes.at_limit[:2].any(), trial))
        gain, trial = max(trials, key=lambda each: each[0], default=(0.0, best))
        if gain < 1.5:
            break
        best = trial
    return best


def _with_build_up(sections: Sections, decays: Decays) -> Decays:
    """Ringing that takes a moment to build up holds a short-lived mode, which must not be put down to the sensor."""
    if not decays.enough or len(decays.modes.values) < 4:
        return decays
    rows = weighted(sections, decays, 0)
    plain = fitted(decays.modes, rows, decays.whitening)
    period = float(np.exp(plain.values[2]))
    trials = [
        fitted(
            plain.beside(mode(period * np.sqrt(1 - damping**2), damping, (1.5, 1.2 * period), (0.4, 0.97))),
            rows,
            decays.whitening,
        )
        for damping in (0.6, 0.85)
    ]

    def variance(modes: Modes) -> float:
        residuals = Projection(modes.values, decays.whitening).residuals(rows)
        return float(np.sum(residuals**2)) / (POINTS - 1 - len(modes.values))

    best = min(trials, key=variance)
    return decays._replace(modes=best) if variance(best) < 0.85 * variance(plain) else decays


def _period_changes(rows: Floats, projection: Projection) -> tuple[Floats, Floats]:
    """How far each decay's own period lies from the common one, relative, and the variance of that."""
    slopes = projection.softening(rows)
    residuals = projection.residuals(rows)
    steepness = np.sum(slopes**2, axis=1) + 1e-200
    changes = np.sum(slopes * residuals, axis=1) / steepness
    noise = np.mean(np.sum(residuals**2, axis=1) - changes**2 * steepness) / (POINTS - len(projection.values) - 2)
    return changes, max(noise, 1e-12) / steepness


def _between_tilts(sections: Sections, decays: Decays) -> Decays:
    """A fit can settle on the period at one tilt, and take up the decays at the other only when they have faded."""
    if not decays.enough:
        return decays
    projection = Projection(decays.modes.values, decays.whitening)
    changes, variances = _period_changes(weighted(sections, decays, 0), projection)
    told = variances < _VAGUEST**2
    if told.sum() < 4 or abs(changes[told].mean()) < max(3 * np.sqrt(variances[told].sum()) / told.sum(), 0.008):
        return decays
    values = decays.modes.values.copy()
    values[:2] += changes[told].mean()
    between = relocated(sections, decays, decays.modes._replace(values=values))
    return between if head_start(sections, between, decays) > 0.5 else decays


def _evened(rows: Floats, projection: Projection) -> tuple[Floats, float]:
    """Where decays differ by more than their noise, as at two tilts, the loudest must not outvote the others.

    Gives the rows weighted for that, and the relative spread of the period.
    """
    changes, variances = _period_changes(rows, projection)
    between = 0.02**2
    for _ in range(10):
        weights = 1 / (variances + between)
        middle = np.average(changes, weights=weights)
        between = max(float(np.average((changes - middle) ** 2 - variances, weights=weights**2)), _LEAST_SPREAD**2)
    return rows * np.sqrt(variances / (variances + between))[:, None], float(np.sqrt(between))


def _half_widths(rows: Floats, projection: Projection) -> Floats:
    """Relative, for the period and the damping: from how far each moves when one decay is left out."""
    slopes = projection.slopes(rows)
    curvatures = slopes.transpose(0, 2, 1) @ slopes
    scores = np.einsum("kpv,kp->kv", slopes, projection.residuals(rows))
    whole = curvatures.sum(axis=0)
    shifts = (np.linalg.pinv(whole - curvatures) @ scores[:, :, None])[:, :2, 0]
    shares = curvatures[:, 0, 0] / (whole[0, 0] + 1e-300)
    freedom = max(1 / (np.sum(shares**2) + 1e-300) - 1, 1)
    return np.asarray(student(0.975, freedom) * np.sqrt(np.sum(shifts**2, axis=0) * (1 - 1 / len(rows))))


def _swings_on(sections: Sections, decays: Decays) -> bool:
    """The soft end of a move can pass for a decay, but nothing is left of it a third of a period later."""
    rows = weighted(sections, decays, _GUARD + 3)
    with_sensor = np.sum(Projection(decays.modes.values, decays.whitening).residuals(rows) ** 2)
    without = np.sum(Projection(decays.modes.values[2:], decays.whitening).residuals(rows) ** 2)
    return bool(without > 1.5 * with_sensor)


def _is_alias(sections: Sections, decays: Decays) -> bool:
    """Fast ringing that outlasts the smoothing looks slow, but has the opposite sign half a point later."""
    projection = Projection(decays.modes.values, decays.whitening)
    swings = [
        projection.amplitudes(weighted(sections, decays, later))[:, 1:3] @ projection.columns[:, 1:3].T
        for later in (_GUARD, _GUARD + 1 / sections.in_a_point)
    ]
    return bool(np.sum(swings[0] * swings[1]) < 0)


class _Reading(NamedTuple):
    modes: Modes
    widths: Floats  # From the noise alone.
    spread: float


def _reading(sections: Sections, decays: Decays, later: float) -> _Reading:
    rows = weighted(sections, decays, later)
    modes = fitted(decays.modes, rows, decays.whitening)
    rows, spread = _evened(rows, Projection(modes.values, decays.whitening))
    modes = fitted(modes, rows, decays.whitening)
    return _Reading(modes, _half_widths(rows, Projection(modes.values, decays.whitening)), spread)


def _shift(early: _Reading, late: _Reading) -> Floats:
    return np.asarray(np.abs(early.modes.values[:2] - late.modes.values[:2]))


def _agrees(early: _Reading, late: _Reading) -> bool:
    chance = np.sqrt(max(late.widths[0] ** 2 - early.widths[0] ** 2, 0))
    return bool(_shift(early, late)[0] < chance + _LEAST_SPREAD)


def _measured(sections: Sections, decays: Decays) -> FreeDecay | None:
    """A free decay has the same period wherever its fit begins. Until it has, some of the move is still in it."""
    if not decays.enough or not _swings_on(sections, decays) or _is_alias(sections, decays):
        return None
    readings = [_reading(sections, decays, _GUARD + later) for later in range(5)]
    while len(readings) > 1 and not all(_agrees(readings[0], late) for late in readings[1:3]):
        del readings[0]
    if len(readings) < 2:
        return None
    best, following = readings[:2]
    # Which mean of differing periods holds for G is not known, so their spread counts in full.
    widths = np.sqrt(best.widths**2 + best.spread**2 + _shift(best, following) ** 2)
    if best.modes.at_limit[:2].any() or not widths[0] < _VAGUEST:
        return None
    period = float(np.exp(best.modes.values[0])) * sections.spacing
    damping = float(np.exp(best.modes.values[1]))
    return FreeDecay(Estimate(period, period * float(widths[0])), Estimate(damping, damping * float(widths[1])))


def near(output: Floats, rate: float, period: float, damping: float) -> FreeDecay | None:
    """From starting values. None if no decay near them can be measured."""
    for spacing in dict.fromkeys(min(period / _POINTS_IN_A_PERIOD, widest) for widest in _WIDEST_SPACINGS):
        sections = Sections(output, rate, spacing)
        points = period / sections.spacing
        if points < 3 or len(sections.rows) < 4 * POINTS:
            continue
        dampings = min(_SENSOR_DAMPINGS[0], damping / 2), max(_SENSOR_DAMPINGS[1], 2 * damping)
        sensor = mode(points, damping, (max(points / _REACH, 2.5), points * _REACH), dampings)
        decays = (
            settled(sections, sensor)
            if period > LONGEST_PERIOD
            else _with_build_up(sections, _between_tilts(sections, _with_ringing(sections, sensor)))
        )
        if found := _measured(sections, decays):
            return found
    return None


def candidates(output: Floats, rate: float) -> Iterator[FreeDecay]:
    """Without starting values."""
    for period, damping in _TRIALS:
        rough = near(output, rate, period, damping)
        if rough and (confirmed := near(output, rate, rough.period.value, rough.damping.value)):
            yield confirmed
