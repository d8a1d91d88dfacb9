"""Removes a record's baseline: its mean, or a parabola in velocity as the USGS program BAP does."""

import numpy as np

from seisterm.core.trace import Floats, Samples, Trace, floats
from seisterm.dsp.calculus import trapezoid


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
