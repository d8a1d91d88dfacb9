"""Decides whether files are read into memory, or left where they are as an archive."""

import math
import os
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from pathlib import Path

from seisterm.io import folders
from seisterm.io.archive.index import Index, survey
from seisterm.io.archive.selection import Selection
from seisterm.io.archive.stored_traces import Archive
from seisterm.io.assembly.in_memory import BYTES_A_SAMPLE
from seisterm.io.options import ReadOptions
from seisterm.io.reading import Recording, as_recording, read
from seisterm.io.stamps import location
from seisterm.runtime import memory

MOST_SAMPLES = 300_000_000  # Eleven days of three channels at 100 Hz.
_MOST_SURVEYED = 30_000_000
_MOST_SAMPLES_A_BYTE = 5  # Steim-2 holds under 2, and compression may add to that.


class Purpose(Enum):
    MEMORY = auto()  # All of it is read, or it is refused.
    APP = auto()  # It never holds more than MOST_SAMPLES at once.
    SCRIPT = auto()  # A step may take all that memory holds.
    SURVEY = auto()  # It is only gone through, a part at a time, so far less is worth holding.


def _sizes(path: Path) -> Iterator[int]:
    if path.is_file():
        yield path.stat().st_size
        return
    seen = set()
    for folder, inner, names in os.walk(path, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            inner.clear()
            continue
        seen.add(real)
        yield from (file.stat().st_size for name in names if (file := Path(folder, name)).is_file())


def _surely_fit(paths: Sequence[Path], most: int) -> bool:
    total = 0
    for size in (size for named in paths for path in folders.matching(named) for size in _sizes(location(path))):
        total += size
        if total * _MOST_SAMPLES_A_BYTE > most:
            return False
    return True


def _count(index: Index, options: ReadOptions) -> int:
    selection = Selection.of(options, index.pieces)
    return sum(len(selection.span(piece)) for piece in index.pieces if selection.names(piece.id))


def _fits_in_memory(count: int) -> bool:
    return memory.fits(count * BYTES_A_SAMPLE)


def index_if_too_large(paths: Sequence[Path], options: ReadOptions, most: int | None = None) -> Index | None:
    most = most or MOST_SAMPLES
    if _surely_fit(paths, most):
        return None
    index = survey(paths, options)
    count = _count(index, options)
    return index if count > most or not _fits_in_memory(count) else None


def read_any_size(paths: Sequence[Path], options: ReadOptions, purpose: Purpose) -> Recording:
    most = _MOST_SURVEYED if purpose == Purpose.SURVEY else None
    if purpose == Purpose.MEMORY or (index := index_if_too_large(paths, options, most)) is None:
        return read(paths, options)
    return as_recording(Archive(paths, index, options, MOST_SAMPLES if purpose == Purpose.APP else math.inf))
