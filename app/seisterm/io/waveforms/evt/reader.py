"""Makes traces of an EVT file, by what its header says of each channel."""

import math
import struct
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from seisterm.core import units
from seisterm.core.errors import FormatError
from seisterm.core.text import counted
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.evt import frames
from seisterm.io.waveforms.pieces import Gain, Piece

_MARK = b"\xef\xbb\xbf"  # Left by a transfer as text.
_HEADER_BYTES = 2040
_CHANNELS = 12
_CHANNELS_AT = 0x2C8
_CHANNEL_BYTES = 76
_FULL_SCALE = 2**23
_GRAVITY = 9.81  # As in ObsPy and Kinemetrics' own converters.
_VELOCITY_SENSORS = (2, 33, 34, 35, 36, 37, 38, 40)
_ACCELEROMETERS = (1, *range(10, 17), 20, 32, 39)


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


def _channel(header: frames.Structure, index: int) -> _Channel:
    at = _CHANNELS_AT + _CHANNEL_BYTES * index
    name, *numbers = struct.unpack_from(f"{header.order}5s9xhhH2xH8xff", header.body, at)
    return _Channel(_text(name), *numbers)


def _names(channels: Sequence[_Channel]) -> list[str]:
    """A channel without a name of its own goes by its place."""
    uses = Counter(channel.name for channel in channels)
    return [
        channel.name.replace(".", "_") if channel.name and uses[channel.name] == 1 else str(place)
        for place, channel in enumerate(channels)
    ]


def _orientation(channels: Sequence[_Channel], place: int) -> tuple[float | None, float | None]:
    """Zeros are also the factory's setting, so they mean north only if the sensor's other channels differ."""
    channel = channels[place]
    sensor = channels[place - place % 3 :][:3]
    unset = [each for each in sensor if (each.altitude, each.azimuth) == (0, 0)]
    if abs(channel.altitude) > 90 or (channel in unset and (len(unset) > 1 or len(sensor) == 1)):
        return None, None
    return float(channel.azimuth % 360), float(-channel.altitude)


def _calibrated(piece: Piece, channel: _Channel, scan: Scan) -> Piece:
    """Return the piece with its unit and scale, as far as the header tells them."""
    if not (0 < abs(channel.full_scale) < math.inf and 0 < abs(channel.sensitivity) < math.inf):
        scan.warn(f"{piece.id} has no calibration factor, and stays in counts")
        return piece
    if channel.gain > 1:
        scan.warn(f"{piece.id} has a gain setting of {channel.gain}, which its sensitivity is taken to include")
    counts_per_unit = _FULL_SCALE / channel.full_scale * channel.sensitivity
    if channel.sensor in _VELOCITY_SENSORS:
        return replace(piece, unit=units.VELOCITY, scale=1 / counts_per_unit)
    scale = 1 / (counts_per_unit / _GRAVITY)
    if channel.sensor in _ACCELEROMETERS:
        return replace(piece, unit=units.ACCELERATION, scale=scale)
    if not scan.options.use_gain:
        scan.warn(f"sensor type {channel.sensor} is not known; if it is an accelerometer, add --use-gain yes")
    return replace(piece, gain=Gain(scale, units.ACCELERATION))


def _header(data: bytes) -> frames.Structure:
    header = frames.structure_at(data, 0)
    (length,) = struct.unpack_from(f"{header.order}H", data, 8)
    if length == 2736:
        raise FormatError("this is the EVT of an 18-channel recorder, which is not read; convert it to miniSEED")
    if length != _HEADER_BYTES or len(header.body) < length:
        raise FormatError("damaged Kinemetrics EVT: its header is not whole")
    return header


def _warn_of_header(header: frames.Structure, held: int, scan: Scan) -> None:
    (stated,) = struct.unpack_from(f"{header.order}L", header.body, 0x234)
    (zone,) = struct.unpack_from(f"{header.order}h", header.body, 0x2B0)
    if not header.is_sound:
        scan.warn("the header fails its checksum, so its sensitivities and orientations may be wrong")
    if held < stated:
        scan.warn(f"lost {stated - held:,} of {counted(stated, 'frame')}, missing or with a wrong checksum")
    if zone:
        scan.warn(f"the recorder's clock has a local offset of {zone} h, which is not taken off")


def _read(scan: Scan) -> None:
    data = scan.data().removeprefix(_MARK)
    header = _header(data)
    sound = list(frames.frames_in(data, frames.TAG_BYTES + _HEADER_BYTES))
    if not sound:
        raise FormatError("damaged Kinemetrics EVT: it holds no whole frame of uncompressed samples")
    layout, _ = Counter((frame.rate, frame.channels, frame.width) for frame in sound).most_common(1)[0]
    rate, recorded, _ = layout
    sound = [frame for frame in sound if (frame.rate, frame.channels, frame.width) == layout]
    _warn_of_header(header, len(sound), scan)
    station = _text(header.body[0x250:0x255])
    channels = [_channel(header, index) for index in range(_CHANNELS) if recorded >> index & 1]
    runs = [(run[0].start, frames.samples_of(run, header.order)) for run in frames.runs_of(sound)]
    for place, name in enumerate(_names(channels)):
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
