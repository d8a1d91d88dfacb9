"""Examines channels together, so that each can be held against the others."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import instrument_of, is_ground_motion, station_of
from seisterm.core.time import elapsed
from seisterm.core.trace import Floats, Trace, floats
from seisterm.features.health.method.examination import Examination
from seisterm.runtime.jobs import in_parallel, tracked

_PROBES = (0.2, 0.5, 0.8)  # Shares of the common interval.
_PROBE_SAMPLES = 600
_FEWEST_SAMPLES = 50
_TWO_CONVERTERS = 3.0  # Counts rms, by which the differences of two inputs on one wire may disagree.
_WORTH_THREADS = 1 << 18  # Samples in a trace.
_LARGEST_HUDDLE = 8  # Sensors. More are taken to be a network, whose stations stand far apart.
IdAndRate = tuple[str, float]


def _grouped(numbers: Iterable[int], key: Callable[[int], Hashable]) -> dict[Hashable, list[int]]:
    groups = defaultdict(list)
    for number in numbers:
        groups[key(number)].append(number)
    return groups


def sensors(names: Sequence[IdAndRate]) -> list[list[int]]:
    """Return the channels' numbers, grouped by their rate and all of the id but its last letter."""
    return list(_grouped(range(len(names)), lambda n: (names[n][0][:-1], f"{names[n][1]:.3g}")).values())


def _alike(excerpts: Floats, traces: Sequence[Trace]) -> np.ndarray:
    """Return for each pair of rows, one from each trace, whether one is a multiple of the other.

    Two quiet sensors on one pier agree as well as two converters on one wire do, so theirs must be an exact copy.
    """
    are_counts = all(trace.unit == units.COUNTS for trace in traces)
    instruments = np.array([instrument_of(trace.id) for trace in traces])
    products = excerpts @ excerpts.T / excerpts.shape[1]
    powers = np.diag(products)
    unexplained = 1 - products**2 / np.outer(powers, powers)
    tolerated = np.minimum(_TWO_CONVERTERS**2 / np.minimum.outer(powers, powers), 1e-3) if are_counts else 0
    return np.asarray(unexplained < np.maximum(tolerated * (instruments[:, None] == instruments), 1e-10))


def _duplicate_pairs(traces: Sequence[Trace]) -> list[tuple[int, int]]:
    """Return the numbers of the pairs that agree wherever they are compared, among traces of one station and rate."""
    start, end = max(trace.start for trace in traces), min(trace.end for trace in traces)
    if len(traces) < 2 or end <= start:
        return []
    half = elapsed(_PROBE_SAMPLES // 2, traces[0].rate)
    agree, differ = np.zeros((2, len(traces), len(traces)), bool)
    for share in _PROBES:
        middle = start + round(share * (end - start))
        by_length: dict[int, dict[int, Floats]] = defaultdict(dict)
        for number, trace in enumerate(traces):
            changes = np.diff(floats(trace.samples[trace.span(max(middle - half, start), min(middle + half, end))]))
            # Spikes, or a signal that hardly changes, can agree by chance.
            if np.count_nonzero(changes[1:] != changes[:-1]) >= _FEWEST_SAMPLES:
                by_length[len(changes)][number] = changes
        for excerpts in by_length.values():
            alike = _alike(np.array(list(excerpts.values())), [traces[number] for number in excerpts])
            pairs = np.ix_(list(excerpts), list(excerpts))
            agree[pairs] |= alike
            differ[pairs] |= ~alike
        if differ.sum() == len(traces) * (len(traces) - 1):
            return []
    return [(a, b) for a, b in np.argwhere(agree & ~differ).tolist() if traces[a].id != traces[b].id]


def examine(traces: Sequence[Trace], examinations: Sequence[Examination]) -> None:
    """Add each trace to the examination at its place, and note there which others have the same signal."""

    def add(number: int) -> None:
        examinations[number].add(traces[number])

    numbers = range(len(traces))
    are_apart = len(set(map(id, examinations))) == len(examinations)
    if are_apart and sum(len(trace.samples) for trace in traces) > _WORTH_THREADS * len(traces):
        list(in_parallel(add, numbers))
    else:
        for number in tracked(numbers):
            add(number)
    # Components that answer one coil may well agree, so only what is judged is compared.
    judged = {
        n: examinations[n].judged_spans(traces[n]) for n in numbers if is_ground_motion(traces[n].id, traces[n].rate)
    }
    moving = {n: max(spans, key=lambda span: span.stop - span.start) for n, spans in judged.items() if spans}
    for group in _grouped(moving, lambda n: (station_of(traces[n].id), f"{traces[n].rate:.3g}")).values():
        for own, other in _duplicate_pairs([traces[number].part(moving[number]) for number in group]):
            examinations[group[own]].duplicates[traces[group[other]].id] = None


class Witnesses(NamedTuple):
    """Holds the channels that one is held against: its sensor's other components, and those of sensors beside it."""

    components: Sequence[Examination]
    neighbours: Sequence[Examination]

    def shares(self, saw: Callable[[Examination], np.ndarray], count: int) -> np.ndarray:
        """Return for each of `count` cases whether all the other components saw it too, or any neighbour."""
        shared = np.zeros(count, bool)
        if count and self.components:
            shared |= np.all([saw(component) for component in self.components], axis=0)
        if count and self.neighbours:
            shared |= np.any([saw(neighbour) for neighbour in self.neighbours], axis=0)
        return shared


def witnesses_of(names: Sequence[IdAndRate], examinations: Sequence[Examination]) -> list[Witnesses]:
    """Return each channel's witnesses, among those that move.

    A sensor's neighbours are the others of its station, or else those of a small group of stations.
    """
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
            components = [examinations[n] for n in group if n != number and examinations[n].amplitude]
            found[number] = Witnesses(components, neighbours)
    return [found[number] for number in range(len(names))]
