"""Computes and caches the least and greatest sample in each bin of a file's runs, at two sizes of bin."""

import json
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core.stored import Reading
from seisterm.core.trace import Integers, Samples
from seisterm.io.assembly.decoding import decode
from seisterm.io.assembly.runs import Place
from seisterm.io.waveforms.pieces import Block, Piece
from seisterm.runtime import cache
from seisterm.runtime.jobs import checkpoint

# Samples in a bin. A fine one takes 8 bytes, which is about 1% of what its samples take in the tightest Steim-2.
FINE = 1 << 10
COARSE = 1 << 16
SIZES = COARSE, FINE


class Overview(NamedTuple):
    """Holds a file's bins of one size. Each run begins a new bin, and an empty bin has its low above its high."""

    extremes: Samples  # A row of lows and a row of highs, in the file's own numbers.
    warnings: Sequence[str] = ()
    is_damaged: bool = False  # Whether some of the runs' samples could not be decoded.


def first_bins(counts: Sequence[int], size: int) -> Integers:
    """Return the number of each run's first bin, and then the count of all bins. `counts` and `size` are samples."""
    return np.append(0, np.cumsum(-(-np.array(counts, np.int64) // size)))


def _empty(count: int, kind: np.dtype[np.generic]) -> Samples:
    limits = (np.inf, -np.inf) if kind.kind == "f" else (np.iinfo(kind.name).max, np.iinfo(kind.name).min)
    return np.repeat(np.array(limits, kind)[:, None], count, axis=1)


def _binned(reading: Reading, offset: int) -> Samples:
    """Return the lows and highs, shape (2, fine bins), of samples that begin at this offset in their run."""
    lows = highs = reading.values
    if reading.present is not None:
        lows, highs = (np.where(reading.present, reading.values, none) for none in _empty(1, lows.dtype))
    edges = np.maximum(np.arange(-(offset % FINE), len(lows), FINE), 0)
    return np.array([np.minimum.reduceat(lows, edges), np.maximum.reduceat(highs, edges)])


def _merged(parts: Sequence[tuple[int, Samples]], count: int) -> Samples:
    """Return `count` bins from parts that each come with the number of their first bin. Neighbours may share one."""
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


def computed(runs: Sequence[tuple[Piece, Sequence[Place]]]) -> dict[int, Overview]:
    """Return the runs' overviews by the size of bin. It decodes a block at a time."""
    firsts = first_bins([piece.count for piece, _ in runs], FINE)
    by_block: dict[Block, list[tuple[int, Place]]] = {}
    for number, (piece, own) in enumerate(runs):
        for place in own:
            if place.offset < piece.count:
                by_block.setdefault(place.block, []).append((number, place))
    parts = []
    warnings: list[str] = []
    is_damaged = False
    for block, places in by_block.items():
        checkpoint()
        decoded = decode(block)
        warnings += decoded.warnings
        is_damaged |= decoded.is_damaged
        for number, place in places:
            first = int(firsts[number]) + place.offset // FINE
            bins = _binned(decoded.readings[place.number], place.offset)
            parts.append((first, bins[:, : firsts[number + 1] - first]))
    fine = _merged(parts, int(firsts[-1]))
    coarse = _coarsened(fine, firsts)
    return {FINE: Overview(fine, warnings, is_damaged), COARSE: Overview(coarse, warnings, is_damaged)}


def store(place: Path, subject: Sequence[int], overviews: dict[int, Overview]) -> None:
    """Write them to the cache. `subject` tells the versions of the file apart."""
    fine = overviews[FINE]
    head = json.dumps([subject, fine.extremes.dtype.str, fine.warnings, fine.is_damaged])
    cache.write_parts(place, [head.encode(), *(overviews[size].extremes.tobytes() for size in SIZES)])


def cached(place: Path, subject: Sequence[int], size: int) -> Overview | None:
    """Return what was stored for that subject. The coarse one comes first, so a year's are read without the fine."""
    parts = cache.read_parts(place, 2 + SIZES.index(size))
    if parts is None:
        return None
    stored_subject, kind, warnings, is_damaged = json.loads(parts[0])
    if stored_subject != list(subject):
        return None
    return Overview(np.frombuffer(parts[-1], kind).reshape(2, -1), warnings, is_damaged)
