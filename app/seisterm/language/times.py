"""Reads times as users give them, and resolves the window that a command works on."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Literal

from seisterm.core.errors import SeistermError
from seisterm.core.picks import PICK_NAME, Pick, pick_key
from seisterm.core.text import excerpt
from seisterm.core.time import DAY, Interval, checked_time, from_seconds, iso, parse_iso, to_seconds
from seisterm.core.time_of_day import TimeOfDay
from seisterm.core.trace import Trace
from seisterm.language.scope import Scope, picks_meant

_SECONDS = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_PLAIN = re.compile(rf"([-+]?{_SECONDS})s?", re.ASCII)
_WITHIN = rf"\[(?P<first>-?{_SECONDS}),(?P<last>-?{_SECONDS})\]"
_NAMED = re.compile(rf"(?P<name>{PICK_NAME})(?:{_WITHIN})?(?:(?P<shift>[-+]{_SECONDS})s?)?", re.ASCII)
_SAMPLE = re.compile(r"@(\d{1,15})", re.ASCII)


def _recorded_spans(scope: Scope) -> list[Interval]:
    """Return the spans in UTC of the traces that have a date, parted at gaps of over a day."""
    spans: list[Interval] = []
    for trace in scope.by_letter.values():
        if trace.dated and trace.time_map.is_known:
            is_long = trace.starts[1:] - trace.ends[:-1] > DAY
            starts = [trace.start, *trace.starts[1:][is_long].tolist()]
            ends = [*trace.ends[:-1][is_long].tolist(), trace.end]
            spans += zip(map(trace.time_map.utc_naming, starts), map(trace.time_map.utc_naming, ends), strict=True)
    return spans


@dataclass(frozen=True)
class Time:
    kind: Literal["seconds", "utc", "start", "end", "pick", "sample", "clock"]
    amount: int = 0  # Nanoseconds, or a sample's number.
    pick: str = ""
    within: Interval | None = None  # Where the pick is sought, from the earliest trace's start.

    @classmethod
    def parse(cls, text: str) -> Time:
        if match := _PLAIN.fullmatch(text):
            return cls("seconds", from_seconds(match[1]))
        if match := _SAMPLE.fullmatch(text):
            return cls("sample", int(match[1]))
        if match := _NAMED.fullmatch(text):
            name = pick_key(match["name"])
            shift = from_seconds(match["shift"] or "0")
            if match["first"]:
                return cls("pick", shift, name, (from_seconds(match["first"]), from_seconds(match["last"])))
            if name.upper() == "START":
                return cls("start", shift)
            if name == "END":
                return cls("end", shift)
            return cls("pick", shift, name)
        if (time := parse_iso(text)) is not None:
            return cls("utc", time)
        if (of_day := TimeOfDay.parse(text)) is not None:
            return cls("clock", of_day.since_midnight)
        raise SeistermError(
            f"{excerpt(text)} is not a time; give seconds (12.5), UTC (12:00:10 or 2024-03-01T12:00:10), "
            "a pick (P-2), start, end or a sample (@600)"
        )

    def __str__(self) -> str:
        if self.kind == "utc":
            return iso(self.amount)
        if self.kind == "clock":
            return str(TimeOfDay(self.amount))
        if self.kind == "sample":
            return f"@{self.amount}"
        seconds = to_seconds(self.amount) or "0"
        if self.kind == "seconds":
            return seconds
        within = "" if self.within is None else f"[{','.join(to_seconds(edge) or '0' for edge in self.within)}]"
        anchor = (self.pick + within) or self.kind
        if self.amount > 0:
            return f"{anchor}+{seconds}"
        return anchor + seconds if self.amount else anchor

    def sought_in(self, interval: Interval | None, scope: Scope) -> Time:
        """Return the same time, with its pick sought only in that interval of absolute times."""
        return replace(self, within=interval and (interval[0] - scope.start, interval[1] - scope.start))

    def with_date(self, scope: Scope, event: Interval | None = None) -> Time:
        """Return a time of day as the one moment in UTC that it names: in the event, or else in the whole record."""
        of_day = TimeOfDay(self.amount)
        spans = _recorded_spans(scope)
        if spans and event and len(moments := of_day.moments_in([event])) == 1:
            return Time("utc", moments[0])
        return Time("utc", of_day.only_moment_in(spans))

    def picks(self, scope: Scope, trace: Trace) -> list[Pick]:
        """Return the picks that this time could mean. It stands for the first."""
        within = self.within and (self.within[0] + scope.start, self.within[1] + scope.start)
        return picks_meant(scope, trace, self.pick, within)

    def resolve(self, scope: Scope, trace: Trace) -> int:
        """Return the time on the trace's axis, in ns. Samples are the trace's own, and picks its own or a sister's."""
        name = scope.letter_of(trace)
        if self.kind == "clock":
            return self.with_date(scope).resolve(scope, trace)
        if self.kind == "sample":
            if self.amount > len(trace.samples):
                raise SeistermError(f"{self} is past the end of {name}, which has {len(trace.samples):,} samples")
            return trace.time_of(self.amount)
        if self.kind == "pick":
            if picks := self.picks(scope, trace):
                return checked_time(picks[0].time + self.amount)
            if trace.time_reversed:
                raise SeistermError(f"{name}'s picks are invalid while its time is reversed; reverse it back first")
            where = " from {} to {} s".format(*(to_seconds(edge) or 0 for edge in self.within)) if self.within else ""
            raise SeistermError(f"{name} has no pick {self.pick}{where}")
        if self.kind == "utc":
            return checked_time(trace.time_map.axis_time(self.amount))
        return checked_time((scope.end if self.kind == "end" else scope.start) + self.amount)


START = Time("start")
END = Time("end")
# What stands in for `from` and `to`: the marks, the zoom or the event; the same without the zoom; or only marks.
WindowKind = Literal["view", "event", "marks"]


@dataclass(frozen=True)
class Window:
    """Runs from `start` up to, not including, `end`."""

    start: Time = START
    end: Time = END

    def resolve(self, scope: Scope, trace: Trace) -> tuple[int, int]:
        start, end = self.start.resolve(scope, trace), self.end.resolve(scope, trace)
        if end <= start:
            raise SeistermError(f"the window from {self.start} to {self.end} is empty: it must end after it starts")
        return start, end

    def span(self, scope: Scope, trace: Trace) -> slice:
        span = trace.span(*self.resolve(scope, trace))
        if span.start == span.stop:
            raise SeistermError(f"{scope.letter_of(trace)} has no samples from {self.start} to {self.end}")
        return span
