"""Goes through a trace of any length, a few hours at a time, and keeps only each section's smoothed density."""

from functools import partial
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


def _levels(trace: Trace, method: SmoothedDensity, gains: Floats, firsts: Integers) -> Floats:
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


def survey(name: str, trace: Trace, length: int, overlap: float, correction: Correction) -> NoiseSurvey:
    """`length` is in samples. The trace may be in an archive."""
    if length < _FEWEST_SAMPLES:
        raise ParameterError("length", f"a section holds only {length} of {name}'s samples; it needs {_FEWEST_SAMPLES}")
    step = max(round(length * (1 - overlap)), 1)
    firsts = _firsts(trace, length, step)
    if not len(firsts):
        longest = duration(elapsed(int(np.diff(trace.offsets).max()), trace.rate))
        raise ParameterError(
            "length",
            f"the record is too short: {name} has {longest}{' between gaps' * bool(trace.gaps)}, and a section takes "
            f"{duration(elapsed(length, trace.rate))}; lower length=, or give more data",
        )
    method = SmoothedDensity(length, trace.rate)
    memory.require(len(firsts) * len(method.periods), "raise length=, or lower overlap=", bytes_each=40)
    memory.require(length, "lower length=", bytes_each=100)
    gains = 20 * np.log10(correction.gain(method.frequencies))
    batches = np.split(firsts, np.flatnonzero(np.diff(firsts // _AT_ONCE)) + 1)
    levels = np.concatenate(list(in_parallel(partial(_levels, trace, method, gains), batches)))
    has_level = np.isfinite(levels)
    rows = has_level.any(axis=1)
    if not rows.any():
        raise ParameterError("on", f"{name} is constant in every section")
    columns = has_level[rows].all(axis=0)
    return NoiseSurvey(
        periods=method.periods[columns],
        starts=trace.times(firsts[rows]),
        length=elapsed(length, trace.rate),
        step=elapsed(step, trace.rate),
        levels=floats(levels[rows][:, columns]),
        part_length=method.part_length,
        unused=int((~rows).sum()),
    )
