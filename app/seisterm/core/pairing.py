"""Chooses the traces that belong together in a test, by their codes, orientations and times, and without samples."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice
from typing import Literal

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import codes_of, instrument_of, is_coil_signal, is_ground_motion, station_of
from seisterm.core.components import are_turned, by_sensor, is_horizontal, is_vertical
from seisterm.core.trace import Trace

Direction = Literal["up", "first", "second", "unknown"]
_DIRECTIONS: Mapping[str, Direction] = {**dict.fromkeys("N1", "first"), **dict.fromkeys("E2", "second")}
_MOST_TRIED = 24  # Traces or sensors with which a set may begin, so that a large network takes no longer.


def has_codes(trace: Trace) -> bool:
    return bool(station_of(trace.id))


def is_drive(trace: Trace) -> bool:
    """Return whether the trace is a coil's signal by its code, or because it is a current."""
    return is_coil_signal(trace.id) or trace.unit == units.AMPERES


def sensor_traces(traces: Mapping[str, Trace]) -> dict[str, Trace]:
    """Return the traces that may be a sensor's output, without coil signals, mass positions and the weather."""
    # A seismometer's slowest channels count too, so the rate is taken as at least 1 Hz.
    return {name: t for name, t in traces.items() if is_ground_motion(t.id, max(t.rate, 1)) and not is_drive(t)}


def shared_time(first: Trace, second: Trace) -> int:
    """Return the nanoseconds in which both have samples."""
    if first.start >= second.end or second.start >= first.end:
        return 0
    edges = np.column_stack([first.starts, first.ends]).ravel() - first.start
    covered = np.repeat(np.append(0, np.cumsum(first.ends - first.starts)), 2)[1:-1]
    until, since = (np.interp(times - first.start, edges, covered) for times in (second.ends, second.starts))
    return round(float((until - since).sum()))


def _overlap(traces: Sequence[Trace]) -> int:
    """Return the nanoseconds from the last start to the first end, whatever the gaps."""
    return min(trace.end for trace in traces) - max(trace.start for trace in traces)


def _record_together(traces: Sequence[Trace]) -> bool:
    return _overlap(traces) > 0 and all(shared_time(*pair) for pair in combinations(traces, 2))


def _direction(trace: Trace) -> Direction:
    if is_vertical(trace):
        return "up"
    if trace.azimuth is not None and trace.dip is not None and is_horizontal(trace):
        return "second" if 45 <= trace.azimuth % 180 < 135 else "first"
    return _DIRECTIONS.get(codes_of(trace.id)[3][-1:], "unknown")


def _sensor(trace: Trace) -> object:
    """Return what all channels of one sensor have in common, at any rate. Without codes, each name is a sensor."""
    if has_codes(trace):
        return instrument_of(trace.id), trace.version, trace.legend.place
    return trace.id, trace.files


def _may_join(trace: Trace, others: Sequence[Trace]) -> bool:
    if any(_sensor(trace) == _sensor(other) for other in others):
        return False
    if not is_vertical(trace) and any(are_turned(trace, other) for other in others):
        return False
    return _record_together([*others, trace])


def _likeness(traces: Sequence[Trace]) -> tuple[int, ...]:
    """Return a rank that is higher for one station, one kind of instrument, a longer time together, and one rate."""
    stations = {station_of(trace.id) for trace in traces}
    kinds = {codes_of(trace.id)[3][1:2] for trace in traces}
    # Only a time that is about twice as long counts as longer. Files without codes stay in the order of opening.
    length = max(_overlap(traces), 1).bit_length() if all(stations) else 0
    return -len(stations), -len(kinds), length, -len({trace.rate for trace in traces})


def _like_set(first: str, candidates: Mapping[str, Trace], count: int) -> list[str]:
    """Return that trace and those most like it, in the order of opening, or nothing if they are too few."""
    chosen = {first: candidates[first]}
    ranked = sorted(candidates, key=lambda name: _likeness([candidates[first], candidates[name]]), reverse=True)
    for name in ranked:
        if _may_join(candidates[name], list(chosen.values())):
            chosen[name] = candidates[name]
        if len(chosen) == count:
            return [each for each in candidates if each in chosen]
    return []


def like_components(traces: Mapping[str, Trace], count: int) -> Iterator[list[str]]:
    """Yield sets of so many different sensors' components that point one way and record together.

    Verticals come first, and then the likeliest. A component of unknown direction may join any.
    """
    sensors = sensor_traces(traces)
    directions = {name: _direction(trace) for name, trace in sensors.items()}
    seen: list[list[str]] = []
    for direction in ("up", "unknown", "first", "second"):
        candidates = {name: trace for name, trace in sensors.items() if directions[name] in (direction, "unknown")}
        firsts = islice((name for name in candidates if directions[name] == direction), _MOST_TRIED)
        sets = [names for first in firsts if (names := _like_set(first, candidates, count))]
        for names in sorted(sets, key=lambda names: _likeness([sensors[name] for name in names]), reverse=True):
            if names not in seen:
                seen.append(names)
                yield names


def _horizontals(sensor: Mapping[str, Trace]) -> list[str]:
    """Return a sensor's horizontals, the second clockwise from the first as far as that is known."""
    names = [name for name, trace in sensor.items() if _direction(trace) in ("first", "second")]
    names.sort(key=lambda name: _direction(sensor[name]))
    if len(names) == 2:
        first, second = (sensor[name].azimuth for name in names)
        if first is not None and second is not None and (second - first) % 360 > 180:
            names.reverse()
    return names[:2]


def horizontals_of_two(traces: Mapping[str, Trace]) -> Iterator[list[str]]:
    """Yield a reference's two horizontals, followed by one or two of another sensor. The likeliest set comes first."""
    sensors = sensor_traces(traces)
    groups = list(islice(filter(None, map(_horizontals, by_sensor(sensors))), _MOST_TRIED))

    def rank(names: list[str]) -> tuple[int, ...]:
        chosen = [sensors[name] for name in names]
        return *_likeness(chosen), chosen[0].azimuth is not None, chosen[0].azimuth == 0

    sets = [pair + others for pair in groups for others in groups if len(pair) == 2 and others is not pair]
    for names in sorted(sets, key=rank, reverse=True):
        chosen = [sensors[name] for name in names]
        if _sensor(chosen[0]) != _sensor(chosen[2]) and _record_together(chosen):
            yield names
    # Nothing but the order of opening is known of files without codes.
    level = [name for name, trace in sensors.items() if is_horizontal(trace)][:4]
    is_unnamed = any(not has_codes(sensors[name]) and _direction(sensors[name]) == "unknown" for name in level)
    if len(level) > 2 and is_unnamed and _record_together([sensors[name] for name in level]):
        yield level


def two_components(traces: Mapping[str, Trace]) -> list[str]:
    """Return two components of one sensor, its horizontals if it has them, or nothing if no sensor has two."""
    sensors = sensor_traces(traces)
    groups = [group for group in by_sensor(sensors) if len(group) > 1]
    for group in groups:
        if len(names := _horizontals(group)) == 2:
            return names
    if groups:
        return list(groups[0])[-2:]
    unnamed = [name for name, trace in sensors.items() if not has_codes(trace) or trace.dip is None]
    for first, second in combinations(unnamed[: -_MOST_TRIED - 1 : -1], 2):
        if _sensor(sensors[first]) == _sensor(sensors[second]) or not has_codes(sensors[first]):
            return [second, first]
    return []


def two_at_one_rate(traces: Mapping[str, Trace]) -> list[str]:
    """Return two traces to divide: like components of two sensors, or else any two of one rate and time."""
    sensors = sensor_traces(traces)
    any_two = map(list, combinations(islice(sensors, _MOST_TRIED), 2))
    for sets in (like_components(sensors, 2), any_two):
        for names in sets:
            first, second = (sensors[name] for name in names)
            if first.rate == second.rate and shared_time(first, second):
                return names
    return []
