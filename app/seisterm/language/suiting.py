"""Helps a command to say what it suits: it takes a bounded look at samples, and names the traces to act on."""

from collections.abc import Collection
from itertools import groupby

import numpy as np

from seisterm.core.errors import FormatError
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


def _position(letter: str) -> int:
    return sum((ord(each) - ord("A") + 1) * 26**power for power, each in enumerate(reversed(letter)))


def on_texts(chosen: Collection[str], traces: Lettered) -> dict[str, str]:
    """Return `on` for the chosen letters, with ranges as in A-C,F; or no text if they are all of the traces."""
    if len(chosen) == len(traces):
        return {}
    words = []
    for _, pairs in groupby(enumerate(sorted(chosen, key=_position)), lambda pair: _position(pair[1]) - pair[0]):
        run = [letter for _, letter in pairs]
        words += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else run
    return {"on": ",".join(words)}
