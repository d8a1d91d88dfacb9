"""Removes a record's baseline: its mean, a least-squares line or polynomial, or a parabola in velocity."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from seisterm.core.trace import Floats, Samples, Trace, floats
from seisterm.dsp.filters import trapezoid
from seisterm.runtime.jobs import checkpoint

Positions = Callable[[int, int], Floats]  # Gives the x of a range of samples. The fitted ones lie from −1 to 1.
_CHUNK = 1 << 13
_WELL_CONDITIONED = 1e5


def _chunks(span: slice) -> Iterator[tuple[int, int]]:
    for low in range(span.start, span.stop, _CHUNK):
        checkpoint()
        yield low, min(low + _CHUNK, span.stop)


def fit_polynomial(samples: Samples, span: slice, positions: Positions, degree: int) -> Floats:
    """Return the `degree + 1` Legendre coefficients that fit `samples[span]` best, at their `positions`."""
    # A Legendre basis is well conditioned, and chunks keep it small in memory.
    level = float(samples[span].mean(dtype=np.float64))

    def equations() -> Iterator[tuple[Floats, Floats]]:
        for low, high in _chunks(span):
            yield floats(legendre.legvander(positions(low, high), degree)), floats(samples[low:high]) - level

    gram, moments = np.zeros((degree + 1, degree + 1)), np.zeros(degree + 1)
    for basis, values in equations():
        gram += basis.T @ basis
        moments += values @ basis
    if np.linalg.cond(gram) < _WELL_CONDITIONED:
        coefficients = np.linalg.solve(gram, moments)
    else:
        # Long gaps make the basis nearly dependent; QR is slower but does not square that.
        triangle: Any = np.zeros((0, degree + 2))
        for basis, values in equations():
            triangle = np.linalg.qr(np.vstack([triangle, np.column_stack([basis, values])]), mode="r")
        coefficients = np.linalg.lstsq(triangle[:, :-1], triangle[:, -1])[0]
    coefficients[0] += level
    return np.asarray(coefficients, np.float64)


def without_polynomial(samples: Samples, positions: Positions, coefficients: Floats) -> Floats:
    result = np.empty(len(samples))
    for low, high in _chunks(slice(0, len(samples))):
        basis = legendre.legvander(positions(low, high), len(coefficients) - 1)
        result[low:high] = samples[low:high] - basis @ coefficients
    return result


def without_line(rows: Samples) -> Floats:
    """Return each row, along the last axis, less its least-squares line."""
    time = np.arange(rows.shape[-1]) - (rows.shape[-1] - 1) / 2
    result: Floats = rows - rows.mean(axis=-1, keepdims=True, dtype=np.float64)
    result -= (result @ time / (time @ time or 1))[..., None] * time
    return result


def without_velocity_parabola(acceleration: Floats, interval: float, onset: float) -> Floats:
    """Return the acceleration less the derivative of v = c1·t + c2·t², fitted to its velocity as in the USGS's BAP.

    `interval` is in seconds. The fit and the correction begin at `onset`, in seconds after the first sample.
    """
    first = int(np.ceil(onset / interval - 1e-6))
    if len(acceleration) - first < 3:
        return acceleration
    velocity = trapezoid(acceleration, interval)[first:]
    length = len(acceleration) * interval - onset
    time = (np.arange(first, len(acceleration)) * interval - onset) / length
    square = time * time
    mixed = time @ square
    c1, c2 = np.linalg.solve([[time @ time, mixed], [mixed, square @ square]], [time @ velocity, square @ velocity])
    result = acceleration.copy()
    result[first:] -= (c1 + 2 * c2 * time) / length
    return result


def without_mean(trace: Trace, span: slice) -> Trace:
    """Return the trace less the mean of that span."""
    samples = trace.samples.astype(np.float64)
    samples -= samples[span].mean()
    return trace.with_samples(samples)


def centred(samples: Samples) -> Floats:
    """Return the samples less their mean."""
    return floats(np.subtract(samples, samples.mean(dtype=np.float64), dtype=np.float64))
