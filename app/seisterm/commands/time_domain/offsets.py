"""Remove Offset."""

import numpy as np

from seisterm.commands.context import Context
from seisterm.commands.registry import command
from seisterm.core.trace import Trace
from seisterm.core.workspace import Workspace


def without_mean(trace: Trace, span: slice) -> Trace:
    return trace.with_samples(np.subtract(trace.samples, trace.samples[span].mean(dtype=np.float64), dtype=np.float64))


@command("demean", menu="Time Domain > Remove Offset > Mean", aliases=("rmean",), window="view")
def demean(context: Context) -> Workspace:
    """Subtract the window's mean from the whole trace."""
    return context.each(lambda trace: without_mean(trace, context.span(trace)))
