"""Sorts a REF TEK 130 file's packets into events, which ObsPy decodes."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from seisterm.core.errors import FormatError, NotDataError
from seisterm.core.header import Log
from seisterm.core.text import counted
from seisterm.core.trace import Samples
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.obspy_readers import converted, remarks_passed_on
from seisterm.io.waveforms.pieces import Piece
from seisterm.io.waveforms.reftek.event_header import EventHeader
from seisterm.io.waveforms.reftek.packets import PACKET_BYTES, channel_of, count_of, packets_in, time_at, unit_of
from seisterm.runtime.jobs import checkpoint, tracked

_Decoded = list[tuple[Piece, Samples]]
_ENCODING_AT = 23
_COMPRESSED = (0xC0, 0xC2)
# These differ only in that the recorder also flags overscale.
_PLAIN_ENCODINGS = {0x33: 0x32, 0xC1: 0xC0, 0xC3: 0xC2}
_LAST_VALUE = slice(72, 76)


def _check_last_values(packets: Sequence[bytes], stream: Sequence[Any]) -> None:
    """A compressed packet states its last sample, which the sum of its differences must reach."""
    for channel in {channel_of(packet) for packet in packets}:
        own = [packet for packet in packets if channel_of(packet) == channel and count_of(packet)]
        samples = np.concatenate([trace.data for trace in stream if trace.stats.reftek130.channel_number == channel])
        ends = np.cumsum([count_of(packet) for packet in own], dtype=np.int64) - 1
        if samples[ends].tolist() != [int.from_bytes(packet[_LAST_VALUE], signed=True) for packet in own]:
            raise ValueError("a packet fails its check")


def _decode(header: EventHeader, rate: float, packets: Sequence[bytes]) -> _Decoded:
    from obspy.io.reftek.core import Reftek130

    first = packets[0]
    if any(packet[_ENCODING_AT] != first[_ENCODING_AT] for packet in packets):
        raise ValueError("the encodings differ")
    stream = Reftek130.from_file(io.BytesIO(b"".join([header.for_obspy(first, rate), *packets]))).to_stream()
    if first[_ENCODING_AT] in _COMPRESSED:
        _check_last_values(packets, stream)
    decoded = []
    for trace in stream:
        channel = int(trace.stats.reftek130.channel_number)
        # Without names in the header, the unit's serial number and the stream's number keep channels apart.
        trace.stats.station = trace.stats.station or unit_of(first)
        if trace.stats.channel == str(channel):
            trace.stats.channel = f"{first[18:19].hex().lstrip('0') or 0}{channel}"
        piece, samples = converted(trace, gain=header.gain(channel))
        decoded.append((piece.checked(), samples))
    return decoded


def _salvaged(header: EventHeader, rate: float, packets: Sequence[bytes]) -> tuple[_Decoded, int]:
    """What can be decoded, found by halving, and how many packets cannot."""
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


def _read_event(header: EventHeader, packets: Sequence[bytes], scan: Scan) -> int:
    """Returns how many packets are lost."""
    rate = header.rate(packets)
    if rate is None or float(f"{rate:<4g}"[:4]) != rate:
        return len(packets)
    for remark in header.remarks(rate, packets):
        scan.warn(remark)
    with remarks_passed_on(scan):
        usable = any(_salvaged(header, rate, [packet])[0] for packet in packets[:20])
        decoded, lost = _salvaged(header, rate, packets) if usable else ([], len(packets))
    scan.add(*decoded)
    return lost


def _read(scan: Scan) -> None:
    whole = list(packets_in(scan.data()))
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
            scan.found.logs.append(Log(f".{unit_of(packet)}..SOH", time_at(packet, 0) or 0, text, scan.source.path))
    lost = 0
    for event, packets in tracked(list(events.items())):
        lost += _read_event(EventHeader(headers.get(event)), packets, scan)
    if not scan.found.logs and not scan.found.pieces:
        if events or not whole:
            raise FormatError("damaged REF TEK 130: no whole data packet of a known rate can be decoded")
        raise NotDataError("this REF TEK 130 file holds only settings")
    if lost:
        scan.warn(f"lost {counted(lost, 'packet')} that cannot be decoded")
    if spare := scan.source.size - PACKET_BYTES * len(whole):
        scan.warn(f"lost {counted(spare, 'byte')} of junk or of a packet cut short")


FORMAT = Format(
    name="REF TEK 130",
    matches=lambda head: time_at(head.data, 0) is not None,
    read=_read,
    recognised_by="A packet header",
    used=(
        "Channel codes, else the stream's name and a number. Each packet's time and last value. Volts per count, "
        "with `--use-gain yes`. `logs` shows the state of health"
    ),
    unused="The sensor's volts per unit, the position, and the packets' flags",
)
