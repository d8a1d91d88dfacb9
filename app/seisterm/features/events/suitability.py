"""Says when the open traces are the recordings of separate events."""

from collections.abc import Iterator

from seisterm.core.channel_codes import is_coil_signal
from seisterm.core.events import events_in, look_triggered
from seisterm.language.declaration import LIKELY, Match
from seisterm.language.parameters import Lettered


def event_matches(traces: Lettered) -> Iterator[Match]:
    events = events_in(list(traces.values()))
    if look_triggered(events) and not any(is_coil_signal(trace.id) for trace in traces.values()):
        yield Match({"which": "1"}, f"{len(events):,} separate recordings, to look at one by one", LIKELY + 0.1)
