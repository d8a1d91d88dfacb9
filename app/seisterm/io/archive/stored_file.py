"""One file of an open archive: its samples and its overview, read when they are asked for."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import FormatError
from seisterm.core.stored import Reading
from seisterm.core.trace import Integers
from seisterm.io.archive import overview
from seisterm.io.archive.decoding import Decoded, Recent, decode
from seisterm.io.archive.overview import COARSE, Overview
from seisterm.io.archive.runs import Run, runs_in
from seisterm.io.detection import scan_file
from seisterm.io.options import ReadOptions
from seisterm.io.source import stamp_of
from seisterm.io.stamps import Stamp
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime import cache
from seisterm.runtime.jobs import checkpoint
from seisterm.runtime.memory import MIB

_BYTES_A_PIECE = 2000


class _Scan(NamedTuple):
    runs: list[Run]
    warnings: list[str]
    size: int  # In memory. Formats other than miniSEED are decoded as they are scanned.


_scans = Recent[_Scan](24 * MIB, lambda scan: scan.size)
_blocks = Recent[Decoded](24 * MIB, lambda decoded: decoded.size)
_overviews = Recent[Overview](8 * MIB, lambda known: known.extremes.nbytes)
_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


@contextmanager
def reading_warnings(warn: Callable[[str], object]) -> Iterator[None]:
    """It is told what is wrong with the files that are read inside, perhaps more than once and from other threads."""
    token = _listener.set(warn)
    try:
        yield
    finally:
        _listener.reset(token)


def _warn(warnings: Sequence[str]) -> None:
    if warn := _listener.get():
        for warning in warnings:
            warn(warning)


class StoredFile:
    def __init__(self, path: Path, stamp: Stamp, pieces: Sequence[Piece], options: ReadOptions) -> None:
        """`pieces` are its runs, as the index has them."""
        self.path = path
        self.stamp = stamp
        self.pieces = pieces
        self.coarse: Overview | None = None  # Once it is known, it stays in memory.
        self._options = options
        self._computing = threading.Lock()

    @cached_property
    def _cache_place(self) -> Path:
        return cache.place_of("overview", (str(self.path.absolute()), self._options.of_content))

    def first_bins(self, size: int) -> Integers:
        return overview.first_bins([piece.count for piece in self.pieces], size)

    def _scanned(self) -> _Scan:
        """A file that has only grown still holds the runs that it was opened with."""
        now = stamp_of(self.path)
        changed = FormatError(f"{self.path} has changed since it was opened; open its folder again")
        if now != self.stamp and now.size <= self.stamp.size:
            raise changed
        found = scan_file(self.path, self._options)
        by_start: dict[tuple[str, int], list[Run]] = {}
        for run in runs_in(found.blocks):
            by_start.setdefault((run.piece.id, run.piece.start), []).append(run)
        runs = []
        for piece in self.pieces:
            alike = by_start.get((piece.id, piece.start))
            if not alike or alike[0].piece.count < piece.count:
                raise changed
            runs.append(Run(piece, alike.pop(0).places))
        held = sum(piece.count for block in found.blocks if not block.narrowed for piece in block.pieces)
        return _Scan(runs, found.warnings, 8 * held + _BYTES_A_PIECE * len(found.pieces))

    def readings(self, run: int, span: slice) -> Iterator[Reading]:
        """Those samples of a run, in order."""
        scan = _scans.get(self, self._scanned)
        _warn(scan.warnings)
        for place in scan.runs[run].places:
            part = slice(max(span.start - place.offset, 0), min(span.stop - place.offset, place.piece.count))
            if part.start < part.stop:
                checkpoint()
                decoded = _blocks.get(place.block, partial(decode, place.block))
                _warn(decoded.warnings)
                values, present, _ = decoded.readings[place.number]
                yield Reading(values[part], None if present is None else present[part], place.piece.header)

    def recall_overview(self) -> None:
        """If the cache has it."""
        self.coarse = self.coarse or overview.cached(self._cache_place, self.stamp, COARSE)
        _warn(self.coarse.warnings if self.coarse else ())

    def _made_overview(self, size: int) -> Overview:
        with self._computing:
            if known := overview.cached(self._cache_place, self.stamp, size):
                return known
            scan = _scans.get(self, self._scanned)
            overviews = overview.computed(scan.runs, scan.warnings)
            overview.store(self._cache_place, self.stamp, overviews)
            self.coarse = overviews[COARSE]
            return overviews[size]

    def overview(self, size: int) -> Overview:
        """From memory, from the cache, or else from all of its samples. A file that cannot be read has empty bins."""
        try:
            if size != COARSE:
                known = _overviews.get(self, partial(self._made_overview, size))
            else:
                known = self.coarse = self.coarse or self._made_overview(size)
        except FormatError as error:
            known = overview.computed([Run(piece, []) for piece in self.pieces], [str(error)])[size]
            self.coarse = known if size == COARSE else self.coarse
        _warn(known.warnings)
        return known
