"""Decodes blocks, saves what is sound in a damaged one, and keeps the latest for a while."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from cachetools import LRUCache

from seisterm.core.names import about
from seisterm.core.stored import Reading
from seisterm.core.text import counted
from seisterm.core.trace import Samples
from seisterm.io.waveforms.pieces import Block, DamagedBlockError, Findings, Piece
from seisterm.runtime.jobs import checkpoint, in_parallel

Value = TypeVar("Value")


class SizedCache(Generic[Value]):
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


def finite_parts(piece: Piece, samples: Samples) -> list[tuple[Piece, Samples]]:
    """Return the parts of the piece that lie between values that are not finite."""
    edges = np.flatnonzero(np.diff(np.isfinite(samples), prepend=False, append=False)).reshape(-1, 2)
    return [(piece.part(range(low, high)), samples[low:high]) for low, high in edges.tolist()]


def _with_gaps_for_missing(block: Block, arrays: Sequence[Samples]) -> Findings:
    parts = [part for each in zip(block.pieces, arrays, strict=True) for part in finite_parts(*each)]
    held, missing = Counter[str](), Counter[str]()
    for piece, _ in parts:
        held[piece.id] += piece.count
    for piece in block.pieces:
        missing[piece.id] += piece.count
    found = Findings([Block.holding(block.path, parts)])
    lost = missing - held
    found.notes += [
        about(name, f"a gap stands for {counted(lost[name], 'missing sample')}", cause="gaps stand for missing samples")
        for name in held
        if lost[name]
    ]
    return found


def samples_or_salvage(block: Block) -> Sequence[Samples] | Findings:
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
        result = samples_or_salvage(block)
        return result if isinstance(result, Findings) else Findings([block])

    whole = Findings()
    whole.add(replace(found, blocks=[]))
    for parts in in_parallel(sound_parts, found.blocks):
        whole.add(parts)
    return whole


class Decoded(NamedTuple):
    """Holds a block's samples by the layout that its headers gave, before any damage was known."""

    readings: list[Reading]  # One for each of the block's pieces.
    warnings: Sequence[str] = ()
    is_damaged: bool = False

    @property
    def size(self) -> int:
        return sum(reading.values.nbytes for reading in self.readings)


def _salvaged_reading(piece: Piece, saved: Sequence[tuple[Piece, Samples]]) -> Reading:
    """Return the records that could be saved, each at its time in the piece."""
    own = [(part, samples) for part, samples in saved if part.id == piece.id and piece.start <= part.start < piece.end]
    values = np.zeros(piece.count, np.result_type(*{samples.dtype for _, samples in own} or {np.dtype(np.int32)}))
    present = np.zeros(piece.count, bool)
    for part, samples in own:
        offset = round(piece.place_of(part.start))
        room = values[offset : offset + len(samples)]
        room[:] = samples[: len(room)]
        present[offset : offset + len(room)] = True
    return Reading(values, None if present.all() else present)


def decode(block: Block) -> Decoded:
    """Return the block's samples. Whatever is damaged, each piece keeps the length that its headers gave."""
    result = samples_or_salvage(block)
    if not isinstance(result, Findings):
        return Decoded([Reading(values.astype(values.dtype.newbyteorder("="), copy=False)) for values in result])
    saved = [pair for each in result.blocks for pair in zip(each.pieces, each.decode(), strict=True)]
    return Decoded([_salvaged_reading(piece, saved) for piece in block.pieces], result.warnings, is_damaged=True)
