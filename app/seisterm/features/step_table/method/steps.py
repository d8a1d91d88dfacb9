"""DISPCAL and TILTCAL: the generator constant from known steps of displacement or tilt."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import CalibrationError
from seisterm.core.text import brief, counted, exact
from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp import filters
from seisterm.dsp.clipping import clipped, runs, wraps
from seisterm.dsp.estimates import Estimate, mean_of
from seisterm.features.step_table.method import classic, statistics
from seisterm.features.step_table.method.estimation import Measured, measure
from seisterm.features.step_table.method.rests import Division, restored
from seisterm.features.step_table.method.setup import NoStepsError, Setup
from seisterm.features.step_table.method.step_finding import FEWEST_STEPS, divide_record, settled_controls, usable_rests

_RESCUE = 0.5, 4
_NUDGE = 1.01
_GENTLER = "repeat with slower or smaller steps, or a lower gain"


class Step(NamedTuple):
    time: float
    rising: bool
    value: float  # NaN if it cannot be measured.
    reason: str  # Why it is dropped; empty if it is used.

    @property
    def used(self) -> bool:
        return not self.reason


class Own(NamedTuple):
    """What the record itself says of the sensor."""

    period: Estimate
    damping: Estimate
    constant: Estimate  # With that period and damping, and their uncertainty.
    contradicts: tuple[str, ...]  # Of "period" and "damping" as they were entered, those that are off enough to matter.


class Overruled(NamedTuple):
    """The values entered, where the record's own have taken their place."""

    setup: Setup
    constant: Estimate | None  # None if no steps show with them.


@dataclass(frozen=True)
class Result:
    setup: Setup  # With the controls that were found.
    steps: list[Step]
    constant: float
    uncertainty: float
    scatter: float
    classic_constant: float
    classic_uncertainty: float
    per_period: float  # The percent change in G for 1% more in the period entered.
    per_damping: float
    period_shift: float  # The relative change in G at the period with which the steps agree best; 0 if none is clear.
    up_less_down: float | None  # Relative.
    knocks: list[float]
    signals: list[classic.Signal]
    warnings: list[str]
    notes: list[str]  # What was done or seen, and asks for no action.
    own: Own | None = None
    overruled: Overruled | None = None

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.constant, self.uncertainty)

    @property
    def velocity(self) -> Floats:
        """As it was restored, in V."""
        return self.signals[0].samples

    @property
    def rests(self) -> Integers:
        """Rows of the first sample and the end of each straight stretch."""
        (motion,) = (signal.samples for signal in self.signals if signal.extension == "str")
        return runs(motion == 0)

    @property
    def mean_of_all(self) -> float:
        """Before any step is dropped."""
        return float(np.nanmean([step.value for step in self.steps]))


def checked_volts(samples: Samples, rate: float, volts_each: float) -> Floats:
    if rate < 2 or len(samples) < max(6 * rate, 30):
        raise CalibrationError("no steps found: the record must last at least 6 s, at 2 Hz or more")
    if samples.min() == samples.max():
        raise CalibrationError("no steps found: the record is constant")
    level = float(np.median(samples[: round(3 * rate)]))
    if len(jumps := wraps(samples)):
        raise CalibrationError(
            f"the record is clipped: its counts wrap around, first at {jumps[0] / rate:.1f} s; {_GENTLER}"
        )
    if len(flat := clipped(samples, level)):
        raise CalibrationError(
            f"the record is clipped at {brief(float(samples[flat[0]]), 7)}, first at {flat[0] / rate:.1f} s; {_GENTLER}"
        )
    return (floats(samples) - level) * volts_each


def _low_passed(volts: Floats, rate: float, period: float, order: int) -> Floats:
    if period <= 2 / rate:
        raise CalibrationError(
            f"the low-pass period, {exact(period)} s, must be above two samples, {brief(2 / rate)} s"
        )
    return filters.apply_sections(filters.butterworth("lowpass", (1 / period,), order, rate), volts)


def _judged(measured: Measured, setup: Setup) -> tuple[list[str], statistics.Flags]:
    """The reason for dropping each step, if any, and which of them are outliers."""
    sizes, count = np.abs(measured.sizes[:, 0]), len(measured.sizes)
    if beyond := [number for number in setup.dropped | setup.kept if number >= count]:
        raise CalibrationError(f"there is no step {max(beyond) + 1}; {counted(count, 'step')} were found")
    reasons = ["rest too short" if np.isnan(size) else "by hand" * (n in setup.dropped) for n, size in enumerate(sizes)]
    judged = np.array([n for n, reason in enumerate(reasons) if not reason], np.int64)
    if len(judged) < FEWEST_STEPS:
        cause = (
            "too many are dropped by hand" if setup.dropped else "the rests are too short once their ends are trimmed"
        )
        raise CalibrationError(f"too few steps for statistics, {len(judged)} of {count}: {cause}")
    outlying = np.zeros(count, bool)
    errors, rising = np.sqrt(measured.variances[judged]), measured.sizes[judged, 0] > 0
    for number in judged[statistics.outliers(sizes[judged], rising, errors, (len(judged) - 1) // 2)]:
        if number not in setup.kept:
            reasons[number], outlying[number] = "outlier", True
    return reasons, outlying


def _doubts(result: Result, significant: bool) -> list[str]:
    used = [step for step in result.steps if step.used]
    doubts = []
    # If one way alone is right, G is off by half of the difference.
    if significant and abs(result.up_less_down or 0) > max(0.002, 2 * result.uncertainty / result.constant):
        doubts.append(
            f"up and down steps disagree by {abs(result.up_less_down or 0):.2%}: check the table for play, "
            "and the sensor's mass position"
        )
    if len({step.rising for step in used}) == 1:
        doubts.append("all steps used go one way, so a drift could pass for part of them; step back down too")
    if len(used) < 6:
        doubts.append(f"only {len(used)} steps are used; ten or more give a dependable uncertainty")
    if result.uncertainty > 0.01 * result.constant:
        doubts.append(
            f"G is uncertain by {result.uncertainty / result.constant:.1%}: "
            "use larger steps or longer rests, or a quieter place"
        )
    return doubts


def solve(volts: Floats, rate: float, setup: Setup) -> Result:
    """G for the period and damping as they are given.

    If hum or vibration hides the rests, a low-pass brings them out. It changes no step's size.
    """
    try:
        return _solve(volts, rate, setup)
    except NoStepsError as error:
        if setup.lowpass or rate < 10:
            raise
        try:
            result = _solve(volts, rate, replace(setup, lowpass=_RESCUE))
        except CalibrationError:
            raise error from None
    note = f"Vibration hid the rests, so a low-pass at {1 / _RESCUE[0]:g} Hz was applied."
    return replace(result, notes=[note, *result.notes])


def _steps(division: Division, measured: Measured, values: Floats, reasons: list[str], rate: float) -> list[Step]:
    """A step that could not be measured is timed by the middle of its move."""
    middles = [(before[-1][1] + after[0][0]) / 2 / rate for before, after in pairwise(division.rests)]
    times = np.where(np.isnan(measured.times), middles, measured.times)
    return [
        Step(time=float(time), rising=bool(size > 0), value=float(value), reason=reason)
        for time, size, value, reason in zip(times, division.sizes, values, reasons, strict=True)
    ]


def _knock_times(division: Division, rate: float) -> list[float]:
    return [(left[1] + right[0]) / 2 / rate for rest in division.rests for left, right in pairwise(rest)]


def _solve(volts: Floats, rate: float, setup: Setup) -> Result:
    warnings: list[str] = []
    notes: list[str] = []
    if setup.lowpass:
        volts = _low_passed(volts, rate, *setup.lowpass)
    velocity = restored(volts, 1 / rate, setup.period, setup.damping)
    with_longer_period = restored(volts, 1 / rate, setup.period * _NUDGE, setup.damping)
    with_more_damping = restored(volts, 1 / rate, setup.period, setup.damping * _NUDGE)

    division, controls = divide_record(velocity, rate, setup, warnings, notes)
    setup = replace(setup, controls=settled_controls(setup, controls, velocity, rate, division))
    rests = usable_rests(division, rate, setup)
    measured = measure(volts, [velocity, with_longer_period, with_more_damping], rests, rate, setup.tilt)
    reasons, outlying = _judged(measured, setup)
    used = np.array([not reason for reason in reasons])

    factor = setup.correction / setup.step
    values_by_sensor = np.abs(measured.sizes) * factor
    values = values_by_sensor[:, 0]
    constant, for_longer_period, for_more_damping = values_by_sensor[used].mean(axis=0).tolist()
    scatter = float(values[used].std(ddof=1))
    typical_error = np.sqrt(np.median(measured.variances[used])) * factor
    if not setup.kept and max(scatter, typical_error) > 0.1 * constant:
        raise NoStepsError(
            f"no steps of one size found: {counted(len(used), 'move')} scatter by {scatter / constant:.0%}. "
            "Check the period and damping, and that this is a record of steps"
        )

    if setup.tilt:
        signals = classic.tilt_signals(velocity, rate, rests, values / constant - 1)
        classic_sizes = classic.slope_changes(velocity, rate, rests)
    else:
        signals, classic_sizes = classic.displacement_signals(volts, rate, rests, setup)
    classic_mean = mean_of(np.abs(classic_sizes[used]) * factor)
    difference = statistics.up_down_difference(values[used], (division.sizes > 0)[used])
    up_less_down, significant = None, False
    if difference:
        up_less_down = difference[0] / constant
        significant = bool(difference[1])
    result = Result(
        setup=setup,
        steps=_steps(division, measured, values, reasons, rate),
        constant=constant,
        uncertainty=statistics.half_width(measured, used, outlying) * factor,
        scatter=scatter,
        classic_constant=classic_mean.value,
        classic_uncertainty=classic_mean.uncertainty,
        per_period=100 * (for_longer_period / constant - 1),
        per_damping=100 * (for_more_damping / constant - 1),
        period_shift=statistics.shift_along(values[used], (values_by_sensor[:, 1] - values)[used]) / constant,
        up_less_down=up_less_down,
        knocks=_knock_times(division, rate),
        signals=signals,
        warnings=warnings,
        notes=notes,
    )
    return replace(result, warnings=warnings + _doubts(result, significant))
