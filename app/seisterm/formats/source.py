"""A file to read, and the pieces of signal that a reader finds in it."""

from __future__ import annotations

import io
import stat
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from seisterm.core.errors import FormatError, NotDataError, SeistermError
from seisterm.core.time import EARLIEST, LATEST
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Samples, elapsed
from seisterm.core.workspace import Log
from seisterm.formats import unpacking

HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say for itself, and which part of it is wanted."""

    rate: float | None = None
    unit: str | None = None
    decimal: str | None = None  # "point" or "comma"
    time_column: bool | None = None
    date_order: str | None = None  # "dmy" or "mdy"
    metadata: Path | None = None
    channels: str | None = None  # Patterns, separated by commas.
    start: str | None = None  # UTC, or seconds from the earliest sample.
    end: str | None = None

    def __post_init__(self) -> None:
        if self.rate is not None and not LOWEST_RATE <= self.rate <= HIGHEST_RATE:
            raise SeistermError(f"a rate of {self.rate:g} Hz is outside 1e-7 to 1e7 Hz")

    @property
    def selects(self) -> bool:
        return (self.channels, self.start, self.end) != (None, None, None)


def _stamp(path: Path) -> tuple[int, int]:
    """The size and modification time of what must be an ordinary file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise FormatError(f"{path}: no such file") from None
    if not stat.S_ISREG(status.st_mode):
        raise NotDataError(f"{path}: not an ordinary file")
    if not status.st_size:
        raise NotDataError(f"{path}: the file is empty")
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class Source:
    """A file's content, unpacked if it is gzip."""

    path: Path
    size: int
    packed: tuple[int, int] | None = None
    cut_short: bool = False

    @classmethod
    def at(cls, path: Path) -> Source:
        stamp = _stamp(path)
        if cls(path, 0).read(0, 3) != unpacking.MAGIC:
            return cls(path, stamp[0])
        content, whole = unpacking.unpacked(path, stamp)
        return cls(path, len(content), stamp, not whole)

    @classmethod
    def head_of(cls, path: Path) -> bytes:
        """Enough to tell the format, without unpacking the rest."""
        head = cls(path, _stamp(path)[0]).read(0, HEAD_BYTES)
        return unpacking.unpacked_head(path, HEAD_BYTES) if head.startswith(unpacking.MAGIC) else head

    def open(self) -> BinaryIO:
        return io.BytesIO(unpacking.unpacked(self.path, self.packed)[0]) if self.packed else self.path.open("rb")

    def read(self, offset: int = 0, length: int = -1) -> bytes:
        with self.open() as file:
            file.seek(offset)
            return file.read(length)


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

    @property
    def end(self) -> int:
        return self.start + elapsed(self.count, self.rate) if self.stamped_end is None else self.stamped_end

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


@dataclass
class Findings:
    """What the readers found, added to as they go."""

    blocks: list[Block] = field(default_factory=list)
    logs: list[Log] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, more: Findings) -> None:
        self.blocks += more.blocks
        self.logs += more.logs
        self.warnings += more.warnings


class DamagedBlockError(Exception):
    """Raised by `Block.decode`, with what could be saved of the block."""

    def __init__(self, salvage: Findings) -> None:
        super().__init__()
        self.salvage = salvage
