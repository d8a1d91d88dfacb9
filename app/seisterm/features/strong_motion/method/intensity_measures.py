"""Computes response spectra and the other measures of shaking, from acceleration in m/s² and times in s."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.trace import Floats, Samples, floats
from seisterm.dsp import section_kernel
from seisterm.dsp.filters import trapezoid
from seisterm.features.strong_motion.method.filtering import Motion
from seisterm.runtime.jobs import tracked

# What can be read off an oscillator, and how many times more than the acceleration it is integrated.
OUTPUTS = {"acceleration": 0, "velocity": 1, "displacement": 2, "pseudo-acceleration": 0, "pseudo-velocity": 1}
_DIRECTIONS = 18  # What is summed over time changes so slowly with the direction that these give its median.


def _weights(z: complex) -> tuple[complex, complex]:
    """Return the weights of an interval's first and last sample in ∫exp(z(1−t))·a(t)dt over 0 to 1."""
    if abs(z) < 1:
        last = sum(z**power / math.factorial(power + 2) for power in range(20))
    else:
        last = (cmath.exp(z) - 1 - z) / z**2
    return 1 + (z - 1) * last, last


def oscillator_response(acceleration: Samples, interval: float, period: float, damping: float, output: str) -> Floats:
    """Return an output of the oscillator u″ + 2hωu′ + ω²u = −a along the last axis, in SI units and from rest.

    It is exact for piecewise-linear a. With the pole λ, q′ = λq − a is of first order, and every output is Im(c·q) for
    some c.
    """
    omega = 2 * math.pi / period
    pole = omega * complex(-damping, math.sqrt(1 - damping**2))
    c = {
        "displacement": 1,
        "velocity": pole,
        "acceleration": pole**2,
        "pseudo-velocity": omega,
        "pseudo-acceleration": omega**2,
    }[output] * (interval / pole.imag)
    first, last = _weights(pole * interval)
    decay = cmath.exp(pole * interval)
    conjugate = np.array([1, -decay.conjugate()])
    numerator = -(c * np.convolve([last, first], conjugate)).imag
    # The filter alone would start with a ramp up to the first sample; this state cancels that.
    state = (c * last * conjugate).imag * acceleration[..., :1]
    section = np.array([[*numerator, 1, -2 * decay.real, abs(decay) ** 2]])
    rows = np.array(acceleration, np.float64, order="C", ndmin=2)
    section_kernel.kernel()(section, rows, np.array(state, np.float64).reshape(len(rows), 1, 2))
    return rows.reshape(acceleration.shape)


def _subdivided(acceleration: Floats, parts: int) -> Floats:
    if parts == 1:
        return acceleration
    between = acceleration[:, :-1, None] + np.diff(acceleration)[:, :, None] * (np.arange(parts) / parts)
    return np.hstack([between.reshape(len(acceleration), -1), acceleration[:, -1:]])


def subdivisions(interval: float, period: float) -> int:
    """Return into how many parts to cut an interval for ten to a period, so that no peak falls between samples."""
    return max(math.ceil(10 * interval / period - 1e-9), 1)


def _histories(
    accelerations: Floats, interval: float, periods: Floats, damping: float, output: str
) -> Iterator[Floats]:
    """Yield the oscillator's response for each period, with a row for each row of accelerations."""
    parts, fine = 1, accelerations
    for period in tracked(periods.tolist()):
        needed = subdivisions(interval, period)
        if needed != parts:
            parts, fine = needed, _subdivided(accelerations, needed)
        yield oscillator_response(fine, interval / parts, period, damping, output)


def _rotated_peaks(pair: Floats) -> Floats:
    """Return the peak of two rows at a right angle along each of 180 directions, a degree apart."""
    angles = np.radians(np.arange(180))
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    # A few extreme points give a least peak; no point nearer to the centre than that can matter.
    extremes = pair[:, np.abs(directions[::45] @ pair).argmax(axis=1)]
    peaks = np.abs(directions @ extremes).max(axis=1)
    outer = pair[:, pair[0] ** 2 + pair[1] ** 2 > peaks.min() ** 2]
    for low in range(0, outer.shape[1], 2048):
        peaks = np.maximum(peaks, np.abs(directions @ outer[:, low : low + 2048]).max(axis=1))
    return floats(peaks)


def response_spectrum(
    acceleration: Floats, interval: float, periods: Floats, damping: float, output: str = "pseudo-acceleration"
) -> Floats:
    """Return the oscillator's peak at each period."""
    responses = _histories(acceleration[None], interval, periods, damping, output)
    return floats([max(history.max(), -history.min()) for history in responses])


class RotD(NamedTuple):
    """Holds the response spectra of two horizontals: the median and the greatest over all directions (Boore, 2010)."""

    rotd50: Floats
    rotd100: Floats
    components: tuple[Floats, Floats]  # The spectrum of each of the two by itself.


def rotd_spectra(
    pair: Floats, interval: float, periods: Floats, damping: float, output: str = "pseudo-acceleration"
) -> RotD:
    """Return the spectra of two rows of acceleration at a right angle, with a value for each period."""
    peaks = np.array([_rotated_peaks(history) for history in _histories(pair, interval, periods, damping, output)])
    return RotD(np.median(peaks, axis=1), peaks.max(axis=1), (peaks[:, 0], peaks[:, 90]))


def oscillator_unit(output: str) -> str:
    return units.product(units.ACCELERATION, "s", OUTPUTS[output])


def arias(acceleration: Samples, interval: float) -> Floats:
    """Return the running Arias intensity, in m/s."""
    return trapezoid(np.square(floats(acceleration)), interval * np.pi / (2 * units.GRAVITY))


def cumulative_absolute_velocity(acceleration: Samples, interval: float) -> Floats:
    return trapezoid(np.abs(floats(acceleration)), interval)


def _cumulative(acceleration: Floats, rate: float) -> list[float]:
    """Return the Arias intensity, the CAV, and the time from 5% to 95% of that intensity (Trifunac and Brady, 1975)."""
    running = arias(acceleration, 1 / rate)
    start, end = np.interp([0.05 * running[-1], 0.95 * running[-1]], running, np.arange(len(running)) / rate)
    return [float(running[-1]), float(cumulative_absolute_velocity(acceleration, 1 / rate)[-1]), float(end - start)]


def of_motion(motion: Motion, rate: float) -> list[float]:
    """Return PGA, PGV, PGD, the Arias intensity, the CAV and the significant duration, in SI units."""
    return [*motion.peaks.tolist(), *_cumulative(motion.acceleration, rate)]


def rotd50_of_motion(pair: Motion, rate: float) -> list[float]:
    """Return those measures as medians over all directions (RotD50; Boore, 2010), of two rows at a right angle."""
    angles = np.linspace(0, np.pi, _DIRECTIONS, endpoint=False)
    along = [_cumulative(floats([np.cos(angle), np.sin(angle)]) @ pair.acceleration, rate) for angle in angles]
    return [*(float(np.median(_rotated_peaks(series))) for series in pair), *np.median(along, axis=0).tolist()]
