"""Finds the generator constant from known steps of displacement or tilt, for a given period and damping."""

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
from seisterm.features.step_table.method import classic, estimation
from seisterm.features.step_table.method.estimation import Mask, Measured, measure_steps
from seisterm.features.step_table.method.rests import Division, restored
from seisterm.features.step_table.method.setup import NoStepsError, Setup
from seisterm.features.step_table.method.step_finding import FEWEST_STEPS, divide_record, settled_controls, usable_rests

TOO_UNCERTAIN = 0.01  # The share of G from which on its uncertainty draws a warning.
_RESCUE_LOWPASS = 0.5, 4  # Corner period in s, and order.
_NUDGE = 1.01  # The factor on the period and on the damping that shows how G depends on each.
_GENTLER = "repeat with slower or smaller steps, or a lower gain"


class Step(NamedTuple):
    time: float
    rising: bool
    value: float  # NaN if it cannot be measured.
    reason: str  # Why it is dropped; empty if it is used.

    @property
    def used(self) -> bool:
        return not self.reason


class OwnValues(NamedTuple):
    """Holds the period and damping that the record itself shows, and the G that follows from them."""

    period: Estimate
    damping: Estimate
    constant: Estimate  # With that period and damping, and their uncertainty.
    contradicts: tuple[str, ...]  # Of "period" and "damping" as they were entered, those that are off enough to matter.


class Overruled(NamedTuple):
    """Holds the values entered, where the record's own have taken their place."""

    setup: Setup
    constant: Estimate | None  # None if no steps show with them.


@dataclass(frozen=True)
class Result:
    """Holds G in V/(m/s) as `constant`, the half-width of its 95% interval, and all that led to it."""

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
    knocks: list[float]  # Their times, in seconds from the first sample.
    signals: list[classic.Signal]
    warnings: list[str]
    notes: list[str]  # What was done or seen, and asks for no action.
    has_outliers: bool
    own: OwnValues | None = None
    overruled: Overruled | None = None

    @property
    def estimate(self) -> Estimate:
        return Estimate(self.constant, self.uncertainty)

    @property
    def velocity(self) -> Floats:
        """Return the restored velocity, in V."""
        return self.signals[0].samples

    @property
    def motion(self) -> Floats:
        """Return 1 for each sample in motion, and 0 for each at rest."""
        return next(signal.samples for signal in self.signals if signal.extension == "str")

    @property
    def rests(self) -> Integers:
        """Return rows of the first sample and the end of each straight stretch."""
        return runs(self.motion == 0)

    @property
    def mean_of_all(self) -> float:
        """Return the mean G of the steps before any is dropped."""
        return float(np.nanmean([step.value for step in self.steps]))


def checked_volts(samples: Samples, rate: float, volts_each: float) -> Floats:
    """Return the samples in V from their first level. Refuse a record that is too short, constant or clipped."""
    if rate < 2 or len(samples) < max(6 * rate, 30):
        raise CalibrationError("no steps found: the record must last at least 6 s, at 2 Hz or more")
    if samples.min() == samples.max():
        raise CalibrationError("no steps found: the record is constant")
    level = float(np.median(samples[: round(3 * rate)]))
    jumps = wraps(samples)
    if len(jumps):
        where = f"first at {jumps[0] / rate:.1f} s"
        raise CalibrationError(f"the record is clipped: its counts wrap around, {where}; {_GENTLER}")
    flat = clipped(samples, level)
    if len(flat):
        where = f"first at {flat[0] / rate:.1f} s"
        raise CalibrationError(f"the record is clipped at {brief(float(samples[flat[0]]), 7)}, {where}; {_GENTLER}")
    return (floats(samples) - level) * volts_each


def _low_passed(volts: Floats, rate: float, period: float, order: int) -> Floats:
    if period <= 2 / rate:
        raise CalibrationError(
            f"the low-pass period, {exact(period)} s, must be above two samples, {brief(2 / rate)} s"
        )
    return filters.apply_sections(filters.butterworth("lowpass", (1 / period,), order, rate), volts)


def _drop_reasons(measured: Measured, setup: Setup) -> tuple[list[str], Mask]:
    """Return the reason for dropping each step, which is empty for one that is used, and which steps are outliers."""
    sizes = np.abs(measured.sizes[:, 0])
    count = len(sizes)
    if beyond := [number for number in setup.dropped | setup.kept if number >= count]:
        raise CalibrationError(f"there is no step {max(beyond) + 1}; {counted(count, 'step')} were found")
    reasons = ["by hand" if number in setup.dropped else "" for number in range(count)]
    for number in np.flatnonzero(np.isnan(sizes)):
        reasons[number] = "rest too short"
    judged = np.array([n for n, reason in enumerate(reasons) if not reason], np.int64)
    if len(judged) < FEWEST_STEPS:
        cause = "the rests are too short once their ends are trimmed"
        if setup.dropped:
            cause = "too many are dropped by hand"
        raise CalibrationError(f"too few steps for statistics, {len(judged)} of {count}: {cause}")
    outlying = np.zeros(count, bool)
    errors = np.sqrt(measured.variances[judged])
    rising = measured.sizes[judged, 0] > 0
    for number in judged[estimation.outliers(sizes[judged], rising, errors, (len(judged) - 1) // 2)]:
        if number not in setup.kept:
            reasons[number] = "outlier"
            outlying[number] = True
    return reasons, outlying


def _warnings_on(result: Result, significant: bool) -> list[str]:
    used = [step for step in result.steps if step.used]
    doubts = []
    # If one way alone is right, G is off by half of the difference.
    if significant and abs(result.up_less_down or 0) > max(0.002, 2 * result.uncertainty / result.constant):
        advice = "check the table for play, and the sensor's mass position"
        doubts.append(f"up and down steps disagree by {abs(result.up_less_down or 0):.2%}: {advice}")
    if len({step.rising for step in used}) == 1:
        doubts.append("all steps used go one way, so a drift could pass for part of them; step back down too")
    if len(used) < 6:
        doubts.append(f"only {len(used)} steps are used; ten or more give a dependable uncertainty")
    if result.uncertainty > TOO_UNCERTAIN * result.constant:
        advice = "use larger steps or longer rests, or a quieter place"
        doubts.append(f"G is uncertain by {result.uncertainty / result.constant:.1%}: {advice}")
    return doubts


def _steps(division: Division, measured: Measured, values: Floats, reasons: list[str], rate: float) -> list[Step]:
    """Return the steps. One that could not be measured is timed by the middle of its move."""
    middles = [(before[-1][1] + after[0][0]) / 2 / rate for before, after in pairwise(division.rests)]
    times = np.where(np.isnan(measured.times), middles, measured.times)
    return [
        Step(time=float(time), rising=bool(size > 0), value=float(value), reason=reason)
        for time, size, value, reason in zip(times, division.sizes, values, reasons, strict=True)
    ]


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
    measured = measure_steps(volts, [velocity, with_longer_period, with_more_damping], rests, rate, setup.tilt)
    reasons, outlying = _drop_reasons(measured, setup)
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
    difference, significant = estimation.up_down_difference(values[used], (division.sizes > 0)[used]) or (None, False)
    result = Result(
        setup=setup,
        steps=_steps(division, measured, values, reasons, rate),
        constant=constant,
        uncertainty=estimation.half_width(measured, used, outlying) * factor,
        scatter=scatter,
        classic_constant=classic_mean.value,
        classic_uncertainty=classic_mean.uncertainty,
        per_period=100 * (for_longer_period / constant - 1),
        per_damping=100 * (for_more_damping / constant - 1),
        period_shift=estimation.shift_along(values[used], (values_by_sensor[:, 1] - values)[used]) / constant,
        up_less_down=None if difference is None else difference / constant,
        knocks=[(left[1] + right[0]) / 2 / rate for rest in division.rests for left, right in pairwise(rest)],
        signals=signals,
        warnings=warnings,
        notes=notes,
        has_outliers=bool(outlying.any()),
    )
    return replace(result, warnings=warnings + _warnings_on(result, significant))


def solve(volts: Floats, rate: float, setup: Setup) -> Result:
    """Return G from a record in V, for the period and damping as they are given.

    If hum or vibration hides the rests, a low-pass brings them out. It changes no step's size.
    """
    try:
        return _solve(volts, rate, setup)
    except NoStepsError as error:
        if setup.lowpass or rate < 10:
            raise
        try:
            result = _solve(volts, rate, replace(setup, lowpass=_RESCUE_LOWPASS))
        except CalibrationError:
            raise error from None
    note = f"Vibration hid the rests, so a low-pass at {1 / _RESCUE_LOWPASS[0]:g} Hz was applied."
    return replace(result, notes=[note, *result.notes])
