"""Finds the times of a table's rows: in stamps, in columns of numbers, in a counter, and from the header's start."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.errors import FormatError
from seisterm.core.spelling import option
from seisterm.core.text import brief, excerpt
from seisterm.core.time import DAY, HOUR, MINUTE, SECOND, date_and_clock
from seisterm.core.trace import Floats, Integers
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.dates import stated_zone
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import Column, Table
from seisterm.io.waveforms.text.time_column import UNIX_TIMES_FROM, is_first_column_time, times_in
from seisterm.io.waveforms.text.titles import (
    TIME_UNIT_SIZES,
    Title,
    is_titled_as_time,
    names_time,
    parse_time_unit,
    written_time_unit,
)

_INDEX_NAME = re.compile(
    r"#|i|n|no\.?|nr\.?|idx|index|count(er)?|cnt|seq(uence)?|samples?|row|record|scan"
    r"|unnamed: 0|(sample|scan|seq|packet|frame)[ _]?(#|no\.?|num(ber)?|index|idx|id|count(er)?)",
    re.I,
)
_LATEST_FIRST_ROW = 60 * SECOND  # After the stated start. A later one may count from when the logger was switched on.
_CALENDAR = re.compile(
    r"(year|yr|yyyy) ((month|mon?|mm) (day|dd?|dy)|j?day|doy) (hours?|hr|hh) (min\w*|mm|mn) (ss?|sec\w*)"
)


class Group(NamedTuple):
    """Holds columns that share their times."""

    times: Integers | None
    columns: list[Column]
    are_stamps: bool = False  # Whether the times are dates or times of day, and not mere numbers.


def _is_named_as_counter(title: Title, place: int) -> bool:
    if not title.name:
        return not place
    return bool(_INDEX_NAME.fullmatch(title.name)) or title.unit.lower() in ("sample", "samples")


def _row_numbers(counter: Floats) -> Integers | None:
    """Return each row's number from 0 if the values count the rows, or None. They may skip some, or wrap around."""
    if len(counter) < 2 or not (np.abs(counter) < 2**53).all():
        return None
    steps = np.diff(counter)
    steps[steps < 0] += 2 ** int(counter.max()).bit_length()
    if (steps < 1).any() or (steps != np.rint(steps)).any() or np.mean(steps == 1) < 0.8:
        return None
    return np.append(0, np.cumsum(steps)).astype(np.int64)


def without_empty_end(values: Floats) -> Floats:
    """Return the values without the NaNs at their end. A channel with times of its own may end before the others."""
    return values[: len(values) - int(np.argmax(~np.isnan(values[::-1])))]


def _is_further_time(column: Column) -> bool:
    if not names_time(column.title.name):
        return False
    values = without_empty_end(column.values)
    return len(values) > 2 and bool((values[1:] > values[:-1]).all())


def _counted_rows(column: Column, place: int, may_have_any_name: bool, scan: Scan) -> Integers | None:
    """Return each row's number from 0 if the column only counts them, or None."""
    if _is_named_as_counter(column.title, place):
        return _row_numbers(column.values)
    if place or not may_have_any_name or is_titled_as_time(column.title):
        return None
    numbers = np.arange(len(column.values))
    if len(numbers) < 3 or not np.array_equal(column.values, column.values[0] + numbers):
        return None
    keeping = option("time-column", "no")
    scan.note(f"column {excerpt(column.title.name)} counts the rows, and is skipped; {keeping} keeps it")
    return numbers


def _without_counters(table: Table, stated: Stated, scan: Scan) -> tuple[list[Column], Integers | None]:
    """Return the columns without those that only count the rows, and the rows' numbers if some are skipped."""
    columns = table.columns
    has_names = any(column.title.name for column in columns)
    if len(columns) < 2 or not (has_names if table.cells.stamps is not None else table.titles):
        return columns, None
    is_timed_by_rate = bool(stated.rate) and table.cells.stamps is None and scan.options.time_column is None
    counted = [_counted_rows(column, place, is_timed_by_rate, scan) for place, column in enumerate(columns)]
    others = [column for column, numbers in zip(columns, counted, strict=True) if numbers is None]
    if not others:
        return columns[-1:], None
    return others, next((numbers for numbers in counted if numbers is not None and numbers[-1] >= len(numbers)), None)


def _require_sound(is_sound: NDArray[np.bool_]) -> None:
    if not is_sound.all():
        raise FormatError(f"the time in data row {int(is_sound.argmin()) + 1} is missing or out of range")


def _calendar_times(parts: Sequence[Floats]) -> Integers:
    """Return the times in columns of year, month, day, hour, minute and second. The month may be lacking."""
    year, *month, day, hour, minute, second = parts
    limits = [(1900, 2189), *([(1, 12), (1, 31)] if month else [(1, 366)]), (0, 24), (0, 59), (0, 61)]
    is_sound = np.all([(low <= part) & (part <= high) for part, (low, high) in zip(parts, limits, strict=True)], axis=0)
    _require_sound(is_sound)
    if month:
        periods = (12 * (year - 1970) + month[0] - 1).astype(np.int64).astype("datetime64[M]")
    else:
        periods = (year - 1970).astype(np.int64).astype("datetime64[Y]")
    times: Integers = periods.astype("datetime64[ns]").astype(np.int64)
    ends = (periods + 1).astype("datetime64[ns]").astype(np.int64)
    _require_sound(day <= (ends - times) // DAY)
    for part, size in ((day - 1, DAY), (hour, HOUR), (minute, MINUTE), (second, SECOND)):
        times += np.rint(part * size).astype(np.int64)
    return times


def _with_calendar_joined(columns: list[Column], preamble: Sequence[str]) -> tuple[Integers | None, list[Column]]:
    """Return the times in the first columns if those run from year to second, or None; and the other columns."""
    names = [column.title.name.lower() for column in columns]
    for count in (6, 5):
        if len(columns) > count and _CALENDAR.fullmatch(" ".join(names[:count])):
            local = _calendar_times([column.values for column in columns[:count]])
            return local - (stated_zone(preamble) or 0), columns[count:]
    return None, columns


def _with_fractions_joined(stamps: Integers, columns: list[Column]) -> tuple[Integers, list[Column]]:
    """Return the stamps with any first column of milliseconds or microseconds added, and the other columns."""
    unit = parse_time_unit(columns[0].title.name) if len(columns) > 1 else None
    if unit not in ("ms", "us"):
        return stamps, columns
    fractions = columns[0].values * TIME_UNIT_SIZES[unit]
    if not ((fractions >= 0) & (fractions < SECOND)).all() or (stamps % SECOND).any():
        return stamps, columns
    return stamps + np.rint(fractions).astype(np.int64), columns[1:]


def _run_backwards(stamps: Integers) -> bool:
    """Tell whether the newest sample comes first. So does the newest event in a catalogue, but at uneven steps."""
    if len(stamps) < 5 or stamps[0] <= stamps[1]:
        return False
    steps = -np.diff(stamps)
    return bool((steps > 0).all() and np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) > 0.9)


def _spread(stamps: Integers, rate: float | None) -> Integers:
    """Return the stamps spread out by the rate in Hz, if each stands for the rows of a whole second."""
    if not rate or rate <= 1 or (stamps % SECOND).any():
        return stamps
    firsts = np.append(0, np.flatnonzero(np.diff(stamps)) + 1)
    counts = np.diff(firsts, append=len(stamps))
    if abs(counts.max() - rate) >= 1:
        return stamps
    places = np.arange(len(stamps)) - np.repeat(firsts, counts)
    places[: counts[0]] += counts.max() - counts[0]  # The first second is seldom there from its start.
    spread: Integers = stamps + np.rint(places * (SECOND / rate)).astype(np.int64)
    return spread


def _with_stated_time_unit(column: Column, stated: Stated) -> Column:
    title = column.title
    if stated.time_unit and names_time(title.name) and not written_time_unit(title.name, title.unit):
        return column._replace(title=title._replace(unit=stated.time_unit))
    return column


def _stamped(table: Table, columns: list[Column], rate: float | None) -> tuple[Integers | None, list[Column]]:
    """Return the rows' dates or times of day in rising order, or None; and the other columns in that order."""
    stamps = table.cells.stamps
    if stamps is None:
        stamps, columns = _with_calendar_joined(columns, table.preamble)
    if stamps is None:
        return None, columns
    stamps, columns = _with_fractions_joined(stamps, columns)
    if _run_backwards(stamps):
        stamps = stamps[::-1]
        columns = [column._replace(values=column.values[::-1]) for column in columns]
    return _spread(stamps, rate), columns


def groups_by_time(table: Table, stated: Stated, scan: Scan) -> list[Group]:
    """Return the columns of samples, split at each time column."""
    columns, row_numbers = _without_counters(table, stated, scan)
    rate = stated.rate or scan.options.rate
    times, columns = _stamped(table, columns, rate)
    are_stamps = times is not None
    columns = [_with_stated_time_unit(column, stated) for column in columns]
    if times is None and scan.options.time_column is None and not any(is_titled_as_time(c.title) for c in columns[:1]):
        columns.sort(key=lambda column: not _is_further_time(column))  # A time that is named need not come first.
    if times is None and len(columns) > 1 and is_first_column_time(*columns[0], rate, scan.options):
        title, values = columns.pop(0)
        has_further = any(map(_is_further_time, columns))
        title = title if title.name else Title(unit=title.unit or stated.time_unit)
        times = times_in(title, without_empty_end(values) if has_further else values, rate, scan)
    if times is None and row_numbers is not None and rate:
        # So rows that were lost are gaps.
        times = times_in(Title("time", "s"), row_numbers / rate, rate, scan)
    groups = [Group(times, [], are_stamps)]
    for place, column in enumerate(columns):
        if times is None or len(columns) == 1 or not _is_further_time(column):
            groups[-1].columns.append(column)
        elif groups[-1].columns and place + 1 < len(columns):
            groups.append(Group(times_in(column.title, without_empty_end(column.values), rate, scan), []))
        else:
            scan.note(
                f"column {excerpt(column.title.name)} repeats the time, and is skipped",
                "columns that repeat the time are skipped",
            )
    return groups


def _as_time_of_day(first: int, start: int) -> int:
    """Return the moment nearest to `start` that has the time of day `first`."""
    return start + (first - start + DAY // 2) % DAY - DAY // 2


def _first_stamp(first: int, stated: Stated, scan: Scan) -> int | None:
    """Return UTC for a first row that has a date or a time of day, or None if no date is known."""
    is_dated = abs(first) > UNIX_TIMES_FROM
    if stated.start is None:
        if is_dated:
            return first
        return None if stated.day is None else stated.day + first
    by_rows = first if is_dated else _as_time_of_day(first, stated.start)
    if abs(by_rows - stated.start) < SECOND:
        return by_rows
    used = "the row's" if is_dated else "the header's"
    differs = f"differs from the first row's time; {used} is used"
    scan.warn(f"the header's start, {date_and_clock(stated.start)}, {differs}", f"the header's start {differs}")
    return first if is_dated else stated.start


def _first_number(first: int, stated: Stated, scan: Scan) -> int | None:
    """Return UTC for a first row whose time is a number, or None if no date is known."""
    start = stated.start
    if abs(first) > UNIX_TIMES_FROM:
        return first
    if start is None:
        return None if stated.trigger is None else stated.trigger + first
    by_rows = _as_time_of_day(first, start)
    # Times from about zero fit any start at midnight, which is no sign that they are seconds of the day.
    if first > 2 * SECOND and abs(by_rows - start) < SECOND:
        return by_rows
    if first < 0:
        return start if stated.trigger is None else stated.trigger + first
    if first <= _LATEST_FIRST_ROW:
        return start + first
    taken = "which is taken to be the header's start"
    scan.warn(
        f"the times begin at {brief(first / SECOND)} s, {taken}, {date_and_clock(start)}",
        f"the times begin well after 0 s, {taken}",
    )
    return start


def first_time(group: Group, stated: Stated, scan: Scan) -> int | None:
    """Return the first row's time in UTC, from the rows' own times and the header; or None if neither has a date."""
    if group.times is None:
        return stated.start
    if group.are_stamps:
        return _first_stamp(int(group.times[0]), stated, scan)
    return _first_number(int(group.times[0]), stated, scan)
