"""Groups a response's poles and zeros as they can move: alone on the real axis, or as a pair."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from seisterm.core.response import Roots, Sensor
from seisterm.core.text import brief
from seisterm.core.trace import Floats

_LEAST_DAMPING = 1e-4


class RootGroup(NamedTuple):
    kind: Literal["pole", "zero"]
    places: tuple[int, ...]  # In the list of its kind.
    values: tuple[complex, ...]  # In rad/s.

    @property
    def names(self) -> list[str]:
        return [f"{self.kind[0]}{place + 1}" for place in self.places]

    @property
    def omega(self) -> float:
        return float(math.prod(map(abs, self.values)) ** (1 / len(self.values)))

    @property
    def frequency(self) -> float:
        return self.omega / (2 * math.pi)

    @property
    def damping(self) -> float:
        """Return a pair's damping, as a share of critical."""
        return abs(sum(self.values).real) / (2 * self.omega)

    def moved(self, changes: Floats) -> "RootGroup":
        """Return the group with `changes` added to ln ω and, for a pair, to ln h. It keeps its side of the plane."""
        if not changes.any():
            return self
        if len(self.values) == 1:
            return self._replace(values=(self.values[0] * math.exp(changes[0]),))
        omega = self.omega * math.exp(changes[0])
        damping = max(self.damping, _LEAST_DAMPING) * math.exp(changes[1])
        middle = math.copysign(damping, self.values[0].real or -1)
        apart = complex(damping**2 - 1) ** 0.5 * (1 if self.values[0].imag >= 0 else -1)
        apart = complex(apart.real) if damping >= 1 else complex(0, apart.imag)
        return self._replace(values=(omega * (middle + apart), omega * (middle - apart)))


def _grouped(kind: Literal["pole", "zero"], roots: Sequence[complex]) -> list[RootGroup]:
    groups = []
    left = [place for place, root in enumerate(roots) if root]
    while left:
        place = left.pop(0)
        root = complex(roots[place])
        mates = [other for other in left if abs(roots[other] - root.conjugate()) <= 0.01 * abs(root)]
        if mates:  # A double real root counts as a pair too, so that it can part either way.
            left.remove(mates[0])
            groups.append(RootGroup(kind, (place, mates[0]), (root, complex(roots[mates[0]]))))
        else:
            groups.append(RootGroup(kind, (place,), (root,)))
    return groups


def groups_of(roots: Roots) -> list[RootGroup]:
    """Return the groups of all roots but those at the origin, which say what kind of sensor it is."""
    return [*_grouped("pole", roots.poles), *_grouped("zero", roots.zeros)]


def with_groups(roots: Roots, groups: Sequence[RootGroup]) -> Roots:
    lists = {"pole": list(roots.poles), "zero": list(roots.zeros)}
    for group in groups:
        for place, value in zip(group.places, group.values, strict=True):
            lists[group.kind][place] = value
    return roots._replace(zeros=tuple(lists["zero"]), poles=tuple(lists["pole"]))


def regrouped(group: RootGroup, roots: Roots) -> RootGroup:
    """Return the group with the values that stand in its places among those roots."""
    values = roots.poles if group.kind == "pole" else roots.zeros
    return group._replace(values=tuple(complex(values[place]) for place in group.places))


def listing(groups: Sequence[RootGroup]) -> str:
    ordered = sorted(groups, key=lambda group: group.omega)
    return "; ".join(f"{','.join(group.names)} at {brief(group.frequency, 3)} Hz" for group in ordered)


def corner_of(poles: Sequence[complex]) -> RootGroup | None:
    """Return the lowest pair, or else the two lowest real poles."""
    groups = sorted(_grouped("pole", poles), key=lambda group: group.omega)
    if len(groups) > 1 and len(groups[0].places) == len(groups[1].places) == 1:
        first, second = groups[:2]
        return RootGroup("pole", first.places + second.places, first.values + second.values)
    return next((group for group in groups if len(group.places) == 2), None)


def as_sensor(roots: Roots, gain: float) -> Sensor | None:
    """Return the sensor, or None unless the roots are a velocity sensor's: two zeros at the origin, and a corner."""
    corner = corner_of(roots.poles)
    if corner is None or roots.zeros.count(0) < 2 or not all(pole.real < 0 for pole in roots.poles):
        return None
    zeros = sorted(map(complex, roots.zeros), key=abs)[2:]
    poles = [complex(pole) for place, pole in enumerate(roots.poles) if place not in corner.places]
    frequency = roots.frequency if poles or zeros else None
    return Sensor(1 / corner.frequency, corner.damping, gain, roots.microvolts, tuple(poles), tuple(zeros), frequency)
