"""Finds channels that carry one and the same signal, also at another gain or with the other sign."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from seisterm.core import units
from seisterm.core.trace import Floats, Trace, elapsed, floats

_PROBES = (0.2, 0.5, 0.8)  # Shares of the common interval.
_SAMPLES = 600
_FEWEST_SAMPLES = 50
_TWO_CONVERTERS = 3.0  # Counts rms, by which the differences of two inputs on one wire may disagree.


def _alike(excerpts: Floats, are_counts: bool) -> np.ndarray:
    """For each pair of rows, whether one is a multiple of the other."""
    products = excerpts @ excerpts.T / excerpts.shape[1]
    powers = np.diag(products)
    unexplained = 1 - products**2 / np.outer(powers, powers)
    tolerated = np.minimum(_TWO_CONVERTERS**2 / np.minimum.outer(powers, powers), 1e-3) if are_counts else 0
    return np.asarray(unexplained < np.maximum(tolerated, 1e-10))


def duplicate_pairs(traces: Sequence[Trace]) -> list[tuple[int, int]]:
    """The numbers of those that agree wherever they are compared. The traces are of one station, at one rate."""
    start, end = max(trace.start for trace in traces), min(trace.end for trace in traces)
    if len(traces) < 2 or end <= start:
        return []
    half = elapsed(_SAMPLES // 2, traces[0].rate)
    agree, differ = np.zeros((2, len(traces), len(traces)), bool)
    for share in _PROBES:
        middle = start + round(share * (end - start))
        by_length: dict[int, dict[int, Floats]] = defaultdict(dict)
        for number, trace in enumerate(traces):
            changes = np.diff(floats(trace.samples[trace.span(max(middle - half, start), min(middle + half, end))]))
            # Spikes, or a signal that hardly changes, can agree by chance.
            if np.count_nonzero(changes[1:] != changes[:-1]) >= _FEWEST_SAMPLES:
                by_length[len(changes)][number] = changes
        for excerpts in by_length.values():
            are_counts = all(traces[number].unit == units.COUNTS for number in excerpts)
            alike = _alike(np.array(list(excerpts.values())), are_counts)
            pairs = np.ix_(list(excerpts), list(excerpts))
            agree[pairs] |= alike
            differ[pairs] |= ~alike
        if differ.sum() == len(traces) * (len(traces) - 1):
            return []
    return [(a, b) for a, b in np.argwhere(agree & ~differ).tolist() if traces[a].id != traces[b].id]
