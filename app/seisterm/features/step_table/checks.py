"""Holds the result of a step calibration against the response that is attached to its record."""

from dataclasses import replace

from seisterm.features.responses.changes import changes_told
from seisterm.features.responses.nominal import (
    Tolerances,
    check_of,
    corner_checks,
    digitizer_of,
    is_sound,
    judged_in_percent,
    measurement_of,
    nominal_sensor,
    verdict_with,
    with_doubt,
)
from seisterm.features.step_table.report import StepReport
from seisterm.io.metadata.measurements import Measurement
from seisterm.results.checks import Check
from seisterm.session.context import Context

_UNIT = "V/(m/s)"


def _nominal_constant(report: StepReport) -> float | None:
    """Return the G that was given as nominal, or else that of the attached response, or None."""
    if "nominal" in report.values:
        return float(report.values["nominal"])
    sensor = nominal_sensor(report.trace)
    if sensor is None:
        return None
    # If the metadata does not tell sensor and digitizer apart, the digitizer that was entered does.
    return abs(sensor.gain if digitizer_of(report.trace) else sensor.sensitivity * report.result.setup.volts)


def _checks(report: StepReport, tolerances: Tolerances) -> list[Check]:
    result = report.result
    gain = check_of("table", "gain", [report.trace], result.estimate, _UNIT)
    checks = [judged_in_percent(gain, _nominal_constant(report), tolerances.gain)]
    if result.own:
        checks += corner_checks("table", [report.trace], result.own.period, result.own.damping, tolerances)
    return checks


def _measurement(report: StepReport) -> Measurement:
    """Return G, with the period and damping on which it rests if those are the record's own."""
    result = report.result
    found = measurement_of(report.program, report.trace, is_sound(report))
    if result.own:
        own = {"period", "damping"} if result.overruled else result.setup.automatic
        found = replace(found, **{name: getattr(result.own, name) for name in own})
    return replace(found, gain=result.estimate, gain_unit=_UNIT)


def held_against_response(context: Context, report: StepReport, tolerances: Tolerances) -> StepReport:
    """Return the report with its checks and its measurement, and a verdict that takes the checks into account."""
    context.uses_response(report.trace)
    checks = _checks(report, tolerances)
    verdict = verdict_with(context, report.verdict, checks)
    measurements = [_measurement(report)]
    changes = changes_told(context, [report.trace], measurements)
    checks = with_doubt(checks, report.verdict)
    return replace(report, checks=checks, measurements=measurements, verdict=verdict, changes=changes)
