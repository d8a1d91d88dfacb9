"""Checks the two horizontals against which an azimuth is found, and allows for what can be wrong with them."""

import math
from collections.abc import Mapping

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import codes_of, sensor_of
from seisterm.core.errors import CalibrationError, ParameterError, SeistermError
from seisterm.core.installations import require_one_orientation
from seisterm.core.response import USABLE_SHARE, Complexes
from seisterm.core.spelling import option
from seisterm.core.text import brief, listed
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp.correction import is_motion
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.dsp.estimates import Estimate
from seisterm.features.corrections import correction_for
from seisterm.features.side_by_side.method.azimuth import Imbalance, Orientation, imbalance, turn
from seisterm.session.context import Context

_SQUARE = 2.0  # Degrees, within which an angle counts as right.
_GAIN_DOUBT = 1.01  # The factor by which the gains of a sound pair may differ.


def usual_angle(first: Trace, second: Trace) -> float:
    """Return the degrees clockwise from one horizontal to the other: by their azimuths, or else by their codes."""
    if first.azimuth is not None and second.azimuth is not None:
        return (second.azimuth - first.azimuth) % 360
    is_swapped = codes_of(first.id)[3].endswith("2") and codes_of(second.id)[3].endswith("1")
    return 270.0 if is_swapped else 90.0


def require_pair_first(context: Context, traces: Mapping[str, Trace]) -> None:
    """Refuse an unknown in the pair's place. The fit is as good in any order, so only the traces' names can tell."""
    (north_name, north), (east_name, east), *others = traces.items()
    sensors = sensor_of(north.id), sensor_of(east.id)
    if not all(sensors) or sensors[0] == sensors[1]:
        return
    for name, trace in others:
        if sensor_of(trace.id) in sensors and trace.id not in (north.id, east.id):
            raise ParameterError(
                "east",
                f"the reference pair, {north.id} and {east.id}, is not one sensor's, while {name} is {trace.id}; "
                f"give the pair first, or add {option('trust', 'reference')}",
            )
    context.note(f"{north_name} and {east_name} are taken as a pair, though their names are of two sensors")


def to_right_angle(context: Context, pair: Mapping[str, Trace]) -> Floats:
    """Return 2×2 weights of the pair: a row for the motion in NORTH's direction, and one for that 90° clockwise."""
    (north_name, north), (east_name, east) = pair.items()
    angle = usual_angle(north, east)
    sine = math.sin(math.radians(angle))
    pointing = f"{east_name} points {brief(angle)}° clockwise from {north_name} by its name or metadata"
    if abs(sine) < 0.5:
        raise ParameterError("east", f"{pointing}; the reference pair must be at about a right angle")
    if abs(angle - 90) > _SQUARE:
        context.note(f"{pointing}, and not 90°; that is allowed for")
    return floats([[1.0, 0.0], [-math.cos(math.radians(angle)) / sine, 1 / sine]])


def to_velocity(context: Context, traces: Mapping[str, Trace], frequencies: Floats) -> list[Complexes]:
    """Return each trace's transfer function, from ground velocity where that is known. The pair comes first."""
    transfers = []
    output_units = []
    for name, trace in traces.items():
        require_one_orientation(name, trace)
        unit = units.VELOCITY if trace.response or is_motion(trace.unit) else None
        correction = correction_for(context, name, trace, True, unit)
        transfers.append(correction.transfer(frequencies))
        output_units.append(correction.unit)
    if output_units[0] != output_units[1]:
        north, east, *_ = traces
        raise SeistermError(
            f"{north} gives {output_units[0]} and {east} gives {output_units[1]}; the reference pair needs one unit, "
            "so attach a response to both or to neither"
        )
    return transfers


def found_imbalance(traces: Mapping[str, Trace], cross: CrossSpectra, low: float) -> Imbalance | None:
    """Return what the pair's levels say of its gains, unless those are known. The pair comes first."""
    if all(trace.response or is_motion(trace.unit) for trace in list(traces.values())[:2]):
        return None
    return imbalance(cross.within(0, USABLE_SHARE * min(trace.rate for trace in traces.values())), low)


def _turn_by_gain(azimuth: float, square: Floats, found: Imbalance | None) -> float:
    """Return the degrees by which the doubt in the pair's gains may turn an azimuth."""
    factor = _GAIN_DOUBT * (max(found.ratio, 1 / found.ratio) if found else 1)
    weights = floats([math.cos(math.radians(azimuth)), math.sin(math.radians(azimuth))]) @ square
    north, east = (weights * [[1, factor], [factor, 1]] @ np.linalg.inv(square)).T
    return float(np.abs(turn(azimuth, np.degrees(np.arctan2(east, north)))).max())


def turn_between(found: Mapping[str, Orientation]) -> Estimate:
    """Return the turn from one unknown to the other. Their errors may well be opposed."""
    first, second = (each.azimuth for each in found.values())
    return Estimate(float(turn(first.value, second.value)), first.uncertainty + second.uncertainty)


def lie_right_way_round(traces: Mapping[str, Trace], found: Mapping[str, Orientation]) -> bool:
    """Return whether the second unknown lies on that side of the first which their names or metadata say."""
    first, second = found
    return (turn_between(found).value > 0) == (usual_angle(traces[first], traces[second]) < 180)


def is_skewed(found: Mapping[str, Orientation]) -> bool:
    """Return whether the two unknowns are surely not at a right angle."""
    between = turn_between(found)
    return abs(abs(between.value) - 90) > _SQUARE + between.uncertainty


def check_handedness(
    context: Context, traces: Mapping[str, Trace], found: Mapping[str, Orientation], is_trusted: bool
) -> None:
    """Refuse two unknowns that lie the wrong way round, or only warn if the reference is trusted.

    A reversed unknown and a reversed reference give the same records, but azimuths that mirror each other.
    """
    if lie_right_way_round(traces, found):
        return
    first, second = found
    is_clockwise = turn_between(found).value > 0
    lying = f"{second} lies {'clockwise' if is_clockwise else 'counterclockwise'} from {first}"
    if not is_trusted:
        value = found[first].azimuth.value
        raise CalibrationError(
            f"{lying}, so a component is reversed or a pair swapped. If that is among the unknowns, {first} points "
            f"{value:.1f}°: add {option('trust', 'reference')}. If it is in the reference, "
            "that azimuth is mirrored: mend the pair"
        )
    context.warn(f"{lying}: one of the two is reversed, or they are swapped; check their wiring and names")


def with_gain_doubt(
    context: Context, north: str, east: str, found: Mapping[str, Orientation], square: Floats, unequal: Imbalance | None
) -> dict[str, Orientation]:
    """Return the results with intervals that allow for the pair's gains, or refuse gains that plainly differ."""
    least = 0.0
    if len(found) == 2:
        # Unequal gains turn two unknowns at a right angle by as much in opposite ways, so their angle is the test.
        between = turn_between(found)
        skew = abs(abs(between.value) - 90)
        if is_skewed(found) or unequal:
            least = skew / 2
        if is_skewed(found):
            context.warn(
                f"{listed(found, 'and')} seem {abs(between.value):.1f}° apart, and not 90°; check the reference "
                "pair's gains, which the intervals allow for"
            )
        elif skew <= _SQUARE:
            unequal = None
    if unequal and unequal.is_gain:
        low, high = unequal.band
        raise CalibrationError(
            f"{east} is {brief(unequal.ratio, 3)} times as strong as {north} in all bands from {brief(low, 2)} to "
            f"{brief(high, 2)} Hz, so the reference pair's gains differ, which would turn the azimuth; attach "
            f"their responses. If the gains are equal and the ground moves more one way, "
            f"add {option('trust', 'reference')}"
        )
    if unequal:
        context.note(
            f"{east} is {brief(unequal.ratio, 3)} times as strong as {north} in all bands; "
            "the interval allows for that being a gain"
        )
    widened = {}
    for name, each in found.items():
        value, uncertainty = each.azimuth
        doubt = max(_turn_by_gain(value, square, unequal), least)
        widened[name] = each._replace(azimuth=Estimate(value, uncertainty + doubt))
    return widened
