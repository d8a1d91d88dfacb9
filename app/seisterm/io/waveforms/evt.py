"""Reads Kinemetrics EVT: tagged structures, of which the first is the header and the rest are frames of samples.

ObsPy's reader tests no checksum, and refuses a file that lacks a frame.
"""

import math
import re
import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core import units
from seisterm.core.errors import FormatError
from seisterm.core.spelling import option
from seisterm.core.text import counted
from seisterm.core.time import SECOND, elapsed, from_datetime
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.pieces import Gain, Piece
from seisterm.runtime.jobs import checkpoint

_TAG_BYTES = 16
_EPOCH = from_datetime(datetime(1980, 1, 1))
_FRAME_BYTES = 32
_FRAME_TAG = re.compile(rb"K(?:\x01\x01.\0\0\0\x02\0\x20|\0\x01.\x02\0\0\0\x20\0)", re.DOTALL)

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"  # Left by a transfer as text.
_HEADER_BYTES = 2040
_CHANNELS = 12
_CHANNELS_AT = 0x2C8
_CHANNEL_BYTES = 76
_FULL_SCALE = 2**23
_GRAVITY = 9.81  # As in ObsPy and Kinemetrics' own converters.
_VELOCITY_SENSORS = (2, 33, 34, 35, 36, 37, 38, 40)
_ACCELEROMETERS = (1, *range(10, 17), 20, 32, 39)


class _Structure(NamedTuple):
    order: str
    body: bytes
    is_sound: bool  # By its length and checksum.


class _Frame(NamedTuple):
    start: int
    rate: int
    channels: int  # A bit for each.
    width: int  # Of a sample, in bytes.
    data: bytes

    @property
    def scans(self) -> int:
        return len(self.data) // (self.width * self.channels.bit_count())


def _structure_at(data: bytes, offset: int) -> _Structure:
    order = ">" if data[offset + 1] else "<"
    length, data_length, _, checksum = struct.unpack_from(f"{order}4H", data, offset + 8)
    body = data[offset + _TAG_BYTES : offset + _TAG_BYTES + length + data_length]
    is_sound = len(body) == length + data_length and sum(body) & 0xFFFF == checksum
    return _Structure(order, body, is_sound)


def _parse_frame(structure: _Structure) -> _Frame | None:
    if not structure.is_sound:
        return None
    seconds, channels, stream, status, _, milliseconds, more_channels = struct.unpack_from(
        f"{structure.order}6xLHHBBHB", structure.body
    )
    channels |= more_channels << 16
    width = (status >> 6) + 1
    rate = stream & 0xFFF
    data = structure.body[_FRAME_BYTES:]
    is_compressed = status & 0x20
    if width < 2 or is_compressed or not channels or not data or len(data) % (width * channels.bit_count()):
        return None
    return _Frame(_EPOCH + seconds * SECOND + milliseconds * 10**6, rate, channels, width, data)


def _sound_frames(data: bytes, offset: int) -> Iterator[_Frame]:
    """Yield the frames from `offset` on that are whole, uncompressed, and pass their checksum."""
    while (tag := _FRAME_TAG.search(data, offset)) and tag.start() + _TAG_BYTES <= len(data):
        checkpoint()
        structure = _structure_at(data, tag.start())
        offset = tag.end()
        if frame := _parse_frame(structure):
            offset = tag.start() + _TAG_BYTES + len(structure.body)
            yield frame


def _gapless_runs(frames: Sequence[_Frame]) -> list[list[_Frame]]:
    """Group the frames that follow each other without a gap."""
    runs: list[list[_Frame]] = []
    end = None
    for frame in frames:
        if frame.start != end:
            runs.append([])
        runs[-1].append(frame)
        end = frame.start + elapsed(frame.scans, frame.rate)
    return runs


def _samples_of(run: Sequence[_Frame], order: str) -> NDArray[np.int32]:
    """Return the samples with a row for each channel, in the counts of a 24-bit converter."""
    width = run[0].width
    stored = np.frombuffer(b"".join(frame.data for frame in run), np.uint8).reshape(-1, width)
    padded = np.zeros((len(stored), 4), np.uint8)
    padded[:, :width] = stored if order == ">" else stored[:, ::-1]
    values = padded.view(">i4").astype(np.int32)
    counts = values if width == 4 else values >> 8
    return counts.reshape(-1, run[0].channels.bit_count()).T


class _Channel(NamedTuple):
    name: str
    altitude: int
    azimuth: int
    sensor: int
    gain: int
    full_scale: float  # Volts.
    sensitivity: float  # Volts for one g, or for one m/s.


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("latin-1").strip()


def _channel(header: _Structure, index: int) -> _Channel:
    at = _CHANNELS_AT + _CHANNEL_BYTES * index
    name, *numbers = struct.unpack_from(f"{header.order}5s9xhhH2xH8xff", header.body, at)
    return _Channel(_text(name), *numbers)


def _channel_names(channels: Sequence[_Channel]) -> list[str]:
    """Return the channels' names. One without a name of its own goes by its place."""
    uses = Counter(channel.name for channel in channels)
    return [
        channel.name.replace(".", "_") if channel.name and uses[channel.name] == 1 else str(place)
        for place, channel in enumerate(channels)
    ]


def _orientation(channels: Sequence[_Channel], place: int) -> tuple[float | None, float | None]:
    """Return the azimuth and dip. Zeros, the factory's setting, mean north only if the sensor's other axes differ."""
    channel = channels[place]
    sensor = channels[place - place % 3 :][:3]
    unset = [each for each in sensor if (each.altitude, each.azimuth) == (0, 0)]
    if abs(channel.altitude) > 90 or (channel in unset and (len(unset) > 1 or len(sensor) == 1)):
        return None, None
    return float(channel.azimuth % 360), float(-channel.altitude)


def _calibrated(piece: Piece, channel: _Channel, scan: Scan) -> Piece:
    """Return the piece with its unit and scale, as far as the header tells them."""
    if not (0 < abs(channel.full_scale) < math.inf and 0 < abs(channel.sensitivity) < math.inf):
        scan.warn(
            f"{piece.id} has no calibration factor, and stays in counts",
            "channels without a calibration factor stay in counts",
        )
        return piece
    if channel.gain > 1:
        scan.warn(
            f"{piece.id} has a gain setting of {channel.gain}, which its sensitivity is taken to include",
            "the channels' sensitivities are taken to include their gain settings",
        )
    counts_per_unit = _FULL_SCALE / channel.full_scale * channel.sensitivity
    if channel.sensor in _VELOCITY_SENSORS:
        return replace(piece, unit=units.VELOCITY, scale=1 / counts_per_unit)
    scale = 1 / (counts_per_unit / _GRAVITY)
    if channel.sensor in _ACCELEROMETERS:
        return replace(piece, unit=units.ACCELERATION, scale=scale)
    if not scan.options.use_gain:
        scan.warn(
            f"sensor type {channel.sensor} is not known; if it is an accelerometer, add {option('use-gain', 'yes')}"
        )
    return replace(piece, gain=Gain(scale, units.ACCELERATION))


def _header(data: bytes) -> _Structure:
    header = _structure_at(data, 0)
    (length,) = struct.unpack_from(f"{header.order}H", data, 8)
    if length == 2736:
        raise FormatError("this is the EVT of an 18-channel recorder, which is not read; convert it to miniSEED")
    if length != _HEADER_BYTES or len(header.body) < length:
        raise FormatError("damaged Kinemetrics EVT: its header is not whole")
    return header


def _warn_of_header(header: _Structure, held: int, scan: Scan) -> None:
    (stated,) = struct.unpack_from(f"{header.order}L", header.body, 0x234)
    (zone,) = struct.unpack_from(f"{header.order}h", header.body, 0x2B0)
    if not header.is_sound:
        scan.warn("the header fails its checksum, so its sensitivities and orientations may be wrong")
    if held < stated:
        scan.warn(
            f"lost {stated - held:,} of {counted(stated, 'frame')}, missing or with a wrong checksum",
            "lost frames that are missing or have a wrong checksum",
        )
    if zone:
        scan.warn(f"the recorder's clock has a local offset of {zone} h, which is not taken off")


def _read(scan: Scan) -> None:
    data = scan.data().removeprefix(_BYTE_ORDER_MARK)
    header = _header(data)
    sound = list(_sound_frames(data, _TAG_BYTES + _HEADER_BYTES))
    if not sound:
        raise FormatError("damaged Kinemetrics EVT: it holds no whole frame of uncompressed samples")
    layout, _ = Counter((frame.rate, frame.channels, frame.width) for frame in sound).most_common(1)[0]
    rate, recorded, _ = layout
    sound = [frame for frame in sound if (frame.rate, frame.channels, frame.width) == layout]
    _warn_of_header(header, len(sound), scan)
    station = _text(header.body[0x250:0x255])
    channels = [_channel(header, index) for index in range(_CHANNELS) if recorded >> index & 1]
    runs = [(run[0].start, _samples_of(run, header.order)) for run in _gapless_runs(sound)]
    for place, name in enumerate(_channel_names(channels)):
        azimuth, dip = _orientation(channels, place)
        template = Piece(f".{station}..{name}", 0, float(rate), 0, azimuth=azimuth, dip=dip)
        template = _calibrated(template, channels[place], scan)
        scan.add(*((replace(template, start=start, count=rows.shape[1]), rows[place]) for start, rows in runs))


FORMAT = Format(
    name="Kinemetrics EVT",
    matches=lambda head: head.starts_with(rb"(\xef\xbb\xbf)?K[\0\x01]\x01.{13}KMI"),
    read=_read,
    recognised_by="A tag, then `KMI`",
    used=(
        "Channel names, azimuth, altitude, full scale and sensitivity. The sensor type gives m/s, or m/s² with "
        "g = 9.81; an unknown type stays in counts, or is an accelerometer with `--use-gain yes`. A frame with a "
        "wrong checksum becomes a gap"
    ),
    unused="Natural frequency, damping and clock state. A gain setting or a local offset is warned of",
)
