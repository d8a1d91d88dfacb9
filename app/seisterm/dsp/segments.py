"""Applies an operation on arrays to a trace with gaps."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from seisterm.core.time import SECOND
from seisterm.core.trace import Samples, Segment, Trace, elapsed
from seisterm.runtime.jobs import checkpoint, share_of


def map_segments(trace: Trace, operation: Callable[[Samples], Samples], **changes: Any) -> Trace:
    """Process each segment on its own, keeping its length, so that nothing crosses a gap."""
    if not trace.gaps:
        return trace.with_samples(operation(trace.samples), **changes)
    result = np.empty(len(trace.samples))
    for low, high in pairwise(trace.offsets.tolist()):
        checkpoint()
        result[low:high] = operation(trace.samples[low:high])
    return trace.with_samples(result, **changes)


def at_new_rate(trace: Trace, rate: float, origin: int, operation: Callable[[Segment, float], Segment]) -> Trace:
    """Return the trace at another rate, with its samples on the grid that runs through the time `origin`.

    `operation` gets each segment, and the grid's first place in it, counted in its samples.
    """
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
