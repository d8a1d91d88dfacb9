"""Finds the faults that show in the blocks' levels: dead stretches, a start-up transient, drift and changes of gain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisterm.core.trace import Floats, Integers
from seisterm.dsp.clipping import runs
from seisterm.features.health.method.blocks import Blocks, quantile
from seisterm.features.health.method.findings import NO_CASES, Cases

_DIGITIZER_NOISE = 3.0  # Counts rms.
_DEAD = 30  # Times quieter than usual.
_SUDDEN = 15
_BLOCKS_BESIDE = 15  # On each side of a quiet run.
_LONGEST_LULL = 30.0  # Seconds. The microseism beats, and can all but vanish for a few of its periods.
_LONGEST_NULL = 7.0  # For so long, nothing at all may be left of it.
_STARTING_BLOCKS = 5
_FEWEST_TO_SETTLE = 20  # Blocks.
_MOST_SWINGS = 4
_BLOCKS_A_MINUTE = 30
_HOLD = 3  # Minutes on each side.
_HORIZON = 20
_LEAST_CHANGE = np.log(4)


class Quiet(NamedTuple):
    """Holds the quiet runs, as rows of a first block and an end, and the usual spread that they fall below."""

    silent: Integers  # Only the digitizer's own noise is left.
    muted: Integers  # Far quieter than usual. That may also be a machine that stops.
    usual: float


def _is_lull(blocks: Blocks, low: int, high: int, others: np.ndarray) -> bool:
    """Tell whether higher frequencies go on in a quiet run. In a dead one they fall too, and what is left is white."""
    samples = blocks.part.samples[blocks.edges[low] : blocks.edges[high]]
    seconds = len(samples) / blocks.part.rate
    roughness = blocks.roughness[low:high].mean()
    sides = slice(max(low - _BLOCKS_BESIDE, 0), low), slice(high, high + _BLOCKS_BESIDE)
    beside = [quantile(blocks.roughness[side][others[side]]) for side in sides if others[side].any()]
    usual_roughness = min(beside, default=np.inf)
    if seconds >= _LONGEST_LULL or roughness < usual_roughness / 8:
        return False
    is_white = samples.std() < 2 * roughness
    around = slice(blocks.edges[max(low - 1, 0)], blocks.edges[min(high + 1, len(blocks.edges) - 1)])
    is_cut_off = blocks.bends[around].max() > 12 * usual_roughness
    return not (is_white and (seconds >= _LONGEST_NULL or roughness < usual_roughness / 3 or is_cut_off))


def quiet_runs(blocks: Blocks, alive: np.ndarray, clipped: np.ndarray, usual_before: float) -> Quiet:
    """Return the quiet runs. `usual_before` is the usual spread if the stretch before ended dead, and otherwise 0."""
    spreads = blocks.spreads
    usual = max(quantile(spreads[alive], 0.8), usual_before)
    is_quiet = alive & ~clipped & (spreads < usual / _DEAD)
    candidates = runs(is_quiet)
    if not len(candidates) or (blocks.part.samples.dtype.kind == "i" and usual < 3 * _DIGITIZER_NOISE):
        return Quiet(candidates[:0], candidates[:0], usual)
    others = alive & ~is_quiet
    # Shaking swells and dies away, while a channel that comes to life holds its level.
    is_steady = not others.any() or quantile(spreads[others], 0.2) > usual / 5
    silent: list[tuple[int, int]] = []
    muted: list[tuple[int, int]] = []
    background = np.inf
    for low, high in candidates.tolist():
        loudest = spreads[low:high].max()
        before = spreads[max(low - _BLOCKS_BESIDE, 0) : low] if low else np.array([usual_before])
        # The end of a short burst is no fall, since its level was never held.
        is_sudden = before[-2:].max() > _SUDDEN * loudest and (muted or quantile(before, 0.25) > _SUDDEN / 3 * loudest)
        if _is_lull(blocks, low, high, others):
            continue
        if blocks.is_counts and loudest <= _DIGITIZER_NOISE and is_steady:
            silent.append((low, high))
        elif is_sudden and loudest < background / 3:
            muted.append((low, high))
        elif high - low >= (10 if low else 2):
            background = min(background, quantile(spreads[low:high]))
    return Quiet(np.array(silent, np.int64).reshape(-1, 2), np.array(muted, np.int64).reshape(-1, 2), usual)


def _settling(blocks: Blocks, low: int, high: int) -> int:
    """Return how many of a segment's blocks a start-up transient takes, or 0 without one."""
    middle = (low + high) // 2
    level = quantile(blocks.means[middle:high])
    departures = blocks.means[low:high] - level
    calm = quantile(np.abs(departures[middle - low :]), 0.9) + quantile(blocks.spreads[middle:high])
    is_far = np.abs(departures[: middle - low]) > 3 * calm
    first_sample = float(blocks.part.samples[blocks.edges[low]]) - blocks.level - level
    if abs(first_sample) < 30 * calm and (np.abs(departures[:_STARTING_BLOCKS]) > 10 * calm).sum() < 2:
        return 0
    is_far[0] = True
    end = int(np.flatnonzero(is_far)[-1]) + 1
    # A record that begins in an earthquake swings to and fro, and shakes as much as it departs.
    swings = np.count_nonzero(np.diff(np.sign(departures[: middle - low][is_far])))
    is_slow = end <= 2 or np.abs(departures[:end]).sum() > blocks.spreads[low : low + end].sum()
    # A level that holds and then jumps has not settled, and neither has a gain that falls.
    fades = end <= 2 or np.abs(departures[end - end // 3 : end]).mean() < 0.5 * np.abs(departures[:end]).max()
    late = blocks.roughness[low + end // 2 : low + end]
    is_louder = end > 10 and quantile(late) > 3 * quantile(blocks.roughness[middle:high])
    return end if swings <= _MOST_SWINGS and is_slow and fades and not is_louder and end < middle - low else 0


def start_up_runs(blocks: Blocks, alive: np.ndarray, amplitude: float, continues: bool) -> Integers:
    """Return the transients as rows of blocks. `continues` says that the stretch follows others without a gap."""
    bounds = np.searchsorted(blocks.edges, blocks.part.offsets)
    lows, highs = bounds[continues:-1], bounds[continues + 1 :]
    is_long = highs - lows >= _FEWEST_TO_SETTLE
    lows, highs = lows[is_long], highs[is_long]
    early = lows[:, None] + np.arange(_STARTING_BLOCKS)
    reach = np.abs(blocks.means[early] - blocks.means[highs - 1, None]) + blocks.spreads[early]
    is_woken = reach.max(axis=1) > 3 * amplitude
    lows, highs = lows[is_woken], highs[is_woken]
    found = [(low, low + _settling(blocks, low, high)) for low, high in zip(lows, highs, strict=True)]
    # A start at the rail or at zero that ends with a jump is stuck, not settling.
    return np.array([(low, end) for low, end in found if end > low and alive[end - 1]], np.int64).reshape(-1, 2)


def drift(blocks: Blocks, sound: np.ndarray, amplitude: float) -> float:
    """Return the range of the levels of the stretch's eighths, less those that strong shaking moves for a while."""
    means, spreads = blocks.means[sound], blocks.spreads[sound]
    length = len(means) // 8
    if not length:
        return 0.0
    levels = np.sort(means[: 8 * length].reshape(8, length))[:, length // 2]
    is_shaken = (spreads[: 8 * length].reshape(8, length) > 30 * amplitude).sum(axis=1) > 2
    is_shaken[1:] |= is_shaken[:-1].copy()
    return 0.0 if is_shaken.all() else float(np.ptp(levels[~is_shaken]))


def loud_runs(blocks: Blocks, sound: np.ndarray) -> tuple[Integers, np.ndarray]:
    """Return rows of blocks that are three times as loud as the background, and each run's second highest factor.

    A single loud block may be a spike.
    """
    background = quantile(blocks.spreads[sound], 0.25)
    loud = np.flatnonzero(sound & (blocks.spreads > 3 * background)) if background else np.zeros(0, np.int64)
    if not len(loud):
        return np.zeros((0, 2), np.int64), np.zeros(0)
    firsts = np.flatnonzero(np.diff(loud, prepend=-99) > 5)
    factors = blocks.spreads[loud] / background
    largest = np.maximum.reduceat(factors, firsts)
    counts = np.diff(firsts, append=len(loud))
    factors[factors == largest.repeat(counts)] = 3
    return np.column_stack([loud[firsts], loud[firsts + counts - 1] + 1]), np.maximum.reduceat(factors, firsts)


class Minutes(NamedTuple):
    """Holds a channel's level minute by minute. A minute here is thirty blocks, which is longer at low rates."""

    starts: Integers
    spreads: Floats  # The logarithm of the blocks' median.
    roughness: Floats

    def change_across(self, start: int, end: int) -> float:
        """Return the logarithm of the factor from before that interval to after it, or 0 if that is not known."""
        low, high = np.searchsorted(self.starts, [start, end])
        before, after = self.spreads[max(low - _HOLD, 0) : low], self.spreads[high : high + _HOLD]
        return float(np.median(after) - np.median(before)) if len(before) and len(after) else 0.0


def minutes_of(blocks: Blocks, sound: np.ndarray) -> Minutes:
    usable = np.flatnonzero(sound)
    numbers = usable[: len(usable) // _BLOCKS_A_MINUTE * _BLOCKS_A_MINUTE].reshape(-1, _BLOCKS_A_MINUTE)
    spreads = np.sort(blocks.spreads[numbers])[:, _BLOCKS_A_MINUTE // 2]
    roughness = np.sort(blocks.roughness[numbers])[:, _BLOCKS_A_MINUTE // 2]
    return Minutes(blocks.part.times(blocks.edges[numbers[:, 0]]), np.log(spreads + 1e-300), np.log(roughness + 1e-300))


def joined_minutes(parts: Sequence[Minutes]) -> Minutes:
    return parts[0] if len(parts) == 1 else Minutes(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def _is_plateau(levels: Floats) -> bool:
    """Tell whether the louder side's levels, from the change outwards, hold. An earthquake swells or dies away."""
    levels = levels[:_HORIZON]
    drops = np.flatnonzero(levels[_HOLD - 1 : -2] - levels[_HOLD + 1 :] > np.log(3))
    if len(drops):
        levels = levels[: drops[0] + _HOLD]
    low, middle, high = np.quantile(levels, [0.25, 0.5, 0.75])
    return bool(high - low < np.log(2) and abs(np.median(levels[:_HOLD]) - middle) < np.log(2))


def _keeps_colour(minutes: Minutes, at: int, is_counts: bool) -> bool:
    """Tell whether all frequencies change alike, down to the digitizer's noise. The ground's signals do not."""
    sides = np.s_[at - _HOLD : at], np.s_[at + 1 : at + 1 + _HOLD]
    spreads = [np.median(minutes.spreads[side]) for side in sides]
    roughness = [np.median(minutes.roughness[side]) for side in sides]
    is_at_floor = is_counts and min(roughness) < np.log(2)
    return bool(is_at_floor or abs(np.diff(spreads)[0] - np.diff(roughness)[0]) < np.log(2.5))


def gain_changes(minutes: Minutes, is_counts: bool) -> Cases:
    """Return where the amplitude changes at once and stays, with factors above 1 as the sizes.

    The minute in which a change happens is left out of the comparison.
    """
    if len(minutes.starts) <= 2 * _HOLD:
        return NO_CASES
    levels, starts = minutes.spreads, minutes.starts
    sides = sliding_window_view(levels, 2 * _HOLD + 1)
    before, after = sides[:, :_HOLD], sides[:, -_HOLD:]
    rises, falls = after.min(axis=1) - before.max(axis=1), before.min(axis=1) - after.max(axis=1)
    changes = np.maximum(rises, falls)
    # Across a long gap, the ground itself may have changed.
    changes[starts[2 * _HOLD :] - starts[: -2 * _HOLD] > 6 * _HOLD * np.median(np.diff(starts))] = 0
    places = []
    for low, high in runs(changes > _LEAST_CHANGE).tolist():
        at = low + int(changes[low:high].argmax()) + _HOLD
        louder = levels[at + 1 :] if rises[at - _HOLD] > 0 else levels[at - 1 :: -1]
        if _is_plateau(louder) and _keeps_colour(minutes, at, is_counts):
            places.append(at)
    found = np.array(places, np.int64)
    lows, highs = starts[found - 1], starts[found + 2]
    return Cases(lows, highs, np.exp(changes[found - _HOLD]), highs - lows)
