"""Decodes blocks, tells what is sound in a damaged one, and keeps the latest for a while."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np
from cachetools import LRUCache

from seisterm.core.text import counted
from seisterm.core.trace import Samples
from seisterm.io.waveforms.pieces import Block, DamagedBlockError, Findings, Piece
from seisterm.runtime.jobs import checkpoint, in_parallel

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """Keeps the values used last, up to `most` bytes, for any number of threads."""

    def __init__(self, most: int, size_of: Callable[[Value], int]) -> None:
        # A value larger than the cache counts as just filling it. Refused, it would be made again for each reading.
        self._values: LRUCache[Hashable, Value] = LRUCache(most, getsizeof=lambda value: min(size_of(value), most))
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the value for the key. One that is missing is made outside the lock, so other threads go on."""
        with self._lock:
            if key in self._values:
                return self._values[key]
        value = make()
        with self._lock:
            self._values.setdefault(key, value)
        return value


def numbers_in(piece: Piece, samples: Samples) -> list[tuple[Piece, Samples]]:
    """Return the parts of the piece that lie between values that are not finite."""
    edges = np.flatnonzero(np.diff(np.isfinite(samples), prepend=False, append=False)).reshape(-1, 2)
    return [(piece.part(range(low, high)), samples[low:high]) for low, high in edges.tolist()]


def _with_gaps_for_missing(block: Block, arrays: Sequence[Samples]) -> Findings:
    parts = [part for each in zip(block.pieces, arrays, strict=True) for part in numbers_in(*each)]
    held, missing = Counter[str](), Counter[str]()
    for piece, _ in parts:
        held[piece.id] += piece.count
    for piece in block.pieces:
        missing[piece.id] += piece.count
    found = Findings([Block.holding(block.path, parts)])
    lost = missing - held
    found.notes += [f"{name}: a gap stands for {counted(lost[name], 'missing sample')}" for name in held if lost[name]]
    return found


def decoded(block: Block) -> Sequence[Samples] | Findings:
    """Return each piece's samples, or else blocks of what is sound, if some are damaged or are not numbers."""
    try:
        arrays = block.decode()
    except DamagedBlockError as damage:
        return verified(damage.salvage)
    if block.has_floats and not all(np.isfinite(samples).all() for samples in arrays):
        return _with_gaps_for_missing(block, arrays)
    return arrays


def verified(found: Findings) -> Findings:
    """Return the findings with each block's sound parts in its place, so that all pieces can be decoded."""

    def sound_parts(block: Block) -> Findings:
        checkpoint()
        result = decoded(block)
        return result if isinstance(result, Findings) else Findings([block])

    whole = Findings()
    whole.add(replace(found, blocks=[]))
    for parts in in_parallel(sound_parts, found.blocks):
        whole.add(parts)
    return whole
