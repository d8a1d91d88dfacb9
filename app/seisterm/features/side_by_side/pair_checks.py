"""Holds what two sensors show of each other against their metadata. They cannot tell which of the two is wrong."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from seisterm.core import units
from seisterm.core.channel_codes import codes_of, instrument_of
from seisterm.core.names import about
from seisterm.core.trace import Trace
from seisterm.dsp.estimates import Estimate
from seisterm.features.responses.nominal import (
    Tolerances,
    check_of,
    corner_checks,
    judged_in_degrees,
    judged_in_percent,
    recorded_interval,
)
from seisterm.features.side_by_side.gain_fit import GainFit
from seisterm.features.side_by_side.horizontal_fit import Bearings
from seisterm.features.side_by_side.method.azimuth import turn
from seisterm.features.side_by_side.method.rotation import Wiring, wiring_of
from seisterm.features.side_by_side.sensor_pairs import is_upright
from seisterm.io.metadata.measurements import Measurement
from seisterm.language.parameters import Lettered
from seisterm.results.checks import Check
from seisterm.session.context import Context

VAGUE = 2.0  # Degrees of uncertainty, beyond which an azimuth is not fit for metadata.
_VAGUE_GAIN = 0.03  # The same, as a share of a gain.
_PLAINLY_OPPOSED = 10.0  # Degrees, within which a sensor that may point anywhere is taken to be reversed.
_TURNED_ROUND = 135.0  # Degrees.


def _other(check: Check) -> str:
    """Return the reference's id in short."""
    _, station, location, channel = codes_of(check.ids[1])
    if not channel:
        return check.ids[1]
    return f"{location}.{channel}" if station == codes_of(check.ids[0])[1] else f"{station}.{location}.{channel}"


def _against(check: Check, words: str = "") -> Check:
    """Return the check with a remark that names the other sensor, if it is off."""
    return replace(check, remark=words or f"against {_other(check)}; either may be off") if check.is_off else check


def not_judged(quantity: str, traces: Sequence[Trace], cause: str) -> Check:
    ids = tuple(trace.id for trace in traces)
    start, end = recorded_interval(traces[0])
    return Check("pair", ids, quantity, "not judged", start, end, remark=cause)


def polarity_check(traces: Sequence[Trace], sign: int, fault: str = "reversed") -> Check:
    """Return the check of a polarity, given its sign after any reversal that the metadata states."""
    check = replace(not_judged("polarity", traces, ""), verdict="ok", measured=sign, nominal=1)
    if sign > 0:
        return check
    return replace(check, verdict="fail", difference=fault, remark=f"{fault} against {_other(check)}")


def _may_be_period(fit: GainFit) -> bool:
    """Return whether a wrong period would explain the gain's difference from the metadata, and only a wrong one."""
    if not fit.scale.stated:
        return False
    off = abs(math.log(fit.gain.value / fit.scale.stated))
    return fit.gain.uncertainty / fit.gain.value < off <= math.log1p(fit.by_period)


def _clear_corner_checks(fit: GainFit, both: Sequence[Trace], tolerances: Tolerances) -> list[Check]:
    """Return the checks of period and damping that lie within the tolerance by their interval, or beyond by twice."""
    if fit.corner is None:
        return []
    found, _, is_of_reference = fit.corner
    checks = corner_checks("pair", both[::-1] if is_of_reference else both, found.period, found.damping, tolerances)
    clear = []
    for check, tolerance in zip(checks, (tolerances.period, tolerances.damping), strict=True):
        if check.nominal and check.measured and check.uncertainty:
            beyond = abs(check.measured - check.nominal) - check.nominal * tolerance / 100
            if not -check.uncertainty < beyond < 2 * check.uncertainty:
                clear.append(check)
    return clear


def gain_checks(fit: GainFit, traces: Lettered, tolerances: Tolerances) -> list[Check]:
    """Return the check of a gain, and those of a period and damping if the records show them."""
    both = [traces[fit.unknown], traces[fit.reference]]
    check = check_of("pair", "gain", both, fit.gain, fit.scale.unit)
    if fit.is_uneven:
        return [replace(check, remark="the ratio is not flat in the band")]
    if both[0].response and not fit.scale.stated:
        lack = "no digitizer's gain" if fit.scale.is_absolute else f"no response of {_other(check)}"
        check = replace(check, remark=lack)
    check = judged_in_percent(check, fit.scale.stated, tolerances.gain)
    if check.is_off and _may_be_period(fit):
        return [replace(check, verdict="not judged", remark="a gain or a period; the band is below the corner")]
    return [_against(check), *map(_against, _clear_corner_checks(fit, both, tolerances))]


def _horizontal_polarity(
    both: Sequence[Trace], wiring: Wiring, is_faulty: bool, left: float, bearings: Bearings
) -> Check:
    """Return a horizontal's polarity. `left` is the turn in degrees that the wiring does not explain."""
    is_paired = len(wiring.directions) == len(bearings.reference) == 2
    is_mirrored = is_paired and bool(wiring.fault) and (wiring.fault == "swapped" or len(wiring.faulty) == 1)
    is_plain = bearings.are_stated or abs(left) <= _PLAINLY_OPPOSED
    if is_faulty and (is_plain or is_mirrored):
        check = polarity_check(both, -1, wiring.fault)
        if wiring.fault == "swapped":
            return replace(check, remark="the horizontals of one sensor are swapped")
        if wiring.is_in_reference:
            remark = f"{_other(check)} seems to be the reversed one"
            return replace(check, remark=remark, details={"at_fault": check.ids[1]})
        return check if is_plain else replace(check, remark="one of the four horizontals is reversed")
    if not bearings.are_stated and (is_faulty or abs(left) > _TURNED_ROUND or not (is_paired or is_plain)):
        return not_judged("polarity", both, "no azimuth to tell a reversal from a turn")
    return polarity_check(both, 1)


def direction_checks(
    directions: Mapping[str, Estimate],
    bearings: Bearings,
    traces: Lettered,
    tolerances: Tolerances,
    is_upside_down: bool = False,
) -> tuple[dict[str, list[Check]], Wiring]:
    """Return the checks of polarity and azimuth by the unknown's letters, and the wiring that they assume.

    `directions` are in the frame of the bearings. A fault of wiring is mended before an azimuth is judged.
    """
    values = [each.value for each in directions.values()]
    nominal = [bearings.unknown[name] for name in directions]
    wiring = wiring_of(values, nominal, list(bearings.reference.values()), is_upside_down)
    first, *_ = bearings.reference
    checks = {}
    for number, name in enumerate(directions):
        partner = bearings.partners[name]
        both = [traces[name], traces[partner]]
        is_faulty = (list(bearings.reference).index(partner) if wiring.is_in_reference else number) in wiring.faulty
        left = float(turn(nominal[number], wiring.directions[number]))
        polarity = _horizontal_polarity(both, wiring, is_faulty, left, bearings)
        value = wiring.directions[number] if polarity.measured else values[number]
        value -= 0 if bearings.are_true else bearings.reference[first]
        check = check_of("pair", "azimuth", both, directions[name]._replace(value=value % 360), "°")
        if bearings.are_stated:
            round_words = "turned round, or both horizontals reversed" if abs(left) > _TURNED_ROUND else ""
            check = _against(judged_in_degrees(check, nominal[number], tolerances.azimuth), round_words)
        elif not bearings.are_true:
            origin = _other(replace(check, ids=(both[0].id, traces[first].id)))
            check = replace(check, remark=f"from {origin}, whose own is not known")
        checks[name] = [polarity, check]
    return checks, wiring


def with_gain(measurement: Measurement, fit: GainFit, checks: Sequence[Check]) -> Measurement:
    """Return the measurement with the gain if that is absolute, and with a corner that the checks find to be off."""
    if not fit.scale.is_absolute or fit.scale.output not in (units.VOLTS, units.COUNTS):
        return measurement
    is_in_doubt = any(check.verdict == "not judged" and check.difference for check in checks)
    is_sound = not (fit.is_uneven or is_in_doubt) and fit.gain.uncertainty <= _VAGUE_GAIN * fit.gain.value
    measurement = replace(
        measurement, gain=fit.gain, gain_unit=fit.scale.unit, is_sound=measurement.is_sound and is_sound
    )
    is_moved = any(check.is_off for check in checks if check.quantity in ("period", "damping"))
    if fit.corner and is_moved and not fit.corner.is_of_reference:
        return replace(measurement, period=fit.corner.fit.period, damping=fit.corner.fit.damping)
    return measurement


def with_dip(measurement: Measurement, fit: GainFit, reference: Trace) -> Measurement:
    """Return the measurement with the dip of a vertical, if the reference is a known one."""
    if not (fit.scale.is_absolute and is_upright(reference) and reference.dip):
        return measurement
    return replace(measurement, dip=90.0 if fit.found.polarity * fit.scale.sign * reference.dip > 0 else -90.0)


def with_azimuth(measurement: Measurement, direction: Estimate, unknown: Trace) -> Measurement:
    """Return the measurement with the azimuth for positive counts, given the true direction through its response."""
    is_negative = bool(unknown.response and unknown.response.sensitivity < 0)
    azimuth = direction._replace(value=(direction.value + 180 * is_negative) % 360)
    return replace(measurement, azimuth=azimuth, is_sound=measurement.is_sound and azimuth.uncertainty <= VAGUE)


def has_values(measurement: Measurement) -> bool:
    return bool(measurement.gain or measurement.azimuth or measurement.dip)


def warn_of(context: Context, checks: Sequence[Check]) -> None:
    """Warn of each number that fails. A polarity or a clock is for the test to word."""
    for check in checks:
        if check.verdict == "not judged" and check.difference:
            context.warn(about(check.ids[0], f"{check.difference} from the metadata, by {check.remark}"))
        elif check.verdict == "fail" and check.quantity not in ("polarity", "clock"):
            cause = f"the {check.quantity} differs from the metadata; the fault may lie in either sensor"
            words = (
                f"{check.quantity} {check.measured_words} against {_other(check)} is {check.difference} from the "
                f"metadata's {check.nominal_words}; the fault may lie in either sensor"
            )
            context.warn(about(check.ids[0], words, cause=cause))


def _agree(first: Check, second: Check) -> bool:
    """Return whether two checks are off by as much, within a third of that."""
    if first.quantity == "polarity":
        return first.difference == second.difference
    offs = []
    for check in (first, second):
        assert check.measured is not None and check.nominal is not None
        offs.append(
            float(turn(check.nominal, check.measured)) if check.unit == "°" else check.measured / check.nominal - 1
        )
    return abs(offs[0] - offs[1]) <= abs(offs[0]) / 3


def with_majority(checks: Sequence[Check]) -> list[Check]:
    """Return the checks of several comparisons, with remarks that name the faulty sensor where a third one tells.

    Such a check has the id of the channel that is outvoted under `at_fault` in its details.
    """
    judged: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for check in checks:
        if check.kind == "pair" and check.verdict != "not judged":
            judged[check.ids[1], check.quantity].append(check)

    def outvoted(check: Check) -> Check:
        if check.kind != "pair" or not check.is_off:
            return check
        fellows = judged[check.ids[1], check.quantity]
        others = [each for each in fellows if instrument_of(each.ids[0]) != instrument_of(check.ids[0])]
        if others and not any(each.is_off for each in others):
            remark, culprit = f"against {_other(check)}, which a third sensor bears out", check.ids[0]
        elif others and all(each.is_off and _agree(check, each) for each in others):
            remark, culprit = f"{_other(check)} is off, since the others agree", check.ids[1]
        else:
            return check
        return replace(check, remark=remark, details={**check.details, "at_fault": culprit})

    return list(map(outvoted, checks))
