"""The range of values that a trace is drawn in."""

from collections.abc import Mapping

import numpy as np

from seisterm.core.trace import Trace
from seisterm.dsp.view_filter import Filtered
from seisterm.render.outline import Outline
from seisterm.render.sources import source_of
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

Limits = tuple[float, float]


def common_limits(workspace: Workspace, view: View, filtered: Mapping[int, Filtered]) -> dict[str, Limits]:
    """By unit, over the whole stack, so that scrolling does not change the scale."""
    start, end = view.shown(workspace)
    common: dict[str, Limits] = {}
    for trace in view.rows(workspace):
        zero = view.zero(workspace, trace)
        drawn = filtered[trace.key].trace if trace.key in filtered else trace
        if zero is not None and (limits := source_of(drawn).limits(start + zero, end + zero)):
            low, high = common.get(trace.unit, limits)
            common[trace.unit] = min(low, limits[0]), max(high, limits[1])
    return common


def fixed_limits(workspace: Workspace, view: View, trace: Trace) -> Limits | None:
    """In the samples' unit."""
    factor = workspace.shown_unit(trace)[1]
    return view.amplitudes and (view.amplitudes[0] / factor, view.amplitudes[1] / factor)


def baseline(shape: Outline) -> float:
    """The level that the trace swings about, which a large swing to one side does not move."""
    middles = shape.lows / 2 + shape.highs / 2
    middles = middles[~np.isnan(middles)]
    return float(np.median(middles)) if len(middles) else 0.0


def magnified(limits: Limits, shape: Outline, gain: float) -> Limits:
    if gain == 1:
        return limits
    level = min(max(baseline(shape), limits[0]), limits[1])
    return level + (limits[0] - level) / gain, level + (limits[1] - level) / gain
