"""Computes running integrals, and the running means of an RC filter."""

import numpy as np

from seisterm.core.trace import Floats, Samples, floats


def trapezoid(samples: Samples, interval: float) -> Floats:
    """Return the running integral from zero by the trapezoidal rule, for samples `interval` seconds apart."""
    x = floats(samples)
    return _accumulate((x[1:] + x[:-1]) * (interval / 2))


def three_point(samples: Samples, interval: float) -> Floats:
    """Return y[i] = y[i−1] + (3x[i] − x[i−1])·interval/2 from zero, with `interval` in seconds."""
    x = floats(samples)
    return _accumulate((3 * x[1:] - x[:-1]) * (interval / 2))


def _accumulate(increments: Floats) -> Floats:
    result = np.zeros(len(increments) + 1)
    np.cumsum(increments, out=result[1:])
    return result


def rc_lowpass(samples: Samples, memory: float) -> Floats:
    """Return y[i] = y[i−1] + (x[i] − y[i−1])/memory from x[0] on. `memory` is the time constant in samples."""
    from scipy import signal

    # Filtering the departure from x[0] keeps a constant exactly constant.
    first = float(samples[0])
    result: Floats = signal.lfilter([1 / memory], [1, 1 / memory - 1], floats(samples) - first)
    result += first
    return result


def rc_envelope(samples: Samples, memory: float) -> Floats:
    """Return the RC low-pass of |x|. All its terms are positive, so it decays towards zero and never below."""
    from scipy import signal

    magnitude = np.abs(floats(samples))
    keep = max(1 - 1 / memory, 0)
    return floats(signal.lfilter([1 / memory], [1, -keep], magnitude, zi=keep * magnitude[:1])[0])
