"""Describes what was found in a channel, and the places at which it was seen."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from seisterm.core.time import SECOND, elapsed
from seisterm.core.trace import Floats, Integers, Trace

MOST_IN_A_STRETCH = 1000


class Finding(NamedTuple):
    kind: str
    fails: bool
    text: str
    start: int | None = None  # Where the first or the worst case is.
    end: int | None = None

    @property
    def verdict(self) -> Literal["fail", "warn", "ok"]:
        if self.fails:
            return "fail"
        return "ok" if self.kind in ("event", "calibration") else "warn"


class Cases(NamedTuple):
    """Holds the intervals in which one kind of thing was seen, in order of time, with a size for each."""

    starts: Integers
    ends: Integers
    sizes: Floats
    lengths: Integers  # Nanoseconds, without gaps.
    unlisted: int = 0  # Smaller ones, which are only counted so that memory stays bounded.
    unlisted_length: int = 0

    @property
    def number(self) -> int:
        return len(self.starts) + self.unlisted

    @property
    def total_length(self) -> int:
        return int(self.lengths.sum()) + self.unlisted_length

    @property
    def largest(self) -> float:
        return float(self.sizes.max())

    @property
    def worst(self) -> tuple[int, int]:
        place = self.sizes.argmax()
        return int(self.starts[place]), int(self.ends[place])

    def where(self, wanted: np.ndarray) -> "Cases":
        """Return the cases that the mask selects. Those that are only counted go with the majority."""
        listed = Cases(self.starts[wanted], self.ends[wanted], self.sizes[wanted], self.lengths[wanted])
        if 2 * wanted.sum() <= len(wanted):
            return listed
        return listed._replace(unlisted=self.unlisted, unlisted_length=self.unlisted_length)

    def largest_within(self, starts: Integers, ends: Integers) -> Floats:
        """Return for each of those intervals the largest size among the cases that touch it, or 0."""
        lows = np.searchsorted(self.ends, starts)
        highs = np.searchsorted(self.starts, ends, "right")
        largest = np.zeros(len(starts))
        for number in np.flatnonzero(highs > lows).tolist():
            largest[number] = self.sizes[lows[number] : highs[number]].max()
        return largest


NO_CASES = Cases(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))


def cases_at(trace: Trace, spans: Integers, sizes: Floats | None = None) -> Cases:
    """Return the cases at rows of a first sample and an end. Without sizes, the longest counts as the largest."""
    if not len(spans):
        return NO_CASES
    lengths = np.rint((spans[:, 1] - spans[:, 0]) * (SECOND / trace.rate)).astype(np.int64)
    ranks = lengths.astype(np.float64) if sizes is None else sizes
    kept = np.sort(np.argsort(-ranks, kind="stable")[:MOST_IN_A_STRETCH])
    return Cases(
        starts=trace.times(spans[kept, 0]),
        ends=trace.times(spans[kept, 1] - 1) + elapsed(1, trace.rate),
        sizes=ranks[kept],
        lengths=lengths[kept],
        unlisted=len(spans) - len(kept),
        unlisted_length=int(lengths.sum() - lengths[kept].sum()),
    )


def joined_cases(parts: Sequence[Cases]) -> Cases:
    parts = [part for part in parts if part.number]
    if len(parts) < 2:
        return parts[0] if parts else NO_CASES
    return Cases(
        starts=np.concatenate([part.starts for part in parts]),
        ends=np.concatenate([part.ends for part in parts]),
        sizes=np.concatenate([part.sizes for part in parts]),
        lengths=np.concatenate([part.lengths for part in parts]),
        unlisted=sum(part.unlisted for part in parts),
        unlisted_length=sum(part.unlisted_length for part in parts),
    )
