"""What many files hold, from their headers. The answer is cached by each file's size and modification time."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.core.trace import Integers
from seisterm.io import folders
from seisterm.io.archive.joining import RATE_TOLERANCE
from seisterm.io.detection import scan_file
from seisterm.io.options import ReadOptions
from seisterm.io.source import stamp_of
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime import atomic
from seisterm.runtime.user_folders import cache_folder

VERSION = 2


class Coverage(NamedTuple):
    """Of one channel. Intervals are rows of start and end."""

    id: str
    rate: float
    unit: str | None
    runs: Integers
    overlaps: Integers

    @property
    def start(self) -> int:
        return int(self.runs[0, 0])

    @property
    def end(self) -> int:
        return int(self.runs[-1, 1])

    @property
    def covered(self) -> int:
        """In nanoseconds."""
        return int(np.diff(self.runs).sum())

    @property
    def samples(self) -> int:
        return round(self.covered * self.rate / SECOND)


def extent_of(channels: Sequence[Coverage]) -> tuple[int, int]:
    return min(channel.start for channel in channels), max(channel.end for channel in channels)


def coverage_of(pieces: Sequence[Piece]) -> list[Coverage]:
    """In the order first met."""
    channels: dict[str, list[list[Piece]]] = {}
    for piece in pieces:
        groups = channels.setdefault(piece.id, [])
        group = next((group for group in groups if abs(group[0].rate / piece.rate - 1) < RATE_TOLERANCE), None)
        if group:
            group.append(piece)
        else:
            groups.append([piece])
    found = []
    for group in (group for groups in channels.values() for group in groups):
        starts, ends = np.array(sorted((piece.start, piece.end) for piece in group)).T
        reached, slack = np.maximum.accumulate(ends), SECOND / group[0].rate / 2
        breaks, doubled = (
            np.flatnonzero(starts[1:] - reached[:-1] > slack),
            np.flatnonzero(reached[:-1] - starts[1:] > slack),
        )
        runs = np.column_stack([starts[np.append(0, breaks + 1)], reached[np.append(breaks, -1)]])
        overlaps = np.column_stack([starts[doubled + 1], np.minimum(reached[doubled], ends[doubled + 1])])
        found.append(Coverage(group[0].id, group[0].rate, group[0].unit, runs, overlaps))
    return found


@dataclass(frozen=True, eq=False)
class Index:
    files: dict[Path, list[Piece]]
    warnings: list[str]

    @cached_property
    def pieces(self) -> list[Piece]:
        return [piece for pieces in self.files.values() for piece in pieces]

    @cached_property
    def channels(self) -> list[Coverage]:
        return coverage_of(self.pieces)


class _Row(NamedTuple):
    """A piece as the cache holds it."""

    id: str
    start: int
    rate: float
    samples: int
    end: int
    unit: str | None


def _rows(path: Path, options: ReadOptions) -> list[_Row]:
    """Pieces that follow each other become one row, which keeps the cache small."""
    rows: list[_Row] = []
    latest: dict[tuple[str, float], int] = {}
    for piece in (piece for block in scan_file(path, options).blocks for piece in block.pieces if piece.count):
        place = latest.get((piece.id, piece.rate))
        if place is not None and abs(piece.start - rows[place].end) * piece.rate < SECOND / 2:
            rows[place] = rows[place]._replace(samples=rows[place].samples + int(piece.count), end=int(piece.end))
        else:
            latest[piece.id, piece.rate] = len(rows)
            rows.append(
                _Row(piece.id, int(piece.start), float(piece.rate), int(piece.count), int(piece.end), piece.unit)
            )
    return rows


def _cached(path: Path) -> dict[str, Any]:
    """A cache that is missing, damaged or from another version is only slower."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads(path.read_bytes())
        if stored["version"] == VERSION:
            kinds = (str, int, float, int, int)
            return {
                name: (stamp, rows)
                for name, (stamp, rows) in stored["files"].items()
                if all(tuple(map(type, row[:-1])) == kinds for row in rows)
            }
    return {}


def survey(paths: Sequence[Path], options: ReadOptions) -> Index:
    subject = (
        [os.path.realpath(path) for path in paths],
        options.rate,
        options.decimal,
        options.time_column,
        options.date_order,
        options.time_unit,
        options.wrapped,
    )
    cache = cache_folder() / f"index-{hashlib.sha256(json.dumps(subject).encode()).hexdigest()[:24]}.json"
    known, entries, warnings = _cached(cache), dict[str, Any](), list[str]()

    def pieces_in(path: Path) -> list[Piece]:
        _, size, modified = stamp_of(path)
        name, stamp = str(path.absolute()), [size, modified]
        entries[name] = known[name] if name in known and known[name][0] == stamp else (stamp, _rows(path, options))
        return [Piece(*row) for row in entries[name][1]]

    try:
        return Index(dict(folders.each_file(folders.files_in(paths, warnings), pieces_in, warnings)), warnings)
    finally:
        # Also after a cancel, so that the next try goes on from there.
        if any(entry is not known.get(name) for name, entry in entries.items()):
            with suppress(OSError, SeistermError):
                cache.parent.mkdir(parents=True, exist_ok=True)
                kept = {
                    name: entry for name, entry in (known | entries).items() if name in entries or Path(name).exists()
                }
                atomic.write_cache(cache, json.dumps({"version": VERSION, "files": kept}))
