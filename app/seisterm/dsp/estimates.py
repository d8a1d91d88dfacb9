"""Gives a measured value with its 95% interval."""

import math
from typing import NamedTuple

import numpy as np

from seisterm.core.text import brief, with_uncertainty
from seisterm.core.trace import Floats

_MOST_DIGITS = 5  # No sensor holds its constants better, whatever the formal error of one record.


class Estimate(NamedTuple):
    value: float
    uncertainty: float  # Half the 95% interval.

    def rounded(self, finest: float = 0.0) -> tuple[float, float, int]:
        """Return the value, an uncertainty that covers the whole interval about it, and their number of decimals.

        They end at the uncertainty's second digit, or at the decimal place of `finest` if that comes earlier.
        """
        step = max(self.uncertainty / 10, finest, abs(self.value) / 10**_MOST_DIGITS * 10) or 1
        decimals = -math.floor(math.log10(step) + 1e-9)
        value = round(self.value, decimals) + 0.0
        steps = math.ceil((self.uncertainty + abs(value - self.value)) * 10.0**decimals - 1e-9)
        return value, max(steps, 1) / 10.0**decimals, decimals

    def words(self, finest: float = 0.0) -> str:
        """Return 'value ± uncertainty', rounded to no more than five digits, and never to a narrower interval."""
        if not math.isfinite(self.value + self.uncertainty):
            return with_uncertainty(*self)
        value, uncertainty, decimals = self.rounded(finest)
        power = 0
        if not -3 <= decimals <= 8:
            power = math.floor(math.log10(max(abs(value), uncertainty)))
        text = " ± ".join(f"{number / 10.0**power:.{max(decimals + power, 0)}f}" for number in (value, uncertainty))
        return f"({text})e{power}" if power else text

    def bare(self, finest: float = 0.0) -> str:
        """Return the value alone, down to the uncertainty's first digit."""
        if not math.isfinite(self.value + self.uncertainty):
            return brief(self.value)
        value, _, decimals = self.rounded(max(finest, self.uncertainty))
        return f"{value:.{max(decimals, 0)}f}" if decimals <= 8 else brief(value, _MOST_DIGITS)


def student_quantile(probability: float, freedom: float) -> float:
    """Return the quantile of Student's t distribution with so many degrees of freedom."""
    from scipy import special

    return float(special.stdtrit(freedom, probability))


def mean_of(values: Floats) -> Estimate:
    error = float(values.std(ddof=1) / np.sqrt(len(values)))
    return Estimate(float(values.mean()), student_quantile(0.975, len(values) - 1) * error)
