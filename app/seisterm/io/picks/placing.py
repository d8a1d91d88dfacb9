"""Finds the trace that a listed pick belongs on, also where its id is incomplete or names a rotated component."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from seisterm.core.channel_codes import codes_of, is_ground_motion, sensor_of
from seisterm.core.components import is_vertical
from seisterm.core.picks import Pick
from seisterm.core.text import counted, printable, some_of
from seisterm.core.trace import Trace
from seisterm.io.picks.listing import Listed

_FRAMES = ("NE", "123", "RT", "LQT", "UVW")  # The components that are recorded or computed together, beside Z.
_COMPONENTS = frozenset("Z" + "".join(_FRAMES))
_COMPUTED = ("R", "T", "L", "Q")
_COUNTERPARTS = ("ZL3", "N1RQ", "E2T")


class Placed(NamedTuple):
    listed: Listed
    trace: Trace
    pick: Pick  # On the trace's own axis of time.


class Unplaced(NamedTuple):
    listed: Listed
    cause: str
    is_loss: bool  # Whether its station is open at that time. A file may well cover more than is open.


def _wanted_codes(pick_id: str) -> list[str]:
    """Return network, station, location and channel in capitals, with "" for each that the id leaves open."""
    codes = pick_id.upper().split(".")
    if len(codes) == 3 and len(codes[2]) == 3:
        codes.insert(2, "")
    elif len(codes) in (2, 3):
        codes += [""] * (4 - len(codes))
    else:
        codes = codes_of(pick_id.upper())
    return [code.strip() if code.strip(" -?*") else "" for code in codes]


def _own_codes(trace: Trace) -> list[str]:
    return ["" if code == "--" else code for code in codes_of(printable(trace.id).upper())]


def _component(trace: Trace) -> str:
    return _own_codes(trace)[3][-1:]


def _narrowed(traces: list[Trace], is_better: Callable[[Trace], bool]) -> list[Trace]:
    return [trace for trace in traces if is_better(trace)] or traces


def _is_at_site(trace: Trace, network: str, location: str) -> bool:
    own_network, _, own_location, _ = _own_codes(trace)
    if own_network and not fnmatchcase(own_network, network or "*"):
        return False
    # A trace without either code comes from a format that has no room for them.
    return fnmatchcase(own_location, location or "*") or not (own_network or own_location)


def _stand_ins(sensor: list[Trace], component: str) -> list[Trace]:
    """Return the sensor's traces that can take a pick of a component that it lacks, the most alike first.

    There are none if that component is merely not open.
    """
    if component in _COMPUTED:
        able = sensor
    elif component == "Z":
        able = [trace for trace in sensor if is_vertical(trace) or _component(trace) in tuple("L3UVW")]
    else:
        frame = next(frame for frame in _FRAMES if component in frame)
        able = [trace for trace in sensor if _component(trace) in _COMPONENTS - {"Z", *frame}]
        if component == "3":
            able = [trace for trace in sensor if is_vertical(trace)] or able
    alike = next((letters for letters in _COUNTERPARTS if component in letters), "")
    return sorted(able, key=lambda trace: (_component(trace) not in alike, is_vertical(trace) != ("Z" in alike)))


def _by_sensor(traces: Sequence[Trace]) -> dict[str, list[Trace]]:
    sensors: dict[str, list[Trace]] = {}
    for trace in traces:
        sensors.setdefault(sensor_of(trace.id) or trace.id, []).append(trace)
    return sensors


def _with_code(traces: list[Trace], sensor_code: str, component: str) -> list[Trace]:
    """Return the traces of the sensors that fit the pattern, which have that component or stand in for it."""
    fitting = []
    for trace in traces:
        code = _own_codes(trace)[3][:-1]
        if fnmatchcase(code, sensor_code) or (code and fnmatchcase(code.ljust(2), sensor_code)):
            fitting.append(trace)
    found = []
    for sensor in _by_sensor(fitting).values():
        own = [trace for trace in sensor if not component or _component(trace) == component]
        found += own or (_stand_ins(sensor, component) if component in _COMPONENTS else [])
    return found


def _on_channel(traces: list[Trace], channel: str, has_network: bool) -> list[Trace]:
    if named := [trace for trace in traces if channel in ("", _own_codes(trace)[3])]:
        return named
    if "*" in channel and (named := [trace for trace in traces if fnmatchcase(_own_codes(trace)[3], channel)]):
        return named
    if len(channel) == 1:
        return _with_code(traces, "*", channel) if channel in _COMPONENTS else _with_code(traces, f"{channel}?", "")
    if len(channel) == 2 and channel[0] != "*":
        # SeisComP names a sensor, as in BH. Nordic's old form has no network, and names band and component, as in HZ.
        of_sensor = _with_code(traces, channel, "")
        if of_sensor and has_network:
            return of_sensor
        return of_sensor + _with_code(traces, f"{channel[0]}?", channel[1])
    return _with_code(traces, channel[:-1].replace(" ", "?"), channel[-1:].strip("?*"))


def _fitting(traces: list[Trace], pick_id: str) -> list[Trace]:
    """Return those of a station's traces that the id can mean. A code that is equal counts before one that is open."""
    network, _, location, channel = _wanted_codes(pick_id)
    found = _on_channel([trace for trace in traces if _is_at_site(trace, network, location)], channel, bool(network))
    if network:
        found = _narrowed(found, lambda trace: _own_codes(trace)[0] == network)
    # A blank location is a code of its own, but only in an id that is complete.
    is_complete = network and len(channel) >= 2 and not set(pick_id) & set("?*")
    if location or is_complete:
        found = _narrowed(found, lambda trace: _own_codes(trace)[2] == location)
    found = _narrowed(found, lambda trace: is_ground_motion(trace.id, trace.rate))
    return found if _named_component(channel) else sorted(found, key=is_vertical, reverse=True)


def _named_component(channel: str) -> str:
    return channel[-1:] if channel[-1:] in _COMPONENTS else ""


def _place_on(trace: Trace, time: int, slack: int) -> int | None:
    """Return where on the trace's axis that true time lies, or None if it is not on the trace."""
    place = trace.time_map.axis_time(time)
    if trace.time_reversed or trace.time_map.true_time(place) != time:
        return None
    inside = min(max(place, trace.start), trace.end)
    return inside if abs(inside - place) <= slack else None


class Placer:
    """Places picks on some traces. `slack` is the nanoseconds by which a file may have rounded a pick off its trace."""

    def __init__(self, traces: Sequence[Trace], letter_of: Callable[[Trace], str], slack: int = 0) -> None:
        self._letter_of = letter_of
        self._slack = slack
        self._by_id: dict[str, list[Trace]] = {}
        self._by_station: dict[str, list[Trace]] = {}
        for trace in traces:
            self._by_id.setdefault(printable(trace.id), []).append(trace)
            if trace.legend.alias:
                self._by_id.setdefault(printable(trace.legend.alias), []).append(trace)
            self._by_station.setdefault(_own_codes(trace)[1], []).append(trace)

    def _during(self, traces: Sequence[Trace], listed: Listed) -> list[Trace]:
        return [trace for trace in traces if _place_on(trace, listed.pick.time, self._slack) is not None]

    def _placed(self, listed: Listed, traces: Sequence[Trace]) -> Placed:
        trace = min(traces, key=lambda trace: (trace.id != traces[0].id, self._letter_of(trace) != listed.letter))
        time = _place_on(trace, listed.pick.time, self._slack)
        assert time is not None
        return Placed(listed, trace, listed.pick._replace(time=time))

    def place(self, listed: Listed) -> Placed | Unplaced:
        """Return the pick on its trace, or the reason why it has none."""
        if named := self._during(self._by_id.get(printable(listed.id), ()), listed):
            return self._placed(listed, named)
        _, station, _, channel = _wanted_codes(listed.id)
        at_station = self._by_station.get(station) or [
            trace for code, traces in self._by_station.items() if fnmatchcase(code, station) for trace in traces
        ]
        during = self._during(at_station, listed)
        if not during:
            cause = "on no selected trace at that time" if at_station else "on no selected trace"
            return Unplaced(listed, cause, is_loss=False)
        fitting = _fitting(during, listed.id)
        sensors = list(_by_sensor(fitting))
        if not sensors:
            there = some_of(list(dict.fromkeys(trace.id for trace in during)), 3)
            return Unplaced(listed, f"on no selected trace, though the station has {there}", is_loss=True)
        if len(sensors) > 1:
            return Unplaced(listed, f"for which several sensors fit ({some_of(sensors, 4)}; select one)", is_loss=True)
        placed = self._placed(listed, fitting)
        component = _named_component(channel)
        is_sensor_code = len(channel) == 2 and _own_codes(placed.trace)[3][:-1] == channel
        if component in ("", _component(placed.trace)) or is_sensor_code:
            return placed
        if component == "Z" and is_vertical(placed.trace):
            return placed
        return placed._replace(pick=placed.pick._replace(polarity=""))


def skipped_words(unplaced: Sequence[Unplaced]) -> list[tuple[str, bool]]:
    """Return a sentence for each of the first causes, and whether it tells of a loss."""
    by_cause: dict[tuple[str, bool], list[str]] = {}
    for each in sorted(unplaced, key=lambda each: not each.is_loss):
        by_cause.setdefault((each.cause, each.is_loss), []).append(each.listed.description)
    causes = list(by_cause.items())
    sentences = [
        (f"skipped {counted(len(picks), 'pick')} {cause}: {some_of(picks, 2)}", is_loss)
        for (cause, is_loss), picks in causes[:4]
    ]
    if others := [pick for _, picks in causes[4:] for pick in picks]:
        (_, is_loss), _ = causes[4]
        sentences.append((f"skipped {counted(len(others), 'other pick')}: {some_of(others, 2)}", is_loss))
    return sentences


def lost_polarities(placed: Sequence[Placed]) -> list[str]:
    """Return a note if some picks went to another component, on which their first motion does not hold."""
    turned = [each.listed.description for each in placed if each.listed.pick.polarity != each.pick.polarity]
    return [f"On another component, these lose their polarity: {some_of(turned, 2)}"] if turned else []
