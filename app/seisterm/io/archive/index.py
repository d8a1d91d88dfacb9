"""What many files hold, from their headers. The answer is cached by each file's size and modification time."""

import json
import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.legend import Legend
from seisterm.core.time import SECOND
from seisterm.core.trace import Integers
from seisterm.io import folders
from seisterm.io.archive.joining import RATE_TOLERANCE
from seisterm.io.archive.runs import runs_in
from seisterm.io.detection import scan_file
from seisterm.io.options import ReadOptions
from seisterm.io.remarks import Remarks
from seisterm.io.source import stamp_of
from seisterm.io.stamps import Stamp
from seisterm.io.waveforms.pieces import Gain, Piece
from seisterm.runtime import cache
from seisterm.runtime.jobs import in_parallel

_DETAILS = ("unit", "scale", "dated", "joinable", "azimuth", "dip", "picks", "stream", "gain", "legend")
_PLAIN = Piece("", 0, 1.0, 0)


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
    files: dict[Path, list[Piece]]  # A piece for each of its runs.
    remarks: Remarks
    stamps: dict[Path, Stamp]
    has_logs: bool

    @cached_property
    def pieces(self) -> list[Piece]:
        return [piece for pieces in self.files.values() for piece in pieces]

    @cached_property
    def channels(self) -> list[Coverage]:
        return coverage_of(self.pieces)


def _as_row(piece: Piece) -> list[Any]:
    numbers = [int(piece.start), float(piece.rate), int(piece.count), int(piece.end)]
    details = {name: value for name in _DETAILS if (value := getattr(piece, name)) != getattr(_PLAIN, name)}
    return [piece.id, *numbers, details]


def _as_piece(row: list[Any]) -> Piece:
    name, start, rate, count, end, details = row
    tuples = {key: kind(*details[key]) for key, kind in (("gain", Gain), ("legend", Legend)) if key in details}
    return Piece(name, start, rate, count, end, **(details | tuples))


class _Entry(NamedTuple):
    """What the cache holds of a file."""

    size: int
    modified: int
    rows: list[list[Any]]
    has_logs: bool


def _scanned(path: Path, options: ReadOptions) -> _Entry | SeistermError:
    try:
        _, size, modified = stamp_of(path)
        found = scan_file(path, options)
    except FormatError as error:
        return error
    return _Entry(size, modified, [_as_row(run.piece) for run in runs_in(found.blocks)], bool(found.logs))


def _cached(place: Path) -> dict[str, _Entry]:
    parts = cache.read_parts(place, 1)
    return {name: _Entry(*entry) for name, entry in json.loads(parts[0]).items()} if parts else {}


def _keep(place: Path, entries: dict[str, _Entry], listed: Collection[str]) -> None:
    kept = {name: entry for name, entry in entries.items() if name in listed or Path(name).exists()}
    cache.write_parts(place, [json.dumps(kept, default=lambda number: number.item()).encode()])
    cache.prune()


def survey(paths: Sequence[Path], options: ReadOptions) -> Index:
    place = cache.place_of("index", ([os.path.realpath(path) for path in paths], options.of_content))
    entries = _cached(place)
    remarks = Remarks()
    files = folders.files_in(paths, remarks)
    names = {path: str(path.absolute()) for path in files}
    stamps: dict[Path, Stamp] = {}
    for path in files:
        with suppress(FormatError):  # Scanning it will say so.
            stamps[path] = stamp_of(path)

    def is_known(path: Path) -> bool:
        entry = entries.get(names[path])
        return bool(entry and path in stamps and (entry.size, entry.modified) == stamps[path][1:])

    new = [path for path, named in files.items() if not is_known(path) and (named or not path.name.startswith("."))]
    faults: dict[Path, SeistermError] = {}
    done = 0
    try:
        for path, entry in zip(new, in_parallel(partial(_scanned, options=options), new), strict=True):
            if isinstance(entry, SeistermError):
                faults[path] = entry
            else:
                entries[names[path]] = entry
                stamps[path] = stamps[path]._replace(size=entry.size, modified=entry.modified)
                done += 1
    finally:
        if done:  # Also after a cancel, so that the next try goes on from there.
            _keep(place, entries, set(names.values()))

    def pieces_in(path: Path) -> list[Piece]:
        if path in faults:
            raise faults[path]
        return list(map(_as_piece, entries[names[path]].rows))

    found = dict(folders.each_file(files, pieces_in, remarks))
    return Index(found, remarks, stamps, any(entries[names[path]].has_logs for path in found))
