"""Finds the faults that show in single samples: a value that sticks, clipping, wrapping around, and spikes."""

import math

import numpy as np

from seisterm.core.trace import Floats, Integers, Trace, floats
from seisterm.dsp.clipping import clipped, runs, wraps
from seisterm.features.health.method.blocks import Blocks, quantile
from seisterm.features.health.method.findings import MOST_IN_A_STRETCH

_NOWHERE = np.zeros((0, 2), np.int64)
_SPIKE = 12  # Times the usual bend.
_JOLT = 6
_MOST_SPIKES = 5000
_AROUND = 25  # Samples on each side of a spike that must be calm.


def stuck_spans(part: Trace) -> Integers:
    """Return the spans in which a value sticks. A coarse channel repeats values by chance, and needs longer ones."""
    still = part.samples[1:] == part.samples[:-1]
    if still.all():
        return np.array([[0, len(part.samples)]])
    least = max(20, round(part.rate / 2))
    if np.count_nonzero(still) < least:
        return _NOWHERE
    spans = runs(still)
    lengths = spans[:, 1] - spans[:, 0]
    most = max(600, round(60 * part.rate))
    by_chance = lengths[lengths < least].sum()
    chance = by_chance / (by_chance + len(still) - lengths.sum())
    if chance > 0.5:
        least = most
    elif chance > 0.05:
        least = max(least, round(-70 / math.log(chance)))
    spans, lengths = spans[lengths >= least], lengths[lengths >= least]
    # The quiet end of an event's record can be coarse, though the event is not.
    near = np.hstack([spans[:, :1] - 1 - np.arange(_AROUND * 2), spans[:, 1:] + np.arange(_AROUND * 2)])
    is_inside = (near >= 0) & (near < len(still))
    is_coarse = (still.take(near, mode="clip") & is_inside).sum(axis=1) > 0.4 * is_inside.sum(axis=1)
    return np.asarray(spans[~is_coarse | (lengths >= most)] + [0, 1])


def wrap_spans(blocks: Blocks) -> Integers:
    """Return the two samples of each wrap-around, as rows of a first one and an end. None lies across a gap."""
    if not blocks.is_counts:
        return _NOWHERE
    jumps = wraps(blocks.part.samples)
    jumps = jumps[~np.isin(jumps + 1, blocks.part.offsets)]
    return np.column_stack([jumps, jumps + 2])


def usual_bend(blocks: Blocks, alive: np.ndarray) -> float:
    first = blocks.part.samples[:1000]
    is_whole = first.dtype.kind in "iu" or bool((first == np.rint(first)).all())
    bends = blocks.bends if alive.all() else blocks.bends[alive.repeat(blocks.lengths)]
    return max(quantile(bends), 0.5 if is_whole else 1e-150)


def spikes(blocks: Blocks, usual: float) -> tuple[Integers, Floats]:
    """Return the places and sizes of samples that stand off their neighbours far more than any nearby does."""
    bends = blocks.bends
    found = np.flatnonzero(bends > _SPIKE * usual)
    if len(found) > _MOST_SPIKES:
        prominence = bends[found] / blocks.roughness[blocks.holding(found)]
        found = np.sort(found[np.argpartition(-prominence, _MOST_SPIKES)[:_MOST_SPIKES]])
    if not len(found):
        return found, bends[found]
    around = bends.take(found[:, None] + np.arange(-_AROUND, _AROUND + 1), mode="clip")
    middle = np.s_[_AROUND - 5 : _AROUND + 6]
    own = around[:, middle].max(axis=1)
    others = np.sort(np.delete(around, middle, axis=1))
    # Two more spikes nearby bend six more samples, and must not hide this one.
    stands_alone = own > np.minimum(4 * others[:, -1], 10 * others[:, -7])
    # A spike bends up to four samples. A jolt of the ground rings on in the digitizer's filter, and what looks like
    # that must stand out more.
    large = (around[:, middle] > own[:, None] / 4).sum(axis=1)
    is_brief = (large <= np.where(own > 2 * _SPIKE * usual, 6, 4)) | (own > 8 * others[:, -1])
    # After the onset of an earthquake, the shaking goes on.
    is_over = own > 6 * blocks.roughness.take(blocks.holding(found) + 1, mode="clip")
    found = found[(bends[found] == own) & stands_alone & is_brief & is_over]
    found = found[np.diff(found, prepend=-9) > 5]
    return found, bends[found]


def jolts(blocks: Blocks, usual: float) -> tuple[Integers, Floats]:
    """Return the place of each block's sharpest bend, where that stands out, and its size in usual bends."""
    peaks = np.maximum.reduceat(blocks.bends, blocks.edges[:-1])
    calm = np.minimum(blocks.roughness, np.append(np.inf, blocks.roughness[:-1]))
    numbers = np.flatnonzero(peaks > _JOLT * np.maximum(calm, usual))
    numbers = np.sort(numbers[np.argsort(-peaks[numbers])[:MOST_IN_A_STRETCH]])
    spans = zip(blocks.edges[numbers].tolist(), blocks.edges[numbers + 1].tolist(), strict=True)
    places = np.array([low + blocks.bends[low:high].argmax() for low, high in spans], np.int64)
    return places, floats(peaks[numbers] / usual)


def _is_other_level(blocks: Blocks, flat: Integers) -> bool:
    """Tell whether the flat samples are an ordinary signal that only looks flat beside a large jump of the offset."""
    usual = quantile(blocks.spreads)
    numbers = blocks.holding(flat)
    spreads = blocks.spreads[numbers]
    is_ordinary = (spreads > usual / 3) & (spreads < 3 * usual) & (np.abs(blocks.means[numbers]) > 30 * usual)
    return bool(is_ordinary.mean() > 0.8)


def _is_jump(blocks: Blocks, low: int, high: int) -> bool:
    """Tell whether the level is there at once, as in a wide spike or a dropout. A signal runs into a limit."""
    reach = abs(float(blocks.part.samples[low]) - blocks.level)
    return bool(max(blocks.bends[low], blocks.bends[high - 1]) > reach / 4)


def clipped_and_stuck(blocks: Blocks, stuck: Integers, spike_places: Integers) -> tuple[Integers, Integers]:
    """Return the clipped spans and the stuck ones. Many visits to an extreme are clipping; one long stay is stuck."""
    places = clipped(blocks.part.samples, blocks.level)
    if not len(places) or _is_other_level(blocks, places):
        return _NOWHERE, stuck
    flat = np.zeros(len(blocks.bends), bool)
    flat[places] = True
    visits = runs(flat)
    if len(visits) > 2:
        flat[np.clip(spike_places[:, None] + np.arange(-3, 4), 0, len(flat) - 1)] = False
        return runs(flat), stuck[~flat[stuck[:, 0]]]
    stays = flat[stuck[:, 0]]
    if len(places) > np.diff(stuck[stays]).sum() and not all(_is_jump(blocks, *visit) for visit in visits.tolist()):
        return visits, stuck[~stays]
    return _NOWHERE, stuck
