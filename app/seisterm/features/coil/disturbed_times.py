"""Finds the times in which calibrations keep a sensor from recording the ground, so that health leaves them out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from seisterm.core.channel_codes import instrument_of, is_broadband, is_low_gain
from seisterm.core.installations import responses_of
from seisterm.core.pairing import sensor_traces
from seisterm.core.time import MINUTE, SECOND, Interval
from seisterm.core.trace import Trace
from seisterm.features.coil.episodes import Episode, find_episodes, overlap
from seisterm.features.coil.marks import flagged_spans
from seisterm.language.parameters import Lettered

_LEAD = 10 * SECOND
# A digitizer switches its relays up to about so long before and after the signal, and after its flag has gone.
_SWITCHING = 15 * MINUTE
_DECAYS = 12  # Time constants, after which a full-scale answer is down to some tens of counts.


class DisturbedTimes(NamedTuple):
    spans: Sequence[Interval] = ()  # In order of time, with the connecting before and the settling after.
    signals: Sequence[Episode] = ()  # One for each signal that the sensor answers, in order of time.
    shows_coil: bool = False  # Whether the digitizer records a coil's signal on its channel in the meantime.


def _settling(channels: Sequence[Trace]) -> int:
    """Return the nanoseconds that the sensor takes to come to rest, by its slowest pole or else by its codes."""
    roots = [response.roots for trace in channels for response in responses_of(trace) if response.roots]
    if decays := [-pole.real for each in roots for pole in each.poles if pole.real < 0]:
        return round(min(max(_DECAYS / min(decays) * SECOND, _LEAD), 2 * _SWITCHING))
    is_quick = all(not is_broadband(trace.id) or is_low_gain(trace.id) for trace in channels)
    return MINUTE if is_quick else _SWITCHING


def _united(spans: Iterable[Interval]) -> list[Interval]:
    united: list[Interval] = []
    for start, end in sorted(spans):
        if united and start <= united[-1][1]:
            united[-1] = united[-1][0], max(united[-1][1], end)
        else:
            united.append((start, end))
    return united


def _switched(span: Interval) -> int:
    return min(span[1] - span[0], _SWITCHING)


def _around(episode: Episode, settling: int) -> Interval:
    """Return the time that an episode disturbs. Relays are allowed for where the monitor or the channel shows them."""
    start, end = span = episode.connected or episode.span
    lead = _switched(span) if episode.is_copy else 0
    trail = _switched(span) if episode.is_copy or episode.connected else 0
    return start - max(lead, _LEAD), end + max(trail, settling)


def _of_sensor(channels: Sequence[Trace], episodes: Sequence[Episode]) -> DisturbedTimes:
    settling = _settling(channels)
    flagged = _united(span for trace in channels for span in flagged_spans(trace))
    spans = [(start - _LEAD, end + max(_switched((start, end)), settling)) for start, end in flagged]
    spans += [_around(each, settling) for each in episodes]
    shows_coil = any(each.is_copy for each in episodes) and not is_low_gain(channels[0].id)
    signals: list[Episode] = []
    for each in episodes:  # One signal is seen in several components and at several rates.
        if not shows_coil and not any(2 * overlap(each.span, other.span) >= each.end - each.start for other in signals):
            signals.append(each)
    return DisturbedTimes(_united(spans), sorted(signals, key=lambda each: each.start), shows_coil)


def disturbed_times(traces: Lettered) -> dict[str, DisturbedTimes]:
    """Return the times of each sensor that is calibrated, by `instrument_of` its channels' ids.

    They hold for all its components and rates, since a coil's relay and cable disturb those that it does not drive.
    """
    channels, episodes = defaultdict(list), defaultdict(list)
    for trace in sensor_traces(traces).values():
        channels[instrument_of(trace.id)].append(trace)
    for episode in find_episodes(traces):
        episodes[instrument_of(traces[episode.sensor].id)].append(episode)
    found = {sensor: _of_sensor(own, episodes[sensor]) for sensor, own in channels.items()}
    return {sensor: times for sensor, times in found.items() if times.spans}
