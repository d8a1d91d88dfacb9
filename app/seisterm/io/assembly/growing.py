"""Assembles a channel's records as they come, in arrays that grow in place."""

from __future__ import annotations

import mmap
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from seisterm.core.clock import TOLERANCE, Ties
from seisterm.core.time import SECOND
from seisterm.core.trace import Samples, Trace
from seisterm.io.assembly.decoding import finite_parts
from seisterm.io.assembly.layout import Layout, laid_out
from seisterm.io.assembly.runs import Run, continues
from seisterm.io.assembly.versions import Extent
from seisterm.io.waveforms.pieces import Piece, bends_of

_NO_FILE = Path()
_GROWTH = 1.25
_LARGE = 1 << 17  # Bytes.
_MOST_OPEN = 4  # Runs that may still grow, as when old records are sent between the new ones.


def _room_for(count: int, kind: np.dtype[Any]) -> Samples:
    """Return an array for over `count` samples. A large one has pages of its own, which the system gets back whole.

    On the heap, hours of such arrays leave ever more holes.
    """
    size = int(count * _GROWTH) * kind.itemsize
    return np.frombuffer(mmap.mmap(-1, size) if size >= _LARGE else bytearray(size), kind)


@dataclass(eq=False, slots=True)
class _GrowingRun(Run):
    last: Piece
    drifts: bool = False  # Whether any record's time departs from the stated rate.
    # Of each record: its samples, its time, and its place in the run, followed by the run's length.
    arrays: list[Samples] = field(default_factory=list)
    starts: array[int] = field(default_factory=lambda: array("q"))
    offsets: array[int] = field(default_factory=lambda: array("q", [0]))

    def parts(self, span: range) -> list[Samples]:
        """Return those samples, record by record."""
        first, stop = bisect_right(self.offsets, span.start) - 1, bisect_left(self.offsets, span.stop)
        parts = self.arrays[first:stop]
        parts[-1] = parts[-1][: span.stop - self.offsets[stop - 1]]
        parts[0] = parts[0][span.start - self.offsets[first] :]
        return parts

    def read(self, span: range) -> Samples:
        return np.concatenate(self.parts(span))

    def append(self, piece: Piece, samples: Samples) -> None:
        lead = (piece.start - self.piece.start) * self.piece.rate / SECOND - self.offsets[-1]
        self.drifts |= abs(lead) > TOLERANCE / 4
        self.arrays.append(samples)
        self.starts.append(piece.start)
        self.offsets.append(self.offsets[-1] + len(samples))
        self.last = piece

    def catch_up(self) -> None:
        """Let its piece stand for all that has been appended."""
        if self.piece.count != self.offsets[-1]:
            self.piece = replace(self.piece, count=self.offsets[-1], stamped_end=self.last.end)
            if self.drifts:
                ties = Ties(np.array(self.offsets), np.append(self.starts, self.last.end))
                self.piece = replace(self.piece, bends=bends_of(ties, self.piece.rate))


class _Joined(NamedTuple):
    """Holds a trace's samples end to end, with room for more. Traces that were handed out share what is filled."""

    extents: Sequence[Extent]
    filled: int
    room: Samples

    def _beyond(self, extents: Sequence[Extent]) -> list[Extent] | None:
        """Return what those extents have after its own, or None if they do not begin with its own."""
        known = len(self.extents) - 1
        if known < 0 or len(extents) <= known or self.extents[:known] != extents[:known]:
            return None
        (run, span), (new_run, new_span) = self.extents[known], extents[known]
        if run is not new_run or span.start != new_span.start:
            return None
        return [Extent(run, new_span[len(span) :]), *extents[known + 1 :]]

    def extended(self, layout: Layout) -> _Joined:
        """Return the layout's samples. If they only go on from its own, just the new ones are copied."""
        new = self._beyond(layout.extents)
        kept = self.room[: 0 if new is None else self.filled]
        parts = [part for run, span in new or layout.extents if span for part in cast(_GrowingRun, run).parts(span)]
        kind = np.result_type(*{part.dtype for part in (kept, *parts) if len(part)})
        room = self.room
        if new is None or layout.count > len(room) or kind != room.dtype:
            room = _room_for(layout.count, kind)
            room[: len(kept)] = kept
        if parts:
            np.concatenate(parts, out=room[len(kept) : layout.count])
        return _Joined(layout.extents, layout.count, room)


_NOTHING = _Joined((), 0, np.empty(0))


class GrowingChannel:
    """Takes the records of one channel in the order in which they come, and gives its traces at any time."""

    def __init__(self) -> None:
        self._runs: list[_GrowingRun] = []
        self._open: list[_GrowingRun] = []  # The one that grew last comes first.
        self._joined: dict[Run, _Joined] = {}  # By the run that each trace begins with.

    def add(self, piece: Piece, samples: Samples) -> None:
        has_floats = samples.dtype.kind == "f"
        for part, numbers in finite_parts(piece, samples) if has_floats else [(piece, samples)]:
            self._run_for(part, has_floats).append(part, numbers)

    def _run_for(self, piece: Piece, has_floats: bool) -> _GrowingRun:
        for number, run in enumerate(self._open):
            if continues(piece, run.last):
                self._open.insert(0, self._open.pop(number))
                return run
        self._runs.append(_GrowingRun(piece, _NO_FILE, has_floats, piece))
        self._open = [self._runs[-1], *self._open[: _MOST_OPEN - 1]]
        return self._runs[-1]

    def traces(self) -> list[tuple[Trace, bool]]:
        """Return its traces, each with whether it has the record that came last. They never change."""
        for run in self._runs:
            run.catch_up()
        layouts = {layout.extents[0].run: layout for layout in laid_out(self._runs)}
        self._joined = {run: self._joined.get(run, _NOTHING).extended(layout) for run, layout in layouts.items()}
        # The very last may be only a damaged copy, and in none.
        latest = chain(self._open, reversed(self._runs))
        present = next((layout for run in latest for layout in layouts.values() if run in layout.runs), None)
        return [(each.trace(self._joined[run].room[: each.count]), each is present) for run, each in layouts.items()]
