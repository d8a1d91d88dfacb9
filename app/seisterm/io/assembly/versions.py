"""Sorts a channel's runs into versions that do not contradict themselves, and leaves out what is only repeated."""

from __future__ import annotations

import heapq
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core.time import SECOND
from seisterm.io.assembly.runs import MOST_SLIP, Run, leap_before
from seisterm.io.waveforms.pieces import follows, is_gap
from seisterm.runtime.jobs import checkpoint

_MOST_RIVALS = 16
_SURE_LAG = 0.2  # Samples from a whole number, beyond which the ties may have rounded it the wrong way.
_START, _END = attrgetter("start"), attrgetter("end")
_MOST_TRIED = 4  # Of the latest versions, beside the first, so that thousands of them take no quadratic time.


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


def _name_pattern(path: Path) -> str:
    """Return what a file's name has in common with the others that its recorder wrote."""
    return re.sub(r"\d+", "0", str(path))


def _strands_of(runs: Sequence[Run], order: Mapping[Run, int]) -> list[Strand]:
    """Return the runs linked end to start.

    Where several end or start at one time, each goes on in its own file, else in one of a like name, and then with the
    run that was met next. `order` is that of meeting them.
    """
    by_start = sorted(runs, key=lambda run: run.piece.start)
    starts = [run.piece.start for run in by_start]
    names = {path: _name_pattern(path) for path in {run.path for run in runs}}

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


class Extent(NamedTuple):
    """Names the samples of a run that go into a trace, which are all but those that it repeats."""

    run: Run
    span: range


class Conflict(NamedTuple):
    """Names the two strands whose conflict sets a version apart."""

    own: Strand
    other: Strand
    is_own_later: bool  # Whether it was met after the other.


class Version(NamedTuple):
    extents: Sequence[Extent]  # In order of time.
    runs: Sequence[Run]  # With those that are only repeated.
    conflict: Conflict | None = None


def _in_order(first: Strand, second: Strand) -> tuple[Strand, Strand]:
    return (first, second) if (first.start, -first.end) <= (second.start, -second.end) else (second, first)


class _StrandGroup:
    """Gathers strands that agree wherever they overlap."""

    def __init__(self, strand: Strand) -> None:
        self.strands = [strand]  # In order of time. None lies within another, so their ends are in order too.
        self.runs = list(strand.runs)
        self.rivals: tuple[Strand, Strand] | None = None  # Its own, and the one of the first gathering.

    @property
    def length(self) -> int:
        """Return the sample intervals from its start to its end."""
        first, last = self.strands[0], self.strands[-1]
        return round((last.end - first.start) * first.rate / SECOND)

    def _during(self, strand: Strand) -> slice:
        first = bisect_right(self.strands, strand.start, key=_END)
        return slice(first, bisect_left(self.strands, strand.end, key=_START))

    def rivals_with(self, other: _StrandGroup) -> tuple[Strand, Strand] | None:
        """Return the first strand of the other that conflicts with one of these, and that one."""
        for strand in other.strands:
            for own in self.strands[self._during(strand)]:
                earlier, later = _in_order(own, strand)
                if earlier.repeated_in(later) is None:
                    return strand, own
        return None

    def leads_to(self, other: _StrandGroup) -> bool:
        """Tell whether the other begins where this one ends."""
        return follows(other.strands[0].start - self.strands[-1].end, self.strands[-1].rate)

    def add(self, other: _StrandGroup) -> None:
        self.runs += other.runs
        for strand in other.strands:
            during = self._during(strand)
            near = self.strands[during]
            if not any(own.contains(strand) for own in near):
                outside = [own for own in near if not strand.contains(own)]
                self.strands[during] = sorted([*outside, strand], key=_START)

    def extents(self) -> Iterator[Extent]:
        last = None
        for strand in self.strands:
            repeated = (last and last.repeated_in(strand)) or 0
            if repeated < strand.count:
                yield from (Extent(*part) for part in strand.parts(repeated, strand.count))
                last = strand


def _recordings(strands: Sequence[Strand]) -> list[_StrandGroup]:
    """Return the strands in groups that hang together by repeats, or across a slip of the clock or a leap second."""
    recordings: list[_StrandGroup] = []
    unfinished: list[_StrandGroup] = []
    for strand in sorted(strands, key=lambda strand: (strand.start, -strand.end)):
        unfinished = [each for each in unfinished if is_gap(each.strands[-1].end - strand.start, strand.rate)]
        # The last strand of each covers all that this one can share with it.
        tried = dict.fromkeys([*unfinished[:1], *unfinished[-_MOST_TRIED:]])
        repeats = {each: count for each in tried if (count := each.strands[-1].repeated_in(strand)) is not None}
        if repeats:
            max(repeats, key=repeats.__getitem__).add(_StrandGroup(strand))
        else:
            recordings.append(_StrandGroup(strand))
            unfinished = [*tried, recordings[-1]]
    return recordings


def _gathered(parts: Sequence[_StrandGroup]) -> list[_StrandGroup]:
    """Return the parts, each added whole to the first that it agrees with. One that it continues is tried first."""
    wholes: list[_StrandGroup] = []
    for part in parts:
        latest = wholes[: -_MOST_TRIED - 1 : -1]
        continued = [whole for whole in latest if whole.leads_to(part)]
        for whole in dict.fromkeys([*continued, *wholes[:1], *latest]):
            if (rivals := whole.rivals_with(part)) is None:
                whole.add(part)
                break
            part.rivals = part.rivals or rivals
        else:
            wholes.append(part)
    return wholes


def _is_damaged_copy(suspect: Run, sound: Strand) -> bool:
    """Tell whether the strand has that record too. Damage leaves Steim's first value, or else the differences."""
    count = suspect.piece.count
    lag = round(sound.place_of(suspect.piece.start))
    if not 0 <= lag <= sound.count - count:
        return False
    own = suspect.values(range(count))
    other = np.concatenate([run.values(span) for run, span in sound.parts(lag, lag + count)])
    return bool(own[0] == other[0] or np.count_nonzero(np.diff(own) == np.diff(other)) > count / 2)


def _without_damaged_copies(runs: Sequence[Run], order: Mapping[Run, int]) -> Sequence[Run]:
    if not any(run.piece.is_suspect for run in runs):
        return runs
    sound = _strands_of([run for run in runs if not run.piece.is_suspect], order)
    starts, ends = np.array([(strand.start, strand.end) for strand in sound], np.int64).reshape(-1, 2).T

    def has_sound_copy(run: Run) -> bool:
        during = np.flatnonzero((starts < run.piece.end) & (ends > run.piece.start))
        return any(_is_damaged_copy(run, sound[number]) for number in during)

    return [run for run in runs if not (run.piece.is_suspect and has_sound_copy(run))]


def _series_of(runs: Sequence[Run]) -> list[list[Run]]:
    """Return the runs by the series of files that they belong to, the likeliest to be the raw recording first.

    A series has one kind of number, and names of one pattern. A processed copy has floats, or is not the longest.
    """
    patterns = {path: re.sub(r"[^\W_]", "x", _name_pattern(path)) for path in {run.path for run in runs}}
    series: dict[object, list[Run]] = {}
    for run in runs:
        series.setdefault((run.has_floats, patterns[run.path]), []).append(run)
    return sorted(series.values(), key=lambda own: (own[0].has_floats, -sum(run.piece.count for run in own)))


def versions_of(runs: Sequence[Run]) -> list[Version]:
    """Return the versions of one channel, whose runs are in the order met. The first has no conflict."""
    by_start = sorted(runs, key=lambda run: run.piece.start)
    overlap = max((earlier.piece.end - later.piece.start for earlier, later in pairwise(by_start)), default=0)
    if not is_gap(overlap, by_start[0].piece.rate):
        return [Version([Extent(run, range(run.piece.count)) for run in by_start], runs)]

    order = {run: number for number, run in enumerate(runs)}
    parts = []
    for series in _series_of(_without_damaged_copies(runs, order)):
        recordings = _recordings(_strands_of(series, order))
        parts += _gathered(sorted(recordings, key=lambda each: (-each.length, order[each.runs[0]])))
    versions = []
    for number, whole in enumerate(_gathered(parts)):
        conflict = None
        if number and whole.rivals:
            own, other = whole.rivals
            conflict = Conflict(own, other, order[own.runs[0]] > order[other.runs[0]])
        versions.append(Version(list(whole.extents()), sorted(whole.runs, key=order.__getitem__), conflict))
    return versions
