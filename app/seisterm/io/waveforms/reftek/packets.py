"""Picks the whole packets out of a REF TEK 130 file."""

import re
from collections.abc import Iterator

from seisterm.core.time import day_of_year, full_year

PACKET_BYTES = 1024
_TYPES = re.compile(rb"AD|CD|DS|DT|EH|ET|FD|OM|SC|SH")


def time_at(data: bytes, at: int) -> int | None:
    """Of the packet that starts here, if one does: its header is decimal digits, two to a byte."""
    digits = data[at + 2 : at + 4].hex() + data[at + 6 : at + 16].hex()
    if not _TYPES.match(data, at) or len(digits) < 24 or not digits.isdigit():
        return None
    year, day, hour, minute, second, milli, size = (
        int(digits[a:b]) for a, b in ((2, 4), (4, 7), (7, 9), (9, 11), (11, 13), (13, 16), (16, 20))
    )
    if not (0 < day <= 366 and hour < 24 and minute < 60 and second <= 60 and 16 <= size <= PACKET_BYTES):
        return None
    return day_of_year(full_year(year), day, hour, minute, second) + milli * 10**6


def _next_packet(data: bytes, offset: int) -> int:
    return next((m.start() for m in _TYPES.finditer(data, offset) if time_at(data, m.start()) is not None), len(data))


def packets_in(data: bytes) -> Iterator[bytes]:
    offset = 0
    while offset + PACKET_BYTES <= len(data):
        following = offset + PACKET_BYTES
        if following < len(data) and time_at(data, following) is None:
            # Junk follows, or this packet was cut short and another starts inside it.
            following = _next_packet(data, offset + 16)
        if following >= offset + PACKET_BYTES:
            yield data[offset : offset + PACKET_BYTES]
        offset = following


def unit_of(packet: bytes) -> str:
    """The recorder's serial number."""
    return packet[4:6].hex().upper()


def channel_of(packet: bytes) -> int:
    return _decimal(packet[19:20])


def count_of(packet: bytes) -> int:
    return _decimal(packet[20:22])


def _decimal(field: bytes) -> int:
    return int(field.hex()) if field.hex().isdigit() else 0
