"""Decides whether a column of numbers is the time, reads it, and finds its rate and its gaps."""

from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.spelling import option
from seisterm.core.text import brief, excerpt, listed
from seisterm.core.time import SECOND, leap_between
from seisterm.core.trace import Floats, Integers
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.header_values import simplest_rate
from seisterm.io.waveforms.text.titles import (
    TIME_UNIT_SIZES,
    Title,
    is_titled_as_time,
    parse_time_unit,
    written_time_unit,
)

_MOST_DRIFT = 0.005  # Of the length. More is a change of rate, which would move every frequency.

UNIX_TIMES_FROM = 10**8 * SECOND
LEAST_DOUBTFUL_STEP = 2  # Times without a unit that rise by less are seconds.
_UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds"}
_LARGEST_TIME = 4e18  # Nanoseconds.
_RECENT = (9.4e17, 2.3e18)  # About the years 2000 to 2040.


class Timing(NamedTuple):
    rate: float
    offsets: Integers  # The row at which each segment starts, then the number of rows.
    jitter: float  # The largest departure from even sampling, in samples.
    has_leap_second: bool = False

    @property
    def drifts(self) -> bool:
        return self.jitter > 0.5


def _leap_second_in(times: Integers, steps: Integers) -> Integers | None:
    """Return the times with a leap second's rows spread out again, if they share one interval, as saved ones do."""
    if (midnight := leap_between(int(times[0]), int(times[-1]))) is None:
        return None
    usual = int(np.quantile(steps, 0.5, method="lower"))
    lacks = np.where((steps < usual / 2) & (times[1:] > midnight - SECOND), usual - steps, 0)
    return times + np.append(0, np.cumsum(lacks)) if abs(lacks.sum() - SECOND) < 1.5 * usual < SECOND else None


def even_timing(times: Integers, stated_rate: float | None) -> Timing:
    """Return the rate and the gaps of a column of times in nanoseconds. Refuse times that are uneven.

    `stated_rate`, in Hz, is used where the times, being rounded, agree with it.
    """
    steps = np.diff(times)
    if (steps <= 0).any():
        raise FormatError(f"the time does not advance at data row {int((steps <= 0).argmax()) + 2}")
    if (spread := _leap_second_in(times, steps)) is not None:
        return even_timing(spread, stated_rate)._replace(has_leap_second=True)
    breaks = steps > 1.5 * np.quantile(steps, 0.5, method="lower")
    if stated_rate and abs(steps.mean() * stated_rate / SECOND - 1) < 0.02:
        breaks = steps > 1.9 * SECOND / stated_rate
    offsets = np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(times)]])
    firsts = np.repeat(offsets[:-1], np.diff(offsets))
    interval = float(steps[~breaks].mean())
    departure = float(np.abs(times - times[firsts] - (np.arange(len(times)) - firsts) * interval).max())
    longest = int(np.diff(offsets).max())
    if departure > max(0.5, _MOST_DRIFT * longest) * interval or breaks.sum() > max(3, len(steps) / 5):
        advice = "resample the data"
        if not stated_rate:
            advice += f", or give {option('rate')} if they were only rounded"
        raise FormatError(
            f"the times are uneven, in steps from {brief(steps.min() / SECOND)} to {brief(steps.max() / SECOND)} s; "
            + advice
        )
    if departure > interval / 2:
        return Timing(float(f"{SECOND / interval:.7g}"), offsets, departure / interval)
    uncertainty = (2 * departure + 1) * (len(offsets) - 1) / int((~breaks).sum()) / SECOND
    agrees = stated_rate and abs(1 / stated_rate - interval / SECOND) <= uncertainty
    rate = stated_rate if stated_rate and agrees else simplest_rate(interval / SECOND, uncertainty)
    return Timing(rate, offsets, departure / interval)


def _nanoseconds(column: Floats, size: int) -> Integers:
    """Return times in units of `size` nanoseconds as whole nanoseconds.

    The first time is split off, since a float holds a Unix time only to a fraction of a microsecond.
    """
    first = int(np.rint(column[0] * size))
    if abs(column[0]) * size > UNIX_TIMES_FROM:
        first = round(first, -3)
    times: Integers = first + np.rint((column - column[0]) * size).astype(np.int64)
    return times


def _may_be_spreadsheet_days(column: Floats) -> bool:
    return bool(2e4 < column[0] < 8e4 and 0 < np.median(np.diff(column)) < 2e-5)


def _stated_unit(title: Title, options: ReadOptions) -> str | None:
    written = written_time_unit(title.name, title.unit)
    unit = parse_time_unit(written)
    if unit and options.time_unit not in (None, unit):
        raise FormatError(
            f"the time is in {written}, but {option('time-unit', options.time_unit)} is given; leave that out"
        )
    if written and not unit and not options.time_unit:
        raise OptionNeededError(
            "time-unit",
            f"the time's unit {excerpt(written)} is not known",
            f"choose {listed(TIME_UNIT_SIZES)} with {{option}}",
        )
    return unit or options.time_unit


def _usual_step(column: Floats) -> float:
    return float(np.median(np.diff(column))) if len(column) > 1 else 0.0


def _unit_that_gives(rate: float | None, step: float) -> str | None:
    """Return the unit in which a step of that size is the interval of that rate in Hz, or None."""
    for unit in ("s", "ms", "us", "ns"):
        if rate and abs(step * TIME_UNIT_SIZES[unit] * rate / SECOND - 1) < 0.02:
            return unit
    return None


def _likely_unit(column: Floats, rate: float | None, scan: Scan) -> str:
    """Return the unit of a time column that states none. Ask the user if it can be a logger's milliseconds."""
    step = _usual_step(column)
    if unit := _unit_that_gives(rate, step):
        return unit
    for unit in ("ms", "us", "ns"):
        if _RECENT[0] < column[0] * TIME_UNIT_SIZES[unit] < _RECENT[1]:
            scan.note(f"the time has no unit, and is read as {unit} since 1970; {option('time-unit')} chooses another")
            return unit
    if abs(column[0]) * SECOND > _LARGEST_TIME:
        raise OptionNeededError("time-unit", "the time has no unit, and is too large for seconds", "add {option}")
    if step >= LEAST_DOUBTFUL_STEP and not _RECENT[0] < column[0] * SECOND < _RECENT[1]:
        units = ("s", "ms", "us") if step >= 100 else ("s", "ms")
        readings = [f"{_UNIT_NAMES[unit]}, at {brief(SECOND / TIME_UNIT_SIZES[unit] / step)} Hz" for unit in units]
        raise OptionNeededError(
            "time-unit",
            f"the time has no unit and steps by {brief(step)}: it can be {', or '.join(readings)}",
            "choose with " + " or ".join(f"{{option:{unit}}}" for unit in units),
            literal="s",
        )
    return "s"


def _refuse_spreadsheet_days(column: Floats, options: ReadOptions) -> None:
    if not options.time_column and not options.time_unit and _may_be_spreadsheet_days(column):
        raise OptionNeededError(
            "time-column",
            "the first column can be seconds, or a spreadsheet's days",
            "for seconds choose {option:yes}, and for days export it formatted as date and time",
        )


def times_in(title: Title, column: Floats, rate: float | None, scan: Scan) -> Integers:
    """Return the column's times in nanoseconds. `rate`, in Hz, is one that the header or the user gives."""
    is_missing = ~np.isfinite(column)
    if is_missing.any():
        raise FormatError(f"the time in data row {int(is_missing.argmax()) + 1} is missing")
    size = TIME_UNIT_SIZES[_stated_unit(title, scan.options) or _likely_unit(column, rate, scan)]
    is_beyond = np.abs(column) >= _LARGEST_TIME / size
    if is_beyond.any():
        raise FormatError(f"the time in data row {int(is_beyond.argmax()) + 1} is out of range")
    if size == SECOND and len(column) > 1:
        _refuse_spreadsheet_days(column, scan.options)
    return _nanoseconds(column, size)


def is_first_column_time(title: Title, column: Floats, rate: float | None, options: ReadOptions) -> bool:
    """Tell whether the column is the time, by the options, its title or its even rise. Ask the user if in doubt."""
    if options.time_column is not None:
        return options.time_column
    if options.time_unit or is_titled_as_time(title):
        return True
    if title.is_surely_unit and title.unit:  # It is no unit of time.
        return False
    if len(column) <= 2 or not (np.abs(column) < _LARGEST_TIME / SECOND).all():
        return False
    _refuse_spreadsheet_days(column, options)
    try:
        timing = even_timing(_nanoseconds(column, SECOND), rate)
    except FormatError:
        return False
    if rate == timing.rate or (timing.rate != 1 and (not rate or _unit_that_gives(rate, 1 / timing.rate))):
        return True
    as_time = rate if _unit_that_gives(rate, 1 / timing.rate) and rate else timing.rate
    raise OptionNeededError(
        "time-column",
        f"the first column rises evenly: it can be the time, at {brief(as_time)} Hz, or a trace",
        "choose with {option:yes} or {option:no}",
    )
