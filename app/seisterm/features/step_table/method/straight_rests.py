"""The period and damping of a slow sensor, from the demand that the restored velocity is straight in every rest.

A rest holds only a small part of such a sensor's swing, but the next rest goes on with the same swing.
"""

import numpy as np

from seisterm.core.trace import Floats, Integers
from seisterm.dsp.estimates import Estimate, student
from seisterm.dsp.polynomials import without_line
from seisterm.features.step_table.method.free_decay import FreeDecay
from seisterm.features.step_table.method.rests import integral

_FEWEST_RESTS = 6
_LEAST_SPREAD = 0.002
_VAGUEST = 0.2


def straightening(output: Floats, rate: float, rests: Integers) -> FreeDecay | None:
    """Return the period in s and the damping that straighten the rests best, or None if the rests do not tell.

    `rests` has rows of a first sample and an end. `v = x + 2hω∫x + ω²∬x` is linear in 2hω and ω², so this is least
    squares, with a line for each rest and a cubic for the record's offset and drift. The intervals come from leaving
    out one rest at a time.
    """
    once = integral(output, 1 / rate)
    position = np.linspace(-1, 1, len(output))
    columns = np.array([once, integral(once, 1 / rate), position**2, position**3, -output])
    bends = [without_line(columns[:, low:high]) for low, high in rests.tolist() if high - low >= max(rate, 5)]
    if len(bends) < _FEWEST_RESTS:
        return None
    products = np.array([bend @ bend.T for bend in bends])
    scale = np.sqrt(np.diag(products.sum(axis=0)))
    products /= np.outer(scale, scale)
    whole = products.sum(axis=0)
    sums = np.array([whole, *(whole - products)])
    solutions = (np.linalg.pinv(sums[:, :-1, :-1]) @ sums[:, :-1, -1:])[:, :2, 0] * scale[-1] / scale[:2]
    if not (solutions > 0).all():
        return None
    omega = np.sqrt(solutions[:, 1])
    estimates = []
    for values in (2 * np.pi / omega, solutions[:, 0] / (2 * omega)):
        width = student(0.975, len(bends) - 1) * values[1:].std() * np.sqrt(len(bends) - 1)
        estimates.append(Estimate(float(values[0]), float(np.hypot(width, _LEAST_SPREAD * values[0]))))
    if any(estimate.uncertainty > _VAGUEST * estimate.value for estimate in estimates):
        return None
    return FreeDecay(*estimates)
