"""Restores the ground's velocity, and separates motion from rest and steps from knocks in it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisterm.core.trace import Floats
from seisterm.dsp import baseline
from seisterm.dsp.baseline import without_line
from seisterm.dsp.clipping import runs
from seisterm.dsp.filters import trapezoid

Piece = tuple[int, int]  # A straight stretch: its first sample, and the one after its last.
Rest = list[Piece]  # All that is straight between two steps; knocks lie between its pieces.

_WORKING_RATE = 20.0
_SHORTEST_PIECE = 0.3  # Seconds.
_KNOCK = 0.2  # Of a typical step.
_THRESHOLDS = 4 * 2.0 ** np.arange(12)  # Times the noise.


def integral(samples: Floats, interval: float) -> Floats:
    """Return the running integral, by trapezoids with the end correction that a 1 Hz sensor at 20 Hz needs."""
    return trapezoid(samples, interval) - np.gradient(samples) * (interval / 12)


def restored(output: Floats, interval: float, period: float, damping: float) -> Floats:
    """Return `v = x + 2hω∫x + ω²∬x`, which is G times the ground's velocity, in the unit of x. Times are in s."""
    omega = 2 * np.pi / period
    once = integral(output, interval)
    return output + 2 * damping * omega * once + omega**2 * integral(once, interval)


def without_polynomial(samples: Floats, degree: int, fitted: slice | np.ndarray = slice(None)) -> Floats:
    """Return the samples less the polynomial that best fits those of them that `fitted` selects."""
    positions = np.linspace(-1, 1, len(samples))
    values, places = samples[fitted], positions[fitted]
    coefficients = baseline.fit_polynomial(values, slice(0, len(values)), lambda low, high: places[low:high], degree)
    return baseline.without_polynomial(samples, lambda low, high: positions[low:high], coefficients)


def rest_length(rest: Rest) -> int:
    return sum(end - start for start, end in rest)


def trimmed(rests: list[Rest], samples: int, least: int) -> list[Rest]:
    """Return the rests less that many samples at both ends of each piece. A rest with nothing left is empty."""
    return [[(a + samples, b - samples) for a, b in rest if b - a - 2 * samples >= least] for rest in rests]


class Division(NamedTuple):
    rests: list[Rest]  # Step k lies between rest k and rest k + 1.
    sizes: Floats  # Rough, and signed.

    @property
    def alike(self) -> int:
        """Return how many steps have about the typical size."""
        return int((np.abs(np.abs(self.sizes) / _typical(self.sizes) - 1) < 0.15).sum()) if self.sizes.any() else 0


def _typical(sizes: Floats) -> float:
    """Return the median magnitude weighted by size, so that many small knocks do not count, nor one huge one."""
    ordered = np.sort(np.abs(sizes))
    weights = np.cumsum(np.minimum(ordered, ordered[-min(3, len(ordered))]))
    return float(ordered[np.searchsorted(weights, weights[-1] / 2)])


class Straightness:
    """Holds the misfit of a straight line to the short section around each moment, and finds the rests by it."""

    def __init__(self, velocity: Floats, rate: float, tilt: bool) -> None:
        self.tilt = tilt
        self.block = max(int(rate / _WORKING_RATE), 1)
        self.rate = rate / self.block
        self.velocity = velocity[: len(velocity) // self.block * self.block].reshape(-1, self.block).mean(axis=1)
        # A tilt only bends the velocity, which takes a longer section to see.
        self.half = max(round((0.5 if tilt else 0.25) * self.rate), 2)
        residuals = without_line(sliding_window_view(self.velocity, 2 * self.half + 1))
        self.misfit = np.pad(np.sqrt(np.mean(residuals**2, axis=1)), self.half, "edge")
        self.floor = float(self.misfit.max()) * 2e-5 or 1e-300  # For records without noise.
        self.noise = max(float(np.quantile(self.misfit, 0.25)), self.floor)

    def first_misfit(self, shortest: float) -> float:
        return max(float(np.sqrt(np.mean(self.misfit[: max(round(shortest * self.rate), 1)] ** 2))), self.floor)

    def _sizes(self, pieces: list[Piece]) -> Floats:
        """Return the sizes of the moves between the pieces: the change of slope, or the area above their ends."""
        if len(pieces) < 2:
            return np.zeros(0)
        starts, ends = np.array(pieces).T
        reach = round(self.rate * (2 if self.tilt else 0.5))
        running = np.append(0, np.cumsum(self.velocity))

        def mean(low: np.ndarray, high: np.ndarray) -> Floats:
            return np.asarray((running[high] - running[low]) / (high - low))

        before = np.maximum(ends[:-1] - reach, starts[:-1]), ends[:-1]
        after = starts[1:], np.minimum(starts[1:] + reach, ends[1:])
        if self.tilt:
            slopes = [(mean((a + b) // 2, b) - mean(a, (a + b) // 2)) / (b - a) for a, b in (before, after)]
            return np.asarray(2 * self.rate * (slopes[1] - slopes[0]))
        level = (mean(*before) + mean(*after)) / 2
        return np.asarray((mean(ends[:-1], starts[1:]) - level) * (starts[1:] - ends[:-1]) / self.rate)

    def _without_cruising(self, pieces: list[Piece]) -> list[Piece]:
        """Drop the pieces in which a motor moves the table steadily: straight too, but far from their neighbours."""
        if self.tilt or len(pieces) < 3:
            return pieces
        v = self.velocity
        height = _typical(np.array([np.ptp(v[left[1] - 1 : right[0] + 1]) for left, right in pairwise(pieces)]))
        jumps = [v[right[0]] - v[left[1] - 1] for left, right in pairwise(pieces)]
        stands_apart = [up * down < 0 and min(abs(up), abs(down)) > 0.3 * height for up, down in pairwise(jumps)]
        # A rest between two cruises looks the same; the cruise is the shorter.
        lengths = [end - start for start, end in pieces]
        cruising = [
            apart and lengths[n] < max(lengths[n - 1], lengths[n + 1]) for n, apart in enumerate(stands_apart, 1)
        ]
        kept = [pieces[0]]
        for piece, is_cruise, previous in zip(pieces[1:], [*cruising, False], pieces, strict=False):
            if not is_cruise or previous is not kept[-1]:
                kept.append(piece)
        return kept

    def divide(self, threshold: float, shortest: float) -> Division:
        """Return the rests of at least `shortest` seconds, untrimmed and in the record's own samples."""
        straight = runs(self.misfit <= threshold)
        long_enough = np.diff(straight)[:, 0] >= max(_SHORTEST_PIECE * self.rate, 2)
        pieces = self._without_cruising([(start, end) for start, end in straight[long_enough].tolist()])
        rests = [[piece] for piece in pieces]
        # A short piece may be a lull within a move or a rest cut up by knocks, so joining comes before and after.
        for least in (shortest, 0.0):
            pieces = [piece for rest in rests for piece in rest]
            sizes = self._sizes(pieces)
            rests = [pieces[:1]] if pieces else []
            knock = _KNOCK * _typical(sizes) if len(sizes) else 0
            for piece, size in zip(pieces[1:], sizes, strict=True):
                if abs(size) < knock:
                    rests[-1].append(piece)
                else:
                    rests.append([piece])
            rests = [rest for rest in rests if rest[-1][1] - rest[0][0] + 2 * self.half >= least * self.rate]
        steps = sizes[np.abs(sizes) >= knock]
        return Division([[(start * self.block, end * self.block) for start, end in rest] for rest in rests], steps)

    def best_threshold(self, shortest: float) -> float:
        """Return the strictest threshold that finds all the steps that any finds, and leaves most of the rests."""
        thresholds = [float(t) for t in self.noise * _THRESHOLDS if t < 0.2 * self.misfit.max()] or [4 * self.noise]
        divisions = [self.divide(threshold, shortest) for threshold in thresholds]
        most = max(division.alike for division in divisions)
        resting = [0.0] * len(divisions)
        for number, division in enumerate(divisions):
            if most and division.alike == most:
                resting[number] = float(np.median([rest_length(rest) for rest in division.rests]))
        return next(t for t, length in zip(thresholds, resting, strict=True) if length >= 0.5 * max(resting))
