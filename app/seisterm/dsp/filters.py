"""Designs and runs recursive filters: second-order sections, the view's filter, integrals and RC filters."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.text import brief
from seisterm.core.trace import Floats, Samples, Trace, floats
from seisterm.dsp import section_kernel
from seisterm.dsp.segments import long_segments, short_segments
from seisterm.runtime.jobs import checkpoint

KINDS = ("lowpass", "highpass", "bandpass", "bandstop")
_CHUNK = 1 << 16

LOWEST_CORNER = 1e-7  # As a share of the rate. Below it, the coefficients lose their digits.
_FORGOTTEN = 1e-12  # What may be left of anything before the run-in. A 24-bit offset then leaves 1e-5 counts.


def _stable(sections: Floats) -> Floats:
    a1, a2 = sections[:, 4], sections[:, 5]
    if not (np.isfinite(sections).all() and (np.abs(a2) < 1).all() and (np.abs(a1) < 1 + a2).all()):
        raise SeistermError("this filter would be unstable; lower the order or move the corners away from the limits")
    return sections


def butterworth(kind: str, corners: tuple[float, ...], order: int, rate: float) -> Floats:
    """Return the second-order sections, with shape (sections, 6), for one of the `KINDS` and its corners in Hz."""
    # The bilinear transform in closed form, so that the commonest filter does not wait for `scipy.signal`.
    warped = np.tan(np.pi * np.array(corners) / rate)
    centre = np.sqrt(warped[0] * warped[-1])
    width = warped[-1] - warped[0]
    poles: list[tuple[complex, ...]] = []
    # The most damped come first. A band's low and high sections stay together, which keeps rounding errors small.
    for angle in np.pi * np.arange(1 - order % 2, order, 2) / (2 * order):
        pole = -np.exp(1j * angle)
        if len(corners) == 1:
            poles.append((centre * pole, centre * pole.conjugate()) if angle else (centre * pole,))
            continue
        outer = width * pole / 2 * (1 + np.sqrt(1 - (2 * centre / (width * pole)) ** 2))
        inner = centre**2 / outer
        poles += [(outer, outer.conjugate()), (inner, inner.conjugate())] if angle else [(outer, inner)]
    sections = np.zeros((len(poles), 6))
    for section, group in zip(sections, map(np.array, poles), strict=True):
        count = len(group)
        # Each numerator is scaled for a gain of 1 in the pass band.
        numerator = {
            "lowpass": np.poly([-1] * count) * np.prod(-group),
            "highpass": np.poly([1] * count),
            "bandpass": np.array([1, 0, -1]) * width,
            "bandstop": np.array([1, -2, 1]) + centre**2 * np.array([1, 2, 1]),
        }[kind]
        section[: count + 1] = (numerator / np.prod(1 - group)).real
        section[3 : count + 4] = np.poly((1 + group) / (1 - group)).real
    return _stable(sections)


def bessel(kind: str, corners: tuple[float, ...], order: int, rate: float) -> Floats:
    """Return the second-order sections, with shape (sections, 6), for a gain of −3 dB at the corners in Hz."""
    from scipy import signal

    return _stable(signal.bessel(order, np.squeeze(corners), kind, norm="mag", fs=rate, output="sos"))


def gain_of_sections(sections: Floats, frequencies: Floats, rate: float) -> Floats:
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), frequencies / rate))
    return floats(np.abs((sections[:, :3] @ delays) / (sections[:, 3:] @ delays)).prod(axis=0))


def _passes_offset(sections: Floats) -> bool:
    return bool(abs(np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))) > 0.5)


def _run(sections: Floats, source: Samples, target: Floats, steady: bool) -> None:
    """Filter into `target`, in chunks, which need no second copy of a long record and can be cancelled."""
    advance = section_kernel.kernel()
    states = np.zeros((1, len(sections), 2))
    # Filtering the departure from the first sample is the steady start, and a large offset then costs no digits.
    level = float(source[0]) if steady and len(source) else 0.0
    passes_offset = _passes_offset(sections)
    for low in range(0, len(source), _CHUNK):
        checkpoint()
        rows = np.subtract(source[None, low : low + _CHUNK], level, dtype=np.float64, order="C")
        advance(sections, rows, states)
        if level and passes_offset:
            rows += level
        target[low : low + _CHUNK] = rows[0]


def apply_sections(sections: Floats, samples: Samples, zerophase: bool = False, steady: bool = False) -> Floats:
    """Return the samples filtered forward, and for zero phase then backward, without padding.

    `sections` has a row of six coefficients each, as in SciPy. The filter starts from rest, or if `steady`, as if the
    first sample had always been there.
    """
    result = np.empty(len(samples))
    _run(sections, samples, result, steady)
    if zerophase:
        _run(sections, result[::-1], result[::-1], steady)
    return result


def _filtered_rows(sections: Floats, rows: Samples, steady: bool) -> Floats:
    """Return each row filtered forward, exactly as `apply_sections` would."""
    levels = floats(rows[:, :1]) if steady else np.zeros((len(rows), 1))
    result = np.subtract(rows, levels, dtype=np.float64, order="C")
    section_kernel.kernel()(sections, result, np.zeros((len(rows), len(sections), 2)))
    return result + levels if steady and _passes_offset(sections) else result


def apply_to_segments(sections: Floats, trace: Trace, zerophase: bool = False, steady: bool = False) -> Trace:
    """Return the trace with each segment filtered by itself. Short ones go through together, as rows."""
    if not trace.gaps:
        return trace.with_samples(apply_sections(sections, trace.samples, zerophase, steady))
    result = np.empty(len(trace.samples))
    for low, high in long_segments(trace.offsets):
        result[low:high] = apply_sections(sections, trace.samples[low:high], zerophase, steady)
    for rows in short_segments(trace.offsets):
        forward = _filtered_rows(sections, trace.samples[rows.indices], steady)
        result[rows.indices[rows.is_sample]] = forward[rows.is_sample]
        if zerophase:
            backward = rows.indices[:, -1:] + rows.indices[:, :1] - rows.indices
            result[backward[rows.is_sample]] = _filtered_rows(sections, result[backward], steady)[rows.is_sample]
    return trace.with_samples(result)


class ViewFilter(NamedTuple):
    low: float | None  # Hz.
    high: float | None
    order: int = 4
    zerophase: bool = False
    is_on: bool = True

    @property
    def kind(self) -> str:
        if self.low is None:
            return "lowpass"
        return "highpass" if self.high is None else "bandpass"

    @property
    def corners(self) -> tuple[float, ...]:
        return tuple(corner for corner in (self.low, self.high) if corner is not None)

    @property
    def short(self) -> str:
        return f"{self.kind[0].upper()}P {'–'.join(brief(corner, 6) for corner in self.corners)}"

    def at_rate(self, rate: float) -> ViewFilter | None:
        """Return the filter without the corners that this rate cannot hold, or None if nothing is left of it."""
        if self.low is not None and self.low >= rate / 2:
            return None
        low, high = (
            corner if corner and rate * LOWEST_CORNER <= corner < rate / 2 else None for corner in (self.low, self.high)
        )
        return self._replace(low=low, high=high) if low or high else None


class _Design(NamedTuple):
    sections: Floats
    run_in: int  # Samples.


@lru_cache(64)
def _design(band: ViewFilter, rate: float) -> _Design:
    sections = butterworth(band.kind, band.corners, band.order, rate)
    half, product = sections[:, 4] / 2, sections[:, 5]
    root = np.sqrt((half**2 - product).astype(complex))
    slowest = float(np.maximum(np.abs(half + root), np.abs(half - root)).max())
    return _Design(sections, math.ceil(math.log(_FORGOTTEN) / math.log(min(max(slowest, 0.5), 1 - 1e-15))))


class Filtered(NamedTuple):
    trace: Trace  # The part that was asked for.
    band: ViewFilter


def needed_span(trace: Trace, span: slice, band: ViewFilter) -> slice:
    """Return the span widened by the filter's run-in, which never reaches across a gap."""
    run_in = _design(band, trace.rate).run_in
    unbroken = trace.widened_to_gaps(span)
    run_out = run_in if band.zerophase else 0
    return slice(max(span.start - run_in, unbroken.start), min(span.stop + run_out, unbroken.stop))


def filtered_span(trace: Trace, span: slice, band: ViewFilter) -> Filtered:
    """Return the span as filtering the whole trace would give it. `band` suits the rate, and `span` holds samples."""
    design = _design(band, trace.rate)
    needed = needed_span(trace, span, band)
    if trace.stored:
        near = trace.part(needed).loaded()
        inside = near.span(trace.time_of(span.start), trace.time_of(span.stop - 1) + 1)
        return filtered_span(near, inside if inside.stop > inside.start else slice(0, len(near.samples)), band)
    source = trace.part(needed)
    output = apply_to_segments(design.sections, source, band.zerophase, steady=True)
    return Filtered(output.part(slice(span.start - needed.start, span.stop - needed.start)), band)


def trapezoid(samples: Samples, interval: float) -> Floats:
    """Return the running integral from zero by the trapezoidal rule, for samples `interval` seconds apart."""
    x = floats(samples)
    return _accumulate((x[1:] + x[:-1]) * (interval / 2))


def three_point(samples: Samples, interval: float) -> Floats:
    """Return y[i] = y[i−1] + (3x[i] − x[i−1])·interval/2 from zero, with `interval` in seconds."""
    x = floats(samples)
    return _accumulate((3 * x[1:] - x[:-1]) * (interval / 2))


def _accumulate(increments: Floats) -> Floats:
    result = np.zeros(len(increments) + 1)
    np.cumsum(increments, out=result[1:])
    return result


def rc_lowpass(samples: Samples, memory: float) -> Floats:
    """Return y[i] = y[i−1] + (x[i] − y[i−1])/memory from x[0] on. `memory` is the time constant in samples."""
    from scipy import signal

    # Filtering the departure from x[0] keeps a constant exactly constant.
    first = float(samples[0])
    result: Floats = signal.lfilter([1 / memory], [1, 1 / memory - 1], floats(samples) - first)
    result += first
    return result


def rc_envelope(samples: Samples, memory: float) -> Floats:
    """Return the RC low-pass of |x|. All its terms are positive, so it decays towards zero and never below."""
    from scipy import signal

    magnitude = np.abs(floats(samples))
    keep = max(1 - 1 / memory, 0)
    return floats(signal.lfilter([1 / memory], [1, -keep], magnitude, zi=keep * magnitude[:1])[0])
