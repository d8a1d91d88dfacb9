"""Runs a Butterworth filter on only a part of a trace, with the result that it would have on all of it."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace
from seisterm.dsp import filters

LOWEST_CORNER = 1e-7  # As a share of the rate. Below it, the coefficients lose their digits.
_FORGOTTEN = 1e-12  # What may be left of anything before the run-in. A 24-bit offset then leaves 1e-5 counts.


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
    sections = filters.butterworth(band.kind, band.corners, band.order, rate)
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


def filtered(trace: Trace, span: slice, band: ViewFilter) -> Filtered:
    """Return the span as filtering the whole trace would give it. `band` suits the rate, and `span` holds samples."""
    design = _design(band, trace.rate)
    needed = needed_span(trace, span, band)
    if trace.stored:
        near = trace.part(needed).loaded()
        inside = near.span(trace.time_of(span.start), trace.time_of(span.stop - 1) + 1)
        return filtered(near, inside if inside.stop > inside.start else slice(0, len(near.samples)), band)
    source = trace.part(needed)
    output = filters.apply_to_segments(design.sections, source, band.zerophase, steady=True)
    return Filtered(output.part(slice(span.start - needed.start, span.stop - needed.start)), band)
