"""Says how a sensor's values have changed since its last calibration."""

import math
from collections.abc import Iterable, Sequence

from seisterm.core import units
from seisterm.core.installations import responses_of
from seisterm.core.time import LATEST, date
from seisterm.core.trace import Trace
from seisterm.dsp.estimates import Estimate
from seisterm.io.metadata import saved_sensors
from seisterm.io.metadata.measurements import Measurement
from seisterm.io.metadata.sensor_past import NEEDED, Calibration, FittedRoot
from seisterm.results.analysis import HEADLINE_WIDTH
from seisterm.session.context import Context

_FINEST = 0.01  # Percent.


def estimates_of(measurement: Measurement, microvolts: float | None) -> dict[str, Estimate]:
    """Return the period, damping and gain in V/(m/s), as far as they were measured. A gain in counts needs µV/count."""
    microvolts_in = {f"{units.VOLTS}/({units.VELOCITY})": 1e6, f"{units.COUNTS}/({units.VELOCITY})": microvolts}
    estimates = {"period": measurement.period, "damping": measurement.damping}
    if measurement.gain and (factor := microvolts_in.get(measurement.gain_unit)):
        estimates["gain"] = Estimate(*(number * (factor / 1e6) for number in measurement.gain))
    return {name: Estimate(*map(float, each)) for name, each in estimates.items() if each}


def _value_change(old: Calibration, new: Calibration, name: str, with_interval: bool) -> str:
    before, after = abs(old.values[name]), abs(new.values[name])
    percent = 100 * (after / before - 1)
    if with_interval and name in old.uncertainties and name in new.uncertainties:
        uncertainty = 100 * math.hypot(old.uncertainties[name], new.uncertainties[name]) / before
        value, uncertainty, decimals = Estimate(percent, uncertainty).rounded(max(_FINEST, uncertainty))
        return f"{name} {value:+.{max(decimals, 0)}f} ± {uncertainty:.{max(decimals, 0)}f}%"
    return f"{name} {round(percent, 2) + 0:+.2f}%"


def _root_shifts(old: Calibration, new: Calibration) -> list[float]:
    """Return how far each root lies from the nearest in the old fit, as a share, if that is within an octave."""
    shifts = []
    for root in new.fitted:
        near = [each.after for each in old.fitted if each.kind == root.kind and 0.5 < abs(each.after / root.after) < 2]
        if near:
            shifts.append(min(abs(root.after / each - 1) for each in near))
    return shifts


def _change_words(earlier: Sequence[Calibration], new: Calibration, with_intervals: bool) -> str:
    """Return how each value differs from the last one that an earlier calibration found, or "" if there is none."""
    changes: list[tuple[Calibration, str]] = []
    for name in NEEDED:
        old = next((each for each in reversed(earlier) if each.states(name)), None)
        if old and new.states(name):
            changes.append((old, _value_change(old, new, name, with_intervals)))
    if old := next((each for each in reversed(earlier) if _root_shifts(each, new)), None):
        changes.append((old, f"poles and zeros up to {100 * max(_root_shifts(old, new)):.1f}%"))
    by_day: dict[str, list[str]] = {}
    for old, words in changes:
        by_day.setdefault("its undated entry" if old.date is None else date(old.date), []).append(words)
    return "; ".join(f"since {day}: {', '.join(words)}" for day, words in by_day.items())


def change_fact(subject: str, earlier: Sequence[Calibration], new: Calibration) -> str:
    """Return the changes after the subject, with their intervals if a line has room; or "" if there are none."""
    words = _change_words(earlier, new, with_intervals=True)
    if len(f"{subject} {words}") > HEADLINE_WIDTH:
        words = _change_words(earlier, new, with_intervals=False)
    return words and f"{subject} {words}"


def _before(sensor: saved_sensors.Named, measurement: Measurement, new: Calibration) -> list[Calibration]:
    """Return the sensor's calibrations up to the measurement, without that very one if it is saved already."""

    def is_itself(each: Calibration) -> bool:
        has_roots = {root.after for root in new.fitted} == {root.after for root in each.fitted}
        return has_roots and all(each.values.get(name) == value for name, value in new.values.items())

    until = LATEST if measurement.start is None else measurement.start
    return [each for each in sensor.calibrations if each.time <= until and not is_itself(each)]


def _last_at(channel: str, calibrations: Sequence[Calibration]) -> int | None:
    """Return when the sensor was last tested, if that was at this channel."""
    placed = [each for each in calibrations if each.channel]
    return placed[-1].time if placed and placed[-1].channel == channel else None


def change_since_last(trace: Trace, measurement: Measurement) -> str:
    """Return a short fact on how the measured values have changed since the sensor's last calibration, or "".

    The sensor is the saved one that the trace has attached, or else the one that was last tested at its channel.
    """
    saved = [each for each in saved_sensors.listing()[0] if each.calibrations]
    response = next(iter(responses_of(trace)), None)
    estimates = estimates_of(measurement, response.roots.microvolts if response and response.roots else None)
    new = Calibration(
        values={name: each.value for name, each in estimates.items()},
        uncertainties={name: each.uncertainty for name, each in estimates.items()},
        fitted=tuple(FittedRoot(*root, 0) for root in measurement.roots),
        method=measurement.test,
    )
    pasts = {each.name: _before(each, measurement, new) for each in saved}
    if response and response.saved_as:
        name = next((each for each in pasts if each.lower() == response.saved_as.lower()), "")
    else:
        tested = {each: time for each, past in pasts.items() if (time := _last_at(measurement.id, past)) is not None}
        name = max(tested, key=tested.__getitem__, default="")
    return change_fact(f"Change of {name}", pasts.get(name, ()), new)


def changes_told(context: Context, traces: Iterable[Trace], measurements: Sequence[Measurement]) -> list[str]:
    """Return a fact on each measured trace whose sensor has an earlier calibration, and say it."""
    by_id = {trace.recorded_id: trace for trace in traces}
    facts = list(filter(None, (change_since_last(by_id[each.id], each) for each in measurements)))
    for fact in facts:
        context.say(fact)
    return facts
