"""Reads PASSCAL's SEG-Y: one trace of integers without a file header, with its own fields from byte 180 on."""

import math
import re
import struct
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormatError
from seisterm.io.files.numbers import implausible_share
from seisterm.io.files.source import HEAD_BYTES
from seisterm.io.waveforms.declaration import Certainty, Format, Scan
from seisterm.io.waveforms.pieces import Gain, Piece
from seisterm.io.waveforms.segy_traces import COUNT_AT, HEADER_BYTES, TIME_AT, stands_for, stated_time
from seisterm.runtime.jobs import checkpoint

_STATION = slice(180, 186)
_CHANNEL = slice(194, 198)
_UNNAMED = ("", "NC")
# What the fields of 16 bits hold where those of 32 bits count.
_SEE_LONG_COUNT, _SEE_LONG_INTERVAL = 32767, 1


class _Header(NamedTuple):
    piece: Piece
    kind: np.dtype[np.integer]
    has_long_fields: bool  # Whether one of them bears out its short field.


def _trace_id(header: bytes, order: str) -> str:
    """Return the id by the header's names, or else by the recorder's serial number and the channel's number."""
    station, channel = (
        re.sub(r"[^\w-]", "", header[field].split(b"\0")[0].decode("ascii", "ignore")) for field in (_STATION, _CHANNEL)
    )
    if station in _UNNAMED:
        station = str(struct.unpack_from(f"{order}H", header, 224)[0])
    if channel in _UNNAMED:
        channel = str(struct.unpack_from(f"{order}I", header, 12)[0])
    return f".{station}..{channel}"


def _gain(header: bytes, order: str) -> Gain | None:
    """Return the volts per count before the amplifier. A scale of 1 is what writers put who know none."""
    (amplification,) = struct.unpack_from(f"{order}h", header, 120)
    (scale,) = struct.unpack_from(f"{order}f", header, 220)
    if scale == 1 or not 0 < abs(scale) < math.inf:
        return None
    return Gain(scale / max(amplification, 1), units.VOLTS)


def _header(header: bytes, order: str) -> _Header | None:
    """Return what a header says, or None if it makes no sense in this byte order."""
    if len(header) < HEADER_BYTES:
        return None
    count, interval = struct.unpack_from(f"{order}2H", header, COUNT_AT)
    long_interval, has_32_bits, milliseconds = struct.unpack_from(f"{order}i2H", header, 200)
    (long_count,) = struct.unpack_from(f"{order}i", header, 228)
    is_long_count = long_count > 0 and (count == _SEE_LONG_COUNT or stands_for(count, long_count))
    is_long_interval = long_interval > 0 and (interval == _SEE_LONG_INTERVAL or stands_for(interval, long_interval))
    # Zeros would stand for any large number that other formats have there.
    has_long_fields = bool(count and interval) and (is_long_count or is_long_interval)
    count = long_count if is_long_count else count
    interval = long_interval if is_long_interval else interval
    parts = struct.unpack_from(f"{order}5H", header, TIME_AT)
    time = stated_time(parts)
    is_dated = time is not None
    if not count or not interval or has_32_bits > 1 or milliseconds > 999 or (any(parts) and not is_dated):
        return None
    piece = Piece(
        id=_trace_id(header, order),
        start=(time or 0) + milliseconds * 10**6,
        rate=1e6 / interval,
        count=count,
        dated=is_dated,
        joinable=is_dated,
        gain=_gain(header, order),
    )
    return _Header(piece, np.dtype(f"{order}i{4 if has_32_bits else 2}"), has_long_fields)


def _holds_integers(head: bytes, header: _Header) -> bool:
    """Tell whether the file is PASSCAL's, and not SU, which has a like header before reals of 32 bits."""
    count, held = header.piece.count, len(head) - HEADER_BYTES
    if header.kind.itemsize == 2:
        return held == 2 * count or (header.has_long_fields and (held != 4 * count or len(head) == HEAD_BYTES))
    reals = np.frombuffer(head, f"{header.kind.str[0]}f4", min(count, held // 4), HEADER_BYTES)
    if header.has_long_fields:
        return implausible_share(reals) > 0.01 or not reals.view(np.int32).any()
    return header.piece.dated and implausible_share(reals) > 0.9


def _byte_order(head: bytes) -> str | None:
    """Return the byte order in which a file that begins so is PASSCAL's, or None."""
    for order in "><":
        header = _header(head[:HEADER_BYTES], order)
        if header and _holds_integers(head, header):
            return order
    return None


def _read(scan: Scan) -> None:
    order = _byte_order(scan.source.read(0, HEAD_BYTES))
    assert order
    data = scan.data()
    at = count = 0
    # Files that were joined end to end hold several traces.
    while header := _header(data[at : at + HEADER_BYTES], order):
        checkpoint()
        at += HEADER_BYTES
        count = header.piece.count
        samples = np.frombuffer(data, header.kind, min(count, (len(data) - at) // header.kind.itemsize), at)
        scan.warn_of_other_count(count, len(samples))
        scan.add((replace(header.piece, count=len(samples)), samples))
        at += count * header.kind.itemsize
    if not any(piece.count for piece in scan.found.pieces):
        raise FormatError("damaged PASSCAL SEG-Y: it ends before its samples")
    if at < len(data):
        scan.warn_of_surplus(count)


FORMAT = Format(
    name="PASSCAL SEG-Y",
    matches=lambda head: _byte_order(head.data) is not None,
    read=_read,
    certainty=Certainty.PLAUSIBLE,
    recognised_by="A trace header with PASSCAL's fields, before integers of 16 or 32 bits",
    used=(
        "Station and channel, the start to the millisecond, and the long count and interval. The scale factor over "
        "the gain, as volts per count, with `--use-gain yes`"
    ),
    unused="The trigger's time, statics, the delay and positions",
)
