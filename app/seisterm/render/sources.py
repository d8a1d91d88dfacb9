"""Gives the source that a trace is drawn from, and the range of values that it is drawn in."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from seisterm.core.trace import Trace
from seisterm.dsp.filters import Filtered
from seisterm.render import archive_source
from seisterm.render.archive_source import ArchiveSource
from seisterm.render.envelope import Outline, extreme_indices, limits_in, outline
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

Limits = tuple[float, float]


class Source(Protocol):
    """Supplies a trace's values, by its own times. Only `fetch` and `extreme_times` may read files and be slow."""

    @property
    def revision(self) -> object:
        """Return a value that changes whenever more has been fetched."""

    def has(self, start: int, end: int, columns: int) -> bool:
        """Return whether that outline has been fetched in full detail."""

    def fetch(self, start: int, end: int, columns: int) -> None: ...

    def outline(self, start: int, end: int, columns: int) -> Outline: ...

    def limits(self, start: int, end: int) -> tuple[float, float] | None:
        """Return the range of values for a scale. It may take in a few samples beyond the ends."""

    def samples(self, start: int, end: int) -> Trace | None:
        """Return a trace in memory that holds those samples and perhaps more, or None if they are not fetched."""

    def extreme_times(self, start: int, end: int) -> tuple[int, int]:
        """Return the times of the least and the greatest sample. There must be a sample."""


class MemorySource(NamedTuple):
    trace: Trace

    @property
    def revision(self) -> object:
        return None

    def has(self, start: int, end: int, columns: int) -> bool:
        return True

    def fetch(self, start: int, end: int, columns: int) -> None:
        pass

    def outline(self, start: int, end: int, columns: int) -> Outline:
        return outline(self.trace, start, end, columns)

    def limits(self, start: int, end: int) -> tuple[float, float] | None:
        return limits_in(self.trace, start, end)

    def samples(self, start: int, end: int) -> Trace | None:
        return self.trace

    def extreme_times(self, start: int, end: int) -> tuple[int, int]:
        least, greatest = map(self.trace.time_of, extreme_indices(self.trace, start, end))
        return least, greatest


def source_of(trace: Trace) -> Source:
    return ArchiveSource(trace) if trace.stored else MemorySource(trace)


class OutlineRequest(NamedTuple):
    trace: Trace
    start: int
    end: int
    columns: int


def missing_outlines(workspace: Workspace, view: View, traces: Iterable[Trace], columns: int) -> list[OutlineRequest]:
    """Return the outlines that are yet to be fetched for a picture of the view."""
    start, end = view.shown(workspace)
    wishes = []
    for trace in traces:
        if trace.stored and (zero := view.zero(workspace, trace)) is not None:
            wishes.append(OutlineRequest(trace, start + zero, end + zero, columns))
    return [wish for wish in wishes if not source_of(wish.trace).has(wish.start, wish.end, columns)]


def fetch_all(wishes: Sequence[OutlineRequest]) -> None:
    """Fetch the outlines. The files' overviews come first and in order of time, so that all traces fill in together."""
    archive_source.make_overviews([(ArchiveSource(wish.trace), wish.start, wish.end, wish.columns) for wish in wishes])
    for wish in wishes:
        source_of(wish.trace).fetch(wish.start, wish.end, wish.columns)


def common_limits(workspace: Workspace, view: View, filtered: Mapping[int, Filtered]) -> dict[str, Limits]:
    """Return the range of values for each unit, over the whole stack, so that scrolling does not change the scale."""
    start, end = view.shown(workspace)
    common: dict[str, Limits] = {}
    for trace in view.rows(workspace):
        zero = view.zero(workspace, trace)
        drawn = filtered[trace.key].trace if trace.key in filtered else trace
        if zero is not None and (limits := source_of(drawn).limits(start + zero, end + zero)):
            low, high = common.get(trace.unit, limits)
            common[trace.unit] = min(low, limits[0]), max(high, limits[1])
    return common


def fixed_limits(workspace: Workspace, view: View, trace: Trace) -> Limits | None:
    """Return the limits that the user has set, in the samples' unit, or None."""
    factor = workspace.shown_unit(trace)[1]
    return view.amplitudes and (view.amplitudes[0] / factor, view.amplitudes[1] / factor)


def baseline(shape: Outline) -> float:
    """Return the level that the trace swings about, which a large swing to one side does not move."""
    middles = shape.lows / 2 + shape.highs / 2
    middles = middles[~np.isnan(middles)]
    return float(np.median(middles)) if len(middles) else 0.0


def magnified(limits: Limits, shape: Outline, gain: float) -> Limits:
    """Return the limits narrowed by the gain, about the baseline."""
    if gain == 1:
        return limits
    level = min(max(baseline(shape), limits[0]), limits[1])
    return level + (limits[0] - level) / gain, level + (limits[1] - level) / gain
