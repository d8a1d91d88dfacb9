"""Assembles a channel's records as they come, in arrays that grow in place."""

from __future__ import annotations

import mmap
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.core.clock import Ties
from seisterm.core.trace import Samples, Trace
from seisterm.io.assembly.decoding import numbers_in
from seisterm.io.assembly.layout import Layout, laid_out
from seisterm.io.assembly.runs import Run, continues
from seisterm.io.waveforms.pieces import Piece, bends_of

_GROWTH = 1.25
_LARGE = 1 << 17  # Bytes.
_MOST_OPEN = 4  # Runs that may still grow, as when old records are sent between the new ones.


def _room_for(count: int, kind: np.dtype[Any]) -> Samples:
    """Pages of its own go back to the system whole. On the heap, hours of such arrays leave ever more holes."""
    size = count * kind.itemsize
    return np.frombuffer(mmap.mmap(-1, size) if size >= _LARGE else bytearray(size), kind)


@dataclass(eq=False, slots=True)
class _GrowingRun(Run):
    last: Piece
    samples: Samples
    count: int = 0
    # Of each record's first sample.
    offsets: array[int] = field(default_factory=lambda: array("q"))
    starts: array[int] = field(default_factory=lambda: array("q"))

    def read(self, span: range) -> Samples:
        return self.samples[span.start : span.stop]

    def append(self, piece: Piece, samples: Samples) -> None:
        needed = self.count + len(samples)
        if needed > len(self.samples) or not np.can_cast(samples.dtype, self.samples.dtype):
            # Traces that were handed out keep the old array.
            larger = _room_for(int(needed * _GROWTH), np.result_type(self.samples, samples))
            larger[: self.count] = self.samples[: self.count]
            self.samples = larger
        self.samples[self.count : needed] = samples
        self.offsets.append(self.count)
        self.starts.append(piece.start)
        self.count = needed
        self.last = piece

    def catch_up(self) -> None:
        """Let its piece stand for all that has been appended."""
        if self.piece.count != self.count:
            ties = Ties(np.append(self.offsets, self.count), np.append(self.starts, self.last.end))
            bends = bends_of(ties, self.piece.rate)
            self.piece = replace(self.piece, count=self.count, stamped_end=self.last.end, bends=bends)


def _samples_of(layout: Layout) -> Samples:
    parts = [run.read(span) for run, span in layout.extents]
    if len(parts) == 1:
        return parts[0]
    return np.concatenate(parts, out=_room_for(layout.count, np.result_type(*{part.dtype for part in parts})))


class Growing:
    """The records of one channel, in the order in which they came."""

    def __init__(self) -> None:
        self._runs: list[_GrowingRun] = []
        self._open: list[_GrowingRun] = []  # The one that grew last comes first.

    def add(self, piece: Piece, samples: Samples) -> None:
        has_floats = samples.dtype.kind == "f"
        for part, numbers in numbers_in(piece, samples) if has_floats else [(piece, samples)]:
            run = next((run for run in self._open if continues(part, run.last)), None)
            if run is None:
                run = _GrowingRun(part, Path(), has_floats, part, numbers[:0])
                self._runs.append(run)
            run.append(part, numbers)
            self._open = list(dict.fromkeys([run, *self._open]))[:_MOST_OPEN]

    def traces(self) -> Iterator[tuple[Trace, bool]]:
        """Yield its traces, each with whether it has the record that came last. They never change."""
        for run in self._runs:
            run.catch_up()
        layouts = laid_out(self._runs)
        # The very last may be only a damaged copy, and in none.
        latest = (layout for run in chain(self._open, reversed(self._runs)) for layout in layouts if run in layout.runs)
        present = next(latest, None)
        for layout in layouts:
            yield replace(layout.trace(_samples_of(layout)), files=()), layout is present
