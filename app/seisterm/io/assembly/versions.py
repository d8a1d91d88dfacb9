"""Sorts a channel's runs into versions that do not contradict themselves, and leaves out what is only repeated."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from seisterm.core.time import SECOND
from seisterm.io.assembly.runs import Run
from seisterm.io.assembly.strands import Strand, strands_of, without_numbers
from seisterm.io.waveforms.pieces import follows, is_gap

_START, _END = attrgetter("start"), attrgetter("end")
_MOST_TRIED = 4  # Of the latest versions, beside the first, so that thousands of them take no quadratic time.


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


class _Gathering:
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

    def rivals_with(self, other: _Gathering) -> tuple[Strand, Strand] | None:
        """Return the first strand of the other that conflicts with one of these, and that one."""
        for strand in other.strands:
            for own in self.strands[self._during(strand)]:
                earlier, later = _in_order(own, strand)
                if earlier.repeated_in(later) is None:
                    return strand, own
        return None

    def leads_to(self, other: _Gathering) -> bool:
        """Tell whether the other begins where this one ends."""
        return follows(other.strands[0].start - self.strands[-1].end, self.strands[-1].rate)

    def add(self, other: _Gathering) -> None:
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


def _recordings(strands: Sequence[Strand]) -> list[_Gathering]:
    """Return the strands in groups that hang together by repeats, or across a slip of the clock or a leap second."""
    recordings: list[_Gathering] = []
    unfinished: list[_Gathering] = []
    for strand in sorted(strands, key=lambda strand: (strand.start, -strand.end)):
        unfinished = [each for each in unfinished if is_gap(each.strands[-1].end - strand.start, strand.rate)]
        # The last strand of each covers all that this one can share with it.
        tried = dict.fromkeys([*unfinished[:1], *unfinished[-_MOST_TRIED:]])
        repeats = {each: count for each in tried if (count := each.strands[-1].repeated_in(strand)) is not None}
        if repeats:
            max(repeats, key=repeats.__getitem__).add(_Gathering(strand))
        else:
            recordings.append(_Gathering(strand))
            unfinished = [*tried, recordings[-1]]
    return recordings


def _gathered(parts: Sequence[_Gathering]) -> list[_Gathering]:
    """Return the parts, each added whole to the first that it agrees with. One that it continues is tried first."""
    wholes: list[_Gathering] = []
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
    sound = strands_of([run for run in runs if not run.piece.is_suspect], order)
    starts, ends = np.array([(strand.start, strand.end) for strand in sound], np.int64).reshape(-1, 2).T

    def has_sound_copy(run: Run) -> bool:
        during = np.flatnonzero((starts < run.piece.end) & (ends > run.piece.start))
        return any(_is_damaged_copy(run, sound[number]) for number in during)

    return [run for run in runs if not (run.piece.is_suspect and has_sound_copy(run))]


def _series_of(runs: Sequence[Run]) -> list[list[Run]]:
    """Return the runs by the series of files that they belong to, the likeliest to be the raw recording first.

    A series has one kind of number, and names of one pattern. A processed copy has floats, or is not the longest.
    """
    patterns = {path: re.sub(r"[^\W_]", "x", without_numbers(path)) for path in {run.path for run in runs}}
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
        recordings = _recordings(strands_of(series, order))
        parts += _gathered(sorted(recordings, key=lambda each: (-each.length, order[each.runs[0]])))
    versions = []
    for number, whole in enumerate(_gathered(parts)):
        conflict = None
        if number and whole.rivals:
            own, other = whole.rivals
            conflict = Conflict(own, other, order[own.runs[0]] > order[other.runs[0]])
        versions.append(Version(list(whole.extents()), sorted(whole.runs, key=order.__getitem__), conflict))
    return versions
