"""Finds the sensors of a station that stand together, and the stretch of time in which to compare them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from seisterm.core.channel_codes import codes_of, id_matches, instrument_of, is_low_gain, is_seismic, station_of
from seisterm.core.components import by_sensor
from seisterm.core.installations import responses_of
from seisterm.core.pairing import has_codes, sensor_traces
from seisterm.core.time import SECOND, Interval, iso
from seisterm.core.trace import Trace
from seisterm.dsp.common_time import shared_runs
from seisterm.dsp.correction import corner_of
from seisterm.language.parameters import Lettered
from seisterm.language.scope import lasting_name
from seisterm.language.syntax import quote

ALIGNED = 5.0  # Degrees, within which a component counts as lying along an axis.
_SHORT_PERIOD_CODES = tuple("GDES")  # The band codes of sensors with a corner under 10 s.
_NO_DIRECTION = tuple("03456789")  # Component codes that may stand for a vertical or a horizontal.
_BROADBAND = 0.1  # Hz, the highest corner of one.
_USUAL_PERIOD = 120.0  # Seconds, of a broadband sensor without a response.
_SETTLING = 3  # Periods, after which a millionth of a calibration's swing is left.
_MARGINS = (3600, 900, 60)  # Seconds around a calibration, for the centring of masses that no record marks.
_LONGEST = 7200  # Seconds.
_MOST_SAMPLES = 300_000  # Of one channel.
_AMPLE = 1800  # Seconds. With so much, it is better to keep away from the calibrations than to take more.
_SHORTEST = 300  # Seconds.
_FEWEST_SAMPLES = 1000
_RATE_OVER_CORNER = 30  # So that an octave or two lie well above the corner.
_LEAST_RATE = 10.0  # Hz. A slower channel is taken only for want of another.
_Times = Mapping[str, Sequence[Interval]]


class SensorPair(NamedTuple):
    """Holds the components of two sensors that can be held against each other, each sensor at one rate."""

    reference: Lettered
    unknown: Lettered

    @property
    def traces(self) -> list[Trace]:
        return [*self.reference.values(), *self.unknown.values()]


def is_upright(trace: Trace) -> bool:
    return abs(trace.dip or 0) >= 90 - ALIGNED


def is_level(trace: Trace) -> bool:
    """Return whether the dip is next to zero, or unknown, as it is for a channel named 1 or 2."""
    return abs(trace.dip or 0) <= ALIGNED


def verticals_of(sensor: Lettered) -> dict[str, Trace]:
    return {name: trace for name, trace in sensor.items() if is_upright(trace)}


def is_second(trace: Trace) -> bool:
    """Return whether the code is that of a sensor's second horizontal."""
    return codes_of(trace.id)[3].endswith(("E", "2"))


def horizontals_of(sensor: Lettered) -> dict[str, Trace]:
    """Return the horizontals, with N or 1 before E or 2, and otherwise as they are given."""
    level = [name for name, trace in sensor.items() if is_level(trace)]
    return {name: sensor[name] for name in sorted(level, key=lambda name: is_second(sensor[name]))}


def has_clear_components(sensor: Lettered) -> bool:
    """Return whether the traces are at most one vertical and two horizontals, and nothing else."""
    up, level = len(verticals_of(sensor)), len(horizontals_of(sensor))
    return up <= 1 and level <= 2 and up + level == len(sensor)


def matched(reference: Lettered, unknown: Lettered) -> SensorPair | None:
    """Return the pair without the components of a kind that only one of them has, or None if nothing is left."""
    whole = SensorPair(reference, unknown)
    if len(whole.traces) == 2 and any(
        codes_of(t.id)[3].endswith(_NO_DIRECTION) and t.dip is None for t in whole.traces
    ):
        return whole
    kinds = [kind for kind in (verticals_of, horizontals_of) if kind(reference) and kind(unknown)]
    kept = ({name: trace for kind in kinds for name, trace in kind(sensor).items()} for sensor in (reference, unknown))
    return SensorPair(*kept) if kinds else None


def _corner(trace: Trace) -> float:
    """Return the sensor's corner in Hz, by its response, or else as its codes suggest."""
    if responses := responses_of(trace):
        return corner_of(responses[-1], trace.rate)
    is_short_period = codes_of(trace.id)[3].startswith(_SHORT_PERIOD_CODES)
    return 1.0 if is_short_period else 1 / _USUAL_PERIOD


def _rank(streams: Sequence[Lettered], faulty: Collection[str]) -> tuple[bool, bool, bool, str]:
    """Return a key by which the sensor that makes the best reference sorts first."""
    traces = [next(iter(stream.values())) for stream in streams]
    is_broadband = not is_low_gain(traces[0].id) and min(map(_corner, traces)) <= _BROADBAND
    is_described, is_faulty = any(map(responses_of, traces)), instrument_of(traces[0].id) in faulty
    return not is_described, is_faulty, not is_broadband, codes_of(traces[0].id)[2]


def _stations(traces: Lettered, faulty: Collection[str]) -> Iterator[list[list[Lettered]]]:
    """Yield the sensors of each station that has several, the best reference first. Each is a list of its rates."""
    moving = {name: trace for name, trace in sensor_traces(traces).items() if has_codes(trace) and is_seismic(trace.id)}
    places: dict[object, dict[str, list[Lettered]]] = {}
    for stream in filter(has_clear_components, by_sensor(moving)):
        first = next(iter(stream.values()))
        sensors = places.setdefault((station_of(first.id), first.legend.place), {})
        sensors.setdefault(instrument_of(first.id), []).append(stream)
    for sensors in places.values():
        if len(sensors) > 1:
            yield sorted(sensors.values(), key=lambda streams: _rank(streams, faulty))


def _free_spans(traces: Sequence[Trace], busy: _Times, margin: int) -> list[Interval]:
    """Return the times that lie so many seconds from any calibration, have settled, and have one set of metadata."""
    taken = [(each.since, each.since) for trace in traces for each in trace.installations[1:]]
    for instrument, trace in {instrument_of(trace.id): trace for trace in traces}.items():
        if calibrations := busy.get(instrument):
            after = max(margin, 0 if is_low_gain(trace.id) else round(_SETTLING / _corner(trace)))
            taken += [(start - margin * SECOND, end + after * SECOND) for start, end in calibrations]
    since, until = max(trace.start for trace in traces), min(trace.end for trace in traces)
    spans = []
    for start, end in [*sorted(taken), (until, until)]:
        if min(start, until) > since:
            spans.append((since, min(start, until)))
        since = max(since, end)
    return spans


def _fullest(runs: Sequence[Interval], spans: Sequence[Interval], length: int) -> tuple[int, Interval]:
    """Return the most whole seconds of the runs that a stretch of up to `length` ns in a span holds, and that stretch.

    Of equally full ones, it is the middle of the longest span, which lies furthest from what ended it.
    """
    edges = np.array(runs).ravel()
    covered = np.repeat(np.append(0, np.cumsum(edges[1::2] - edges[::2])), 2)[1:-1]
    best = 0, (0, 0)
    for since, until in sorted(spans, key=lambda span: span[0] - span[1]):
        size = min(length, until - since)
        starts = np.clip(np.append((since + until - size) // 2, edges[::2]), since, until - size)
        before, through = (np.interp(times - edges[0], edges - edges[0], covered) for times in (starts, starts + size))
        seconds = np.rint((through - before) / SECOND)
        if seconds.max() > best[0]:
            start = int(starts[seconds.argmax()])
            best = int(seconds.max()), (start, start + size)
    return best


def _stretch(pair: SensorPair, busy: _Times) -> tuple[int, Interval] | None:
    """Return the seconds that the pair shares in its best stretch, and that stretch; or None if they are too few."""
    runs = shared_runs(pair.traces)
    if not runs:
        return None
    rates = [trace.rate for trace in pair.traces]
    length = max(min(_LONGEST, round(_MOST_SAMPLES / max(rates))), _SHORTEST)
    for margin in _MARGINS:
        seconds, stretch = _fullest(runs, _free_spans(pair.traces, busy, margin), length * SECOND)
        if seconds >= min(_AMPLE, length):
            break
    return (seconds, stretch) if seconds >= max(_SHORTEST, _FEWEST_SAMPLES / min(rates)) else None


def _merit(pair: SensorPair, seconds: int) -> tuple[float, ...]:
    """Return a rank that is higher for more components and responses, enough time, and the lowest rate that will do."""
    firsts = [next(iter(sensor.values())) for sensor in pair]
    needed = max(_LEAST_RATE, *(_RATE_OVER_CORNER * _corner(trace) for trace in firsts))
    rates = [trace.rate for trace in firsts]
    described = sum(bool(responses_of(trace)) for trace in firsts)
    return len(pair.traces), described, seconds >= 2 * _SHORTEST, min(*rates, needed), -sum(rates)


def _sensor_pairs(
    traces: Lettered, busy: _Times, driven: _Times, faulty: Collection[str]
) -> Iterator[tuple[SensorPair, Interval]]:
    """Yield each further sensor of a station with the best reference that shares time with it, and that time."""
    for sensors in _stations(traces, faulty):
        for number, unknown in enumerate(sensors):
            for reference in sensors[:number]:
                pairs = filter(None, (matched(*streams) for streams in product(reference, unknown)))
                timed = [(pair, *found) for pair in pairs if (found := _stretch(pair, busy) or _stretch(pair, driven))]
                if timed:
                    pair, _, stretch = max(timed, key=lambda each: _merit(each[0], each[1]))
                    yield pair, stretch
                    break


def _named(sensor: Lettered, traces: Lettered) -> str:
    """Return one pattern for just those components if there is one, or else their lasting names."""
    names = [lasting_name(letter, traces) for letter in sensor]
    pattern = f"{names[0][:-1]}?"
    matching = {letter for letter, trace in traces.items() if id_matches(trace.id, pattern)}
    return quote(pattern if len(names) > 1 and matching == set(sensor) else ",".join(names))


def comparisons_for(
    traces: Lettered, busy: _Times, driven: _Times | None = None, faulty: Collection[str] = ()
) -> list[str]:
    """Return the `compare` statements for the sensors that stand together. No samples are read.

    `busy` has the times of calibrations, by `instrument_of` the sensor's id. Where they leave too little, only
    the signals' own times in `driven` are avoided. The sensors in `faulty` are the last to serve as a reference.
    """
    statements = []
    for pair, (start, end) in _sensor_pairs(traces, busy, driven or busy, faulty):
        statement = f"compare {_named(pair.reference, traces)} {_named(pair.unknown, traces)}"
        if all(trace.dated for trace in pair.traces):
            statement += f" from={iso(start + -start % SECOND)} to={iso(end - end % SECOND)}"
        statements.append(statement)
    return statements
