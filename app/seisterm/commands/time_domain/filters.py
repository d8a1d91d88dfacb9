"""Filters."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.text import exact
from seisterm.core.trace import Floats, Samples, Trace
from seisterm.dsp import calculus, filters, windows
from seisterm.dsp.convolution import convolve
from seisterm.dsp.segments import map_segments
from seisterm.language.effects import Effect
from seisterm.language.parameters import Choice, Duration, Flag, Frequency, Integer, Length, LengthOf
from seisterm.language.registry import command
from seisterm.results.charts import Axis, Chart, Curve
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_BAND = (
    Choice("kind", "What passes", choices=filters.KINDS),
    Frequency("f1", "The corner, or the lower of two"),
    Frequency("f2", "The upper corner", only_when=("kind", ("bandpass", "bandstop"))),
)
_RECURSION = (
    Integer("order", "Poles for each corner", 4, least=1, most=20),
    Flag("zerophase", "Run forward and backward: no delay, and the gain squared", False),
)
TIME_CONSTANT = Duration("time", "The time constant", label="Time constant", aliases=("t",))
_SHORT_NAMES = {kind: kind for kind in filters.KINDS} | dict(zip(("lp", "hp", "bp", "br"), filters.KINDS, strict=True))
_Design = Callable[[str, tuple[float, ...], int, float], Floats]


def _band_label(family: str, texts: Mapping[str, str]) -> str:
    kind = next(short for short, kind in _SHORT_NAMES.items() if kind == texts["kind"] and len(short) == 2)
    corners = "–".join(texts[name] for name in ("f1", "f2") if name in texts)
    return f"{family}{kind.upper()} {corners}" + " zero-phase" * (texts.get("zerophase") == "yes")


def _corners(f1: float, f2: float | None) -> tuple[float, ...]:
    if f2 is not None and f2 <= f1:
        raise ParameterError("f2", f"the upper corner, {exact(f2)} Hz, must be above the lower, {exact(f1)} Hz")
    return (f1,) if f2 is None else (f1, f2)


def _gain_chart(trace: Trace, lowest_corner: float, gain: Callable[[Floats], Floats]) -> Chart:
    frequencies = np.geomspace(min(lowest_corner, trace.nyquist) / 20, trace.nyquist, 600)
    decibels = 20 * np.log10(np.maximum(gain(frequencies), 1e-9))
    return Chart(Axis("", "Hz", log=True), Axis("gain", "dB", limits=(-60, 5)), [Curve("", frequencies, decibels)])


def _recursive_gain(
    design: _Design, trace: Trace, kind: str, f1: float, f2: float | None, order: int, zerophase: bool
) -> Chart:
    sections = design(kind, _corners(f1, f2), order, trace.rate)
    return _gain_chart(trace, f1, lambda at: filters.gain_of_sections(sections, at, trace.rate) ** (1 + zerophase))


def _recursive(
    context: Context, design: _Design, kind: str, corners: tuple[float, ...], order: int, zerophase: bool
) -> Workspace:
    def apply(trace: Trace) -> Trace:
        sections = design(kind, corners, order, trace.rate)
        return map_segments(trace, lambda samples: filters.apply_sections(sections, samples, zerophase))

    return context.each(apply)


@command(
    "butterworth",
    *_BAND,
    *_RECURSION,
    menu="Time Domain > Filters > IIR Butterworth",
    example="butterworth bandpass 1 8 zerophase=yes",
    effect=Effect(partial(_band_label, ""), response="kept"),
    aliases={name: {"kind": kind} for name, kind in _SHORT_NAMES.items()},
    preview=partial(_recursive_gain, filters.butterworth),
)
def butterworth(context: Context, kind: str, f1: float, f2: float | None, order: int, zerophase: bool) -> Workspace:
    """Butterworth filter, with the flattest pass band.

    Second-order sections, from rest; the order is as in SciPy and ObsPy. Zero phase is forward and then backward,
    unpadded.
    """
    return _recursive(context, filters.butterworth, kind, _corners(f1, f2), order, zerophase)


@command(
    "bessel",
    *_BAND,
    *_RECURSION,
    menu="Time Domain > Filters > IIR Bessel",
    example="bessel lowpass 5",
    effect=Effect(partial(_band_label, "Bessel "), response="kept"),
    preview=partial(_recursive_gain, filters.bessel),
)
def bessel(context: Context, kind: str, f1: float, f2: float | None, order: int, zerophase: bool) -> Workspace:
    """Bessel filter, which keeps the shape of pulses.

    As `butterworth`, with a gain of −3 dB at the corners.
    """
    return _recursive(context, filters.bessel, kind, _corners(f1, f2), order, zerophase)


def _taps(
    trace: Trace, kind: str, f1: float, f2: float | None, length: Length, window: str, compensate: bool
) -> Floats:
    count = length.samples(trace.rate) | length.in_seconds
    if not count % 2 and (compensate or kind in ("highpass", "bandstop")):
        reason = "to compensate its delay" if compensate else f"for a {kind}"
        raise ParameterError("length", f"the length must be odd {reason}; use {count + 1}")
    return filters.windowed_sinc(kind, _corners(f1, f2), count, window, trace.rate)


def _fir_gain(
    trace: Trace, kind: str, f1: float, f2: float | None, length: Length, window: str, compensate: bool
) -> Chart:
    taps = _taps(trace, kind, f1, f2, length, window, compensate)
    return _gain_chart(trace, f1, lambda at: filters.gain_of_taps(taps, at, trace.rate))


@command(
    "fir",
    *_BAND,
    LengthOf("length", "Longer is steeper", Length(101), least=3, most=200_001),
    Choice("window", "The taper that is applied to the sinc", "hamming", choices=windows.SHAPES),
    Flag("compensate", "Take out the delay of half the length", True),
    menu="Time Domain > Filters > FIR",
    example="fir highpass 5",
    effect=Effect(partial(_band_label, "FIR "), response="kept"),
    preview=_fir_gain,
)
def fir(
    context: Context, kind: str, f1: float, f2: float | None, length: Length, window: str, compensate: bool
) -> Workspace:
    """Windowed-sinc filter, with linear phase.

    The gain is −6 dB at the corners, and samples beyond the ends count as zero. A length in seconds takes the odd
    number of taps that spans it. `compensate=no` leaves the delay in, as COMPASS does.
    """

    def apply(trace: Trace) -> Trace:
        taps = _taps(trace, kind, f1, f2, length, window, compensate)
        return map_segments(trace, lambda samples: convolve(samples, taps, len(taps) // 2 if compensate else 0))

    return context.each(apply)


def _rc_gain(high: bool, trace: Trace, time: float) -> Chart:
    share = 1 / (time * trace.rate)
    section = np.array([[*([1 - share, share - 1] if high else [share, 0]), 0, 1, share - 1, 0]])
    return _gain_chart(trace, 1 / (2 * np.pi * time), lambda at: filters.gain_of_sections(section, at, trace.rate))


def with_rc(context: Context, time: float, operation: Callable[[Samples, float], Floats]) -> Workspace:
    return context.each(lambda trace: map_segments(trace, lambda samples: operation(samples, time * trace.rate)))


@command(
    "rc-lowpass",
    TIME_CONSTANT,
    menu="Time Domain > Filters > RC Low-pass",
    example="rc-lowpass 0.5",
    effect=Effect("RC {time} s", response="kept"),
    preview=partial(_rc_gain, False),
)
def rc_lowpass(context: Context, time: float) -> Workspace:
    """First-order low-pass with a time constant.

    `y[i] = y[i−1] + (x[i] − y[i−1])·dt/T`, from `y[0] = x[0]`.
    """
    return with_rc(context, time, calculus.rc_lowpass)


@command(
    "cr-highpass",
    TIME_CONSTANT,
    menu="Time Domain > Filters > CR High-pass",
    example="cr-highpass 0.5",
    effect=Effect("CR {time} s", response="kept"),
    preview=partial(_rc_gain, True),
)
def cr_highpass(context: Context, time: float) -> Workspace:
    """First-order high-pass with a time constant.

    x minus its RC low-pass.
    """
    return with_rc(context, time, lambda samples, memory: samples - calculus.rc_lowpass(samples, memory))
