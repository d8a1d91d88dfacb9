"""Integral and Differential."""

from seisterm.commands.context import Context
from seisterm.commands.parameters import Choice, Duration
from seisterm.commands.registry import command
from seisterm.core import units
from seisterm.core.trace import Trace
from seisterm.core.workspace import Workspace
from seisterm.dsp import calculus


@command(
    "integrate",
    Choice("method", "The rule", "trapezoidal", choices=("trapezoidal", "three-point", "rc")),
    Duration("time", "The RC time constant", aliases=("t",), only_when=("method", ("rc",))),
    menu={
        "Time Domain > Integral > Trapezoidal": {"method": "trapezoidal"},
        "Time Domain > Integral > Three Point": {"method": "three-point"},
        "Time Domain > Integral > RC Method": {"method": "rc"},
    },
    aliases=("int",),
)
def integrate(context: Context, method: str, time: float | None) -> Workspace:
    """Integrate over time, from zero at the start of each segment.

    Trapezoidal: `y[i] = y[i−1] + (x[i] + x[i−1])·dt/2`. Three point: `y[i] = y[i−1] + (3x[i] − x[i−1])·dt/2`.
    RC: `y[i] = y[i−1] + (x[i] − y[i−1])·dt/T` from `y[0] = x[0]`, which is the integral divided by T at periods well
    below T, so the unit stays.
    """

    def apply(trace: Trace) -> Trace:
        if time is not None:
            return trace.map_segments(lambda samples: calculus.rc_lowpass(samples, time * trace.rate))
        rule = calculus.trapezoid if method == "trapezoidal" else calculus.three_point
        return trace.map_segments(lambda samples: rule(samples, 1 / trace.rate), unit=units.integrated(trace.unit))

    return context.each(apply)
