"""Opens a file to read, whether it is plain, compressed, or inside a container (a zip or tar file)."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from seisterm.core.errors import FileChangedError, FormatError, NotDataError
from seisterm.io.files import unpacking
from seisterm.io.files.stamps import FileVersion, Stamp, location

HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class Source:
    """Gives a file's content, unpacked if it is packed."""

    path: Path
    place: Path  # Where its bytes are, which is elsewhere for a file that is read as it once was.
    stamp: Stamp  # Of its container, if it is in one.
    version: FileVersion  # Also of its container.
    size: int
    unpacked: Callable[[], bytes] | None = None
    remark: str = ""  # On what unpacking has lost.

    @classmethod
    def _as_stored(cls, path: Path) -> Source:
        if holder := container_around(path):
            source = cls._member(cls.at(holder), path)
        else:
            stamp = Stamp.of(path)
            source = cls(path, location(path), stamp, FileVersion.of(location(path).stat()), stamp.size)
        if not source.size:
            raise NotDataError(f"{path}: the file is empty")
        return source

    @classmethod
    def _member(cls, holder: Source, path: Path) -> Source:
        name = PurePosixPath(*path.relative_to(holder.path).parts)
        contents = holder.contents()
        if name not in contents.files:
            raise FormatError(f"{path}: {contents.faults.get(name, 'no such file')}")
        size = len(contents.files[name])
        return cls(path, holder.place, holder.stamp, holder.version, size, lambda: holder.contents().files[name])

    @classmethod
    def at(cls, path: Path) -> Source:
        source = cls._as_stored(path)
        if not (method := source._compression()):
            return source
        content, whole = _unpacked(source, method)
        remark = "" if whole else f"{path}: the {method.name} stream is cut short, so the end of the data is lost"
        return replace(source, size=len(content), unpacked=partial(_unpacked_content, source, method), remark=remark)

    @classmethod
    def head_of(cls, path: Path, length: int = HEAD_BYTES) -> bytes:
        """Return the file's first bytes, which are enough to tell its format, without unpacking the rest."""
        source = cls._as_stored(path)
        if not (method := source._compression()):
            return source.read(0, length)
        with source.open() as file:
            return unpacking.unpacked_head(file, method, length) or cls.at(path).read(0, length)

    def _compression(self) -> unpacking.Method | None:
        """Return the method that compresses it, or None. A container's member was unpacked with the container."""
        return None if self.unpacked else unpacking.method_of(self.read(0, unpacking.SIGNATURE_BYTES))

    def contents(self) -> unpacking.Contents:
        """Return the members of this file, which must be a container."""
        return _contents(self.path, self.place, self.stamp, self.version)

    def open(self) -> BinaryIO:
        """Return the content, unless another file has taken its place since it was found."""
        if self.unpacked:
            return io.BytesIO(self.unpacked())
        file = self.place.open("rb")
        if not self.version.lives_on_in(FileVersion.of(os.fstat(file.fileno()))):
            file.close()
            raise FileChangedError(self.path)
        return file

    def read(self, offset: int = 0, length: int = -1) -> bytes:
        with self.open() as file:
            file.seek(offset)
            return file.read(length)


@lru_cache(maxsize=3)
def _unpacked(source: Source, method: unpacking.Method) -> unpacking.Unpacked:
    with source.open() as file:
        return unpacking.unpack(file, method, unpacking.Allowance(source.path, method.program))


def _unpacked_content(source: Source, method: unpacking.Method) -> bytes:
    return _unpacked(source, method).content


@lru_cache(maxsize=2)
def _contents(path: Path, place: Path, stamp: Stamp, version: FileVersion) -> unpacking.Contents:
    stored = Source(path, place, stamp, version, stamp.size)
    method = stored._compression()
    with io.BytesIO(_unpacked_content(stored, method)) if method else stored.open() as file:
        return unpacking.contents_of(file, path)


def forget_unpacked() -> None:
    _unpacked.cache_clear()
    _contents.cache_clear()


def is_container(path: Path) -> bool:
    try:
        return unpacking.is_container_head(Source.head_of(path, unpacking.CONTAINER_SIGNATURE_BYTES), path.name)
    except (FormatError, OSError):
        return False  # Reading it will say what is wrong.


def container_around(path: Path) -> Path | None:
    """Return the container that a path such as records.zip/a.mseed leads into, or None."""
    try:
        location(path).stat()
    except (NotADirectoryError, FileNotFoundError):
        holder = next((parent for parent in path.parents if location(parent).is_file()), None)
        return holder if holder and is_container(holder) else None
    except OSError:
        pass
    return None


def file_on_disk(path: Path) -> Path:
    """Return the file itself, or the container that holds it."""
    return container_around(path) or path


def stamp_of(path: Path) -> Stamp:
    return Stamp.of(file_on_disk(path))


def version_of(path: Path) -> FileVersion | None:
    """Return the version of the file, or of the container that holds it; None if it is not there."""
    return FileVersion.at(location(file_on_disk(path)))
