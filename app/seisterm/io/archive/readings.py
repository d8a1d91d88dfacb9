"""Decodes the blocks of an archive's files by the layout that their headers gave, before any damage was known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core.stored import Reading
from seisterm.core.trace import Samples
from seisterm.io.assembly.decoding import decoded
from seisterm.io.waveforms.pieces import Block, Findings, Piece


class Decoded(NamedTuple):
    """Holds a block's samples by the layout that its headers gave, before any damage was known."""

    readings: list[Reading]  # One for each of the block's pieces.
    warnings: Sequence[str] = ()
    is_damaged: bool = False

    @property
    def size(self) -> int:
        return sum(reading.values.nbytes for reading in self.readings)


def _saved_of(piece: Piece, saved: Sequence[tuple[Piece, Samples]]) -> Reading:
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
    result = decoded(block)
    if not isinstance(result, Findings):
        return Decoded([Reading(values.astype(values.dtype.newbyteorder("="), copy=False)) for values in result])
    saved = [pair for each in result.blocks for pair in zip(each.pieces, each.decode(), strict=True)]
    return Decoded([_saved_of(piece, saved) for piece in block.pieces], result.warnings, is_damaged=True)
