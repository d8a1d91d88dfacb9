"""Gives samples that were moved, or that a drifting clock took, the times that files and other programs need."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from seisterm.core.clock import TOLERANCE, Ties, TimeMap
from seisterm.core.errors import SeistermError
from seisterm.core.picks import retimed
from seisterm.core.time import SECOND, elapsed, time_words
from seisterm.core.trace import Segment, Trace

_MOST_MOVED = 0.5  # Samples by which a measured rate may move any sample from its time.


def _counted_ties(trace: Trace) -> tuple[np.ndarray, np.ndarray]:
    """Return for each tie the samples and the seconds since the start of its segment."""
    indices, times = trace.ties()
    numbers = np.searchsorted(trace.offsets, indices, "right") - 1
    return indices - trace.offsets[numbers], (times - trace.starts[numbers]) / SECOND


def _fitting_rate(trace: Trace, known: Sequence[float]) -> float | None:
    """Return a rate that gives every sample its time, or None. The `known` rates are tried before a new one."""
    counts, seconds = _counted_ties(trace)
    if np.abs(seconds * trace.rate - counts).max() <= TOLERANCE:
        return trace.rate
    measured = float(counts @ seconds / (seconds @ seconds))
    roundings = (float(f"{measured:.{digits}g}") for digits in range(1, 18))
    rounded = next(rate for rate in roundings if abs(rate - measured) * seconds.max() <= TOLERANCE)
    for rate in (*known, rounded):
        even = replace(trace, rate=rate, clock=None)
        if np.abs(seconds * rate - counts).max() <= _MOST_MOVED and (even.ends[:-1] <= even.starts[1:]).all():
            return rate
    return None


def at_measured_rates(traces: Sequence[Trace]) -> list[Trace]:
    """Return the traces, each steady drift turned into the rate that it amounts to. Components get the same one."""
    rates: list[float] = []
    result = []
    for trace in traces:
        rate = _fitting_rate(trace, rates) if trace.clock else None
        if rate and rate not in rates:
            rates.append(rate)
        result.append(replace(trace, rate=rate, clock=None) if rate else trace)
    return result


def even_segments(trace: Trace, span: slice = slice(None)) -> Iterator[Segment]:
    """Yield the samples in parts so short that a start and the rate give each its time, within a tenth of a sample."""
    span = slice(*span.indices(len(trace.samples))[:2])
    if not trace.clock:
        yield from trace.segments_in(span)
        return
    part = trace.part(span)
    indices, times = part.ties()
    counts = np.diff(indices)
    lengths = np.diff(times) * (part.rate / SECOND)
    # The samples of a leap second go on from those before it, and the next part steps back, as a digitizer's does.
    is_leap = (lengths < counts / 2) | ((counts == 1) & (lengths < 1 - TOLERANCE))
    edges = [part.offsets, indices[:-1][~is_leap]]
    for low, count, length in zip(indices[:-1][~is_leap], counts[~is_leap], lengths[~is_leap], strict=True):
        parts = min(math.ceil(abs(count - length) / TOLERANCE), count)
        edges.append(np.linspace(low, low + count, parts, endpoint=False, dtype=np.int64))
    bounds = np.unique(np.concatenate(edges))
    for start, (low, high) in zip(part.times(bounds[:-1]).tolist(), pairwise(bounds.tolist()), strict=True):
        yield Segment(start, part.samples[low:high])


def true_interval(trace: Trace, start: int, end: int) -> tuple[int, int]:
    """Return when the trace's samples from `start` up to `end` were recorded, from the earliest up to the end."""
    if trace.time_map.is_identity:
        return start, end
    interval = elapsed(1, trace.rate)
    first, last = sorted(map(trace.time_map.true_time, (start, max(end - interval, start))))
    return first, last + interval


def time_in(trace: Trace, time: int) -> str:
    """Return a time on the trace's axis for a sentence: in UTC if the trace has a date, and otherwise in seconds."""
    if not (trace.dated and trace.time_map.is_known):
        return time_words(time, (trace.start, trace.end), trace.start)
    return time_words(trace.time_map.true_time(time), true_interval(trace, trace.start, trace.end))


def true_start(trace: Trace) -> int:
    return true_interval(trace, trace.start, trace.end)[0]


def unjoined(trace: Trace) -> Trace:
    """Return the trace with its samples and picks at their true times, and a gap for each section that was removed."""
    time_map = trace.time_map
    if time_map.is_identity:
        return trace
    if not time_map.runs_forward:
        cause = "runs backward in time" if time_map.is_known else "mixes samples of different times"
        raise SeistermError(f"{trace.id} {cause}, so it has no times in UTC; undo that first")
    joins = trace.indices_at(np.clip(np.array(time_map.joins, np.int64), trace.start, trace.end))
    offsets = np.union1d(trace.offsets, joins)
    starts = np.array([time_map.true_time(time) for time in trace.times(offsets[:-1]).tolist()])
    picks = retimed(trace.catalogue, time_map.true_time)
    changes = tuple(each._replace(since=time_map.true_time(each.since)) for each in trace.installations)
    apart = replace(trace, starts=starts, offsets=offsets, catalogue=picks, installations=changes, time_map=TimeMap())
    if not trace.clock:
        return apart
    indices, times = trace.ties(also=[*joins, *(joins - 1)])
    return apart.tied(Ties(indices, np.array([time_map.true_time(time) for time in times.tolist()])))


def lacks_true_times(trace: Trace) -> bool:
    """Return whether it came with a date, but no start and rate can say when its samples were recorded."""
    return not trace.time_map.is_known or (trace.dated and not trace.time_map.runs_forward)


def _undated(trace: Trace, origin: int) -> Trace:
    picks = retimed(trace.catalogue, lambda time: time - origin)
    moved = replace(trace.shifted(-origin), catalogue=picks, installations=())
    return replace(moved, dated=False, retimed=True, time_map=TimeMap())


def for_export(traces: Sequence[Trace]) -> list[Trace]:
    """Return the traces with no false time: unjoined, or else without a date. One that had none stays joined."""
    origin = min((trace.start for trace in traces if lacks_true_times(trace)), default=0)
    exported = []
    for trace in traces:
        if lacks_true_times(trace):
            exported.append(_undated(trace, origin))
        else:
            exported.append(unjoined(trace) if trace.dated else trace)
    return at_measured_rates(exported)


def _agree(first: TimeMap, second: TimeMap, trace: Trace) -> bool:
    """Return whether both maps give the samples the same times. A join may take one sample more of a component."""
    if not (first.is_known and second.is_known) or first.sign != second.sign:
        return False
    slack = 1.01 * elapsed(1, trace.rate)
    inner = sorted(join for join in (*first.joins, *second.joins) if trace.start < join < trace.end)
    stretches = [(start, end) for start, end in pairwise([trace.start, *inner, trace.end]) if end - start > slack]
    middles = [(start + end) // 2 for start, end in stretches] or [trace.start]
    return all(abs(first.true_time(time) - second.true_time(time)) <= slack for time in middles)


def timed_as(trace: Trace, sources: Collection[Trace]) -> Trace:
    """Return a trace computed from the sources with their true times, or without a date if those disagree."""
    first, *others = dict.fromkeys(source.time_map for source in sources)
    if all(_agree(first, other, trace) for other in others):
        return replace(trace, time_map=first, dated=trace.dated and first.is_known)
    return replace(trace, time_map=TimeMap.unknown(min(source.start for source in sources)), dated=False)
