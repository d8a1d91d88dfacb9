"""Says when the open traces hold earthquakes whose onsets a trigger can pick."""

from collections.abc import Iterator, Sequence

from seisterm.core.channel_codes import is_coil_signal, is_ground_motion
from seisterm.core.components import is_vertical
from seisterm.core.events import events_in, look_triggered
from seisterm.core.text import exact
from seisterm.core.trace import Trace
from seisterm.features.picks.method.onsets import Trigger, onsets
from seisterm.features.strong_motion.method.shaking import looks_like_earthquake
from seisterm.language.declaration import ANY_RECORD, LIKELY, Match
from seisterm.language.parameters import Lettered
from seisterm.language.suiting import excerpt_of, longest_stretch, on_texts

# The trigger high-passes at 1/(2·STA), so a short STA keeps the microseism from hiding small events.
# These are tried in turn, from the keenest on: STA and LTA in seconds, and the ratios that switch it on and off.
_SETTINGS = ((0.2, 5, 4, 1.5), (0.5, 10, 5, 1), (1, 20, 8, 0.5))
_ONSETS_AN_EVENT = (0.5, 1.5)
_LOWEST_RATE = 20.0
_MOST_SAMPLES = 200_000
_MOST_EXAMINED = 3
_MOST_TRIED = 12
_TRIGGERED = 600  # Seconds. In a longer record, a burst is more often a passer-by.


def _is_shaken(trace: Trace) -> bool:
    if len(trace.samples) > _TRIGGERED * trace.rate:
        return False
    part = excerpt_of(longest_stretch(trace), _MOST_SAMPLES)
    return part is not None and looks_like_earthquake(part.samples, part.rate)


def _finds_each_once(parts: Sequence[Trace], sta: float, lta: float, on_at: float, off_at: float) -> bool:
    """Tell whether a trigger finds about one onset for each event in each of the traces."""
    least, most = _ONSETS_AN_EVENT
    for part in parts:
        found = onsets(part, Trigger(round(sta * part.rate), round(lta * part.rate), on_at, off_at))
        if not least <= len(found) / len(events_in([part])) <= most:
            return False
    return True


def _fitting_texts(verticals: Sequence[Trace]) -> dict[str, str] | None:
    """Return the keenest trigger that does not flood a few of the traces with picks, or None if each would."""
    some = verticals[:: -(-len(verticals) // _MOST_TRIED)]
    parts = [part for trace in some if (part := excerpt_of(trace, _MOST_SAMPLES))]
    fitting = next((settings for settings in _SETTINGS if _finds_each_once(parts, *settings)), None)
    return fitting and dict(zip(("sta", "lta", "on-at", "off-at"), map(exact, fitting), strict=True))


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
    if look_triggered(events):
        why, aptness = f"{len(events):,} events without a pick; this finds their P onsets", LIKELY
    elif any(map(_is_shaken, list(verticals.values())[:_MOST_EXAMINED])):
        why, aptness = "A burst like an earthquake's, without a pick at its onset", ANY_RECORD + 0.2
    else:
        return
    if texts := _fitting_texts(list(verticals.values())):
        yield Match(texts | on_texts(verticals, traces), why, aptness)
