"""Folds a long stretch of one trace into rows, as on a drum recorder."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from seisterm.core.text import brief
from seisterm.core.time import DAY, HOUR, MINUTE, SECOND, clock, date, date_and_clock
from seisterm.core.trace import Floats, Integers, Trace
from seisterm.results.analysis import Analysis

ROW_LENGTHS = (
    *(seconds * SECOND for seconds in (1, 2, 5, 10, 30)),
    *(minutes * MINUTE for minutes in (1, 2, 5, 10, 15, 30, 60, 90)),
    *(hours * HOUR for hours in (2, 3, 4, 6, 12)),
    *(days * DAY for days in (1, 2, 7, 28)),
)
_ROOM_FOR_NOISE = 6  # Rows lie this many times the trace's usual swing apart.


class Folded(NamedTuple):
    starts: Integers  # The time at which each row begins.
    length: int  # Of a row, in nanoseconds.
    lows: Floats  # By row and column, from each row's own level. NaN where there are no samples.
    highs: Floats
    spacing: float  # The amplitude from one row to the next.

    def place_of(self, time: int) -> tuple[int, int]:
        """Return the row and column of that time, or the nearest."""
        rows, columns = map(int, self.lows.shape)
        return divmod(min(max((time - int(self.starts[0])) * columns // self.length, 0), rows * columns - 1), columns)

    def time_at(self, row: int, column: int) -> int:
        """Return the time in the middle of that cell."""
        return int(self.starts[row]) + (2 * column + 1) * self.length // (2 * int(self.lows.shape[1]))


@dataclass(frozen=True, eq=False)
class Helicorder(Analysis):
    """Holds a trace's extremes in bins, and no charts. `edges` are the times where bins begin, and the last ends."""

    trace: Trace = field(kw_only=True)
    edges: Integers = field(kw_only=True)
    row_length: int | None = field(kw_only=True)  # If the user has fixed it.
    unit: str = field(kw_only=True)

    @property
    def start(self) -> int:
        return int(self.edges[0])

    @property
    def end(self) -> int:
        return int(self.edges[-1])

    @property
    def headline(self) -> Sequence[str]:
        """Return words for the largest swing within a bin, and when it was."""
        swings = np.nan_to_num(self.columns["max"] - self.columns["min"])
        time = int(self.edges[swings.argmax()])
        when = date_and_clock(time) if self.trace.dated else f"{time // SECOND} s"
        return [f"Largest swing {brief(float(swings.max()), 3)} {self.unit}, at {when}"]

    def row_count(self, length: int) -> int:
        return -(-self.end // length) - self.start // length

    def length_for(self, rows: int) -> int:
        """Return the user's row length, or else the shortest with which all fits in so many rows."""
        fitting = (length for length in ROW_LENGTHS if self.row_count(length) <= rows)
        return self.row_length or next(fitting, ROW_LENGTHS[-1])

    def label_of(self, time: int, length: int) -> str:
        """Return the label for the row that starts at that time."""
        if not self.trace.dated:
            return f"{time // SECOND} s"
        words = []
        if self.start // DAY != (self.end - 1) // DAY:
            words.append(date(time)[5:])
        if length < DAY:
            words.append(clock(time) if length % MINUTE else clock(time)[:5])
        return " ".join(words)

    def spacing_words(self, spacing: float) -> str:
        return " ".join(filter(None, (brief(spacing, 3), self.unit, "a row")))

    def folded(self, length: int, columns: int) -> Folded:
        """Return the extremes in rows of `length` nanoseconds. A bin counts in every column that it touches."""
        starts = (self.start // length + np.arange(self.row_count(length))) * length
        times = (starts[:, None] + np.linspace(0, length, columns + 1).astype(np.int64)).clip(self.start, self.end)
        firsts = np.searchsorted(self.edges[:-1], times[:, :-1].ravel(), "right") - 1
        lasts = np.maximum(np.searchsorted(self.edges, times[:, 1:].ravel()) - 1, 0)
        is_inside = np.diff(times) > 0
        lows, highs = (
            np.where(is_inside, join(join.reduceat(values, firsts), values[lasts]).reshape(-1, columns), np.nan)
            for join, values in ((np.fmin, self.columns["min"]), (np.fmax, self.columns["max"]))
        )
        middles = (row[np.isfinite(row)] for row in lows / 2 + highs / 2)
        levels = np.array([[np.median(row) if len(row) else 0.0] for row in middles])
        lows -= levels
        highs -= levels
        swings = np.fmax(highs, -lows)[np.isfinite(lows)]
        spacing = (_ROOM_FOR_NOISE * np.median(swings) or 2 * swings.max()) if len(swings) else 0
        return Folded(starts, length, lows, highs, float(spacing) or 1.0)

    def entry(self, line: str) -> None:
        """Return None, since a day plot is a way to look at traces and not a result."""
