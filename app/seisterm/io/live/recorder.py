"""Appends records, as they were received, to day files in the SDS layout."""

import os
import re
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from seisterm.core.channel_codes import codes_of
from seisterm.core.errors import SeistermError
from seisterm.core.text import counted
from seisterm.core.time import EARLIEST, LATEST, to_datetime
from seisterm.io.live.records import Record, Relation, records_in, relation, sds_type, span_of, whole_length
from seisterm.io.waveforms.mseed import framing

_SYNC_SECONDS = 2.0  # After a record, until it is on the disk.
_STRETCH_BYTES = 1 << 16
_TELLING_BYTES = 8  # Fewer cannot be told from the beginning of a record.
_UNFIT_FOR_A_NAME = re.compile(r"[^A-Za-z0-9_-]")


def _day_path(record: Record) -> Path:
    """Return YEAR/NET/STA/CHAN.TYPE/NET.STA.LOC.CHAN.TYPE.YEAR.DAY, with the codes made safe: a server sent them."""
    network, station, location, channel = (_UNFIT_FOR_A_NAME.sub("_", code)[:40] for code in codes_of(record.id))
    kind = sds_type(record)
    day = to_datetime(record.start)
    name = f"{network}.{station}.{location}.{channel}.{kind}.{day:%Y.%j}"
    return Path(f"{day:%Y}", network, station, f"{channel}.{kind}", name)


class _Stretch(NamedTuple):
    """Locates some whole records of a file, with the times of their first and last sample."""

    offset: int
    length: int
    first: int
    last: int


def _times_of(record: Record) -> tuple[int, int]:
    """Return the time of a record's first sample, and a time between its last sample and the next record's first."""
    return record.start, record.end - (record.end - record.start) // max(2 * len(record.samples), 1)


def _is_cut_short(tail: bytes) -> bool:
    return len(tail) < _TELLING_BYTES or framing.is_cut_short(tail)


class _DayFile:
    """Knows roughly where each time lies in the file, so that a record can be compared with what is there."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path = path
        self._warn = warn
        self._size = 0
        self._stretches: list[_Stretch] = []
        self._decoded: dict[_Stretch, list[Record]] = {}  # Those that the last record was compared with.

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        """Open and lock the file, for each record anew: it may have been moved, or another process may record too."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a+b", buffering=0) as file:
            if sys.platform != "win32":
                import fcntl

                with suppress(OSError):  # Some network drives have no locks.
                    fcntl.flock(file, fcntl.LOCK_EX)
            yield file

    def append(self, record: Record) -> bool:
        """Append the record and return True, or return False if the file holds its samples already."""
        with self._opened() as file:
            self._catch_up(file)
            if relation(record, self._near(file, record)) is Relation.REPEATED:
                return False
            try:
                rest = record.data
                while rest:
                    rest = rest[file.write(rest) :]
            except OSError:
                self._take_back(file)
                raise
        self._note(len(record.data), *_times_of(record))
        return True

    def _take_back(self, file: BinaryIO) -> None:
        file.truncate(self._size)
        if not self._size:
            with suppress(OSError):
                self.path.unlink()

    def _note(self, length: int, first: int, last: int) -> None:
        stretch = _Stretch(self._size, length, first, last)
        if self._stretches and self._stretches[-1].length < _STRETCH_BYTES:
            open_one = self._stretches.pop()
            stretch = _Stretch(
                open_one.offset, open_one.length + length, min(open_one.first, first), max(open_one.last, last)
            )
        self._stretches.append(stretch)
        self._size += length

    def _catch_up(self, file: BinaryIO) -> None:
        """Take note of what an earlier run or another process has written, and remove a last record cut short."""
        size = os.fstat(file.fileno()).st_size
        if size < self._size:
            self._size = 0
            self._stretches = []
            self._decoded = {}
        while self._size < size:
            file.seek(self._size)
            data = file.read(_STRETCH_BYTES + framing.LONGEST_RECORD)
            length = 0
            while length < _STRETCH_BYTES and (more := whole_length(data, length)):
                length += more
            if length:
                self._note(length, *(span_of(data[:length]) or (EARLIEST, LATEST)))
            elif (following := framing.next_record(data, 1)) or not _is_cut_short(data):
                self._note(following or len(data), LATEST, EARLIEST)  # Whatever it is, it stays.
            else:
                file.truncate(self._size)
                self._warn(f"{self.path} ended in {counted(len(data), 'byte')} of a record cut short, now removed")
                return

    def _near(self, file: BinaryIO, record: Record) -> list[Record]:
        first, last = _times_of(record)
        decoded = {}
        for stretch in self._stretches:
            if stretch.first <= last and first <= stretch.last:
                file.seek(stretch.offset)
                decoded[stretch] = self._decoded.get(stretch) or list(records_in(file.read(stretch.length)))
        self._decoded = decoded
        return [each for records in decoded.values() for each in records]


def require_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise SeistermError(f"cannot record to {folder}: {reason}") from None


class Recorder:
    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self.folder = folder
        self.written = 0  # Bytes.
        self.failure = ""  # Why it has stopped.
        self._warn = warn
        self._files: dict[str, _DayFile] = {}  # The latest of each channel, by its name without the date.
        self._unsynced: set[Path] = set()
        self._noting = threading.Lock()
        self._syncing = threading.Lock()
        require_writable(folder)

    def write(self, record: Record) -> None:
        if self.failure:
            return
        path = self.folder / _day_path(record)
        name = path.name.rsplit(".", 2)[0]
        if name not in self._files or self._files[name].path != path:
            self._files[name] = _DayFile(path, self._warn)
        try:
            if self._files[name].append(record):
                self.written += len(record.data)
                self._sync_soon(path)
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        self.failure = error.strerror or str(error)
        self._warn(f"the recording to {self.folder} has stopped: {self.failure}. What was written is whole")

    def _sync_soon(self, path: Path) -> None:
        """Let another thread wait for the disk, since a slow card must not hold up the records."""
        with self._noting:
            if not self._unsynced:
                timer = threading.Timer(_SYNC_SECONDS, self.sync)
                timer.daemon = True
                timer.start()
            self._unsynced.add(path)

    def sync(self) -> None:
        """Wait until all that has been written is on the disk."""
        with self._syncing:
            with self._noting:
                paths, self._unsynced = self._unsynced, set()
            try:
                for path in paths:
                    with suppress(FileNotFoundError), path.open("r+b") as file:  # It may have been moved away.
                        os.fsync(file.fileno())
            except OSError as error:
                self._fail(error)
