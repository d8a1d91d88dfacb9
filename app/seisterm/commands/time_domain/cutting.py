"""Decimation, Cut Signal and Remove Section."""

import math
from dataclasses import replace

from seisterm.commands.context import Context, Edit
from seisterm.commands.parameters import Choice, Integer
from seisterm.commands.registry import command
from seisterm.commands.times import Window
from seisterm.core.errors import SeistermError
from seisterm.core.progress import tracked
from seisterm.core.text import listed
from seisterm.core.time import SECOND
from seisterm.core.trace import Segment, Trace, elapsed
from seisterm.core.workspace import Workspace
from seisterm.dsp import decimation


@command(
    "decimate",
    Integer("factor", "One sample is kept of this many", least=2, most=10_000, aliases=("n",)),
    Choice("mode", "How each block becomes one sample", "antialias", choices=decimation.MODES),
    menu="Time Domain > Decimation",
)
def decimate(context: Context, factor: int, mode: str) -> Workspace:
    """Lower the sampling rate by a whole factor.

    `antialias` first applies a zero-phase FIR low-pass, flat within 0.002% to 0.8 of the new Nyquist frequency and
    100 dB down from it on, with the ends mirrored. Of each block, `max` keeps the sample of largest magnitude,
    `average` the mean of |x| and `none` the first. A block's time is that of its first sample.
    """

    def apply(trace: Trace) -> Trace:
        parts: list[Segment] = []
        free = trace.start
        for start, samples in tracked(trace.segments):
            # After a short gap, the samples that the previous block's interval covers are passed over.
            covered = max(math.ceil((free - start) * trace.rate / SECOND - 1e-3), 0)
            if covered < len(samples):
                start += elapsed(covered, trace.rate)
                parts.append(Segment(start, decimation.decimated(samples[covered:], factor, mode)))
                free = start + elapsed(len(parts[-1].samples) * factor, trace.rate)
        return trace.with_segments(parts, rate=trace.rate / factor)

    return context.each(apply)


@command("cut", menu="Time Domain > Cut Signal", window="view", positional_window=True)
def cut(context: Context) -> Edit:
    """Keep only the window."""

    def apply(trace: Trace) -> Trace:
        part = context.windowed(trace)
        return part if part is trace else part.with_samples(part.samples.copy())  # So that the rest can be freed.

    return Edit(context.each(apply), context.view.whole())


def _removed_time(trace: Trace, span: slice, start: int, end: int) -> int:
    """The interval in whole samples; where samples lie on both sides, exactly what makes them neighbours."""
    whole = elapsed(round((end - start) * trace.rate / SECOND), trace.rate)
    if not 0 < span.start <= span.stop < len(trace.samples):
        return whole
    interval = elapsed(1, trace.rate)
    hole = trace.time_of(span.stop) - trace.time_of(span.start - 1) - interval
    return hole if hole < end - start + interval else min(whole, hole)


@command("excise", menu="Time Domain > Remove Section", window="view", positional_window=True)
def excise(context: Context) -> Edit:
    """Remove the window, and join what is left.

    Later samples and picks move earlier, and picks inside are dropped. It takes a passing lorry out of a noise record.
    """
    window = context.window or Window()
    if window == Window():
        raise SeistermError("mark the section to remove with [ and ], or write excise T1 T2")
    intervals = {trace.key: window.resolve(context.workspace, trace) for trace in context.targets}
    spans = {trace.key: trace.span(*intervals[trace.key]) for trace in context.targets}
    if all(span.start == span.stop for span in spans.values()) and not any(t.gaps for t in context.targets):
        raise SeistermError(f"there are no samples from {window.start} to {window.end}")
    joins = any(span.start for span in spans.values())

    def apply(trace: Trace) -> Trace:
        (start, end), span = intervals[trace.key], spans[trace.key]
        shift = _removed_time(trace, span, start, end) if joins else 0
        later = (Segment(time - shift, part) for time, part in trace.segments_in(slice(span.stop, len(trace.samples))))
        picks = {name: t - shift * (t >= end) for name, t in trace.picks.items() if not start <= t < end}
        if dropped := [name for name in trace.picks if name not in picks]:
            context.warn(f"{context.letter(trace)} loses the pick {listed(dropped, 'and')} with the section")
        joined = trace.with_segments([*trace.segments_in(slice(0, span.start)), *later])
        return replace(joined, picks=picks, retimed=trace.retimed or bool(shift))

    return Edit(context.each(apply), context.view.whole())
