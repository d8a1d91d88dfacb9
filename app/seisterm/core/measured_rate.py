"""Gives the samples of a drifting clock even spacing, for files and programs that know only a start and a rate."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from seisterm.core.clock import TOLERANCE
from seisterm.core.time import SECOND
from seisterm.core.trace import Segment, Trace

_MOST_MOVED = 0.5  # Samples.


def _counted_ties(trace: Trace) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples and the seconds from each tie back to the start of its segment."""
    indices, times = trace.ties()
    numbers = np.searchsorted(trace.offsets, indices, "right") - 1
    return indices - trace.offsets[numbers], (times - trace.starts[numbers]) / SECOND


def _fitting_rate(trace: Trace, known: Sequence[float]) -> float | None:
    """Return a rate that gives every sample its time, if there is one. Those that are known are tried first."""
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
