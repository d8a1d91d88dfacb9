"""Holds a slow quantity against time, in few enough points that a month costs no more than an hour."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core.time import Interval
from seisterm.core.trace import Floats, Integers, Samples, floats


class Series(NamedTuple):
    """Gives the mean and the extremes of each bin, in order of time. All arrays have the shape (bins,)."""

    times: Integers  # Of each bin's first sample, in nanoseconds since 1970.
    means: Floats
    lows: Floats
    highs: Floats

    @classmethod
    def binned(cls, times: Integers, samples: Samples, width: int = 1) -> Series:
        """Return the samples, which are in order of time, in bins of `width` nanoseconds."""
        firsts = np.flatnonzero(np.diff(times // width, prepend=times[0] // width - 1))
        values = floats(samples)
        means = np.add.reduceat(values, firsts) / np.diff(firsts, append=len(values))
        return cls(times[firsts], means, np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts))

    @classmethod
    def of_readings(cls, readings: Sequence[tuple[int, float]]) -> Series:
        """Return pairs of a time and a value, which may come in any order."""
        times, values = zip(*sorted(readings), strict=True)
        return cls.binned(np.array(times, np.int64), floats(values))

    @classmethod
    def joined(cls, parts: Sequence[Series]) -> Series:
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        return cls(*(column[order] for column in columns))

    def converted(self, polynomial: Sequence[float]) -> Series:
        """Return the series through a polynomial, given in rising powers, that does not turn within its range."""
        means, one, other = (floats(np.polyval(polynomial[::-1], values)) for values in self[1:])
        return Series(self.times, means, np.minimum(one, other), np.maximum(one, other))

    @property
    def extent(self) -> Interval:
        return int(self.times[0]), int(self.times[-1])

    @property
    def length(self) -> int:
        return int(self.times[-1] - self.times[0])

    @property
    def least(self) -> float:
        return float(self.lows.min())

    @property
    def greatest(self) -> float:
        return float(self.highs.max())

    @property
    def latest(self) -> float:
        return float(self.means[-1])

    def held(self, longest: int, fewest: int) -> Series:
        """Return the medians of windows, which pass over what is brief.

        The windows count back from the end. They last `longest` nanoseconds, or less so that there are `fewest`.
        """
        width = max(min(longest, self.length // fewest + 1), 1)
        numbers = (self.times[-1] - self.times) // width
        edges = np.append(np.flatnonzero(np.diff(numbers, prepend=-1)), len(numbers))
        if len(edges) > fewest + 1 and 2 * edges[1] < edges[2] - edges[1]:
            edges = np.delete(edges, 1)  # The first window is too short to pass over anything.
        ordered = self.means[np.lexsort((self.means, -numbers))]
        medians = ordered[(edges[:-1] + edges[1:]) // 2]
        return Series(self.times[edges[:-1]], medians, medians, medians)

    def trend(self, count: int) -> Floats:
        """Return the mean of each of `count` equal spans of its time. One without a bin lies between its neighbours."""
        numbers = ((self.times - self.times[0]) / (self.length + 1) * count).astype(np.int64).clip(max=count - 1)
        spans = Series.binned(numbers, self.means)
        return floats(np.interp(np.arange(count), spans.times, spans.means))
