"""Resampling."""

import math

from seisterm.core.errors import ParameterError
from seisterm.core.text import brief, exact
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Floats, Samples, Trace
from seisterm.dsp.resampling import LARGEST_TERM, interpolated, whole_ratio
from seisterm.dsp.segments import at_new_rate
from seisterm.language.effects import Effect
from seisterm.language.parameters import Number
from seisterm.language.registry import command
from seisterm.runtime import memory
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_SAME = 1e-9


def _require_whole_ratio(name: str, trace: Trace, rate: float) -> None:
    nearest = trace.rate / whole_ratio(trace.rate / rate)
    if abs(nearest / rate - 1) > _SAME:
        raise ParameterError(
            "rate",
            f"{name}'s {brief(trace.rate, 9)} Hz and {exact(rate)} Hz are not in a ratio of whole numbers up to "
            f"{LARGEST_TERM:,}; the nearest rate that is would be {brief(nearest, 12)} Hz",
        )


@command(
    "resample",
    Number("rate", "The new sampling rate", unit="Hz", least=LOWEST_RATE, most=HIGHEST_RATE),
    menu={"Time Domain > Resample": {}, "Calibrate > Resample": {}},
    example="resample 40",
    effect=Effect("resample {rate}", response="kept", changes=("rate", "times")),
)
def resample(context: Context, rate: float) -> Workspace:
    """Change the sampling rate by a ratio of whole numbers, without a shift in time.

    The filter is that of `decimate`: flat within 0.002% to 0.8 of the lower Nyquist frequency, and 100 dB down from
    it on, with the ends mirrored. Each stretch between gaps keeps the time of its first sample. A trace that has the
    rate already is left as it is.
    """
    for name, trace in context.lettered.items():
        _require_whole_ratio(name, trace, rate)
    memory.require(sum(len(t.samples) * rate / t.rate for t in context.targets), "cut first, or choose a lower rate")

    def apply(trace: Trace) -> Trace:
        step = whole_ratio(trace.rate / rate)
        if step == 1:
            return trace

        def operation(samples: Samples) -> Floats:
            return interpolated(samples, 0, float(step), math.floor((len(samples) - 1) / step) + 1)

        return at_new_rate(trace, operation, rate)

    return context.each(apply)
