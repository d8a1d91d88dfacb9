"""Fits least-squares polynomials, in a Legendre basis and in chunks: well conditioned, and small in memory."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from seisterm.core.trace import Floats, Samples, floats
from seisterm.runtime.jobs import checkpoint

Positions = Callable[[int, int], Floats]  # Gives the x of a range of samples. The fitted ones lie from −1 to 1.
_CHUNK = 1 << 13
_WELL_CONDITIONED = 1e5


def _chunks(span: slice) -> Iterator[tuple[int, int]]:
    for low in range(span.start, span.stop, _CHUNK):
        checkpoint()
        yield low, min(low + _CHUNK, span.stop)


def fit(samples: Samples, span: slice, positions: Positions, degree: int) -> Floats:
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


def subtract(samples: Samples, positions: Positions, coefficients: Floats) -> Floats:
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
