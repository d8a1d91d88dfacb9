"""Reads the traces that SEG-Y, SU and PASSCAL's SEG-Y have in common: a header of 240 bytes, and samples.

ObsPy's reader is not used, since it lacks extended headers, most sample formats and all of revision 2.
Offsets here count from 0, and the standard's from 1.
"""

import calendar
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.text import some_of
from seisterm.core.time import DAY, SECOND, day_of_year, full_year, leap_between
from seisterm.core.trace import Samples, floats
from seisterm.io.files.numbers import narrowed
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime.jobs import checkpoint

HEADER_BYTES = 240
TEXT_RECORD_BYTES = 3200
COUNT_AT = 114  # The interval follows it.
TIME_AT = 156
IEEE_REALS = 5
# The bytes of a sample, by the format's code.
SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 4: 4, 5: 4, 6: 8, 7: 3, 8: 1, 9: 8, 10: 4, 11: 2, 12: 8, 15: 3, 16: 1}

_IBM_REALS = 1
_USUAL_TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8"}
_RARE_TYPES = {8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
_SIGNED_24_BITS = 7
_DELAY_AT = 108
_TIME_BASIS_AT = 166
_TIME_SCALAR_AT = 214
_EXTENSION_AT = 136  # In the first extra header: count, nanoseconds, interval, a device, and the extra headers.
_EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"), bytes(8))
_LOCAL_TIME, _GPS_TIME = 1, 5
_GPS_EPOCH = day_of_year(1980, 6)
_TOO_LARGE = (0, 0x7FFF, 0xFFFF)  # What writers put in 16 bits for a number that does not fit.


@dataclass(frozen=True, kw_only=True)
class Reel:
    """Holds what a file says of all its traces. Zero stands for what it does not say."""

    order: str
    sample_format: int
    first_trace_at: int = 0
    revision: int = 0
    count: int = 0  # Of a trace's samples.
    interval: float = 0  # Microseconds.
    has_fixed_length: bool = False
    extra_headers: int = 0  # The most that a trace has.
    time_basis: int = 0
    traces: int = 0
    trailers: int = 0  # Records of text after the last trace, or −1 for any number.


@dataclass(frozen=True, slots=True)
class _Record:
    """Locates a trace in its file."""

    header_at: int
    samples_at: int
    end: int
    count: int
    interval: float  # Microseconds.
    nanoseconds: int  # To be added to its time.


def stands_for(short: int, long: float) -> bool:
    """Tell whether a field of 16 bits holds that number as well as it can: rounded, wrapped, or as a mark."""
    if long > 0x7FFF and (short in _TOO_LARGE or short == int(long) & 0xFFFF):
        return True
    return abs(short - long) < 1


def _ibm_reals(words: Samples) -> Samples:
    """Return IBM's reals, which have a sign, a power of 16 in excess 64, and a fraction of 24 bits."""
    exponents = 4 * (words >> 24 & 0x7F).astype(np.int32) - 280
    sizes = np.ldexp(floats(words & 0xFFFFFF), exponents)
    values = np.where(words >> 31, -sizes, sizes)
    return values.astype(np.float32) if sizes.max() <= np.finfo(np.float32).max else values


def decoded(stored: bytes, sample_format: int, order: str) -> Samples:
    """Return the samples in those bytes. Rare kinds of integer become 32-bit ones, or reals if they are too large."""
    if sample_format in _USUAL_TYPES:
        return np.frombuffer(stored, order + _USUAL_TYPES[sample_format])
    if sample_format in _RARE_TYPES:
        return narrowed(floats(np.frombuffer(stored, order + _RARE_TYPES[sample_format])))
    if sample_format == _IBM_REALS:
        return _ibm_reals(np.frombuffer(stored, f"{order}u4"))
    weights = np.array([1 << 16, 1 << 8, 1] if order == ">" else [1, 1 << 8, 1 << 16], np.int32)
    values: Samples = np.frombuffer(stored, np.uint8).reshape(-1, 3) @ weights
    return values << 8 >> 8 if sample_format == _SIGNED_24_BITS else values


def stated_time(parts: Sequence[int]) -> int | None:
    """Return the time for a header's year, day, hour, minute and second, or None if they are no time."""
    year, day, hour, minute, second = parts
    if not (year and 1900 < full_year(year) < 2190 and hour < 24 and minute < 60 and second <= 60):
        return None
    if not 0 < day <= (366 if calendar.isleap(full_year(year)) else 365):
        return None
    return day_of_year(full_year(year), day, hour, minute, second)


def _record_at(data: bytes, at: int, reel: Reel, trusts_reel: bool) -> _Record | None:
    """Return the trace that starts there, or None if it is not whole. `trusts_reel` overrides its own count."""
    if at + HEADER_BYTES * (2 if reel.extra_headers else 1) > len(data):
        return None
    count, interval = struct.unpack_from(f"{reel.order}2H", data, at + COUNT_AT)
    if not count or stands_for(count, reel.count):
        count = reel.count
    if not interval or (reel.interval and stands_for(interval, reel.interval)):
        interval = reel.interval
    extra_headers, nanoseconds = reel.extra_headers, 0
    extension = data[at + HEADER_BYTES : at + 2 * HEADER_BYTES]
    if extra_headers and extension[-8:] in _EXTENSION_NAMES:
        long_count, nanoseconds, exact, _, own = struct.unpack_from(f"{reel.order}IidiH", extension, _EXTENSION_AT)
        count, interval, extra_headers = long_count or count, exact or interval, own or extra_headers
    if trusts_reel:
        count = reel.count
    samples_at = at + HEADER_BYTES * (1 + extra_headers)
    end = samples_at + count * SAMPLE_BYTES[reel.sample_format]
    if not count or not 0.1 <= interval <= 1e13 or end > len(data):
        return None
    return _Record(at, samples_at, end, count, interval, nanoseconds)


def _are_over(data: bytes, at: int, found: int, reel: Reel) -> bool:
    """Tell whether the traces end there, with the file or at its trailer, after `found` of them."""
    if at == len(data) or not reel.trailers:
        return at == len(data)
    records, rest = divmod(len(data) - at, TEXT_RECORD_BYTES)
    if not rest and (records == reel.trailers or 0 < found == reel.traces):
        return True
    # A trace's header soon has a zero byte, and text has none.
    start = data[at : at + HEADER_BYTES]
    is_stanza = start.startswith((b"((", "((".encode("cp037"))) and b"\0" not in start[:8]
    return is_stanza or (len(start) == HEADER_BYTES and b"\0" not in start)


def _short_fields(data: bytes, header_at: int) -> tuple[bytes, bytes]:
    """Return the bytes of count and interval, by which a header is known as one."""
    at = header_at + COUNT_AT
    return data[at : at + 2], data[at + 2 : at + 4]


def _walk(data: bytes, reel: Reel, trusts_reel: bool) -> tuple[list[_Record], bool]:
    """Return the traces that follow each other from the first, and whether they end where they should."""
    records: list[_Record] = []
    at = reel.first_trace_at
    while not _are_over(data, at, len(records), reel):
        checkpoint()
        if not (record := _record_at(data, at, reel, trusts_reel)):
            return records, False
        records.append(record)
        at = record.end
    return records, True


def _sound_records(data: bytes, records: Sequence[_Record], reel: Reel) -> list[_Record]:
    """Return the traces up to the first that may have a wrong length or place."""
    first = _short_fields(data, reel.first_trace_at)
    usual = reel.count or records[0].count
    sound = []
    for record in records:
        fields = _short_fields(data, record.header_at)
        if (record.count, fields) != (usual, first):
            # Another length is believed if a like header stands where it ends, and none where the usual one would.
            usual_end = record.samples_at + usual * SAMPLE_BYTES[reel.sample_format]
            ends = [end for end in {usual_end, record.end} if _short_fields(data, end)[1] == fields[1]]
            if ends != [record.end] or not any(fields[1]):
                break
        sound.append(record)
    return sound


def _found_by_their_headers(data: bytes, first: _Record, reel: Reel) -> list[_Record]:
    """Return the whole traces in a damaged file whose traces are alike, also those after the damage.

    A trace is whole if the next like header stands a whole number of traces later, or if none follows.
    """
    size = first.end - first.header_at
    marks = re.compile(re.escape(b"".join(_short_fields(data, first.header_at))))
    places = [mark.start() - COUNT_AT for mark in marks.finditer(data, first.header_at + COUNT_AT)]
    records: list[_Record] = []
    for at, following in zip(places, [*places[1:], None], strict=True):
        checkpoint()
        is_in_step = following is None or (following - at) % size == 0
        is_free = not records or at >= records[-1].end
        if is_in_step and is_free and (record := _record_at(data, at, reel, trusts_reel=False)):
            records.append(record)
    return records


def _stand_at_headers(data: bytes, records: Sequence[_Record], may_be_blank: bool) -> bool:
    """Tell whether the records begin with like headers, as they do not if their length fits the file by chance."""
    fields = [_short_fields(data, each.header_at) for each in records]
    if len({interval for _, interval in fields}) != 1:
        return False
    return may_be_blank or any(fields[0][1]) or all(any(count) for count, _ in fields)


def _records(data: bytes, reel: Reel) -> tuple[list[_Record], bool]:
    """Return the whole traces, and whether nothing else is left.

    Writers leave a stale count in the file's header or in the traces', so that one holds which fits the file.
    """
    records, is_whole = _walk(data, reel, trusts_reel=False)
    if is_whole and all(record.count == reel.count for record in records):
        return records, True
    fixed, fits = _walk(data, reel, trusts_reel=True)
    if fits and _stand_at_headers(data, fixed, reel.has_fixed_length or not is_whole):
        return fixed, True
    # The traces' own counts may fit by chance too, where samples that are zero pass for a header without one.
    are_stated = {any(_short_fields(data, each.header_at)[0]) for each in records}
    if not records or (is_whole and (len(are_stated) == 1 or reel.extra_headers)):
        return records, is_whole
    sound = _sound_records(data, records, reel)
    are_alike = {each.count for each in sound} == {records[0].count} and not reel.trailers
    if are_alike and all(map(any, _short_fields(data, reel.first_trace_at))):
        return _found_by_their_headers(data, records[0], reel), False
    return sound, False


def _utc_of_gps(time: int) -> int:
    """Return UTC for a time of GPS, which has run ahead by each leap second since it began."""
    leap = _GPS_EPOCH
    while (midnight := leap_between(leap + DAY, time - SECOND)) is not None:
        leap = midnight
        time -= SECOND
    return time


def _shot_time(header: bytes, reel: Reel, scan: Scan) -> int | None:
    year, *rest = struct.unpack_from(f"{reel.order}5H", header, TIME_AT)
    if not 0 < year <= 0x7FFF:
        return None
    if not any(rest):
        scan.warn("the header gives only a year, so the time counts from its first day")
        rest[0] = 1
    time = stated_time([year, *rest])
    if time is None:
        scan.warn("the start is not used, since a trace's header holds no possible date and time")
        return None
    basis = struct.unpack_from(f"{reel.order}h", header, _TIME_BASIS_AT)[0] or reel.time_basis
    if basis == _LOCAL_TIME:
        scan.warn("the header gives local time, which is taken for UTC")
    return _utc_of_gps(time) if basis == _GPS_TIME and reel.revision >= 2 else time


def _delay(header: bytes, reel: Reel, scan: Scan) -> int:
    """Return the nanoseconds from the shot to the first sample, which are negative if recording began before it."""
    delay: int = struct.unpack_from(f"{reel.order}h", header, _DELAY_AT)[0] * 10**6
    # Before revision 1, and in SU, the scalar's bytes are free for any use.
    scalar: int = struct.unpack_from(f"{reel.order}h", header, _TIME_SCALAR_AT)[0] if reel.revision else 0
    if delay and abs(scalar) not in (0, 1, 10, 100, 1000, 10_000):
        scan.warn(f"the delay is taken for milliseconds, since its scalar of {scalar} is no power of ten")
        return delay
    return round(delay / -scalar) if scalar < 0 else delay * (scalar or 1)


def add_traces(data: bytes, reel: Reel, scan: Scan, format_name: str) -> None:
    """Add the file's whole traces to the scan, and warn of what is lost. Refuse a file without any."""
    records, is_whole = _records(data, reel)
    if not records:
        raise FormatError(f"damaged {format_name}: its first trace is cut short, or lacks its length or interval")
    number, at, lost = 0, reel.first_trace_at, []
    for record in records:
        checkpoint()
        skipped = round((record.header_at - at) / (record.end - record.header_at))
        if record.header_at > at:
            lost.append(str(number + 1))
        number, at = number + skipped + 1, record.end
        header = data[record.header_at : record.header_at + HEADER_BYTES]
        shot = _shot_time(header, reel, scan)
        start = (shot or 0) + record.nanoseconds + _delay(header, reel, scan)
        piece = Piece(
            f"trace {number}", start, 1e6 / record.interval, record.count, dated=shot is not None, joinable=False
        )
        scan.add((piece, decoded(data[record.samples_at : record.end], reel.sample_format, reel.order)))
    if lost:
        scan.warn(f"it is damaged at trace {some_of(lost, 4)}, and what is there is lost")
    if not is_whole:
        if at < len(data) or not lost:
            scan.warn(f"what follows trace {number:,} is damaged or cut short, and is lost")
    elif len(records) < reel.traces:
        scan.warn(f"the header states {reel.traces:,} traces, but the file holds {len(records):,}")
    elif reel.trailers > 0 and records[-1].end == len(data):
        scan.warn(f"the trailer that the header states is missing, so traces may be lost after trace {len(records):,}")
    if reel.has_fixed_length and len({record.interval for record in records}) > 1:
        scan.warn("the header states one interval for all traces, but theirs differ; each trace's own is used")
