"""Lists the calibrations in a station's traces, each with the statement that runs it."""

from collections.abc import Sequence
from typing import NamedTuple

from seisterm.core.channel_codes import codes_of, component_of, is_low_gain
from seisterm.core.time import HOUR, SECOND, Interval, elapsed, short_iso
from seisterm.features.coil.episodes import Episode, find_episodes, overlap
from seisterm.features.coil.marks import SignalKind
from seisterm.features.coil.pairing import kinship, pair_by_signals
from seisterm.language.parameters import Lettered
from seisterm.language.scope import lasting_name
from seisterm.language.syntax import quote

_LOWEST_RATE = 10.0  # Hz. A lower one is taken only if there is no other, so that all tones are at one rate.
_RINGING = 64  # Samples, by which a window stays clear of the coil's other moves.
_LEAST_REST = 2000  # Samples.
_RISES_BEFORE, _RISES_AFTER = 15, 45  # A step's answer rises for about an eighth of the sensor's period.
_NEIGHBOURS = HOUR  # The longest pause between tones that are run together.


class Calibration(NamedTuple):
    kind: SignalKind  # A sweep counts as random.
    sensor: str  # The letter of the channel that answers.
    coil: str | None  # That of the coil's signal, or None if it was not recorded.
    start: int  # Of the signal, in nanoseconds.
    end: int
    is_marked: bool  # Whether the records announce it.
    line: str  # The statement that runs it, or an empty text if there is an obstacle.
    obstacle: str  # Why it cannot be run, in a few words, or an empty text.
    window: Interval = (0, 0)  # The time that its test takes, with any rest around the signal.
    fallback: str = ""  # The statement for a random signal that proves too short for the spectra of `line`.


def _window(episode: Episode, test: str, traces: Lettered) -> Interval:
    """Return the time for the test, in whole seconds where that is fine enough."""
    sensor = traces[episode.sensor]
    length = episode.end - episode.start
    rest = elapsed(_LEAST_REST, sensor.rate)
    if episode.kind == "step":
        lead, trail = max(_RISES_BEFORE * episode.rise, rest), max(_RISES_AFTER * episode.rise, rest)
    elif test == "fit-response":
        lead, trail = length // 20, length // 10
    else:
        lead = trail = 0
    clear = elapsed(_RINGING, sensor.rate)
    start = min(max(episode.start - lead, episode.room[0] + clear), episode.start)
    end = max(min(episode.end + trail, episode.room[1] - clear), episode.end)
    if end - start > 100 * SECOND:
        start, end = round(start, -9), round(end, -9)
    return max(round(start, -6), sensor.start), min(round(end, -6), sensor.end)


def _statement(test: str, sensor: str, coil: str | None, window: Interval, traces: Lettered) -> str:
    output = quote(lasting_name(sensor, traces))
    if coil is None:
        named = f"{output} step=yes"
    elif test == "fit-response":
        named = f"{output} input={quote(lasting_name(coil, traces))}"
    else:
        named = f"{quote(lasting_name(coil, traces))} {output}"
    start, end = (short_iso(traces[sensor].time_map.utc_naming(time)) for time in window)
    return f"{test} {named} from={start} to={end}"


def _test_or_obstacle(episode: Episode, traces: Lettered) -> tuple[str, str]:
    """Return the name of the command for it, or else an empty text and the reason."""
    if episode.kind == "step":
        return ("", "no period to fit") if episode.is_copy else ("fit-response", "")
    if episode.coil is None:
        return "", "no coil signal"
    if episode.kind == "sine":
        return "sine-response", ""
    during = traces[episode.sensor].during(*episode.span)
    response = during and during.response
    if response and response.roots and response.roots.poles:
        return "fit-poles", ""
    return ("fit-response", "") if episode.covers_corner else ("", "needs a response")


def _calibration(episode: Episode, traces: Lettered) -> Calibration:
    test, obstacle = _test_or_obstacle(episode, traces)
    window = _window(episode, test, traces)
    line = test and _statement(test, episode.sensor, episode.coil, window, traces)
    start, end = episode.span
    if episode.mark and abs(episode.mark.start - start) < SECOND:
        start = episode.mark.start
    fallback = ""
    if test == "fit-poles":
        in_time = _window(episode, "fit-response", traces)
        fallback = _statement("fit-response", episode.sensor, episode.coil, in_time, traces)
    return Calibration(
        episode.kind, episode.sensor, episode.coil, start, end, bool(episode.mark), line, obstacle, window, fallback
    )


def _rank(episode: Episode, traces: Lettered) -> tuple[object, ...]:
    """Return a rank among the episodes that show one signal in one component, at several rates or by several coils."""
    sensor = traces[episode.sensor]
    coil = traces[episode.coil] if episode.coil else sensor
    held = min(
        sum(map(int, part.ends - part.starts)) if (part := t.during(*episode.span)) else 0 for t in (sensor, coil)
    )
    suffices = episode.is_resolved and sensor.rate >= _LOWEST_RATE
    return (
        episode.coil is not None,
        2 * held >= episode.end - episode.start,
        coil.rate == sensor.rate,
        suffices,
        -sensor.rate if suffices else sensor.rate,
        episode.mark is not None and episode.mark.input == codes_of(coil.id)[3],
        kinship(coil, sensor),
    )


def _one_for_each_signal(episodes: Sequence[Episode], traces: Lettered) -> list[Episode]:
    kept: list[Episode] = []
    for episode in sorted(episodes, key=lambda each: _rank(each, traces), reverse=True):
        component = component_of(traces[episode.sensor].id)
        rivals = (each for each in kept if component_of(traces[each.sensor].id) == component)
        shortest = ((each, min(each.end - each.start, episode.end - episode.start)) for each in rivals)
        if not any(2 * overlap(each.span, episode.span) >= length for each, length in shortest):
            kept.append(episode)
    return kept


def find_calibrations(traces: Lettered) -> list[Calibration]:
    """Return the calibrations in order of time, one for each signal and each component that answers it.

    Only the coils' signals are read whole, a part at a time. Of the sensors, only a little around each signal is.
    """
    answers = find_episodes(traces)
    if not answers and (uncoded := pair_by_signals(traces)):
        answers = find_episodes({name: traces[name] for name in uncoded}, uncoded.input)
    episodes = [
        each
        for each in answers
        # A digitizer may borrow another sensor's channel to record the coil's signal. An accelerometer does follow it.
        if (not each.is_copy or is_low_gain(traces[each.sensor].id)) and not (each.mark and each.mark.is_given_up)
    ]
    found = [_calibration(each, traces) for each in _one_for_each_signal(episodes, traces)]
    order = list(traces)
    return sorted(found, key=lambda each: (round(each.start, -9), order.index(each.sensor)))


class CalibrationRun(NamedTuple):
    """Holds a statement for a visit to run, and the calibrations that it covers."""

    line: str
    calibrations: list[Calibration]


def runs_of(calibrations: Sequence[Calibration], traces: Lettered) -> list[CalibrationRun]:
    """Return the statements that run all calibrations without an obstacle, in order of time.

    A channel's neighbouring tones share one, since their ratios can be judged only against each other.
    """
    groups: list[list[Calibration]] = []
    latest: dict[str, list[Calibration]] = {}
    for each in calibrations:
        group = latest.get(each.sensor)
        follows_tone = group and (group[-1].kind, group[-1].coil) == ("sine", each.coil)
        if group and follows_tone and each.kind == "sine" and each.start - group[-1].end < _NEIGHBOURS:
            group.append(each)
        else:
            latest[each.sensor] = [each]
            groups.append(latest[each.sensor])
    runs = []
    for group in groups:
        first, last = group[0], group[-1]
        if len(group) > 1 and first.line:
            window = first.window[0], last.window[1]
            runs.append(CalibrationRun(_statement("sine-response", first.sensor, first.coil, window, traces), group))
        elif first.line:
            runs.append(CalibrationRun(first.line, group))
    return runs
