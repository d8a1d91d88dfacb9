"""Parses dates and times of day as spreadsheets and loggers spell them."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from itertools import pairwise

import numpy as np

from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.text import excerpt
from seisterm.core.time import DAY, EARLIEST, HOUR, LATEST, MINUTE, SECOND, from_datetime, full_year, zone_offset
from seisterm.core.trace import Integers
from seisterm.io.options import ReadOptions

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?[/.]\d\d?[/.]\d\d(?!\d)|\d{4}[-.]\d{3}(?=[T ]\d\d:)"
    rf"|\d\d?\.?[- ]{_MONTH}[- ]\d\d(?:\d\d)?|{_MONTH} \d\d?,? \d{{4}}"
)
_FRACTION_MARK = r"(?:\.|,(?=\d+(?:[;\t\"Z|]| +[-+\d])))"
# Two parts with a fraction are minutes and seconds.
_CLOCK = (
    rf"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?(?:{_FRACTION_MARK}(?P<fraction>\d+))?"
    r"(?: ?(?P<half>[AP]M))?(?P<zone> ?Z| ?UTC| ?GMT|[+-]\d\d(?::?\d\d)?(?![\d.]))?"
)
# A date and a time may stand in one cell or in two.
STAMP = re.compile(
    rf"[\s;,]*\"?(?=.)(?P<date>{_DATE})?(?:(?(date)(?:T|_|\"?[ ,;\t|]+\"?)){_CLOCK})?(?(date)|(?(hour)|(?!)))\"?",
    re.IGNORECASE | re.ASCII,
)


@lru_cache(maxsize=64)
def _midnight(date: str, order: str) -> int | None:
    words = re.findall(r"\d+|[a-z]+", date.lower())
    numbers = [int(word) for word in words if word.isdigit()]
    try:
        if len(numbers) < len(words):
            day, year = numbers
            month = _MONTHS.index(next(word for word in words if word.isalpha())[:3]) + 1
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


def _time_of_day(stamp: re.Match[str], in_minutes: bool) -> int | None:
    hour, minute, second = (int(stamp[part] or 0) for part in ("hour", "minute", "second"))
    if in_minutes:
        hour, minute, second = *divmod(hour, 60), minute
    if stamp["half"]:
        hour = hour % 12 + (12 if stamp["half"].upper() == "PM" else 0)
    if hour > 24 or minute > 59 or second > 60:
        return None
    fraction = int((stamp["fraction"] or "").ljust(9, "0")[:9])
    return hour * HOUR + minute * MINUTE + second * SECOND + fraction - zone_offset(stamp["zone"] or "")


def _date_order(dates: Sequence[str], chosen: str | None) -> str:
    if chosen:
        return chosen
    readings = {order: [_midnight(date, order) for date in dates] for order in ("dmy", "mdy")}
    if None in readings["dmy"] or None in readings["mdy"] or readings["dmy"] == readings["mdy"]:
        return "mdy" if None in readings["dmy"] else "dmy"
    raise OptionNeededError(
        "date-order",
        f"the date {excerpt(dates[0])} can be day first or month first",
        "choose with {option} dmy or mdy",
    )


def has_two_parts(stamp: re.Match[str]) -> bool:
    """Tell whether the stamp is like 12:30, which can be hours and minutes, or minutes and seconds."""
    return not (stamp["date"] or stamp["second"] or stamp["half"] or stamp["zone"])


def are_minutes_and_seconds(stamps: Sequence[re.Match[str]], options: ReadOptions) -> bool:
    if not all(map(has_two_parts, stamps)):
        return False
    return options.time_unit == "s" or any(stamp["fraction"] or int(stamp["hour"]) > 24 for stamp in stamps)


def passes_midnight(stamps: Sequence[re.Match[str]]) -> bool:
    """Tell whether the first part goes from 23 to 0, which minutes would not."""
    return (23, 0) in pairwise(int(stamp["hour"] or 0) for stamp in stamps)


def stamp_times(stamps: Sequence[re.Match[str]], lines: Sequence[int], options: ReadOptions) -> Integers:
    """Return each stamp's time in nanoseconds. Times without a date run on across midnight, or across the hour."""
    order = _date_order(list(dict.fromkeys(stamp["date"] for stamp in stamps if stamp["date"])), options.date_order)
    in_minutes = are_minutes_and_seconds(stamps, options)
    times = []
    for stamp, line in zip(stamps, lines, strict=True):
        midnight = _midnight(stamp["date"], order) if stamp["date"] else 0
        since = _time_of_day(stamp, in_minutes)
        if midnight is None or since is None or (stamp["fraction"] and not stamp["second"] and not in_minutes):
            raise FormatError(f"line {line}: {excerpt(stamp[0].strip())} is not a date and time")
        times.append(midnight + since)
    result = np.array(times, dtype=np.int64)
    if not stamps[0]["date"]:
        turn = HOUR if in_minutes else DAY
        result[1:] += np.cumsum(np.diff(result) < -turn // 2) * turn
    return result
