"""Reads the samples and the bins of one channel of an open archive, from whichever files hold them."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.header import joined_header
from seisterm.core.spelling import narrowing
from seisterm.core.stored import Reading, parts_touched
from seisterm.core.trace import Floats, Integers, floats
from seisterm.io.archive.overview import COARSE
from seisterm.io.archive.stored_file import StoredFile
from seisterm.io.assembly.in_memory import BYTES_A_SAMPLE
from seisterm.runtime import memory
from seisterm.runtime.jobs import in_parallel


class Extent(NamedTuple):
    """Locates samples that follow each other both in the channel and in one run of a file."""

    file: StoredFile
    run: int
    skipped: int  # Of the run's first samples.
    samples: int
    scale: float


class Bins(NamedTuple):
    edges: Integers  # Where each begins among the channel's samples, and where the last ends.
    lows: Floats  # NaN if it has no samples, or is pending.
    highs: Floats
    pending: NDArray[np.bool_]


def require_room(count: int, most: float, advice: str) -> None:
    if count > most:
        raise memory.TooLargeError(f"{count:,} samples are too many to hold at once, over {most:,.0f}; {advice}")
    memory.require(count, advice, BYTES_A_SAMPLE)


class StoredChannel:
    def __init__(self, extents: Sequence[Extent], most_samples: float) -> None:
        self.most_samples = most_samples
        self._extents = extents
        self._offsets = np.append(0, np.cumsum([extent.samples for extent in extents]))

    def _numbers_in(self, span: slice) -> range:
        touched = parts_touched(self._offsets, span)
        return range(touched.start, touched.stop)

    def stored_files_in(self, span: slice) -> list[StoredFile]:
        return list(dict.fromkeys(self._extents[number].file for number in self._numbers_in(span)))

    def files_in(self, span: slice) -> tuple[Path, ...]:
        return tuple(file.path for file in self.stored_files_in(span))

    def _in_run(self, number: int, span: slice) -> range:
        extent = self._extents[number]
        offset = int(self._offsets[number])
        low = max(span.start - offset, 0)
        return range(extent.skipped + low, extent.skipped + min(span.stop - offset, extent.samples))

    def _readings_of(self, span: slice, numbers: Sequence[int]) -> list[Reading]:
        readings = []
        for number in numbers:
            extent = self._extents[number]
            for values, present, header in extent.file.readings(extent.run, self._in_run(number, span)):
                if extent.scale != 1:
                    values = floats(values) * extent.scale
                    header = header and header.converted()
                readings.append(Reading(values, present, header))
        return readings

    def _by_file(self, numbers: range) -> Iterator[range]:
        changes = [n for n in numbers[1:] if self._extents[n].file is not self._extents[n - 1].file]
        return (range(low, high) for low, high in pairwise([numbers.start, *changes, numbers.stop]) if high > low)

    def read(self, span: slice) -> Reading:
        count = span.stop - span.start
        require_room(count, self.most_samples, narrowing())
        values = np.zeros(0, np.int32)
        present = None
        headers = []
        offset = 0
        for readings in in_parallel(partial(self._readings_of, span), list(self._by_file(self._numbers_in(span)))):
            for reading in readings:
                if not offset:
                    values = np.zeros(count, reading.values.dtype)
                values = values.astype(np.result_type(values, reading.values), copy=False)
                room = slice(offset, offset + len(reading.values))
                values[room] = reading.values
                if reading.present is not None and not reading.present.all():
                    present = np.ones(count, bool) if present is None else present
                    present[room] = reading.present
                if reading.header:
                    headers.append(reading.header)
                offset = room.stop
        return Reading(values, present, joined_header(headers) if headers else None)

    def _bins_of(self, span: slice, numbers: range, size: int, may_read: bool) -> Bins:
        """Return the bins that the span touches in those extents, which lie in one file, without the last edge."""
        file = self._extents[numbers[0]].file
        _, *columns = zip(*self._extents[numbers.start : numbers.stop], strict=True)
        runs, skipped, counts, scales = map(np.array, columns)
        offsets = self._offsets[numbers.start : numbers.stop]
        firsts = (skipped + np.maximum(span.start - offsets, 0)) // size
        amounts = -(-(skipped + np.minimum(span.stop - offsets, counts)) // size) - firsts
        owners = np.repeat(np.arange(len(numbers)), amounts)  # The extent that each bin belongs to.
        in_run = np.arange(len(owners)) - (np.cumsum(amounts) - amounts - firsts)[owners]
        edges = offsets[owners] + np.maximum(in_run * size - skipped[owners], 0)
        known = file.overview(size) if may_read else file.coarse
        if known is None:
            return Bins(edges, np.full(len(edges), np.nan), np.full(len(edges), np.nan), np.ones(len(edges), bool))
        lows, highs = known.extremes[:, file.first_bins(size)[runs[owners]] + in_run]
        scale = np.where(lows <= highs, scales[owners], np.nan)
        one, other = lows * scale, highs * scale
        return Bins(edges, np.minimum(one, other), np.maximum(one, other), np.zeros(len(edges), bool))

    def _bins(self, span: slice, size: int, may_read: bool) -> Bins:
        parts = [self._bins_of(span, numbers, size, may_read) for numbers in self._by_file(self._numbers_in(span))]
        edges, lows, highs, pending = map(np.concatenate, zip(*parts, strict=True))
        return Bins(np.append(edges, span.stop), lows, highs, pending)

    def bins(self, span: slice, size: int) -> Bins:
        """Return the bins of `size` samples that the span touches, and read whatever that takes."""
        return self._bins(span, size, may_read=True)

    def bins_at_hand(self) -> Bins:
        """Return the coarse bins of all its samples. Those that are not in memory are pending."""
        return self._bins(slice(0, int(self._offsets[-1])), COARSE, may_read=False)
