"""Says when the open traces need their metadata before they can be analysed."""

from collections.abc import Iterator

from seisterm.core import units
from seisterm.core.channel_codes import is_low_gain
from seisterm.core.installations import responses_of
from seisterm.language.declaration import LIKELY, Match
from seisterm.language.parameters import Lettered
from seisterm.language.suiting import on_texts


def metadata_matches(traces: Lettered) -> Iterator[Match]:
    """Yield a match for accelerometers in counts or volts, which give no measure of shaking without a response."""
    bare = [
        name
        for name, trace in traces.items()
        if is_low_gain(trace.id) and trace.unit in (units.COUNTS, units.VOLTS) and not responses_of(trace)
    ]
    if bare:
        why = f"An accelerometer in {traces[bare[0]].unit} needs its response to give m/s²"
        yield Match(on_texts(bare, traces), why, LIKELY - 0.1, asks=("path",))
