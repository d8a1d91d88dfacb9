"""Simulates sensors that stand together in a vault, and calibrations through their coils."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from seisterm.core.response import Complexes, Sensor
from seisterm.core.trace import Floats

Density = Callable[[Floats], Floats]  # One-sided, of frequencies in Hz.
NOMINAL = Sensor(120, 0.707, 1500, 2.384, poles=(-60 + 70j, -60 - 70j), gain_frequency=1)
MEASURED = replace(NOMINAL, poles=(-52 + 81j, -52 - 81j))


def microseism(frequencies: Floats) -> Floats:
    """Of velocity at a coastal site, in (m/s)²/Hz."""
    peak = 10 ** (-11.5) * np.exp(-((np.log(frequencies / 0.18) / 0.35) ** 2))
    return (
        peak + (10**-14.6 * (1 + (0.01 / frequencies) ** 2) + 10**-14 * frequencies**2) / (2 * np.pi * frequencies) ** 2
    )


@dataclass(frozen=True)
class Motion:
    """A sum of sines, so that it is known exactly at any time and rate."""

    seconds: float
    amplitudes: Complexes  # At 1/seconds, 2/seconds and so on.

    @classmethod
    def random(cls, random: np.random.Generator, seconds: float, highest: float, density: Density) -> "Motion":
        frequencies = np.arange(1, int(seconds * highest)) / seconds
        real, imaginary = random.standard_normal((2, len(frequencies)))
        return cls(seconds, (real + 1j * imaginary) * np.sqrt(density(frequencies) / seconds))

    @property
    def frequencies(self) -> Floats:
        return np.arange(1, len(self.amplitudes) + 1) / self.seconds

    def through(self, response: Callable[[Floats], Complexes]) -> "Motion":
        return replace(self, amplitudes=self.amplitudes * response(self.frequencies))

    def plus(self, other: "Motion") -> "Motion":
        return replace(self, amplitudes=self.amplitudes + other.amplitudes)

    def turned(self, east: "Motion", azimuth: float) -> "Motion":
        """This is the motion to the north."""
        radians = np.radians(azimuth)
        return replace(self, amplitudes=np.cos(radians) * self.amplitudes + np.sin(radians) * east.amplitudes)

    def sampled(self, rate: float, start: float = 0.0) -> Floats:
        count = round(self.seconds * rate)
        shifted = self.amplitudes * np.exp(2j * np.pi * self.frequencies * start)
        return np.fft.irfft(np.append(0, shifted[: (count - 1) // 2]), count) * count / 2


def knock(count: int, rate: float, at: float, size: float, decay: float = 40.0) -> Floats:
    """What a bump against the sensor leaves, in seconds and counts."""
    since = np.maximum(np.arange(count) / rate - at, 0)
    return size * np.exp(-since / decay) * (np.sin(since / decay * 4) + 0.3 * np.sin(1.3 * since))


def coil_response(sensor: Sensor) -> Callable[[Floats], Complexes]:
    """To the coil's signal, which acts as acceleration."""
    return lambda frequencies: sensor.shape(frequencies) / (2j * np.pi * frequencies) / sensor.sensitivity


def sine_calibration(
    sensor: Sensor, tones: Sequence[tuple[float, float, float]], rate: float, pause: float
) -> tuple[Floats, Floats]:
    """The input and the output, without noise. A tone is its period, cycles and amplitude, and starts at once."""
    fine = 10 * rate
    silence = np.zeros(round(pause * fine))
    parts = [silence]
    for period, cycles, amplitude in tones:
        parts += [amplitude * np.sin(2 * np.pi * np.arange(round(period * cycles * fine)) / (fine * period)), silence]
    coil = np.concatenate(parts)
    count = 1 << int(len(coil) + 8 * sensor.period * fine).bit_length()  # Room for the sensor to come to rest.
    frequencies = np.maximum(np.fft.rfftfreq(count, 1 / fine), 1e-12)
    output = np.fft.irfft(np.fft.rfft(coil, count) * coil_response(sensor)(frequencies))[: len(coil)]
    return signal.resample_poly(coil, 1, 10), signal.resample_poly(output, 1, 10)
