"""Finds a seismometer's period and damping from the size of its ratio to a sensor beside it.

With x = (f₀/f)², a seismometer has 1/|H|² = (1 + (4h² − 2)·x + x²)/G². That is linear in 1, 1/f² and 1/f⁴, and needs
neither the polarity nor the clocks to be right.
"""

from typing import NamedTuple

import numpy as np

from seisterm.core.response import Complexes, Sensor
from seisterm.core.trace import Floats, floats
from seisterm.dsp.estimates import Estimate, student_quantile

_COHERENT = 0.95
_FIRST_BIN = 6  # Lower ones are blurred by the taper.
_GROUPS_AN_OCTAVE = 4
_FEWEST_GROUPS = 8
_AROUND = 8.0  # The factor on either side of the corner within which the ratio is fitted.
_BELOW, _ABOVE = 0.8, 1.6  # Factors on the corner, which the coherent band must reach.
_MOST_MISFIT = 0.01  # Of the ratio's size, rms.
_MOST_DOUBT = 0.05  # Of the period.


class CornerFit(NamedTuple):
    period: Estimate  # Seconds.
    damping: Estimate
    misfit: float  # Rms, as a share of the ratio.

    def over(self, nominal: Sensor, frequencies: Floats) -> Complexes:
        """Return the fitted corner's response over the nominal corner's, at frequencies in Hz."""
        fitted = Sensor(self.period.value, self.damping.value, 1).shape(frequencies)
        return np.asarray(fitted / Sensor(nominal.period, nominal.damping, 1).shape(frequencies))


def period_leverage(frequencies: Floats, corner: float) -> float:
    """Return the percent by which 1% in the period moves the gain at those Hz: 2 below the corner, and 0 far above."""
    return float(np.mean(2 * corner**4 / (corner**4 + frequencies**4)))


def fit_corner(frequencies: Floats, sizes: Floats, coherence: Floats, nominal: Sensor) -> CornerFit | None:
    """Return the corner that explains a ratio, or None unless the coherent band spans it and the fit is close.

    `sizes` is the sensor's record over the ground's motion and its nominal response, at each frequency in Hz. The
    intervals hold the misfit, and the most that noise in one sensor alone could bias the ratio by.
    """
    relative = frequencies * nominal.period
    used = (coherence >= _COHERENT) & (np.abs(np.log(relative)) <= np.log(_AROUND)) & (sizes > 0)
    used[: _FIRST_BIN - 1] = False
    _, groups, counts = np.unique(
        np.floor(_GROUPS_AN_OCTAVE * np.log2(relative[used])), return_inverse=True, return_counts=True
    )
    if len(counts) < _FEWEST_GROUPS or relative[used][0] > _BELOW or relative[used][-1] < _ABOVE:
        return None
    powers = np.abs(Sensor(nominal.period, nominal.damping, 1).shape(frequencies[used]) * sizes[used]) ** 2

    def means(values: Floats) -> Floats:
        return floats(np.bincount(groups, values) / counts)

    terms = np.column_stack([means(powers / relative[used] ** exponent) for exponent in (0, 2, 4)])
    lacks = np.maximum(means(1 - coherence[used]), 1e-4)
    weights = 1 / np.sqrt(lacks + 0.002)
    solver = np.linalg.pinv(terms * weights[:, None]) * weights
    flat, middle, steep = solver.sum(axis=1)  # The terms times these should give 1 in every group.
    if not (flat > 0 and steep > 0 and middle > -2 * np.sqrt(flat * steep)):
        return None
    residuals = (terms @ (flat, middle, steep) - 1) * weights
    freedom = len(counts) - 3
    scatter = student_quantile(0.975, freedom) * np.sqrt(residuals @ residuals / freedom) / weights

    def estimate(value: float, gradient: Floats) -> Estimate:
        effects = gradient @ solver
        return Estimate(float(value), float(np.linalg.norm(effects * scatter) + np.abs(effects) @ lacks))

    period = nominal.period * (flat / steep) ** 0.25
    bend = middle / np.sqrt(flat * steep)
    damping = np.sqrt(bend + 2) / 2
    found = CornerFit(
        estimate(period, period / 4 * floats([1 / flat, 0, -1 / steep])),
        estimate(damping, floats([-bend / flat / 2, 1 / np.sqrt(flat * steep), -bend / steep / 2]) / (8 * damping)),
        float(np.sqrt(residuals @ residuals / (weights @ weights))) / 2,
    )
    return found if found.misfit <= _MOST_MISFIT and found.period.uncertainty <= _MOST_DOUBT * period else None
