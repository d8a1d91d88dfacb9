"""Describes the pieces of signal that a reader finds in a file, and the rule for gaps between them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.clock import TOLERANCE, Ties
from seisterm.core.header import Header, Legend, Log
from seisterm.core.picks import Pick
from seisterm.core.time import EARLIEST, LATEST, SECOND, elapsed
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Samples
from seisterm.io.files.stamps import Stamp
from seisterm.io.options import Remarks


class Gain(NamedTuple):
    """Gives the value of one count, from a header whose format does not call for applying it."""

    factor: float
    unit: str


def longest_pause(rate: Any) -> Any:
    """Return the nanoseconds by which a record may begin after the last one's end and still follow it."""
    return SECOND / rate / 2


def is_gap(lateness: Any, rate: Any) -> Any:
    """Tell whether records that begin so many nanoseconds after the last one's end have a gap before them."""
    return lateness > longest_pause(rate)


def follows(lateness: int, rate: float) -> bool:
    """Tell whether records so late have neither gap nor overlap. Each counts from the last, so drift makes none."""
    return not is_gap(abs(lateness), rate)


def bends_of(ties: Ties, rate: float, tolerance: float = TOLERANCE / 2) -> Sequence[Sequence[int]]:
    """Return the `bends` of a piece, from the times of its records' first samples and of its end.

    `tolerance` is in samples.
    """
    indices, times = ties.simplified(tolerance * SECOND / rate)
    return tuple(zip(indices[1:-1].tolist(), times[1:-1].tolist(), strict=True))


@dataclass(slots=True)
class Piece:
    """Describes a gap-free run of samples before they are decoded. Only its reader may change it."""

    id: str
    start: int
    rate: float
    count: int
    stamped_end: int | None = None  # By the last record's own time, which may have drifted from start + count/rate.
    unit: str | None = None
    scale: float = 1.0  # From the file's numbers to `unit`.
    dated: bool = True
    joinable: bool = True  # Whether the id names a channel, so that pieces from other files belong with it.
    azimuth: float | None = None
    dip: float | None = None
    picks: tuple[Pick, ...] = ()
    stream: str = ""  # Keeps apart the channels that have one id.
    gain: Gain | None = None
    header: Header | None = None
    legend: Legend = field(default=Legend())
    # The numbers and times of the samples at which its records' times bend away from a line from start to end.
    bends: Sequence[Sequence[int]] = ()
    is_suspect: bool = False  # Whether it is a record that has failed its check.

    @property
    def end(self) -> int:
        return self.start + elapsed(self.count, self.rate) if self.stamped_end is None else self.stamped_end

    @property
    def ties(self) -> Ties:
        """Return the times of its first sample, of its bends, and of the place after its last sample."""
        return Ties(*np.array([(0, self.start), *self.bends, (self.count, self.end)], np.int64).T)

    def time_of(self, index: int) -> int:
        """Return the time of the sample with that index, by the records' own times."""
        if self.bends:
            return int(self.ties.times_at(np.array(index)))
        return self.start + (self.end - self.start) * index // self.count

    def place_of(self, time: int) -> float:
        """Return the samples from its start to that time by its records' own times, and outside it by the rate."""
        inside = min(max(time, self.start), self.end)
        beyond = (time - inside) * self.rate / SECOND
        if self.bends:
            indices, times = self.ties
            return float(np.interp(inside - self.start, times - self.start, indices)) + beyond
        if abs(self.end - self.start - elapsed(self.count, self.rate)) <= 2:
            return (time - self.start) * self.rate / SECOND
        return (inside - self.start) * self.count / max(self.end - self.start, 1) + beyond

    def part(self, span: range) -> Piece:
        """Return the piece that holds only those samples, with their share of any drift."""
        if len(span) == self.count:
            return self
        bends = tuple((index - span.start, time) for index, time in self.bends if span.start < index < span.stop)
        start, end = self.time_of(span.start), self.time_of(span.stop)
        return replace(self, start=start, count=len(span), stamped_end=end, bends=bends)

    def shifted(self, shift: int) -> Piece:
        bends = tuple((index, time + shift) for index, time in self.bends)
        return replace(self, start=self.start + shift, stamped_end=self.end + shift, bends=bends)

    def checked(self) -> Piece:
        """Return the piece, or raise ValueError if its rate or its times are out of range."""
        if not (LOWEST_RATE <= self.rate <= HIGHEST_RATE and EARLIEST < self.start <= self.end < LATEST):
            raise ValueError(f"a rate of {self.rate:g} Hz, or the time, is out of range")
        return self


@dataclass(frozen=True, eq=False)
class Block:
    """Groups pieces that are decoded together. Decoding waits until the memory for the whole trace is set aside."""

    path: Path
    pieces: Sequence[Piece]
    decode: Callable[[], Sequence[Samples]]
    narrowed: Callable[[set[str], int, int], Block] | None = None  # To the records of some ids between two times.
    has_floats: bool = False  # As a processed copy has, and a digitizer's counts have not.

    @classmethod
    def holding(cls, path: Path, decoded: Sequence[tuple[Piece, Samples]]) -> Block:
        """Return a block of samples that are decoded already."""
        arrays = [samples for _, samples in decoded]
        has_floats = any(samples.dtype.kind == "f" for samples in arrays)
        return cls(path, [piece for piece, _ in decoded], lambda: arrays, has_floats=has_floats)

    def described(self, describe: Callable[[Piece], Piece]) -> Block:
        """Return the block with `describe` applied to each piece, also to those narrowed or salvaged later."""

        def decode() -> Sequence[Samples]:
            try:
                return self.decode()
            except DamagedBlockError as damage:
                damage.salvage.blocks = [block.described(describe) for block in damage.salvage.blocks]
                raise

        def narrowed(ids: set[str], start: int, end: int) -> Block:
            assert self.narrowed
            return self.narrowed(ids, start, end).described(describe)

        pieces = list(map(describe, self.pieces))
        return replace(self, pieces=pieces, decode=decode, narrowed=narrowed if self.narrowed else None)


@dataclass
class Findings(Remarks):
    """Collects what the readers find, as they go."""

    blocks: list[Block] = field(default_factory=list)
    logs: list[Log] = field(default_factory=list)
    sources: list[Stamp] = field(default_factory=list)

    @property
    def pieces(self) -> list[Piece]:
        return [piece for block in self.blocks for piece in block.pieces]

    def add(self, more: Findings) -> None:
        self.blocks += more.blocks
        self.logs += more.logs
        self.sources += more.sources
        self.include(more)


class DamagedBlockError(Exception):
    """Signals that `Block.decode` met damage, and carries what could be saved of the block."""

    def __init__(self, salvage: Findings) -> None:
        super().__init__()
        self.salvage = salvage
