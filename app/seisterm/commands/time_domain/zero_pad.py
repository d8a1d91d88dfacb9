"""Zero Pad."""

from dataclasses import replace

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.time import checked
from seisterm.core.trace import Trace, elapsed
from seisterm.dsp.baseline import without_mean
from seisterm.language.effects import Effect
from seisterm.language.parameters import Flag, Number
from seisterm.language.registry import command
from seisterm.runtime import memory
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


@command(
    "zeropad",
    Number("before", "Zeros to add at the start", unit="s", least=0, most=1e9),
    Number("after", "Zeros to add at the end", unit="s", least=0, most=1e9),
    Flag("zerocross", "Also zero what lies before the first zero crossing and after the last", False),
    menu="Time Domain > Zero Pad",
    example="zeropad 1 2",
    effect=Effect("pad", response="kept", changes=("times",)),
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
        steady = trace.steady
        starts = np.append(checked(steady.start - elapsed(lead, trace.rate)), steady.starts[1:])
        offsets = np.array([0, *(trace.offsets[1:-1] + lead), len(padded)])
        return replace(steady, samples=padded, starts=starts, offsets=offsets).on_clock(trace.clock)

    return context.each(apply)
