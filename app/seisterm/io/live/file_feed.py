"""Follows the miniSEED files and folders that a digitizer is writing."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from seisterm.core.errors import SeistermError, explain
from seisterm.core.text import counted, excerpt, some_of
from seisterm.core.time import EARLIEST, MINUTE, SECOND
from seisterm.io.files.folders import matching, walk
from seisterm.io.files.stamps import FileVersion
from seisterm.io.files.text import is_text
from seisterm.io.live.feed import Feed, Sink, Status
from seisterm.io.live.records import Record, record_at, records_in, span_of, whole_length
from seisterm.io.waveforms.mseed import framing

_READ_BYTES = 2 * framing.LONGEST_RECORD
_STRIDE = 1 << 16
_TELLING_BYTES = 128
_MOST_SET_ASIDE = 1 << 26

# In seconds.
_GLANCE = 0.05  # Between looks at the files that have grown lately.
_SWEEP = 0.5  # Between looks at all of them.
_LATELY = 900  # For which a file that has grown gets those quick looks.
_IDLE_FOR_BUSY = 30  # The pause after a look is this many times as long as the look, however large the folder is.
_CLOCKS_DIFFER = 10 * MINUTE


def _is_foreign(path: Path) -> bool:
    """Tell whether enough of the file has been written to show that it is not miniSEED."""
    with path.open("rb") as file:
        head = file.read(_STRIDE)
    if len(head.rstrip(b"\0")) < _TELLING_BYTES:
        return False
    return is_text(head[:_TELLING_BYTES]) or framing.next_record(head, 0) is None


def _last_records(path: Path) -> list[Record]:
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        length = _STRIDE // 8
        while True:  # Room that the digitizer has set aside may follow them.
            file.seek(max(size - length, 0))
            found = list(records_in(file.read(length)))
            if found or length >= min(size, _MOST_SET_ASIDE):
                return found
            length *= 4


class GrowingFile:
    """Reads a miniSEED file while it is being written."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path = path
        self.version: FileVersion | None = None  # As it was last read.
        self._warn = warn
        self._offset = 0
        self._last = b""  # What stands before that offset.
        self._old_bytes = 0
        self._since = 0

    def pass_over(self, size: int, since: int) -> None:
        """Skip those records in the first `size` bytes that do not reach beyond the time `since`."""
        self._old_bytes = size
        self._since = since

    def _is_same_file(self, file: BinaryIO) -> bool:
        """Tell whether the file still has what was read last, as does a copy that rsync has put in its place."""
        file.seek(self._offset - len(self._last))
        return file.read(len(self._last)) == self._last and file.seek(0, os.SEEK_END) >= self._old_bytes

    def new_records(self) -> Iterator[Record]:
        """Yield the records written since the last call. One that is only partly written waits for the next."""
        self.version = FileVersion.at(self.path)
        with self.path.open("rb") as file:
            if not self._is_same_file(file):
                self._offset = 0
                self._last = b""
                self._old_bytes = 0
            while True:
                file.seek(self._offset)
                data = file.read(_READ_BYTES)
                before = self._offset
                yield from self._records_of(data)
                if self._offset == before or len(data) < _READ_BYTES:
                    return

    def _advance(self, passed: bytes) -> None:
        self._offset += len(passed)
        self._last = passed[-_STRIDE // 8 :]

    def _old_length(self, data: bytes, at: int) -> int:
        """Return the length of the whole records from `at` on, up to a stride, if their headers show them too old."""
        end = at
        while end - at < _STRIDE and (length := whole_length(data, end)):
            if self._offset + end - at + length > self._old_bytes:
                break
            end += length
        span = span_of(data[at:end]) if end > at else None
        return end - at if span and span[1] < self._since - MINUTE else 0

    def _records_of(self, data: bytes) -> Iterator[Record]:
        at = 0
        look_at = 0
        while at < len(data):
            if at >= look_at and self._offset < self._old_bytes:
                if length := self._old_length(data, at):
                    self._advance(data[at : at + length])
                    at += length
                    continue
                look_at = at + _STRIDE
            record = record_at(data, at)
            following = None if record and not record.is_suspect else framing.next_record(data, at + 1)
            if record and (not record.is_suspect or (following or 0) >= at + len(record.data)):
                self._advance(record.data)
                at += len(record.data)
                if self._offset > self._old_bytes or record.end > self._since:
                    yield record
            elif length := self._damaged_length(data, at, following):
                self._pass_damage(data[at : at + length])
                at += length
            else:
                return

    def _damaged_length(self, data: bytes, at: int, following: int | None) -> int:
        """Return the bytes to skip as damage. Until a record follows them, the rest of one may be yet to come."""
        if following:
            return following - at
        is_hopeless = at == 0 and len(data) == _READ_BYTES and data[framing.LONGEST_RECORD :].strip(b"\0")
        return framing.LONGEST_RECORD if is_hopeless else 0

    def _pass_damage(self, data: bytes) -> None:
        if data.strip(b"\0 "):
            self._warn(f"{self.path}: left out {counted(len(data), 'damaged byte')} at byte {self._offset:,}")
        self._advance(data)


def _versions_of(paths: Iterable[Path]) -> dict[Path, FileVersion]:
    return {path: version for path in paths if (version := FileVersion.at(path))}


class FileFeed(Feed):
    def __init__(self, paths: Sequence[Path], patterns: Sequence[str], back: float) -> None:
        super().__init__(patterns)
        self.name = (paths[0].resolve().name or str(paths[0])) + (f" +{len(paths) - 1}" if len(paths) > 1 else "")
        self.activity = Status("connecting", f"to {self.name}")
        self.why_silent = "no file has grown"
        self._paths = paths
        self._back = round(back * SECOND)
        self._files: dict[Path, GrowingFile] = {}
        self._grew_at: dict[Path, float] = {}

    def _versions(self) -> dict[Path, FileVersion]:
        """Return the version of each file, the least recently written first."""
        versions = _versions_of(self._all_files())
        return dict(sorted(versions.items(), key=lambda each: (each[1].modified, each[0])))

    def _all_files(self) -> Iterator[Path]:
        seen: set[str] = set()
        for path in (each for named in self._paths for each in matching(named)):
            if os.path.isdir(path):  # noqa: PTH112 (It never raises.)
                yield from (file for file in walk(path, seen, []) if not file.name.startswith("."))
            else:
                yield path

    def run(self, sink: Sink) -> None:
        self._begin(sink)
        self.turn_to(None)
        sweep_at = 0.0
        pause = 0.0
        while not self.stopped.wait(pause):
            began = time.monotonic()
            if began >= sweep_at:
                versions = self._versions()
                sweep_at = began + max(_SWEEP, _IDLE_FOR_BUSY * (time.monotonic() - began))
                self._forget_all_but(versions)
                pause = _GLANCE
            else:
                versions = _versions_of(self._grew_at)
                pause = max(_GLANCE, _IDLE_FOR_BUSY * (time.monotonic() - began))
            for path, version in versions.items():
                if version != self._file(path, sink).version:
                    self._read(path, sink)

    def _file(self, path: Path, sink: Sink) -> GrowingFile:
        if path not in self._files:
            self._files[path] = GrowingFile(path, partial(sink.warn, topic=f"damage {path}"))
        return self._files[path]

    def _forget_all_but(self, versions: dict[Path, FileVersion]) -> None:
        """Stop glancing at files that are idle or gone. Their offsets stay, since a card may soon be put back."""
        now = time.monotonic()
        self._grew_at = {path: at for path, at in self._grew_at.items() if path in versions and now < at + _LATELY}
        gone = [path for path in self._paths if not os.path.exists(matching(path)[0])]  # noqa: PTH110 (It never raises.)
        self.why_silent = f"{gone[0]} is no longer there" if gone else "no file has grown"

    def _read(self, path: Path, sink: Sink) -> None:
        file = self._files[path]
        try:
            if _is_foreign(path):
                file.version = FileVersion.at(path)
                return
            self._grew_at[path] = time.monotonic()
            for record in file.new_records():
                if self.stopped.is_set():
                    return
                if self.wants(record.id):
                    sink.take(record)
        except FileNotFoundError:
            pass
        except OSError as error:
            sink.warn(explain(error), "unreadable")

    def _begin(self, sink: Sink) -> None:
        """Set the files that are there already to be read only for the last `back` seconds, and most not at all."""
        versions = self._versions()
        for path in self._paths:
            if path in versions and _is_foreign(path):
                raise SeistermError(f"{path} is not miniSEED, and only that can be followed")
        ends = self._ends(versions, sink)
        since = max(ends.values(), default=EARLIEST) - self._back
        for path, version in versions.items():
            file = self._file(path, sink)
            file.pass_over(version.size, since)
            if ends.get(path, EARLIEST) <= since and path not in self._paths:
                file.version = version
            if path in ends:
                self._grew_at[path] = time.monotonic()

    def _ends(self, versions: dict[Path, FileVersion], sink: Sink) -> dict[Path, int]:
        """Return the time at which each of the most recently written miniSEED files ends."""
        ends: dict[Path, int] = {}
        names: set[str] = set()
        oldest = None
        for path, version in reversed(versions.items()):
            written = version.modified
            if self.stopped.is_set() or (oldest is not None and written < oldest):
                break
            with suppress(OSError):
                records = [] if _is_foreign(path) else [each for each in _last_records(path) if len(each.samples)]
                names.update(record.id for record in records)
                if records:
                    ends[path] = max(record.end for record in records)
                    oldest = oldest or written - self._back - _CLOCKS_DIFFER
        if names and not any(map(self.wants, names)):
            lack = f"no channel matches {excerpt(','.join(self.patterns))} so far"
            sink.warn(f"{lack}; there are {some_of(sorted(names), 8)}")
        return ends
