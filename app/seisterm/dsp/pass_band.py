"""Finds where a response is flat, its gain there, and its polarity."""

import math
from typing import NamedTuple

import numpy as np

from seisterm.core.response import TransferFunction
from seisterm.core.trace import Floats, floats

_POINTS_A_DECADE = 24
_RIPPLE = 1.2  # The greatest gain in a flat band, over the least.
_NARROWEST = 2.0  # Its upper end over its lower.
_LOWEST = 1e-3  # Hz, unless the channel itself is slower.


class PassBand(NamedTuple):
    low: float  # Hz.
    high: float
    gain: float  # The median, without its sign.

    @property
    def centre(self) -> float:
        return math.sqrt(self.low * self.high)


def _grid(highest: float, lowest: float | None) -> Floats:
    lowest = lowest or min(_LOWEST, highest / 100)
    return floats(np.geomspace(lowest, highest, round(_POINTS_A_DECADE * math.log10(highest / lowest)) + 1))


def pass_band(response: TransferFunction, highest: float, lowest: float | None = None) -> PassBand | None:
    """Return the widest flat band up to `highest` Hz, or None if none is as wide as an octave."""
    frequencies = _grid(highest, lowest)
    with np.errstate(all="ignore"):
        gains = np.abs(response(frequencies))
    widest = slice(0, 0)
    for first in range(len(gains)):
        rest = gains[first:]
        flat = np.maximum.accumulate(rest) < _RIPPLE * np.minimum.accumulate(rest)
        count = int(np.count_nonzero(np.logical_and.accumulate(flat)))
        if count > widest.stop - widest.start:
            widest = slice(first, first + count)
    band = frequencies[widest]
    if not len(band) or band[-1] < _NARROWEST * band[0]:
        return None
    return PassBand(float(band[0]), float(band[-1]), float(np.median(gains[widest])))


def polarity(response: TransferFunction, frequency: float) -> int | None:
    """Return the response's sign, 1 or −1, or None if its phase at that frequency does not tell.

    A sensor's phase leads by a quarter turn for each power of frequency with which its gain rises. What is left is
    its sign, so an accelerometer described in metres is not taken for a reversed one.
    """
    with np.errstate(all="ignore"):
        below, value, above = response(frequency * np.array([1 / 1.5, 1, 1.5]))
        slope = np.log(abs(above) / abs(below)) / np.log(1.5**2)
        agreement = np.cos(np.angle(value) - np.pi / 2 * slope)
    if not abs(agreement) > 0.5:
        return None
    return 1 if agreement > 0 else -1


def peak_band(response: TransferFunction, highest: float) -> PassBand | None:
    """Return the band within 3 dB of the peak, for a response that is nowhere flat; None if it only rises or falls."""
    frequencies = _grid(highest, None)
    gains = np.nan_to_num(np.abs(response(frequencies)))
    if int(gains.argmax()) in (0, len(gains) - 1):
        return None
    near = gains >= gains.max() / math.sqrt(2)
    return PassBand(float(frequencies[near][0]), float(frequencies[near][-1]), float(np.median(gains[near])))
