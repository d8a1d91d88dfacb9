"""Draws an archive's trace: wide spans from the overviews of its files, and narrow ones from the records in view."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast
from weakref import WeakKeyDictionary

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.stored import parts_touched
from seisterm.core.trace import Integers, Trace
from seisterm.io.archive.overview import COARSE, FINE
from seisterm.io.archive.stored_channel import Bins, StoredChannel
from seisterm.io.archive.stored_file import StoredFile
from seisterm.render import envelope
from seisterm.render.envelope import Outline, column_times, gap_columns, outline
from seisterm.runtime import cache
from seisterm.runtime.jobs import in_parallel

_SAMPLES = 1  # The finest size of bin.
_FEWEST_BINS = 16  # With fewer in view, they say nothing of the waveform.


class _Records(NamedTuple):
    span: slice
    starts: Integers  # Of the trace that they were read for, whose times `set rate=` may since have changed.
    trace: Trace | None  # None if not one of them could be read.


@dataclass
class _Fetched:
    """Holds what has been read of a channel. Workers replace its fields whole, while the app's thread draws."""

    files: list[StoredFile]
    coarse: tuple[int, Bins] | None = None  # With the number of files that were known then.
    fine: Bins | None = None
    records: _Records | None = None
    fetches: int = 0


_fetched: WeakKeyDictionary[StoredChannel, _Fetched] = WeakKeyDictionary()


def _covers(bins: Bins | None, span: slice) -> bool:
    return bins is not None and bins.edges[0] <= span.start and span.stop <= bins.edges[-1]


def _limits(lows: np.ndarray, highs: np.ndarray) -> tuple[float, float] | None:
    return None if np.isnan(lows).all() else (float(np.fmin.reduce(lows)), float(np.fmax.reduce(highs)))


def _outline_of_bins(trace: Trace, bins: Bins, times: Integers) -> Outline:
    """Return an outline from bins. A bin counts in every column that it touches, so that no spike is lost."""
    edges = trace.indices_at(times)
    filled = np.flatnonzero(np.diff(edges))
    lows, highs = np.full((2, len(times) - 1), np.nan)
    pending = np.zeros(len(times) - 1, bool)
    if len(filled):
        firsts = np.searchsorted(bins.edges, edges[filled], "right") - 1
        lasts = np.searchsorted(bins.edges, edges[filled + 1]) - 1
        for result, values, join in ((lows, bins.lows, np.fmin), (highs, bins.highs, np.fmax)):
            result[filled] = join(join.reduceat(values[: lasts[-1] + 1], firsts), values[lasts])
        pending[filled] = bins.pending[firsts] & np.isnan(lows[filled])
    lost = np.isnan(lows) & ~pending & (np.diff(edges) > 0)
    return Outline(lows, highs, gap_columns(trace, times) | lost, _limits(lows, highs), pending)


class ArchiveSource:
    def __init__(self, trace: Trace) -> None:
        assert trace.stored
        self._trace = trace
        self._channel = cast(StoredChannel, trace.stored.store)
        if self._channel not in _fetched:
            _fetched[self._channel] = _Fetched(self._channel.stored_files_in(trace.stored.span))
        self._fetched = _fetched[self._channel]

    @property
    def revision(self) -> object:
        return self._known_files, self._fetched.fetches

    @property
    def _known_files(self) -> int:
        held = self._fetched
        if held.coarse and held.coarse[0] == len(held.files):
            return len(held.files)
        return sum(file.coarse is not None for file in held.files)

    @property
    def _coarse(self) -> Bins:
        known = self._known_files
        coarse = self._fetched.coarse
        if coarse is None or coarse[0] != known:
            coarse = self._fetched.coarse = known, self._channel.bins_at_hand()
        return coarse[1]

    def _bin_size(self, start: int, end: int, columns: int) -> int:
        """Return the largest size of bin that is no wider than a column."""
        span = self._trace.span(start, end)
        return next((size for size in (COARSE, FINE) if span.stop - span.start >= size * columns), _SAMPLES)

    def _widened(self, span: slice, margin: int) -> slice:
        return slice(max(span.start - margin, 0), min(span.stop + margin, len(self._trace.samples)))

    def _records_of(self, span: slice) -> _Records | None:
        records = self._fetched.records
        if records is None or records.starts is not self._trace.starts:
            return None
        return records if records.span.start <= span.start and span.stop <= records.span.stop else None

    def has(self, start: int, end: int, columns: int) -> bool:
        span = self._trace.span(start, end)
        size = self._bin_size(start, end, columns)
        if size == COARSE:
            return not self._coarse.pending[parts_touched(self._coarse.edges, span)].any()
        if size == FINE:
            return _covers(self._fetched.fine, span)
        return self._records_of(self._widened(span, 1)) is not None

    def files_without_overview(self, start: int, end: int, columns: int) -> list[StoredFile]:
        """Return the files whose overview that outline needs and that have none yet."""
        if self._bin_size(start, end, columns) == _SAMPLES:
            return []
        return [file for file in self._channel.stored_files_in(self._trace.span(start, end)) if file.coarse is None]

    def fetch(self, start: int, end: int, columns: int) -> None:
        """Read what that outline needs, and half as much again on each side for the next pans."""
        make_overviews([(self, start, end, columns)])
        if self.has(start, end, columns):
            return
        span = self._trace.span(start, end)
        wider = self._widened(span, (span.stop - span.start) // 2 + FINE)
        if self._bin_size(start, end, columns) == FINE:
            self._fetched.fine = self._channel.bins(wider, FINE)
        else:
            part = self._loaded(wider)
            envelope.prepare([part] if part else [])
            self._fetched.records = _Records(wider, self._trace.starts, part)
        self._fetched.fetches += 1

    def _loaded(self, span: slice) -> Trace | None:
        part = self._trace.part(span)
        assert part.stored
        values, present, _ = part.stored.read()
        if present is not None and not present.any():
            return None
        bare = replace(part, samples=values, original=None)  # The original would keep the channel alive.
        return bare if present is None else bare.keeping(present)

    def _best_bins(self, span: slice) -> Bins:
        fine = self._fetched.fine
        return fine if fine and _covers(fine, span) else self._coarse

    def _outline_of_records(self, start: int, end: int, columns: int) -> Outline:
        """Return an outline from the records that have been read. The other columns are pending."""
        times = column_times(start, end, columns)
        edges = self._trace.indices_at(times)
        gaps = gap_columns(self._trace, times)
        inside = (times[1:] > self._trace.start) & (times[:-1] < self._trace.end) & ~gaps
        nothing = np.full(columns, np.nan)
        records = self._fetched.records
        if records is None or records.starts is not self._trace.starts:
            return Outline(nothing, nothing, gaps, None, inside)
        pending = inside & ((edges[:-1] < records.span.start) | (edges[1:] > records.span.stop))
        if records.trace is None:
            return Outline(nothing, nothing, gaps | (inside & ~pending), None, pending)
        shape = outline(records.trace, start, end, columns)
        return shape._replace(gaps=gaps | shape.gaps, pending=pending)

    def outline(self, start: int, end: int, columns: int) -> Outline:
        span = self._trace.span(start, end)
        bins = self._best_bins(span)
        touched = parts_touched(bins.edges, span)
        is_narrow = self._bin_size(start, end, columns) == _SAMPLES and touched.stop - touched.start < _FEWEST_BINS
        if is_narrow or self._records_of(span):
            return self._outline_of_records(start, end, columns)
        return _outline_of_bins(self._trace, bins, column_times(start, end, columns))

    def limits(self, start: int, end: int) -> tuple[float, float] | None:
        if near := self.samples(start, end):
            return envelope.limits_in(near, start, end)
        span = self._trace.span(start, end)
        bins = self._best_bins(span)
        touched = parts_touched(bins.edges, span)
        return _limits(bins.lows[touched], bins.highs[touched])

    def samples(self, start: int, end: int) -> Trace | None:
        records = self._records_of(self._trace.span(start, end))
        return records.trace if records else None

    def _time_of_extreme(self, bins: Bins, span: slice, sign: int) -> int:
        """Return the time of the greatest sample, or with a sign of −1 the least. Read only bins that could hold it."""
        bounds = np.nan_to_num(bins.highs if sign > 0 else -bins.lows, nan=-np.inf)
        best = -np.inf
        time = None
        for number in np.argsort(-bounds, kind="stable").tolist():
            if bounds[number] <= best:
                break
            inside = slice(max(int(bins.edges[number]), span.start), min(int(bins.edges[number + 1]), span.stop))
            if part := self._loaded(inside):
                index = int(part.samples.argmax() if sign > 0 else part.samples.argmin())
                if (value := sign * float(part.samples[index])) > best:
                    best = value
                    time = part.time_of(index)
        if time is None:
            raise SeistermError(f"no sample of {self._trace.id} can be read there")
        return time

    def extreme_times(self, start: int, end: int) -> tuple[int, int]:
        if near := self.samples(start, end):
            least, greatest = map(near.time_of, envelope.extreme_indices(near, start, end))
            return least, greatest
        make_overviews([(self, start, end, 1)])
        span = self._trace.span(start, end)
        bins = self._channel.bins(span, COARSE)
        return self._time_of_extreme(bins, span, -1), self._time_of_extreme(bins, span, 1)


def make_overviews(outlines: Sequence[tuple[ArchiveSource, int, int, int]]) -> None:
    """Make the overviews that these outlines need. Each is given by its source, start, end and columns."""
    files = {file: None for source, *shape in outlines for file in source.files_without_overview(*shape)}
    if files:
        in_order = sorted(files, key=lambda file: file.pieces[0].start)
        list(in_parallel(lambda file: file.overview(COARSE), in_order))
        cache.prune()


def release_all_but(traces: Collection[Trace]) -> None:
    """Drop the records and fine bins of the channels that have left the screen."""
    kept = {trace.stored.store for trace in traces if trace.stored}
    for channel, held in list(_fetched.items()):
        if channel not in kept:
            held.fine = None
            held.records = None
