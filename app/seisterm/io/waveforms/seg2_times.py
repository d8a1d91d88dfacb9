"""Reads the time of a SEG-2 record, which the standard spells 01/APR/1988 and 15:30:00, and makers in many ways."""

import re
from collections.abc import Mapping
from datetime import datetime

from seisterm.core.text import excerpt
from seisterm.core.time import (
    DAY,
    EARLIEST,
    HOUR,
    LATEST,
    MINUTE,
    SECOND,
    from_datetime,
    full_year,
    zone_offset,
)
from seisterm.io.files.numbers import parse_number
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.dates import order_needed

# How each month's name begins. Programs write it in their computer's language, so German and Romance ones are here.
_MONTHS = (
    "JAN|JÄN|ENE|GEN",
    "F[EÉ][BV]",
    "M[AÄ]R|MRZ",
    "A[PBV]R",
    "MA[YIG]",
    "JUN|JUIN|GIU",
    "JUL|JUIL|LUG",
    "AUG|AGO|AO[UÛ]",
    "SE[PT]",
    "O[CKTU]T",
    "NOV",
    "D[EÉI][CZ]",
)
_WEEKDAY = re.compile(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:\D{1,2}(?P<minute>\d\d?)(?:\D{1,2}(?P<second>\d\d?)(?:[.,: ](?P<fraction>\d+))?)?)?[HMS]?"
    r" *(?:(?P<half>[AP])\.?M\.?)? *(?P<name>[A-Z]{1,5})? *(?P<offset>[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_UTC_NAMES = ("", "Z", "UT", "UTC", "GMT")
# The keys under which makers put the fraction of the second, with the nanoseconds in their units.
_FRACTIONS = {
    "ACQUISITION_TIME_NANOSECONDS": 1,
    "ACQUISITION_TIME_MICROSECONDS": 1000,
    "ACQUISITION_TIME_US": 1000,
    "ACQUISITION_TIME_MILLISECONDS": 10**6,
    "ACQUISITION_SECOND_FRACTION": SECOND,
}


def _midnight(year: str, month: str, day: str) -> int | None:
    if month.isalpha():
        month = next((str(number) for number, name in enumerate(_MONTHS, 1) if re.match(name, month)), "0")
    try:
        time = from_datetime(datetime(full_year(int(year)), int(month), int(day)))
    except (ValueError, OverflowError):
        return None
    return time if EARLIEST < time < LATEST else None


def _readings(written: str) -> list[int]:
    """Return the midnights that a date can mean: none, one, or that with the day first and then that with the month."""
    text = _WEEKDAY.sub("", written.upper())
    text = re.sub(r"^((?:19|20)\d\d)([01]\d)(\d\d)$", r"\1-\2-\3", text)
    words = re.findall(r"\d+|[^\W\d_]{3,}", text)
    if len(words) < 3:
        return []
    first, second, third = words[:3]
    if first.isalpha():
        orders = [(third, first, second)]
    elif len(first) == 4:
        orders = [(first, second, third)]
    elif second.isalpha():
        orders = [(third, second, first)]
    else:
        orders = [(third, second, first), (third, first, second)]
    midnights = dict.fromkeys(_midnight(*order) for order in orders)
    return [midnight for midnight in midnights if midnight is not None]


def _day(written: str, scan: Scan) -> int | None:
    """Return the midnight at which a date begins, or None if it is no date."""
    readings = _readings(written)
    if len(readings) < 2:
        return readings[0] if readings else None
    day_first, month_first = readings
    if scan.options.date_order:
        return month_first if scan.options.date_order == "mdy" else day_first
    if "." in written:  # Where dates have dots, the day comes first.
        return day_first
    # The standard names the month, so a program that writes a number follows its computer's habits.
    raise order_needed(written)


def _clock_in(written: str) -> re.Match[str] | None:
    return _CLOCK.fullmatch(re.sub(r"^(\d\d)(\d\d)(\d\d)(?!\d)", r"\1:\2:\3", written.upper()))


def _time_of_day(clock: re.Match[str], strings: Mapping[str, str]) -> int | None:
    """Return the nanoseconds since midnight, with a fraction from the clock or else from a key of its own."""
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if hour > 24 or minute > 59 or second > 60:
        return None
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "P" else 0)
    fractions: list[float] = [int((clock["fraction"] or "").ljust(9, "0")[:9])]
    for key, size in _FRACTIONS.items():
        written = strings.get(f"{key}_UTC") or strings.get(key, "")
        fractions.append((parse_number(written.replace(",", ".")) or 0) * size)
    fraction = next((round(each) for each in fractions if 0 < each < SECOND), 0)
    return hour * HOUR + minute * MINUTE + second * SECOND + fraction - zone_offset(clock["offset"] or "")


def _stated_time(written_date: str, written_time: str, strings: Mapping[str, str], scan: Scan) -> int | None:
    if not written_date or not written_time:
        return None
    clock = _clock_in(written_time)
    since = _time_of_day(clock, strings) if clock else None
    midnight = _day(written_date, scan) if clock else None
    if midnight is None or since is None:
        scan.warn_of_unread_start(f"{written_date} {written_time}")
        return None
    return midnight + since


def trigger_time(strings: Mapping[str, str], scan: Scan) -> int | None:
    """Return the time from which a trace's delay counts, in UTC where its strings give that, or None without one."""
    local_date, local_time = strings.get("ACQUISITION_DATE", ""), strings.get("ACQUISITION_TIME", "")
    utc_date, utc_time = strings.get("ACQUISITION_DATE_UTC", ""), strings.get("ACQUISITION_TIME_UTC", "")
    local_fraction = re.search(r":\d\d([.,]\d+)", local_time)
    if local_fraction and re.fullmatch(r"\d\d?:\d\d:\d\d", utc_time):
        utc_time += local_fraction[1]
    if (utc := _stated_time(utc_date, utc_time, strings, scan)) is not None:
        return utc
    if bool(local_date) != bool(local_time):
        scan.note(f"the traces have no date, since the header gives only {excerpt(local_date or local_time)}")
    local = _stated_time(local_date, local_time, strings, scan)
    if local is None:
        return None
    if (utc := _stated_time(local_date, utc_time, strings, scan)) is not None:
        # The date is the local one, and UTC may be across midnight. Nearly all zones lie from −10 to +13 h.
        return utc + (local - utc + 10 * HOUR + 30 * MINUTE) // DAY * DAY
    clock = _clock_in(local_time)
    assert clock
    zone = clock["name"] or strings.get("TIME_ZONE", "")
    if not clock["offset"] and zone.upper() not in _UTC_NAMES:
        scan.warn(f"the header gives its time in the zone {excerpt(zone)}, which is taken for UTC")
    return local
