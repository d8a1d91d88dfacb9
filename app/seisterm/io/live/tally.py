"""What a channel has brought in all, also when its samples are no longer in memory."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from seisterm.core.time import SECOND
from seisterm.io.live.records import Record
from seisterm.io.waveforms.pieces import longest_pause


class Tally:
    """Counts all that a channel has brought, also when its samples are no longer in memory."""

    def __init__(self) -> None:
        self.samples = 0
        self.least = math.inf
        self.greatest = -math.inf
        # Of the stretches without a gap.
        self._starts: list[int] = []
        self._ends: list[int] = []

    @property
    def start(self) -> int:
        return self._starts[0]

    @property
    def gaps(self) -> int:
        return len(self._starts) - 1

    def add(self, record: Record, conflicts: bool) -> None:
        """Count the record in. A time counts once, unless the record has other samples for it."""
        half = longest_pause(record.rate)
        first = bisect_left(self._ends, record.start - int(half))
        stop = bisect_right(self._starts, record.end + int(half))
        starts = self._starts[first:stop]
        ends = self._ends[first:stop]
        overlaps = (min(end, record.end) - max(start, record.start) for start, end in zip(starts, ends, strict=True))
        known = sum(max(round(overlap * record.rate / SECOND), 0) for overlap in overlaps)
        self.samples += len(record.samples) if conflicts else max(len(record.samples) - known, 0)
        self._starts[first:stop] = [min([record.start, *starts])]
        self._ends[first:stop] = [max([record.end, *ends])]
        finite = record.samples[np.isfinite(record.samples)]
        if len(finite):
            self.least = min(self.least, finite.min().item())
            self.greatest = max(self.greatest, finite.max().item())
