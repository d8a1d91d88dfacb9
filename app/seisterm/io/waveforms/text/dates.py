"""Parses dates and times of day as spreadsheets and loggers spell them."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from seisterm.core.errors import OptionNeededError
from seisterm.core.text import excerpt
from seisterm.core.time import DAY, EARLIEST, HOUR, LATEST, MINUTE, SECOND, from_datetime, full_year
from seisterm.core.trace import Integers
from seisterm.io.options import ReadOptions
from seisterm.runtime.jobs import checkpoint

LONGEST_STAMP = 64
_BLOCK = 1 << 14  # Stamps that are parsed at once, which fit the cache.
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?[/.]\d\d?[/.]\d\d(?!\d)|\d{4}[-.]\d{3}(?=[T ]\d\d:)"
    rf"|\d\d?\.?[- ]{_MONTH}[- ]\d\d(?:\d\d)?|{_MONTH} \d\d?,? \d{{4}}"
)
_FRACTION_MARK = r"(?:\.|(?<=:\d\d:\d\d):(?=\d{3}(?!\d))|,(?=\d+(?:[;\t\"Z|]| +[-+\d])))"
# Two parts with a fraction are minutes and seconds.
CLOCK = (
    rf"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?(?:{_FRACTION_MARK}(?P<fraction>\d+))?"
    r"(?: ?(?P<half>[AP]M))?(?P<zone> ?Z| ?UTC| ?GMT|[+-]\d\d(?::?\d\d)?(?![\d.]))?"
)
# A date and a time may stand in one cell or in two.
_DATE_AND_CLOCK = rf"\"?(?=.)(?P<date>{DATE})?(?:(?(date)(?:T|_|\"?[ ,;\t|]+\"?)){CLOCK})?"
STAMP = re.compile(rf"[\s;,]*{_DATE_AND_CLOCK}(?(date)|(?(hour)|(?!)))\"?", re.IGNORECASE | re.ASCII)
# After other cells it needs its time of day, since numbers that touch can look like a date.
_LATER_STAMP = re.compile(rf"[ ;,\t|]{_DATE_AND_CLOCK}(?(hour)|(?!))\"?(?![^ ;,\t|])", re.IGNORECASE | re.ASCII)

# An offset from UTC in a line of its own, or in a title.
_ZONE = re.compile(
    r"(?:\b(?:UTC|GMT) ?(?=[+-])|(?:time ?zone|utc[ _]offset)\W{1,4}?(?=[+-])|time \((?=[+-]?\d\d:\d\d\)))"
    r"(?P<sign>[+-]?)(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?(?!\.?\d)",
    re.IGNORECASE,
)

Written = NDArray[np.bytes_]  # Time stamps as they stand in the file, one for each row.


class StampError(ValueError):
    """Signals a stamp that is not a date and time."""

    def __init__(self, row: int) -> None:
        super().__init__()
        self.row = row


def stated_zone(lines: Sequence[str]) -> int | None:
    """Return the nanoseconds by which the times below these lines are ahead of UTC, or None. The last line counts."""
    for line in reversed(lines):
        if zone := _ZONE.search(line[:2000]):
            offset = int(zone["hours"]) * HOUR + int(zone["minutes"] or 0) * MINUTE
            return -offset if zone["sign"] == "-" else offset
        if re.search(r"(?i)time\w*[ _(\[]+(UTC|GMT)(?![a-z])", line[:2000]):
            return 0
    return None


def stamp_span(line: str) -> tuple[int, int] | None:
    """Return where the row's time stamp starts and ends, with the separator before it; or None if it has none."""
    if stamp := STAMP.match(line):
        return stamp.span()
    if ":" not in line:
        return None
    # The comma of a fraction is known by what follows it, and the last cell has nothing there.
    stamp = _LATER_STAMP.search(line + ";" if re.search(r"[;\t|]", line) else line)
    return stamp.span() if stamp else None


@lru_cache(maxsize=64)
def _midnight(date: str, order: str) -> int | None:
    words = re.findall(r"\d+|[a-z]+", date.lower())
    numbers = [int(word) for word in words if word.isdigit()]
    try:
        if len(numbers) < len(words):
            day, year = numbers
            month = MONTHS.index(next(word for word in words if word.isalpha())[:3]) + 1
        elif len(numbers) == 2:
            return from_datetime(datetime.strptime(" ".join(words), "%Y %j"))
        elif len(words[0]) == 4:
            year, month, day = numbers
        else:
            first, second, year = numbers
            day, month = (first, second) if order == "dmy" or "." in date else (second, first)
        time = from_datetime(datetime(full_year(year), month, day))
    except ValueError:
        return None
    return time if EARLIEST <= time < LATEST else None


def order_needed(date: str) -> OptionNeededError:
    """Return the error that asks whether that date has its day or its month first."""
    problem = f"the date {excerpt(date)} can be day first or month first"
    return OptionNeededError("date-order", problem, "choose with {option:dmy} or {option:mdy}", literal="dmy")


def _date_order(dates: Sequence[str], chosen: str | None) -> str:
    if chosen:
        return chosen
    readings = {order: [_midnight(date, order) for date in dates] for order in ("dmy", "mdy")}
    if None in readings["dmy"] or None in readings["mdy"] or readings["dmy"] == readings["mdy"]:
        return "mdy" if None in readings["dmy"] else "dmy"
    raise order_needed(dates[0])


def _groups_of_one_shape(letters: NDArray[np.uint8]) -> Iterator[slice | Integers]:
    """Yield the rows of the stamps that differ only in their digits. `letters` has a row for each stamp."""
    digits = letters - ord("0")
    shapes = letters - digits * (digits < 10)  # Every digit becomes a zero.
    if np.array_equal(shapes[1:], shapes[:-1]):
        yield slice(None)
        return
    _, kinds, counts = np.unique(shapes.view(f"S{shapes.shape[1]}")[:, 0], return_inverse=True, return_counts=True)
    yield from np.split(np.argsort(kinds, kind="stable"), np.cumsum(counts[:-1]))


def _number_at(letters: NDArray[np.uint8], start: int, end: int) -> Integers:
    """Return the number that each row's digits from `start` to `end` spell, which is 0 if there are none."""
    number = np.zeros(len(letters), np.int32)
    for place in range(start, end):
        number *= 10
        number += letters[:, place] - ord("0")
    return number.astype(np.int64)


def _zone_offsets(letters: NDArray[np.uint8], stamp: re.Match[str], usual: int) -> Integers | int:
    start, end = stamp.span("zone")
    if start < 0:
        return usual
    if stamp["zone"][0] not in "+-":
        return 0
    offsets = _number_at(letters, start + 1, start + 3) * HOUR
    if end - start > 3:
        offsets += _number_at(letters, end - 2, end) * MINUTE
    return -offsets if stamp["zone"][0] == "-" else offsets


class _Stamps:
    """Parses stamps as arrays. One match of the pattern gives the places of the digits in all stamps of that shape."""

    def __init__(self, written: Written, zone: int) -> None:
        self._zone = zone
        self.dates: dict[str, int] = {}  # Each as it is written, with its number. No date is an empty string.
        self.date_numbers = np.empty(len(written), np.int64)
        self.clock = np.empty(len(written), np.int64)  # Nanoseconds from midnight in UTC, if its first part is hours.
        self.fractions = np.zeros(len(written), np.int64)  # Nanoseconds, of the stamps that are like 12:30.5.
        self.are_two_parts = True  # Whether all are like 12:30, which can also be minutes and seconds.
        self.first_row_in_minutes: int | None = None  # Of a stamp that can only be those.
        for low in range(0, len(written), _BLOCK):
            checkpoint()
            block = np.ascontiguousarray(written[low : low + _BLOCK])
            letters = block.view(np.uint8).reshape(len(block), -1)
            for group in _groups_of_one_shape(letters):
                self._parse(letters[group], np.arange(low, low + len(block))[group])

    def _parse(self, letters: NDArray[np.uint8], rows: Integers) -> None:
        text = letters[0].tobytes().rstrip(b"\0").decode("latin-1")
        stamp = STAMP.match(text.rstrip() + ";")
        if not stamp or stamp.end() != len(text.rstrip()) or len(text) >= LONGEST_STAMP:
            raise StampError(int(rows[0]))
        self.date_numbers[rows] = self._numbers_of_dates(letters, stamp)
        hour, minute, second = (_number_at(letters, *stamp.span(part)) for part in ("hour", "minute", "second"))
        digits = min(len(stamp["fraction"] or ""), 9)
        fraction = _number_at(letters, stamp.start("fraction"), stamp.start("fraction") + digits) * 10 ** (9 - digits)
        if stamp["half"]:
            hour = hour % 12 + (12 if stamp["half"].upper() == "PM" else 0)
        is_wrong = (minute > 59) | (second > 60)
        needs_minutes = (hour > 24) | bool(stamp["fraction"] and not stamp["second"])
        if stamp["date"] or stamp["second"] or stamp["half"] or stamp["zone"]:
            self.are_two_parts = False
            is_wrong |= needs_minutes
        else:
            self.fractions[rows] = fraction
            if needs_minutes.any() and self.first_row_in_minutes is None:
                self.first_row_in_minutes = int(rows[needs_minutes.argmax()])
        if is_wrong.any():
            raise StampError(int(rows[is_wrong.argmax()]))
        offsets = _zone_offsets(letters, stamp, self._zone if stamp["date"] or stamp["second"] else 0)
        self.clock[rows] = hour * HOUR + minute * MINUTE + second * SECOND + fraction - offsets

    def _numbers_of_dates(self, letters: NDArray[np.uint8], stamp: re.Match[str]) -> Integers:
        dates = letters[:, slice(*stamp.span("date"))]
        firsts = np.zeros(1, np.int64)  # The rows at which the date changes.
        if not np.array_equal(dates[1:], dates[:-1]):
            firsts = np.append(firsts, np.flatnonzero((dates[1:] != dates[:-1]).any(axis=1)) + 1)
        numbers = [self.dates.setdefault(dates[row].tobytes().decode(), len(self.dates)) for row in firsts]
        return np.repeat(numbers, np.diff(firsts, append=len(dates)))

    def are_minutes_and_seconds(self, time_unit: str | None) -> bool:
        """Tell whether stamps such as 12:30 are minutes and seconds. Ask the user if they can be hours too."""
        if not self.are_two_parts:
            if self.first_row_in_minutes is not None:
                raise StampError(self.first_row_in_minutes)
            return False
        if time_unit == "s" or self.first_row_in_minutes is not None:
            return True
        hours = self.clock // HOUR
        passes_midnight = ((hours[:-1] == 23) & (hours[1:] == 0)).any()
        if not time_unit and not passes_midnight:
            problem = "the times can be hours and minutes, or minutes and seconds"
            raise OptionNeededError("time-unit", problem, "choose with {option:min} or {option:s}", literal="min")
        return False

    def midnights(self, chosen_order: str | None) -> Integers:
        """Return the start of each stamp's day, which is 0 for a stamp without a date."""
        order = _date_order([date for date in self.dates if date], chosen_order)
        midnights = [_midnight(date, order) if date else 0 for date in self.dates]
        if None in midnights:
            raise StampError(int((self.date_numbers == midnights.index(None)).argmax()))
        times: Integers = np.array(midnights, np.int64)[self.date_numbers]
        return times


def stamp_times(written: Written, options: ReadOptions, zone: int = 0) -> Integers:
    """Return each stamp's time in nanoseconds. Times without a date run on across midnight, or across the hour.

    `zone` is the nanoseconds by which a stamp is ahead of UTC if it has no offset of its own.
    """
    stamps = _Stamps(written, zone)
    if stamps.are_minutes_and_seconds(options.time_unit):
        times, turn = (stamps.clock - stamps.fractions) // 60 + stamps.fractions, HOUR
    else:
        times, turn = stamps.clock + stamps.midnights(options.date_order), DAY
    if stamps.date_numbers[0] == stamps.dates.get(""):
        times[1:] += np.cumsum(np.diff(times) < -turn // 2) * turn
    return times
