"""Goes through a coil's monitor of any length, a part at a time, and lists its jumps and its longer signals."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.time import Interval
from seisterm.core.trace import Floats, Samples, Trace, floats
from seisterm.dsp.clipping import runs
from seisterm.features.coil.method.coil_moves import moves_in, rest_range
from seisterm.runtime.jobs import checkpoint

_BLOCK = 1024  # Samples.
_AT_ONCE = 2048 * _BLOCK
_AROUND = 4  # Blocks of rest that are taken with a move, on each side.
_LEVEL = 64  # Samples, from which the level beside a move is taken.
_SHORTEST_PULSE = 16  # Samples.
_LONGEST_HOLD = 5  # Times the length of the signal so far.
_ALIKE = 0.1  # Of a jump, by which two levels may differ and be one.


class Activity(NamedTuple):
    """Describes a jump of the monitor, or a longer signal."""

    start: int  # In nanoseconds.
    end: int
    is_jump: bool  # Or a pulse too brief to hold a rest, which counts as its first jump.
    size: float  # Of a jump, or the range of a longer signal.
    before: float  # The monitor's level.
    after: float
    idle: float  # Its level after the last gap, when the coil is not yet connected.
    ends_at_extreme: bool = False  # Whether a longer signal stops at its highest or its lowest level.
    connects: bool = False  # Whether it looks like a jump from or to the idle level, which never reaches the coil.

    def lies_between(self, one: float, other: float) -> bool:
        """Return whether it is a jump from either of those levels to the other."""
        own, those = sorted((self.before, self.after)), sorted((one, other))
        is_lasting = self.is_jump and self.size == self.after - self.before
        return is_lasting and bool(np.allclose(own, those, rtol=0, atol=_ALIKE * abs(self.size)))


def readable(trace: Trace, span: slice) -> Trace | None:
    """Return that part in memory, or None if it is empty or its files cannot be read."""
    checkpoint()
    try:
        return trace.part(span).loaded() if span.stop > span.start else None
    except (FormatError, OSError):
        return None


def _pieces(low: int, high: int) -> Iterator[slice]:
    return (slice(first, min(first + _AT_ONCE, high)) for first in range(low, high, _AT_ONCE))


def _extremes(coil: Trace) -> tuple[Floats, Floats]:
    """Return the lowest and the highest sample of each block, or NaN for a block that cannot be read."""
    lows, highs = np.full((2, -(-len(coil.samples) // _BLOCK)), np.nan)
    for span in _pieces(0, len(coil.samples)):
        if part := readable(coil, span):
            firsts = np.arange(0, len(part.samples), _BLOCK)
            blocks = coil.indices_at(part.times(firsts)) // _BLOCK
            lows[blocks], highs[blocks] = (each.reduceat(part.samples, firsts) for each in (np.minimum, np.maximum))
    return lows, highs


def _stirred_spans(coil: Trace) -> Iterator[slice]:
    """Yield the spans in which the monitor does more than idle, so that a weak signal is seen apart from a strong."""
    lows, highs = _extremes(coil)
    if np.isnan(lows).all():
        return
    whole = np.nanmax(highs) - np.nanmin(lows)
    ranges = np.fmax(highs, np.append(highs[1:], np.nan)) - np.fmin(lows, np.append(lows[1:], np.nan))
    is_stirred = ranges > np.clip(3 * np.nanquantile(ranges, 0.02), 0.001 * whole, 0.02 * whole)
    is_near = np.convolve(is_stirred, np.ones(2 * _AROUND + 1))[_AROUND:-_AROUND] > 0
    for low, high in (runs(is_near) * _BLOCK).tolist():
        yield from _pieces(low, min(high, len(coil.samples)))


def _still(samples: Samples) -> float:
    """Return the range within which the monitor is at rest. A noisy one gets more than the fits allow it."""
    blocks = floats(samples[: len(samples) // 16 * 16]).reshape(-1, 16)
    noise = float(np.quantile(np.ptp(blocks, axis=1), 0.05))
    return max(rest_range(samples), 4 * noise if noise < 0.08 * float(np.ptp(blocks)) else 0)


def _pulse_height(departures: Floats) -> float:
    """Return the level that a move holds between its edges, or 0 if it is a spike or holds none."""
    if len(departures) < _SHORTEST_PULSE:
        return 0.0
    top = departures[len(departures) // 8 : -(len(departures) // 8)]
    return float(top.mean()) if top.std() < _ALIKE * abs(top.mean()) else 0.0


def _activities_in(part: Trace, idle: float) -> Iterator[Activity]:
    """Yield the moves of a part without gaps, each cut to where it is off the levels beside it.

    A connected monitor has bursts of noise, which would else pass for signals and blur the jumps.
    """
    samples = part.samples
    still = _still(samples)
    for move in moves_in(samples, still):
        around = move.within(_LEVEL)
        sides = samples[around.start : move.start + 1], samples[move.stop - 1 : around.stop]
        before, after = (float(np.median(side)) for side in sides)
        inner = floats(samples[move.start : move.stop])
        least = max(still / 2, abs(after - before) / 4)
        has_left, is_yet_to_arrive = np.abs(inner - before) > least, np.abs(inner - after) > least
        if not has_left.any() or not is_yet_to_arrive.any():
            continue
        start, stop = sorted((move.start + int(has_left.argmax()), move.stop - int(is_yet_to_arrive[::-1].argmax())))
        is_brief = move._replace(start=start, stop=stop).is_brief
        times = part.time_of(start), part.time_of(stop) + 1
        if is_brief and abs(after - before) > still / 2:
            yield Activity(*times, True, after - before, before, after, idle)
        elif height := _pulse_height(floats(samples[start:stop]) - before):
            yield Activity(*times, True, height, before, after, idle)
        elif not is_brief:
            swing = float(np.ptp(inner))
            is_at_extreme = min(after - inner.min(), inner.max() - after) < 2 * _ALIKE * swing
            yield Activity(*times, False, swing, before, after, idle, bool(is_at_extreme))


def _with_holds_bridged(activities: Sequence[Activity]) -> list[Activity]:
    """Return them with those joined that only the crest of a slow sine divides, or a long hold of a random signal."""
    joined: list[Activity] = []
    for each in activities:
        last = joined[-1] if joined else each
        is_held = last.ends_at_extreme and abs(last.after - last.before) > 2 * _ALIKE * last.size
        if joined and is_held and each.start - last.end < _LONGEST_HOLD * (last.end - last.start):
            size, is_open = max(last.size, abs(each.size)), each.is_jump or each.ends_at_extreme
            joined[-1] = last._replace(end=each.end, size=size, after=each.after, ends_at_extreme=is_open)
        else:
            joined.append(each)
    return joined


def _with_connections(activities: Sequence[Activity]) -> list[Activity]:
    """Return them with the jumps marked that lead from the idle level to a signal or back, and all like those."""
    sure = []
    for first, second in pairwise(activities):
        if not second.is_jump and first.lies_between(first.idle, first.after):
            sure.append(first)
        if not first.is_jump and second.lies_between(second.idle, second.before):
            sure.append(second)
    levels = [(each.before, each.after) for each in sure[:8]]
    return [each._replace(connects=any(each.lies_between(*pair) for pair in levels)) for each in activities]


def activities_of(coil: Trace) -> list[Activity]:
    """Return the monitor's jumps and longer signals in order of time."""
    found: list[Activity] = []
    for span in _stirred_spans(coil):
        stirred = readable(coil, span)
        for low, high in pairwise(stirred.offsets.tolist() if stirred else ()):
            assert stirred
            part = stirred.part(slice(low, high))
            first = coil.widened_to_gaps(coil.span(part.start, part.end)).start
            if high - low >= 2 * _LEVEL and (opening := readable(coil, slice(first, first + _LEVEL))):
                own = list(_activities_in(part, float(np.median(opening.samples))))
                is_early = own and own[0].is_jump and own[0].start < opening.end  # Then the opening is not all idle.
                found += [each._replace(idle=own[0].before) for each in own] if is_early else own
    return _with_connections(_with_holds_bridged(found))


def room_around(activities: Sequence[Activity], span: Interval, limits: Interval) -> Interval:
    """Return the time within the limits from the last activity before the span to the first after it."""
    start = max((each.end for each in activities if each.end <= span[0]), default=limits[0])
    end = min((each.start for each in activities if each.start >= span[1]), default=limits[1])
    return max(start, limits[0]), min(end, limits[1])
