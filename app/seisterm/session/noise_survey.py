"""Goes through a trace of any length, a few hours at a time, and keeps only each section's smoothed density."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.time import duration
from seisterm.core.trace import Floats, Integers, Trace, elapsed, floats
from seisterm.dsp.correction import Correction
from seisterm.dsp.smoothed_density import SmoothedDensity
from seisterm.runtime import memory
from seisterm.runtime.jobs import checkpoint, in_parallel

_FEWEST_SAMPLES = 64
_AT_ONCE = 1 << 21  # Samples.


class NoiseSurvey(NamedTuple):
    periods: Floats
    starts: Integers  # Of the sections that have a density.
    length: int  # Of each, in nanoseconds.
    step: int
    levels: Floats  # In dB, with a row for each of them.
    part_length: int  # In samples.
    unused: int  # Sections that are constant, or have lost samples to damage.


def _firsts(trace: Trace, length: int, step: int) -> Integers:
    """They start afresh after each gap."""
    ranges = [np.arange(low, high - length + 1, step) for low, high in pairwise(trace.offsets)]
    return np.concatenate(ranges)


def _levels(method: SmoothedDensity, trace: Trace, gains: Floats, firsts: Integers) -> Floats:
    """NaN for a section without a density."""
    levels = np.full((len(firsts), len(method.periods)), np.nan)
    span = slice(int(firsts[0]), int(firsts[-1]) + method.length)
    if stored := trace.stored:
        samples, present, _ = stored.part(span).read()
    else:
        samples, present = trace.samples[span], None
    for row, first in enumerate(firsts - span.start):
        checkpoint()
        section = slice(first, first + method.length)
        if present is None or present[section].all():
            with np.errstate(all="ignore"):
                levels[row] = method.smoothed(10 * np.log10(method.density(samples[section])) - gains)
    return levels


def survey(name: str, parts: Sequence[tuple[Trace, Correction]], length: int, overlap: float) -> NoiseSurvey:
    """Return the levels of a trace's parts, each with its own correction, in sections of so many samples.

    The trace may be in an archive.
    """
    rate = parts[0][0].rate
    if length < _FEWEST_SAMPLES:
        raise ParameterError("length", f"a section holds only {length} of {name}'s samples; it needs {_FEWEST_SAMPLES}")
    step = max(round(length * (1 - overlap)), 1)
    firsts = [_firsts(part, length, step) for part, _ in parts]
    if not any(map(len, firsts)):
        longest = duration(elapsed(max(part.longest_segment for part, _ in parts), rate))
        between = " between gaps" if len(parts) > 1 or parts[0][0].gaps else ""
        raise ParameterError(
            "length",
            f"the record is too short: {name} has {longest}{between}, and a section takes "
            f"{duration(elapsed(length, rate))}; lower length=, or give more data",
        )
    method = SmoothedDensity(length, rate)
    memory.require(sum(map(len, firsts)) * len(method.periods), "raise length=, or lower overlap=", bytes_each=40)
    memory.require(length, "lower length=", bytes_each=100)
    batches = []
    for (part, correction), own in zip(parts, firsts, strict=True):
        gains = 20 * np.log10(correction.gain(method.frequencies))
        batches += [
            (part, gains, each) for each in np.split(own, np.flatnonzero(np.diff(own // _AT_ONCE)) + 1) if len(each)
        ]
    levels = np.concatenate(list(in_parallel(lambda batch: _levels(method, *batch), batches)))
    starts = np.concatenate([part.times(each) for part, _, each in batches])
    has_level = np.isfinite(levels)
    rows = has_level.any(axis=1)
    if not rows.any():
        raise ParameterError("on", f"{name} is constant in every section")
    columns = has_level[rows].all(axis=0)
    return NoiseSurvey(
        periods=method.periods[columns],
        starts=starts[rows],
        length=elapsed(length, rate),
        step=elapsed(step, rate),
        levels=floats(levels[rows][:, columns]),
        part_length=method.part_length,
        unused=int((~rows).sum()),
    )
