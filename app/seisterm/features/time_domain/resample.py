"""Changes the sampling rate: decimate and resample."""

import math
from dataclasses import replace

from seisterm.core.channel_codes import with_band_code
from seisterm.core.time import SECOND, elapsed
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Segment, Trace
from seisterm.dsp import fir
from seisterm.dsp.resampling import LARGEST_TERM, evenly_timed, interpolated
from seisterm.dsp.segments import at_new_rate
from seisterm.language.declaration import Effect, Subcommand
from seisterm.language.parameters import Choice, Integer, Number
from seisterm.language.registry import command
from seisterm.runtime import memory
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


@command(
    "decimate",
    Integer("factor", "One sample is kept of this many", least=2, most=10_000, aliases=("n",)),
    Choice("mode", "How each block becomes one sample", "antialias", choices=fir.DECIMATION_MODES),
    menu="Time Domain > Decimation",
    example="decimate 4",
    effect=Effect(
        "decimate {factor}", response="gain", changes=("rate", "times"), only_when=("mode", ("max", "average"))
    ),
)
def decimate(context: Context, factor: int, mode: str) -> Workspace:
    """Lower the sampling rate by a whole factor.

    `antialias` first applies a zero-phase FIR low-pass, flat within 0.002% to 0.8 of the new Nyquist frequency and
    100 dB down from it on, with the ends mirrored. Of each block, `max` keeps the sample of largest magnitude,
    `average` the mean of |x| and `none` the first. A block's time is that of its first sample. Traces of one rate
    stay on one grid, which runs through the earliest one's start, so a later one may lose its first few samples.
    """
    # Of the traces of one rate, the earliest comes last, and so gives the origin.
    origins = {trace.rate: trace.start for trace in sorted(context.targets, key=lambda trace: -trace.start)}

    def apply(trace: Trace) -> Trace:
        def thinned(segment: Segment, place: float) -> Segment:
            first = max(round(place), 0)
            samples = fir.decimated(segment.samples[first:], factor, mode)
            return Segment(segment.start + elapsed(first, trace.rate), samples)

        return at_new_rate(trace, trace.rate / factor, origins[trace.rate], thinned)

    return context.each(apply)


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
    menu={"Time Domain > Resample": {}, "Sensor > Resample": {}},
    example="resample 40",
    effect=Effect("resample {rate}", response="kept", changes=("name", "rate", "times")),
    subcommand=Subcommand("the files at another sampling rate", "files"),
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
