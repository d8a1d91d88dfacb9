"""Says which of the jobs for accelerograms suit the open traces."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import station_of
from seisterm.core.installations import responses_of
from seisterm.core.text import counted
from seisterm.core.trace import Trace, floats
from seisterm.features.strong_motion.method.levelling import is_at_rest
from seisterm.features.strong_motion.method.shaking import LOUDEST_NOISE, looks_like_earthquake
from seisterm.features.strong_motion.record_examination import is_clipped, leads_to_acceleration, record_intervals
from seisterm.language.declaration import LIKELY, MADE_FOR, Match
from seisterm.language.parameters import Lettered
from seisterm.language.suiting import excerpt_of, longest_stretch, on_texts

_MOST_EXAMINED = 6
_MOST_SAMPLES = 750_000  # An hour at 200 Hz. A longer record is to be cut to its event first.
_LOWEST_RATE = 10.0
_TRIGGERED = 600  # Seconds. A longer record may be one of ambient noise, with a passer-by in it.
_PASSER_BY = 100.0  # Times the usual amplitude.
_MANY = 3  # Records, from which on a table serves better than a chart.


class _Accelerograms(NamedTuple):
    on: dict[str, str]
    is_raw: bool
    stations: int
    events: int
    aptness: float  # That of the first job.


def _is_accelerometer(trace: Trace) -> bool:
    are_of_acceleration = all(response.input_unit == units.ACCELERATION for response in responses_of(trace))
    return trace.rate >= _LOWEST_RATE and are_of_acceleration and leads_to_acceleration(trace, True)


def _is_corrected(trace: Trace) -> bool:
    return trace.legend.is_corrected or bool(trace.corrections)


def _shaken_part(traces: Lettered) -> Trace | None:
    """Return an unbroken record of an earthquake that is not clipped, from among a few of the traces."""
    for trace in list(traces.values())[:: -(-len(traces) // _MOST_EXAMINED)]:
        if trace.longest_segment > _MOST_SAMPLES or not (part := excerpt_of(longest_stretch(trace), _MOST_SAMPLES)):
            continue
        if _is_corrected(part) and np.ptp(part.samples) > 0:
            return part
        if looks_like_earthquake(part.samples, part.rate, _gain(part)) and not is_clipped(part):
            return part
    return None


def _gain(trace: Trace) -> float:
    return abs(trace.response.sensitivity) if trace.response else 1.0


def _may_be_ambient(part: Trace) -> bool:
    """Tell whether the record is long, and its burst no more than traffic can give."""
    sizes = np.abs(floats(part.samples) - np.median(part.samples))
    slight = min(_gain(part) * np.sqrt(LOUDEST_NOISE), _PASSER_BY * np.median(sizes))
    return bool(not _is_corrected(part) and len(sizes) > _TRIGGERED * part.rate and sizes.max() < slight)


def _accelerograms(traces: Lettered) -> _Accelerograms | None:
    """Describe the accelerometers' records among the traces, or return None if these hold no earthquake."""
    chosen = {name: trace for name, trace in traces.items() if _is_accelerometer(trace)}
    part = _shaken_part(chosen) if chosen else None
    if part is None:
        return None
    samples = floats(part.samples)
    is_raw = not all(map(_is_corrected, chosen.values())) and not (not part.response and is_at_rest(samples, part.rate))
    # The jobs leave an agency's own velocity and displacement out by themselves.
    integrals = (units.VELOCITY, units.DISPLACEMENT)
    taken = [name for name, trace in traces.items() if name in chosen or trace.unit not in integrals or trace.response]
    return _Accelerograms(
        on={} if len(taken) == len(chosen) else on_texts(chosen, traces),
        is_raw=is_raw,
        stations=len({station_of(trace.id) or trace.legend.place for trace in chosen.values()}),
        events=max(len(record_intervals([trace])) for trace in chosen.values()),
        aptness=LIKELY - 0.2 if _may_be_ambient(part) else MADE_FOR - 0.2,
    )


def process_matches(traces: Lettered) -> Iterator[Match]:
    """Yield a match for the raw accelerograms alone, since a second filter would change those that are corrected."""
    raw = {name: trace for name, trace in traces.items() if not _is_corrected(trace)}
    if (found := _accelerograms(raw)) and found.is_raw:
        on = found.on
        if len(raw) < len(traces):
            on = on_texts([name for name, trace in raw.items() if _is_accelerometer(trace)], traces)
        what = f"Raw accelerograms of {found.stations} stations" if found.stations > 1 else "A raw accelerogram"
        shaking = counted(found.events, "event") if found.events > 1 else "an earthquake"
        yield Match(on, f"{what} with {shaking}, to be corrected", found.aptness)


def spectrum_matches(traces: Lettered) -> Iterator[Match]:
    if not (found := _accelerograms(traces)) or found.events > 1:
        return
    if found.is_raw:
        yield Match(found.on, "What this shaking does to structures, from a corrected copy", found.aptness - 0.5)
    else:
        yield Match(found.on, "An accelerogram that is corrected already", found.aptness)


def intensity_matches(traces: Lettered) -> Iterator[Match]:
    if found := _accelerograms(traces):
        yield Match(found.on, "The peaks, Arias intensity and duration of this shaking", found.aptness - 0.6)


def flatfile_matches(traces: Lettered) -> Iterator[Match]:
    if (found := _accelerograms(traces)) and (found.events > 1 or found.stations >= _MANY):
        many = counted(found.events, "event") if found.events > 1 else counted(found.stations, "station")
        yield Match(found.on, f"One table of measures and spectra for {many}", found.aptness - 0.1)
