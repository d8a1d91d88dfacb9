"""Finds what a trace covers in each column of a picture, at a cost that does not grow with the record."""

import weakref
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats, Integers, Samples, Trace
from seisterm.runtime.jobs import in_parallel

_FIRST_BLOCK = 64
_FACTOR = 8


class _Level(NamedTuple):
    block: int
    lows: Samples
    highs: Samples


_pyramids: dict[int, list[_Level]] = {}


def _pyramid(samples: Samples) -> list[_Level]:
    """Return the extremes of ever longer blocks, which are kept for as long as the samples live."""
    if (levels := _pyramids.get(id(samples))) is None:
        levels = []
        level = _Level(1, samples, samples)
        factor = _FIRST_BLOCK
        while len(level.lows) >= 4 * factor:
            edges = np.arange(0, len(level.lows), factor)
            level = _Level(
                level.block * factor, np.minimum.reduceat(level.lows, edges), np.maximum.reduceat(level.highs, edges)
            )
            levels.append(level)
            factor = _FACTOR
        _pyramids[id(samples)] = levels
        weakref.finalize(samples, _pyramids.pop, id(samples), None)
    return levels


def _levels(samples: Samples) -> list[_Level]:
    return [_Level(1, samples, samples), *_pyramid(samples)]


def prepare(traces: Iterable[Trace]) -> None:
    """Build the pyramids now, on a worker, so that drawing never has to."""
    new = {
        id(trace.samples): trace.samples for trace in traces if not trace.stored and id(trace.samples) not in _pyramids
    }
    list(in_parallel(_pyramid, list(new.values())))


def _exact(levels: list[_Level], low: int, high: int) -> tuple[float, float]:
    """Return the extremes of a range, taking its ragged ends from each level and its middle from the coarsest."""
    lows, highs = [], []
    for level, coarser in zip(levels, [*levels[1:], None], strict=True):
        factor = coarser.block // level.block if coarser else 1
        inner_low, inner_high = -(-low // factor), high // factor
        if coarser is None or inner_high - inner_low < 64:
            lows.append(level.lows[low:high])
            highs.append(level.highs[low:high])
            break
        for edge in (slice(low, inner_low * factor), slice(inner_high * factor, high)):
            lows.append(level.lows[edge])
            highs.append(level.highs[edge])
        low, high = inner_low, inner_high
    return float(np.concatenate(lows).min()), float(np.concatenate(highs).max())


def extremes(samples: Samples, edges: Integers) -> tuple[Floats, Floats]:
    """Return the least and the greatest sample between each two edges, which are indices; NaN where there is none.

    Every sample counts in exactly one column. An edge between two full columns may move by an eighth of one, to fall
    on a block of the pyramid; the ends of the picture and the edges of gaps are exact.
    """
    counts = np.diff(edges)
    lows, highs = np.full(len(counts), np.nan), np.full(len(counts), np.nan)
    levels = _levels(samples)
    level = next((level for level in reversed(levels) if level.block * 4 <= counts.max()), levels[0])
    if level.block > 1:
        movable = np.flatnonzero(np.minimum(counts[:-1], counts[1:]) >= 2 * level.block) + 1
        edges = edges.copy()
        edges[movable] = (edges[movable] + level.block // 2) // level.block * level.block
    filled = np.flatnonzero(counts)
    if not len(filled):
        return lows, highs
    firsts = np.minimum(edges[filled] // level.block, len(level.lows) - 1)
    stop = max(int(edges[-1]) // level.block, int(firsts[-1]) + 1)
    lows[filled] = np.minimum.reduceat(level.lows[:stop], firsts)
    highs[filled] = np.maximum.reduceat(level.highs[:stop], firsts)
    ragged = edges % level.block != 0
    for column in filled[ragged[filled] | ragged[filled + 1]]:
        lows[column], highs[column] = _exact(levels, int(edges[column]), int(edges[column + 1]))
    return lows, highs


def limits_in(trace: Trace, start: int, end: int) -> tuple[float, float] | None:
    """Return the least and the greatest sample between two times, or None if there is none."""
    span = trace.span(start, end)
    return _exact(_levels(trace.samples), span.start, span.stop) if span.stop > span.start else None


def extreme_indices(trace: Trace, start: int, end: int) -> tuple[int, int]:
    """Return the indices of the least and the greatest sample between two times. There must be a sample."""
    span = trace.span(start, end)
    samples = trace.samples[span]
    return span.start + int(samples.argmin()), span.start + int(samples.argmax())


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
