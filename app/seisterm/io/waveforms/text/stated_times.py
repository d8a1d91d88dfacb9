"""Finds when a recording began, from the lines above its table."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import OptionNeededError
from seisterm.core.text import excerpt
from seisterm.core.time import SECOND, from_seconds, iso
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.text.dates import CLOCK, DATE, StampError, stamp_times, stated_zone
from seisterm.io.waveforms.text.titles import TIME_UNIT_SIZES, parse_time_unit

_WHEN = r"(?:date(?:[ /_&]{0,3}time)?|time(?: ?stamp)?|datum|uhrzeit|zeit)"
_OF_WHAT = r"(?:(?:record(?:ing)?|acq(?:uisition)?|measurement|log(?:ging)?|test)[ _]?)"
_START = (
    rf"{_OF_WHAT}?(?:start(?:ed)?|begin)(?:[ _]?(?:of )?(?:{_WHEN}|recording|at))?|t0"
    rf"|(?:{_WHEN} of )?first[ _]sample(?:[ _]{_WHEN})?"
)
# A key is a whole field, so that neither `End time` nor `Build date` is one. Its value runs to the next key.
_STATEMENT = re.compile(
    rf"(?:^|[,;\t])[\s#%!/\"*]*(?:(?P<start>{_START})|(?P<trigger>trig(?:ger)?[ _]?{_WHEN})"
    rf"|(?P<event>event[ _]?{_WHEN})|(?P<plain>{_OF_WHAT}?{_WHEN}|recorded(?: on| at)?))"
    r"(?P<utc>[ _]?[\[(]?(?:UTC|GMT)[\])]?)?[\s\"]*[:=,;\t ]"
    r"(?P<value>.*?)(?=[,;\t][\s\"]*[a-z][a-z _.]*[:=]|$)",
    re.IGNORECASE,
)
_PRE_TRIGGER = re.compile(
    r"(?<![a-z])pre[ _-]?(?:trig(?:ger)?|event)(?:[ _]?(?:length|time|duration|memory))?"
    r"(?:[ _]?[\[(]?(?P<before>[a-zµ]+)[\])]?)?[\s\":=,;]+-?(?P<number>\d{1,9}(?:[.,]\d+)?)[ ,]?(?P<after>[a-zµ]*)",
    re.IGNORECASE,
)
_ZONE_NAME = re.compile(r"time[ _]?zone\W{1,4}(?!UTC|GMT|Z\b|Etc/)([a-z][\w/ ]*)", re.IGNORECASE)
_DATE = re.compile(rf"(?<![\w:.])(?:{DATE})", re.IGNORECASE | re.ASCII)
_CLOCK = re.compile(CLOCK, re.IGNORECASE | re.ASCII)
_FILLING = re.compile(r"(?:[\s\",;_T]|\b(?:at|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)\b)*+", re.IGNORECASE)
# Spellings that only headers have: without marks, that of C's ctime, and an offset that stands apart.
_RESPELLINGS = {
    r"^(\d{4})(\d\d)(\d\d)[T_ -]?(\d\d)(\d\d)(\d\d)\b": r"\1-\2-\3 \4:\5:\6",
    r"([A-Za-z]{3}) (\d\d?) (\d\d:\d\d:\d\d(?:\.\d+)?(?: UTC| GMT)?) (\d{4})$": r"\1 \2 \4 \3",
    r"(?<=\d) ?\(?(?:UTC|GMT)?([+-]\d\d:?\d\d)\)?$": r"\1",
    r"(?<=\d) ?\(?(?:UTC|GMT)([+-])0?(\d)\)?$": r"\g<1>0\2:00",
}


class StatedTimes(NamedTuple):
    start: int | None = None  # Of the first sample.
    trigger: int | None = None
    day: int | None = None  # Its midnight, where the header has a date and no time.


def _respelled(value: str) -> str:
    if re.fullmatch(r"1\d{9}(\.\d{1,9})?", value):
        return iso(from_seconds(value))
    if re.fullmatch(r"1\d{12}", value):
        return iso(int(value) * TIME_UNIT_SIZES["ms"])
    for spelling, usual in _RESPELLINGS.items():
        value = re.sub(spelling, usual, value)
    return value


def _date_and_clock(value: str) -> tuple[str, str, bool]:
    """Return the value's date and its time of day, either of which may be empty, and whether it holds no more."""
    rest = _respelled(value) + ";"  # The comma of a fraction is known by what follows it.
    parts = []
    for pattern in (_DATE, _CLOCK):
        match = pattern.search(rest)
        parts.append(match[0] if match else "")
        rest = pattern.sub(" ", rest, count=1)
    return parts[0], parts[1], _FILLING.fullmatch(rest) is not None


def _written(statements: Sequence[tuple[int, re.Match[str]]], scan: Scan) -> tuple[str, str]:
    """Return the first time of day in these statements and the date nearest to it, by their lines' numbers."""
    dates, clocks = [], []
    for number, statement in statements:
        value = statement["value"].strip(' \t",;')
        date, clock, is_all = _date_and_clock(value)
        if date and clock and not is_all:
            scan.warn_of_unread_start(value)  # What remains may be a zone such as CET.
            return "", ""
        if date and is_all:
            dates.append((number, date))
        if clock and is_all:
            clocks.append((number, f"{clock}Z" if statement["utc"] and re.fullmatch(r"[\d:.]+", clock) else clock))
    line, clock = clocks[0] if clocks else (math.inf, "")
    _, date = min(reversed(dates), key=lambda found: abs(found[0] - line), default=(0, ""))
    return date, clock


def _time(date: str, clock: str, zone: int, scan: Scan) -> int | None:
    written = f"{date} {clock}".strip()
    try:
        return int(stamp_times(np.array([written], "S"), scan.options, zone if clock else 0)[0])
    except OptionNeededError as doubt:
        if clock:
            scan.warn(f"the start is not used, since {doubt}")
    except StampError:
        if clock:
            scan.warn_of_unread_start(written)
    return None


def _zone(lines: Sequence[str], scan: Scan) -> int:
    """Return the nanoseconds by which a stated time is ahead of UTC. A title such as `time (UTC)` is not about that."""
    for line in lines:
        if (named := _ZONE_NAME.search(line)) and stated_zone([line]) is None:
            scan.warn(f"the times are taken for UTC, since the zone {excerpt(named[1])} has no stated offset")
    return next(filter(None, (stated_zone([line]) for line in lines)), 0)


def _pre_trigger(lines: Sequence[str], rate: float | None) -> int | None:
    """Return the nanoseconds that were recorded before the trigger, or None if no line gives them with a unit."""
    for match in filter(None, map(_PRE_TRIGGER.search, lines)):
        number, written = float(match["number"].replace(",", ".")), match["before"] or match["after"]
        if unit := parse_time_unit(written):
            return round(number * TIME_UNIT_SIZES[unit])
        if rate and written.lower() in ("samples", "points", "scans"):
            return round(number / rate * SECOND)
    return None


def stated_times(lines: Sequence[str], rate: float | None, scan: Scan) -> StatedTimes:
    """Return the times that the lines state. The date and the time of day may stand on two, in either order."""
    statements = [(number, match) for number, line in enumerate(lines) for match in _STATEMENT.finditer(line)]
    zone = _zone(lines, scan)

    def written(*kinds: str) -> tuple[str, str]:
        return _written([(number, match) for kind in kinds for number, match in statements if match[kind]], scan)

    def has_clock(kind: str) -> bool:
        return bool(written(kind)[1])

    before = _pre_trigger(lines, rate)
    # Without a time before it, an event's time is more likely an earthquake's origin than a recorder's trigger.
    trigger_kinds = ("trigger",) if before is None else ("trigger", "event")
    if not has_clock("start") and any(map(has_clock, trigger_kinds)):
        date, clock = written(*trigger_kinds, "plain")
        trigger = _time(date, clock, zone, scan) if date else None
        return StatedTimes(None if trigger is None or before is None else trigger - before, trigger)
    date, clock = written("start", "plain")
    time = _time(date, clock, zone, scan) if date else None
    return StatedTimes(start=time) if clock else StatedTimes(day=time)
