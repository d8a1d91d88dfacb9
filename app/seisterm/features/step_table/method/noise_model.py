"""The noise in the rests, as a sum of simple kinds whose levels are fitted by maximum likelihood.

The kinds are white noise, its repeated integrals (which is what restoring makes of a digitizer's noise), and narrow
bands for the microseism. All are for series of bin means, and are blind to polynomials below the given order.
"""

from collections.abc import Sequence
from math import comb

import numpy as np

from seisterm.core.trace import Floats, floats

_MICROSEISM_PERIODS = (2.0, 3.5, 5.5, 8.0, 14.0)
_ITERATIONS = 80
LONGEST_STRETCH = 40  # Bins.


def _kinds(lags: Floats, order: int, bin_seconds: float) -> Floats:
    """Each kind's covariance at these lags; for the integrals, the generalised one."""
    powers = 2 * np.arange(order)[:, None] + 1
    signs = (-1.0) ** np.arange(order)[:, None]
    integrals = signs * (np.abs(lags + 1) ** powers - 2 * np.abs(lags) ** powers + np.abs(lags - 1) ** powers)
    cycles = lags * bin_seconds / np.array(_MICROSEISM_PERIODS)[:, None]
    return np.vstack([integrals, np.cos(2 * np.pi * cycles) * np.exp(-0.7 * cycles**2)])


def _levels(stretches: Sequence[Floats], order: int, bin_seconds: float) -> Floats:
    """Differencing makes the stretches stationary, so one Cholesky factor whitens them all."""
    series = [np.diff(stretch, order) for stretch in stretches if len(stretch) > order]
    size = max(map(len, series), default=0)
    if not any(values.any() for values in series):
        return floats(np.eye(order + len(_MICROSEISM_PERIODS))[0] * 1e-60)
    data, present = np.zeros((2, size, len(series)))
    for column, values in enumerate(series):
        data[: len(values), column], present[: len(values), column] = values, 1
    stencil = [(-1) ** (k + order) * comb(2 * order, k) for k in range(2 * order + 1)]
    raw = _kinds(np.arange(-order, size + order, dtype=np.float64), order, bin_seconds)
    differenced = np.array([np.convolve(kind, stencil, "valid") for kind in raw])
    shapes = differenced[:, np.abs(np.subtract.outer(np.arange(size), np.arange(size)))].reshape(len(raw), -1)
    levels = np.sum(data**2) / present.sum() / len(raw) / np.maximum(shapes[:, 0], 1e-4)
    for _ in range(_ITERATIONS):
        # A trace of white noise keeps the matrix positive in floating point.
        levels[0] = max(levels[0], 1e-11 * levels[order:].sum(), 1e-7 * float(levels @ shapes[:, 0]) / shapes[0, 0])
        whitening = np.linalg.inv(np.linalg.cholesky((levels @ shapes).reshape(size, size)))
        scores = whitening.T @ (present * (whitening @ data))
        expected = (whitening.T * present.sum(axis=1)) @ whitening
        levels *= np.sqrt(np.abs(shapes @ (scores @ scores.T).ravel() / (shapes @ expected.ravel())))
    return floats(levels)


def covariance(stretches: Sequence[Floats], order: int, bin_seconds: float, lags: int) -> Floats:
    """At lags of 0 up to `lags` bins, from stretches at rest."""
    parts = [part for each in stretches for part in np.array_split(each, -(-len(each) // LONGEST_STRETCH))]
    return _levels(parts, order, bin_seconds) @ _kinds(np.arange(lags, dtype=np.float64), order, bin_seconds)
