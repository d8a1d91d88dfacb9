"""Tells from a bounded look at the samples whether a sensor's channel answers a coil, and how strongly."""

from typing import NamedTuple

import numpy as np

from seisterm.core.time import MINUTE, SECOND, Interval, elapsed
from seisterm.core.trace import Floats, Trace, floats
from seisterm.dsp.band_ratios import COHERENT, BandRatios, Glance, glance_at, middle_of
from seisterm.dsp.common_time import shared_runs
from seisterm.features.coil.method.coil_activity import readable
from seisterm.features.coil.method.signal_kinds import Kind, signal_kind
from seisterm.features.coil.method.tone_finding import tones_in

_SHORTEST_LOOK = 32  # Samples.
_LONGEST_LOOK = MINUTE
_LONGEST_RISE = 3 * MINUTE
_SUDDEN = 5.0  # The factor by which an answer departs from the course before it by more than that did itself.
_RISE_SAMPLES = 8  # With fewer up to its peak, a step's answer is better taken at a higher rate.
_MOST_SAMPLES = 1 << 20
_MOST_STEPS = 1 << 14
_FEWEST_BANDS = 5
_SMOOTH = 0.5  # The rms of a signal's changes over its own, if it lies well below the Nyquist frequency.
_TONE_COHERENCE = 0.7
_COPY = 0.98  # A correlation.
_IN_PHASE = 0.25  # The sine of a phase.
_LOUDER = 5.0


class JumpAnswer(NamedTuple):
    peak: float  # From the level before, with the sign of the first swing.
    rise: int  # The nanoseconds until then.
    is_resolved: bool  # Whether the rate is high enough for it.
    holds: bool  # Whether the output stays at the new level, as no seismometer's does.


def _values(trace: Trace, start: int, end: int) -> Floats:
    part = readable(trace, trace.span(start, end))
    return floats(part.samples) if part else np.zeros(0)


def _first_swing(before: Floats, after: Floats, longest: int) -> float:
    """Return the first departure from the course before that stands out, in looks of growing length, or 0."""
    length = _SHORTEST_LOOK
    while length <= max(longest, _SHORTEST_LOOK) and 2 * length <= len(before):
        earlier, later = before[-4 * length :], after[:length]
        places = np.arange(-len(earlier), len(later))
        line = np.polyval(np.polyfit(places[: len(earlier)], earlier, 1), places)
        departures = later - line[len(earlier) :]
        # A brief look sees only a part of a wave of the microseism, and underrates it.
        factor = _SUDDEN / 2 if len(earlier) > longest else _SUDDEN
        unrest = np.ptp(earlier - line[: len(earlier)]) + 1e-9 * np.abs(earlier).max()
        if np.abs(departures).max() > factor * unrest:
            return float(departures[(np.abs(departures) > np.abs(departures).max() * 0.7).argmax()])
        length *= 2
    return 0.0


def is_too_early(sensor: Trace, time: int) -> bool:
    """Return whether the record begins too shortly before that time to tell an answer from its course before."""
    return 0 < time - sensor.start <= elapsed(2 * _SHORTEST_LOOK + _RISE_SAMPLES, sensor.rate)


def answer_to_jump(sensor: Trace, time: int, room: Interval) -> JumpAnswer | None:
    """Return the answer to a jump just after that time, or None. `room` reaches to the moves before and after it."""
    early = time - elapsed(_RISE_SAMPLES, sensor.rate)  # A digitizer's filter rings before a jump.
    lead = max(4 * _LONGEST_LOOK, elapsed(4 * _SHORTEST_LOOK, sensor.rate))
    before = _values(sensor, max(room[0], early - lead), early)
    after = _values(sensor, early, min(room[1], time + _LONGEST_RISE))
    if len(after) < _SHORTEST_LOOK:
        return None
    swing = _first_swing(before, after, round(_LONGEST_LOOK / SECOND * sensor.rate))
    if not swing:
        return None
    course = (after - before[-1]) * np.sign(swing)
    top = int((course >= 0.9 * course.max()).argmax())
    holds = bool(course[top:].min() > 0.7 * course[top] and len(course) > 20 * top)
    return JumpAnswer(course.max() * np.sign(swing), elapsed(top, sensor.rate), top > 2 * _RISE_SAMPLES, holds)


def repeats_answer(sensor: Trace, time: int, peak: float, rise: int) -> bool:
    """Return whether the output swings by about that peak within twice `rise` nanoseconds of a jump at that time."""
    values = _values(sensor, time - elapsed(_RISE_SAMPLES, sensor.rate), time + 2 * rise)
    return len(values) > 0 and 0.5 < ((values - values[0]) / peak).max() < 2


class SignalAnswer(NamedTuple):
    kind: Kind
    strength: float  # The output's over the input's.
    is_copy: bool  # Whether the output is the input itself, as a seismometer's is not.
    is_resolved: bool = True  # Whether the signal lies well below the Nyquist frequency.


def _longest_run(traces: list[Trace], span: Interval) -> Interval | None:
    parts = [part for trace in traces if (part := trace.during(*span))]
    runs = shared_runs(parts) if len(parts) == len(traces) else []
    return max(runs, key=lambda run: run[1] - run[0], default=None)


def _begins_at_corner(ratios: BandRatios) -> bool:
    """Return whether the ratio is about in phase at the lowest bands, and then falls and lags, as from a period on."""
    near = ratios.at(ratios.frequencies < 10 * ratios.frequencies[0])
    phases = np.unwrap(near.phases)
    is_falling = near.logs[0] - near.logs[-1] > np.log(2) and phases[0] - phases[-1] > np.radians(30)
    return bool(is_falling and abs(np.sin(phases[0])) < 0.6)


def _answer_in(glance: Glance) -> SignalAnswer | None:
    """Return how the second row follows the first, or None if it does not. Nothing is said of the rate."""
    kind = signal_kind(glance, is_coil=True)
    ratios = BandRatios.of(glance)
    strength = float(np.average(np.exp(ratios.logs) * ratios.coherence, weights=ratios.first_power))
    is_alike = bool(abs(floats(np.corrcoef(glance.rows))[0, 1]) > _COPY)
    if kind == "tones":
        if ratios.coherence[ratios.first_power.argmax()] < _TONE_COHERENCE:
            return None  # Noise may keep in step for a few cycles.
        # At its own period, a seismometer is in phase with the coil too.
        return SignalAnswer(kind, strength, is_alike and abs(strength - 1) < 0.02)
    coherent = ratios.at(ratios.coherence >= COHERENT)
    if len(coherent.phases) < _FEWEST_BANDS:
        return kind and SignalAnswer(kind, strength, is_alike)
    # A narrow sweep has too few bands to be suggested, but it is answered all the same.
    if kind is None or kind == "broadband":
        kind = "corner" if _begins_at_corner(coherent) else "broadband"
    return SignalAnswer(kind, strength, is_alike or bool(np.median(np.abs(np.sin(coherent.phases))) < _IN_PHASE))


def answer_to_signal(coil: Trace, sensor: Trace, span: Interval) -> SignalAnswer | None:
    """Return how the sensor follows the coil's signal in that time, or None if it does not."""
    both = [coil, sensor]
    if (run := _longest_run(both, span)) is None:
        return None
    # The means over a long signal hide its high frequencies, so its middle is also seen sample by sample.
    slower = min(both, key=lambda trace: trace.rate)
    close = middle_of(run, [slower], _MOST_STEPS)
    for interval in dict.fromkeys([middle_of(run, both, _MOST_SAMPLES), close]):
        if (glance := glance_at(both, interval, _MOST_STEPS)) and (answer := _answer_in(glance)):
            values = _values(coil, *close)
            is_resolved = np.diff(values).std() * coil.rate < _SMOOTH * values.std() * slower.rate
            return answer._replace(is_resolved=bool(is_resolved))
    return None


def unrest_during(sensor: Trace, span: Interval) -> float:
    """Return the rms of a sensor's output in that time if it is far above that before or after, and else 0."""
    length = min(span[1] - span[0], elapsed(_MOST_SAMPLES // 4, sensor.rate))
    during = _values(sensor, span[0], span[0] + length)
    beside = [_values(sensor, span[0] - length, span[0]), _values(sensor, span[1], span[1] + length)]
    parts = [part for each in beside if len(each) >= 8 * _SHORTEST_LOOK for part in np.array_split(each, 8)]
    if len(during) < _SHORTEST_LOOK or not parts:
        return 0.0
    # A calibration holds its level, while an earthquake dies away.
    for measure in (np.std, lambda values: np.diff(values).std()):
        if min(map(measure, np.array_split(during, 3))) > _LOUDER * min(map(measure, parts)):
            return float(during.std())
    return 0.0


def tone_spans(coil: Trace, span: Interval) -> list[Interval]:
    """Return the span divided where one tone gives way to another without a pause."""
    whole = coil.span(*span)
    part = readable(coil, whole) if whole.stop - whole.start <= _MOST_SAMPLES else None
    tones = tones_in(part.samples) if part and not part.gaps else []
    if not part or len(tones) < 2:
        return [span]
    changes = [part.time_of(tone.start) for tone in tones[1:]]
    return list(zip([span[0], *changes], [*changes, span[1]], strict=True))
