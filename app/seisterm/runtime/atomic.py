"""Writes files completely or not at all."""

import os
import platform
import re
import shutil
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple

from seisterm.core.errors import CancelledError, ExistsError, SeistermError
from seisterm.core.text import listed
from seisterm.runtime.jobs import checkpoint
from seisterm.runtime.paths import refuse_loop

_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
_TEMPORARY = re.compile(r"\..*\.(?:(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[0-9a-f]{8}\.part")
_LONGEST_SAVE = 86_400  # Seconds. After that, not even another machine is still writing the file.
_IDLE_FOR_BUSY = 20  # A folder is searched again only after so many times a search's length, or 0.2 s.
_UNCHANGED = "nothing was changed"
_COARSEST_CLOCK = 2 * 10**9  # Nanoseconds, as on a FAT card.

# Told of each file just before it takes its name, while any earlier file of that name is still there.
before_writing: ContextVar[Callable[[Path], None] | None] = ContextVar("before_writing", default=None)
_next_look: dict[Path, float] = {}
_in_use = threading.RLock()
_unfinished: set[Path] = set()
_abandoned = threading.Event()


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{_MACHINE}-{os.getpid()}-{os.urandom(4).hex()}.part")


def _has_ended(process: int) -> bool:
    import psutil

    try:
        return bool(psutil.Process(process).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _is_left_over(path: Path, name: re.Match[str]) -> bool:
    if name["machine"] == _MACHINE and int(name["process"]) != os.getpid() and _has_ended(int(name["process"])):
        return True
    status = path.stat()
    return max(status.st_mtime, status.st_ctime) < time.time() - _LONGEST_SAVE


def _remove_leftovers(folder: Path) -> None:
    """Remove the temporary files that killed processes have left in the folder, unless it was just searched."""
    began = time.monotonic()
    if began < _next_look.get(folder, 0):
        return
    with suppress(OSError):
        for name in filter(None, map(_TEMPORARY.fullmatch, os.listdir(folder))):  # noqa: PTH208 (Paths cost more.)
            with suppress(OSError):
                if _is_left_over(folder / name[0], name):
                    (folder / name[0]).unlink()
    _next_look[folder] = began + min(_IDLE_FOR_BUSY * (time.monotonic() - began), 0.2)


def abandon() -> None:
    """Remove what any thread has half written, and let none begin again, since the process is ending."""
    with _in_use:
        _abandoned.set()
        for temporary in list(_unfinished):
            with suppress(OSError):
                temporary.unlink()


def check_writable(path: Path, overwrite: bool) -> None:
    refuse_loop(path)
    if path.exists() and not path.is_file():
        raise SeistermError(f"{path} is a folder or a device, not a file")
    if not path.parent.is_dir():
        raise SeistermError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not overwrite:
        raise ExistsError(path)


@contextmanager
def _explaining_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SeistermError(f"cannot write {path}: {error.strerror or error}; {_UNCHANGED}") from None


class _Draft(NamedTuple):
    path: Path
    target: Path  # The same, past any links.
    temporary: Path


def _inherit_metadata(draft: _Draft) -> None:
    """Give the new file the old one's permissions, and a time that tells the two apart."""
    shutil.copymode(draft.target, draft.temporary)
    old, new = draft.target.stat(), draft.temporary.stat()
    if new.st_mtime_ns == old.st_mtime_ns:
        with suppress(OSError):
            os.utime(draft.temporary, ns=(new.st_atime_ns, old.st_mtime_ns + _COARSEST_CLOCK))


class Batch:
    """Writes files that take their names together, once all are whole and on the disk. Only one is open at a time."""

    def __init__(self, overwrite: bool) -> None:
        self._overwrite = overwrite
        self._drafts: list[_Draft] = []
        # Where the files that are replaced wait, until all the new have their names.
        self._earlier: dict[Path, Path] = {}

    def __enter__(self) -> "Batch":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if not failure:
                self._commit()
        finally:
            for temporary in (*(draft.temporary for draft in self._drafts), *self._earlier.values()):
                with suppress(OSError):
                    temporary.unlink()
                _unfinished.discard(temporary)

    @contextmanager
    def file(self, path: Path) -> Iterator[BinaryIO]:
        with _explaining_errors(path):
            check_writable(path, self._overwrite)
            target = Path(os.path.realpath(path))
            _remove_leftovers(target.parent)
            temporary = _temporary_beside(target)
            with _in_use:
                if _abandoned.is_set():
                    raise CancelledError
                self._drafts.append(_Draft(path, target, temporary))
                _unfinished.add(temporary)
                file = temporary.open("xb", buffering=1 << 20)
            with file:
                yield file
                file.flush()
                os.fsync(file.fileno())

    def _commit(self) -> None:
        for draft in self._drafts:
            checkpoint()
            with _explaining_errors(draft.path):
                check_writable(draft.path, self._overwrite)
                if notify := before_writing.get():
                    notify(draft.target)
                if draft.target.exists():
                    _inherit_metadata(draft)
                    if draft is not self._drafts[-1]:
                        self._set_aside(draft.target)
        with _in_use:
            if _abandoned.is_set():
                raise CancelledError
            try:
                self._rename(self._drafts)
            except KeyboardInterrupt:
                # Some have their names already, so the rest get theirs before the process ends.
                self._rename([draft for draft in self._drafts if draft.temporary.exists()])
                raise

    def _set_aside(self, target: Path) -> None:
        """Give the file a second name, or else make a copy. It keeps its own, so a kill loses nothing."""
        self._earlier[target] = earlier = _temporary_beside(target)
        _unfinished.add(earlier)
        try:
            earlier.hardlink_to(target)
        except OSError:
            shutil.copy2(target, earlier)

    def _rename(self, drafts: Sequence[_Draft]) -> None:
        for number, draft in enumerate(drafts):
            try:
                draft.temporary.replace(draft.target)
            except OSError as error:
                stuck = [str(done.path) for done in drafts[:number] if not self._take_back(done.target)]
                outcome = f"{listed(stuck, 'and')} could not be put back as before" if stuck else _UNCHANGED
                raise SeistermError(f"cannot write {draft.path}: {error.strerror or error}; {outcome}") from None

    def _take_back(self, target: Path) -> bool:
        """Put back what was there before the file took its name, and return whether that worked."""
        try:
            if target in self._earlier:
                self._earlier[target].replace(target)
            else:
                target.unlink()
        except OSError:
            return False
        return True


@contextmanager
def replacing(path: Path, overwrite: bool) -> Iterator[BinaryIO]:
    """Yield a temporary file beside `path`, which takes its name once it is whole and on the disk."""
    with Batch(overwrite) as batch, batch.file(path) as file:
        yield file


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def write_text(path: Path, text: str, overwrite: bool) -> None:
    with replacing(path, overwrite) as file:
        file.write(encoded(text))


def write_together(files: Mapping[Path, bytes], overwrite: bool, *folders: Path) -> None:
    """Write all of the files or none. `folders` are made if need be, and removed again on a failure."""
    made = [folder for folder in folders if not folder.exists()]
    try:
        for folder in made:
            refuse_loop(folder)
            folder.mkdir(parents=True, exist_ok=True)
        with Batch(overwrite) as batch:
            for path, content in files.items():
                with batch.file(path) as file:
                    file.write(content)
    finally:
        for folder in made:
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()
