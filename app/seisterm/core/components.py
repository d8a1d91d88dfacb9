"""Tells a sensor's components apart by their orientation."""

from collections.abc import Mapping
from typing import Protocol

from seisterm.core.channel_codes import codes_of, sensor_of
from seisterm.core.errors import SeistermError
from seisterm.core.spelling import option, typed
from seisterm.core.text import brief, listed
from seisterm.core.trace import Trace

CHANNELS_OF_A_SENSOR = 3
_SLACK = 0.5  # Degrees.


class Oriented(Protocol):
    @property
    def azimuth(self) -> float | None: ...

    @property
    def dip(self) -> float | None: ...


def is_vertical(trace: Trace) -> bool:
    return trace.dip is not None and abs(trace.dip) > 90 - _SLACK


def is_horizontal(trace: Trace) -> bool:
    """Return whether the dip is zero or unknown, as it is for a channel named 1 or 2."""
    return trace.dip is None or abs(trace.dip) < _SLACK


def are_turned(first: Oriented, second: Oriented) -> bool:
    """Return whether the two orientations differ, as far as both are known."""
    if first.dip is not None and second.dip is not None and abs(first.dip - second.dip) > _SLACK:
        return True
    if first.azimuth is None or second.azimuth is None or abs(first.dip or 0) == 90:
        return False
    return abs((first.azimuth - second.azimuth + 180) % 360 - 180) > _SLACK


def orientation_words(oriented: Oriented) -> str:
    azimuth, dip = ("?" if angle is None else brief(angle) for angle in (oriented.azimuth, oriented.dip))
    return f"azimuth {azimuth}°, dip {dip}°"


def require_one_unit(traces: Mapping[str, Trace]) -> str:
    (first_name, first), *others = traces.items()
    for name, trace in others:
        if trace.unit != first.unit:
            raise SeistermError(f"{first_name} is in {first.unit} and {name} in {trace.unit}; they need one unit")
    return first.unit


def horizontal_pair(traces: Mapping[str, Trace]) -> dict[str, Trace]:
    """Return the two horizontals, the second 90° clockwise from the first, or as given if an azimuth is unknown."""
    pair = [(name, trace) for name, trace in traces.items() if is_horizontal(trace)]
    if len(pair) != 2:
        names = listed(dict(pair), "and") if pair else "none"
        found = f"{names} are" if len(pair) > 1 else f"{names} is"
        advice = f"choose them with {option('on')}, or use {typed('set dip=0')}"
        raise SeistermError(f"this needs two horizontal traces, and {found}; {advice}")
    (first_name, first), (second_name, second) = pair
    if first.azimuth is None or second.azimuth is None:
        return dict(pair)
    turn = (second.azimuth - first.azimuth) % 360
    if abs(turn % 180 - 90) > _SLACK:
        raise SeistermError(
            f"{first_name} and {second_name} point to {brief(first.azimuth)}° and {brief(second.azimuth)}°, "
            "not at a right angle; use `rotate zne` first"
        )
    return dict(pair if turn < 180 else pair[::-1])


def _sensor_key(trace: Trace) -> object:
    """Return what a sensor's components have in common: a place in a structure, their codes, or else their file."""
    sensor = sensor_of(trace.id)
    if trace.legend.place:
        return (tuple(codes_of(trace.id)[:2]) if sensor else None, trace.legend.place, trace.rate)
    return sensor or (trace.files, trace.rate)


def by_sensor(traces: Mapping[str, Trace]) -> list[dict[str, Trace]]:
    """Return the traces in groups, each of one sensor over one time. A copy of a channel joins another group."""
    groups: list[dict[str, Trace]] = []
    by_key: dict[object, list[dict[str, Trace]]] = {}
    for name, trace in traces.items():
        candidates = by_key.setdefault((_sensor_key(trace), trace.legend.is_corrected), [])
        for group in candidates:
            if all(
                each.id != trace.id and each.start < trace.end and trace.start < each.end for each in group.values()
            ):
                group[name] = trace
                break
        else:
            groups.append({name: trace})
            candidates.append(groups[-1])
    sensors = []
    for group in groups:
        # More channels than a sensor has, such as a building's floors in one table, each stand alone.
        sensors += [group] if len(group) <= CHANNELS_OF_A_SENSOR else [{name: trace} for name, trace in group.items()]
    return sensors
