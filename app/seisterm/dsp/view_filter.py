"""A Butterworth filter on only a part of a trace, which gives what the same filter on all of it would."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.text import brief
from seisterm.core.trace import Floats, Trace
from seisterm.dsp import filters

LOWEST_CORNER = 1e-7  # Of the rate. Below it, the coefficients lose their digits.
_FORGOTTEN = 1e-12  # What may be left of anything before the run-in. A 24-bit offset then leaves 1e-5 counts.


class ViewFilter(NamedTuple):
    low: float | None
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
        """Without the corners that this rate cannot hold; None if nothing is left of it."""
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
    calm: Trace  # The same without the swings with which the filter starts, where those would dwarf the rest.
    band: ViewFilter


def needed_span(trace: Trace, span: slice, band: ViewFilter) -> slice:
    """With the run-in, which never reaches across a gap."""
    run_in = _design(band, trace.rate).run_in
    first = int(trace.offsets[np.searchsorted(trace.offsets, span.start, "right") - 1])
    last = int(trace.offsets[np.searchsorted(trace.offsets, span.stop)])
    return slice(max(span.start - run_in, first), min(span.stop + run_in * band.zerophase, last))


def _start_up(output: Floats, level: float, design: _Design, band: ViewFilter) -> int:
    """How many samples at the start of a segment show mainly its offset, which meets the filter as a step."""
    count = min(design.run_in, len(output))
    step = level * filters.apply_sections(design.sections, np.ones(count), band.zerophase)
    if band.low is None:
        step -= level
    if band.zerophase:
        step[count // 2 :] = 0
    rest = output.copy()
    rest[:count] -= step
    large = np.flatnonzero(np.abs(step) > np.ptp(rest) / 2)
    return int(large[-1]) + 1 if len(large) else 0


def filtered(trace: Trace, span: slice, band: ViewFilter) -> Filtered:
    """`band` suits the trace's rate, and `span` holds samples."""
    design = _design(band, trace.rate)
    needed = needed_span(trace, span, band)
    if trace.stored:
        near = trace.part(needed).loaded()
        inside = near.span(trace.time_of(span.start), trace.time_of(span.stop - 1) + 1)
        return filtered(near, inside if inside.stop > inside.start else slice(0, len(near.samples)), band)
    source = trace.part(needed)
    output = np.empty(len(source.samples))
    start_ups = []
    for low, high in pairwise(source.offsets.tolist()):
        output[low:high] = filters.apply_sections(design.sections, source.samples[low:high], band.zerophase)
        if low or needed.start in trace.offsets:
            count = _start_up(output[low:high], float(source.samples[low]), design, band)
            start_ups.append(slice(low, low + count))
    wanted = slice(span.start - needed.start, span.stop - needed.start)
    part = source.with_samples(output).part(wanted)
    if all(start_up.stop <= max(start_up.start, wanted.start) for start_up in start_ups):
        return Filtered(part, part, band)
    is_calm = np.ones(len(output), bool)
    for start_up in start_ups:
        is_calm[start_up] = False
    return Filtered(part, part.keeping(is_calm[wanted]) if is_calm[wanted].any() else part, band)
