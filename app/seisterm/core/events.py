"""Tells the recordings of separate events apart, by the pauses between them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from seisterm.core.time import HOUR, MINUTE, Interval
from seisterm.core.trace import Integers, Trace

_LONGEST_DROPOUT = 0.25  # As a share of the longer run beside it. A shorter pause is a gap within one recording.
_LONGEST_EVENT = 3 * HOUR
_SHORTEST_PAUSE = MINUTE


def _joined(starts: Integers, ends: Integers, is_break: np.typing.NDArray[np.bool_]) -> tuple[Integers, Integers]:
    return starts[np.append(True, is_break)], ends[np.append(is_break, True)]


def events_in(traces: Sequence[Trace]) -> list[Interval]:
    """Return the stretches of time in which any of the traces has samples, joined across short dropouts."""
    if not traces:
        return []
    starts = np.concatenate([trace.starts for trace in traces])
    order = np.argsort(starts)
    starts = starts[order]
    reached = np.maximum.accumulate(np.concatenate([trace.ends for trace in traces])[order])
    starts, ends = _joined(starts, reached, starts[1:] > reached[:-1])
    lengths = ends - starts
    is_pause = starts[1:] - ends[:-1] > _LONGEST_DROPOUT * np.maximum(lengths[1:], lengths[:-1])
    starts, ends = _joined(starts, ends, is_pause)
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def look_like_events(intervals: Sequence[Interval]) -> bool:
    """Return whether these are short, separate recordings, and not a continuous one that has lost some days."""
    return len(intervals) > 1 and bool(np.median([end - start for start, end in intervals]) <= _LONGEST_EVENT)


def look_triggered(intervals: Sequence[Interval]) -> bool:
    """Return whether these are short recordings that lie far apart, and not one that is broken by dropouts."""
    pauses = [start - end for (_, end), (start, _) in pairwise(intervals)]
    return look_like_events(intervals) and bool(np.median(pauses) >= _SHORTEST_PAUSE)
