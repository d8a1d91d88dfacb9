"""Recognises a record of table steps without knowing the sensor, and tells displacement from tilt.

A short-period sensor answers a tilt with a pulse to one side, and a displacement with a swing that has no area. A
broadband one answers a tilt with a change of slope, and a displacement with a pulse to one side, which leaves its
output on the other side. In each case the steps have one size, however the hand has moved. Knocks and earthquakes
do not.
"""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, Integers, Samples, floats
from seisterm.dsp.baseline import without_line
from seisterm.dsp.clipping import runs
from seisterm.features.step_table.method.rests import integral, without_polynomial
from seisterm.features.step_table.method.setup import Program
from seisterm.features.step_table.method.step_finding import FEWEST_STEPS

_RATE = 20.0  # Hz, to which a record is thinned.
_SCALES = (0.2, 0.4, 0.1)  # Seconds, over which a move shows as a change of curvature.
_SHARES = (0.1, 0.03, 0.3, 0.01)  # Of a usual move's height, from which on the table counts as moving.
_ABOVE_NOISE = 5.0
_SHORTEST_REST = 1.0  # Seconds.
_PAUSES = (_SHORTEST_REST, 2.5)  # Within a move. A geophone may show only its start and its end.
_LONGEST_MOVE = 8.0
_BESIDE = 4.0  # The seconds of each rest that a step is measured from.
_MOST_MOVES = 60
_ALIKE = 0.15  # How far a step's size may lie from the usual one.
_FEW, _ALIKE_IF_FEW = 6, 0.03  # Fewer steps than that must agree closely, or it may be chance.
_MOST_OF_THEM = 0.6
_ONE_SIDED = 0.3  # A pulse's area, as a share of that of its magnitude.
_ONE_WAY = 0.6  # The same for the velocity of a table that goes from one stop to the other.
_FLAT = 0.05  # Of a jump.
_LEAST_DROOP = 0.012  # In 1/s: half of the 2hω of a sensor of 360 s.
_MOST_UNREST = 0.2  # In 1/s too: the most by which noise may seem to move a mass that is at rest.
_SLOWEST_FAST = 3.0  # The period in s up to which the rests show a sensor's whole swing.
_STEEPEST_TILT = 1.0  # In 1/s²: a change of slope over an area, beyond which the step is a tilt.


class TableSteps(NamedTuple):
    alike: int  # How many have one size.
    programs: tuple[Program, ...]  # Those that the record may be for, the likelier first.
    is_fast: bool  # Whether the mass comes to rest after each step, so that the record shows its period and damping.


class _Move(NamedTuple):
    """Holds the numbers of the samples at which the rest before begins, the move begins and ends, and its rest ends."""

    first: int
    start: int
    stop: int
    last: int


class _Change(NamedTuple):
    """Describes what a move does to a series, against the rests on both sides."""

    area: float
    magnitude: float  # The area of its absolute value.
    jump: float
    kink: float


def _smoothed(series: Floats, half: int) -> Floats:
    weights = np.hanning(2 * half + 3)[1:-1]
    return floats(np.convolve(np.pad(series, half, "edge"), weights / weights.sum(), "valid"))


def _activity(output: Floats, lag: int) -> Floats:
    """Return the size of the fourth difference, which is blind to the slow swing of a mass at rest."""
    series = _smoothed(output, 2 * lag)
    for _ in range(4):
        series = series[lag:] - series[:-lag]
    return _smoothed(np.pad(np.abs(series), 2 * lag, "edge"), 2 * lag)


def _joined(spans: Integers, least: float) -> Integers:
    is_apart = spans[1:, 0] - spans[:-1, 1] >= least
    return np.column_stack([spans[np.append(True, is_apart), 0], spans[np.append(is_apart, True), 1]])


def _moves_in(spans: Integers, length: int, rate: float) -> list[_Move]:
    """Return the spans that are short and lie between rests, or none if most do not."""
    reach = round(_BESIDE * rate)
    rests = np.concatenate([[0], spans.ravel(), [length]]).reshape(-1, 2).tolist()
    moves = [
        _Move(max(first, start - reach), start, stop, min(last, stop + reach))
        for (first, start), (stop, last) in pairwise(rests)
        if min(start - first, last - stop) >= _SHORTEST_REST * rate and stop - start < _LONGEST_MOVE * rate
    ]
    return moves[:_MOST_MOVES] if len(moves) >= max(FEWEST_STEPS, len(spans) / 2) else []


def _stand_out(moves: list[_Move], activity: Floats) -> bool:
    """Tell whether the rests are far calmer than the moves, as a sine's zeros and a quake's lulls are not."""
    calm = np.median(np.concatenate([activity[move.stop : move.last] for move in moves]))
    return bool(np.median([activity[move.start : move.stop].max() for move in moves]) > 2 * _ABOVE_NOISE * calm)


def _divisions(output: Floats, rate: float) -> Iterator[list[_Move]]:
    """Yield the moves between rests, for several guesses at how brisk and how large they are."""
    tried = []
    for scale in _SCALES:
        activity = _activity(output, max(round(scale * rate), 1))
        noise = _ABOVE_NOISE * float(np.quantile(activity, 0.2))
        # Setting up may have jolted the sensor far more than the steps do, but only for a few seconds.
        height = float(np.sort(activity)[-round(3 * rate)])
        if height <= 2 * noise:
            continue
        thresholds = dict.fromkeys(max(share * height, noise) for share in _SHARES)
        for threshold, pause in product(thresholds, _PAUSES):
            moves = _moves_in(_joined(runs(activity > threshold), pause * rate), len(output), rate)
            if moves and moves not in tried and _stand_out(moves, activity):
                tried.append(moves)
                yield moves


def _change(series: Floats, move: _Move, rate: float) -> _Change:
    """Return the change in `series`, which holds the move's samples from `first` to `last`, against two lines."""
    times = (np.arange(move.first, move.last) - (move.start + move.stop) / 2) / rate
    start, stop = move.start - move.first, move.stop - move.first
    lines = []
    for rest in (slice(0, start), slice(stop, None)):
        centred = times[rest] - times[rest].mean()
        slope = centred @ series[rest] / (centred @ centred)
        lines.append((slope, series[rest].mean() - slope * times[rest].mean()))
    (early_slope, early), (late_slope, late) = lines
    base = np.where(times < 0, early + early_slope * times, late + late_slope * times)
    pulse = (series - base)[start:stop]
    return _Change(pulse.sum() / rate, np.abs(pulse).sum() / rate, late - early, late_slope - early_slope)


def _restored(output: Floats, move: _Move, rate: float, gains: Floats) -> _Change:
    """Return the change in the sum of the output and its two integrals, each with its gain."""
    own = output[move.first : move.last]
    once = integral(own, 1 / rate)
    return _change(gains @ np.array([own, once, integral(once, 1 / rate)]), move, rate)


def _shift_of_fast_mass(output: Floats, move: _Move, rate: float) -> _Change:
    """Return the change in the output's second integral, which is the velocity for a mass that follows the table.

    Integrals magnify drift and microseism, so a curve through a short part of each rest is taken off first.
    """
    reach = round(_SHORTEST_REST * rate)
    near = move._replace(first=max(move.first, move.start - reach), last=min(move.last, move.stop + reach))
    own = output[near.first : near.last]
    is_rest = np.ones(len(own), bool)
    is_rest[near.start - near.first : near.stop - near.first] = False
    twice = integral(integral(own, 1 / rate), 1 / rate)
    return _change(without_polynomial(twice, 3, is_rest), near, rate)


def _alike(sizes: Floats, is_step: np.typing.NDArray[np.bool_]) -> int:
    """Return how many steps have the usual size, or 0 unless most have it and the table went both ways."""
    usual = np.median(np.abs(sizes))
    play = _ALIKE if is_step.sum() >= _FEW else _ALIKE_IF_FEW
    alike = sizes[is_step & (np.abs(np.abs(sizes) - usual) < play * usual)]
    if len(alike) < max(FEWEST_STEPS, _MOST_OF_THEM * len(sizes)) or not alike.min() < 0 < alike.max():
        return 0
    return len(alike)


def _sensor_gains(output: Floats, moves: list[_Move], rate: float) -> Floats:
    """Return 1, 2hω and ω², such that `x + 2hω∫x + ω²∬x` is as straight as can be in the rests after the moves."""
    bends = []
    for move in moves:
        own = output[move.stop : move.last]
        once = integral(own, 1 / rate)
        bends.append(without_line(np.array([once, integral(once, 1 / rate), (np.arange(len(own)) / rate) ** 2, -own])))
    columns = np.hstack(bends)
    friction, stiffness, _ = np.linalg.lstsq(columns[:-1].T, columns[-1], rcond=None)[0]
    return floats([1, max(friction, 0), max(stiffness, 0)])


def _candidates(output: Floats, moves: list[_Move], rate: float) -> Iterator[TableSteps]:
    """Yield each kind of step that these moves may be, with the number of them that have one size in that case."""
    area, magnitude, jump, kink = floats([_change(output[m.first : m.last], m, rate) for m in moves]).T
    swings = [np.ptp(output[move.stop : move.last]) for move in moves]
    if np.median(np.abs(jump)) > max(np.median(np.abs(area)), np.median(swings) / _FLAT):
        return  # No seismometer's output jumps and stays. This is a square wave, such as a coil is given.
    levels = floats([output[(move.stop + move.last) // 2 : move.last].mean() for move in moves])
    usual = float(np.median(magnitude))
    # A fast mass is back on one level before each move, and a slow one is still on its way.
    unrest = max(np.median(np.abs(np.diff(levels))), np.median(np.abs(kink)) / _BESIDE) / usual
    droops = -jump / area
    is_drooping = np.quantile(droops, 0.25) > _LEAST_DROOP and np.median(np.abs(area) / magnitude) > _ONE_SIDED
    is_settled = unrest < _LEAST_DROOP
    if is_settled or (unrest < _MOST_UNREST and not is_drooping):
        pulses = _alike(area, np.abs(area) > _ONE_SIDED * magnitude)
        if pulses and np.median(np.abs(kink / area)) < 0.1:
            yield TableSteps(pulses, ("tiltcal",) if is_settled else ("tiltcal", "dispcal"), True)
        if np.median(np.abs(area) / magnitude) < _ONE_SIDED:
            shifts = floats([_shift_of_fast_mass(output, move, rate) for move in moves]).T
            yield TableSteps(_alike(shifts[0], np.abs(shifts[0]) > _ONE_WAY * shifts[1]), ("dispcal",), True)
    if not is_settled:
        gains = _sensor_gains(output, moves, rate)
        area, magnitude, jump, kink = floats([_restored(output, move, rate, gains) for move in moves]).T
        is_tilt = np.abs(kink) > _STEEPEST_TILT * np.abs(area)
        if np.median(np.abs(jump)) > max(np.median(np.abs(kink)) * _BESIDE / 2, np.median(np.abs(area))):
            return  # No table's velocity jumps, so these moves are cut wrongly.
        is_fast = bool(gains[2] > (2 * np.pi / _SLOWEST_FAST) ** 2)
        yield TableSteps(_alike(kink, is_tilt), ("tiltcal",), is_fast)
        yield TableSteps(_alike(area, ~is_tilt & (np.abs(area) > _ONE_WAY * magnitude)), ("dispcal",), is_fast)


def table_steps(samples: Samples, rate: float) -> TableSteps | None:
    """Return the steps of a table in a sensor's unbroken output at `rate` samples a second, or None if it has none."""
    width = max(int(rate / _RATE), 1)
    rate /= width
    output = samples[: len(samples) // width * width].reshape(-1, width).mean(axis=1, dtype=np.float64)
    if rate < _RATE / 5 or len(output) < FEWEST_STEPS * 4 * rate or not 0 < np.ptp(output) < np.inf:
        return None
    output = (output - np.median(output)) / np.ptp(output)
    found = [each for moves in _divisions(output, rate) for each in _candidates(output, moves, rate) if each.alike]
    if not found:
        return None
    best = max(found, key=lambda each: sum(other.alike for other in found if other.programs[0] == each.programs[0]))
    rivals = [each for each in found if each.programs[0] != best.programs[0]]
    agreeing = [each for each in found if each not in rivals]
    best = max(agreeing, key=lambda each: (each.alike, -len(each.programs)))
    best = best._replace(is_fast=2 * sum(each.is_fast for each in agreeing) > len(agreeing))
    if 3 * len(rivals) >= len(found):
        return best._replace(programs=(best.programs[0], rivals[0].programs[0]))
    return best
