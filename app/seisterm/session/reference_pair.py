"""The two horizontals against which an azimuth is found, and what can be wrong with them."""

import math
from collections.abc import Mapping

from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.patterns import codes_of, sensor_of
from seisterm.core.response import Complexes
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp.correction import is_motion
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.session.context import Context
from seisterm.session.corrections import correction_for

SQUARE = 2.0  # Degrees, within which an angle counts as right.
_UNEQUAL = 1.7  # A factor in amplitude, which the ground itself seldom gives.


def to_right_angle(context: Context, pair: Mapping[str, Trace]) -> Floats:
    """The weights of the pair in NORTH's direction, and in that 90° clockwise from it."""
    (north_name, north), (east_name, east) = pair.items()
    angle = 90.0 if north.azimuth is None or east.azimuth is None else (east.azimuth - north.azimuth) % 360
    sine = math.sin(math.radians(angle))
    pointing = f"{east_name} points {brief(angle)}° clockwise from {north_name} by its name or metadata"
    if abs(sine) < 0.5:
        raise ParameterError("east", f"{pointing}; the reference pair must be at about a right angle")
    if abs(angle - 90) > SQUARE:
        context.warn(f"{pointing}, and not 90°; that is allowed for")
    return floats([[1.0, 0.0], [-math.cos(math.radians(angle)) / sine, 1 / sine]])


def to_velocity(context: Context, traces: Mapping[str, Trace], frequencies: Floats) -> list[Complexes]:
    """The transfers, for each trace that allows it. The pair comes first."""
    transfers = []
    behind = []
    for name, trace in traces.items():
        unit = units.VELOCITY if trace.response or is_motion(trace.unit) else None
        correction = correction_for(context, name, trace, True, unit)
        transfers.append(correction.transfer(frequencies))
        behind.append(correction.unit)
    if behind[0] != behind[1]:
        north, east, *_ = traces
        raise SeistermError(
            f"{north} gives {behind[0]} and {east} gives {behind[1]}; the reference pair needs one unit, "
            "so attach a response to both or to neither"
        )
    return transfers


def warn_of_pair(context: Context, pair: Mapping[str, Trace], cross: CrossSpectra) -> None:
    """The fit is as good with a pair that is swapped or unequal, so only names and levels can tell."""
    (north_name, north), (east_name, east) = pair.items()
    sensors = sensor_of(north.id), sensor_of(east.id)
    is_unoriented = north.azimuth is None or east.azimuth is None
    if all(sensors) and sensors[0] != sensors[1]:
        context.warn(f"the reference pair, {north.id} and {east.id}, is not one sensor's; give the pair first")
    elif is_unoriented and (codes_of(north.id)[3][-1:], codes_of(east.id)[3][-1:]) == ("2", "1"):
        context.warn(
            f"{east_name} is taken to lie clockwise from {north_name}, but by their codes, 1 and 2, they are swapped; "
            "if so, the azimuth is mirrored"
        )
    ratio = math.sqrt(cross.power(1).sum() / cross.power(0).sum())
    if not (north.response and east.response) and not 1 / _UNEQUAL < ratio < _UNEQUAL:
        context.warn(
            f"{east_name} is {brief(ratio, 2)} times as strong as {north_name} in the band; "
            "if their gains differ, the azimuth is wrong, so attach their responses"
        )
