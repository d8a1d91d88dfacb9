"""Reads SU: SEG-Y's traces as 32-bit reals, without a file header."""

import io
import struct

import numpy as np

from seisterm.core.errors import NotDataError
from seisterm.io.files.numbers import implausible_share
from seisterm.io.files.source import HEAD_BYTES
from seisterm.io.waveforms.declaration import UNKNOWN_FORMAT, Certainty, Format, Scan
from seisterm.io.waveforms.segy import add_traces

_HEADER_BYTES = 240
_COUNT_AND_INTERVAL = slice(114, 118)
_LATEST_TIME = (2100, 366, 24, 59, 60)


def _record_bytes(data: bytes, order: str) -> int | None:
    """Return the size of a trace with its header, or None if the first header makes no sense in this byte order."""
    count, interval = struct.unpack(f"{order}2H", data[_COUNT_AND_INTERVAL])
    time = struct.unpack_from(f"{order}5H", data, 156)
    if not count or not interval or any(part > most for part, most in zip(time, _LATEST_TIME, strict=True)):
        return None
    return _HEADER_BYTES + 4 * int(count)


def _byte_orders(data: bytes, is_whole: bool) -> list[str]:
    """Return the byte orders in which the first trace ends with the file, or at a header like its own."""
    if len(data) <= _HEADER_BYTES:
        return []
    orders = []
    for order in "<>":
        if size := _record_bytes(data, order):
            following = data[size : size + _HEADER_BYTES][_COUNT_AND_INTERVAL]
            is_out_of_sight = not is_whole and size + _HEADER_BYTES > len(data)
            if size == len(data) or following == data[_COUNT_AND_INTERVAL] or is_out_of_sight:
                orders.append(order)
    return orders


def _oddness(data: bytes, order: str) -> float:
    """Return the share of the first trace's values that no recording has, when read as reals in this byte order."""
    return implausible_share(np.frombuffer(data[_HEADER_BYTES : _record_bytes(data, order)], f"{order}f4"))


def _read(scan: Scan) -> None:
    from obspy.io.segy.segy import iread_su

    data = scan.data()
    if not (orders := _byte_orders(data, is_whole=True)):
        raise NotDataError(UNKNOWN_FORMAT)
    order = min(orders, key=lambda order: _oddness(data, order))
    if _oddness(data, order) > 0.9:
        raise NotDataError("PASSCAL's SEG-Y with integer samples, which is not read; convert it to miniSEED")
    add_traces(iread_su(io.BytesIO(data), endian=order), scan)


FORMAT = Format(
    name="SU",
    matches=lambda head: bool(_byte_orders(head.data, is_whole=len(head.data) < HEAD_BYTES)),
    read=_read,
    certainty=Certainty.PLAUSIBLE,
    recognised_by="Trace headers that fit the file's length",
    used="As SEG-Y",
    unused="As SEG-Y",
)
