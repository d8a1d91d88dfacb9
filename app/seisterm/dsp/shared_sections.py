"""Sections that cover the same times in several traces, whatever their rates, starts and gaps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core.events import Interval
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Trace
from seisterm.dsp.spectra import Sections

_WHOLE = 0.02  # Samples, by which a section may be longer in one trace than in another.
_MOST_TRIED = 2000


class Placed(NamedTuple):
    """The shared sections in one of the traces."""

    sections: Sections
    middles: Floats  # Each one's exact middle, in samples from its first.


def shared_runs(traces: Sequence[Trace]) -> list[Interval]:
    """The stretches in which all of them have samples, without a gap."""
    edges = [(int(start), 1) for trace in traces for start in trace.starts]
    edges += [(int(end), -1) for trace in traces for end in trace.ends]
    runs = []
    present = 0
    since = 0
    for time, change in sorted(edges):
        if present == len(traces) and time > since:
            runs.append((since, time))
        present += change
        since = time
    return runs


def whole_length(rates: Sequence[float], least: int) -> int:
    """An even number of samples at the lowest rate, `least` or a little more, that is whole at the others too."""
    candidates = np.arange(least + least % 2, least + min(least // 2, _MOST_TRIED) + 2, 2)
    lengths = np.outer(candidates, np.array(rates) / min(rates))
    errors = np.abs(lengths - np.rint(lengths)).max(axis=1)
    return int(candidates[np.maximum(errors, _WHOLE).argmin()])


def shared_sections(traces: Sequence[Trace], length: int) -> list[Placed]:
    """They overlap by half. `length` is in samples at the lowest rate."""
    runs = shared_runs(traces)
    slowest = min(traces, key=lambda trace: trace.rate)
    step = length // 2 * SECOND / slowest.rate
    origin = runs[0][0]
    ranges = [np.arange(int((start - origin) / step), int((end - origin) / step)) for start, end in runs]
    numbers = np.unique(np.concatenate(ranges))
    middles = origin + np.rint((numbers + 1) * step).astype(np.int64)
    fits = np.ones(len(numbers), bool)
    placed = []
    for trace in traces:
        own = round(length * trace.rate / slowest.rate)
        segments, positions = trace.locate(middles)
        firsts = np.rint(positions - own / 2).astype(np.int64)
        fits &= (firsts >= 0) & (firsts + own <= np.diff(trace.offsets)[segments])
        placed.append(Placed(Sections(trace.offsets[segments] + firsts, numbers, own, own // 2, 0), positions - firsts))
    skipped = int(numbers[fits][-1]) + 1 - int(fits.sum()) if fits.any() else 0
    return [Placed(each.sections.only(fits)._replace(skipped=skipped), each.middles[fits]) for each in placed]
