"""Decodes the blocks of an archive's files, and keeps the latest for a while."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from seisterm.core.stored import Reading
from seisterm.core.time import SECOND
from seisterm.core.trace import Samples
from seisterm.io.waveforms.pieces import Block, DamagedBlockError, Findings, Piece

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """The values used last, up to a size in bytes. The very last one stays whatever its size."""

    def __init__(self, most: int, size_of: Callable[[Value], int]) -> None:
        self._most = most
        self._size_of = size_of
        self._values: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key][0]
        value = make()
        with self._lock:
            if key not in self._values:
                self._values[key] = value, self._size_of(value)
                self._size += self._values[key][1]
            while self._size > self._most and len(self._values) > 1:
                self._size -= self._values.popitem(last=False)[1][1]
        return value


class Decoded(NamedTuple):
    readings: list[Reading]  # One for each of the block's pieces.
    warnings: Sequence[str] = ()

    @property
    def size(self) -> int:
        return sum(reading.values.nbytes for reading in self.readings)


def _reading(values: Samples, present: Any = True) -> Reading:
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    if values.dtype.kind == "f":
        present = present & np.isfinite(values)
    return Reading(values, None if np.all(present) else present)


def _saved_of(piece: Piece, saved: Sequence[tuple[Piece, Samples]]) -> Reading:
    """The records that could be saved, each at its time in the piece."""
    own = [(part, samples) for part, samples in saved if part.id == piece.id and piece.start <= part.start < piece.end]
    values = np.zeros(piece.count, np.result_type(np.int32, *{samples.dtype for _, samples in own}))
    present = np.zeros(piece.count, bool)
    for part, samples in own:
        offset = round((part.start - piece.start) * piece.rate / SECOND)
        room = values[offset : offset + len(samples)]
        room[:] = samples[: len(room)]
        present[offset : offset + len(room)] = True
    return _reading(values, present)


def _salvaged(block: Block, salvage: Findings) -> Decoded:
    saved = [pair for each in salvage.blocks for pair in zip(each.pieces, each.decode(), strict=True)]
    return Decoded([_saved_of(piece, saved) for piece in block.pieces], salvage.warnings)


def decode(block: Block) -> Decoded:
    """Whatever is damaged, each piece keeps the length that its headers gave."""
    try:
        return Decoded(list(map(_reading, block.decode())))
    except DamagedBlockError as damage:
        return _salvaged(block, damage.salvage)
