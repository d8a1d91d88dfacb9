"""Copies a trace, or reverses its sign or its time."""

from dataclasses import replace

import numpy as np

from seisterm.core.clock import Ties
from seisterm.core.picks import inverted, retimed
from seisterm.core.trace import Trace
from seisterm.language.declaration import Effect
from seisterm.language.registry import command
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


@command("duplicate", menu="Time Domain > Duplicate", effect=Effect("copy", response="kept"), targets="positional")
def duplicate(context: Context) -> Workspace:
    """Append copies of the traces at the bottom."""
    workspace = context.workspace.appending(context.targets)
    copies = workspace.traces[-len(context.targets) :]
    in_g = {
        copy.key for trace, copy in zip(context.targets, copies, strict=True) if trace.key in workspace.labelled_in_g
    }
    return replace(workspace, labelled_in_g=workspace.labelled_in_g | in_g)


@command("reverse-sign", menu="Time Domain > Reverse Sign", effect=Effect("×−1", response="kept", changes=("picks",)))
def reverse_sign(context: Context) -> Workspace:
    """Change the sign of every sample.

    `y = −x`. Azimuth and dip stay, and the picks' polarities turn over with the samples.
    """

    def apply(trace: Trace) -> Trace:
        samples = trace.samples
        fits = samples.dtype.kind == "f" or (samples.dtype.kind == "i" and samples.min() > np.iinfo(samples.dtype).min)
        negated = np.subtract(0, samples, dtype=samples.dtype if fits else np.float64)
        return trace.with_samples(negated, catalogue=inverted(trace.catalogue))

    return context.each(apply)


@command(
    "reverse-time",
    menu="Time Domain > Reverse Time",
    depends_on=("start",),
    effect=Effect("reversed", response="adapted", changes=("times", "picks")),
)
def reverse_time(context: Context) -> Workspace:
    """Reverse the order of the samples, over the same span.

    Gaps and picks are mirrored with them. The picks are flagged invalid until the trace is reversed back. No file
    can give the times of a reversed trace, so it is saved without a date.
    """

    def apply(trace: Trace) -> Trace:
        lasts = trace.times(trace.offsets[1:] - 1)
        last = int(lasts[-1])
        mirrored = replace(
            trace,
            response=trace.response and trace.response.reversed_in_time(),
            samples=trace.samples[::-1].copy(),
            starts=trace.start + (last - lasts[::-1]),
            offsets=len(trace.samples) - trace.offsets[::-1],
            catalogue=retimed(trace.catalogue, lambda time: trace.start + last - time),
            time_reversed=not trace.time_reversed,
            time_map=trace.time_map.mirrored(trace.start + last),
        )
        if not trace.clock:
            return mirrored
        indices, times = trace.ties()
        return mirrored.tied(Ties(len(trace.samples) - 1 - indices[::-1], trace.start + last - times[::-1]))

    return context.each(apply)
