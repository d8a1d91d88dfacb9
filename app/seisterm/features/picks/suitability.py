"""Says when the open traces hold earthquakes whose onsets a trigger can pick."""

from collections.abc import Iterator

from seisterm.core.channel_codes import is_coil_signal, is_ground_motion
from seisterm.core.components import is_vertical
from seisterm.core.events import events_in, look_like_events
from seisterm.core.trace import Trace
from seisterm.features.strong_motion.method.shaking import looks_like_earthquake
from seisterm.language.declaration import ANY_RECORD, LIKELY, Match
from seisterm.language.parameters import Lettered
from seisterm.language.suiting import excerpt_of, longest_stretch, on_texts

# The trigger high-passes at 1/(2·STA), so a short STA keeps the microseism from hiding small events.
_FOR_LOCAL_EVENTS = {"sta": "0.2", "lta": "5", "on-at": "4", "off-at": "1.5"}
_LOWEST_RATE = 20.0
_MOST_SAMPLES = 200_000
_MOST_EXAMINED = 3
_TRIGGERED = 600  # Seconds. In a longer record, a burst is more often a passer-by.


def _is_shaken(trace: Trace) -> bool:
    if len(trace.samples) > _TRIGGERED * trace.rate:
        return False
    part = excerpt_of(longest_stretch(trace), _MOST_SAMPLES)
    return part is not None and looks_like_earthquake(part.samples, part.rate)


def trigger_matches(traces: Lettered) -> Iterator[Match]:
    """Yield a match for the verticals that have no picks yet, on which P arrives most clearly."""
    if any(is_coil_signal(trace.id) for trace in traces.values()):
        return
    verticals = {
        name: trace
        for name, trace in traces.items()
        if is_vertical(trace)
        and is_ground_motion(trace.id, trace.rate)
        and trace.rate >= _LOWEST_RATE
        and not (trace.catalogue or trace.stored or trace.time_reversed or trace.legend.is_corrected)
    }
    events = events_in(list(verticals.values()))
    texts = _FOR_LOCAL_EVENTS | on_texts(verticals, traces)
    if look_like_events(events):
        yield Match(texts, f"{len(events):,} events without a pick; this finds their P onsets", LIKELY)
    elif any(map(_is_shaken, list(verticals.values())[:_MOST_EXAMINED])):
        yield Match(texts, "A burst like an earthquake's, without a pick at its onset", ANY_RECORD + 0.2)
