"""Joins the pieces that follow each other in a file into runs, and sorts runs by channel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.clock import Ties
from seisterm.core.components import are_turned
from seisterm.core.header import Header
from seisterm.core.time import HOUR, SECOND, leap_between
from seisterm.core.trace import Samples, floats
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.pieces import Block, Piece, bends_of, follows

_RATE_TOLERANCE = 1e-4
_COMPARED_AT_ONCE = 1 << 20  # Samples.
# Samples by which a record may begin too early and still be the next. The ties share that out between both sides.
MOST_SLIP = 1.5
_LATEST_LEAP = HOUR  # A digitizer may set its clock back only at the next lock.
LONGEST_RECORD = 8192  # Samples. The record that spans a leap second is still timed as before it.


@dataclass(eq=False, slots=True)
class Run:
    """Describes samples that were stored in a row, without a gap. Each way in has a subclass that reads them."""

    piece: Piece  # For the whole of it, in the trace's unit.
    path: Path
    has_floats: bool

    def read(self, span: range) -> Samples:
        """Return those samples as they are stored."""
        raise NotImplementedError

    @property
    def headers(self) -> list[Header]:
        return [self.piece.header] if self.piece.header else []

    def values(self, span: range) -> Samples:
        """Return those samples in the trace's unit."""
        samples = self.read(span)
        return samples if self.piece.scale == 1 else floats(samples) * self.piece.scale

    def repeats(self, span: range, other: Run, other_span: range) -> bool:
        """Tell whether its samples in `span` are exactly the other's in `other_span`."""
        parts = (slice(low, low + _COMPARED_AT_ONCE) for low in range(0, len(span), _COMPARED_AT_ONCE))
        return all(np.array_equal(self.values(span[part]), other.values(other_span[part])) for part in parts)


class Place(NamedTuple):
    """Locates one piece of a run, in its block and in the run."""

    block: Block
    number: int  # Among the block's pieces.
    offset: int  # Of its first sample in the run.

    @property
    def piece(self) -> Piece:
        return self.block.pieces[self.number]


def parts_in(places: Sequence[Place], span: range) -> Iterator[tuple[Place, slice]]:
    """Yield the pieces that hold those samples of a run, each with its own share of them."""
    for place in places:
        low = max(span.start - place.offset, 0)
        high = min(span.stop - place.offset, place.piece.count)
        if low < high:
            yield place, slice(low, high)


def _whole(places: Sequence[Place]) -> Piece:
    first, last = places[0].piece, places[-1].piece
    if len(places) == 1:
        return first
    count = places[-1].offset + last.count
    points = [
        (place.offset + index, time) for place in places for index, time in ((0, place.piece.start), *place.piece.bends)
    ]
    bends = bends_of(Ties(*np.array([*points, (count, last.end)], np.int64).T), first.rate)
    picks = tuple(pick for place in places for pick in place.piece.picks)
    return replace(first, count=count, stamped_end=last.end, bends=bends, picks=picks)


def continues(piece: Piece, before: Piece) -> bool:
    """Tell whether the piece goes on in the run that ends with the other. A suspect record is a run by itself."""
    if piece.is_suspect or before.is_suspect:
        return False
    return follows(piece.start - before.end, piece.rate) and not are_turned(before, piece)


def runs_in(blocks: Sequence[Block]) -> list[tuple[Piece, list[Place]]]:
    """Return each run's samples as one piece, with the places of its parts. They are in the order first met."""
    runs: list[list[Place]] = []
    latest: dict[object, list[Place]] = {}
    for block in blocks:
        for number, piece in enumerate(block.pieces):
            if not piece.count:
                continue
            kind = block.path, piece.id, piece.rate, piece.stream, piece.unit, piece.scale, piece.gain
            places = latest.get(kind)
            if places and continues(piece, places[-1].piece):
                places.append(Place(block, number, places[-1].offset + places[-1].piece.count))
            else:
                latest[kind] = [Place(block, number, 0)]
                runs.append(latest[kind])
    return [(_whole(places), places) for places in runs]


def in_its_unit(piece: Piece, options: ReadOptions) -> Piece:
    """Return the piece with the unit and the scale that the options give it. One without a unit is in counts."""
    if piece.gain and options.use_gain:
        return replace(piece, unit=piece.gain.unit, scale=piece.gain.factor)
    if piece.unit is None and options.unit:
        unit, scale = units.parse(options.unit)
        return replace(piece, unit=unit, scale=piece.scale * scale)
    return piece


def have_one_rate(first: float, other: float) -> bool:
    return abs(first - other) < _RATE_TOLERANCE * max(first, other) or first == other


def by_channel(runs: Iterable[Run]) -> list[list[Run]]:
    """Return the runs in groups of one id, unit, rate and orientation, in the order first met."""
    channels: list[list[Run]] = []
    by_name: dict[object, list[list[Run]]] = {}
    for run in runs:
        piece = run.piece
        name = piece.id, piece.stream, piece.unit or units.COUNTS, None if piece.joinable else run.path
        for channel in by_name.setdefault(name, []):
            if have_one_rate(channel[0].piece.rate, piece.rate) and not are_turned(channel[0].piece, piece):
                channel.append(run)
                break
        else:
            channels.append([run])
            by_name[name].append(channels[-1])
    return channels


def leap_before(start: int, last_end: int, rate: float) -> int | None:
    """Return the midnight after a leap second, if that is why a record starts a second before the last one's end."""
    if abs(last_end - start - SECOND) >= min(SECOND / rate, SECOND) / 2:
        return None
    return leap_between(start - _LATEST_LEAP, last_end + SECOND // 2)
