"""Finds the times at which each channel answers a coil, from the coils' signals and from the records' marks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from seisterm.core.channel_codes import codes_of, component_of, instrument_of, station_of
from seisterm.core.pairing import is_drive, sensor_traces
from seisterm.core.time import EARLIEST, HOUR, LATEST, MINUTE, SECOND, Interval, elapsed
from seisterm.core.trace import Trace
from seisterm.features.coil.marks import Mark, SignalKind, marks_of
from seisterm.features.coil.method.answers import (
    JumpAnswer,
    answer_to_jump,
    answer_to_signal,
    is_too_early,
    repeats_answer,
    tone_spans,
    unrest_during,
)
from seisterm.features.coil.method.coil_activity import Activity, activities_of, room_around
from seisterm.language.parameters import Lettered

_SLACK = 2 * SECOND  # By which a mark's time may be off.
_RINGING = 64  # Samples.
_SHORTEST_LOOK = 1024  # Samples.
_WEAK_JUMP = 0.2  # Of the largest gain. The mass also answers the coil's being connected, but much less.
_PAUSE = 10 * MINUTE  # Steps that are closer together belong to one calibration.
_LONGEST_HOLD = 2 * HOUR
_LONGEST_CONNECTION = 30 * MINUTE  # Before and after a signal.
_CROSS_AXIS = 0.1  # Of the strongest answer among a sensor's components.
_CROSSTALK = 0.01  # Of the strongest answer among all sensors.
_SENSORS = "HLNP"  # Instrument codes.


class Episode(NamedTuple):
    """Describes one channel's answer to one signal."""

    kind: SignalKind
    sensor: str
    coil: str | None
    start: int
    end: int
    room: Interval  # From the coil's move before to the one after.
    strength: float  # To be compared only among the answers to one signal.
    is_resolved: bool = True  # Whether the rate is high enough for it.
    is_copy: bool = False  # Whether the channel shows the coil's signal itself.
    covers_corner: bool = False
    rise: int = 0  # The nanoseconds from a step to the peak of its answer.
    mark: Mark | None = None
    connected: Interval | None = None  # If the monitor shows when the coil is connected and disconnected.

    @property
    def span(self) -> Interval:
        return self.start, self.end


def overlap(one: Interval, other: Interval) -> int:
    """Return the nanoseconds that two intervals share, which is negative if they lie apart."""
    return min(one[1], other[1]) - max(one[0], other[0])


def _is_at(mark: Mark, span: Interval) -> bool:
    return overlap((mark.start - _SLACK, mark.end + _SLACK), span) > 0


class _Monitor:
    """Holds a coil's signal, with what it does and the marks that may be meant for it."""

    def __init__(self, name: str, coil: Trace, marks: Sequence[Mark]) -> None:
        self.name = name
        self.coil = coil
        self.marks = marks
        self.activities = activities_of(coil)
        self.slack = _SLACK + elapsed(_RINGING, coil.rate)
        self._tone_spans = cache(lambda span: tone_spans(coil, span))

    def _room(self, span: Interval, slack: int = 0) -> Interval:
        """Return the time around the span in which the monitor has no gap, and does nothing else."""
        own = self.coil.span(*span)
        if own.start == own.stop:
            return span
        around = self.coil.part(self.coil.widened_to_gaps(own))
        return room_around(self.activities, (span[0] - slack, span[1] + slack), (around.start, around.end))

    def _with_connection(self, episode: Episode) -> Episode:
        """Return the episode with the times of the jumps from the idle level before it and back to it after."""
        first, last = episode.room
        starts = [a.start for a in self.activities if a.end == first and a.lies_between(a.idle, a.after)]
        ends = [a.end for a in self.activities if a.start == last and a.lies_between(a.idle, a.before)]
        starts = [time for time in starts if episode.start - time < _LONGEST_CONNECTION]
        ends = [time for time in ends if time - episode.end < _LONGEST_CONNECTION]
        if not starts and not ends:
            return episode
        return episode._replace(connected=(min(starts, default=episode.start), max(ends, default=episode.end)))

    def _answered_jumps(self, sensor: Trace) -> dict[int, JumpAnswer]:
        """Return the answers to the jumps that reach the coil, by their numbers, with the peak for a jump of 1."""
        found = {}
        for number, jump in enumerate(self.activities):
            if jump.is_jump:
                room = room_around(self.activities, jump[:2], (EARLIEST, LATEST))
                if answer := answer_to_jump(sensor, jump.start, room):
                    found[number] = answer._replace(peak=answer.peak / jump.size)
        if 1 in found and 0 not in found:
            first, second = self.activities[:2]
            if is_too_early(sensor, first.start) and first.lies_between(second.before, second.after):
                found = {0: found[1], **found}  # The answer to its release speaks for a step at the very start.
        # A step may lead to the very level at which the monitor idles, so only its gain tells it from connecting.
        sure = (answer.peak for number, answer in found.items() if not self.activities[number].connects)
        full = max(sure, key=abs, default=0)
        return {number: answer for number, answer in found.items() if full and answer.peak / full > _WEAK_JUMP}

    def _goes_on(self, group: Sequence[Activity], jump: Activity) -> bool:
        """Return whether the jump that follows a group of jumps belongs to the same calibration."""
        pause = jump.start - group[-1].end
        if pause > _LONGEST_HOLD or self._room(group[-1][:2])[1] < jump.start:
            return False
        marks = [[mark for mark in self.marks if _is_at(mark, each[:2])] for each in (group[-1], jump)]
        is_released = abs(group[-1].after - group[0].before) < abs(group[0].size) / 4
        if is_released and marks[0] != marks[1]:
            return False
        return not is_released or pause < max(_PAUSE, 3 * (group[-1].end - group[0].start) / (len(group) - 1 or 1))

    def _with_releases(self, answers: dict[int, JumpAnswer], sensor: Trace) -> dict[int, JumpAnswer]:
        """Return the answers with those to early releases, which do not stand out from the answer just before them."""
        found = dict(answers)
        for number, (jump, release) in enumerate(pairwise(self.activities)):
            answer = answers.get(number)
            if not answer or number + 1 in answers or not release.lies_between(jump.before, jump.after):
                continue
            if repeats_answer(sensor, release.start, answer.peak * release.size, answer.rise):
                found[number + 1] = answer
        return dict(sorted(found.items()))

    def _is_chance(self, number: int, sensor: Trace) -> bool:
        """Return whether an answer to that jump alone is chance, since the jump that undoes it has none."""
        jump = self.activities[number]
        beside = self.activities[max(number - 1, 0) : number] + self.activities[number + 1 : number + 2]
        return any(each.lies_between(jump.before, jump.after) and sensor.has_samples_in(*each[:2]) for each in beside)

    def _steps(self, name: str, sensor: Trace) -> Iterator[Episode]:
        answers = self._with_releases(self._answered_jumps(sensor), sensor)
        groups: list[list[int]] = []
        for number in answers:
            if groups and self._goes_on([self.activities[n] for n in groups[-1]], self.activities[number]):
                groups[-1].append(number)
            else:
                groups.append([number])
        for group in groups:
            span = self.activities[group[0]].start, self.activities[group[-1]].end
            mark = next((each for each in self.marks if each.kind in ("step", None) and _is_at(each, span)), None)
            if mark or len(group) > 1 or not self._is_chance(group[0], sensor):
                peak, rise, is_resolved, holds = answers[group[0]]
                room = self._room(span)
                yield Episode("step", name, self.name, *span, room, abs(peak), is_resolved, holds, False, rise, mark)

    def _spans(self) -> Iterator[tuple[Interval, Mark | None]]:
        """Yield the times of the longer signals: those of the marks, and what the monitor shows beside them."""
        timed = [mark for mark in self.marks if mark.end > mark.start and mark.kind != "step"]
        yield from (((mark.start, mark.end), mark) for mark in timed)
        for signal in self.activities:
            if not signal.is_jump:
                start = signal.start
                for mark in [*(each for each in timed if _is_at(each, signal[:2])), None]:
                    end = mark.start if mark else signal.end
                    if end - start > 2 * self.slack or (start, end) == signal[:2]:
                        own = (each for each in self.marks if each not in timed and _is_at(each, (start, end)))
                        yield (start, end), next(own, None)
                    start = max(start, mark.end) if mark else end

    def _signals(self, name: str, sensor: Trace) -> Iterator[Episode]:
        for span, mark in sorted(self._spans(), key=lambda each: each[0]):
            before, after = self._room(span, self.slack)
            # A few brief steps are known only by the rest around them.
            rest = max(elapsed(_SHORTEST_LOOK, self.coil.rate) - (span[1] - span[0]), 0) // 2
            look = max(span[0] - rest, min(before, span[0])), min(span[1] + rest, max(after, span[1]))
            if not (answer := answer_to_signal(self.coil, sensor, look)):
                continue
            seen: SignalKind = "step" if answer.kind == "steps" else "sine" if answer.kind == "tones" else "random"
            kind = (mark and mark.kind) or seen
            traits = answer.strength, answer.is_resolved, answer.is_copy, answer.kind == "corner"
            spans = self._tone_spans(span) if kind == "sine" and not mark else [span]
            for start, end in spans:
                room = before if start == span[0] else start, after if end == span[1] else end
                yield Episode(kind, name, self.name, start, end, room, *traits, mark=mark)

    def _is_interrupted(self, one: Episode, other: Episode) -> bool:
        """Return whether the two are one random signal, which a gap or the end of a part has divided."""
        between = self.coil.span(one.end, other.start)
        is_near = between.stop - between.start < 4 * _RINGING and other.start - one.end < one.end - one.start
        return one.kind == other.kind == "random" and is_near and not other.mark

    def episodes(self, name: str, sensor: Trace) -> list[Episode]:
        signals: list[Episode] = []
        for each in self._signals(name, sensor):
            if signals and self._is_interrupted(signals[-1], each):
                signals[-1] = signals[-1]._replace(end=each.end, room=(signals[-1].room[0], each.room[1]))
            else:
                signals.append(each)
        steps = [s for s in self._steps(name, sensor) if not any(overlap(s.span, each.span) > 0 for each in signals)]
        return [self._with_connection(each) for each in (*steps, *signals)]

    def shows_step(self, mark: Mark) -> bool:
        """Return whether the monitor jumps at the mark, if only for too short a time to be listed."""
        return answer_to_jump(self.coil, mark.start - _SLACK // 4, (EARLIEST, LATEST)) is not None


def _by_mark_alone(
    name: str, sensor: Trace, mark: Mark, marks: Sequence[Mark], monitors: Sequence[_Monitor]
) -> Episode | None:
    """Return the episode that a mark announces, if the channel answers at that time, though no signal was found."""
    before = max((each.end for each in marks if each.start < mark.start), default=EARLIEST)
    room = min(before, mark.start), min((each.start for each in marks if each.start > mark.start), default=LATEST)
    if mark.kind in ("step", None) and (answer := answer_to_jump(sensor, mark.start - _SLACK // 4, room)):
        showing = (each for each in monitors if mark in each.marks and each.shows_step(mark))
        monitor = min(showing, key=lambda each: abs(each.coil.rate - sensor.rate), default=None)
        if mark.kind:
            traits = abs(answer.peak), answer.is_resolved, answer.holds, False, answer.rise
            return Episode("step", name, monitor.name if monitor else None, mark.start, mark.end, room, *traits, mark)
    if mark.kind != "step" and (unrest := unrest_during(sensor, (mark.start, mark.end))):
        return Episode(mark.kind or "random", name, None, mark.start, mark.end, room, unrest, mark=mark)
    return None


def _without_crosstalk(episodes: Sequence[Episode], traces: Lettered) -> list[Episode]:
    def is_faint(own: Episode, other: Episode) -> bool:
        sensor, stronger = traces[own.sensor], traces[other.sensor]
        if other.is_copy or (own.coil, sensor.rate, sensor.unit) != (other.coil, stronger.rate, stronger.unit):
            return False
        share = _CROSS_AXIS if instrument_of(sensor.id) == instrument_of(stronger.id) else _CROSSTALK
        return own.strength < share * other.strength and overlap(own.span, other.span) >= 0

    return [own for own in episodes if not any(is_faint(own, other) for other in episodes)]


def _monitors(coils: Lettered, marks: Sequence[Mark]) -> list[_Monitor]:
    """Return each coil's monitor, with the marks that name it at any rate, or that name no coil at hand."""
    codes = {name: codes_of(coil.id)[3][1:] for name, coil in coils.items()}
    strays = [mark for mark in marks if mark.input[1:] not in codes.values()]
    return [
        _Monitor(name, coil, [mark for mark in marks if mark in strays or mark.input[1:] == codes[name]])
        for name, coil in coils.items()
    ]


def _at_nearest_rate(sensors: Lettered, rate: float) -> Lettered:
    """Return the channels at the coil's rate, and all those of a component that has none at it."""
    matched = {component_of(trace.id) for trace in sensors.values() if trace.rate == rate}
    return {name: each for name, each in sensors.items() if each.rate == rate or component_of(each.id) not in matched}


def _of_station(traces: Lettered, named_coil: str | None) -> list[Episode]:
    by_instrument = defaultdict(list)
    for trace in traces.values():
        by_instrument[instrument_of(trace.id)].append(trace)
    carried = {instrument: marks_of(channels) for instrument, channels in by_instrument.items()}
    # Of a mark that several sensors carry, the shortest counts, since not all need carry its abort.
    everywhere = sorted(
        (mark for marks in carried.values() for mark in marks), key=lambda mark: (mark.start, -mark.end)
    )
    marks = list({(mark.kind, mark.start, mark.input): mark for mark in everywhere}.values())
    inputs = {mark.input for mark in marks if mark.input[1:2] not in _SENSORS}
    coils = {n: t for n, t in traces.items() if is_drive(t) or n == named_coil or codes_of(t.id)[3] in inputs}
    sensors = {name: trace for name, trace in sensor_traces(traces).items() if name not in coils}
    monitors = _monitors(coils, marks) if sensors else []
    found = [
        episode
        for monitor in monitors
        for name, sensor in _at_nearest_rate(sensors, monitor.coil.rate).items()
        for episode in monitor.episodes(name, sensor)
    ]
    carriers = {instrument_of(trace.id) for trace in sensors.values()}
    for mark in marks:
        meant = {each for each in carriers if any(own[:2] == mark[:2] for own in carried[each])} or carriers
        if not any(each.mark == mark and not each.is_copy for each in found):
            chosen = ((name, trace) for name, trace in sensors.items() if instrument_of(trace.id) in meant)
            found += filter(None, (_by_mark_alone(name, trace, mark, marks, monitors) for name, trace in chosen))
    return _without_crosstalk(found, traces)


def find_episodes(traces: Lettered, named_coil: str | None = None) -> list[Episode]:
    """Return every channel's answers, at each rate. `named_coil` is the letter of a coil's signal without such a code.

    No samples are read of a station that has neither a coil's signal nor a mark.
    """
    stations: dict[str, dict[str, Trace]] = defaultdict(dict)
    for name, trace in traces.items():
        stations[station_of(trace.id)][name] = trace
    # In a laboratory, the coil's signal and the sensor may each have a station code of their own.
    is_apart = named_coil or any(all(map(is_drive, station.values())) for station in stations.values())
    groups = [traces] if is_apart else stations.values()
    return [episode for group in groups for episode in _of_station(group, named_coil)]
