"""Reads Güralp GCF."""

import io
import struct
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from seisterm.core.errors import NotDataError
from seisterm.core.header import Log
from seisterm.core.text import counted
from seisterm.core.time import DAY, SECOND, from_datetime
from seisterm.core.trace import Samples
from seisterm.io.files.text import is_text
from seisterm.io.waveforms.declaration import UNKNOWN_FORMAT, Certainty, Format, Scan
from seisterm.io.waveforms.obspy_readers import forward_remarks, piece_from_obspy, reader_of
from seisterm.io.waveforms.pieces import Piece

_BLOCK = 1024
_RATE_AT = 13
_EPOCH = from_datetime(datetime(1989, 11, 17))
_MASS_POSITIONS = {"M8": "MMZ", "M9": "MMN", "MA": "MME"}


def _is_block(head: bytes) -> bool:
    """Tell whether a header's time of day, compression and record count make sense. GCF has no signature."""
    # Only one block is judged, since SEG-Y begins with three of text, whose letters can pass for a header.
    if len(head) < 24 or is_text(head[:_BLOCK]):
        return False
    system, stream, time, _, rate, compression, records = struct.unpack_from(">3I4B", head)
    has_ids = system != 0 and 36**3 < stream < 36**6
    has_time = time & 0x1FFFF <= 86_401  # Seconds of the day. Any day may be: without GPS, clocks start at the epoch.
    most_records = 250 if rate else 252
    return bool(has_ids and has_time and rate <= 250 and compression & 7 in (1, 2, 4) and 0 < records <= most_records)


def _matches(head: bytes) -> bool:
    """Tell whether the first block makes sense, or after a spoiled one the next two, which go on in one stream."""
    second, third = head[_BLOCK : 2 * _BLOCK], head[2 * _BLOCK : 3 * _BLOCK]
    are_one_streams = second[:8] == third[:8] and second[8:12] < third[8:12]
    return _is_block(head) or (are_one_streams and _is_block(second) and _is_block(third))


def _named_by_stream(trace: Any) -> tuple[Piece, Samples]:
    """Convert a trace, named by its stream id's component and tap. Odd taps are the digitizer's second sensor."""
    stream_id = trace.stats.gcf.stream_id
    ending = stream_id[-2:]
    if ending.startswith("M"):
        trace.stats.channel = _MASS_POSITIONS.get(ending, ending)
    elif ending[0] in "ZNE" and int(ending[1], 36) % 2:
        trace.stats.location = "01"
    piece = piece_from_obspy(trace)
    # ObsPy counts the seconds since 1970 in 32 bits, so that dates from 2038 on come out before 1970.
    start = piece.start + 2**32 * SECOND if piece.start < 0 else piece.start
    return replace(piece, start=start, stream=stream_id), trace.data


def _log(block: bytes, scan: Scan) -> Log:
    stream, time = struct.unpack_from(">2I", block, 4)
    start = _EPOCH + (time >> 17) * DAY + (time & 0x1FFFF) * SECOND
    text = block[16 : 16 + 4 * block[15]].decode("latin-1").rstrip("\0 ")
    return Log(f".{np.base_repr(stream, 36)[:4]}..SOH", start, text, scan.source.path)


def _is_whole(block: bytes) -> bool:
    first_and_last_value = 8 if block[_RATE_AT : _RATE_AT + 1] != b"\0" else 0
    return _is_block(block) and len(block) >= 16 + 4 * block[15] + first_and_last_value


def _read(scan: Scan) -> None:
    data = scan.data()
    blocks = [data[low : low + _BLOCK] for low in range(0, len(data), _BLOCK)]
    whole = [block.ljust(_BLOCK, b"\0") for block in blocks if _is_whole(block)]
    waveforms = b"".join(block for block in whole if block[_RATE_AT])
    with forward_remarks(scan):
        stream = reader_of("GCF")(io.BytesIO(waveforms), blockmerge=False, errorret=True) if waveforms else ()
    sound = [trace for trace in stream if not trace.stats.gcf.stat]
    # Streams that end in 00 are text; other blocks without a rate are binary.
    statuses = [block for block in whole if not block[_RATE_AT] and not int.from_bytes(block[4:8]) % 36**2]
    if not sound and not statuses:
        if len(data) < _BLOCK or not len(data) % _BLOCK:
            raise NotDataError(UNKNOWN_FORMAT + ", or GCF without a whole block of samples")
        raise NotDataError(UNKNOWN_FORMAT)
    scan.add(*map(_named_by_stream, sound))
    scan.found.logs += [_log(block, scan) for block in statuses]
    if lost := len(blocks) - len(whole) + len(stream) - len(sound):
        scan.warn(f"lost {counted(lost, 'block')} that cannot be decoded", "lost blocks that cannot be decoded")


FORMAT = Format(
    name="Güralp GCF",
    matches=lambda head: _matches(head.data),
    read=_read,
    certainty=Certainty.PLAUSIBLE,
    recognised_by="A block header that makes sense",
    used=(
        "A trace for each stream id: the second sensor has location `01`, and M8, M9 and MA are MMZ, MMN and MME. "
        "The check value of each block. `logs` shows the status"
    ),
    unused="The system id and the digitizer's gain setting",
)
