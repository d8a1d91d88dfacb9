"""The damped oscillator u″ + 2hωu′ + ω²u = −a, solved exactly for piecewise-linear a, from rest."""

import cmath
import math

import numpy as np

from seisterm.core.trace import Floats, Samples, floats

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
    from scipy import signal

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
    denominator = [1, -2 * decay.real, abs(decay) ** 2]
    return floats(signal.lfilter(numerator, denominator, floats(acceleration), zi=state)[0])
