"""The least and greatest sample in each bin of a file's runs, at two sizes of bin."""

from __future__ import annotations

import json
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core.stored import Reading
from seisterm.core.trace import Integers, Samples
from seisterm.io.archive.decoding import decode
from seisterm.io.archive.runs import Place, Run
from seisterm.io.stamps import Stamp
from seisterm.io.waveforms.pieces import Block
from seisterm.runtime import cache
from seisterm.runtime.jobs import checkpoint

# Samples in a bin. A fine one takes 8 bytes, which is about 1% of what its samples take in the tightest Steim-2.
FINE = 1 << 10
COARSE = 1 << 16
SIZES = COARSE, FINE


class Overview(NamedTuple):
    """At one size of bin. Each run begins a new bin, and one without samples has its low above its high."""

    extremes: Samples  # A row of lows and a row of highs, in the file's own numbers.
    warnings: Sequence[str]


def first_bins(counts: Sequence[int], size: int) -> Integers:
    """Of runs of so many samples, and then the number of all bins."""
    return np.append(0, np.cumsum(-(-np.array(counts, np.int64) // size)))


def _empty(count: int, kind: np.dtype[np.generic]) -> Samples:
    limits = (np.inf, -np.inf) if kind.kind == "f" else (np.iinfo(kind.name).max, np.iinfo(kind.name).min)
    return np.repeat(np.array(limits, kind)[:, None], count, axis=1)


def _binned(reading: Reading, offset: int) -> Samples:
    """Of samples that begin at this offset in their run."""
    lows = highs = reading.values
    if reading.present is not None:
        lows, highs = (np.where(reading.present, reading.values, none) for none in _empty(1, lows.dtype))
    edges = np.maximum(np.arange(-(offset % FINE), len(lows), FINE), 0)
    return np.array([np.minimum.reduceat(lows, edges), np.maximum.reduceat(highs, edges)])


def _merged(parts: Sequence[tuple[int, Samples]], count: int) -> Samples:
    """Each part comes with the number of its first bin. Neighbours may share one."""
    extremes = _empty(count, np.result_type(*{part.dtype for _, part in parts} or {np.dtype(np.int32)}))
    for first, (lows, highs) in parts:
        room = extremes[:, first : first + len(lows)]
        np.minimum(room[0], lows, out=room[0], where=lows <= highs)
        np.maximum(room[1], highs, out=room[1], where=lows <= highs)
    return extremes


def _coarsened(fine: Samples, firsts: Integers) -> Samples:
    if not fine.size:
        return fine
    edges = np.concatenate([np.arange(low, high, COARSE // FINE) for low, high in pairwise(firsts)])
    return np.array([np.minimum.reduceat(fine[0], edges), np.maximum.reduceat(fine[1], edges)])


def computed(runs: Sequence[Run], warnings: Sequence[str]) -> dict[int, Overview]:
    """By the size of bin. It decodes a block at a time."""
    firsts = first_bins([run.piece.count for run in runs], FINE)
    by_block: dict[Block, list[tuple[int, Place]]] = {}
    for number, run in enumerate(runs):
        for place in run.places:
            if place.offset < run.piece.count:
                by_block.setdefault(place.block, []).append((number, place))
    parts = []
    notes = list(warnings)
    for block, places in by_block.items():
        checkpoint()
        decoded = decode(block)
        notes += decoded.warnings
        for number, place in places:
            first = int(firsts[number]) + place.offset // FINE
            parts.append(
                (first, _binned(decoded.readings[place.number], place.offset)[:, : firsts[number + 1] - first])
            )
    fine = _merged(parts, int(firsts[-1]))
    return {FINE: Overview(fine, notes), COARSE: Overview(_coarsened(fine, firsts), notes)}


def store(place: Path, stamp: Stamp, overviews: dict[int, Overview]) -> None:
    fine = overviews[FINE]
    head = json.dumps([stamp.size, stamp.modified, fine.extremes.dtype.str, fine.warnings])
    cache.write_parts(place, [head.encode(), *(overviews[size].extremes.tobytes() for size in SIZES)])


def cached(place: Path, stamp: Stamp, size: int) -> Overview | None:
    """The coarse one comes first in the file, so that a year's are read without their fine ones."""
    parts = cache.read_parts(place, 2 + SIZES.index(size))
    if parts is None:
        return None
    file_size, modified, kind, warnings = json.loads(parts[0])
    if (file_size, modified) != (stamp.size, stamp.modified):
        return None
    return Overview(np.frombuffer(parts[-1], kind).reshape(2, -1), warnings)
