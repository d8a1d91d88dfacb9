"""Works out what a trace covers in each column of a picture."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, Trace
from seisterm.render.envelope import extremes


class Outline(NamedTuple):
    """Holds what a trace covers in each column, in the samples' unit. Each array has the shape (columns,)."""

    lows: Floats
    highs: Floats
    gaps: NDArray[np.bool_]
    limits: tuple[float, float] | None  # The least and greatest sample in view.
    pending: NDArray[np.bool_] | None = None  # The columns whose samples are yet to be read.


def _line_at(trace: Trace, times: Integers) -> Floats:
    """Return the value of the straight line between samples at each time, or NaN in a gap."""
    numbers, positions = trace.locate(times)
    first, last = trace.offsets[numbers], trace.offsets[numbers + 1] - 1
    inside = (positions >= 0) & (positions <= last - first)
    before = first + np.where(inside, positions, 0).astype(np.int64)
    share = np.where(inside, positions % 1, np.nan)
    values: Floats = trace.samples[before] * (1 - share) + trace.samples[np.minimum(before + 1, last)] * share
    return values


def column_times(start: int, end: int, columns: int) -> Integers:
    """Return the time in nanoseconds at which each column begins, and then that at which the last ends."""
    times = start + (np.arange(columns + 1) * ((end - start) / columns)).astype(np.int64)
    times[-1] = end
    return times


def gap_columns(trace: Trace, times: Integers) -> NDArray[np.bool_]:
    if not trace.gaps:
        return np.zeros(len(times) - 1, bool)
    begun = np.searchsorted(trace.ends[:-1], times[1:], "left")
    return begun > np.searchsorted(trace.starts[1:], times[:-1], "right")


def outline(trace: Trace, start: int, end: int, columns: int) -> Outline:
    """Return the outline of a trace in memory between two times, in nanoseconds."""
    times = column_times(start, end, columns)
    edges = trace.indices_at(times)
    lows, highs = extremes(trace.samples, edges)
    # Each column reaches the line's value at both of its edges, so neighbours always touch.
    line = _line_at(trace, times)
    sampled = lows, highs
    lows = np.fmin(lows, np.fmin(line[:-1], line[1:]))
    highs = np.fmax(highs, np.fmax(line[:-1], line[1:]))
    # Among few samples, the line to the next one off the screen needs room too.
    least, greatest = sampled if edges[-1] - edges[0] > columns / 4 else (lows, highs)
    limits = None if np.isnan(least).all() else (float(np.fmin.reduce(least)), float(np.fmax.reduce(greatest)))
    return Outline(lows, highs, gap_columns(trace, times), limits)
