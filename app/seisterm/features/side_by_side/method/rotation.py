"""Finds how two sensors' horizontals lie against each other, and the one fault that explains most of it.

Directions are in degrees clockwise. Those that a sensor should have, by its metadata or its codes, are its bearings.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from seisterm.core.trace import Floats, floats
from seisterm.dsp.cross_spectra import CrossSpectra
from seisterm.features.side_by_side.method.azimuth import MICROSEISM, Orientation, pair_coherence, turn

_FEWEST_BINS = 8
_MOST_BINS = 160
_AMPLE_COHERENCE = 0.98
_SKEWED = 1.5  # Degrees off a right angle, from which the other sensor's gains are suspected.
_FAULT = 0.03  # The error in radians, or in the logarithm of a gain, that counts as half a fault.
_SKEW_WEIGHT = 1.5  # A sensor's axes are less often wrong than its gains.
_MARGIN = 0.25  # Faults, by which the reference must be the simpler culprit.
_CLEARER = 2.0  # Degrees, by which its being miswired must fit better.
_OPPOSED = 135.0  # Degrees.


def unit_vectors(directions: Sequence[float]) -> Floats:
    """Return a row of north and east for each direction."""
    radians = np.radians(directions)
    return floats(np.column_stack([np.cos(radians), np.sin(radians)]))


def clearest_band(cross: CrossSpectra, low: float, high: float) -> tuple[float, float]:
    """Return the band within those Hz in which the first two traces explain the third best.

    The microseism is preferred, since its long waves move both sensors alike however they are coupled.
    """
    frequencies = cross.frequencies
    shares = np.nan_to_num(pair_coherence(cross))
    first, end = np.searchsorted(frequencies, [max(low, 3 * frequencies[0]), high], "right").tolist()
    bands = []
    for start in (MICROSEISM[0], *np.geomspace(frequencies[0], frequencies[-1], 30)):
        since, until = np.searchsorted(frequencies, [start, start * MICROSEISM[1] / MICROSEISM[0]]).tolist()
        since = max(since, first)
        until = min(until, end, since + _MOST_BINS)
        if until - since >= _FEWEST_BINS:
            share = min(float(shares[since:until].mean()), _AMPLE_COHERENCE)
            bands.append((share, (float(frequencies[since]), float(frequencies[until - 1]))))
    return max(bands, key=lambda each: each[0])[1] if bands else (low, high)


def whitened(cross: CrossSpectra) -> CrossSpectra:
    """Return the spectra with the first two traces' power made even, so that no machine's line decides alone."""
    return cross.divided([np.sqrt(cross.power(0) + cross.power(1)) + 0j] * len(cross.transforms))


def _axis_turns(found: Sequence[Orientation], bearings: Sequence[float]) -> Floats:
    """Return each axis's turn from its bearing, apart from whole right angles."""
    return turn(4 * floats(bearings), 4 * floats([each.azimuth.value for each in found])) / 4


def _skew(found: Sequence[Orientation], bearings: Sequence[float]) -> float:
    return abs(float(turn(*(4 * _axis_turns(found, bearings))))) / 4


def is_skewed(found: Sequence[Orientation], bearings: Sequence[float]) -> bool:
    """Return whether two axes surely lie at another angle than their bearings do."""
    return _skew(found, bearings) > _SKEWED + max(each.azimuth.uncertainty for each in found)


def _faults(found: Sequence[Orientation], bearings: Sequence[float], are_stated: bool) -> float:
    """Return how many faults the pair must have if the other sensor is right, with small errors as fractions."""
    least_turn = np.abs(_axis_turns(found, bearings)).min() if are_stated else 0
    errors = floats(
        [*np.radians([_skew(found, bearings), least_turn]), np.log(found[0].gain.size / found[1].gain.size)]
    )
    return float(errors**2 / (errors**2 + _FAULT**2) @ (_SKEW_WEIGHT, 1, 1))


def is_simpler(
    found: Sequence[Orientation],
    bearings: Sequence[float],
    other: Sequence[Orientation],
    other_bearings: Sequence[float],
    are_stated: bool,
) -> bool:
    """Return whether the pair that was `found` needs clearly fewer faults than the `other`, each seen from the other.

    Unequal gains in one pair make a pair that stands askew to it seem skewed, turned and unequal all at once.
    """
    return _faults(found, bearings, are_stated) + _MARGIN < _faults(other, other_bearings, are_stated)


def seen_from_the_other(
    directions: Sequence[float], bearings: Sequence[float], other_bearings: Sequence[float]
) -> list[float]:
    """Return where the other sensor's components point, given the `directions` of this one's as that one sees them."""
    if len(directions) == 1:
        return [(other - directions[0] + bearings[0]) % 360 for other in other_bearings]
    north, east = (unit_vectors(other_bearings) @ np.linalg.pinv(unit_vectors(directions)) @ unit_vectors(bearings)).T
    return list((np.degrees(np.arctan2(east, north)) % 360).tolist())


class Wiring(NamedTuple):
    """Describes how the unknown's horizontals are connected, as against the reference's."""

    directions: Sequence[float]  # Of each, once the fault is mended.
    fault: Literal["", "reversed", "swapped"] = ""
    faulty: tuple[int, ...] = ()  # The numbers of the components, among those of the sensor that has the fault.
    is_in_reference: bool = False


def _mirrorings(directions: Sequence[float], reference: Sequence[float]) -> Iterator[Wiring]:
    """Yield each single fault that makes a pair lie the wrong way round."""
    first, second = directions
    yield Wiring([first, second + 180], "reversed", (1,))
    yield Wiring([first + 180, second], "reversed", (0,))
    yield Wiring([second, first], "swapped", (0, 1))
    for number, kept in enumerate(reference[::-1]):
        yield Wiring([2 * kept - each for each in directions], "reversed", (number,), True)
    yield Wiring([sum(reference) - each for each in directions], "swapped", (0, 1), True)


def wiring_of(
    directions: Sequence[float], bearings: Sequence[float], reference: Sequence[float], is_upside_down: bool
) -> Wiring:
    """Return the wiring that leaves the unknown's horizontals least turned from their bearings.

    `reference` has the reference's bearings. Two reversed horizontals record what a sensor does that is turned round,
    so they count as reversed only if the vertical is too, which `is_upside_down` says.
    """
    turns = turn(floats(bearings), floats(directions))
    if len(directions) == len(reference) == 2 and abs(turn(*turns)) > 90:

        def cost(wiring: Wiring) -> float:
            left = np.abs(turn(floats(bearings), floats(wiring.directions))).mean()
            return float(left) + _CLEARER * wiring.is_in_reference

        return min(_mirrorings(directions, reference), key=cost)
    if (np.abs(turns) > _OPPOSED).all() and (is_upside_down or len(directions) == 1):
        return Wiring([each + 180 for each in directions], "reversed", tuple(range(len(directions))))
    return Wiring(directions)
