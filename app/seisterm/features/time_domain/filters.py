"""Filters, smooths and tapers traces, and draws a filter's gain for its form."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from seisterm.core.corrected import after_highpass
from seisterm.core.errors import ParameterError
from seisterm.core.text import brief, exact, listed
from seisterm.core.trace import Floats, Samples, Trace
from seisterm.dsp import filters, windows
from seisterm.dsp import fir as fir_design
from seisterm.dsp.segments import map_segments
from seisterm.language.declaration import Effect
from seisterm.language.parameters import Choice, Duration, Flag, Frequency, Integer, Length, Number, SamplesOrSeconds
from seisterm.language.registry import command
from seisterm.results.charts import Axis, Chart, Curve
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_BAND = (
    Choice("kind", "What passes", choices=filters.KINDS),
    Frequency("f1", "The corner, or the lower of two"),
    Frequency("f2", "The upper corner", only_when=("kind", ("bandpass", "bandstop"))),
)
_START = Choice(
    "start",
    "As if the first sample had always been there, or from rest as in SAC",
    "steady",
    choices=("steady", "rest"),
    positional=False,
)
_MOST_TAPS = 200_001
_RECURSION = (
    Integer("order", "Poles for each corner", 4, least=1, most=20),
    Flag("zerophase", "Run forward and backward: no delay, and the gain squared", False),
    _START,
)
TIME_CONSTANT = Duration("time", "The time constant", label="Time constant", aliases=("t",))
_ABBREVIATIONS = dict(zip(filters.KINDS, ("lp", "hp", "bp", "br"), strict=True))
_SHORT_NAMES = {kind: kind for kind in filters.KINDS} | {short: kind for kind, short in _ABBREVIATIONS.items()}
_Design = Callable[[str, tuple[float, ...], int, float], Floats]  # From kind, corners, order and rate to sections.


def _band_label(family: str, texts: Mapping[str, str]) -> str:
    corners = "–".join(texts[name] for name in ("f1", "f2") if name in texts)
    label = f"{family}{_ABBREVIATIONS[texts['kind']].upper()} {corners}"
    return f"{label} zero-phase" if texts.get("zerophase") == "yes" else label


def _corners(f1: float, f2: float | None) -> tuple[float, ...]:
    if f2 is not None and f2 <= f1:
        raise ParameterError("f2", f"the upper corner, {exact(f2)} Hz, must be above the lower, {exact(f1)} Hz")
    return (f1,) if f2 is None else (f1, f2)


def _gain_chart(trace: Trace, lowest_corner: float, gain: Callable[[Floats], Floats]) -> Chart:
    frequencies = np.geomspace(min(lowest_corner, trace.nyquist) / 20, trace.nyquist, 600)
    decibels = 20 * np.log10(np.maximum(gain(frequencies), 1e-9))
    return Chart(Axis("", "Hz", log=True), Axis("gain", "dB", limits=(-60, 5)), [Curve("", frequencies, decibels)])


def _recursive_gain(
    design: _Design, trace: Trace, kind: str, f1: float, f2: float | None, order: int, zerophase: bool, start: str
) -> Chart:
    sections = design(kind, _corners(f1, f2), order, trace.rate)
    passes = 2 if zerophase else 1
    return _gain_chart(trace, f1, lambda at: filters.gain_of_sections(sections, at, trace.rate) ** passes)


def _noting_highpass(trace: Trace, kind: str, corners: tuple[float, ...]) -> Trace:
    """Return the trace marked as one that `intensity` need not filter, if it has lost its long periods."""
    if kind not in ("highpass", "bandpass"):
        return trace
    return replace(trace, corrections=after_highpass(trace.corrections, corners[0]))


def _apply_recursive(
    context: Context, design: _Design, kind: str, corners: tuple[float, ...], order: int, zerophase: bool, start: str
) -> Workspace:
    def apply(trace: Trace) -> Trace:
        sections = design(kind, corners, order, trace.rate)
        return _noting_highpass(filters.apply_to_segments(sections, trace, zerophase, start == "steady"), kind, corners)

    return context.each(apply)


@command(
    "butterworth",
    *_BAND,
    *_RECURSION,
    menu="Time Domain > Filters > IIR Butterworth",
    example="butterworth bandpass 1 8 zerophase=yes",
    effect=Effect(partial(_band_label, ""), response="kept", shapes=True),
    aliases={name: {"kind": kind} for name, kind in _SHORT_NAMES.items()},
    preview=partial(_recursive_gain, filters.butterworth),
)
def butterworth(
    context: Context, kind: str, f1: float, f2: float | None, order: int, zerophase: bool, start: str
) -> Workspace:
    """Butterworth filter, with the flattest pass band.

    Second-order sections; the order is as in SciPy and ObsPy. Each segment starts as if its first sample had always
    been there, as with SciPy's `sosfilt_zi`, so an offset causes no swing. `start=rest` gives the result of SAC, PITSA
    and ObsPy. Zero phase is forward and then backward, unpadded.
    """
    return _apply_recursive(context, filters.butterworth, kind, _corners(f1, f2), order, zerophase, start)


@command(
    "bessel",
    *_BAND,
    *_RECURSION,
    menu="Time Domain > Filters > IIR Bessel",
    example="bessel lowpass 5",
    effect=Effect(partial(_band_label, "Bessel "), response="kept", shapes=True),
    preview=partial(_recursive_gain, filters.bessel),
)
def bessel(
    context: Context, kind: str, f1: float, f2: float | None, order: int, zerophase: bool, start: str
) -> Workspace:
    """Bessel filter, which keeps the shape of pulses.

    As `butterworth`, with a gain of −3 dB at the corners.
    """
    return _apply_recursive(context, filters.bessel, kind, _corners(f1, f2), order, zerophase, start)


def _taps(
    trace: Trace, kind: str, corners: tuple[float, ...], length: Length | None, window: str, compensate: bool
) -> Floats:
    """Return the taps for the trace's rate: as many as were asked for, or else as the corners need."""
    if length is None:
        count = fir_design.needed_length(corners, window, trace.rate)
        if count > _MOST_TAPS:
            problem = f"at {brief(trace.rate)} Hz these corners need {count:,} taps, and the limit is {_MOST_TAPS:,}"
            raise ParameterError("f1", f"{problem}; decimate first, or use `butterworth`")
    else:
        count = length.samples(trace.rate)
        if length.in_seconds:
            count |= 1  # The next odd number, if it is even.
        if not count % 2 and (compensate or kind in ("highpass", "bandstop")):
            reason = "to compensate its delay" if compensate else f"for a {kind}"
            raise ParameterError("length", f"the length must be odd {reason}; use {count + 1}")
    return fir_design.windowed_sinc(kind, corners, count, window, trace.rate)


def _fir_gain(
    trace: Trace,
    kind: str,
    f1: float,
    f2: float | None,
    length: Length | None,
    window: str,
    compensate: bool,
    start: str,
) -> Chart:
    taps = _taps(trace, kind, _corners(f1, f2), length, window, compensate)
    return _gain_chart(trace, f1, lambda at: fir_design.gain(taps, at, trace.rate))


def _warn_of_true_corners(context: Context, taps: Floats, corners: tuple[float, ...], rate: float) -> None:
    true = [brief(corner, 3) for corner in fir_design.true_corners(taps, rate)]
    found = f"the true corner lies at {listed(true, 'and')} Hz" if true else "the gain never passes a half"
    asked = listed(map(exact, corners), "and")
    context.warn(
        f"{len(taps):,} taps are too few for {asked} Hz at a rate of {brief(rate)} Hz: {found}; leave length out"
    )


@command(
    "fir",
    *_BAND,
    SamplesOrSeconds("length", "Longer is steeper; what the corners need if left out", None, least=3, most=_MOST_TAPS),
    Choice("window", "The taper that is applied to the sinc", "hamming", choices=windows.SHAPES),
    Flag("compensate", "Take out the delay of half the length", True),
    _START,
    menu="Time Domain > Filters > FIR",
    example="fir highpass 5",
    effect=Effect(partial(_band_label, "FIR "), response="kept", shapes=True),
    preview=_fir_gain,
)
def fir(
    context: Context,
    kind: str,
    f1: float,
    f2: float | None,
    length: Length | None,
    window: str,
    compensate: bool,
    start: str,
) -> Workspace:
    """Windowed-sinc filter, with linear phase.

    The gain is −6 dB at the corners. Without `length` there are at least 101 taps, and with the Hamming taper four
    times the rate over the least distance between 0 Hz, the corners and the Nyquist frequency. A length in seconds
    takes the odd number of taps that spans it; if that is too short, the true corners are named. The first and the last
    sample go on beyond the ends, and a high-pass or band-pass lets no offset through; with `start=rest` there are zeros
    beyond the ends. `compensate=no` leaves the delay in, as COMPASS does.
    """
    corners = _corners(f1, f2)

    def apply(trace: Trace) -> Trace:
        taps = _taps(trace, kind, corners, length, window, compensate)
        if not fir_design.meets_corners(taps, corners, trace.rate):
            _warn_of_true_corners(context, taps, corners, trace.rate)
        advance = len(taps) // 2 if compensate else 0
        passed = map_segments(trace, lambda samples: fir_design.apply_taps(taps, samples, advance, start == "steady"))
        return _noting_highpass(passed, kind, corners)

    return context.each(apply)


def _rc_gain(high: bool, trace: Trace, time: float) -> Chart:
    share = 1 / (time * trace.rate)
    numerator = [1 - share, share - 1, 0] if high else [share, 0, 0]
    section = np.array([[*numerator, 1, share - 1, 0]])
    return _gain_chart(trace, 1 / (2 * np.pi * time), lambda at: filters.gain_of_sections(section, at, trace.rate))


def with_rc(context: Context, time: float, operation: Callable[[Samples, float], Floats]) -> Workspace:
    """Apply the operation to each segment of the targets. It gets the samples and the time constant in samples."""
    return context.each(lambda trace: map_segments(trace, lambda samples: operation(samples, time * trace.rate)))


@command(
    "rc-lowpass",
    TIME_CONSTANT,
    menu="Time Domain > Filters > RC Low-pass",
    example="rc-lowpass 0.5",
    effect=Effect("RC {time} s", response="kept", shapes=True),
    preview=partial(_rc_gain, False),
)
def rc_lowpass(context: Context, time: float) -> Workspace:
    """First-order low-pass with a time constant.

    `y[i] = y[i−1] + (x[i] − y[i−1])·dt/T`, from `y[0] = x[0]`.
    """
    return with_rc(context, time, filters.rc_lowpass)


@command(
    "cr-highpass",
    TIME_CONSTANT,
    menu="Time Domain > Filters > CR High-pass",
    example="cr-highpass 0.5",
    effect=Effect("CR {time} s", response="kept", shapes=True),
    preview=partial(_rc_gain, True),
)
def cr_highpass(context: Context, time: float) -> Workspace:
    """First-order high-pass with a time constant.

    x minus its RC low-pass.
    """
    return with_rc(context, time, lambda samples, memory: samples - filters.rc_lowpass(samples, memory))


@command(
    "smooth",
    SamplesOrSeconds("length", "Of the running mean", most=1_000_001),
    Choice("window", "The weights", "boxcar", choices=windows.SHAPES, label="Weights"),
    menu="Time Domain > Smooth",
    example="smooth 10",
    effect=Effect("smooth {length}", response="kept", shapes=True),
)
def smooth(context: Context, length: Length, window: str) -> Workspace:
    """Centred running mean.

    The weights are SciPy's symmetric tapers, renormalised at the ends. An even length is the mean of its two
    placements, so that nothing shifts in time.
    """

    def apply(trace: Trace) -> Trace:
        weights = windows.centred_weights(window, length.samples(trace.rate))
        if weights.sum() < 1e-9:
            raise ParameterError("length", f"{window} weights of 2 samples are all zeros; use 3 or more")
        return map_segments(trace, lambda samples: windows.smoothed(samples, weights))

    return context.each(apply)


@command(
    "taper",
    Number("fraction", "The share tapered at each end, when nothing is marked", 0.05, least=0, most=0.5),
    Choice("window", "The shape", "hann", choices=windows.TAPERS, label="Shape"),
    example="taper 0.1",
    menu="Time Domain > Taper",
    depends_on=("offset",),
    effect=Effect("taper", response="kept", shapes=True),
    window="marks",
)
def taper(context: Context, fraction: float, window: str) -> Workspace:
    """Bring the ends smoothly to zero.

    With n = ⌊fraction·N⌋, Hann's weights are `(1 − cos(πi/n))/2`, at both ends of each segment. With marks, or `from=`
    and `to=`, the inside stays and the taper runs from there to the ends of the trace.
    """

    def by_fraction(trace: Trace) -> Trace:
        return map_segments(trace, lambda x: windows.tapered(x, window, int(fraction * len(x) + 1e-9)))

    def outside_marks(trace: Trace) -> Trace:
        span = context.span(trace)
        samples = trace.samples.astype(np.float64)
        last = len(samples) - 1
        for outer, inner, part in (
            (0, span.start, slice(0, span.start)),
            (last, span.stop - 1, slice(span.stop, last + 1)),
        ):
            if part.stop > part.start:
                places = np.arange(part.start, part.stop)
                edges = np.array([outer, inner])
                if trace.gaps:
                    places, edges = trace.times(places), trace.times(edges)
                samples[part] *= windows.ramp(window, (places - edges[0]) / (edges[1] - edges[0]))
        return trace.with_samples(samples)

    return context.each(outside_marks if context.window else by_fraction)
