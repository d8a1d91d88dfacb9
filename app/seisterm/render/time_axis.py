"""Lays out the time axis, with ticks on round times. Positions on it are in nanoseconds."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from seisterm.core import time
from seisterm.core.time import DAY, HOUR, MINUTE, SECOND
from seisterm.core.trace import Trace
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

_MONTH = 30 * DAY
_DECIMAL_STEPS = [digit * 10**power for power in range(19) for digit in (1, 2, 5)]
_CLOCK_STEPS = [
    *(step for step in _DECIMAL_STEPS if step <= 10 * SECOND),
    *(count * SECOND for count in (15, 30)),
    *(count * MINUTE for count in (1, 2, 5, 10, 15, 30)),
    *(count * HOUR for count in (1, 2, 3, 6, 12)),
    *(count * DAY for count in (1, 2, 5, 10)),
    *(count * _MONTH for count in (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200)),
]


def decimals_for(step: int) -> int:
    """Return how many decimals of a second a step of so many nanoseconds needs."""
    return next(places for places in range(10) if step % 10 ** (9 - places) == 0)


class TimeAxis(NamedTuple):
    start: int
    end: int
    origin: int | None  # Where an axis of seconds has its zero; None for UTC.
    caption: str
    counted: tuple[Trace, int] | None = None  # For an axis of sample numbers: whose, and its time at the axis's zero.

    @classmethod
    def of(cls, workspace: Workspace, view: View) -> "TimeAxis":
        start, end = view.shown(workspace)
        first = view.event[0] if view.event else workspace.start
        focused = view.focused(workspace)
        if view.axis == "samples" and focused and (zero := view.zero(workspace, focused)) is not None:
            caption = f"samples of {workspace.letter_of(focused)}"
            return cls(start, end, 0 if view.align else first, caption, (focused, zero))
        if view.align:
            return cls(start, end, 0, f"s from {view.align}")
        rows = view.rows(workspace)
        wants_utc = view.axis == "utc" or (view.axis == "auto" and any(trace.dated for trace in rows))
        if wants_utc and all(trace.time_map.is_identity for trace in rows):
            return cls(start, end, None, "UTC")
        return cls(start, end, first, "s")

    def column(self, position: int, width: int) -> int:
        return (position - self.start) * width // (self.end - self.start)

    def middle_of(self, column: int, width: int) -> int:
        return self.start + (2 * column + 1) * (self.end - self.start) // (2 * width)

    def spell(self, position: int, decimals: int) -> str:
        half = 10 ** (9 - decimals) // 2
        if self.origin is None:
            return time.clock(position + half, decimals)
        return f"{(position - self.origin) / SECOND:.{decimals}f}"

    def _ticks(self, step: int) -> Iterator[tuple[int, str]]:
        if self.origin is None and step >= _MONTH:
            months = step // _MONTH
            first, last = time.to_datetime(self.start), time.to_datetime(self.end)
            for month in range(first.year * 12 // months * months, last.year * 12 + 12, months):
                position = time.from_datetime(datetime(month // 12, month % 12 + 1, 1))
                if self.start <= position < self.end:
                    yield position, time.date(position)[: 4 if months >= 12 else 7]
            return
        for position in range(self.start + ((self.origin or 0) - self.start) % step, self.end, step):
            label = self.spell(position, decimals_for(step))
            if self.origin is None and step >= MINUTE:
                label = time.date(position)[5:] if position % DAY == 0 else label[:5]
            yield position, label

    def _sample_ticks(self, trace: Trace, zero: int, width: int) -> list[tuple[int, str]]:
        span = trace.span(self.start + zero, self.end + zero)
        room = max(len(str(span.stop)) + 3, 8)
        least = room * (self.end - self.start) * trace.rate / SECOND / max(width, 1)
        step = next((step for step in _DECIMAL_STEPS if step >= least), _DECIMAL_STEPS[-1])
        numbers = range(-(-span.start // step) * step, span.stop, step)
        return [(trace.time_of(number) - zero, str(number)) for number in numbers]

    def ticks(self, width: int) -> list[tuple[int, str]]:
        """Return the position and label of as many round times as have room in so many columns."""
        if self.counted:
            return self._sample_ticks(*self.counted, width)
        for step in _CLOCK_STEPS if self.origin is None else _DECIMAL_STEPS:
            spacing = step * width / (self.end - self.start)
            ticks = list(self._ticks(step)) if spacing >= 8 else []
            if ticks and spacing >= 3 + max(len(label) for _, label in ticks):
                return ticks
        return []
