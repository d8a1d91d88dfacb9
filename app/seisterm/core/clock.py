"""Ties a digitizer's count of samples to UTC, where its records' times drift or repeat a leap second."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
TOLERANCE = 0.1  # Samples by which a line between two ties may miss a time that it stands for.


class Ties(NamedTuple):
    """The times of some samples, in rising order. Those between two of them are evenly spaced."""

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
