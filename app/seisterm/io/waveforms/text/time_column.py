"""Decides whether a column of numbers is the time, and reads it."""

import numpy as np

from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.text import brief, excerpt, listed
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Integers
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.time_units import SIZES, names_time, unit_spelled, written_unit
from seisterm.io.waveforms.text.timing import even_timing
from seisterm.io.waveforms.text.titles import Title

UNIX_TIMES_FROM = 10**8 * SECOND
_LARGEST_TIME = 4e18  # Nanoseconds.
_RECENT = (9.4e17, 2.3e18)  # About the years 2000 to 2040.


def _nanoseconds(column: Floats, size: int) -> Integers:
    """The first time is split off, since a float holds a Unix time only to a fraction of a microsecond."""
    first = int(np.rint(column[0] * size))
    if abs(column[0]) * size > UNIX_TIMES_FROM:
        first = round(first, -3)
    times: Integers = first + np.rint((column - column[0]) * size).astype(np.int64)
    return times


def _may_be_spreadsheet_days(column: Floats) -> bool:
    return bool(2e4 < column[0] < 8e4 and 0 < np.median(np.diff(column)) < 2e-5)


def is_titled_as_time(title: Title) -> bool:
    return names_time(title.name) or unit_spelled(title.unit) not in (None, "d")


def _stated_unit(title: Title, options: ReadOptions) -> str | None:
    written = written_unit(title.name, title.unit)
    unit = unit_spelled(written)
    if unit and options.time_unit not in (None, unit):
        raise FormatError(f"the time is in {written}, but --time-unit is {options.time_unit}; leave --time-unit out")
    if written and not unit and not options.time_unit:
        raise OptionNeededError(
            "time-unit", f"the time's unit {excerpt(written)} is not known", f"choose {{option}} {listed(SIZES)}"
        )
    return unit or options.time_unit


def _likely_unit(column: Floats, rate: float | None, scan: Scan) -> str:
    """For a time that has none."""
    step = float(np.median(np.diff(column))) if len(column) > 1 else 0.0
    for unit in ("s", "ms", "us", "ns"):
        if rate and abs(step * SIZES[unit] * rate / SECOND - 1) < 0.02:
            return unit
    for unit in ("ms", "us", "ns"):
        if _RECENT[0] < column[0] * SIZES[unit] < _RECENT[1]:
            scan.note(f"the time has no unit, and is read as {unit} since 1970; --time-unit chooses another")
            return unit
    if abs(column[0]) * SECOND > _LARGEST_TIME:
        raise OptionNeededError("time-unit", "the time has no unit, and is too large for seconds", "add {option}")
    if step >= 2:
        scan.warn(
            f"the time has no unit and steps by {brief(step)}; it is read as seconds, "
            f"but --time-unit ms would give {brief(1000 / step)} Hz"
        )
    return "s"


def _refuse_spreadsheet_days(column: Floats, options: ReadOptions) -> None:
    if not options.time_column and not options.time_unit and _may_be_spreadsheet_days(column):
        raise OptionNeededError(
            "time-column",
            "the first column can be seconds, or a spreadsheet's days",
            "for seconds choose {option} yes, and for days export it formatted as date and time",
        )


def times_in(title: Title, column: Floats, rate: float | None, scan: Scan) -> Integers:
    """In nanoseconds. `rate` is one that the header or the user gives."""
    if (is_missing := ~np.isfinite(column)).any():
        raise FormatError(f"the time in data row {int(is_missing.argmax()) + 1} is missing")
    size = SIZES[_stated_unit(title, scan.options) or _likely_unit(column, rate, scan)]
    if (is_beyond := np.abs(column) >= _LARGEST_TIME / size).any():
        raise FormatError(f"the time in data row {int(is_beyond.argmax()) + 1} is out of range")
    if size == SECOND and len(column) > 1:
        _refuse_spreadsheet_days(column, scan.options)
    return _nanoseconds(column, size)


def is_first_column_time(title: Title, column: Floats, rate: float | None, options: ReadOptions) -> bool:
    if options.time_column is not None:
        return options.time_column
    if options.time_unit or is_titled_as_time(title):
        return True
    if len(column) <= 2 or not (np.abs(column) < _LARGEST_TIME / SECOND).all():
        return False
    _refuse_spreadsheet_days(column, options)
    try:
        timing = even_timing(_nanoseconds(column, SECOND), rate)
    except FormatError:
        return False
    if rate == timing.rate or (not rate and timing.rate != 1):
        return True
    raise OptionNeededError(
        "time-column",
        f"the first column rises evenly: it can be the time, at {brief(timing.rate)} Hz, or a trace",
        "choose with {option} yes or {option} no",
    )
