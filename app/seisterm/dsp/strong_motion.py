"""Measures of shaking, from acceleration in m/s²."""

import numpy as np

from seisterm.core.trace import Floats, Samples, floats
from seisterm.core.units import GRAVITY
from seisterm.dsp.calculus import trapezoid


def arias(acceleration: Samples, interval: float) -> Floats:
    return trapezoid(np.square(floats(acceleration)), interval * np.pi / (2 * GRAVITY))


def cumulative_absolute_velocity(acceleration: Samples, interval: float) -> Floats:
    return trapezoid(np.abs(floats(acceleration)), interval)
