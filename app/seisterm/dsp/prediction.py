"""Carries a record on beyond its ends, by linear prediction."""

import numpy as np

from seisterm.core.trace import Floats, floats

_MOST_ORDER = 64
_SAMPLES_A_TERM = 8
_LEARNED_FROM = 1 << 14  # Samples.
_EXPLAINED = 1e-14  # Of the energy. What is left below that is rounding.


def _error_filter(samples: Floats) -> Floats:
    """Return the prediction-error filter, with a leading 1, by Burg's method, whose predictions never run away."""
    forward, backward = samples[1:], samples[:-1]
    terms = np.ones(1)
    least = _EXPLAINED * (samples @ samples)
    for _ in range(min(_MOST_ORDER, len(samples) // _SAMPLES_A_TERM)):
        energy = forward @ forward + backward @ backward
        if energy <= least:
            break
        reflection = -2 * (forward @ backward) / energy
        terms = np.append(terms, 0)
        terms += reflection * terms[::-1]
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
    return floats(terms)


def continuation(samples: Floats, count: int) -> Floats:
    """Return so many further samples of a record without an offset. They fade to zero along half a cosine."""
    from scipy import signal

    terms = _error_filter(samples[-_LEARNED_FROM:])
    if len(terms) == 1 or not count:
        return np.zeros(count)
    state = signal.lfiltic([1], terms, samples[: -len(terms) : -1])
    predicted = signal.lfilter([1], terms, np.zeros(count), zi=state)[0]
    # Rounding can still put a pole of a pure tone or a ramp just outside the circle.
    reach = 2 * max(samples.max(), -samples.min())
    return floats(np.clip(np.nan_to_num(predicted), -reach, reach) * np.cos(np.pi / 2 * np.arange(count) / count) ** 2)
