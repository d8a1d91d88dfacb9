"""Holds the result of a test against the response that is attached to its trace."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import codes_of
from seisterm.core.errors import SeistermError
from seisterm.core.response import USABLE_SHARE, Sensor
from seisterm.core.text import exact, excerpt, listed, some_of
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_interval
from seisterm.dsp.estimates import Estimate
from seisterm.dsp.root_groups import as_sensor, corner_of
from seisterm.features.responses.changes import changes_told
from seisterm.io.metadata.measurements import Measurement
from seisterm.language.parameters import Lettered, Parameter, parse_number
from seisterm.language.scope import Scope
from seisterm.results.analysis import Analysis
from seisterm.results.checks import Check, CheckKind, grade_of, worst_of
from seisterm.results.reports import Report, Verdict
from seisterm.session.context import Context

AnyAnalysis = TypeVar("AnyAnalysis", bound=Analysis)


class Tolerances(NamedTuple):
    """Holds how far a result may lie from the metadata: in percent, and the last two in degrees."""

    period: float = 2.0
    damping: float = 3.0
    gain: float = 5.0
    azimuth: float = 3.0
    phase: float = 5.0


class _ToleranceList(Parameter):
    """Takes those that differ from the usual ones, as in `period:1,azimuth:5`."""

    def parse(self, text: str, scope: Scope) -> Tolerances:
        given = {}
        for part in [] if text.lower() == "usual" else text.lower().split(","):
            name, _, number = map(str.strip, part.partition(":"))
            if name not in Tolerances._fields or not number:
                raise SeistermError(
                    f"{excerpt(part)} is no tolerance; write one of {listed(Tolerances._fields)} with its size, "
                    "as in period:1"
                )
            given[name] = parse_number(number.rstrip("%°"))
            if given[name] <= 0:
                raise SeistermError(f"the tolerance of the {name} must be above 0")
        return Tolerances(**given)

    def spell(self, value: Tolerances) -> str:
        changed = [name for name, usual in Tolerances._field_defaults.items() if getattr(value, name) != usual]
        return ",".join(f"{name}:{exact(getattr(value, name))}" for name in changed) or "usual"

    def limits(self, targets: Lettered) -> str:
        return "such as period:1,azimuth:5"


TOLERANCES = _ToleranceList(
    "tolerances",
    "From the metadata; if left out, period:2, damping:3 and gain:5 in percent, and azimuth:3 and phase:5 in degrees",
    None,
    positional=False,
)


def recorded_interval(trace: Trace) -> tuple[int, int] | tuple[None, None]:
    """Return when the trace began and ended in UTC, or None twice if it has no date."""
    return true_interval(trace, trace.start, trace.end) if trace.dated else (None, None)


def digitizer_of(trace: Trace) -> float | None:
    """Return the µV of one of the trace's counts by its response, or None if that does not tell."""
    response = trace.response
    is_in_counts = response and trace.unit == response.output_unit == units.COUNTS
    microvolts = response.roots.microvolts if response and response.roots and is_in_counts else None
    return abs(microvolts) if microvolts else None


def nominal_sensor(trace: Trace) -> Sensor | None:
    """Return the attached response as a seismometer, or None if it is no velocity sensor with poles and zeros.

    Its gain is G, whatever the frequency at which the metadata states one. A digitizer that is not told apart from
    the sensor counts as 1 µV/count.
    """
    response = trace.response
    if not (response and response.roots and response.input_unit == units.VELOCITY):
        return None
    microvolts = (response.roots.microvolts or 1.0) if response.output_unit == units.COUNTS else None
    shape = as_sensor(response.roots._replace(microvolts=microvolts), 1)
    if shape is None:
        return None
    # Both are scaled at one frequency, in the pass band and clear of the digitizer's filters.
    shape = replace(shape, gain_frequency=response.roots.frequency or shape.scaling_frequency)
    at = np.array([min(shape.scaling_frequency, USABLE_SHARE / 4 * trace.recorded_rate)])
    return replace(shape, gain=math.copysign(abs(response.at(at)[0] / shape.shape(at)[0]), response.sensitivity))


def measurement_of(test: str, trace: Trace, is_sound: bool = True, reference: str = "") -> Measurement:
    """Return a measurement of that trace for the time that it covers, with no value yet."""
    start, end = recorded_interval(trace)
    return Measurement(trace.recorded_id, test, start, end, is_sound, reference=reference)


def check_of(kind: CheckKind, quantity: str, traces: Sequence[Trace], measured: Estimate, unit: str = "") -> Check:
    """Return a check of the first trace that is not judged yet, for the time that this trace covers."""
    start, end = recorded_interval(traces[0])
    ids = tuple(trace.id for trace in traces)
    value, uncertainty = map(float, measured)
    return Check(kind, ids, quantity, "not judged", start, end, value, uncertainty, None, unit, remark="no metadata")


def judged_in_percent(check: Check, nominal: float | None, tolerance: float) -> Check:
    """Return the check with its verdict against the nominal value, or as it is if there is none."""
    if not nominal or check.measured is None:
        return check
    off = 100 * (check.measured / nominal - 1)
    verdict = grade_of(off, 100 * (check.uncertainty or 0) / abs(nominal), tolerance)
    return replace(check, nominal=float(nominal), difference=f"{round(off, 1) + 0:+.1f}%", verdict=verdict, remark="")


def judged_in_degrees(check: Check, nominal: float | None, tolerance: float) -> Check:
    """Return the check of an angle with its verdict, by the shorter way round, or as it is without a nominal one."""
    if nominal is None or check.measured is None:
        return check
    off = (check.measured - nominal + 180) % 360 - 180
    verdict = grade_of(off, check.uncertainty or 0, tolerance)
    return replace(check, nominal=float(nominal), difference=f"{round(off, 1) + 0:+.1f}°", verdict=verdict, remark="")


def corner_checks(
    kind: CheckKind, traces: Sequence[Trace], period: Estimate, damping: Estimate, tolerances: Tolerances
) -> list[Check]:
    """Return the checks of the first trace's period and damping against the lowest corner of its response."""
    response = traces[0].response
    corner = corner_of(response.roots.poles) if response and response.roots else None
    checks = [check_of(kind, "period", traces, period, "s"), check_of(kind, "damping", traces, damping)]
    if corner is None:
        return [replace(check, remark="its response has no such corner") for check in checks] if response else checks
    return [
        judged_in_percent(checks[0], 1 / corner.frequency, tolerances.period),
        judged_in_percent(checks[1], corner.damping, tolerances.damping),
    ]


def _off_words(check: Check) -> str:
    return f"{check.subject} {check.difference} from {check.nominal_words}"


def metadata_fact(checks: Sequence[Check]) -> str:
    """Return one line on how far the judged values lie from the metadata, or an empty text if there are none."""
    words = [_off_words(check) for check in checks if check.difference]
    return f"Against the metadata: {', '.join(words)}" if words else ""


def worst_verdict(own: Verdict | None, checks: Sequence[Check]) -> Verdict | None:
    """Return a test's own verdict, or that of its worst check if that is worse."""
    off = [check for check in checks if check.is_off]
    grade = worst_of(check.verdict for check in off)
    if not off or (own and worst_of([own.grade, grade]) == own.grade):
        return own
    worst = next(check for check in off if check.verdict == grade)
    is_polarity = worst.quantity == "polarity"
    words = f"polarity {worst.difference}" if is_polarity else f"{worst.quantity} off by {worst.difference}"
    if len({check.ids[0] for check in off}) == 1 < len({check.ids[0] for check in checks}):
        words = f"{codes_of(worst.ids[0])[3]} {worst.difference if is_polarity else words}".strip()
    return Verdict(words, grade)


def verdict_with(context: Context, own: Verdict | None, checks: Sequence[Check]) -> Verdict | None:
    """Return the worst verdict of a test of one channel, and warn of the plain values that fail."""
    if failed := [check for check in checks if check.verdict == "fail" and not check.remark]:
        values = some_of(list(map(_off_words, failed)), 3)
        context.warn(f"{failed[0].ids[0]}: off its nominal values: {values}; check the sensor and its metadata")
    return worst_verdict(own, checks)


def with_doubt(checks: Sequence[Check], own: Verdict | None) -> list[Check]:
    """Return the checks, with the test's doubt of its own result in their remarks if it has one."""
    doubt = own.words if own and own.grade != "ok" else ""
    return [replace(check, remark="; ".join(filter(None, [check.remark, doubt]))) for check in checks]


def is_sound(report: Report) -> bool:
    """Return whether a test's own verdict is good. That must be asked before the checks have had their say in it."""
    return report.verdict is not None and report.verdict.grade == "ok"


def held_against_metadata(
    context: Context, analysis: AnyAnalysis, output: Trace, checks: Sequence[Check], measurement: Measurement
) -> AnyAnalysis:
    """Return the test of that sensor's output with its checks and measurement, and a verdict that allows for them."""
    added = filter(None, [metadata_fact(checks), *changes_told(context, [output], [measurement])])
    return replace(
        analysis,
        checks=with_doubt(checks, analysis.verdict),
        measurements=[measurement],
        facts=[*analysis.headline, *added, *analysis.facts[analysis.headline_count :]],
        verdict=verdict_with(context, analysis.verdict, checks),
    )
