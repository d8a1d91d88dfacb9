"""Converts, parses and spells times, which are integer nanoseconds since 1970 in UTC, without leap seconds."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from seisterm.core.errors import SeistermError
from seisterm.core.text import brief, excerpt

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_ISO = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?)?\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)

Interval = tuple[int, int]


def from_datetime(moment: datetime) -> int:
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1) * 1000


def to_datetime(time: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time // 1000)


# Any two times in this range differ by less than a signed 64-bit integer holds.
EARLIEST = from_datetime(datetime(1900, 1, 1))
LATEST = from_datetime(datetime(2190, 1, 1))


def checked_time(time: int) -> int:
    if not EARLIEST <= time <= LATEST:
        raise SeistermError("times must lie between the years 1900 and 2190")
    return time


def full_year(year: int) -> int:
    """Return the year that two digits stand for: the latest that is not in the future. A longer one stays as it is."""
    if year > 99:
        return year
    # Accelerograms begin in 1933, and a field laptop's clock may be far behind.
    latest = max(datetime.now().year + 1, 2032)
    return latest - (latest - year) % 100


def day_of_year(year: int, day: int, hour: int = 0, minute: int = 0, second: int = 0) -> int:
    """Return the time for a year and a day of that year, counted from 1, as seismic headers give it."""
    return from_datetime(datetime(year, 1, 1)) + (day - 1) * DAY + hour * HOUR + minute * MINUTE + second * SECOND


def calendar_time(parts: Sequence[str]) -> int:
    """Return the time for a header's year, month, day, hour, minute and decimal seconds, or raise ValueError."""
    year, month, day, hour, minute = map(int, parts[:5])
    if not 0 <= float(parts[5]) < 61:
        raise ValueError(f"a time has {parts[5]} seconds")
    return checked_time(from_datetime(datetime(year, month, day, hour, minute)) + from_seconds(parts[5]))


def from_seconds(text: str) -> int:
    """Return decimal seconds as nanoseconds, without a float's rounding."""
    if not abs(float(text)) < 1e10:
        raise SeistermError(f"{excerpt(text)} seconds is beyond any record")
    return round(Decimal(text) * SECOND) if float(text) else 0


def to_seconds(span: int) -> str:
    """Return nanoseconds as exact decimal seconds."""
    whole, fraction = divmod(abs(span), SECOND)
    return f"{'-' if span < 0 else ''}{whole}.{fraction:09d}".rstrip("0").rstrip(".")


def parse_iso(text: str) -> int | None:
    """Return an ISO 8601 date or time, read as UTC unless it names an offset, or None for text of another shape."""
    match = _ISO.fullmatch(text)
    if not match:
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    try:
        time = from_datetime(datetime(year, month, day, hour, minute, second))
    except ValueError as error:
        raise SeistermError(f"{excerpt(text)} is not a date: {error}") from None
    return checked_time(time + int((match[7] or "").ljust(9, "0")[:9]) - zone_offset(match[8] or ""))


def zone_offset(zone: str) -> int:
    """Return an offset such as '+02:00' in nanoseconds, and 0 for Z, UTC or an empty string."""
    if not zone.startswith(("+", "-")):
        return 0
    digits = zone[1:].replace(":", "").ljust(4, "0")
    return int(f"{zone[0]}1") * (int(digits[:2]) * HOUR + int(digits[2:]) * MINUTE)


def iso(time: int) -> str:
    """Return the time as ISO 8601 in UTC, to the microsecond, or to the nanosecond where that matters."""
    return f"{date(time)}T{clock(time, 9 if time % 1000 else 6)}Z"


def short_iso(time: int) -> str:
    """Return the time as `iso` does, but a whole second without decimals."""
    return iso(time).replace(".000000Z", "Z")


def date(time: int) -> str:
    return f"{to_datetime(time):%Y-%m-%d}"


def clock(time: int, decimals: int = 0) -> str:
    fraction = f".{time % SECOND:09d}"[: decimals + 1] if decimals else ""
    return f"{time % DAY // HOUR:02}:{time % HOUR // MINUTE:02}:{time % MINUTE // SECOND:02}{fraction}"


def date_and_clock(time: int) -> str:
    return f"{date(time)} {clock(time)}"


def time_words(time: int, span: Interval, origin: int | None = None, decimals: int = 0) -> str:
    """Return a time for a sentence, as an axis over `span` gives it.

    That is the UTC clock to so many decimals, with the date if the span has several. With an `origin`, it is the
    seconds since then.
    """
    if origin is not None:
        return f"{brief((time - origin) / SECOND)} s"
    is_one_day = span[0] // DAY == (span[1] - 1) // DAY == time // DAY
    return clock(time, decimals) if is_one_day else f"{date(time)} {clock(time, decimals)}"


def seconds_after(origin: int, seconds: float) -> int:
    """Return the time so many seconds after `origin`, held between `EARLIEST` and `LATEST`."""
    return min(max(origin + round(seconds * SECOND), EARLIEST), LATEST)


def duration(span: int) -> str:
    """Return a length in nanoseconds as text, in the unit that suits it."""
    for least, size, name in ((2 * DAY, DAY, "d"), (2 * HOUR, HOUR, "h"), (5 * MINUTE, MINUTE, "min")):
        if span >= least:
            return f"{brief(span / size, 3)} {name}"
    return f"{brief(span / SECOND)} s"


_LEAPS_IN_JUNE = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_LEAPS_IN_DECEMBER = (*range(1972, 1980), 1987, 1989, 1990, 1995, 1998, 2005, 2008, 2016)
_LEAP_MIDNIGHTS = sorted(  # The midnight that followed each leap second.
    [from_datetime(datetime(year, 7, 1)) for year in _LEAPS_IN_JUNE]
    + [from_datetime(datetime(year + 1, 1, 1)) for year in _LEAPS_IN_DECEMBER]
)


def leap_between(start: int, end: int) -> int | None:
    """Return the first midnight from `start` to `end` that followed a leap second, or None if there is none."""
    at = bisect_left(_LEAP_MIDNIGHTS, start)
    return _LEAP_MIDNIGHTS[at] if at < len(_LEAP_MIDNIGHTS) and _LEAP_MIDNIGHTS[at] <= end else None


def elapsed(count: float, rate: float) -> int:
    """Return the nanoseconds that `count` sample intervals take at a rate in Hz."""
    return round(int(count) * SECOND / rate)
