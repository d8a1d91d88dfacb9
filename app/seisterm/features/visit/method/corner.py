"""Gives a sensor's corner as poles, and its gain in the flat band beside that corner."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.response import Complexes, PolesAndZeros, Roots, TransferFunction
from seisterm.core.trace import Floats, floats
from seisterm.dsp.correction import MOTIONS, motion_conversion, pass_band
from seisterm.dsp.estimates import Estimate

_HIGHEST = 100.0  # Hz, up to which the flat band is sought. It is the same for all of a sensor's streams.
_AS_FLAT = 0.01  # A frequency lies in the flat band if the gain there is within this share of the band's.


def corner_poles(period: float, damping: float) -> tuple[complex, complex]:
    """Return the roots of s² + 2hωs + ω² in rad/s, for a period in seconds. The upper or the slower one is first."""
    omega = 2 * math.pi / period
    apart = complex(math.sqrt(damping**2 - 1)) if damping >= 1 else complex(0, math.sqrt(1 - damping**2))
    return omega * (-damping + apart), omega * (-damping - apart)


def corner_errors(period: Estimate, damping: Estimate) -> list[complex]:
    """Return for each of the corner's poles how far both intervals together move its real and its imaginary part."""
    middle = np.array(corner_poles(period.value, damping.value))
    by_period = corner_poles(period.value + period.uncertainty, damping.value) - middle
    by_damping = corner_poles(period.value, damping.value + damping.uncertainty) - middle
    return list(np.hypot(by_period.real, by_damping.real) + 1j * np.hypot(by_period.imag, by_damping.imag))


class FlatBand(NamedTuple):
    """Says for which quantity a sensor is flat, and on which side of its corner."""

    described: str  # The unit that its response takes.
    unit: str
    is_above_corner: bool

    @classmethod
    def of(cls, roots: Roots | None, described: str) -> "FlatBand":
        """Return the band by the zeros at the origin: in velocity, a seismometer has two, and an accelerometer one."""
        if roots is None:
            return cls(described, described, False)
        zeros = roots.zeros.count(0) - roots.poles.count(0)
        if described not in MOTIONS.values():
            return cls(described, described, zeros >= 2)
        in_velocity = zeros + list(MOTIONS.values()).index(described) - 1
        if in_velocity == 1:
            return cls(described, units.ACCELERATION, False)
        return cls(described, units.VELOCITY if in_velocity >= 0 else described, in_velocity >= 2)

    def without_corner(self, response: TransferFunction, corner: Sequence[complex]) -> TransferFunction:
        """Return the response to the flat quantity, with the corner's poles, in rad/s, divided out."""
        if self.is_above_corner:
            shape = PolesAndZeros((0,) * len(corner), tuple(corner), 1)
        else:
            shape = PolesAndZeros((), tuple(corner), math.prod(map(abs, corner)))

        def rest(frequencies: Floats) -> Complexes:
            to_flat = motion_conversion(frequencies, self.unit, self.described)
            return np.asarray(response(frequencies) * to_flat / shape(frequencies))

        return rest


def size_at(response: TransferFunction, frequency: float) -> float:
    """Return the response's magnitude at that frequency in Hz."""
    with np.errstate(all="ignore"):
        return float(abs(response(floats([frequency]))[0]))


def flat_frequency(response: TransferFunction, stated: float | None) -> float:
    """Return the `stated` frequency in Hz if it lies in the response's flat band, and else that band's middle."""
    band = pass_band(response, _HIGHEST)
    if band is None or (stated and abs(size_at(response, stated) / band.gain - 1) <= _AS_FLAT):
        return stated or 1.0
    return band.centre
