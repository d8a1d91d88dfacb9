"""Finds the whole records in a miniSEED file, and accounts for every byte that is not one."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pymseed.clib import clibmseed, ffi

from seisterm.core.trace import Integers
from seisterm.io.files.source import Source

_RUN_BYTES = 1 << 21
LONGEST_RECORD = 1 << 20
_HEADER = re.compile(rb"[0-9 \0]{6}[DRQM][ \0]|MS\x03")
_CONTROL_HEADER = re.compile(rb"[0-9]{6}[VAST][ *]")
_BLANK_RECORDS = re.compile(rb"(?:[0-9]{6})?[ \0\n]*(?:[0-9]{6}[ \0\n]+)*")
_MOST_FALSE_HEADERS = 10_000
_BLOCKETTE_1000 = (b"\x03\xe8", b"\xe8\x03")
_FIXED_BYTES_3 = 40
_LONGEST_HEADER = 128  # As far as it takes to tell the length.
_LENGTHS_3 = struct.Struct("<33xBHI")  # Of version 3's source id, extra headers and data.


class Run(NamedTuple):
    """Holds whole records that lie one after the other."""

    offset: int
    data: memoryview


class Loss(NamedTuple):
    """Marks bytes that are a record cut short, or no miniSEED at all."""

    offset: int
    length: int
    cut_short: bool


def record_length(data: bytes | memoryview, offset: int) -> int:
    """Return the length that the record here states; 0 if it cannot be told, negative if no record starts here."""
    view = memoryview(data)[offset : offset + LONGEST_RECORD]
    if len(view) < clibmseed.MINRECLEN:
        return -1
    return int(clibmseed.ms3_detect(ffi.from_buffer(view), len(view), ffi.new("uint8_t *")))


def is_cut_short(data: bytes) -> bool:
    """Tell whether the data is the start of a record, and no more."""
    return record_length(data, 0) > len(data) or (len(data) < _LONGEST_HEADER and bool(_HEADER.match(data)))


def states_length(run: Run) -> bool:
    """Tell whether the run's first record states its own length.

    Without blockette 1000, a record ends where the next begins, and libmseed's trace list drops the last one.
    """
    return record_length(run.data[: record_length(run.data, 0)], 0) > 0


def next_record(data: bytes, offset: int, end: int | None = None) -> int | None:
    """Return the offset of the first record that starts between `offset` and `end`, or None."""
    for tries, match in enumerate(_HEADER.finditer(data, offset, len(data) if end is None else end)):
        if record_length(data, match.start()) >= 0:
            return match.start()
        if tries > _MOST_FALSE_HEADERS:
            break
    return None


def is_volume(head: bytes) -> bool:
    """Tell whether the file is full SEED, which starts with control headers."""
    return bool(_CONTROL_HEADER.match(head)) and head[6:7] == b"V"


def _count_alike(data: bytes | memoryview, offset: int, length: int) -> int:
    """Count the version 2 records from here that are laid out like the first. All are checked at once, for speed."""
    count = (len(data) - offset) // length
    place = next((at for at in (48, 56) if data[offset + at : offset + at + 2] in _BLOCKETTE_1000), None)
    if count < 2 or length < 64 or place is None or data[offset] == ord("M"):
        return 1
    rows = np.frombuffer(data, np.uint8, count * length, offset).reshape(count, length)
    # Quality code, first blockette's place and type, and blockette 1000's type and record length.
    layout = [6, 7, 46, 47, 48, 49, place, place + 1, place + 6]
    for checked in (min(count, 16), count):
        same = (rows[:checked, layout] == rows[0, layout]).all(axis=1)
        if not same.all():
            return int(same.argmin())
    return count


def record_bounds(data: memoryview) -> Integers:
    """Return the offset at which each record of a run starts, and then that at which the last one ends."""
    lengths, counts = [0], [1]
    offset = 0
    while offset < len(data):
        if data[offset] == ord("M"):
            lengths.append(_FIXED_BYTES_3 + sum(_LENGTHS_3.unpack_from(data, offset)))
            counts.append(1)
        else:
            lengths.append(max(record_length(data, offset), 0) or len(data) - offset)
            counts.append(_count_alike(data, offset, lengths[-1]))
        offset += lengths[-1] * counts[-1]
    return np.cumsum(np.repeat(lengths, counts))


def _end_of_whole_records(data: bytes, start: int, at_end: bool) -> int:
    """Return the offset at which the whole records that begin at `start` end."""
    offset = last = start
    while offset < len(data) and offset - start < _RUN_BYTES:
        length = record_length(data, offset)
        rest = len(data) - offset
        if length == 0 and at_end and rest & (rest - 1) == 0:
            length = rest  # Without blockette 1000, the last record ends with the file.
        if not 0 < length <= rest:
            # If a record starts inside the previous one, that one was cut short and others were appended.
            inside = next_record(data, last + 8, offset + 7) if length < 0 and offset > start else None
            return offset if inside is None else last
        offset += length * _count_alike(data, offset, length)
        last = offset - length
    return offset


def split_into_runs(source: Source) -> Iterator[Run | Loss]:
    """Yield the runs of whole records, and the losses between them. Blank and control records are no loss."""
    in_volume = is_volume(source.read(0, 8))
    position = 0
    while position < source.size:
        data = source.read(position, _RUN_BYTES + LONGEST_RECORD)
        at_end = position + len(data) >= source.size
        if not data:
            return
        offset = 0
        while offset < (len(data) if at_end else _RUN_BYTES):
            end = _end_of_whole_records(data, offset, at_end)
            if end > offset:
                yield Run(position + offset, memoryview(data)[offset:end])
            else:
                end = next_record(data, offset + 1) or (len(data) if at_end else len(data) - 64)
                cut_short = record_length(data, offset) >= 0
                if cut_short or not (in_volume or _BLANK_RECORDS.fullmatch(data, offset, end)):
                    yield Loss(position + offset, end - offset, cut_short)
            offset = end
        position += offset
