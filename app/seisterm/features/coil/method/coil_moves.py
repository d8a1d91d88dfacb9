"""Divides a coil's signal into its moves: the jumps and the longer signals that lie between its rests."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp.clipping import runs

_BLOCK = 16  # Samples.
_SHORTEST_REST = 8  # Blocks.
_LONGEST_JUMP = 128  # Samples, with the ringing of a digitizer's filter.
_MOST_RESTS = 40
_FEW_JUMPS = 6
_STEP = 0.15  # Of the range of the signal.
_CREEP = 0.03  # Of the range of a rest, from one block to the next.
_LONG_REST = 30  # Times the usual hold of a signal that switches.


class Move(NamedTuple):
    start: int  # In samples of its run.
    stop: int
    room: slice  # From the move before to the one after.
    is_jump: bool

    @property
    def is_brief(self) -> bool:
        return self.stop - self.start <= _LONGEST_JUMP

    def within(self, margin: float) -> slice:
        """Return the move with up to so many samples of the rest on each side."""
        return slice(max(int(self.start - margin), self.room.start), min(int(self.stop + margin), self.room.stop))


def _blocks(samples: Samples) -> Samples:
    return samples[: len(samples) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)


def rest_range(coil: Samples) -> float:
    """Return the range within which the monitor stays at rest. It may be far noisier connected than idle."""
    whole = float(coil.max()) - float(coil.min())
    noise = float(np.quantile(np.ptp(floats(_blocks(coil)), axis=1), 0.05)) if len(coil) >= _BLOCK else 0.0
    return float(np.clip(5 * noise, 0.01 * whole, 0.1 * whole))


def _without_holds(rests: Integers, levels: Floats, still: float) -> Integers:
    """Return of many rests the long ones, and any few that lie between the two levels of a signal that switches."""
    lengths = rests[:, 1] - rests[:, 0]
    is_kept = np.ones(len(rests), bool)
    while is_kept.sum() > _MOST_RESTS:
        is_kept &= lengths > _LONG_REST * np.quantile(lengths[is_kept], 0.25)
    low, high = np.quantile(levels, [0.25, 0.75])
    is_between = (low + still < levels) & (levels < high - still)
    return rests[is_kept | is_between] if is_between.sum() <= _FEW_JUMPS else rests[is_kept]


def _rests(coil: Samples, still: float) -> list[list[int]]:
    """Return each rest's start and stop, in samples. The holds of a random telegraph signal are no rests."""
    blocks = floats(_blocks(coil))
    means = blocks.mean(axis=1)
    ranges = np.ptp(blocks, axis=1)
    spreads = np.maximum(ranges[:-1], ranges[1:])
    # Noise moves a block's mean far less than it spreads its samples, but a slope or a step moves it as much.
    is_still = (spreads <= still) & (np.abs(np.diff(means)) <= np.maximum(0.4 * spreads, _CREEP * still))
    rests = runs(is_still)
    is_outer = (rests[:, 0] == 0) | (rests[:, 1] == len(is_still))
    rests = rests[is_outer | (rests[:, 1] - rests[:, 0] >= _SHORTEST_REST)]
    rests = rests[np.array([np.ptp(means[low : high + 1]) <= still for low, high in rests], bool)]
    if len(rests) > _MOST_RESTS:
        rests = _without_holds(rests, means[rests.sum(axis=1) // 2], still)
    # Half of the outer blocks stays with the moves, so that none is empty.
    edges = rests * _BLOCK + _BLOCK // 2
    edges[rests[:, 0] == 0, 0] = 0
    edges[rests[:, 1] == len(is_still), 1] = len(coil)
    return list(edges.tolist())


def moves_in(coil: Samples, still: float) -> list[Move]:
    """Return the moves of a run without gaps, in order. A spike, after which the level is as before, is no jump."""
    rests = [[0, 0], *_rests(coil, still), [len(coil), len(coil)]]
    moves = []
    for (first, start), (stop, last) in pairwise(rests):
        if stop > start:
            change = float(coil[min(stop, len(coil) - 1)]) - float(coil[max(start - 1, 0)])
            is_jump = stop - start <= _LONGEST_JUMP and abs(change) > still / 2 and (first < start or stop < last)
            moves.append(Move(start, stop, slice(first, last), is_jump))
    return moves


def without_outer_jumps(coil: Samples) -> slice:
    """Return the samples around the longer signals, without the few jumps that may connect and disconnect the coil."""
    moves = moves_in(coil, rest_range(coil))
    signals = [move for move in moves if not move.is_brief]
    if not signals or len(moves) - len(signals) > _FEW_JUMPS:
        return slice(0, len(coil))
    return slice(signals[0].room.start, signals[-1].room.stop)


def is_of_steps(coil: Samples) -> bool:
    """Return whether the signal only jumps now and then, and is no sweep or random signal."""
    values = floats(coil)
    edges = runs(np.abs(values[_BLOCK:] - values[:-_BLOCK]) > _STEP * np.ptp(values))
    return 0 < len(edges) <= _MOST_RESTS and bool(np.diff(edges).max() <= _LONGEST_JUMP)
