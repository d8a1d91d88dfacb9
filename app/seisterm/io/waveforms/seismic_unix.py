"""Reads SU: SEG-Y's traces as 32-bit reals, without a file header."""

import struct

import numpy as np

from seisterm.core.errors import NotDataError
from seisterm.io.files.numbers import implausible_share
from seisterm.io.files.source import HEAD_BYTES
from seisterm.io.waveforms.declaration import UNKNOWN_FORMAT, Certainty, Format, Scan
from seisterm.io.waveforms.segy_traces import COUNT_AT, HEADER_BYTES, IEEE_REALS, TIME_AT, Reel, add_traces

_COUNT_AND_INTERVAL = slice(COUNT_AT, COUNT_AT + 4)
_LATEST_TIME = (2100, 366, 24, 59, 60)


def _record_bytes(data: bytes, order: str) -> int | None:
    """Return the size of a trace with its header, or None if the first header makes no sense in this byte order."""
    count, interval = struct.unpack(f"{order}2H", data[_COUNT_AND_INTERVAL])
    time = struct.unpack_from(f"{order}5H", data, TIME_AT)
    if not count or not interval or any(part > most for part, most in zip(time, _LATEST_TIME, strict=True)):
        return None
    return HEADER_BYTES + 4 * int(count)


def _byte_orders(data: bytes, is_whole: bool) -> list[str]:
    """Return the byte orders in which the first trace ends with the file, or at a header like its own."""
    if len(data) <= HEADER_BYTES:
        return []
    orders = []
    for order in "<>":
        if size := _record_bytes(data, order):
            following = data[size : size + HEADER_BYTES][_COUNT_AND_INTERVAL]
            is_out_of_sight = not is_whole and size + HEADER_BYTES > len(data)
            if size == len(data) or following == data[_COUNT_AND_INTERVAL] or is_out_of_sight:
                orders.append(order)
    return orders


def _oddness(data: bytes, order: str) -> float:
    """Return the share of the first trace's values that no recording has, when read as reals in this byte order."""
    return implausible_share(np.frombuffer(data[HEADER_BYTES : _record_bytes(data, order)], f"{order}f4"))


def _read(scan: Scan) -> None:
    data = scan.data()
    if not (orders := _byte_orders(data, is_whole=True)):
        raise NotDataError(UNKNOWN_FORMAT)
    order = min(orders, key=lambda order: _oddness(data, order))
    if _oddness(data, order) > 0.9:
        raise NotDataError("SEG-Y traces without a file header, whose samples are neither SU's reals nor as PASSCAL's")
    add_traces(data, Reel(order=order, sample_format=IEEE_REALS), scan, "SU")


FORMAT = Format(
    name="SU",
    matches=lambda head: bool(_byte_orders(head.data, is_whole=len(head.data) < HEAD_BYTES)),
    read=_read,
    certainty=Certainty.PLAUSIBLE,
    recognised_by="Trace headers that fit the file's length",
    used="Each trace's interval, and its time plus the recording delay",
    unused="As SEG-Y",
)
