"""Tells the versions of a file apart, and reads files as they were at an earlier time."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import FormatError, NotDataError
from seisterm.runtime.paths import why_missing, with_folders

# While work is replayed: the files that it had read, and where the content of each is now.
_recorded: ContextVar[Mapping[Path, Path] | None] = ContextVar("recorded", default=None)
# What came through a pipe is kept in a temporary file, and goes by this name.
PIPED = Path("standard-input")
_piped_place: Path | None = None


class FileVersion(NamedTuple):
    """Tells a file from any that takes its place, even with its size and time. It may not outlast a remount."""

    inode: int
    size: int
    modified: int  # Nanoseconds.
    changed: int  # When the system last touched it, which no program can set back.

    @classmethod
    def of(cls, status: os.stat_result) -> "FileVersion":
        return cls(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)

    @classmethod
    def at(cls, place: Path) -> "FileVersion | None":
        """Return the version of the file there, or None if there is none."""
        try:
            return cls.of(place.stat())
        except OSError:
            return None

    def lives_on_in(self, now: "FileVersion | None") -> bool:
        """Tell whether the file is still the same, or has only grown, as a recorder's does."""
        return now is not None and (now == self or (now.inode == self.inode and now.size > self.size))


class Stamp(NamedTuple):
    """Holds what work remembers of a file that it has read. It survives a copy of the file."""

    path: Path  # Absolute.
    size: int
    modified: int  # Nanoseconds.

    @classmethod
    def of(cls, path: Path) -> "Stamp":
        """Return the stamp of a file, and refuse one that is missing or is not an ordinary file."""
        place = location(path)
        if reason := why_missing(place):
            raise FormatError(reason)
        status = place.stat()
        if not stat.S_ISREG(status.st_mode):
            raise NotDataError(f"{path}: not an ordinary file")
        return cls(path.absolute(), status.st_size, status.st_mtime_ns)

    def fits(self, place: Path) -> bool:
        try:
            status = place.stat()
        except OSError:
            return False
        return (status.st_size, status.st_mtime_ns) == (self.size, self.modified)


@contextmanager
def reading_from(places: Mapping[Path, Path] | None) -> Iterator[None]:
    """Read each of these files from its place while the context lasts, and let a folder hold no others."""
    token = _recorded.set(places)
    try:
        yield
    finally:
        _recorded.reset(token)


def places_in_force() -> Mapping[Path, Path] | None:
    """Return what `reading_from` was given, for reading more of the same files later."""
    return _recorded.get()


def hold_piped(place: Path | None) -> None:
    global _piped_place
    _piped_place = place


def location(path: Path) -> Path:
    """Return where a file's bytes are: at its path, unless work is being replayed or it came through a pipe."""
    recorded = _recorded.get()
    if recorded and path.absolute() in recorded:
        return recorded[path.absolute()]
    return _piped_place if _piped_place and path == PIPED else path


def recorded_like(pattern: Path) -> list[Path] | None:
    """Return the recorded files that match a wildcard, or whose folders do. None unless work is being replayed."""
    if not (recorded := _recorded.get()):
        return None
    whole = pattern.absolute()
    return sorted(path for path in recorded if any(each.match(str(whole)) for each in with_folders(path)))


def recorded_in(folder: Path) -> list[Path]:
    """Return the recorded files under a folder, in the order of a walk. There are none unless work is replayed."""
    recorded = _recorded.get()
    if not recorded or folder.absolute() in recorded:
        return []
    top = folder.absolute()
    inside = [path.relative_to(top) for path in recorded if path.is_relative_to(top)]
    inside.sort(key=lambda path: (path.parent.parts, path.name))
    return [folder / path for path in inside if ".." not in path.parts]
