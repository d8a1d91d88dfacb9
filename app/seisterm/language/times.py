"""Times as users give them, and the window that a command works on."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt
from seisterm.core.time import checked, from_seconds, iso, parse_iso, to_seconds
from seisterm.core.trace import Trace, pick_key
from seisterm.language.scope import Scope

PICK_NAME = r"[A-Za-z][A-Za-z0-9_]{0,7}"
_SECONDS = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_PLAIN = re.compile(rf"([-+]?{_SECONDS})s?", re.ASCII)
_NAMED = re.compile(rf"({PICK_NAME})(?:([-+]{_SECONDS})s?)?", re.ASCII)
_SAMPLE = re.compile(r"@(\d{1,15})", re.ASCII)


@dataclass(frozen=True)
class Time:
    kind: Literal["seconds", "utc", "start", "end", "pick", "sample"]
    amount: int = 0  # Nanoseconds, or a sample's number.
    pick: str = ""

    @classmethod
    def parse(cls, text: str) -> Time:
        if match := _PLAIN.fullmatch(text):
            return cls("seconds", from_seconds(match[1]))
        if match := _SAMPLE.fullmatch(text):
            return cls("sample", int(match[1]))
        if match := _NAMED.fullmatch(text):
            name = pick_key(match[1])
            shift = from_seconds(match[2] or "0")
            if name.upper() == "START":
                return cls("start", shift)
            if name == "END":
                return cls("end", shift)
            return cls("pick", shift, name)
        if (time := parse_iso(text)) is not None:
            return cls("utc", time)
        raise SeistermError(
            f"{excerpt(text)} is not a time; give seconds (12.5), UTC (2024-03-01T12:00:10), "
            "a pick (P-2), start, end or a sample (@600)"
        )

    def __str__(self) -> str:
        if self.kind == "utc":
            return iso(self.amount)
        if self.kind == "sample":
            return f"@{self.amount}"
        seconds = to_seconds(self.amount) or "0"
        if self.kind == "seconds":
            return seconds
        return (self.pick or self.kind) + ("" if not self.amount else seconds if self.amount < 0 else f"+{seconds}")

    def resolve(self, scope: Scope, trace: Trace) -> int:
        """Nanoseconds since 1970. Picks and samples are the trace's own."""
        name = scope.letter_of(trace)
        if self.kind == "sample":
            if self.amount > len(trace.samples):
                raise SeistermError(f"{self} is past the end of {name}, which has {len(trace.samples):,} samples")
            return trace.time_of(self.amount)
        if self.kind == "pick":
            pick = trace.pick_name(self.pick)
            if pick not in trace.picks:
                raise SeistermError(f"{name} has no pick {self.pick}")
            if trace.time_reversed:
                raise SeistermError(f"{name}'s picks are invalid while its time is reversed; reverse it back first")
            return checked(trace.picks[pick] + self.amount)
        return checked({"utc": 0, "end": scope.end}.get(self.kind, scope.start) + self.amount)


START, END = Time("start"), Time("end")


@dataclass(frozen=True)
class Window:
    """From `start` up to, not including, `end`."""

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
