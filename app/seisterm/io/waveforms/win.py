"""Reads WIN, of the Japanese networks: blocks of one second, each with any channels.

ObsPy's reader takes no notice of missing seconds, nor of rates above 255 Hz.
"""

import struct
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from seisterm.core.errors import NotDataError
from seisterm.core.text import counted
from seisterm.core.time import SECOND, from_datetime, full_year
from seisterm.core.trace import Samples
from seisterm.io.files.source import HEAD_BYTES
from seisterm.io.waveforms.declaration import UNKNOWN_FORMAT, Certainty, Format, Head, Scan
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime.jobs import checkpoint

_BLOCK_HEADER_BYTES = 10
_CHANNEL_HEADER_BYTES = 8


def _second_at(data: bytes, offset: int) -> tuple[int, int] | None:
    """Return the time and the length of the block that starts here, or None if none does."""
    length = int.from_bytes(data[offset : offset + 4])
    digits = data[offset + 4 : offset + _BLOCK_HEADER_BYTES].hex()
    if not _BLOCK_HEADER_BYTES + _CHANNEL_HEADER_BYTES <= length < 1 << 24 or len(digits) < 12:
        return None
    try:
        year, month, day, hour, minute, second = (int(digits[low : low + 2]) for low in range(0, 12, 2))
        start = datetime(full_year(year), month, day, hour, minute)
    except ValueError:
        return None
    return (from_datetime(start) + second * SECOND, length) if second <= 60 else None


def _signed_integers(data: bytes, width: int, count: int) -> NDArray[np.int32]:
    """Return `count` big-endian integers of `width` bytes each. A width of 0 is half a byte."""
    stored = np.frombuffer(data, np.uint8)
    if not width:
        halves = np.column_stack([stored & 0xF0, stored << 4]).ravel()[:count]
        return halves.view(np.int8).astype(np.int32) >> 4
    padded = np.zeros((count, 4), np.uint8)
    padded[:, :width] = stored.reshape(count, width)
    return padded.view(">i4").ravel().astype(np.int32) >> 8 * (4 - width)


def _channels_in(block: bytes, start: int) -> list[tuple[Piece, Samples]] | None:
    """Return the block's channels, or None unless they fill it exactly."""
    found: list[tuple[Piece, Samples]] = []
    offset = _BLOCK_HEADER_BYTES
    while offset + _CHANNEL_HEADER_BYTES <= len(block):
        channel, layout, first = struct.unpack_from(">HHi", block, offset)
        code, rate = divmod(layout, 1 << 12)
        width = min(code, 4)  # Code 5 has whole values in place of differences.
        low = offset + _CHANNEL_HEADER_BYTES
        offset = low + (width * (rate - 1) if width else rate // 2)
        if code > 5 or not rate or offset > len(block):
            return None
        values = np.append(np.int32(first), _signed_integers(block[low:offset], width, rate - 1))
        samples = values if code == 5 else np.cumsum(values, dtype=np.int32)
        found.append((Piece(f"...{channel:04x}", start, float(rate), rate), samples))
    return found if offset == len(block) else None


def _matches(head: Head) -> bool:
    if not (second := _second_at(head.data, 0)):
        return False
    start, length = second
    return length > HEAD_BYTES or bool(_channels_in(head.data[:length], start))


def _read(scan: Scan) -> None:
    data = scan.data()
    found = []
    offset = kept = 0
    while offset < len(data) and (second := _second_at(data, offset)):
        checkpoint(offset / len(data))
        start, length = second
        if offset + length <= len(data) and (channels := _channels_in(data[offset : offset + length], start)):
            found += channels
            kept += length
        offset += length
    if not found:
        raise NotDataError(UNKNOWN_FORMAT)
    scan.add(*found)
    if kept < len(data):
        scan.warn(
            f"lost {counted(len(data) - kept, 'byte')} in blocks that are damaged or cut short",
            "lost blocks that are damaged or cut short",
        )


FORMAT = Format(
    name="WIN",
    matches=_matches,
    read=_read,
    certainty=Certainty.PLAUSIBLE,
    recognised_by="A first second that its channels fill",
    used="Each second's time, taken for UTC although it is often Japan's. Channels go by their hexadecimal numbers",
    unused="The separate channel table",
)
