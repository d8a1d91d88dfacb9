"""Splits what has been written of a file so far into records."""

from collections.abc import Iterator
from contextlib import suppress

from pymseed import MS3TraceList, PymseedError

from seisterm.io.live.records import DamagedRecordError, Record, decode
from seisterm.io.waveforms.mseed import framing


def whole_length(data: bytes, offset: int) -> int:
    """Return the length of the record at that offset, or 0 if there is none, or not all of it."""
    length = framing.record_length(data, offset)
    if length == 0:  # Without blockette 1000, it ends where the next begins.
        return (framing.next_record(data, offset + 1) or offset) - offset
    return length if 0 < length <= len(data) - offset else 0


def record_at(data: bytes, offset: int) -> Record | None:
    with suppress(DamagedRecordError):
        if length := whole_length(data, offset):
            return decode(data[offset : offset + length])
    return None


def records_in(data: bytes) -> Iterator[Record]:
    """Yield the records in those bytes that can be decoded."""
    offset: int | None = 0
    while offset is not None and offset < len(data):
        if record := record_at(data, offset):
            yield record
            offset += len(record.data)
        else:
            offset = framing.next_record(data, offset + 1)


def span_of(run: bytes | memoryview) -> tuple[int, int] | None:
    """Return the times of the first and last sample in whole records, by their headers, or None if unreadable."""
    with suppress(PymseedError, ValueError), MS3TraceList() as listing:
        listing.add_buffer(run, unpack_data=False, validate_crc=False)
        segments = [segment for channel in listing for segment in channel]
        return min(each.starttime for each in segments), max(each.endtime for each in segments)
    return None
