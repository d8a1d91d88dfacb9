"""Draws one trace as dots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, Trace
from seisterm.plot.envelope import extremes
from seisterm.plot.glyphs import Glyphs


class Outline(NamedTuple):
    """What a trace covers in each column of dots."""

    lows: Floats
    highs: Floats
    gaps: NDArray[np.bool_]
    span: slice  # The samples in view.
    limits: tuple[float, float] | None  # Their least and greatest.


def _line_at(trace: Trace, times: Integers) -> Floats:
    """The straight line between samples at each time; NaN in gaps."""
    numbers, positions = trace.locate(times)
    first, last = trace.offsets[numbers], trace.offsets[numbers + 1] - 1
    inside = (positions >= 0) & (positions <= last - first)
    before = first + np.where(inside, positions, 0).astype(np.int64)
    share = np.where(inside, positions % 1, np.nan)
    values: Floats = trace.samples[before] * (1 - share) + trace.samples[np.minimum(before + 1, last)] * share
    return values


def outline(trace: Trace, start: int, end: int, columns: int) -> Outline:
    times = start + (np.arange(columns + 1) * ((end - start) / columns)).astype(np.int64)
    times[-1] = end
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
    gaps = np.zeros(columns, bool)
    if trace.gaps:
        begun = np.searchsorted(trace.ends[:-1], times[1:], "left")
        gaps = begun > np.searchsorted(trace.starts[1:], times[:-1], "right")
    return Outline(lows, highs, gaps, slice(int(edges[0]), int(edges[-1])), limits)


def dot_rows(values: Floats, limits: tuple[float, float], rows: int) -> Floats:
    """The row of dots for each value, from the top; a constant trace runs through the middle."""
    low, high = limits
    if high == low:
        return values * 0 + rows // 2
    # Halved first, so that the widest range of floats does not overflow.
    with np.errstate(all="ignore"):
        rows_down: Floats = np.clip(np.rint((high / 2 - values / 2) / (high / 2 - low / 2) * (rows - 1)), 0, rows - 1)
    return rows_down


def rasterise(shape: Outline, limits: tuple[float, float], height: int, glyphs: Glyphs) -> NDArray[np.uint32]:
    rows = height * glyphs.down
    top, bottom = dot_rows(shape.highs, limits, rows), dot_rows(shape.lows, limits, rows)
    down = np.arange(rows, dtype=np.float32)[:, None]
    return glyphs.cells((down >= top.astype(np.float32)) & (down <= bottom.astype(np.float32)))
