"""Lines traces up sample by sample, over the times that they have in common."""

from collections.abc import Callable, Mapping

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.text import brief, listed
from seisterm.core.time import SECOND
from seisterm.core.trace import Segment, Trace, elapsed


def require_one_rate(traces: Mapping[str, Trace]) -> float:
    (first_name, first), *others = traces.items()
    for name, trace in others:
        # Rates that differ in their last digits count as one if the traces stay within a tenth of a sample.
        if abs(trace.rate / first.rate - 1) * max(len(trace.samples), 10**4) > 0.1:
            raise SeistermError(
                f"{first_name} has {brief(first.rate, 9)} Hz and {name} has {brief(trace.rate, 9)} Hz; "
                "bring them to one rate with decimate or resample"
            )
    return first.rate


def in_common(
    traces: Mapping[str, Trace], warn: Callable[[str], None], shifts: Mapping[str, int] | None = None
) -> dict[str, Trace]:
    """The traces cut to what they share, on the first one's times. Each is first moved earlier by its shift."""
    rate = require_one_rate(traces)
    (first_name, first), *others = traces.items()
    moved = {name: (shifts or {}).get(name, 0) - (shifts or {}).get(first_name, 0) for name in traces}
    if all(
        np.array_equal(trace.starts - moved[name], first.starts) and np.array_equal(trace.offsets, first.offsets)
        for name, trace in others
    ):
        return dict(traces)
    # Each run is its start, its length, and where it begins in each trace's samples.
    runs = [
        (int(start), int(high - low), [int(low)])
        for start, low, high in zip(first.starts, first.offsets, first.offsets[1:], strict=False)
    ]
    for name, trace in others:
        starts, ends, shared, worst = trace.starts - moved[name], trace.ends - moved[name], [], 0.0
        for start, length, places in runs:
            for number in range(np.searchsorted(ends, start), np.searchsorted(starts, start + elapsed(length, rate))):
                exact_lag = (int(starts[number]) - start) * rate / SECOND
                lag, offset = round(exact_lag), int(trace.offsets[number])
                low, high = max(lag, 0), min(length, lag + int(trace.offsets[number + 1]) - offset)
                if high > low:
                    worst = max(worst, abs(exact_lag - lag))
                    shared.append(
                        (start + elapsed(low, rate), high - low, [*(p + low for p in places), offset + low - lag])
                    )
        if worst > 0.001:
            warn(f"{name}'s samples lie {worst:.3f} of a sample off {first_name}'s; the nearest ones are paired")
        runs = shared
    if not runs:
        raise SeistermError(f"{listed(traces, 'and')} have no time in common")
    return {
        name: trace.with_segments(
            (Segment(start, trace.samples[places[number] :][:length]) for start, length, places in runs), rate=rate
        )
        for number, (name, trace) in enumerate(traces.items())
    }
