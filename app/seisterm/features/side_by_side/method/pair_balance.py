"""Tells unequal gains in a pair of horizontals from a ground that moves more one way.

A gain raises one trace by the same factor at every frequency. The ground's preference changes with the sources of its
noise, from one octave to the next.
"""

from typing import NamedTuple

import numpy as np

from seisterm.core.trace import Floats, floats
from seisterm.dsp import spectra
from seisterm.dsp.cross_spectra import CrossSpectra

_GROUND = 0.8  # The coherence from which a frequency shows the ground, and not the sensors' own noise.
_FEWEST_BINS = 3  # In an octave.
_FEWEST_OCTAVES = 3  # For an imbalance to count as steady.
_LARGE = np.log(1.2)  # The ground seldom gives this in every octave, beyond what it varies by between them.
_NOTABLE = np.log(1.1)  # Nor this, if it is the same in all.
_SLACK = 0.1  # The share of an imbalance by which the sensors' noise may lessen it in an octave.


class Imbalance(NamedTuple):
    ratio: float  # Of the second trace's amplitude to the first one's.
    band: tuple[float, float]  # Over which it holds, in Hz.
    is_gain: bool  # If not, it is small enough for the ground to give.


def _shows_ground(cross: CrossSpectra) -> np.typing.NDArray[np.bool_]:
    """Returns the frequencies at which the pair together explains the third trace."""
    matrix = cross.matrix
    first, second, third = (cross.power(row) for row in range(3))
    across = matrix[1, 2] - matrix[1, 0] * matrix[0, 2] / first
    explained = spectra.power(matrix[0, 2]) / first + spectra.power(across) / (second * (1 - cross.coherence(0, 1)))
    return np.asarray(explained >= _GROUND * third)


def _octaves(cross: CrossSpectra, origin: float) -> Floats:
    """Returns a row for each octave that shows the ground: its ends in Hz, ln(second/first), and the error of that."""
    numbers = np.floor(np.log2(cross.frequencies / origin))
    logs = np.log(cross.power(1) / cross.power(0)) / 2
    is_ground = _shows_ground(cross) & np.isfinite(logs)
    rows = []
    for number in np.unique(numbers):
        inside = numbers == number
        chosen = inside & is_ground
        if chosen.sum() >= max(_FEWEST_BINS, inside.sum() / 3):
            # Each power has about half as many independent values as sections times bins, for the taper and overlap.
            rows.append(
                [*cross.frequencies[chosen][[0, -1]], logs[chosen].mean(), (chosen.sum() * cross.count) ** -0.5]
            )
    return floats(rows).reshape(-1, 4)


def _mean(octaves: Floats) -> tuple[float, float]:
    """Returns the weighted mean of the logarithms, and its standard error."""
    weights = octaves[:, 3] ** -2
    return float(np.average(octaves[:, 2], weights=weights)), float(weights.sum() ** -0.5)


def _as_imbalance(octaves: Floats, is_gain: bool) -> Imbalance:
    return Imbalance(float(np.exp(_mean(octaves)[0])), (float(octaves[0, 0]), float(octaves[-1, 1])), is_gain)


def imbalance(cross: CrossSpectra, low: float) -> Imbalance | None:
    """Returns the imbalance that holds in all octaves, if one does.

    The traces are the pair and a horizontal beside them. `low` is where the microseism's band begins, in Hz.
    """
    octaves = _octaves(cross, low)
    # Further down, tilt moves each horizontal in its own way, and could hide a gain.
    upper = octaves[octaves[:, 0] >= low / 2]
    if len(upper):
        mean, error = _mean(upper)
        sizes = np.sign(mean) * upper[:, 2]
        least, most = (sizes + 2 * upper[:, 3]).min(), (sizes - 2 * upper[:, 3]).max()
        if abs(mean) > max(_LARGE, 4 * error) and least > _LARGE + max(most - least, 0):
            return _as_imbalance(upper, True)
    if len(octaves) >= _FEWEST_OCTAVES:
        mean, error = _mean(octaves)
        if abs(mean) > 4 * error and (np.abs(octaves[:, 2] - mean) < 3 * octaves[:, 3] + _SLACK * abs(mean)).all():
            return _as_imbalance(octaves, abs(mean) > max(_NOTABLE, 5 * error))
    return None
