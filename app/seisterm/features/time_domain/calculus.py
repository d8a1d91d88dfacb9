"""Integrates and differentiates traces."""

from collections.abc import Mapping

import numpy as np

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.names import about
from seisterm.core.text import counted
from seisterm.core.trace import Trace, floats
from seisterm.dsp import filters
from seisterm.dsp.segments import map_segments
from seisterm.language.declaration import Effect
from seisterm.language.parameters import Choice, Duration
from seisterm.language.registry import command
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


def _integral_label(texts: Mapping[str, str]) -> str:
    return f"RC {texts['time']} s" if "time" in texts else "∫"


@command(
    "integrate",
    Choice("method", "The rule", "trapezoidal", choices=("trapezoidal", "three-point", "rc")),
    Duration("time", "The RC time constant", label="Time constant", aliases=("t",), only_when=("method", ("rc",))),
    menu={
        "Time Domain > Integral > Trapezoidal": {"method": "trapezoidal"},
        "Time Domain > Integral > Three Point": {"method": "three-point"},
        "Time Domain > Integral > RC Method": {"method": "rc"},
    },
    effect=Effect(
        _integral_label,
        response="kept",
        unit="that times s, except with `rc`",
        shapes=True,
        only_when=("method", ("rc",)),
    ),
    aliases=("int",),
    depends_on=("offset",),
)
def integrate(context: Context, method: str, time: float | None) -> Workspace:
    """Integrate over time, from zero at the start of each segment.

    Trapezoidal: `y[i] = y[i−1] + (x[i] + x[i−1])·dt/2`. Three point: `y[i] = y[i−1] + (3x[i] − x[i−1])·dt/2`.
    RC: `y[i] = y[i−1] + (x[i] − y[i−1])·dt/T` from `y[0] = x[0]`, which is the integral divided by T at periods well
    below T, so the unit stays.
    """

    def apply(trace: Trace) -> Trace:
        if time is not None:
            return map_segments(trace, lambda samples: filters.rc_lowpass(samples, time * trace.rate))
        rule = filters.trapezoid if method == "trapezoidal" else filters.three_point
        return map_segments(trace, lambda samples: rule(samples, 1 / trace.rate), unit=units.integrated(trace.unit))

    return context.each(apply)


@command(
    "differentiate",
    menu="Time Domain > Differential",
    effect=Effect("d/dt", response="kept", unit="that over s", changes=("times",)),
    aliases=("dif",),
)
def differentiate(context: Context) -> Workspace:
    """Differentiate over time.

    `y[i] = (x[i+1] − x[i−1])/(2dt)`, and one-sided at the ends.
    """

    def apply(trace: Trace) -> Trace:
        lengths = np.diff(trace.offsets)
        if lengths.max() < 2:
            raise SeistermError(f"{context.letter(trace)} has no two samples in a row to take a slope from")
        if lone := int((lengths == 1).sum()):
            alone = f"{context.letter(trace)} loses {counted(lone, 'lone sample')} between gaps, with no slope"
            context.say(about(trace.id, "lone samples between gaps have no slope, and are lost", alone=alone))
            trace = trace.keeping(np.repeat(lengths > 1, lengths))
        unit = units.differentiated(trace.unit)
        return map_segments(trace, lambda samples: np.gradient(floats(samples), 1 / trace.rate), unit=unit)

    return context.each(apply)
