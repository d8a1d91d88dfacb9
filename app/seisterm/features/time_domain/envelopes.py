"""Computes envelopes, and statistics of the latest samples: the Math submenu."""

from collections.abc import Callable

import numpy as np

from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.names import about
from seisterm.core.text import brief, exact
from seisterm.core.trace import Floats, Samples, Trace, floats
from seisterm.dsp import filters, trailing
from seisterm.dsp.baseline import centred
from seisterm.dsp.segments import map_segments
from seisterm.features.time_domain.filters import TIME_CONSTANT, with_rc
from seisterm.language.declaration import Effect
from seisterm.language.parameters import Duration
from seisterm.language.registry import command
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

STA = Duration("sta", "Length of the short-term average")
LTA = Duration("lta", "Length of the long-term average")
_LENGTH = Duration("time", "How far back each value looks", label="Length", aliases=("t",))


def require_longer_lta(sta: float, lta: float) -> None:
    if lta <= sta:
        raise ParameterError("lta", f"the LTA, {exact(lta)} s, must be longer than the STA, {exact(sta)} s")


def _window_length(context: Context, trace: Trace, name: str, seconds: float) -> int:
    """Return the seconds as a number of samples, and refuse a window that no segment of the trace can fill."""
    length = round(seconds * trace.rate)
    if length > trace.longest_segment:
        there = f"{context.letter(trace)}'s longest run of samples, {brief(trace.longest_segment / trace.rate)} s"
        raise ParameterError(name, f"{exact(seconds)} s is longer than {there}")
    return length


@command(
    "envelope",
    TIME_CONSTANT,
    menu="Time Domain > Math > Envelope STA",
    example="envelope 0.5",
    depends_on=("offset",),
    effect=Effect("envelope {time} s", response="gain"),
)
def envelope(context: Context, time: float) -> Workspace:
    """Short-term average of the magnitude.

    `y[i] = y[i−1] + (|x[i]| − y[i−1])·dt/T`, from `y[0] = |x[0]|`.
    """
    return with_rc(context, time, filters.rc_envelope)


@command(
    "envelope-max",
    _LENGTH,
    menu="Time Domain > Math > Envelope STA max",
    example="envelope-max 0.5",
    depends_on=("offset",),
    effect=Effect("max {time} s", response="gain"),
)
def envelope_max(context: Context, time: float) -> Workspace:
    """Largest magnitude among the latest samples.

    These are the last M = T/dt samples, to the nearest whole number, or as many as exist.
    """
    return context.each(lambda t: map_segments(t, lambda x: trailing.largest_magnitude(x, round(time * t.rate))))


@command(
    "log20",
    menu="Time Domain > Math > 20·log",
    example="log20 on=A",
    depends_on=("offset",),
    effect=Effect("20·log", response="dropped", unit="dB"),
)
def log20(context: Context) -> Workspace:
    """Convert to decibels.

    `y = 20·log10(x)`. Zeros take the trace's smallest positive value; negative samples are refused.
    """

    def apply(trace: Trace) -> Trace:
        samples = floats(trace.samples)
        name = context.letter(trace)
        least = samples.min()
        if least < 0:
            raise SeistermError(f"{name} has negative samples, which have no logarithm; take its envelope first")
        if not least:
            least = samples.min(where=samples > 0, initial=np.inf)
            if least == np.inf:
                raise SeistermError(f"{name} is zero throughout, which has no logarithm")
            alone = f"{name}'s zeros take its smallest positive value, {brief(least)}"
            context.say(about(trace.id, "zeros take the trace's smallest positive value", alone=alone))
        return trace.with_samples(20 * np.log10(np.maximum(samples, least)), unit="dB")

    return context.each(apply)


@command(
    "cut-negative", menu="Time Domain > Math > Cut < Zero", depends_on=("offset",), effect=Effect("≥0", response="gain")
)
def cut_negative(context: Context) -> Workspace:
    """Set negative samples to zero.

    `y = max(x, 0)`.
    """
    return context.each(lambda trace: trace.with_samples(np.maximum(trace.samples, 0)))


def _moment(context: Context, time: float, statistic: Callable[[Samples, int], Floats]) -> Workspace:
    def apply(trace: Trace) -> Trace:
        length = _window_length(context, trace, "time", time)
        return map_segments(trace, lambda samples: statistic(samples, length), unit=units.RATIO)

    return context.each(apply)


@command(
    "skew",
    _LENGTH,
    menu="Time Domain > Math > Skew",
    example="skew 0.5",
    effect=Effect("skew {time} s", response="dropped", unit="1"),
)
def skew(context: Context, time: float) -> Workspace:
    """Skewness of the latest samples.

    `m3/m2^1.5`, from the population moments of the last M = T/dt samples. It is 0 until there are M samples, and
    where they are all equal.
    """
    return _moment(context, time, trailing.skew)


@command(
    "kurtosis",
    _LENGTH,
    menu="Time Domain > Math > Kurtosis",
    example="kurtosis 0.5",
    effect=Effect("kurtosis {time} s", response="dropped", unit="1"),
)
def kurtosis(context: Context, time: float) -> Workspace:
    """Excess kurtosis of the latest samples.

    `m4/m2² − 3`, otherwise as `skew`.
    """
    return _moment(context, time, trailing.kurtosis)


@command(
    "stalta",
    STA,
    LTA,
    menu="Time Domain > Math > STA/LTA",
    example="stalta 0.1 1",
    effect=Effect("STA/LTA {sta}/{lta}", response="dropped", unit="1"),
)
def stalta(context: Context, sta: float, lta: float) -> Workspace:
    """Ratio of short-term to long-term energy.

    The mean of x² over the last STA seconds, divided by that over the last LTA seconds; 0 for the first LTA
    seconds, and where those hold only zeros. Each segment loses its mean first.
    """
    require_longer_lta(sta, lta)

    def apply(trace: Trace) -> Trace:
        short = round(sta * trace.rate)
        long = _window_length(context, trace, "lta", lta)

        def ratio(samples: Samples) -> Floats:
            motion = centred(samples)
            return trailing.ratio(trailing.mean_square(motion, short), trailing.mean_square(motion, long))

        return map_segments(trace, ratio, unit=units.RATIO)

    return context.each(apply)
