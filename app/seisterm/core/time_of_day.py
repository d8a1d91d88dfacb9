"""Reads a time of day such as 22:45, and finds the one moment of a record that it names."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt
from seisterm.core.time import DAY, HOUR, MINUTE, SECOND, Interval, clock, date, date_and_clock

_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d+))?)?Z?", re.ASCII | re.IGNORECASE)


def _stretches(spans: Iterable[Interval]) -> list[Interval]:
    """Return the spans in order, joined across gaps of up to a day.

    A time in such a gap counts, or else a window that ends in it would silently end on another day.
    """
    joined: list[Interval] = []
    for start, end in sorted(spans):
        if joined and start - joined[-1][1] <= DAY:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return joined


class TimeOfDay(NamedTuple):
    since_midnight: int  # Nanoseconds, in UTC.

    @classmethod
    def parse(cls, text: str) -> TimeOfDay | None:
        """Return the time that 22:45, 22:45:10 or 22:45:10.5 stands for, or None for text of another shape."""
        match = _CLOCK.fullmatch(text)
        if not match:
            return None
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        if hour > 23 or minute > 59 or second > 59:
            raise SeistermError(f"{excerpt(text)} is not a time of day, which runs from 00:00 to 23:59:59")
        return cls(hour * HOUR + minute * MINUTE + second * SECOND + int((match[4] or "").ljust(9, "0")[:9]))

    def __str__(self) -> str:
        if self.since_midnight % SECOND:
            return clock(self.since_midnight, 9).rstrip("0")
        return clock(self.since_midnight).removesuffix(":00")

    def moments_in(self, spans: Iterable[Interval]) -> list[int]:
        """Return the moments at this time of day in the spans. A record that starts at 22:45:10 has 22:45 too."""
        slack = (SECOND if self.since_midnight % MINUTE else MINUTE) - 1
        moments: list[int] = []
        for start, end in _stretches(spans):
            first = start - slack + (self.since_midnight - (start - slack)) % DAY
            moments += range(first, end + slack + 1, DAY)
        return list(dict.fromkeys(moments))

    def only_moment_in(self, spans: Iterable[Interval]) -> int:
        """Return the one moment at this time of day in a record's spans of UTC, and refuse if there is not just one."""
        stretches = _stretches(spans)
        if not stretches:
            raise SeistermError(f"{self} is a time of day, but the record has no date; give seconds")
        moments = self.moments_in(stretches)
        if len(moments) == 1:
            return moments[0]
        if moments:
            problem = f"the record has {self} on {len(moments):,} days"
        else:
            start, end = date_and_clock(stretches[0][0]), date_and_clock(stretches[-1][1])
            problem = f"the record, from {start} to {end.removeprefix(start[:11])}, has no {self}"
        example = moments[0] if moments else stretches[0][0]
        raise SeistermError(f"{problem}; give the date, as in {date(example)}T{self}")
