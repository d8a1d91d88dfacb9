"""Times as users give them, and the window that a command works on."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Literal

from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt
from seisterm.core.time import checked, from_seconds, iso, parse_iso, to_seconds
from seisterm.core.trace import Trace
from seisterm.core.workspace import View, Workspace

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
            name, shift = match[1].upper(), from_seconds(match[2] or "0")
            return (
                cls("start", shift)
                if name == "START"
                else cls("end", shift)
                if name == "END"
                else cls("pick", shift, name)
            )
        if (time := parse_iso(text)) is not None:
            return cls("utc", time)
        raise SeistermError(
            f"{excerpt(text)} is not a time; give seconds (12.5), UTC (2024-03-01T12:00:10), "
            "a pick (P-2), start, end or a sample (@600)"
        )

    @classmethod
    def on_axis(cls, position: int, workspace: Workspace, view: View) -> Time:
        return cls("pick", position, view.align) if view.align else cls("seconds", position - workspace.start)

    def __str__(self) -> str:
        if self.kind == "utc":
            return iso(self.amount)
        if self.kind == "sample":
            return f"@{self.amount}"
        seconds = to_seconds(self.amount) or "0"
        if self.kind == "seconds":
            return seconds
        return (self.pick or self.kind) + ("" if not self.amount else seconds if self.amount < 0 else f"+{seconds}")

    def in_view(self, view: View) -> Time:
        """In an aligned view, plain seconds count from the pick. Saying so keeps a recipe free of the view."""
        return replace(self, kind="pick", pick=view.align) if view.align and self.kind == "seconds" else self

    def resolve(self, workspace: Workspace, trace: Trace) -> int:
        """Nanoseconds since 1970. Picks and samples are the trace's own."""
        name = workspace.letter_of(trace)
        if self.kind == "sample":
            if self.amount > len(trace.samples):
                raise SeistermError(f"{self} is past the end of {name}, which has {len(trace.samples):,} samples")
            return trace.time_of(self.amount)
        if self.kind == "pick":
            if self.pick not in trace.picks:
                raise SeistermError(f"{name} has no pick {self.pick}")
            if trace.time_reversed:
                raise SeistermError(f"{name}'s picks are invalid while its time is reversed; reverse it back first")
            return checked(trace.picks[self.pick] + self.amount)
        return checked({"utc": 0, "end": workspace.end}.get(self.kind, workspace.start) + self.amount)


START, END = Time("start"), Time("end")


@dataclass(frozen=True)
class Window:
    """From `start` up to, not including, `end`."""

    start: Time = START
    end: Time = END

    @classmethod
    def of_view(cls, workspace: Workspace, view: View, marks_only: bool = False) -> Window | None:
        """The marked interval, else the zoomed one. One mark alone runs to the end or from the start."""
        low, high = view.marks if view.marks != (None, None) or marks_only else view.zoom or (None, None)
        if low is None and high is None:
            return None
        return cls(
            START if low is None else Time.on_axis(low, workspace, view),
            END if high is None else Time.on_axis(high, workspace, view),
        )

    def resolve(self, workspace: Workspace, trace: Trace) -> tuple[int, int]:
        start, end = self.start.resolve(workspace, trace), self.end.resolve(workspace, trace)
        if end <= start:
            raise SeistermError(f"the window from {self.start} to {self.end} is empty: it must end after it starts")
        return start, end

    def span(self, workspace: Workspace, trace: Trace) -> slice:
        span = trace.span(*self.resolve(workspace, trace))
        if span.start == span.stop:
            raise SeistermError(f"{workspace.letter_of(trace)} has no samples from {self.start} to {self.end}")
        return span
