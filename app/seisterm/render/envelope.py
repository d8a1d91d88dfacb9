"""Finds the least and greatest sample in each column of a picture, at a cost that does not grow with the record."""

import weakref
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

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
