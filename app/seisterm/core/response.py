"""Describes instrument responses, as functions of frequency and as poles and zeros."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core import units
from seisterm.core.text import brief, counted

Complexes = NDArray[np.complex128]
TransferFunction = Callable[[NDArray[Any]], Complexes]  # Of frequencies in Hz.

USABLE_SHARE = 0.4  # As a share of the rate, how far up a digitizer's filters leave the signal as it is.


@dataclass(frozen=True)
class PolesAndZeros:
    """Evaluates factor·Π(s − zero)/Π(s − pole) at frequencies in Hz. Poles and zeros are in rad/s."""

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


class Roots(NamedTuple):
    """Holds a response's analogue poles and zeros, in rad/s."""

    zeros: tuple[complex, ...]
    poles: tuple[complex, ...]
    frequency: float | None = None  # In Hz, where its gain is stated.
    microvolts: float | None = None  # For each count, if the digitizer's part of the gain is known.

    @property
    def shape(self) -> PolesAndZeros:
        return PolesAndZeros(self.zeros, self.poles, 1)


@dataclass(frozen=True)
class Sensor:
    """Models a seismometer as H(s) = G·s²/(s² + 2hωs + ω²) in V/(m/s), times any further poles and zeros."""

    period: float  # Seconds.
    damping: float  # As a share of critical damping.
    gain: float  # V/(m/s).
    microvolts: float | None = None  # For each count, if a digitizer follows.
    poles: tuple[complex, ...] = ()  # The further ones, in rad/s.
    zeros: tuple[complex, ...] = ()
    gain_frequency: float | None = None  # In Hz, where the further ones leave the gain as it is.
    band: tuple[float, float] | None = None  # Where the model is known to hold.
    label: str | None = None

    @property
    def scaling_frequency(self) -> float:
        return self.gain_frequency or max(1, 15 / self.period)

    @property
    def _further_factor(self) -> float:
        if not self.poles and not self.zeros:
            return 1.0
        (value,) = PolesAndZeros(self.zeros, self.poles, 1)(np.array([self.scaling_frequency]))
        return math.copysign(1 / abs(value), value.real)

    @property
    def sensitivity(self) -> float:
        return self.gain * 1e6 / self.microvolts if self.microvolts else self.gain

    @property
    def shape(self) -> PolesAndZeros:
        """Return the transfer function from m/s, with all poles and zeros and any digitizer's gain."""
        omega = 2 * math.pi / self.period
        root = complex(self.damping**2 - 1) ** 0.5
        poles = (omega * (root - self.damping), omega * (-root - self.damping), *self.poles)
        return PolesAndZeros((0, 0, *self.zeros), poles, self.sensitivity * self._further_factor)

    @property
    def description(self) -> str:
        words = [f"{self.label or 'sensor'} of {brief(self.period, 6)} s", f"damping {brief(self.damping, 6)}"]
        words.append(f"{brief(self.gain, 6)} V/(m/s)")
        if self.poles or self.zeros:
            words.append(f"{counted(len(self.shape.poles), 'pole')} in all")
        if self.microvolts:
            words.append(f"{brief(self.microvolts, 6)} µV/count")
        return ", ".join(words)

    @property
    def response(self) -> Response:
        return Response(
            description=self.description,
            input_unit=units.VELOCITY,
            output_unit=units.COUNTS if self.microvolts else units.VOLTS,
            sensitivity=self.sensitivity,
            at=self.shape,
            sensor=self,
            band=self.band,
            roots=Roots(self.shape.zeros, self.shape.poles, self.gain_frequency, self.microvolts),
        )


@dataclass(frozen=True, eq=False)
class Response:
    description: str
    input_unit: str  # Always SI.
    output_unit: str
    sensitivity: float  # Output for each unit of input, in the pass band.
    at: TransferFunction  # The complex output for each unit of input, at frequencies in Hz.
    sensor: Sensor | None = None
    band: tuple[float, float] | None = None  # In Hz, where it is known to hold, if that has limits.
    roots: Roots | None = None  # If poles and zeros describe all of its analogue part.
    stop_band: float = math.inf  # In Hz, where the digitizer's filters begin to pass next to nothing.
    doubts: tuple[str, ...] = ()  # What its test found. They are repeated with every result that uses it.
    for_rate: Callable[[float], Response] | None = None  # If it depends on the rate at which the trace was recorded.
    original: Any = None  # As ObsPy holds it, if it was read through ObsPy.
    file: Path | None = None  # The metadata that it came from.
    polynomial: tuple[float, ...] = ()  # The input in rising powers of the output, for a sensor described that way.
    is_remainder: bool = False  # Whether it is what is left of a response once its gain has been divided out.
    is_gain_alone: bool = False  # Whether it is only the gain of a fuller response.
    saved_as: str = ""  # The name of the saved sensor that it comes from.

    @property
    def gain_words(self) -> str:
        return gain_words(self.sensitivity, self.input_unit, self.output_unit)

    @property
    def kind(self) -> tuple[str, str, tuple[float, ...]]:
        """Return what two responses must share before their values can be compared: units and polynomial."""
        return self.input_unit, self.output_unit, self.polynomial

    def remainder(self, level: float) -> Response:
        """Return the response of samples that have been divided by that gain."""
        return replace(
            self,
            description=f"rest of the {self.description}",
            output_unit=self.input_unit,
            sensitivity=1.0,
            at=partial(scaled, self.at, 1 / level),
            sensor=None,
            roots=self.roots and self.roots._replace(microvolts=None),
            for_rate=None,
            original=None,
            polynomial=(),
            is_remainder=True,
            is_gain_alone=False,
        )

    def gain_alone(self, level: float) -> Response:
        """Return a response that has that gain at every frequency."""
        description = self.description if self.is_gain_alone else f"gain of the {self.description}"
        flat = PolesAndZeros((), (), level)
        return Response(
            description, self.input_unit, self.output_unit, level, flat, doubts=self.doubts, is_gain_alone=True
        )

    def reversed_in_time(self) -> Response:
        """Return the response of samples in reverse order, which has the opposite phase."""
        return replace(self, at=partial(_conjugated, self.at), sensor=None, roots=None, for_rate=None, original=None)

    def corrected_unit(self, recorded: str) -> str | None:
        """Return the unit after correction, or None unless `recorded` is the output, its integral or derivative."""
        for power in range(-3, 4):
            if units.product(self.output_unit, "s", power) == recorded:
                return units.product(self.input_unit, "s", power)
        return None


def scaled(response: TransferFunction, factor: float, frequencies: NDArray[Any]) -> Complexes:
    """Return the response's values times the factor."""
    return response(frequencies) * factor


def _conjugated(response: TransferFunction, frequencies: NDArray[Any]) -> Complexes:
    return response(frequencies).conj()


def gain_words(gain: float, input_unit: str, output_unit: str) -> str:
    return f"{brief(gain, 6)} {output_unit}/({input_unit})"


def responses_agree(first: Response | None, second: Response | None, rate: float) -> bool:
    """Return whether both are missing, or within 0.1% in size and phase over the top four usable decades."""
    if first is None or second is None:
        return first is second
    if first.kind != second.kind:
        return False
    highest = USABLE_SHARE * rate
    frequencies = np.geomspace(highest / 1e4, highest, 25)
    return bool(np.allclose(first.at(frequencies), second.at(frequencies), rtol=1e-3, atol=0))
