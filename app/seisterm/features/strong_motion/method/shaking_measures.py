"""Measures of shaking, from acceleration in m/s²."""

import numpy as np

from seisterm.core.trace import Floats, Samples, floats
from seisterm.core.units import GRAVITY
from seisterm.dsp.calculus import trapezoid
from seisterm.features.strong_motion.method.filtering import Motion
from seisterm.features.strong_motion.method.oscillators import rotated_peaks

_DIRECTIONS = 18  # What is summed over time changes so slowly with the direction that these give its median.


def arias(acceleration: Samples, interval: float) -> Floats:
    return trapezoid(np.square(floats(acceleration)), interval * np.pi / (2 * GRAVITY))


def cumulative_absolute_velocity(acceleration: Samples, interval: float) -> Floats:
    return trapezoid(np.abs(floats(acceleration)), interval)


def _cumulative(acceleration: Floats, rate: float) -> list[float]:
    """Return the Arias intensity, the CAV, and the time from 5% to 95% of that intensity (Trifunac and Brady, 1975)."""
    running = arias(acceleration, 1 / rate)
    start, end = np.interp([0.05 * running[-1], 0.95 * running[-1]], running, np.arange(len(running)) / rate)
    return [float(running[-1]), float(cumulative_absolute_velocity(acceleration, 1 / rate)[-1]), float(end - start)]


def measures(motion: Motion, rate: float) -> list[float]:
    """Return PGA, PGV, PGD, the Arias intensity, the CAV and the significant duration, in SI units."""
    return [*motion.peaks.tolist(), *_cumulative(motion.acceleration, rate)]


def median_measures(pair: Motion, rate: float) -> list[float]:
    """Return the same as medians over all directions (RotD50; Boore, 2010), of two rows at a right angle."""
    angles = np.linspace(0, np.pi, _DIRECTIONS, endpoint=False)
    along = [_cumulative(floats([np.cos(angle), np.sin(angle)]) @ pair.acceleration, rate) for angle in angles]
    return [*(float(np.median(rotated_peaks(series))) for series in pair), *np.median(along, axis=0).tolist()]
