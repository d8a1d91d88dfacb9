"""Applies an operation on arrays to a trace with gaps."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.time import SECOND, elapsed
from seisterm.core.trace import Integers, Samples, Segment, Trace
from seisterm.runtime.jobs import checkpoint, share_of

_SHORT = 1 << 12  # Samples.
_AT_ONCE = 1 << 16


def map_segments(trace: Trace, operation: Callable[[Samples], Samples], **changes: Any) -> Trace:
    """Return the trace with each segment processed alone, at its own length, so that nothing crosses a gap."""
    if not trace.gaps:
        return trace.with_samples(operation(trace.samples), **changes)
    result = np.empty(len(trace.samples))
    for low, high in pairwise(trace.offsets.tolist()):
        checkpoint()
        result[low:high] = operation(trace.samples[low:high])
    return trace.with_samples(result, **changes)


class Rows(NamedTuple):
    """Holds the sample indices of short segments, a row each. A row is filled up with its last index."""

    numbers: Integers  # Of the segments.
    indices: Integers
    is_sample: NDArray[np.bool_]


def long_segments(offsets: Integers) -> list[list[int]]:
    """Return the first and the end index of each segment that `short_segments` leaves out."""
    bounds: list[list[int]] = np.column_stack([offsets[:-1], offsets[1:]])[np.diff(offsets) > _SHORT].tolist()
    return bounds


def short_segments(offsets: Integers) -> Iterator[Rows]:
    """Yield the segments that are too short to be worth a call each, in batches of like length."""
    lengths = np.diff(offsets)
    numbers = np.argsort(lengths, kind="stable")[: np.count_nonzero(lengths <= _SHORT)]
    while len(numbers):
        checkpoint()
        count = max(_AT_ONCE // int(lengths[numbers[-1]]), 1)
        numbers, batch = np.split(numbers, [-count])
        places = np.arange(lengths[batch[-1]])
        lasts = lengths[batch, None] - 1
        yield Rows(batch, offsets[batch, None] + np.minimum(places, lasts), places <= lasts)


def at_new_rate(trace: Trace, rate: float, origin: int, operation: Callable[[Segment, float], Segment]) -> Trace:
    """Return the trace at another rate, with its samples on the grid that runs through the time `origin`.

    `operation` gets each segment, and the grid's first place in it, counted in its samples.
    """
    if clock := trace.clock:
        return at_new_rate(trace.steady, rate, int(clock.steady(np.array(origin))), operation).on_clock(clock)
    parts: list[Segment] = []
    free = trace.start
    half = elapsed(1, trace.rate) // 2
    for number, segment in enumerate(trace.segments):
        # A place just before the first sample still counts. After a short gap, one may have been filled already.
        earliest = max(segment.start - min(half, elapsed(1, rate) // 2), free - elapsed(1, rate) // 2)
        first = origin + round(math.ceil((earliest - origin) * Fraction(rate) / SECOND) * SECOND / Fraction(rate))
        place = (first - segment.start) * trace.rate / SECOND
        if round(place) < len(segment.samples):
            with share_of(number, trace.gaps + 1):
                parts.append(operation(segment, place))
            free = parts[-1].start + elapsed(len(parts[-1].samples), rate)
    return trace.with_segments(parts, rate=rate)
