"""Resampling."""

import math
from dataclasses import replace

from seisterm.core.band_codes import with_band_code
from seisterm.core.time import SECOND
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Segment, Trace
from seisterm.dsp.resampling import LARGEST_TERM, evenly_timed, interpolated
from seisterm.dsp.segments import at_new_rate
from seisterm.language.effects import Effect
from seisterm.language.parameters import Number
from seisterm.language.registry import command
from seisterm.runtime import memory
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


def _resampled(trace: Trace, rate: float, origin: int) -> Trace:
    """Return the trace at that rate, in several stages if the filter would be too long for one."""
    step = trace.rate / rate
    if not 1 / LARGEST_TERM <= step <= LARGEST_TERM:
        return _resampled(_resampled(trace, math.sqrt(trace.rate * rate), origin), rate, origin)

    def on_grid(segment: Segment, place: float) -> Segment:
        count = max(math.floor((len(segment.samples) - 1 - place) / step + 1e-6) + 1, 1)
        start = segment.start + round(place * SECOND / trace.rate)
        return Segment(start, interpolated(segment.samples, place, step, count))

    return at_new_rate(trace, rate, origin, on_grid)


@command(
    "resample",
    Number("rate", "The new sampling rate", unit="Hz", least=LOWEST_RATE, most=HIGHEST_RATE),
    menu={"Time Domain > Resample": {}, "Calibrate > Resample": {}},
    example="resample 40",
    effect=Effect("resample {rate}", response="kept", changes=("name", "rate", "times")),
)
def resample(context: Context, rate: float) -> Workspace:
    """Change the sampling rate to any other, without a shift in time.

    The filter is that of `decimate`: flat within 0.002% to 0.8 of the lower Nyquist frequency, and 100 dB down from
    it on, with the ends mirrored. A trace that has the rate already is left as it is. The others share the times of
    its samples, or else a grid through the earliest start. The band code follows the rate, as from HHZ to BHZ.
    The samples of a drifting clock come to lie at exactly that rate in UTC, also if it is their stated one.
    """
    memory.require(sum(len(t.samples) * rate / t.rate for t in context.targets), "cut first, or choose a lower rate")
    origin = min(context.targets, key=lambda trace: (trace.rate != rate, trace.start)).start

    def apply(trace: Trace) -> Trace:
        if trace.clock:
            trace = evenly_timed(trace, origin)
        if trace.rate == rate:
            return trace
        return replace(_resampled(trace, rate, origin), id=with_band_code(trace.id, rate))

    return context.each(apply)
