"""Reads the samples and the overview of one file of an open archive, when they are asked for."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import FileChangedError, FormatError
from seisterm.core.stored import Reading
from seisterm.core.trace import Integers
from seisterm.io.archive import overview
from seisterm.io.archive.index import IndexedFile, scanned
from seisterm.io.archive.overview import COARSE, Overview
from seisterm.io.assembly.decoding import Decoded, SizedCache, decode
from seisterm.io.assembly.runs import Place, parts_in, runs_in
from seisterm.io.files.source import file_on_disk
from seisterm.io.files.stamps import FileVersion, location, places_in_force, reading_from
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime import cache
from seisterm.runtime.jobs import checkpoint
from seisterm.runtime.memory import MIB

_BYTES_A_PIECE = 2000


class _Scan(NamedTuple):
    runs: list[tuple[Piece, Sequence[Place]]]
    size: int  # In memory. Formats other than miniSEED are decoded as they are scanned.


_scans = SizedCache[_Scan](24 * MIB, lambda scan: scan.size)
_blocks = SizedCache[Decoded](24 * MIB, lambda decoded: decoded.size)
_overviews = SizedCache[Overview](8 * MIB, lambda known: known.extremes.nbytes)
_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


@contextmanager
def reading_warnings(warn: Callable[[str], object]) -> Iterator[None]:
    """Call `warn` with each fault of the files read in this context, perhaps repeatedly and from other threads."""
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
    def __init__(self, path: Path, entry: IndexedFile, options: ReadOptions) -> None:
        self.path = path
        self.entry = entry
        self.pieces = entry.pieces  # Its runs.
        self.coarse: Overview | None = None  # Once it is known, it stays in memory.
        self.is_damaged = False  # Whether some samples of its runs have turned out not to be there.
        self._options = options
        self._places = places_in_force()
        self._place = location(file_on_disk(path))
        self._computing = threading.Lock()

    @cached_property
    def _cache_place(self) -> Path:
        return cache.place_of("overview", (str(self.path.absolute()), self._options.of_content))

    @property
    def subject(self) -> list[int]:
        """Return what everything that is cached of its runs depends on."""
        return [*self.entry.version, self.entry.is_verified]

    @property
    def has_changed(self) -> bool:
        return FileVersion.at(self._place) != self.entry.version

    @property
    def is_replaced(self) -> bool:
        return not self.entry.version.lives_on_in(FileVersion.at(self._place))

    def first_bins(self, size: int) -> Integers:
        return overview.first_bins([piece.count for piece in self.pieces], size)

    def _scanned(self) -> _Scan:
        """Return where its runs are now. A file that has only grown still holds those that it was opened with."""
        with reading_from(self._places):
            found = scanned(self.path, self._options, self.entry.is_verified)
        by_start: dict[tuple[str, int], list[tuple[Piece, list[Place]]]] = {}
        for piece, places in runs_in(found.blocks):
            by_start.setdefault((piece.id, piece.start), []).append((piece, places))
        runs: list[tuple[Piece, Sequence[Place]]] = []
        for piece in self.pieces:
            alike = by_start.get((piece.id, piece.start))
            if not alike or alike[0][0].count < piece.count:
                raise FileChangedError(self.path)
            runs.append((piece, alike.pop(0)[1]))
        held = sum(piece.count for block in found.blocks if not block.narrowed for piece in block.pieces)
        return _Scan(runs, 8 * held + _BYTES_A_PIECE * len(found.pieces))

    def _scan(self) -> _Scan:
        now = FileVersion.at(self._place)
        if now and not self.entry.version.lives_on_in(now):
            raise FileChangedError(self.path)
        return _scans.get((self, now), self._scanned)

    def readings(self, run: int, span: range) -> Iterator[Reading]:
        """Yield those samples of a run, in order."""
        for place, part in parts_in(self._scan().runs[run][1], span):
            checkpoint()
            decoded = _blocks.get(place.block, partial(decode, place.block))
            self._take_note(decoded)
            values, present, _ = decoded.readings[place.number]
            yield Reading(values[part], None if present is None else present[part], place.piece.header)

    def _take_note(self, found: Decoded | Overview) -> None:
        self.is_damaged |= found.is_damaged
        _warn(found.warnings)

    def recall_overview(self) -> None:
        """Take its coarse overview from the cache, if that has it."""
        self.coarse = self.coarse or overview.cached(self._cache_place, self.subject, COARSE)
        if self.coarse:
            self._take_note(self.coarse)

    def _made_overview(self, size: int) -> Overview:
        with self._computing:
            if known := overview.cached(self._cache_place, self.subject, size):
                return known
            overviews = overview.computed(self._scan().runs)
            overview.store(self._cache_place, self.subject, overviews)
            self.coarse = overviews[COARSE]
            return overviews[size]

    def overview(self, size: int) -> Overview:
        """Return its overview from memory, the cache, or else its samples. An unreadable file has empty bins."""
        try:
            if size != COARSE:
                known = _overviews.get(self, partial(self._made_overview, size))
            else:
                known = self.coarse = self.coarse or self._made_overview(size)
        except FormatError as error:
            known = overview.computed([(piece, []) for piece in self.pieces])[size]
            if size == COARSE:
                self.coarse = known
            if not isinstance(error, FileChangedError):
                _warn([str(error)])
        self._take_note(known)
        return known
