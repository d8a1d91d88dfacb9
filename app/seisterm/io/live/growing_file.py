"""Reads a miniSEED file while it is being written."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from seisterm.core.text import counted
from seisterm.core.time import MINUTE
from seisterm.io.files.stamps import FileVersion
from seisterm.io.files.text import is_text
from seisterm.io.live.records import Record
from seisterm.io.live.splitting import record_at, records_in, span_of, whole_length
from seisterm.io.waveforms.mseed import framing

_READ_BYTES = 2 * framing.LONGEST_RECORD
_STRIDE = 1 << 16
_TELLING_BYTES = 128
_MOST_SET_ASIDE = 1 << 26


def is_foreign(path: Path) -> bool:
    """Tell whether enough of the file has been written to show that it is not miniSEED."""
    with path.open("rb") as file:
        head = file.read(_STRIDE)
    if len(head.rstrip(b"\0")) < _TELLING_BYTES:
        return False
    return is_text(head[:_TELLING_BYTES]) or framing.next_record(head, 0) is None


def last_records(path: Path) -> list[Record]:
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
