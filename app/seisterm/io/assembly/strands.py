"""Links a channel's runs into strands: the stretches of one recording that have no gap, across files."""

from __future__ import annotations

import heapq
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from pathlib import Path

from seisterm.core.time import HOUR, SECOND, leap_between
from seisterm.io.assembly.runs import Run
from seisterm.io.waveforms.pieces import follows
from seisterm.runtime.jobs import checkpoint

# Samples by which a record may begin too early and still be the next. The ties share that out between both sides.
MOST_SLIP = 1.5
_LATEST_LEAP = HOUR  # A digitizer may set its clock back only at the next lock.
LONGEST_RECORD = 8192  # Samples. The record that spans a leap second is still timed as before it.
_MOST_RIVALS = 16
_SURE_LAG = 0.2  # Samples from a whole number, beyond which the ties may have rounded it the wrong way.


def leap_before(start: int, last_end: int, rate: float) -> int | None:
    """Return the midnight after a leap second, if that is why a record starts a second before the last one's end."""
    if abs(last_end - start - SECOND) >= min(SECOND / rate, SECOND) / 2:
        return None
    return leap_between(start - _LATEST_LEAP, last_end + SECOND // 2)


class Strand:
    """Links the runs of one recording that follow each other without a gap, across files."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        self.offsets = [0, *accumulate(run.piece.count for run in runs)]
        self.count = self.offsets[-1]
        self.start = runs[0].piece.start
        self.end = runs[-1].piece.end
        self.rate = runs[0].piece.rate
        self._repeats: dict[Strand, int | None] = {}

    def place_of(self, time: int) -> float:
        """Return the samples from its start to that time."""
        number = max(bisect_right(self.runs, time, key=lambda run: run.piece.start) - 1, 0)
        return self.offsets[number] + self.runs[number].piece.place_of(time)

    def parts(self, low: int, high: int) -> Iterator[tuple[Run, range]]:
        """Yield the runs that hold its samples from `low` up to `high`, each with its own share of them."""
        for number in range(bisect_right(self.offsets, low) - 1, bisect_left(self.offsets, high)):
            offset = self.offsets[number]
            run = self.runs[number]
            if span := range(max(low - offset, 0), min(high - offset, run.piece.count)):
                yield run, span

    def _keeps_pace(self, later: Strand, lag: int) -> bool:
        """Tell whether that lag still holds where the overlap ends. A copy whose times were corrected is no repeat."""
        end = min(self.end, later.end)
        return abs(self.place_of(end) - later.place_of(end) - lag) <= MOST_SLIP

    def _is_repeated_by(self, later: Strand, lag: int) -> bool:
        done = 0
        for run, span in self.parts(lag, min(self.count, lag + later.count)):
            for other, other_span in later.parts(done, done + len(span)):
                checkpoint()
                own, span = span[: len(other_span)], span[len(other_span) :]
                if not run.repeats(own, other, other_span):
                    return False
                done += len(own)
        return True

    def repeated_in(self, later: Strand) -> int | None:
        """Return how many of a later strand's first samples repeat this one's, or None if the two conflict."""
        if later not in self._repeats:
            self._repeats[later] = self._compared_with(later)
        return self._repeats[later]

    def contains(self, other: Strand) -> bool:
        """Tell whether it has all of another strand, which agrees with it. After a leap second it may only seem to."""
        return self.start <= other.start and other.end <= self.end and self.repeated_in(other) != 0

    def _compared_with(self, later: Strand) -> int | None:
        lateness = later.start - self.end
        if lateness >= 0 or follows(lateness, self.rate):
            return 0
        place = self.place_of(later.start)
        lags = sorted({math.floor(place + _SURE_LAG), math.ceil(place - _SURE_LAG)}, key=lambda lag: abs(lag - place))
        for lag in lags:
            if lag < self.count and self._keeps_pace(later, lag) and self._is_repeated_by(later, lag):
                return min(self.count - lag, later.count)
        is_slip = -lateness * self.rate <= MOST_SLIP * SECOND and self.end < later.end
        is_leap = leap_before(later.start, self.end, self.rate) is not None
        return 0 if (is_slip or is_leap) and self.start < later.start else None


def without_numbers(path: Path) -> str:
    """Return what a file's name has in common with the others that its recorder wrote."""
    return re.sub(r"\d+", "0", str(path))


def strands_of(runs: Sequence[Run], order: Mapping[Run, int]) -> list[Strand]:
    """Return the runs linked end to start.

    Where several end or start at one time, each goes on in its own file, else in one of a like name, and then with the
    run that was met next. `order` is that of meeting them.
    """
    by_start = sorted(runs, key=lambda run: run.piece.start)
    starts = [run.piece.start for run in by_start]
    names = {path: without_numbers(path) for path in {run.path for run in runs}}

    def unlikeliness(link: tuple[Run, Run]) -> tuple[bool, bool, bool, int]:
        first, second = link
        step = order[second] - order[first]
        is_next_in_file = step == 1 and first.path == second.path
        return not is_next_in_file, names[first.path] != names[second.path], step < 0, abs(step)

    links: list[tuple[Run, Run]] = []
    for run in runs:
        checkpoint()
        end = run.piece.end
        reach = math.ceil(2 * SECOND / run.piece.rate)
        near = by_start[bisect_left(starts, max(end - reach, run.piece.start + 1)) : bisect_right(starts, end + reach)]
        rivals = [(run, other) for other in near if follows(other.piece.start - end, run.piece.rate)]
        links += heapq.nsmallest(_MOST_RIVALS, rivals, key=unlikeliness)
    following: dict[Run, Run] = {}
    taken: set[Run] = set()
    for first, second in sorted(links, key=unlikeliness):
        if first not in following and second not in taken:
            following[first] = second
            taken.add(second)
    strands = []
    for run in runs:
        if run not in taken:
            linked = [run]
            while linked[-1] in following:
                linked.append(following[linked[-1]])
            strands.append(Strand(linked))
    return strands
