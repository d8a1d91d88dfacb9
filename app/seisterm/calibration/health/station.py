"""Examines channels together, so that each can be held against the others."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from seisterm.calibration.health.channel_codes import instrument_of, is_ground_motion, station_of
from seisterm.calibration.health.duplicates import duplicate_pairs
from seisterm.calibration.health.examination import Examination
from seisterm.calibration.health.fellows import Company
from seisterm.core.trace import Trace
from seisterm.runtime.jobs import in_parallel, tracked

_WORTH_THREADS = 1 << 18  # Samples in a trace.
_LARGEST_HUDDLE = 8  # Sensors. More are taken to be a network, whose stations stand far apart.
Name = tuple[str, float]  # A channel's id and rate.


def _grouped(numbers: Iterable[int], key: Callable[[int], Hashable]) -> dict[Hashable, list[int]]:
    groups = defaultdict(list)
    for number in numbers:
        groups[key(number)].append(number)
    return groups


def sensors(names: Sequence[Name]) -> list[list[int]]:
    """The channels' numbers, grouped by their rate and all of the id but its last letter."""
    return list(_grouped(range(len(names)), lambda n: (names[n][0][:-1], f"{names[n][1]:.3g}")).values())


def examine(traces: Sequence[Trace], examinations: Sequence[Examination]) -> None:
    """Adds each trace to the examination at its place."""

    def add(number: int) -> None:
        examinations[number].add(traces[number])

    numbers = range(len(traces))
    are_apart = len(set(map(id, examinations))) == len(examinations)
    if are_apart and sum(len(trace.samples) for trace in traces) > _WORTH_THREADS * len(traces):
        list(in_parallel(add, numbers))
    else:
        for number in tracked(numbers):
            add(number)
    moving = [n for n in numbers if is_ground_motion(traces[n].id, traces[n].rate)]
    for group in _grouped(moving, lambda n: (station_of(traces[n].id), f"{traces[n].rate:.3g}")).values():
        for own, other in duplicate_pairs([traces[number] for number in group]):
            examinations[group[own]].duplicates[traces[group[other]].id] = None


def companies(names: Sequence[Name], examinations: Sequence[Examination]) -> list[Company]:
    """A sensor's neighbours are the others of its station, or else those of a small group of stations."""
    moving = [number for number, each in enumerate(examinations) if each.amplitude]
    instruments = _grouped(moving, lambda n: instrument_of(names[n][0]))
    by_station = defaultdict(list)
    for instrument, numbers in instruments.items():
        by_station[station_of(names[numbers[0]][0])].append(instrument)
    found = {}
    for group in sensors(names):
        trace_id = names[group[0]][0]
        near = by_station[station_of(trace_id)]
        if len(near) < 2 and len(instruments) <= _LARGEST_HUDDLE:
            near = list(instruments)
        others = [each for each in near if each != instrument_of(trace_id)] if len(near) <= _LARGEST_HUDDLE else []
        neighbours = [examinations[number] for each in others for number in instruments[each]]
        for number in group:
            fellows = [examinations[n] for n in group if n != number and examinations[n].amplitude]
            found[number] = Company(fellows, neighbours)
    return [found[number] for number in range(len(names))]
