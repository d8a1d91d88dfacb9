"""Makes one period and damping of the fits to several stretches of a record."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core.trace import floats
from seisterm.dsp.estimates import Estimate, student
from seisterm.features.coil.method.response_fit import Fit

TRUSTED_MISFIT = 0.05
_VAGUER = 5  # A fit whose interval is so many times the best one's adds nothing.
_APART = 0.02


class Stretch(NamedTuple):
    """Samples without a gap, and the fit to them."""

    run: int  # Which of the record's runs without a gap it lies in.
    span: slice  # Within that run.
    fit: Fit
    answered: float  # The seconds that follow the first move of the current.
    of_steps: bool

    @property
    def vagueness(self) -> float:
        """Returns the relative errors of period and damping, taken together."""
        return math.hypot(*(error / value for value, error in (self.fit.period, self.fit.damping)))

    @property
    def is_whole(self) -> bool:
        """Returns whether the sensor has had a period in which to answer."""
        return self.answered >= self.fit.period.value


def best_of(stretches: Sequence[Stretch]) -> list[Stretch]:
    """Returns those that are about as good as the best, which comes first."""
    tolerated = max(2 * min(each.fit.misfit for each in stretches), TRUSTED_MISFIT)
    fitting = [each for each in stretches if each.fit.misfit <= tolerated]
    ordered = sorted([each for each in fitting if each.is_whole] or fitting, key=lambda each: each.vagueness)
    return [each for each in ordered if each.vagueness <= _VAGUER * ordered[0].vagueness]


def _mean(estimates: Sequence[Estimate]) -> Estimate:
    """Weights by the inverse variances. Where the values scatter beyond their intervals, the scatter counts."""
    values, errors = floats(estimates).T
    weights = 1 / (errors**2 + 1e-300)
    mean = float(np.average(values, weights=weights))
    scatter = np.sqrt(np.average((values - mean) ** 2, weights=weights) / (len(values) - 1))
    # With two or three values, Student's factor would make much of chance.
    factor = student(0.975, max(len(values) - 1, 4))
    return Estimate(mean, float(max(weights.sum() ** -0.5, factor * scatter)))


def combined(stretches: Sequence[Stretch]) -> Fit:
    """Returns the first one's fit, with the period and damping of all."""
    fits = [each.fit for each in stretches]
    if len(fits) == 1:
        return fits[0]
    return fits[0]._replace(period=_mean([f.period for f in fits]), damping=_mean([f.damping for f in fits]))


def dissenting(stretches: Sequence[Stretch]) -> Stretch | None:
    """Returns one that is clearly of another sensor than the first, or of the same after a change."""
    best = stretches[0].fit
    for other in stretches[1:]:
        for own, its in ((best.period, other.fit.period), (best.damping, other.fit.damping)):
            if abs(own.value - its.value) > _APART * own.value + 2 * (own.uncertainty + its.uncertainty):
                return other
    return None
