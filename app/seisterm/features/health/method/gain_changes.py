"""Finds where a channel's amplitude changes at once and stays, from its level minute by minute.

A minute here is thirty blocks, which is longer at low rates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisterm.core.trace import Floats, Integers
from seisterm.dsp.clipping import runs
from seisterm.features.health.method.blocks import Blocks
from seisterm.features.health.method.findings import NONE, Cases

_BLOCKS = 30
_HOLD = 3  # Minutes on each side.
_HORIZON = 20
_CHANGE = np.log(4)


class Minutes(NamedTuple):
    starts: Integers
    spreads: Floats  # The logarithm of the blocks' median.
    roughness: Floats

    def change_across(self, start: int, end: int) -> float:
        """The logarithm of the factor from before that interval to after it; 0 where that is not known."""
        low, high = np.searchsorted(self.starts, [start, end])
        before, after = self.spreads[max(low - _HOLD, 0) : low], self.spreads[high : high + _HOLD]
        return float(np.median(after) - np.median(before)) if len(before) and len(after) else 0.0


def minutes_of(blocks: Blocks, sound: np.ndarray) -> Minutes:
    usable = np.flatnonzero(sound)
    numbers = usable[: len(usable) // _BLOCKS * _BLOCKS].reshape(-1, _BLOCKS)
    spreads, roughness = (np.sort(each[numbers])[:, _BLOCKS // 2] for each in (blocks.spreads, blocks.roughness))
    return Minutes(blocks.part.times(blocks.edges[numbers[:, 0]]), np.log(spreads + 1e-300), np.log(roughness + 1e-300))


def in_a_row(parts: Sequence[Minutes]) -> Minutes:
    return parts[0] if len(parts) == 1 else Minutes(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def _is_plateau(levels: Floats) -> bool:
    """Of the louder side, from the change outwards. An earthquake swells or dies away, while a gain holds."""
    levels = levels[:_HORIZON]
    drops = np.flatnonzero(levels[_HOLD - 1 : -2] - levels[_HOLD + 1 :] > np.log(3))
    if len(drops):
        levels = levels[: drops[0] + _HOLD]
    low, middle, high = np.quantile(levels, [0.25, 0.5, 0.75])
    return bool(high - low < np.log(2) and abs(np.median(levels[:_HOLD]) - middle) < np.log(2))


def _keeps_colour(minutes: Minutes, at: int, is_counts: bool) -> bool:
    """A gain acts on all frequencies alike, down to the digitizer's own noise. The ground's signals do not."""
    sides = np.s_[at - _HOLD : at], np.s_[at + 1 : at + 1 + _HOLD]
    spreads, roughness = ([np.median(each[side]) for side in sides] for each in (minutes.spreads, minutes.roughness))
    is_at_floor = is_counts and min(roughness) < np.log(2)
    return bool(is_at_floor or abs(np.diff(spreads)[0] - np.diff(roughness)[0]) < np.log(2.5))


def gain_changes(minutes: Minutes, is_counts: bool) -> Cases:
    """Their sizes are factors above 1. The minute in which a change happens is left out of the comparison."""
    if len(minutes.starts) <= 2 * _HOLD:
        return NONE
    levels, starts = minutes.spreads, minutes.starts
    sides = sliding_window_view(levels, 2 * _HOLD + 1)
    before, after = sides[:, :_HOLD], sides[:, -_HOLD:]
    rises, falls = after.min(axis=1) - before.max(axis=1), before.min(axis=1) - after.max(axis=1)
    changes = np.maximum(rises, falls)
    # Across a long gap, the ground itself may have changed.
    changes[starts[2 * _HOLD :] - starts[: -2 * _HOLD] > 6 * _HOLD * np.median(np.diff(starts))] = 0
    places = []
    for low, high in runs(changes > _CHANGE).tolist():
        at = low + int(changes[low:high].argmax()) + _HOLD
        louder = levels[at + 1 :] if rises[at - _HOLD] > 0 else levels[at - 1 :: -1]
        if _is_plateau(louder) and _keeps_colour(minutes, at, is_counts):
            places.append(at)
    found = np.array(places, np.int64)
    lows, highs = starts[found - 1], starts[found + 2]
    return Cases(lows, highs, np.exp(changes[found - _HOLD]), highs - lows)
