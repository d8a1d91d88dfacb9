"""Joins a file's pieces into runs, of which an index needs few."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from seisterm.core.time import SECOND
from seisterm.core.trace import elapsed
from seisterm.io.waveforms.pieces import Block, Piece


class Place(NamedTuple):
    """Of a piece."""

    block: Block
    number: int  # Among the block's pieces.
    offset: int  # Of its first sample in the run.

    @property
    def piece(self) -> Piece:
        return self.block.pieces[self.number]


class Run(NamedTuple):
    piece: Piece  # For the whole of it.
    places: list[Place]


def _follows(piece: Piece, last: Place, first: Piece) -> bool:
    """It also keeps to the run's own clock, so that no sample's time is off by more than half an interval."""
    ends = last.piece.end, first.start + elapsed(last.offset + last.piece.count, first.rate)
    return all(abs(piece.start - end) * piece.rate < SECOND / 2 for end in ends)


def _whole(places: list[Place]) -> Piece:
    last = places[-1]
    picks = {name: time for place in reversed(places) for name, time in place.piece.picks.items()}
    count = last.offset + last.piece.count
    return replace(places[0].piece, count=count, stamped_end=last.piece.end, picks=picks, header=None)


def runs_in(blocks: Sequence[Block]) -> list[Run]:
    runs: list[list[Place]] = []
    latest: dict[object, list[Place]] = {}
    for block in blocks:
        for number, piece in enumerate(block.pieces):
            if not piece.count:
                continue
            kind = piece.id, piece.rate, piece.stream, piece.unit, piece.scale, piece.gain
            places = latest.get(kind)
            if places and _follows(piece, places[-1], places[0].piece):
                places.append(Place(block, number, places[-1].offset + places[-1].piece.count))
            else:
                latest[kind] = [Place(block, number, 0)]
                runs.append(latest[kind])
    return [Run(_whole(places), places) for places in runs]
