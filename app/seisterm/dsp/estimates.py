"""Gives a measured value with its 95% interval."""

from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats


class Estimate(NamedTuple):
    value: float
    uncertainty: float  # Half the 95% interval.


def student_quantile(probability: float, freedom: float) -> float:
    """Return the quantile of Student's t distribution with so many degrees of freedom."""
    from scipy import special

    return float(special.stdtrit(freedom, probability))


def mean_of(values: Floats) -> Estimate:
    error = float(values.std(ddof=1) / np.sqrt(len(values)))
    return Estimate(float(values.mean()), student_quantile(0.975, len(values) - 1) * error)
