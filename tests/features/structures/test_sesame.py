"""The SESAME limits that depend on f0, as in the guidelines of 2004.

They leave open to which side a boundary belongs. There, these tests agree with hvsrpy's `sesame.py`.
"""

import numpy as np
import pytest

from seisterm.features.structures.method.site_response import HvCurve, sesame

# f0 in Hz; the limit on σ_A from f0/2 to 2·f0; ε/f0; and θ.
LIMITS = [
    (0.05, 3, 0.25, 3.0),
    (0.199, 3, 0.25, 3.0),
    (0.2, 3, 0.20, 2.5),
    (0.201, 3, 0.20, 2.5),
    (0.499, 3, 0.20, 2.5),
    (0.5, 3, 0.15, 2.0),
    (0.501, 2, 0.15, 2.0),
    (0.999, 2, 0.15, 2.0),
    (1.0, 2, 0.10, 1.78),
    (1.001, 2, 0.10, 1.78),
    (1.999, 2, 0.10, 1.78),
    (2.0, 2, 0.05, 1.58),
    (2.001, 2, 0.05, 1.58),
    (20.0, 2, 0.05, 1.58),
]


def verdicts(f0, spread=1.1, scatter=0.01):
    """Return whether each criterion is met, by its name in the guidelines, for a curve that peaks at f0.

    σ_A is `spread` at every frequency. Three sections have peaks whose standard deviation is `scatter` times f0.
    """
    frequencies = f0 * np.array([0.25, 0.5, 1 - scatter, 1, 1 + scatter, 2, 4])
    ratios = 1 + 4 * np.eye(7)[2:5]
    curve = HvCurve(frequencies, ratios, mean=ratios[1], spread=np.full(7, spread))
    names = [f"reliable {n}" for n in ("i", "ii", "iii")] + [f"clear {n}" for n in ("i", "ii", "iii", "iv", "v", "vi")]
    return {name: criterion.met for name, criterion in zip(names, sesame(curve, 3, 600), strict=True)}


@pytest.mark.parametrize(("f0", "sigma_a", "epsilon", "theta"), LIMITS)
@pytest.mark.parametrize(("share", "is_met"), [(0.999, True), (1.001, False)])
def test_each_limit_is_that_of_the_peaks_frequency(f0, sigma_a, epsilon, theta, share, is_met):
    assert verdicts(f0, spread=share * sigma_a)["reliable iii"] is is_met
    assert verdicts(f0, scatter=share * epsilon)["clear v"] is is_met
    assert verdicts(f0, spread=share * theta)["clear vi"] is is_met
