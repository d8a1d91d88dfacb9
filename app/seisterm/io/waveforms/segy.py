"""Reads SEG-Y of revisions 0, 1 and 2. Offsets here count from 0, and the standard's from 1."""

import re
import struct
from dataclasses import replace

from seisterm.core.errors import FormatError
from seisterm.io.waveforms.declaration import Certainty, Format, Scan
from seisterm.io.waveforms.segy_traces import (
    COUNT_AT,
    HEADER_BYTES,
    SAMPLE_BYTES,
    TEXT_RECORD_BYTES,
    Reel,
    add_traces,
    stands_for,
)

_FILE_HEADER_BYTES = 3600
_TAPE_LABEL = re.compile(rb"[ \d]{4}SY\d\.\d")
_TAPE_LABEL_BYTES = 128
_FIXED_POINT_WITH_GAIN = 4
_BYTE_ORDER_MARK = slice(3296, 3300)
_SWAPPED_IN_PAIRS = b"\x02\x01\x04\x03"
_END_OF_TEXT = re.compile(r"\(\( *(SEG *: *)?End *Text *\)\)", re.IGNORECASE)


def _label_bytes(data: bytes) -> int:
    """Return the length of the tape's label that a copy may have before its headers."""
    return _TAPE_LABEL_BYTES if _TAPE_LABEL.match(data) else 0


def _revision(header: bytes) -> tuple[int, int]:
    """Return the major and minor revision. Many write the two bytes as one number, so that they may be swapped."""
    major, minor = header[3500:3502]
    if not major:
        major, minor = minor, 0
    return (major, minor) if major in (1, 2) else (0, 0)


def _byte_order(data: bytes) -> str | None:
    """Return the byte order in which the file's header makes sense, or None if it does in neither."""
    header = data[_label_bytes(data) :][:_FILE_HEADER_BYTES]
    if len(header) < _FILE_HEADER_BYTES or b"\0" not in header[3260:3500]:
        return None
    # The title is EBCDIC or ASCII.
    if sum(byte < 0x20 and byte not in b"\0\t\n\r\x15" for byte in header[:TEXT_RECORD_BYTES]) > 32:
        return None
    for order in "><":
        interval, _, count, _, sample_format = struct.unpack_from(f"{order}5H", header, 3216)
        if sample_format in SAMPLE_BYTES and (count or interval or _revision(header)[0]):
            return order
    return None


def _after_extended_text(data: bytes, at: int, records: int, reel: Reel) -> int:
    """Return where the traces begin, after so many records of text from `at`, or for −1 after the one that says so."""
    start = data[at : at + HEADER_BYTES]
    # The number's bytes are free in revision 0, and some later files state records that they do not have.
    count = int.from_bytes(start[COUNT_AT : COUNT_AT + 2], "big" if reel.order == ">" else "little")
    is_trace = count > 0 and (count == reel.count or not reel.revision)
    if not records or (is_trace and b"\0" in start):
        return at
    if records > 0:
        return at + records * TEXT_RECORD_BYTES
    for end in range(at + TEXT_RECORD_BYTES, len(data) + 1, TEXT_RECORD_BYTES):
        record = data[end - TEXT_RECORD_BYTES : end]
        if any(_END_OF_TEXT.search(record.decode(encoding)) for encoding in ("latin-1", "cp037")):
            return end
    raise FormatError("damaged SEG-Y: its extended text header has no end")


def _with_revision_2(reel: Reel, header: bytes) -> Reel:
    """Return the reel with the fields that revision 2 adds, each of which overrides an older one unless it is zero."""
    count, interval = struct.unpack_from(f"{reel.order}Id", header, 3268)
    big_endian_count = int.from_bytes(header[3268:3272])
    if not stands_for(reel.count, count) and stands_for(reel.count, big_endian_count):
        count = big_endian_count  # segyio writes it so in either byte order.
    # Revision 2.1 gave the second half of this field to the survey's type.
    (extra_headers,) = struct.unpack_from(reel.order + ("H" if _revision(header)[1] else "I"), header, 3506)
    time_basis, traces, first_trace_at, trailers = struct.unpack_from(f"{reel.order}H2Qi", header, 3510)
    return replace(
        reel,
        count=count or reel.count,
        interval=interval if 0 < interval < 1e13 else reel.interval,
        extra_headers=extra_headers,
        time_basis=time_basis,
        traces=traces,
        first_trace_at=first_trace_at,
        trailers=trailers,
    )


def _read(scan: Scan) -> None:
    data = scan.data()
    order = _byte_order(data[: _TAPE_LABEL_BYTES + _FILE_HEADER_BYTES])
    assert order
    header_end = _label_bytes(data) + _FILE_HEADER_BYTES
    header = data[header_end - _FILE_HEADER_BYTES : header_end]
    interval, _, count, _, sample_format = struct.unpack_from(f"{order}5H", header, 3216)
    fixed_length, text_records = struct.unpack_from(f"{order}2h", header, 3502)
    if sample_format == _FIXED_POINT_WITH_GAIN:
        raise FormatError("SEG-Y's obsolete format 4, fixed point with gain, is not read; export the samples as reals")
    if header[_BYTE_ORDER_MARK] == _SWAPPED_IN_PAIRS:
        raise FormatError("SEG-Y whose bytes are swapped in pairs is not read; export it big-endian or little-endian")
    reel = Reel(
        order=order,
        sample_format=sample_format,
        revision=_revision(header)[0],
        count=count,
        interval=interval,
        has_fixed_length=fixed_length == 1,
    )
    if reel.revision == 2:
        reel = _with_revision_2(reel, header)
    if reel.first_trace_at < header_end:
        reel = replace(reel, first_trace_at=_after_extended_text(data, header_end, text_records, reel))
    add_traces(data, reel, scan, "SEG-Y")


FORMAT = Format(
    name="SEG-Y",
    matches=lambda head: not head.text and _byte_order(head.data) is not None,  # UTF-16 has zeros too.
    read=_read,
    certainty=Certainty.PLAUSIBLE,
    recognised_by="A file header of revision 0, 1 or 2 that makes sense, in either byte order",
    used=(
        "Each trace's interval, and its time plus the recording delay, with the time scalar. Revision 2's longer "
        "counts, exact intervals, nanoseconds and GPS time. Every sample format but the obsolete 4"
    ),
    unused="Text, gains, weighting, units, statics, lags and positions. Local time is warned of",
)
