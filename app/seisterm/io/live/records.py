"""Splits bytes into miniSEED records, decodes each, and tells how it stands to those that came before."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
from pymseed import MS3Record, MS3TraceList, PymseedError

from seisterm.core import units
from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.time import SECOND, checked_time
from seisterm.core.trace import Samples
from seisterm.io.assembly.runs import MOST_SLIP, have_one_rate
from seisterm.io.waveforms.mseed import framing
from seisterm.io.waveforms.mseed.one_record import channel_id, stored_in, unpacked
from seisterm.io.waveforms.pieces import Piece

_SEQUENCE_BYTES = 8  # Of version 2, which a server may number anew.
_NO_SAMPLES = np.empty(0, np.int32)
# The SDS type by miniSEED 3's extra header. libmseed turns the blockettes from 200, 300 and 500 on into these.
_TYPES_BY_HEADER = {("Event", "Detection"): "E", ("Calibration", "Sequence"): "C", ("Time", "Exception"): "T"}


class DamagedRecordError(FormatError):
    pass


@dataclass(frozen=True, eq=False, slots=True)
class Record:
    """Holds one record as it was received, and its decoded samples."""

    data: bytes
    id: str
    start: int
    end: int
    rate: float = 0.0
    samples: Samples = field(default_factory=lambda: _NO_SAMPLES)  # Empty in a log, or with blockettes alone.
    unit: str = units.COUNTS
    text: str = ""
    is_suspect: bool = False  # Whether Steim's check failed.
    is_damaged: bool = False  # Whether its samples cannot be decoded at all.

    @property
    def piece(self) -> Piece:
        return Piece(self.id, self.start, self.rate, len(self.samples), unit=self.unit, is_suspect=self.is_suspect)


def decode(data: bytes) -> Record:
    try:
        record, is_suspect = unpacked(data)
        name = channel_id(record.sourceid)
        start = record.starttime
        if record.sampletype == "t" or not record.numsamples:
            text = bytes(record.datasamples).decode("utf-8", "replace") if record.numsamples else ""
            return Record(data, name, checked_time(start), start, text=text)
        piece = Piece(name, start, record.samprate, record.numsamples).checked()
        unit = stored_in(record).unit or units.COUNTS
        return Record(data, name, start, piece.end, piece.rate, record.np_datasamples.copy(), unit, "", is_suspect)
    except (PymseedError, SeistermError, ValueError, StopIteration):
        raise DamagedRecordError("a record cannot be decoded") from None


def header_alone(data: bytes) -> Record | None:
    """Return a record that cannot be decoded, for the recording alone. None if its header is lost too."""
    with suppress(PymseedError, SeistermError, ValueError):
        if framing.record_length(data, 0) == len(data):
            header = MS3Record.parse(data, validate_crc=False)
            start = header.starttime
            return Record(data, channel_id(header.sourceid), checked_time(start), start, is_damaged=True)
    return None


def sds_type(record: Record) -> str:
    """Return D for data, L for a log, E for a detection, C for a calibration, T for timing, or O for any other."""
    if len(record.samples) or record.is_damaged:
        return "D"
    with suppress(PymseedError, ValueError, LookupError, TypeError, RecursionError):
        headers = json.loads(unpacked(record.data)[0].extra)["FDSN"]
        for (group, name), letter in _TYPES_BY_HEADER.items():
            if group in headers and name in headers[group]:
                return letter
    return "L" if record.text else "O"


class Relation(Enum):
    NEW = auto()
    REPEATED = auto()
    CONFLICTING = auto()  # Other samples at the same times: the clock was set back.


def relation(record: Record, earlier: Iterable[Record]) -> Relation:
    """Return whether a record is new, repeats earlier ones or conflicts with them, by their times and samples.

    Their bytes would not do, since sequence numbers start anew, and a server may change a record's version.
    """
    same_channel = [other for other in earlier if other.id == record.id and have_one_rate(other.rate, record.rate)]
    if not len(record.samples):
        content = record.data[_SEQUENCE_BYTES:]
        is_known = any(other.data[_SEQUENCE_BYTES:] == content for other in same_channel)
        return Relation.REPEATED if is_known else Relation.NEW
    known = np.zeros(len(record.samples), bool)
    conflicts = False
    for other in same_channel:
        shift = round((other.start - record.start) * record.rate / SECOND)
        low = max(shift, 0)
        high = min(shift + len(other.samples), len(record.samples))
        if high <= low:
            continue
        if np.array_equal(record.samples[low:high], other.samples[low - shift : high - shift], equal_nan=True):
            known[low:high] = True
        elif high - low > MOST_SLIP and not (record.is_suspect or other.is_suspect):
            conflicts = True
    if known.all():
        return Relation.REPEATED
    return Relation.CONFLICTING if conflicts else Relation.NEW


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
