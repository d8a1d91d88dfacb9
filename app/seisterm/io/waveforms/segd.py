"""Reads the SEG-D of Fairfield's nodes (Receiver Gather 1.6) through ObsPy, and names all other SEG-D."""

import io
import re
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any, BinaryIO, NamedTuple

from seisterm.core import units
from seisterm.core.errors import FormatError
from seisterm.core.time import LATEST
from seisterm.core.trace import Samples
from seisterm.io.files.source import HEAD_BYTES, Source
from seisterm.io.waveforms.declaration import Format, Head, Scan
from seisterm.io.waveforms.header_values import DOWN, UNKNOWN_DIRECTION
from seisterm.io.waveforms.obspy_readers import forward_remarks, piece_from_obspy, reader_of
from seisterm.io.waveforms.pieces import Block, Gain, Piece
from seisterm.runtime import memory
from seisterm.runtime.jobs import checkpoint

_BLOCK = 32
_LABEL = re.compile(rb"[ \d]{4}SD(\d\.\d)(?:RECORD|FIXREC)")
_LABEL_BYTES = 128
# The first header block in hexadecimal digits, as which its decimal fields read: the file's number, a demultiplexed
# format, constants, the year, the number of further blocks, the day, the time, and the maker.
_GENERAL_HEADER = re.compile(
    r"(?:\d{4}|ffff)(?:80(?:15|22|24|36|38|42|44|48|58|80)|90(?:36|38|58|80)).{12}"
    r"\d\d(?P<further>.)[0-3]\d\d[0-2]\d[0-5]\d[0-6]\d(?P<maker>\d\d).{20}(?!00)\d\d(?!00)(?:\d\d|ff)"
)
_MAKERS = {"09": "Geospace", "13": "Sercel", "20": "Fairfield", "61": "SmartSolo"}
_SCAN_INTERVALS = (8, 16, 32, 64)  # In sixteenths of a millisecond. ObsPy knows no other.
_TRACE_HEADER_BYTES = 20
_USED_HEADER_BYTES = _TRACE_HEADER_BYTES + 3 * _BLOCK  # Up to the extension with the time.
_BATCH_BYTES = 4 * memory.MIB  # A node's file can have gigabytes, so it is decoded in parts.
_MICROSECONDS = range(9 * 10**14, LATEST // 1000)  # From 1998 on.
_HYDROPHONE = "1"
# By the sensor's type. The vertical is positive downwards, and nothing says how the node was turned.
_ORIENTATIONS = {"2": DOWN, "3": (None, 0.0), "4": (None, 0.0)}


class _Record(NamedTuple):
    """Locates one of the file's traces, which is a slice of one component."""

    start: int
    end: int
    header: bytes


def _without_label(data: bytes) -> bytes:
    return data[_LABEL_BYTES:] if _LABEL.match(data) else data


def _is_receiver_gather(head: Head) -> bool:
    data = _without_label(head.data)
    is_fairfields = data[2:4] == b"\x80\x58" and data[16:17] == b"\x20" and data[42:44] == b"\x01\x06"
    return is_fairfields and data[22] in _SCAN_INTERVALS


def unread_kind(head: Head) -> str | None:
    """Return the revision and maker of a SEG-D file in words, with what to do; or None for any other file."""
    label = _LABEL.match(head.data)
    data = _without_label(head.data)
    header = _GENERAL_HEADER.match(data[:_BLOCK].hex())
    if not header and not label:
        return None
    words = "SEG-D"
    if header and header["further"] != "0" and data[42:43] in (b"\1", b"\2", b"\3") and len(data) > 43:
        words += f" {data[42]}.{data[43]}"
    elif label:
        words += f" {label[1].decode()}"
    if header and header["maker"] in _MAKERS:
        words += f" from {_MAKERS[header['maker']]}"
    return (
        f"{words}, which is not read (only Fairfield's 1.6 at 250 to 2000 Hz is); "
        "export miniSEED or SEG-Y with the maker's software"
    )


def _record_at(file: BinaryIO, start: int, channel_sets: set[bytes]) -> _Record | None:
    """Return the record that starts there, or None if no sound header does."""
    file.seek(start)
    header = file.read(_USED_HEADER_BYTES)
    if header[2:4] not in channel_sets or int.from_bytes(header[84:92]) not in _MICROSECONDS or header[9] < 3:
        return None
    count = int.from_bytes(header[27:30])
    return _Record(start, start + _TRACE_HEADER_BYTES + header[9] * _BLOCK + 4 * count, header) if count > 1 else None


def _whole_records(source: Source, start: int, channel_sets: set[bytes], stated: int) -> list[_Record]:
    """Return the records up to the first that is cut or damaged."""
    records: list[_Record] = []
    with source.open() as file:
        record = _record_at(file, start, channel_sets)
        while record and record.end <= source.size:
            checkpoint()
            following = _record_at(file, record.end, channel_sets)
            # Only the next header shows that a record has neither lost nor gained bytes.
            if following or source.size - record.end < _USED_HEADER_BYTES or len(records) + 1 == stated:
                records.append(record)
            record = following
    return records


def _stream(source: Source, headers: bytes, records: list[_Record], headonly: bool) -> Any:
    """Return ObsPy's traces for these records. `headers` are the two general ones and the first channel set.

    The extended headers are made here, since ObsPy reads as many records as they state, also past the end of the
    file, and fails on a decimation filter or an unknown code in them.
    """
    from obspy import UTCDateTime

    fitted = bytearray(headers + bytes(3 * _BLOCK))
    fitted[28] = 1  # Channel sets.
    fitted[37:42] = b"\0\3\0\0\0"  # Extended and external blocks.
    fitted[4 * _BLOCK + 16 : 4 * _BLOCK + 20] = len(records).to_bytes(4)
    file = io.BytesIO(fitted + source.read(records[0].start, records[-1].end - records[0].start))
    # ObsPy would stop at the present, and a field laptop's clock may be far behind.
    return reader_of("RG16")(file, headonly=headonly, endtime=UTCDateTime(ns=LATEST))


def _decoded(source: Source, headers: bytes, records: list[_Record]) -> list[Samples]:
    return [trace.data for trace in _stream(source, headers, records, headonly=False)]


def _receiver_number(header: bytes, place: int) -> int:
    """Return the line (place 0) or the point (1) in a trace's header. All ones refer to a longer field."""
    written = header[20 + 3 * place : 23 + 3 * place]
    if written == b"\xff\xff\xff":
        written = header[30 + 5 * place : 33 + 5 * place]
    return int.from_bytes(written, signed=True)


def _piece(trace: Any, header: bytes, has_components: bool, gain: Gain | None) -> Piece:
    band, _, *digits = trace.stats.channel
    sensor = "".join(digits)
    channel = f"{band}DH" if sensor == _HYDROPHONE else trace.stats.channel
    name = f"{_receiver_number(header, 0)}.{_receiver_number(header, 1)}.{trace.stats.location}.{channel}"
    azimuth, dip = _ORIENTATIONS.get(sensor, UNKNOWN_DIRECTION)
    if not has_components and (azimuth, dip) != DOWN:  # A node with one geophone may state any type for it.
        azimuth, dip = UNKNOWN_DIRECTION
    piece = replace(piece_from_obspy(trace), count=trace.stats.npts)
    # ObsPy takes the microseconds through a float.
    return replace(piece, id=name, start=round(piece.start, -3), azimuth=azimuth, dip=dip, gain=gain)


def _read(scan: Scan) -> None:
    source = scan.source
    head = source.read(0, HEAD_BYTES)
    data = _without_label(head)
    if not _GENERAL_HEADER.match(data[:_BLOCK].hex()) or data[28] == 0xFF:
        raise FormatError("damaged Fairfield SEG-D: its general header makes no sense")
    sets = int(f"{data[28]:x}")
    extended = (2 + sets) * _BLOCK
    descriptors = [data[offset : offset + _BLOCK] for offset in range(2 * _BLOCK, extended, _BLOCK)]
    first = len(head) - len(data) + extended + _BLOCK * (int.from_bytes(data[37:39]) + int.from_bytes(data[39:42]))
    stated = sets * int.from_bytes(data[extended + _BLOCK + 16 : extended + _BLOCK + 20])
    records = _whole_records(source, first, {descriptor[:2] for descriptor in descriptors if descriptor}, stated)
    if not records:
        raise FormatError("damaged Fairfield SEG-D: it has no whole record")
    if len(records) < stated or any(source.read(records[-1].end, HEAD_BYTES)):
        scan.warn(f"it is cut short or damaged after {len(records):,} of the {stated:,} records that it states")
    headers = data[: 3 * _BLOCK]
    # SEG-D's samples are millivolts at the input, unless a channel set states a factor.
    gain = None if any(any(descriptor[6:8]) for descriptor in descriptors) else Gain(1e-3, units.VOLTS)
    for _, group in groupby(records, lambda record: record.start // _BATCH_BYTES):
        checkpoint()
        batch = list(group)
        with forward_remarks(scan):
            stream = _stream(source, headers, batch, headonly=True)
        pieces = [
            _piece(trace, each.header, sets > 1, gain).checked() for trace, each in zip(stream, batch, strict=True)
        ]
        scan.found.blocks.append(Block(source.path, pieces, partial(_decoded, source, headers, batch), has_floats=True))


FORMAT = Format(
    name="Fairfield SEG-D",
    matches=_is_receiver_gather,
    read=_read,
    recognised_by="Fairfield's code and version 1.6 (RG16, `.fcnt`), at 250 to 2000 Hz. Other SEG-D is named",
    used=(
        "The receiver's line, point and index as network, station and location. Component 2 points down, and 3 and 4 "
        "are horizontal. Volts, with `--use-gain yes`"
    ),
    unused="Positions, tilt, the compass, and the flags of tests and clipping",
)
