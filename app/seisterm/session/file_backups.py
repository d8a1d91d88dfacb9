"""Keeps the earlier content of a file that the work was read from and then saved over.

Recovery replays the steps on the files. Without the earlier content, it would apply them to their own result.
"""

import hashlib
import json
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.io.files.stamps import PIPED, Stamp, location, reading_from
from seisterm.runtime import atomic
from seisterm.runtime.jobs import checkpoint
from seisterm.runtime.paths import make_private, state_folder
from seisterm.session.history import History

_CHUNK = 1 << 22
_GRACE = 3600  # Seconds for which a copy is spared, since its recovery file may not be written yet.
_checksums: dict[Stamp, str] = {}
_saved: set[str] = set()  # Every file that the app has written, past any links.


def _folder() -> Path:
    return state_folder() / "recovery" / "kept"


def copy_of(stamp: Stamp) -> Path:
    return (
        _folder() / hashlib.sha256(json.dumps([str(stamp.path), stamp.size, stamp.modified]).encode()).hexdigest()[:32]
    )


def located(stamp: Stamp) -> Path | None:
    """Return where that version of the file is, going by size and time, or None if it is gone."""
    if stamp.fits(stamp.path):
        return stamp.path
    copy = copy_of(stamp)
    return copy if copy.is_file() and copy.stat().st_size == stamp.size else None


def _chunks(place: Path, size: int) -> Iterator[bytes]:
    with place.open("rb") as file:
        while chunk := file.read(min(_CHUNK, size - file.tell())):
            checkpoint()
            yield chunk


def digest(place: Path, size: int) -> str | None:
    """Return the SHA-256 of a file's first `size` bytes, or None if it cannot be read."""
    summed = hashlib.sha256()
    try:
        for chunk in _chunks(place, size):
            summed.update(chunk)
    except OSError:
        return None
    return summed.hexdigest()


def remember(stamp: Stamp, summed: str | None) -> None:
    if summed:
        _checksums[stamp] = summed


def checksum(stamp: Stamp) -> str | None:
    """Return the checksum of that version of the file, or None if it was gone before it could be summed."""
    while stamp not in _checksums and (place := located(stamp)):
        summed = digest(place, stamp.size)
        if located(stamp) == place:  # Otherwise it was saved over meanwhile.
            remember(stamp, summed)
            break
    return _checksums.get(stamp)


def checksum_as_read(stamp: Stamp) -> str | None:
    """Return the checksum of that version of the file, also if it came through a pipe; or None if it is gone."""
    if stamp.path == PIPED.absolute():
        return digest(location(PIPED), stamp.size)
    return checksum(stamp)


def _linked(copy: Path, place: Path) -> bool:
    """Make the copy a hard link, which costs no room, and return whether that worked. It needs the same disk."""
    try:
        copy.hardlink_to(place)
    except OSError:
        return False
    return True


def keep(stamp: Stamp, place: Path, by_link: bool) -> None:
    """Back up the first `stamp.size` bytes at that place. Without room for them, resuming finds the file changed."""
    copy = copy_of(stamp)
    with suppress(OSError, SeistermError):
        make_private(copy.parent)
        copy.unlink(missing_ok=True)
        if not (by_link and _linked(copy, place)):
            with atomic.replacing(copy, overwrite=True) as file:
                file.writelines(_chunks(place, stamp.size))
            os.utime(copy, ns=(stamp.modified, stamp.modified))
    checkpoint()


@contextmanager
def guarding(history: History) -> Iterator[None]:
    """Back up each file that the history has read, before anything inside this context replaces it."""
    outer = atomic.before_writing.get()

    @cache
    def sources() -> dict[str, list[Stamp]]:
        by_place: dict[str, list[Stamp]] = {}
        for stamp in history.all_sources:
            by_place.setdefault(os.path.realpath(stamp.path), []).append(stamp)
        return by_place

    def before_writing(target: Path) -> None:
        _saved.add(str(target))
        for stamp in sources().get(str(target), ()):
            if stamp.fits(target) and not copy_of(stamp).exists():
                keep(stamp, target, by_link=True)
        if outer:
            outer(target)

    token = atomic.before_writing.set(before_writing)
    try:
        yield
    finally:
        atomic.before_writing.reset(token)


def guarding_too(history: History) -> AbstractContextManager[None]:
    """Guard this history's files too if `guarding` is in force, as in the app. A script cannot be resumed."""
    return guarding(history) if atomic.before_writing.get() else nullcontext()


def own_output(now: Iterable[Stamp], before: Iterable[Stamp]) -> Path | None:
    """Return a file just read that the app wrote, in this run or over a source before resuming; or None."""
    saved_over = {stamp.path for stamp in before if not stamp.fits(stamp.path) and copy_of(stamp).exists()}
    paths = (stamp.path for stamp in now)
    return next((path for path in paths if path in saved_over or os.path.realpath(path) in _saved), None)


def as_they_were(stamps: Sequence[Stamp]) -> AbstractContextManager[None]:
    """Return a context in which just these files are read, as they were if that content is still to be had."""
    places = {stamp.path: located(stamp) or stamp.path for stamp in stamps}
    return reading_from({path: place for path, place in places.items() if place.exists()})


def prune(needed: Iterable[Stamp]) -> None:
    spared = set(map(copy_of, needed))
    for copy in _folder().glob("*"):
        if copy not in spared and copy.stat().st_ctime < time.time() - _GRACE:
            copy.unlink(missing_ok=True)
