"""The span and the channels of an archive that the timeline has chosen."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.time import DAY, HOUR, MINUTE, SECOND, iso
from seisterm.io.archive.index import Coverage, Index, extent_of
from seisterm.io.archive.selection import Selection
from seisterm.io.options import ReadOptions
from seisterm.render.cells.coverage_bar import covered

_LENGTHS = (MINUTE, 10 * MINUTE, HOUR, 2 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 5 * DAY, 10 * DAY, 30 * DAY)
_COMFORTABLE = 10_000_000  # Samples in the span first offered.


@dataclass(frozen=True, eq=False)
class SpanChoice:
    paths: Sequence[Path]
    options: ReadOptions
    channels: Sequence[Coverage]
    file_count: int
    first: int
    last: int
    chosen: frozenset[str]
    start: int
    length: int

    @classmethod
    def offered(cls, paths: Sequence[Path], options: ReadOptions, index: Index) -> Self:
        channels = index.channels
        if not channels:
            raise SeistermError("these files hold no samples")
        first, last = extent_of(channels)
        selection = Selection.of(options, index.pieces)
        chosen = frozenset(channel.id for channel in channels if selection.names(channel.id))
        rate = sum(channel.rate for channel in channels if channel.id in chosen)
        length = max((each for each in _LENGTHS if each * rate / SECOND <= _COMFORTABLE), default=MINUTE)
        length = min(length, next((each for each in _LENGTHS if each >= last - first), DAY))
        start = max(selection.start, first // length * length)
        if options.start and options.end:
            start = selection.start
            length = min(selection.end - selection.start, _LENGTHS[-1])
        return cls(
            paths,
            options,
            channels,
            len(index.files),
            first=first,
            last=last,
            chosen=chosen,
            start=start,
            length=length,
        )

    @property
    def ids(self) -> frozenset[str]:
        return frozenset(channel.id for channel in self.channels)

    @property
    def samples(self) -> float:
        edges = np.array([self.start, self.start + self.length])
        return sum(covered(c.runs, edges)[0] * c.rate / SECOND for c in self.channels if c.id in self.chosen)

    def at(self, time: int) -> Self:
        """The span of the same length that holds this time."""
        return replace(self, start=min(max(time, self.first), self.last - 1) // self.length * self.length)

    def moved(self, spans: int) -> Self:
        return self.at(self.start + spans * self.length)

    def leapt(self, eighths: int) -> Self:
        return self.at(self.start + eighths * max((self.last - self.first) // 8, self.length))

    def resized(self, longer: bool) -> Self:
        others = [each for each in _LENGTHS if (each > self.length if longer else each < self.length)]
        length = min(others, key=lambda each: abs(each - self.length), default=self.length)
        return replace(self, length=length).at(self.start)

    def past_gap(self, channel: Coverage) -> Self:
        starts = channel.runs[:, 0]
        later = starts[starts >= self.start + self.length]
        return self.at(int(later[0] if len(later) else starts[0]))

    def read_options(self) -> ReadOptions:
        if not self.chosen:
            raise SeistermError("no channel is selected; space selects one")
        patterns = None
        if self.chosen != self.ids:
            patterns = ",".join(glob.escape(name).replace(",", "?") for name in sorted(self.chosen))
        return replace(self.options, channels=patterns, start=iso(self.start), end=iso(self.start + self.length))
