"""Removes offsets and trends: the mean, a polynomial, or the baseline that BAP fits."""

import numpy as np

from seisterm.core.corrected import after_highpass
from seisterm.core.errors import ParameterError
from seisterm.core.text import counted
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Segment, Trace
from seisterm.dsp import baseline, filters
from seisterm.dsp.baseline import without_mean
from seisterm.language.declaration import Effect
from seisterm.language.parameters import Frequency, Integer, Lettered, Moment
from seisterm.language.registry import command
from seisterm.language.times import Time
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


@command(
    "demean",
    example="demean to=5",
    menu="Time Domain > Remove Offset > Mean",
    effect=Effect("demean", response="kept"),
    aliases=("rmean",),
    window="view",
)
def demean(context: Context) -> Workspace:
    """Subtract the window's mean from the whole trace."""
    return context.each(lambda trace: without_mean(trace, context.span(trace)))


@command(
    "detrend",
    Integer("degree", "1 is a line, 2 a parabola", 1, least=0, most=10),
    example="detrend 2",
    menu="Time Domain > Remove Offset > Polynomial",
    effect=Effect("detrend {degree}", response="kept", shapes=True),
    aliases=("rtr", "rtrend"),
    window="view",
)
def detrend(context: Context, degree: int) -> Workspace:
    """Fit a polynomial in the window, and subtract it from the whole trace.

    The fit is by least squares against the samples' times, across gaps.
    """

    def apply(trace: Trace) -> Trace:
        span = context.span(trace)
        count = span.stop - span.start
        if count <= degree:
            there = f"{context.letter(trace)} has {counted(count, 'sample')} in the window"
            raise ParameterError("degree", f"{there}, and degree {degree} needs {degree + 1}")
        first, last = trace.time_of(span.start), trace.time_of(span.stop - 1)

        def positions(low: int, high: int) -> Floats:
            """Return the times of those samples, scaled so that the window runs from −1 to 1."""
            if not trace.gaps:
                return np.arange(low - span.start, high - span.start, dtype=np.float64) * (2 / max(count - 1, 1)) - 1
            return (trace.times(np.arange(low, high)) - first) * (2 / max(last - first, 1)) - 1

        coefficients = baseline.fit_polynomial(trace.samples, span, positions, degree)
        return trace.with_samples(baseline.without_polynomial(trace.samples, positions, coefficients))

    return context.each(apply)


class _Onset(Moment):
    def suggested(self, targets: Lettered) -> str | None:
        return "P" if targets and all(trace.picks_named("P") for trace in targets.values()) else None


@command(
    "bap",
    _Onset("onset", "Where shaking begins; 0 for the whole record's mean, negative for no mean", Time("seconds")),
    Frequency("corner", "Of the final high-pass; 0 for none", 0.02, above=None, least=0),
    example="bap onset=5",
    menu="Time Domain > Remove Offset > BAP V² Fit",
    effect=Effect("BAP", response="kept"),
)
def bap(context: Context, onset: Time, corner: float) -> Workspace:
    """Correct an accelerogram's baseline by a parabola fitted to its velocity.

    The mean before the onset tp is subtracted: of the whole record if tp is 0, and none if tp is negative. From tp on,
    `v = c1(t−tp) + c2(t−tp)²` is fitted to the velocity, and `c1 + 2c2(t−tp)` subtracted from the acceleration.
    A causal fourth-order Butterworth high-pass follows. After a gap, the fit starts again.
    """
    context.require_acceleration()

    def apply(trace: Trace) -> Trace:
        time = onset.resolve(context.workspace, trace)
        before = trace.span(trace.start, time)
        if len(trace.samples) - before.stop < 3:
            raise ParameterError("onset", f"{context.letter(trace)} needs at least 3 samples after the onset")
        if before.stop or time >= context.workspace.start:
            trace = without_mean(trace, before if before.stop else slice(None))
        sections = filters.butterworth("highpass", (corner,), 4, trace.rate) if corner else None
        parts = []
        for start, samples in trace.segments:
            since = max(time - start, 0) / SECOND
            level = baseline.without_velocity_parabola(samples.astype(np.float64), 1 / trace.rate, since)
            parts.append(Segment(start, level if sections is None else filters.apply_sections(sections, level)))
        return trace.with_segments(parts, corrections=after_highpass(trace.corrections, corner))

    return context.each(apply)
