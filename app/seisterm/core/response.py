"""Instrument responses."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisterm.core import units
from seisterm.core.text import brief

Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class PolesAndZeros:
    """In rad/s. Called with frequencies in Hz."""

    zeros: tuple[complex, ...]
    poles: tuple[complex, ...]
    factor: float

    def __call__(self, frequencies: NDArray[Any]) -> Complexes:
        s = 2j * np.pi * frequencies
        value = np.full(s.shape, self.factor, np.complex128)
        for zero in self.zeros:
            value *= s - zero
        for pole in self.poles:
            value /= s - pole
        return value


@dataclass(frozen=True)
class Sensor:
    """H(s) = G·s²/(s² + 2hωs + ω²), in V/(m/s)."""

    period: float
    damping: float
    gain: float
    microvolts: float | None = None  # For each count, if a digitizer follows.

    @property
    def poles(self) -> tuple[complex, complex]:
        omega, root = 2 * math.pi / self.period, complex(self.damping**2 - 1) ** 0.5
        return omega * (root - self.damping), omega * (-root - self.damping)

    @property
    def response(self) -> Response:
        gain = self.gain * 1e6 / self.microvolts if self.microvolts else self.gain
        words = f"sensor of {brief(self.period, 6)} s, damping {brief(self.damping, 6)}, {brief(self.gain, 6)} V/(m/s)"
        words += f", {brief(self.microvolts, 6)} µV/count" if self.microvolts else ""
        output = units.COUNTS if self.microvolts else units.VOLTS
        return Response(words, units.VELOCITY, output, gain, PolesAndZeros((0, 0), self.poles, gain), self)


@dataclass(frozen=True, eq=False)
class Response:
    description: str
    input_unit: str  # Always SI.
    output_unit: str
    sensitivity: float  # Output for each unit of input, in the pass band.
    at: Callable[[NDArray[Any]], Complexes]  # The same at frequencies in Hz.
    sensor: Sensor | None = None

    def unit_behind(self, recorded: str) -> str | None:
        """The unit of a trace once corrected. It may have been integrated or differentiated, but nothing else."""
        for power in range(-3, 4):
            if units.product(self.output_unit, "s", power) == recorded:
                return units.product(self.input_unit, "s", power)
        return None
