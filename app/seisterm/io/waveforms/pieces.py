"""The pieces of signal that a reader finds in a file."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from seisterm.core.header import Header
from seisterm.core.legend import Legend
from seisterm.core.log import Log
from seisterm.core.time import EARLIEST, LATEST
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Samples, elapsed
from seisterm.io.remarks import Remarks
from seisterm.io.stamps import Stamp


class Gain(NamedTuple):
    """What one count is, by a header whose format does not call for applying it."""

    factor: float
    unit: str


@dataclass(frozen=True)
class Piece:
    """What is known of a gap-free run of samples before they are decoded."""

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
    picks: Mapping[str, int] = field(default_factory=dict)
    stream: str = ""  # Keeps apart the channels that have one id.
    gain: Gain | None = None
    header: Header | None = None
    legend: Legend = field(default=Legend())

    @property
    def end(self) -> int:
        return self.start + elapsed(self.count, self.rate) if self.stamped_end is None else self.stamped_end

    def part(self, span: range) -> Piece:
        """Those samples alone, with their share of any drift."""
        if len(span) == self.count:
            return self
        start, end = (self.start + (self.end - self.start) * index // self.count for index in (span.start, span.stop))
        return replace(self, start=start, count=len(span), stamped_end=end)

    def checked(self) -> Piece:
        if not (LOWEST_RATE <= self.rate <= HIGHEST_RATE and EARLIEST < self.start <= self.end < LATEST):
            raise ValueError(f"a rate of {self.rate:g} Hz, or the time, is out of range")
        return self


@dataclass(frozen=True, eq=False)
class Block:
    """Pieces that are decoded together. Decoding waits until the memory for the whole trace is set aside."""

    path: Path
    pieces: Sequence[Piece]
    decode: Callable[[], Sequence[Samples]]
    narrowed: Callable[[set[str], int, int], Block] | None = None  # To the records of some ids between two times.

    @classmethod
    def holding(cls, path: Path, decoded: Sequence[tuple[Piece, Samples]]) -> Block:
        return cls(path, [piece for piece, _ in decoded], lambda: [samples for _, samples in decoded])

    def described(self, describe: Callable[[Piece], Piece]) -> Block:
        """With more known of each piece, also of those that narrowing or salvaging yields later."""

        def decode() -> Sequence[Samples]:
            try:
                return self.decode()
            except DamagedBlockError as damage:
                damage.salvage.blocks = [block.described(describe) for block in damage.salvage.blocks]
                raise

        def narrowed(ids: set[str], start: int, end: int) -> Block:
            assert self.narrowed
            return self.narrowed(ids, start, end).described(describe)

        return Block(self.path, list(map(describe, self.pieces)), decode, narrowed if self.narrowed else None)


@dataclass
class Findings(Remarks):
    """What the readers found, added to as they go."""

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
    """Raised by `Block.decode`, with what could be saved of the block."""

    def __init__(self, salvage: Findings) -> None:
        super().__init__()
        self.salvage = salvage
