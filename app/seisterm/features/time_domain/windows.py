"""Smooths and tapers traces with a window."""

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.trace import Trace
from seisterm.dsp import windows
from seisterm.dsp.segments import map_segments
from seisterm.language.declaration import Effect
from seisterm.language.parameters import Choice, Length, LengthOf, Number
from seisterm.language.registry import command
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


@command(
    "smooth",
    LengthOf("length", "Of the running mean", most=1_000_001),
    Choice("window", "The weights", "boxcar", choices=windows.SHAPES, label="Weights"),
    menu="Time Domain > Smooth",
    example="smooth 10",
    effect=Effect("smooth {length}", response="kept", shapes=True),
)
def smooth(context: Context, length: Length, window: str) -> Workspace:
    """Centred running mean.

    The weights are SciPy's symmetric tapers, renormalised at the ends. An even length is the mean of its two
    placements, so that nothing shifts in time.
    """

    def apply(trace: Trace) -> Trace:
        weights = windows.centred_weights(window, length.samples(trace.rate))
        if weights.sum() < 1e-9:
            raise ParameterError("length", f"{window} weights of 2 samples are all zeros; use 3 or more")
        return map_segments(trace, lambda samples: windows.smoothed(samples, weights))

    return context.each(apply)


@command(
    "taper",
    Number("fraction", "The share tapered at each end, when nothing is marked", 0.05, least=0, most=0.5),
    Choice("window", "The shape", "hann", choices=windows.TAPERS, label="Shape"),
    example="taper 0.1",
    menu="Time Domain > Taper",
    depends_on=("offset",),
    effect=Effect("taper", response="kept", shapes=True),
    window="marks",
)
def taper(context: Context, fraction: float, window: str) -> Workspace:
    """Bring the ends smoothly to zero.

    With n = ⌊fraction·N⌋, Hann's weights are `(1 − cos(πi/n))/2`, at both ends of each segment. With marks, or `from=`
    and `to=`, the inside stays and the taper runs from there to the ends of the trace.
    """

    def by_fraction(trace: Trace) -> Trace:
        return map_segments(trace, lambda x: windows.tapered(x, window, int(fraction * len(x) + 1e-9)))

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
