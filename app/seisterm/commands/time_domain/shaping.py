"""Smooth, Zero Pad and Taper."""

from dataclasses import replace

import numpy as np

from seisterm.commands.context import Context
from seisterm.commands.parameters import Choice, Flag, Length, LengthOf, Number
from seisterm.commands.registry import command
from seisterm.commands.time_domain.offsets import without_mean
from seisterm.core import memory
from seisterm.core.errors import ParameterError
from seisterm.core.time import checked
from seisterm.core.trace import Trace, elapsed
from seisterm.core.workspace import Workspace
from seisterm.dsp import windows


@command(
    "smooth",
    LengthOf("length", "Of the running mean", most=1_000_001),
    Choice("window", "The weights", "boxcar", choices=windows.SHAPES),
    menu="Time Domain > Smooth",
)
def smooth(context: Context, length: Length, window: str) -> Workspace:
    """Centred running mean.

    The weights are SciPy's symmetric windows, renormalised at the ends. An even length is the mean of its two
    placements, so that nothing shifts in time.
    """

    def apply(trace: Trace) -> Trace:
        weights = windows.centred_weights(window, length.samples(trace.rate))
        if weights.sum() < 1e-9:
            raise ParameterError("length", f"a {window} window of 2 samples is all zeros; use 3 or more")
        return trace.map_segments(lambda samples: windows.smoothed(samples, weights))

    return context.each(apply)


@command(
    "zeropad",
    Number("before", "Zeros to add at the start", unit="s", least=0, most=1e9),
    Number("after", "Zeros to add at the end", unit="s", least=0, most=1e9),
    Flag("zerocross", "Also zero what lies before the first zero crossing and after the last", False),
    menu="Time Domain > Zero Pad",
    window="view",
)
def zeropad(context: Context, before: float, after: float, zerocross: bool) -> Workspace:
    """Subtract the window's mean, and add zeros at both ends.

    The start moves earlier, so that samples and picks keep their times. The pads are the nearest whole samples.
    """
    memory.require(sum((before + after) * trace.rate for trace in context.targets), "pad with fewer seconds")

    def apply(trace: Trace) -> Trace:
        samples = without_mean(trace, context.span(trace)).samples
        lead, trail, low, high = round(before * trace.rate), round(after * trace.rate), 0, len(samples)
        if zerocross:
            low, high = (
                int((samples * np.sign(samples[0]) <= 0).argmax()),
                int((samples[::-1] * np.sign(samples[-1]) <= 0).argmax()),
            )
            high = len(samples) - high
            if samples.min() > 0 or samples.max() < 0 or low >= high:
                raise ParameterError("zerocross", f"{context.letter(trace)} does not cross zero twice")
        padded = np.zeros(lead + len(samples) + trail)
        padded[lead + low : lead + high] = samples[low:high]
        starts = np.append(checked(trace.start - elapsed(lead, trace.rate)), trace.starts[1:])
        offsets = np.array([0, *(trace.offsets[1:-1] + lead), len(padded)])
        return replace(trace, samples=padded, starts=starts, offsets=offsets)

    return context.each(apply)


@command(
    "taper",
    Number("fraction", "The share tapered at each end, when nothing is marked", 0.05, least=0, most=0.5),
    Choice("window", "The shape", "hann", choices=windows.TAPERS),
    menu="Time Domain > Taper",
    window="marks",
)
def taper(context: Context, fraction: float, window: str) -> Workspace:
    """Bring the ends smoothly to zero.

    With n = ⌊fraction·N⌋, Hann's weights are `(1 − cos(πi/n))/2`, at both ends of each segment. With marks, or `from=`
    and `to=`, the inside stays and the taper runs from there to the ends of the trace.
    """

    def by_fraction(trace: Trace) -> Trace:
        return trace.map_segments(lambda x: windows.tapered(x, window, int(fraction * len(x) + 1e-9)))

    def outside_marks(trace: Trace) -> Trace:
        span, samples = context.span(trace), trace.samples.astype(np.float64)
        last = len(samples) - 1
        for outer, inner, part in (
            (0, span.start, slice(0, span.start)),
            (last, span.stop - 1, slice(span.stop, last + 1)),
        ):
            if part.stop > part.start:
                indices, edges = np.arange(part.start, part.stop), np.array([outer, inner])
                if trace.gaps:
                    indices, edges = trace.times(indices), trace.times(edges)
                samples[part] *= windows.ramp(window, (indices - edges[0]) / (edges[1] - edges[0]))
        return trace.with_samples(samples)

    return context.each(outside_marks if context.window else by_fraction)
