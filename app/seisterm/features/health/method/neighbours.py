"""Holds a channel against the other components of its sensor, and against the sensors beside it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from seisterm.features.health.method.examination import Examination
from seisterm.features.health.method.findings import Finding

_FEELS_TILT = 10  # Hz. Below this rate the blocks are long enough to take in the horizontals' slow noise.
_BEYOND_TILT = 30


class Company(NamedTuple):
    """Only channels that move are in it."""

    fellows: Sequence[Examination]
    neighbours: Sequence[Examination]

    def shares(self, saw: Callable[[Examination], np.ndarray], count: int) -> np.ndarray:
        """For each of `count` cases, whether all fellows saw it too, or any neighbour."""
        shared = np.zeros(count, bool)
        if count and self.fellows:
            shared |= np.all([saw(fellow) for fellow in self.fellows], axis=0)
        if count and self.neighbours:
            shared |= np.any([saw(neighbour) for neighbour in self.neighbours], axis=0)
        return shared


def _sizes(each: Examination) -> np.ndarray:
    sensitivity = abs(each.like.response.sensitivity) if each.like and each.like.response else 1
    return np.array([each.amplitude / sensitivity, (each.roughness + 1e-300) / sensitivity])


def weakness(own: Examination, fellows: Sequence[Examination]) -> list[Finding]:
    """The odd one out is named, so it must differ from each of the others.

    On soft ground or a roof, the vertical is weaker by nature.
    """
    if (like := own.like) is None:
        return []
    alike = [
        _sizes(f) for f in fellows if f.like and (f.like.unit, not f.like.response) == (like.unit, not like.response)
    ]
    if not alike:
        return []

    def exceeds(factors: np.ndarray, limit: float) -> bool:
        is_tilt = like.rate < _FEELS_TILT and factors[1] < limit and factors[0] < _BEYOND_TILT
        return bool(factors[0] > limit and not is_tilt)

    weaker = np.min(alike, axis=0) / _sizes(own)
    if exceeds(weaker, 8 if like.dip else 5):
        return [Finding("weak", True, f"{weaker[0]:.0f} times weaker than its fellows")]
    stronger = _sizes(own) / np.max(alike, axis=0)
    if len(alike) > 1 and exceeds(stronger, 6):
        return [Finding("weak", True, f"its fellows are {stronger[0]:.0f} times weaker")]
    return []
