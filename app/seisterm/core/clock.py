"""Relates a trace's time axis to UTC, where its clock drifted or its samples were moved."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
TOLERANCE = 0.1  # Samples by which a line between two ties may miss a time that it stands for.


class Ties(NamedTuple):
    """Holds the indices and times of some samples, in rising order. Those between two ties are evenly spaced."""

    indices: Integers
    times: Integers

    def times_at(self, indices: Integers) -> Integers:
        """Return the times of any samples from the first tie to the last."""
        since = np.interp(indices, self.indices, self.times - self.times[0])
        times: Integers = self.times[0] + np.rint(since).astype(np.int64)
        return times

    def simplified(self, tolerance: float, is_needed: NDArray[np.bool_] | None = None) -> Ties:
        """Return the two ends, any that are needed, and as few others as give every time within so many nanoseconds.

        This is the method of Douglas and Peucker (1973), with all intervals split at once in each round.
        """
        since = self.times - self.times[0]
        is_kept = np.zeros(len(since), bool) if is_needed is None else is_needed.copy()
        is_kept[[0, -1]] = True
        while True:
            kept = np.flatnonzero(is_kept)
            misses = np.abs(since - np.interp(self.indices, self.indices[kept], since[kept]))
            if misses.max() <= tolerance:
                return Ties(self.indices[kept], self.times[kept])
            intervals = np.cumsum(is_kept) - 1
            worst = np.flatnonzero((misses > tolerance) & (misses == np.maximum.reduceat(misses, kept)[intervals]))
            # Of equal misses, the middle one halves the interval.
            _, firsts, counts = np.unique(intervals[worst], return_index=True, return_counts=True)
            is_kept[worst[firsts + counts // 2]] = True


def _converted(times: Integers, knots: Integers, new_knots: Integers) -> Integers:
    shifts = np.interp(times - knots[0], knots - knots[0], new_knots - knots)
    converted: Integers = times + np.rint(shifts).astype(np.int64)
    return converted


@dataclass(frozen=True, eq=False)
class Clock:
    """Converts between UTC and steady time, in which samples follow each other at exactly their stated rate.

    Both are nanoseconds. The conversion is linear between the knots, and a plain shift outside them. It names no
    sample, so it stays true of a trace that is cut or decimated.
    """

    steady_knots: Integers
    utc_knots: Integers

    def utc(self, steady: Integers) -> Integers:
        return _converted(steady, self.steady_knots, self.utc_knots)

    def steady(self, utc: Integers) -> Integers:
        return _converted(utc, self.utc_knots, self.steady_knots)


class TimeMap(NamedTuple):
    """Gives the times at which samples were recorded, once `excise` or `reverse-time` has moved them on the axis.

    A time on the axis was recorded at `sign * time + offset`, with one offset before each join and one after all.
    All times are nanoseconds. The default maps each time to itself.
    """

    joins: tuple[int, ...] = ()
    offsets: tuple[int, ...] = (0,)
    sign: int = 1
    is_known: bool = True

    @classmethod
    def unknown(cls, start: int) -> TimeMap:
        """Return the map for a mixture of different times. It counts from 1970, as a file without a date does."""
        return cls(offsets=(-start,), is_known=False)

    @property
    def is_identity(self) -> bool:
        return self == TimeMap()

    @property
    def runs_forward(self) -> bool:
        """Return whether each sample has a true time, and later samples a later one."""
        return self.is_known and self.sign > 0

    def true_time(self, time: int) -> int:
        return self.sign * time + self.offsets[bisect_right(self.joins, time)]

    def axis_time(self, utc: int) -> int:
        """Return the place on the axis that a time in UTC names, which is the join for a time that was removed.

        Where time does not run forward, UTC names the axis itself.
        """
        if not self.runs_forward:
            return utc
        number = bisect_right([self.true_time(join) for join in self.joins], utc)
        time = utc - self.offsets[number]
        return min(time, self.joins[number]) if number < len(self.joins) else time

    def utc_naming(self, time: int) -> int:
        """Return the time in UTC that names this place on the axis, which `axis_time` turns back."""
        return self.true_time(time) if self.runs_forward else time

    def excised(self, join: int, length: int) -> TimeMap:
        """Return the map after all from `join + length` on has moved back to `join`."""
        if not length or not self.is_known:
            return self
        before, after = bisect_left(self.joins, join), bisect_right(self.joins, join + length)
        return self._replace(
            joins=(*self.joins[:before], join, *(time - length for time in self.joins[after:])),
            offsets=(*self.offsets[: before + 1], *(offset + self.sign * length for offset in self.offsets[after:])),
        )

    def mirrored(self, total: int) -> TimeMap:
        """Return the map after each time has moved to `total - time`."""
        if not self.is_known:
            return self
        joins = tuple(total - join + 1 for join in reversed(self.joins))
        return TimeMap(joins, tuple(offset + self.sign * total for offset in reversed(self.offsets)), -self.sign)

    def stretched(self, factor: float, start: int, true_start: int) -> TimeMap:
        """Return the map after the axis is stretched about `start`, and the true times about `true_start`."""
        if not self.is_known:
            return self
        lead = true_start - self.sign * start
        return self._replace(
            joins=tuple(start + round((join - start) * factor) for join in self.joins),
            offsets=tuple(lead + round((offset - lead) * factor) for offset in self.offsets),
        )
