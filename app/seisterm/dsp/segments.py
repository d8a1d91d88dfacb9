"""Applies an operation on arrays to a trace with gaps."""

import math
from collections.abc import Callable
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


def at_new_rate(trace: Trace, operation: Callable[[Samples], Samples], rate: float) -> Trace:
    """The same for an operation that changes the rate, and leaves the first sample's time as it is."""
    parts: list[Segment] = []
    free = trace.start
    for number, (start, samples) in enumerate(trace.segments):
        # After a short gap, the samples that the previous one's longer interval covers are passed over.
        covered = max(math.ceil((free - start) * trace.rate / SECOND - 1e-3), 0)
        if covered < len(samples):
            start += elapsed(covered, trace.rate)
            with share_of(number, trace.gaps + 1):
                parts.append(Segment(start, operation(samples[covered:])))
            free = start + elapsed(len(parts[-1].samples), rate)
    return trace.with_segments(parts, rate=rate)
