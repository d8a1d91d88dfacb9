"""Gives SEED's codes to a REF TEK 130's channels, which mostly have only numbers and a stream's free name."""

import re
from typing import NamedTuple

import numpy as np

from seisterm.core.channel_codes import with_band_code
from seisterm.core.components import CHANNELS_OF_A_SENSOR

_AUXILIARY_STREAM = 8
_MASS_POSITIONS = 6  # The first auxiliary channels, which are the two sensor connectors' slow inputs.
_ACCELERATION_UNITS = ("A", "G")


class Labels(NamedTuple):
    """Holds what an event's header says of a channel. Any of it may be blank."""

    stream: str
    code: str
    sensor_unit: str  # One letter.


def _band_and_instrument(stream: int, channel: int, labels: Labels) -> str:
    """Return the code's first two letters. The first says only whether the sensor is known to have a short period."""
    if re.fullmatch("[FGCDHEBSMLVU][HLN]", labels.stream):
        return labels.stream
    if stream == _AUXILIARY_STREAM:
        return "HM" if channel < _MASS_POSITIONS else "HY"
    return "HN" if labels.sensor_unit.upper() in _ACCELERATION_UNITS else "HH"


def channel_names(station: str, stream: int, channel: int, rate: float, labels: Labels) -> tuple[str, str]:
    """Return a channel's id, and its id by the recorder's own names if that is another, or else an empty string.

    Streams and channels count from 0, as in the packets. A digit for the component claims no direction. The location
    is the stream's number and the sensor's, or blank for the first of both. It never depends on what else is open.
    """
    own = f".{station}..{labels.code or f'{labels.stream or stream}{channel}'}"
    if re.fullmatch("[A-Za-z0-9]{3}", labels.code):
        return own, ""
    location = np.base_repr(stream % 36, 36) + np.base_repr(channel // CHANNELS_OF_A_SENSOR, 36)
    component = labels.code.upper() if labels.code.upper() in ("Z", "N", "E") else str(channel % 10)
    code = _band_and_instrument(stream, channel, labels) + component
    trace_id = with_band_code(f".{station.replace('.', '_')}.{location.replace('00', '')}.{code}", rate)
    return trace_id, "" if own == trace_id else own
