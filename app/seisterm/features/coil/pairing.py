"""Finds the coil signals among the traces and the sensors that they drive, for forms and for `suggest`."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

from seisterm.core.channel_codes import codes_of, is_low_gain, station_of
from seisterm.core.components import is_vertical
from seisterm.core.pairing import has_codes, is_drive, sensor_traces, shared_time
from seisterm.core.time import Interval
from seisterm.core.trace import Trace
from seisterm.dsp.band_ratios import Glance, glance_at, middle_of
from seisterm.dsp.common_time import shared_runs
from seisterm.features.coil.method.signal_kinds import kind_either_way, signal_kind
from seisterm.language.parameters import Lettered

_MOST_COILS = 8
_MOST_UNMARKED = 4  # Traces among which a coil signal is sought that has no such code.
_MOST_MARKS = 4000
_MOST_GAPS = 500
# What a form may look at, while the user waits for it.
_FORM_SAMPLES = 1 << 17
_FORM_STEPS = 1 << 13
_FORM_SENSORS = 3


class CoilPair(NamedTuple):
    input: str
    output: str

    @property
    def exchanged(self) -> "CoilPair":
        return CoilPair(self.output, self.input)


def _is_marked(sensor: Trace, coil: Trace) -> bool:
    """Return whether the sensor's records say that it is being calibrated, at some time during the coil's signal."""
    annotations = sensor.header.annotations[:_MOST_MARKS] if sensor.header else ()
    ends = [*(each.start for each in annotations[1:]), sensor.end]
    return any(
        each.state.is_calibrating and each.start < coil.end and coil.start < end
        for each, end in zip(annotations, ends, strict=False)
    )


def kinship(coil: Trace, sensor: Trace) -> tuple[bool, ...]:
    """Return a rank of the signs in the codes, marks and times that this coil drives that sensor."""
    *_, coil_location, coil_channel = codes_of(coil.id)
    *_, location, channel = codes_of(sensor.id)
    # Networks number a monitor after its sensor's location, as BC1 for 10, and leave its own location empty.
    is_located = location == coil_location or (bool(location) and location[0] == coil_channel[-1:])
    return (
        station_of(coil.id) == station_of(sensor.id),
        2 * shared_time(coil, sensor) > min(shared_time(coil, coil), shared_time(sensor, sensor)),
        is_located,
        _is_marked(sensor, coil),
        channel[-1:] == coil_channel[-1:],
        coil.rate == sensor.rate,
    )


def coded_pairs(traces: Lettered) -> list[list[CoilPair]]:
    """Return for each trace that is a coil's signal by its code or unit its possible pairs, the likeliest first.

    The coil that shares the most time with its likeliest sensor comes first.
    """
    sensors = sensor_traces(traces)
    found = []
    for name, coil in islice(((name, trace) for name, trace in traces.items() if is_drive(trace)), _MOST_COILS):
        near = [each for each, sensor in sensors.items() if station_of(sensor.id) == station_of(coil.id)]
        ranks = {
            each: (*kinship(coil, sensors[each]), is_vertical(sensors[each]))
            for each in near or islice(sensors, _MOST_UNMARKED)
            if shared_time(coil, sensors[each])
        }
        if ranks:
            found.append([CoilPair(name, each) for each in sorted(ranks, key=ranks.__getitem__, reverse=True)])
    return sorted(found, key=lambda pairs: -shared_time(*(traces[name] for name in pairs[0])))


def uncoded_pairs(traces: Lettered) -> Iterator[CoilPair]:
    """Yield the pairs among a few traces in which either may be a coil's signal, although none has such a code."""
    sensors = sensor_traces(traces)
    if len(sensors) > _MOST_UNMARKED or any(map(is_drive, traces.values())):
        return
    for first, second in combinations(sensors, 2):
        # An accelerometer beside a seismometer has the very ratio of a coil and its sensor.
        has_accelerometer = is_low_gain(sensors[first].id) != is_low_gain(sensors[second].id)
        if not has_accelerometer and shared_time(sensors[first], sensors[second]):
            yield CoilPair(first, second)


def longest_runs(traces: Sequence[Trace]) -> list[Interval]:
    """Return the stretches without a gap that the traces share, the longest first. Badly broken records have none."""
    if any(trace.gaps > _MOST_GAPS for trace in traces):
        return []
    return sorted(shared_runs(traces), key=lambda run: run[0] - run[1])


def _small_glance(traces: Lettered, pair: CoilPair) -> Glance | None:
    both = [traces[name] for name in pair]
    runs = [] if any(trace.stored for trace in both) else longest_runs(both)
    return glance_at(both, middle_of(runs[0], both, _FORM_SAMPLES), _FORM_STEPS) if runs else None


def _driven_component(traces: Lettered, pairs: Sequence[CoilPair]) -> CoilPair:
    """Return the likeliest pair. Among the components of one sensor, that is the first that answers the coil."""
    sensor = traces[pairs[0].output].id[:-1]
    alike = [pair for pair in pairs if traces[pair.output].id[:-1] == sensor][:_FORM_SENSORS]
    if len(alike) > 1:
        for pair in alike:
            if (glance := _small_glance(traces, pair)) and signal_kind(glance, is_coil=True):
                return pair
    return pairs[0]


def pair_by_signals(traces: Lettered) -> CoilPair | None:
    """Return the pair that a small look at the samples shows, where no trace has the code of a coil's signal."""
    for pair in islice(uncoded_pairs(traces), _FORM_SENSORS):
        if (glance := _small_glance(traces, pair)) and (found := kind_either_way(glance)):
            return pair.exchanged if found[1] else pair
    return None


def _proposal(traces: Lettered, coded: Sequence[Sequence[CoilPair]]) -> CoilPair | None:
    return _driven_component(traces, coded[0]) if coded else pair_by_signals(traces)


def _unnamed(traces: Lettered) -> list[str]:
    """Return the first two traces without codes, of which only the order of opening is known."""
    names = [name for name, trace in sensor_traces(traces).items() if not has_codes(trace)][:2]
    return names if len(names) == 2 and shared_time(*(traces[name] for name in names)) else []


def input_and_output(traces: Lettered) -> Sequence[str]:
    """Return the letters of a coil's signal and of the sensor that it drives, or none."""
    return _proposal(traces, coded_pairs(traces)) or _unnamed(traces)


def input_and_known_output(traces: Lettered) -> Sequence[str]:
    """Return the same for a fit of poles, which needs a response, and reaches farthest at the highest rate."""

    def rank(pairs: Sequence[CoilPair]) -> tuple[bool, float]:
        coil, sensor = (traces[name] for name in pairs[0])
        return sensor.response is not None, min(coil.rate, sensor.rate)

    if pair := _proposal(traces, sorted(coded_pairs(traces), key=rank, reverse=True)):
        return pair
    return sorted(_unnamed(traces), key=lambda name: traces[name].response is not None)


def output_and_input(traces: Lettered) -> Sequence[str]:
    """Return the sensor and then the coil's signal, or the only sensor alone, whose steps may not be recorded."""
    if pair := _proposal(traces, coded_pairs(traces)):
        return pair.output, pair.input
    sensors = list(sensor_traces(traces))
    return sensors if len(sensors) == 1 else _unnamed(traces)
