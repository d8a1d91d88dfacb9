"""Lines traces up over the times that they have in common, sample by sample or in sections."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.text import brief, listed
from seisterm.core.time import SECOND, Interval, elapsed
from seisterm.core.trace import Floats, Samples, Segment, Trace
from seisterm.dsp.fir import HALF_LENGTH
from seisterm.dsp.resampling import ONE_CLOCK, at_places, drift_alike, interpolated
from seisterm.dsp.spectra import Sections

_WHOLE = 0.02  # Samples, by which a section may be longer in one trace than in another.
_MOST_TRIED = 2000  # Samples by which a section may be lengthened to make it whole at all rates.
_ON_TIME = 0.001  # Samples by which a trace may be off the grid and still not be interpolated.


class PlacedSections(NamedTuple):
    """Says where the shared sections lie in one of the traces."""

    sections: Sections
    middles: Floats  # Each one's exact middle, in samples from its first.


class _Run(NamedTuple):
    """Describes a stretch without a gap that several traces share."""

    start: int
    length: int
    places: list[float]  # Where it begins in each trace's samples, which may be between two.


def shared_runs(traces: Sequence[Trace]) -> list[Interval]:
    """Return the stretches of time in which all the traces have samples, without a gap."""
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
    """Return an even number of samples at the lowest rate, `least` or a little more, that is whole at all rates."""
    candidates = np.arange(least + least % 2, least + min(least // 2, _MOST_TRIED) + 2, 2)
    lengths = np.outer(candidates, np.array(rates) / min(rates))
    errors = np.abs(lengths - np.rint(lengths)).max(axis=1)
    return int(candidates[np.maximum(errors, _WHOLE).argmin()])


def shared_sections(traces: Sequence[Trace], length: int) -> list[PlacedSections]:
    """Return for each trace the sections that all share, of `length` samples at the lowest rate and half overlap."""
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
        placed.append(
            PlacedSections(Sections(trace.offsets[segments] + firsts, numbers, own, own // 2, 0), positions - firsts)
        )
    skipped = int(numbers[fits][-1]) + 1 - int(fits.sum()) if fits.any() else 0
    return [PlacedSections(each.sections.only(fits)._replace(skipped=skipped), each.middles[fits]) for each in placed]


def require_one_rate(traces: Mapping[str, Trace]) -> float:
    (first_name, first), *others = traces.items()
    for name, trace in others:
        # Rates that differ in their last digits count as one if the traces stay within a tenth of a sample.
        if abs(trace.rate / first.rate - 1) * max(len(trace.samples), 10**4) > 0.1:
            raise SeistermError(
                f"{first_name} has {brief(first.rate, 9)} Hz and {name} has {brief(trace.rate, 9)} Hz; "
                "bring them to one rate with decimate or resample"
            )
    return first.rate


def _narrowed_runs(runs: list[_Run], trace: Trace, shift: int, rate: float) -> list[_Run]:
    """Return what is left of the runs where that trace, moved earlier by the shift, has samples too."""
    starts, ends = trace.starts - shift, trace.ends - shift
    shared = []
    for start, length, places in runs:
        for number in range(np.searchsorted(ends, start), np.searchsorted(starts, start + elapsed(length, rate))):
            exact_lag = (int(starts[number]) - start) * rate / SECOND
            lag = round(exact_lag)
            offset = int(trace.offsets[number])
            low, high = max(lag, 0), min(length, lag + int(trace.offsets[number + 1]) - offset)
            if high > low:
                place = offset + low - (exact_lag if abs(exact_lag - lag) > _ON_TIME else lag)
                shared.append(_Run(start + elapsed(low, rate), high - low, [*(p + low for p in places), place]))
    return shared


def _values_from(trace: Trace, place: float, length: int) -> Samples:
    """Return so many values from that place on. Between samples they are interpolated, within their own segment."""
    if place == int(place):
        return trace.samples[int(place) : int(place) + length]
    number = np.searchsorted(trace.offsets, math.floor(place + length / 2), "right") - 1
    low = max(int(trace.offsets[number]), round(place) - HALF_LENGTH)
    high = min(int(trace.offsets[number + 1]), round(place) + length + HALF_LENGTH)
    # The rate stays, so nothing can alias, and the whole band is kept.
    return interpolated(trace.samples[low:high], place - low, 1, length, cutoff=1)


def _at_guide(trace: Trace, guide: Trace) -> Samples:
    """Return the trace's values at the samples of a guide that has no gap, and lies within one of its segments."""
    count = len(guide.samples)
    middle = trace.span(guide.time_of(count // 2) - elapsed(1, trace.rate) // 2, trace.end).start
    part = trace.part(trace.widened_to_gaps(slice(middle, middle + 1)))
    indices, times = guide.ties()
    lag = float(np.median(part.locate(times)[1] - indices))
    first = round(lag)
    if drift_alike(part, guide) and abs(lag - first) <= ONE_CLOCK / 2 and 0 <= first <= len(part.samples) - count:
        return part.samples[first : first + count]
    return at_places(part.samples, part.locate(guide.times(np.arange(count)))[1])


def _on_one_clock(traces: Mapping[str, Trace]) -> dict[str, Trace]:
    """Return what the traces share, at the first one's times. Those that drift with it keep their samples."""
    first = next(iter(traces.values()))
    half = elapsed(1, first.rate) // 2
    parts = [first.during(start - half, end - half) for start, end in shared_runs(list(traces.values()))]
    guides = [part for part in parts if part]
    if not guides:
        raise SeistermError(f"{listed(traces, 'and')} have no time in common")
    return {
        name: replace(trace, clock=first.clock).with_segments(
            (Segment(guide.start, guide.samples if trace is first else _at_guide(trace, guide)) for guide in guides),
            rate=first.rate,
        )
        for name, trace in traces.items()
    }


def aligned_traces(traces: Mapping[str, Trace], shifts: Mapping[str, int] | None = None) -> dict[str, Trace]:
    """Return the traces cut to what they share, at the first one's times. `shifts` move each earlier first, in ns."""
    rate = require_one_rate(traces)
    (first_name, first), *others = traces.items()
    shifts = shifts or {}
    moved = {name: shifts.get(name, 0) - shifts.get(first_name, 0) for name in traces}
    if any(trace.clock for trace in traces.values()):
        return _on_one_clock({name: trace.shifted(-moved[name]) for name, trace in traces.items()})
    if all(
        np.array_equal(trace.starts - moved[name], first.starts) and np.array_equal(trace.offsets, first.offsets)
        for name, trace in others
    ):
        return dict(traces)
    edges = zip(first.starts.tolist(), first.offsets.tolist(), first.offsets[1:].tolist(), strict=False)
    runs = [_Run(start, high - low, [low]) for start, low, high in edges]
    for name, trace in others:
        runs = _narrowed_runs(runs, trace, moved[name], rate)
    if not runs:
        raise SeistermError(f"{listed(traces, 'and')} have no time in common")
    return {
        name: trace.with_segments(
            (Segment(start, _values_from(trace, places[number], length)) for start, length, places in runs), rate=rate
        )
        for number, (name, trace) in enumerate(traces.items())
    }
