"""A channel's records end to end, in an array that grows in place."""

import mmap
from collections.abc import Sequence
from typing import Any

import numpy as np

from seisterm.core.time import SECOND
from seisterm.core.trace import Samples, Trace, default_orientation, elapsed
from seisterm.io.live.records import Record

_GROWTH = 1.25
_LARGE = 1 << 17  # Bytes.


def _room_for(count: int, kind: np.dtype[Any]) -> Samples:
    """Pages of its own go back to the system whole. On the heap, hours of such arrays leave ever more holes."""
    size = int(count * _GROWTH) * kind.itemsize
    return np.frombuffer(mmap.mmap(-1, size) if size >= _LARGE else bytearray(size), kind)


class Joined:
    """Records come in order of their starts. Gaps and overlaps are settled as they are in files."""

    def __init__(self, first: Record, records: Sequence[Record]) -> None:
        """`first` gives the name, the rate and the unit."""
        self._first = first
        self._array: Samples = _room_for(sum(len(record.samples) for record in records), first.samples.dtype)
        self._count = 0
        self._starts: list[int] = []
        self._offsets: list[int] = []
        self._stamped_end = 0
        self._is_finite = True
        for record in records:
            self.append(record)

    def append(self, record: Record) -> None:
        # Against the previous record's own time, so that a drifting clock or a rounded rate makes no gap.
        late = (record.start - self._stamped_end) * self._first.rate / SECOND
        if not self._starts or late > 0.5:
            self._begin_segment(record.start)
            late = 0
        fresh = record.samples[max(round(-late), 0) :]
        if len(fresh):
            self._make_room(fresh)
            self._array[self._count : self._count + len(fresh)] = fresh
            self._count += len(fresh)
            self._stamped_end = record.end
            self._is_finite &= fresh.dtype.kind != "f" or bool(np.isfinite(fresh).all())

    def _begin_segment(self, start: int) -> None:
        if self._starts:  # A slow clock can carry a segment's nominal end past a short gap.
            start = max(start, self._starts[-1] + elapsed(self._count - self._offsets[-1], self._first.rate))
        self._starts.append(start)
        self._offsets.append(self._count)

    def _make_room(self, fresh: Samples) -> None:
        """Traces that were handed out keep the old array."""
        needed = self._count + len(fresh)
        if needed > len(self._array) or not np.can_cast(fresh.dtype, self._array.dtype):
            larger = _room_for(needed, np.result_type(self._array, fresh))
            larger[: self._count] = self._array[: self._count]
            self._array = larger

    def trace(self, key: int) -> Trace | None:
        """It shares the array. None if that holds no number."""
        samples = self._array[: self._count]
        finite = None if self._is_finite else np.isfinite(samples)
        if not self._count or (finite is not None and not finite.any()):
            return None
        first = self._first
        azimuth, dip = default_orientation(first.id)
        starts = np.array(self._starts)
        offsets = np.array([*self._offsets, self._count])
        trace = Trace(first.id, first.rate, samples, starts, offsets, first.unit, azimuth=azimuth, dip=dip, key=key)
        return trace if finite is None else trace.keeping(finite)
