"""Finds the steps of a digitizer's clock in the times of its records, and tells them from lost samples."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.time import HOUR, MINUTE, SECOND, elapsed
from seisterm.core.trace import Trace, floats

SPREAD = 10 * MINUTE  # Each channel shows a jerk only with its next record.
_LARGEST = HOUR
_USUAL = 3 * SECOND  # A receiver that has its leap seconds wrong is off by up to so much.
_MOST_BREAKS = 50  # Of one channel. With more, it is the link that is at fault.
_AROUND = 256  # Samples.
_SURE = 5.0  # The logarithm of a ratio of likelihoods.


class ClockStep(NamedTuple):
    time: int  # Of the first sample after it, by the new clock.
    size: int  # The nanoseconds that were added to the time.


class _Break(NamedTuple):
    step: ClockStep
    trace: Trace  # The one that goes on after it.
    sample: int  # The number of the first after it.


def _breaks(channel: Sequence[Trace]) -> Iterator[_Break]:
    """Yield the gaps of one channel's traces, and the overlaps after which the later trace goes on alone."""
    for earlier, later in pairwise(sorted(channel, key=lambda trace: trace.start)):
        if earlier.start < later.start < earlier.end < later.end:
            yield _Break(ClockStep(later.start, later.start - earlier.end), later, 0)
    for trace in channel:
        for start, end, sample in zip(trace.starts[1:], trace.ends, trace.offsets[1:], strict=False):
            yield _Break(ClockStep(int(start), int(start - end)), trace, int(sample))


def _continuity(gap: _Break) -> float:
    """Return the logarithm of how much likelier the change across a gap is if no sample was lost in it."""
    first = max(gap.sample - _AROUND, 0)
    try:
        part = gap.trace.part(slice(first, min(gap.sample + _AROUND, len(gap.trace.samples)))).loaded()
    except (FormatError, OSError):
        return 0.0
    if part.gaps > 1:  # Gaps in quick succession are a link's doing.
        return -np.inf
    values = floats(part.samples)
    place = gap.sample - first
    if len(values) < _AROUND or not 2 <= place < len(values):
        return 0.0
    # What each sample departs by from the one before, or in a smooth signal from the line through the two before.
    departures = (np.diff(values, order, prepend=values[:1].repeat(order)) for order in (1, 2))
    misses = min(departures, key=lambda each: float(np.median(np.abs(each))))
    near = np.mean(np.delete(misses, np.s_[place : place + 2]) ** 2)
    lag = min(round(gap.step.size / SECOND * part.rate) + 1, _AROUND // 2)
    far = max(np.mean((values[lag:] - values[:-lag]) ** 2), near)
    return float(np.log(far / near) - misses[place] ** 2 * (1 / near - 1 / far)) / 2 if near else 0.0


def _is_jerk(shared: Sequence[_Break]) -> bool:
    """Return whether breaks of one size are the clock's. Where the samples cannot tell, a brief one is."""
    size = shared[0].step.size
    if size < 0:
        return True
    return sum(map(_continuity, shared)) > (-_SURE if size <= _USUAL else _SURE)


def _is_like(own: _Break, step: ClockStep) -> bool:
    return abs(own.step.time - step.time) < SPREAD and abs(own.step.size - step.size) < elapsed(1, own.trace.rate) / 2


def _would_show(trace: Trace, step: ClockStep) -> bool:
    """Return whether the trace is recorded at that time, and fast enough that the step cannot pass for drift."""
    size = abs(step.size)
    return size > elapsed(2, trace.rate) and trace.has_samples_in(step.time - 2 * size, step.time + size)


def clock_steps(traces: Sequence[Trace]) -> list[ClockStep]:
    """Return the steps in time that several channels of one digitizer share, with all others fast enough to show them.

    Records that are lost leave gaps of different lengths, and the samples on their two sides do not join.
    """
    channels = defaultdict(list)
    for trace in traces:
        channels[trace.id, trace.rate].append(trace)
    if any(trace.gaps > _MOST_BREAKS for trace in traces):
        return []
    breaks = [list(_breaks(channel)) for channel in channels.values()]
    steps: list[ClockStep] = []
    for each in sorted(chain(*breaks), key=lambda each: (-each.trace.rate, each.step.time)):
        if abs(each.step.size) > _LARGEST or any(_is_like(each, step) for step in steps):
            continue
        alike = [next((other for other in own if _is_like(other, each.step)), None) for own in breaks]
        unbroken = (trace for own, found in zip(channels.values(), alike, strict=True) if not found for trace in own)
        shared = list(filter(None, alike))
        if len(shared) > 1 and not any(_would_show(trace, each.step) for trace in unbroken) and _is_jerk(shared):
            steps.append(each.step)
    return sorted(steps)
