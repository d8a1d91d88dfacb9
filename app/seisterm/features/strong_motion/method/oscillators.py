"""The damped oscillator u″ + 2hωu′ + ω²u = −a, solved exactly for piecewise-linear a, from rest."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from seisterm.core import units
from seisterm.core.trace import Floats, Samples, floats
from seisterm.dsp import section_kernel
from seisterm.runtime.jobs import tracked

# What can be read off an oscillator, and how many times more than the acceleration it is integrated.
OUTPUTS = {"acceleration": 0, "velocity": 1, "displacement": 2, "pseudo-acceleration": 0, "pseudo-velocity": 1}


def _weights(z: complex) -> tuple[complex, complex]:
    """Of an interval's first and last sample in ∫exp(z(1−t))·a(t)dt over 0 to 1."""
    if abs(z) < 1:
        last = sum(z**power / math.factorial(power + 2) for power in range(20))
    else:
        last = (cmath.exp(z) - 1 - z) / z**2
    return 1 + (z - 1) * last, last


def response(acceleration: Samples, interval: float, period: float, damping: float, output: str) -> Floats:
    """Along the last axis. With the pole λ, q′ = λq − a is of first order, and every output is Im(c·q) for some c."""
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
    """The parts into which an interval must be cut for ten to a period, so that no peak falls between samples."""
    return max(math.ceil(10 * interval / period - 1e-9), 1)


def histories(accelerations: Floats, interval: float, periods: Floats, damping: float, output: str) -> Iterator[Floats]:
    """For each period, a row for each row of accelerations."""
    parts, fine = 1, accelerations
    for period in tracked(periods.tolist()):
        if (needed := subdivisions(interval, period)) != parts:
            parts, fine = needed, _subdivided(accelerations, needed)
        yield response(fine, interval / parts, period, damping, output)


def rotated_peaks(pair: Floats) -> Floats:
    """The peak along each of 180 directions, a degree apart."""
    angles = np.radians(np.arange(180))
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    # A few extreme points give a least peak; no point nearer to the centre than that can matter.
    extremes = pair[:, np.abs(directions[::45] @ pair).argmax(axis=1)]
    peaks = np.abs(directions @ extremes).max(axis=1)
    outer = pair[:, pair[0] ** 2 + pair[1] ** 2 > peaks.min() ** 2]
    for low in range(0, outer.shape[1], 2048):
        peaks = np.maximum(peaks, np.abs(directions @ outer[:, low : low + 2048]).max(axis=1))
    return floats(peaks)


def spectrum(
    acceleration: Floats, interval: float, periods: Floats, damping: float, output: str = "pseudo-acceleration"
) -> Floats:
    """Return the oscillator's peak at each period."""
    responses = histories(acceleration[None], interval, periods, damping, output)
    return floats([max(history.max(), -history.min()) for history in responses])


def rotated_spectra(
    pair: Floats, interval: float, periods: Floats, damping: float, output: str = "pseudo-acceleration"
) -> Floats:
    """Return the peaks for two rows of acceleration at a right angle: a row a period, and a column a degree."""
    return np.array([rotated_peaks(history) for history in histories(pair, interval, periods, damping, output)])


def oscillator_unit(output: str) -> str:
    return units.product(units.ACCELERATION, "s", OUTPUTS[output])
