"""Smooth."""

from seisterm.core.errors import ParameterError
from seisterm.core.trace import Trace
from seisterm.dsp import windows
from seisterm.dsp.segments import map_segments
from seisterm.language.effects import Effect
from seisterm.language.parameters import Choice, Length, LengthOf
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
