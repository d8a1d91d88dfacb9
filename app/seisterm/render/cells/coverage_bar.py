"""Draws a row that shows where a channel has data, gaps and overlaps."""

import numpy as np

from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Integers, floats
from seisterm.io.archive.index import Coverage
from seisterm.render.cells.canvas import Canvas, Role, Span

LEGEND: list[Span] = [
    ("█ data  ", Role.TRACE),
    ("▒ with gaps  ", Role.WARNING),
    ("· none  ", Role.GAP),
    ("x overlaps", Role.ERROR),
]


def time_covered(intervals: Integers, edges: Integers) -> Floats:
    """Return the nanoseconds between each two edges that the intervals cover, which are sorted and of shape (n, 2)."""
    if not len(intervals):
        return np.zeros(len(edges) - 1)
    totals = np.append(0, np.cumsum(np.diff(intervals)[:, 0]))
    numbers = np.maximum(np.searchsorted(intervals[:, 0], edges, "right") - 1, 0)
    inside = np.clip(edges - intervals[numbers, 0], 0, np.diff(intervals)[numbers, 0])
    return floats(np.diff(totals[numbers] + inside))


def draw_coverage(bar: Canvas, channel: Coverage, start: int, end: int, role: Role = Role.TRACE) -> None:
    if not bar.width or not bar.height:
        return
    edges = np.array([start + (end - start) * x // bar.width for x in range(bar.width + 1)])
    held = time_covered(channel.runs, edges)
    has_overlap = time_covered(channel.overlaps, edges) > 0
    is_whole = (held > 0) & (held >= np.diff(edges) - SECOND / channel.rate)
    kinds = np.select([has_overlap, is_whole, held > 0], [3, 2, 1])
    bar.codes[0] = np.array(list(map(ord, "·▒█x")))[kinds]
    bar.roles[0] = np.array([Role.GAP, Role.WARNING, role, Role.ERROR])[kinds]
