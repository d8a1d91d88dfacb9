"""DISPCAL and TILTCAL, with the period and damping tested against the record, or taken from it."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from seisterm.calibration import classic, free_decay
from seisterm.calibration.free_decay import LONGEST_PERIOD, FreeDecay
from seisterm.calibration.setup import CalibrationError, Controls, NoStepsError, Setup
from seisterm.calibration.statistics import Estimate
from seisterm.calibration.steps import Own, Result, checked_volts, solve
from seisterm.core.errors import ParameterError
from seisterm.core.text import exact, listed, with_uncertainty
from seisterm.core.trace import Floats, Samples
from seisterm.dsp.clipping import runs

_BEYOND_DOUBT = 1.4  # Times the half-width of the 95% interval, which is about that of 99%.
_MATTERS = 0.01  # In G.
_MATTERS_IN_PERIOD = 0.02
_GROSS = 0.2  # The little that a rest shows of a slow swing is believed only against so large an error.
_USUAL_DAMPING = 0.65
_STEEPEST_TILT = 2.0  # m/s² for each m, or 0.2 mrad for a step of 1 mm.


def _contradicted(decay: FreeDecay, setup: Setup) -> tuple[str, ...]:
    pairs = {"period": (setup.period, decay.period), "damping": (setup.damping, decay.damping)}
    return tuple(
        name
        for name, (entered, own) in pairs.items()
        if name not in setup.automatic and abs(entered - own.value) > _BEYOND_DOUBT * own.uncertainty
    )


def _widened(result: Result, decay: FreeDecay, names: Iterable[str]) -> float:
    """G's uncertainty with that of these constants. They come from one fit, so their errors may well add up."""
    shares = {
        "period": result.per_period * decay.period.uncertainty / decay.period.value,
        "damping": result.per_damping * decay.damping.uncertainty / decay.damping.value,
    }
    return math.hypot(result.uncertainty, result.constant * sum(abs(shares[name]) for name in names))


def _mass_returns(result: Result, rate: float) -> bool:
    """A table's ringing can pass for the decay of a fast sensor, while the real, slow mass stays where it was left.

    That then reads as a table which tilts beyond all reason at each step.
    """
    signals = {signal.extension: signal.samples for signal in result.signals}
    rests = [[(start, end)] for start, end in runs(signals["str"] == 0).tolist()]
    changes = np.abs(classic.slope_changes(signals["v_1"], rate, rests))
    size = result.constant / result.setup.correction * result.setup.step
    return bool(np.quantile(changes, 0.75) < _STEEPEST_TILT * size)


def _own(volts: Floats, rate: float, setup: Setup, decay: FreeDecay) -> Own | None:
    """None if no steps show with the decay's values, for then it was not the sensor that swung."""
    wanted = replace(setup, period=decay.period.value, damping=decay.damping.value)
    plain = replace(wanted, controls=Controls(), dropped=frozenset(), kept=frozenset())
    for attempt in dict.fromkeys((wanted, plain)):
        with suppress(CalibrationError):
            result = solve(volts, rate, attempt)
            if not setup.tilt and not _mass_returns(result, rate):
                return None
            constant = Estimate(result.constant, _widened(result, decay, ("period", "damping")))
            return Own(decay.period, decay.damping, constant, _contradicted(decay, setup))
    return None


def _decays(volts: Floats, rate: float, setup: Setup) -> Iterator[FreeDecay]:
    damping = _USUAL_DAMPING if "damping" in setup.automatic else setup.damping
    if "period" not in setup.automatic and (decay := free_decay.near(volts, rate, setup.period, damping)):
        yield decay
    else:
        yield from free_decay.candidates(volts, rate)


def _first_own(volts: Floats, rate: float, setup: Setup) -> Own | None:
    for decay in _decays(volts, rate, setup):
        is_gross = not setup.automatic and abs(math.log(setup.period / decay.period.value)) > _GROSS
        if decay.period.value > LONGEST_PERIOD and not is_gross:
            return None
        if own := _own(volts, rate, setup, decay):
            return own
    return None


def _contradiction(own: Own, setup: Setup) -> str:
    entered = {"period": f"{exact(setup.period)} s", "damping": exact(setup.damping)}
    found = {"period": f"{with_uncertainty(*own.period)} s", "damping": with_uncertainty(*own.damping)}
    parts = [f"a {name} of {found[name]}, not {entered[name]}" for name in own.contradicts]
    return f"the record's own decay has {', and '.join(parts)}"


def _with_own(result: Result, own: Own | None) -> Result:
    if own is None:
        return result
    matters = bool(own.contradicts) and abs(own.constant.value / result.constant - 1) > _MATTERS
    if own.period.value > LONGEST_PERIOD and not matters:
        return result
    # G of a slower sensor hardly depends on the period, which goes into the station's metadata all the same.
    matters |= "period" in own.contradicts and abs(result.setup.period / own.period.value - 1) > _MATTERS_IN_PERIOD
    warnings = result.warnings
    if matters:
        warning = (
            f"{_contradiction(own, result.setup)}: G is {with_uncertainty(*own.constant)} with the record's values, "
            f"and {with_uncertainty(result.constant, result.uncertainty)} with those entered"
        )
        warnings = [warning, *warnings]
    return replace(result, own=own, warnings=warnings)


def _from_the_record(volts: Floats, rate: float, setup: Setup) -> Result:
    own = _first_own(volts, rate, setup)
    names = sorted(setup.automatic, reverse=True)
    if own is None:
        raise ParameterError(
            names[0],
            f"{setup.program} needs the sensor's {listed(names, 'and')}: the record shows no free swing to measure. "
            "A broadband sensor's never does",
        )
    # Rounded, so that typing the values as they are shown gives the same G.
    period = float(f"{own.period.value:.5g}") if "period" in names else setup.period
    damping = float(f"{own.damping.value:.4g}") if "damping" in names else setup.damping
    result = solve(volts, rate, replace(setup, period=period, damping=damping))
    uncertainty = _widened(result, FreeDecay(own.period, own.damping), names)
    warnings = result.warnings
    if result.uncertainty <= _MATTERS * result.constant < uncertainty:
        share = uncertainty / result.constant
        warnings = [*warnings, f"G is uncertain by {share:.1%}, since the decays are weak or differ from step to step"]
    return _with_own(replace(result, uncertainty=uncertainty, warnings=warnings), own)


def _is_broadband(result: Result) -> bool:
    """A faster sensor would not pass: it gives either steps that scatter, or a G that goes with the period squared."""
    is_steady = result.scatter < _MATTERS * result.constant
    return result.setup.period > LONGEST_PERIOD and abs(result.per_period) < 1 and is_steady


def calibrate(samples: Samples, rate: float, setup: Setup) -> Result:
    volts = checked_volts(samples, rate, setup.volts)
    if setup.automatic:
        return _from_the_record(volts, rate, setup)
    try:
        result = solve(volts, rate, setup)
    except NoStepsError as error:
        own = _first_own(volts, rate, setup)
        if own is None or not own.contradicts:
            raise
        raise ParameterError(
            own.contradicts[0],
            f"no steps show with the values entered, and {_contradiction(own, setup)}; "
            f"with auto for both, G is {with_uncertainty(*own.constant)}",
        ) from error
    if _is_broadband(result):
        return result
    return _with_own(result, _first_own(volts, rate, setup))
