"""Runs DISPCAL or TILTCAL, with the period and damping tested against the record, or taken from it."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.text import brief, exact, listed, with_uncertainty
from seisterm.core.trace import Floats, Samples
from seisterm.dsp.estimates import Estimate
from seisterm.features.step_table.method import classic
from seisterm.features.step_table.method.free_decay import (
    LONGEST_PERIOD,
    FreeDecay,
    decay_from_rests,
    decay_near,
    trial_decays,
)
from seisterm.features.step_table.method.setup import Controls, Program, Setup
from seisterm.features.step_table.method.steps import Overruled, OwnValues, Result, checked_volts, solve

# In m/s² for each m, or 0.2 mrad for a step of 1 mm. A step table tilts far less. A tilt table gives far more: a sensor
# 0.2 m above the pivot has 50.
_STEEPEST_TILT = 2.0
_BESIDE_A_MOVE = 2.0  # The seconds of each rest that tell a tilt from a displacement.
_BEYOND_DOUBT = 1.4  # Times the half-width of the 95% interval, which is about that of 99%.
_MATTERS = 0.01  # In G.
_MATTERS_IN_PERIOD = 0.02
_MATTERS_IN_DAMPING = 0.03
_UNTESTED = 0.05  # How far off a period may well be that nothing has tested.
_GROSS = 0.2  # The little that a rest shows of a slow swing is believed only against so large an error.
_STEADIER = 3.0  # The factor by which a slow sensor's steps must agree better with other values.
_USUAL_DAMPING = 0.65
_BOTH = ("period", "damping")


def _total_uncertainty(result: Result, decay: FreeDecay, names: Iterable[str]) -> float:
    """Return G's uncertainty with that of these constants. They come from one fit, so their errors may well add up."""
    shares = {
        "period": result.per_period * decay.period.uncertainty / decay.period.value,
        "damping": result.per_damping * decay.damping.uncertainty / decay.damping.value,
    }
    return math.hypot(result.uncertainty, result.constant * sum(abs(shares[name]) for name in names))


def _mass_returns(result: Result, rate: float) -> bool:
    """Tell whether the mass comes back after each step, so that the table does not seem to tilt beyond all reason.

    A table's ringing can pass for the decay of a fast sensor, while the real, slow mass stays where it was left.
    """
    rests = [[(start, end)] for start, end in result.rests.tolist()]
    changes = np.abs(classic.slope_changes(result.velocity, rate, rests))
    size = result.constant / result.setup.correction * result.setup.step
    return bool(np.quantile(changes, 0.75) < _STEEPEST_TILT * size)


def _with_values_of(decay: FreeDecay, setup: Setup, names: Iterable[str]) -> Setup:
    """Return the setup with these values from the decay, rounded so that typing them as shown gives the same G."""
    period = float(f"{decay.period.value:.5g}") if "period" in names else setup.period
    damping = float(f"{decay.damping.value:.4g}") if "damping" in names else setup.damping
    return replace(setup, period=period, damping=damping, automatic=frozenset(names))


def _own_values(volts: Floats, rate: float, setup: Setup, decay: FreeDecay) -> OwnValues | None:
    """Return the decay's values with their G, or None if no steps show with them: it was then not the sensor's."""
    wanted = _with_values_of(decay, setup, _BOTH)
    plain = replace(wanted, controls=Controls(), dropped=frozenset(), kept=frozenset())
    for attempt in dict.fromkeys((wanted, plain)):
        with suppress(CalibrationError):
            result = solve(volts, rate, attempt)
            if not setup.tilt and not _mass_returns(result, rate):
                return None
            return OwnValues(*decay, Estimate(result.constant, _total_uncertainty(result, decay, _BOTH)), ())
    return None


def _decays(volts: Floats, rate: float, setup: Setup) -> Iterable[FreeDecay]:
    """Return the decay near the values entered, or else those that are found without starting values."""
    damping = _USUAL_DAMPING if "damping" in setup.automatic else setup.damping
    decay = None if "period" in setup.automatic else decay_near(volts, rate, setup.period, damping)
    return [decay] if decay else trial_decays(volts, rate)


def _own_from_decay(volts: Floats, rate: float, setup: Setup) -> OwnValues | None:
    """Return the values of the first decay with which steps show. A slow one counts only against a gross error."""
    for decay in _decays(volts, rate, setup):
        is_gross = not setup.automatic and abs(math.log(setup.period / decay.period.value)) > _GROSS
        if decay.period.value > LONGEST_PERIOD and not is_gross:
            return None
        if own := _own_values(volts, rate, setup, decay):
            return own
    return None


def _required_own(volts: Floats, rate: float, setup: Setup) -> OwnValues:
    if own := _own_from_decay(volts, rate, setup):
        return own
    names = sorted(setup.automatic, reverse=True)
    raise ParameterError(
        names[0],
        f"{setup.program} needs the sensor's {listed(names, 'and')}: the record shows no free swing to measure. "
        "A broadband sensor's never does",
    )


def _own_from_rests(volts: Floats, rate: float, entered: Result) -> OwnValues | None:
    """Return the values that straighten a slow sensor's rests, if its steps agree far better with them."""
    decay = decay_from_rests(volts, rate, entered.rests)
    if decay is None or decay.period.value < LONGEST_PERIOD / 2:
        return None
    try:
        result = solve(volts, rate, _with_values_of(decay, entered.setup, _BOTH))
    except CalibrationError:
        return None
    if _STEADIER * result.scatter / result.constant > entered.scatter / entered.constant:
        return None
    return OwnValues(*decay, Estimate(result.constant, _total_uncertainty(result, decay, _BOTH)), ())


def _contradicted(own: OwnValues, setup: Setup, entered: Result | None) -> tuple[str, ...]:
    """Return the names of the values entered that the record rules out, or none if that changes nothing that matters.

    Period and damping go into a station's metadata too, so each matters in itself, even where G hardly depends on it.
    """
    pairs = {"period": (setup.period, own.period), "damping": (setup.damping, own.damping)}
    errors = {
        name: abs(given / found.value - 1)
        for name, (given, found) in pairs.items()
        if name not in setup.automatic and abs(given - found.value) > _BEYOND_DOUBT * found.uncertainty
    }
    moves_constant = entered is None or abs(own.constant.value / entered.constant - 1) > _MATTERS
    if own.period.value > LONGEST_PERIOD:
        matters = moves_constant or max(errors.values(), default=0) > _UNTESTED
    else:
        period_matters = "period" in errors and (moves_constant or errors["period"] > _MATTERS_IN_PERIOD)
        matters = entered is None or period_matters or errors.get("damping", 0) > _MATTERS_IN_DAMPING
    return tuple(errors) if matters else ()


def _contradiction_words(own: OwnValues, setup: Setup) -> str:
    entered = {"period": f"{exact(setup.period)} s", "damping": exact(setup.damping)}
    found = {"period": f"{with_uncertainty(*own.period)} s", "damping": with_uncertainty(*own.damping)}
    parts = [f"a {name} of {found[name]}, not {entered[name]}" for name in own.contradicts]
    return f"the record's own decay has {', and '.join(parts)}"


def _from_the_record(volts: Floats, rate: float, setup: Setup, own: OwnValues, names: Iterable[str]) -> Result:
    """Return G with these constants taken from the decay, and with their uncertainty in its own."""
    decay = FreeDecay(own.period, own.damping)
    result = solve(volts, rate, _with_values_of(decay, setup, names))
    uncertainty = _total_uncertainty(result, decay, names)
    warnings = list(result.warnings)
    if result.uncertainty <= _MATTERS * result.constant < uncertainty:
        advice = "tilt the table less, or more briskly" if setup.tilt else "move the table more briskly"
        cause = "the decays are weak or differ from step to step"
        warnings.append(f"G is uncertain by {uncertainty / result.constant:.1%}, since {cause}: {advice}")
    return replace(result, uncertainty=uncertainty, warnings=warnings, own=own)


def _overruling(volts: Floats, rate: float, setup: Setup, own: OwnValues, entered: Result | None) -> Result:
    """Return G with the record's own period and damping. They come from one fit, so both are taken."""
    result = _from_the_record(volts, rate, setup, own, _BOTH)
    other = f"trust=entered gives {with_uncertainty(*entered.estimate)}" if entered else "no steps show with them"
    warning = f"{_contradiction_words(own, setup)}, so G is for the record's values. Check those entered; {other}"
    overruled = Overruled(setup, entered.estimate if entered else None)
    return replace(result, overruled=overruled, warnings=[warning, *result.warnings])


def _tested(volts: Floats, rate: float, setup: Setup, own: OwnValues, entered: Result) -> Result:
    """Return the result for the values entered, or for the record's own if it contradicts them."""
    contradicts = _contradicted(own, setup, entered)
    own = own._replace(contradicts=contradicts)
    if not contradicts:
        return entered if own.period.value > LONGEST_PERIOD else replace(entered, own=own)
    if not setup.trusts_entered:
        return _overruling(volts, rate, setup, own, entered)
    warning = (
        f"{_contradiction_words(own, setup)}: G is {with_uncertainty(*entered.estimate)} with the values entered, "
        f"and {with_uncertainty(*own.constant)} with the record's"
    )
    return replace(entered, own=own, warnings=[warning, *entered.warnings])


def _is_broadband(result: Result) -> bool:
    """Tell whether the sensor is surely slow: a faster one's steps scatter, or its G goes with the period squared."""
    is_steady = result.scatter < _MATTERS * result.constant
    return result.setup.period > LONGEST_PERIOD and abs(result.per_period) < 1 and is_steady


def _steps_doubt_period(result: Result) -> bool:
    """Return whether a slow sensor's steps speak against the values entered, though they cannot tell which is wrong."""
    is_untested = result.own is None and result.setup.period > LONGEST_PERIOD
    return is_untested and abs(result.period_shift) > _MATTERS


def _calibrated(volts: Floats, rate: float, setup: Setup) -> Result:
    """Return G for the values entered, or for the record's own where those are left out or contradicted."""
    own = _required_own(volts, rate, setup) if setup.automatic else None
    try:
        entered = _from_the_record(volts, rate, setup, own, setup.automatic) if own else solve(volts, rate, setup)
    except CalibrationError as error:
        own = own or _own_from_decay(volts, rate, setup)
        if own:
            own = own._replace(contradicts=_contradicted(own, setup, None))
        if own is None or not own.contradicts:
            raise
        if not setup.trusts_entered:
            return _overruling(volts, rate, setup, own, None)
        raise ParameterError(
            own.contradicts[0],
            f"no steps show with the values entered, and {_contradiction_words(own, setup)}; "
            f"with the record's values, G is {with_uncertainty(*own.constant)}",
        ) from error
    if own is None and not _is_broadband(entered):
        own = _own_from_decay(volts, rate, setup)
    if own is None or own.period.value > LONGEST_PERIOD:
        own = _own_from_rests(volts, rate, entered) or own
    result = _tested(volts, rate, setup, own, entered) if own else entered
    if _steps_doubt_period(result):
        warning = (
            f"the steps would agree better with another period or damping, and G would be about "
            f"{result.period_shift:+.1%} from this: check both, or measure them with fit-response"
        )
        return replace(result, warnings=[warning, *result.warnings])
    return result


def _tilt_and_shift(velocity: Floats, rate: float, before: range, after: range) -> tuple[float, float]:
    """Return the size of a move's change of slope, in V/s, and of its area off the two rests' lines, in V·s."""
    lines = [np.polyfit(np.array(rest) - before.stop, velocity[rest], 1) for rest in (before, after)]
    slope, level = lines[1] - lines[0]
    move = np.arange(after.start - before.stop)
    is_later = move > -level / (slope or 1)
    bent = np.where(is_later, np.polyval(lines[1], move), np.polyval(lines[0], move))
    return abs(slope) * rate, abs(float(np.sum(velocity[before.stop : after.start] - bent))) / rate


def _are_tilts(result: Result, rate: float) -> bool:
    """Return whether most of the steps used bend the velocity, as a tilt does. A displacement is a pulse in it."""
    reach = round(_BESIDE_A_MOVE * rate)
    places = [step.time * rate for step in result.steps if step.used]
    votes = []
    for (first, low), (high, last) in pairwise(result.rests.tolist()):
        if any(low <= place <= high for place in places):
            before, after = range(max(first, low - reach), low), range(high, min(last, high + reach))
            tilt, shift = _tilt_and_shift(result.velocity, rate, before, after)
            votes.append(tilt > _STEEPEST_TILT * shift)
    return 2 * sum(votes) > len(votes)


def _refuse_other_kind(volts: Floats, rate: float, setup: Setup) -> None:
    """Raise an error that names the other program, if the record holds even steps of its kind."""
    program: Program = "dispcal" if setup.tilt else "tiltcal"
    other = Setup(program, setup.period, setup.damping, setup.volts, setup.step, automatic=setup.automatic)
    try:
        result = _calibrated(volts, rate, other) if other.automatic else solve(volts, rate, other)
    except (CalibrationError, ParameterError):
        return
    if _are_tilts(result, rate) != other.tilt:
        return
    if setup.tilt:
        raise CalibrationError("these are steps of displacement, not of tilt: use dispcal, with the table's step in mm")
    # A slow mass also stays where a displacement has left it.
    raise CalibrationError(
        "these are steps of tilt, not of displacement: use tiltcal. If the table did not tilt, enter the sensor's "
        f"period, which is then far longer than {brief(result.setup.period, 3)} s"
    )


def calibrate(samples: Samples, rate: float, setup: Setup) -> Result:
    """Return G from one unbroken record of table steps, at `rate` samples a second."""
    volts = checked_volts(samples, rate, setup.volts)
    try:
        result = _calibrated(volts, rate, setup)
    except (CalibrationError, ParameterError):
        _refuse_other_kind(volts, rate, setup)
        raise
    if _are_tilts(result, rate) != setup.tilt:
        _refuse_other_kind(volts, rate, setup)
    return result


def hangs_on_period(result: Result) -> bool:
    """Return whether G may be off by over 1% through an error in the period entered that the record cannot rule out."""
    if "period" in result.setup.automatic:
        return False
    doubt = _UNTESTED
    if result.own:
        period = result.own.period
        doubt = (abs(period.value - result.setup.period) + period.uncertainty) / period.value
    return abs(result.per_period) * doubt > _MATTERS or _steps_doubt_period(result)
