"""Helps a command to say what it suits: it takes a bounded look at samples, and names the traces to act on."""

from collections.abc import Collection

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.names import letter_ranges
from seisterm.core.trace import Trace
from seisterm.language.parameters import Lettered


def excerpt_of(trace: Trace, most: int) -> Trace | None:
    """Return the trace in memory, or `most` samples from its middle; or None if its files cannot be read now."""
    first = max(len(trace.samples) - most, 0) // 2
    part = trace.part(slice(first, first + most)) if len(trace.samples) > most else trace
    try:
        return part.loaded()
    except (FormatError, OSError):
        return None  # The job itself will say what is wrong.


def longest_stretch(trace: Trace) -> Trace:
    """Return the trace's longest part without a gap. No samples are read."""
    if not trace.gaps:
        return trace
    number = int(np.diff(trace.offsets).argmax())
    return trace.part(slice(*trace.offsets[number : number + 2].tolist()))


def on_texts(chosen: Collection[str], traces: Lettered) -> dict[str, str]:
    """Return `on` for the chosen letters, with ranges as in A-C,F; or no text if they are all of the traces."""
    if len(chosen) == len(traces):
        return {}
    return {"on": letter_ranges(chosen)}
