"""Reads REF TEK 130: picks out the whole packets and sorts them into events, which ObsPy decodes."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormatError, NotDataError
from seisterm.core.header import Legend, Log
from seisterm.core.text import counted
from seisterm.core.time import SECOND, day_of_year, full_year
from seisterm.core.trace import Samples
from seisterm.io.files import fortran
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import simplest_rate
from seisterm.io.waveforms.obspy_readers import forward_remarks, piece_from_obspy
from seisterm.io.waveforms.pieces import Gain, Piece
from seisterm.io.waveforms.reftek_codes import Labels, channel_names
from seisterm.runtime.jobs import checkpoint, tracked

_PACKET_BYTES = 1024
_PACKET_TYPES = re.compile(rb"AD|CD|DS|DT|EH|ET|FD|OM|SC|SH")

_PAYLOAD_AT = 24
_CHANNELS = 16
_ENOUGH_PACKETS = 100  # To test a rate by.
# Places in the payload of an event header.
_CLOCK_QUALITY = 34
_STATION = slice(35, 40)
_STREAM_NAME = slice(40, 56)
_RATE = slice(64, 68)
_TIMES = slice(72, 136)
_BIT_WEIGHTS_AT = 264
_CODES = slice(440, 504)
_SENSOR_UNITS = slice(616, 632)
_INSTALLED = slice(836, 838)
_LONG_TIME = r"(?:19|20)\d\d[0-3]\d\d[0-2]\d[0-5]\d[0-6]\d{4}"
_BIT_WEIGHT = re.compile(r" *(\d+\.?\d*) *([mun]?V) *")

_Decoded = list[tuple[Piece, Samples]]
_ENCODING_AT = 23
_COMPRESSED = (0xC0, 0xC2)
# These differ only in that the recorder also flags overscale.
_PLAIN_ENCODINGS = {0x33: 0x32, 0xC1: 0xC0, 0xC3: 0xC2}
_LAST_VALUE = slice(72, 76)


def _packet_time(data: bytes, at: int) -> int | None:
    """Return the time of the packet that starts here, or None if none does. Its header is binary-coded decimal."""
    digits = data[at + 2 : at + 4].hex() + data[at + 6 : at + 16].hex()
    if not _PACKET_TYPES.match(data, at) or len(digits) < 24 or not digits.isdigit():
        return None
    year, day, hour, minute, second, milli, size = (
        int(digits[a:b]) for a, b in ((2, 4), (4, 7), (7, 9), (9, 11), (11, 13), (13, 16), (16, 20))
    )
    if not (0 < day <= 366 and hour < 24 and minute < 60 and second <= 60 and 16 <= size <= _PACKET_BYTES):
        return None
    return day_of_year(full_year(year), day, hour, minute, second) + milli * 10**6


def _next_packet(data: bytes, offset: int) -> int:
    starts = (match.start() for match in _PACKET_TYPES.finditer(data, offset))
    return next((at for at in starts if _packet_time(data, at) is not None), len(data))


def _whole_packets(data: bytes) -> Iterator[bytes]:
    offset = 0
    while offset + _PACKET_BYTES <= len(data):
        following = offset + _PACKET_BYTES
        if following < len(data) and _packet_time(data, following) is None:
            # Junk follows, or this packet was cut short and another starts inside it.
            following = _next_packet(data, offset + 16)
        if following >= offset + _PACKET_BYTES:
            yield data[offset : offset + _PACKET_BYTES]
        offset = following


def _serial_number(packet: bytes) -> str:
    """Return the serial number of the recorder that wrote the packet."""
    return packet[4:6].hex().upper()


def _channel_number(packet: bytes) -> int:
    return _binary_coded_decimal(packet[19:20])


def _sample_count(packet: bytes) -> int:
    return _binary_coded_decimal(packet[20:22])


def _binary_coded_decimal(field: bytes) -> int:
    return int(field.hex()) if field.hex().isdigit() else 0


def _rate_by_times(packets: Sequence[bytes]) -> float | None:
    by_channel = defaultdict(list)
    for packet in packets:
        by_channel[_channel_number(packet)].append((_packet_time(packet, 0) or 0, _sample_count(packet)))
    spans = [
        (end - start, count)
        for times in by_channel.values()
        for (start, count), (end, _) in pairwise(sorted(times))
        if count and end > start
    ]
    if not spans:
        return None
    interval = median(span / count for span, count in spans) / SECOND
    return simplest_rate(interval, 0.001 / max(count for _, count in spans))


class _EventHeader:
    """Reads an event's header field by field, so that one bad field does not cost the samples.

    Without a header packet, every field is blank.
    """

    def __init__(self, packet: bytes | None) -> None:
        self._is_absent = packet is None
        text = (packet or b" " * _PACKET_BYTES)[_PAYLOAD_AT:].decode("latin-1")
        self._text = re.sub("[^ -~]", " ", text)

    @property
    def _stated_rate(self) -> float | None:
        rate = fortran.number(self._text[_RATE].strip())
        return rate if rate and 0 < rate < 10_000 else None

    def rate(self, packets: Sequence[bytes]) -> float | None:
        return self._stated_rate or _rate_by_times(packets)

    def gain(self, channel: int) -> Gain | None:
        at = _BIT_WEIGHTS_AT + 8 * channel
        weight = _BIT_WEIGHT.fullmatch(self._text[at : at + 8])
        if channel >= _CHANNELS or not weight or not float(weight[1]):
            return None
        return Gain(float(weight[1]) * units.parse(weight[2])[1], units.VOLTS)

    def labels(self, channel: int) -> Labels:
        code = self._text[_CODES][4 * channel : 4 * channel + 4]
        return Labels(self._text[_STREAM_NAME].strip(), code.strip(), self._text[_SENSOR_UNITS][channel : channel + 1])

    def remarks(self, rate: float, packets: Sequence[bytes]) -> Iterator[str]:
        if self._is_absent:
            yield f"an event has no header; its packets' times give {rate:g} Hz, and its channels go by number"
            return
        if not self._stated_rate:
            yield f"an event header has no rate; its packets' times give {rate:g} Hz"
        elif (timed := _rate_by_times(packets[:_ENOUGH_PACKETS])) and abs(timed / rate - 1) > 0.01:
            yield f"an event header states {rate:g} Hz, which is used, but its packets' times give {timed:g}"
        if not re.fullmatch(rf"(?:{_LONG_TIME}| {{16}}){{4}}", self._text[_TIMES]):
            yield "an event header has a damaged time; the packets' own times are used"
        if not self._text[_INSTALLED].strip().isdigit():
            yield "an event header lacks the number of channels; the packets' own channels are used"
        if self._text[_CLOCK_QUALITY] == "?":
            yield "the clock had not locked since the recorder was switched on"

    def for_obspy(self, first: bytes, rate: float) -> bytes:
        """Return a header packet for the data packet `first`, with only the fields that decoding needs."""
        payload = [" "] * (_PACKET_BYTES - _PAYLOAD_AT)
        payload[_STATION] = self._text[_STATION]
        payload[_RATE] = f"{rate:<4g}"[:4]
        payload[_INSTALLED] = str(_CHANNELS)
        sequence = f"{(int(first[14:16].hex()) - 1) % 10_000:04d}"
        return b"EH" + first[2:14] + bytes.fromhex(sequence) + first[16:_PAYLOAD_AT] + "".join(payload).encode()


def _check_last_values(packets: Sequence[bytes], stream: Sequence[Any]) -> None:
    """Raise ValueError unless each compressed packet's differences add up to the last sample that it states."""
    for channel in {_channel_number(packet) for packet in packets}:
        own = [packet for packet in packets if _channel_number(packet) == channel and _sample_count(packet)]
        samples = np.concatenate([trace.data for trace in stream if trace.stats.reftek130.channel_number == channel])
        ends = np.cumsum([_sample_count(packet) for packet in own], dtype=np.int64) - 1
        if samples[ends].tolist() != [int.from_bytes(packet[_LAST_VALUE], signed=True) for packet in own]:
            raise ValueError("a packet fails its check")


def _decode(header: _EventHeader, rate: float, packets: Sequence[bytes]) -> _Decoded:
    from obspy.io.reftek.core import Reftek130

    first = packets[0]
    if any(packet[_ENCODING_AT] != first[_ENCODING_AT] for packet in packets):
        raise ValueError("the encodings differ")
    stream = Reftek130.from_file(io.BytesIO(b"".join([header.for_obspy(first, rate), *packets]))).to_stream()
    if first[_ENCODING_AT] in _COMPRESSED:
        _check_last_values(packets, stream)
    stream_number = _binary_coded_decimal(first[18:19])
    decoded = []
    for trace in stream:
        channel = int(trace.stats.reftek130.channel_number)
        station = trace.stats.station or _serial_number(first)
        trace_id, alias = channel_names(station, stream_number, channel, rate, header.labels(channel))
        piece = replace(piece_from_obspy(trace), id=trace_id, gain=header.gain(channel), legend=Legend(alias=alias))
        decoded.append((piece.checked(), trace.data))
    return decoded


def _salvaged(header: _EventHeader, rate: float, packets: Sequence[bytes]) -> tuple[_Decoded, int]:
    """Return what can be decoded, which is found by halving, and the number of packets that cannot."""
    checkpoint()
    try:
        return _decode(header, rate, packets), 0
    except MemoryError:
        raise
    except Exception:
        if len(packets) == 1:
            return [], 1
    middle = len(packets) // 2
    early, lost_early = _salvaged(header, rate, packets[:middle])
    late, lost_late = _salvaged(header, rate, packets[middle:])
    return early + late, lost_early + lost_late


def _plainly_encoded(packet: bytes) -> bytes:
    encoding = _PLAIN_ENCODINGS.get(packet[_ENCODING_AT])
    return packet[:_ENCODING_AT] + bytes([encoding]) + packet[_ENCODING_AT + 1 :] if encoding else packet


def _read_event(header: _EventHeader, packets: Sequence[bytes], scan: Scan) -> int:
    """Add the event's traces to the scan, and return the number of packets that are lost."""
    rate = header.rate(packets)
    if rate is None or float(f"{rate:<4g}"[:4]) != rate:
        return len(packets)
    for remark in header.remarks(rate, packets):
        scan.warn(remark)
    with forward_remarks(scan):
        usable = any(_salvaged(header, rate, [packet])[0] for packet in packets[:20])
        decoded, lost = _salvaged(header, rate, packets) if usable else ([], len(packets))
    scan.add(*decoded)
    return lost


def _read(scan: Scan) -> None:
    whole = list(_whole_packets(scan.data()))
    headers: dict[bytes, bytes] = {}
    events: dict[bytes, list[bytes]] = {}
    for packet in whole:
        event = packet[4:6] + packet[16:19]  # Unit, event and stream.
        if packet.startswith(b"DT"):
            events.setdefault(event, []).append(_plainly_encoded(packet))
        elif packet.startswith(b"EH") or (packet.startswith(b"ET") and event not in headers):
            headers[event] = packet
        elif packet.startswith(b"SH"):
            text = packet[24:].decode("latin-1").rstrip("\0 ")
            scan.found.logs.append(
                Log(f".{_serial_number(packet)}..SOH", _packet_time(packet, 0) or 0, text, scan.source.path)
            )
    lost = 0
    for event, packets in tracked(list(events.items())):
        lost += _read_event(_EventHeader(headers.get(event)), packets, scan)
    if not scan.found.logs and not scan.found.pieces:
        if events or not whole:
            raise FormatError("damaged REF TEK 130: no whole data packet of a known rate can be decoded")
        raise NotDataError("this REF TEK 130 file holds only settings")
    if lost:
        scan.warn(f"lost {counted(lost, 'packet')} that cannot be decoded", "lost packets that cannot be decoded")
    if spare := scan.source.size - _PACKET_BYTES * len(whole):
        scan.warn(f"lost {counted(spare, 'byte')} of junk or of a packet cut short", "lost junk, or a packet cut short")


FORMAT = Format(
    name="REF TEK 130",
    matches=lambda head: _packet_time(head.data, 0) is not None,
    read=_read,
    recognised_by="A packet header",
    used=(
        "Channel codes. Without them, a band code by the rate and the channel's number from 0, as in `HH0`, with a "
        "location for each further stream and sensor. Each packet's time and last value. Volts per count, with "
        "`--use-gain yes`. `logs` shows the state of health"
    ),
    unused="The sensor's volts per unit, the position, the packets' flags, and the channels' names in the settings",
)
