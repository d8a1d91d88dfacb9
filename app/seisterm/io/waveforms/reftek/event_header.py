"""Reads an event header field by field, so that one bad field does not cost the samples."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from seisterm.core import units
from seisterm.core.time import SECOND
from seisterm.io.files import fortran
from seisterm.io.waveforms.pieces import Gain
from seisterm.io.waveforms.rates import simplest_rate
from seisterm.io.waveforms.reftek.packets import PACKET_BYTES, channel_of, count_of, time_at

_PAYLOAD_AT = 24
_CHANNELS = 16
_ENOUGH_PACKETS = 100  # To test a rate by.
_CLOCK_QUALITY = 34
_NAMES = slice(35, 56)  # Of the station and the stream.
_RATE = slice(64, 68)
_TIMES = slice(72, 136)
_BIT_WEIGHTS_AT = 264
_CODES = slice(440, 504)
_INSTALLED = slice(836, 838)
_LONG_TIME = r"(?:19|20)\d\d[0-3]\d\d[0-2]\d[0-5]\d[0-6]\d{4}"
_BIT_WEIGHT = re.compile(r" *(\d+\.?\d*) *([mun]?V) *")


def _rate_by_times(packets: Sequence[bytes]) -> float | None:
    by_channel = defaultdict(list)
    for packet in packets:
        by_channel[channel_of(packet)].append((time_at(packet, 0) or 0, count_of(packet)))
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


class EventHeader:
    """Of one event. Without a header packet, every field is blank."""

    def __init__(self, packet: bytes | None) -> None:
        self._is_absent = packet is None
        text = (packet or b" " * PACKET_BYTES)[_PAYLOAD_AT:].decode("latin-1")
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
        """A header for the data packet `first`, with only the fields that decoding needs."""
        payload = [" "] * (PACKET_BYTES - _PAYLOAD_AT)
        payload[_NAMES] = self._text[_NAMES]
        payload[_CODES] = self._text[_CODES]
        payload[_RATE] = f"{rate:<4g}"[:4]
        payload[_INSTALLED] = str(_CHANNELS)
        sequence = f"{(int(first[14:16].hex()) - 1) % 10_000:04d}"
        return b"EH" + first[2:14] + bytes.fromhex(sequence) + first[16:_PAYLOAD_AT] + "".join(payload).encode()
