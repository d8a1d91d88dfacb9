"""Decimation."""

from seisterm.core.trace import Segment, Trace, elapsed
from seisterm.dsp import decimation
from seisterm.dsp.segments import at_new_rate
from seisterm.language.effects import Effect
from seisterm.language.parameters import Choice, Integer
from seisterm.language.registry import command
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


@command(
    "decimate",
    Integer("factor", "One sample is kept of this many", least=2, most=10_000, aliases=("n",)),
    Choice("mode", "How each block becomes one sample", "antialias", choices=decimation.MODES),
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

    def apply(trace: Trace) -> Trace:
        def thinned(segment: Segment, place: float) -> Segment:
            first = max(round(place), 0)
            samples = decimation.decimated(segment.samples[first:], factor, mode)
            return Segment(segment.start + elapsed(first, trace.rate), samples)

        return at_new_rate(trace, trace.rate / factor, origins[trace.rate], thinned)

    origins = {trace.rate: trace.start for trace in sorted(context.targets, key=lambda trace: -trace.start)}
    return context.each(apply)
