"""Lower rates. The first output sample is at the time of the first input sample."""

from functools import lru_cache

import numpy as np

from seisterm.core.trace import Floats, Samples, floats
from seisterm.dsp.convolution import convolve

MODES = ("antialias", "max", "average", "none")
HALF_LENGTH = 33  # Of the anti-alias filter, in samples at the lower rate.
CUTOFF = 0.9  # Of the lower Nyquist frequency.
KAISER_BETA = 10.2


@lru_cache(maxsize=2)
def _antialias(factor: int) -> Floats:
    """Flat to 0.8 of the new Nyquist frequency, and 100 dB down from it on."""
    from scipy import signal

    return floats(signal.firwin(2 * HALF_LENGTH * factor + 1, CUTOFF / factor, window=("kaiser", KAISER_BETA)))


def decimated(samples: Samples, factor: int, mode: str) -> Samples:
    if mode == "none":
        return samples[::factor]
    if mode == "antialias":
        # Mirrored ends keep an offset from ringing.
        half = HALF_LENGTH * factor
        return convolve(np.pad(samples, half, "reflect"), _antialias(factor), 2 * half)[: len(samples) : factor]
    edges = np.arange(0, len(samples), factor)
    magnitudes = np.abs(floats(samples))
    if mode == "average":
        return floats(np.add.reduceat(magnitudes, edges) / np.diff(edges, append=len(samples)))
    blocks = np.pad(magnitudes, (0, -len(samples) % factor)).reshape(-1, factor)
    largest: Samples = samples[edges + blocks.argmax(axis=1)]
    return largest
