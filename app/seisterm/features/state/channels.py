"""Takes readings from channels of state, and from the timing quality in miniSEED's headers."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import codes_of, is_ground_motion, station_of
from seisterm.core.header import RecordState
from seisterm.core.installations import by_installation
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.features.state.method.series import Series
from seisterm.features.state.method.time_jerks import clock_steps
from seisterm.features.state.readings import CELSIUS, MICROSECONDS, PERCENT, Jerk, Reading, Topic
from seisterm.runtime.jobs import checkpoint, tracked


class _Maker(NamedTuple):
    name: str
    volts: float  # Of one count of its supply.
    thermometer: str  # The last two letters of that channel's code.
    degrees: float  # Of one count there, in °C.


_CODES: dict[Topic, str] = {
    "mass": "[HBMLVUW]M[ZNEUVW0-9]",
    "supply": "[LVUW]E[PI]|[BMLVU]YV",
    "temperature": "[MLVUW]K[A-Z0-9]|[LVU]DT",
    "clock quality": "[LVU]CQ",
    "clock error": "[LVU]CE",
}
# For a topic and an SI unit: the unit that is shown, and the polynomial that leads to it.
_SHOWN = {
    ("temperature", "degC"): (CELSIUS, (0.0, 1.0)),
    ("temperature", "K"): (CELSIUS, (-273.15, 1.0)),
    ("clock quality", "percent"): (PERCENT, (0.0, 1.0)),
    ("clock error", "s"): (MICROSECONDS, (0.0, 1e6)),
}
# By the last two letters of the supply's code.
_MAKERS = {"EP": _Maker("Quanterra", 0.15, "KI", 1.0), "EI": _Maker("Nanometrics", 0.001, "DT", 0.001)}
_WORKING_SUPPLIES = ((9.5, 15.6), (23.0, 31.2))  # V. Between them lies a 12 V battery in tenths of a volt.
_FINEST_ERROR = 1e-3  # µs. No digitizer measures its clock's error so finely.
_ANY_TEMPERATURE = (-60, 90)  # °C.
_BY_SIZE = "size of its fractions"
_LOWEST_FILL = -10  # What fills a gap in the clock's quality is negative.
_MOST_BINS = 50_000  # A month in minutes.
_AT_ONCE = 1_000_000  # Samples.


def _code(trace_id: str) -> str:
    return codes_of(trace_id)[3]


@lru_cache(maxsize=4096)
def _topic_of(trace_id: str) -> Topic | None:
    return next((topic for topic, codes in _CODES.items() if re.fullmatch(codes, _code(trace_id))), None)


def state_channels(traces: Iterable[Trace]) -> list[Trace]:
    """Return those of the traces that have the code of a channel of state."""
    found = [trace for trace in traces if trace.dated and _topic_of(trace.id)]
    # Güralp's Minimus has its supply in ?YV, and its clock's phase in ?EP.
    guralp = {station_of(trace.id) for trace in found if trace.id.endswith("YV")}
    return [trace for trace in found if not (trace.id.endswith("EP") and station_of(trace.id) in guralp)]


def _bin_width(traces: Sequence[Trace]) -> int:
    recorded = sum(len(trace.samples) / trace.rate for trace in traces)
    return max(round(recorded / _MOST_BINS), 1) * SECOND


def _series_of(trace: Trace, width: int) -> Series | None:
    """Return the trace in bins, or None if it holds no reading. An archive's is read a part at a time."""
    parts = []
    for first in range(0, len(trace.samples), _AT_ONCE):
        checkpoint()
        part = trace.part(slice(first, min(first + _AT_ONCE, len(trace.samples)))).loaded()
        indices = np.arange(len(part.samples))
        if _topic_of(trace.id) == "clock quality":
            indices = indices[(part.samples >= 0) | (part.samples < _LOWEST_FILL)]
        if len(indices):
            parts.append(Series.binned(part.times(indices), part.samples[indices], width))
    return Series.joined(parts) if parts else None


def _conversion(trace: Trace, topic: Topic) -> tuple[str, Sequence[float], str]:
    """Return the SI unit of what the trace measures, the polynomial that gives it, and where that is from."""
    response = trace.response
    if response and response.output_unit == trace.unit and response.input_unit not in (units.COUNTS, units.RATIO):
        microvolts = response.roots and response.roots.microvolts
        if topic == "mass" and response.input_unit != units.VOLTS and microvolts:
            return units.VOLTS, (0.0, microvolts * 1e-6), "metadata"  # Makers give a mass's limits in volts.
        return response.input_unit, response.polynomial or (0.0, 1 / response.sensitivity), "metadata"
    if trace.unit in (units.COUNTS, units.UNKNOWN, units.RATIO):
        return units.COUNTS, (0.0, 1.0), ""
    return trace.unit, (0.0, 1.0), "record"


def _channel_reading(traces: Sequence[Trace]) -> Reading | None:
    """Return the reading of the traces of one id. It stays in counts unless all of it has the same other unit."""
    trace_id = traces[0].id
    topic = _topic_of(trace_id)
    assert topic
    width = _bin_width(traces)
    parts = [part for trace in traces for part in by_installation(trace)]
    found = [(series, *_conversion(part, topic)) for part in parts if (series := _series_of(part, width))]
    if not found:
        return None
    _, unit, _, source = found[0]
    if any(other != unit for _, other, _, _ in found):
        return Reading(trace_id, topic, Series.joined([series for series, *_ in found]), units.COUNTS)
    joined = Series.joined([series.converted(polynomial) for series, _, polynomial, _ in found])
    shown, polynomial = _SHOWN.get((topic, unit), (units.pretty(unit), (0.0, 1.0)))
    return Reading(trace_id, topic, joined.converted(polynomial), shown, source)


def _is_working(supply: Series, volts: float) -> bool:
    """Return whether a supply is one that a digitizer works on, if a count is so many volts."""
    level = volts * np.quantile(supply.means, 0.9)
    return any(low <= level <= high for low, high in _WORKING_SUPPLIES)


def _maker_by(supply: Reading) -> _Maker | None:
    """Return the maker whose code a supply in counts has, if that maker's scale makes a working supply of it."""
    maker = _MAKERS.get(supply.id[-2:])
    if maker is None or supply.topic != "supply" or supply.unit != units.COUNTS:
        return None
    return maker if _is_working(supply.series, maker.volts) else None


def _by_convention(reading: Reading, station: Sequence[Reading]) -> Reading:
    """Return a reading in counts in its unit, where its code has a usual scale and the values bear that out."""
    series = reading.series
    if reading.unit != units.COUNTS:
        return reading
    if reading.topic == "clock quality" and series.least >= 0 and series.greatest <= 100:
        return replace(reading, unit=PERCENT, unit_source="usual scale of the code")
    if reading.topic == "clock error":
        sizes = np.abs(series.highs[series.highs != 0])
        if len(sizes) and np.quantile(sizes, 0.1) < _FINEST_ERROR:  # Then they are seconds.
            return replace(reading, series=series.converted((0.0, 1e6)), unit=MICROSECONDS, unit_source=_BY_SIZE)
        return replace(reading, unit=MICROSECONDS, unit_source="usual scale of the code")
    if reading.topic == "supply" and (series.lows % 1).any() and _is_working(series, 1.0):
        return replace(reading, unit=units.VOLTS, unit_source=_BY_SIZE)
    for supply in station:
        if maker := _maker_by(supply):
            name, volts, code, degrees = maker
            source = f"usual scale of {name}"
            if supply is reading:
                return replace(reading, series=series.converted((0.0, volts)), unit=units.VOLTS, unit_source=source)
            coldest, hottest = _ANY_TEMPERATURE
            if reading.id.endswith(code) and coldest <= series.least * degrees <= series.greatest * degrees <= hottest:
                return replace(reading, series=series.converted((0.0, degrees)), unit=CELSIUS, unit_source=source)
    return reading


def channel_readings(traces: Iterable[Trace]) -> list[Reading]:
    """Return a reading for each id of these channels of state."""
    by_id = defaultdict(list)
    for trace in traces:
        by_id[trace.id].append(trace)
    by_station = defaultdict(list)
    for own in tracked(list(by_id.values())):
        if reading := _channel_reading(own):
            by_station[station_of(reading.id)].append(reading)
    return [_by_convention(reading, station) for station in by_station.values() for reading in station]


@lru_cache(maxsize=4096)
def _quality_in(state: RecordState) -> int | None:
    return state.timing_quality


def states_timing(trace: Trace) -> bool:
    """Return whether the trace's headers give a timing quality. Programs that know none write 0 throughout."""
    annotations = trace.header.annotations if trace.header and trace.dated and not trace.is_moved else ()
    return any(_quality_in(annotation.state) for annotation in annotations)


def timing_witnesses(traces: Sequence[Trace]) -> Iterator[Trace]:
    """Yield the longest trace with a timing quality in its headers, for each station without a channel for that."""
    served = {station_of(trace.id) for trace in traces if _topic_of(trace.id) == "clock quality"}
    # In whole hours, so that of a station's channels the fastest is taken, whose records are the shortest.
    for trace in sorted(traces, key=lambda each: (-round(len(each.samples) / each.rate / 3600), -each.rate, each.id)):
        if station_of(trace.id) not in served and states_timing(trace):
            served.add(station_of(trace.id))
            yield trace


def jerk_readings(traces: Iterable[Trace]) -> Iterator[tuple[Trace, Reading]]:
    """Yield the fastest channel and the time jerks of each station whose channels of ground motion show any."""
    stations = defaultdict(list)
    for trace in traces:
        if trace.dated and not trace.is_moved and station_of(trace.id) and is_ground_motion(trace.id, trace.rate):
            stations[station_of(trace.id)].append(trace)
    for own in stations.values():
        if jerks := tuple(Jerk(time, size / SECOND, False, True) for time, size in clock_steps(own)):
            fastest = min(own, key=lambda trace: (-trace.rate, trace.id))
            series = Series.of_readings([(jerk.time, jerk.seconds or 0.0) for jerk in jerks])
            yield fastest, Reading(fastest.id, "time jerk", series, "s", "headers", jerks)


def header_reading(trace: Trace) -> Reading | None:
    """Return the timing quality in the trace's headers, or None if they give none. No sample is read."""
    spans, states = zip(*trace.annotated(), strict=True)
    step = max(round(_bin_width([trace]) / SECOND * trace.rate), 1)
    indices = np.arange(0, len(trace.samples), step)
    numbers = np.searchsorted([span.stop for span in spans], indices, "right")
    qualities = np.array(list(map(_quality_in, states)), float)[numbers]
    is_given = np.isfinite(qualities)
    if not is_given.any():
        return None
    series = Series.binned(trace.times(indices[is_given]), qualities[is_given])
    return Reading(trace.id, "clock quality", series, PERCENT, "headers")
