"""Simulated accelerograms whose ground motion is known, with the faults of a raw recording."""

from typing import NamedTuple

import numpy as np
from scipy import integrate, signal

from tests.support import gappy, noise, report, trace

FAULTS = ("offset", "tilt", "noise", "late trigger", "two events")


def shaking(rng, rate, seconds, onset, duration, corner, peak):
    """Windowed noise with Brune's spectrum, as in Boore's stochastic method. Its displacement ends at rest."""
    time = np.arange(round(seconds * rate)) / rate
    frequency = np.fft.rfftfreq(len(time), 1 / rate)
    shape = np.exp(-np.pi * rng.uniform(0.02, 0.06) * frequency) / (1 + (frequency / corner) ** 2)
    shape *= frequency / np.hypot(frequency, corner / 5) / np.hypot(1, (frequency / (0.3 * rate)) ** 6)
    since = np.maximum(time - onset, 0) / (0.25 * duration)
    envelope = since**3 / (0.1 + since**2) * np.exp(-since)
    displacement = envelope * np.fft.irfft(np.fft.rfft(rng.normal(size=len(time))) * shape, len(time))
    acceleration = np.gradient(np.gradient(displacement))
    return acceleration * peak / np.abs(acceleration).max()


def quake(seed, peak=1.0):
    """80 s at 100 Hz, with the onset at 20 s."""
    return shaking(np.random.default_rng(seed), 100, 80, 20, 8, 0.8, peak)


def sensor(station="TEST", seed=0):
    """Its east, north and vertical components in m/s², each with an offset and slight noise."""
    return [
        trace(
            quake(seed + n) + 0.05 * (n + 1) + 1e-4 * noise(8000, seed + n + 9), unit="m/s^2", id=f"XX.{station}..HN{c}"
        )
        for n, c in enumerate("ENZ")
    ]


def two_events(code="E", seed=0):
    """One channel's triggered records, an hour apart. The second is a tenth as strong."""
    parts = [(3600 * n, quake(seed + n, 0.1**n) + 0.05 + 3e-4 * noise(8000, n + 9)) for n in range(2)]
    return gappy(*parts, unit="m/s^2", id=f"XX.TEST..HN{code}")


class Simulated(NamedTuple):
    rate: float
    truth: np.ndarray
    recorded: np.ndarray
    missed: int  # Samples of the truth before the first recorded one.

    def peaks(self, highpass, lowpass, order=4):
        """Of the truth in that band, by SciPy, while the recorder ran."""
        pad = round(10 * self.rate / highpass)
        motion = np.pad(self.truth, pad)
        for kind, corner in (("highpass", highpass), ("lowpass", lowpass)):
            if corner:
                motion = signal.sosfiltfilt(signal.butter(order, corner, kind, fs=self.rate, output="sos"), motion)
        peaks = []
        for _ in range(3):
            peaks.append(np.abs(motion[pad + self.missed : -pad]).max())
            motion = integrate.cumulative_trapezoid(motion, dx=1 / self.rate, initial=0)
        return peaks


def simulated(seed, faults=()):
    """Every record has an offset and some noise; `faults` make them large."""
    rng = np.random.default_rng(seed)
    rate = float(rng.choice([100, 200]))
    size = rng.uniform()
    onset = rng.uniform(8, 30)
    duration = 4 + 20 * size
    peak = 10 ** rng.uniform(-1, 0.7)
    second = onset + duration * rng.uniform(2, 4) + 10
    seconds = (second if "two events" in faults else onset) + duration * rng.uniform(2.5, 4) + 15
    truth = shaking(rng, rate, seconds, onset, duration, 1.5 * 0.1**size, peak)
    if "two events" in faults:
        truth += shaking(rng, rate, seconds, second, duration, 1.5 * 0.1**size, peak * 10 ** rng.uniform(-0.7, 0.5))
    level = peak * 10 ** (rng.uniform(-2.5, -1.8) if "noise" in faults else rng.uniform(-4.5, -3))
    wander = np.cumsum(rng.normal(size=len(truth))) * rng.uniform(0, 0.3) / rate
    recorded = truth + level * (rng.normal(size=len(truth)) + wander)
    recorded += rng.normal() * (0.5 if "offset" in faults else 0.01)
    if "tilt" in faults:
        since = np.arange(len(truth)) / rate - onset - rng.uniform(0.1, 0.7) * duration
        step = np.clip(since / rng.choice([0.01, 1, duration / 3]), 0, 1)
        recorded += step * rng.choice([-1, 1]) * peak * 10 ** rng.uniform(-3.5, -1.5)
    missed = round((onset + rng.uniform(0, 0.25) * duration) * rate) if "late trigger" in faults else 0
    return Simulated(rate, truth, recorded[missed:], missed)


def is_right(record):
    """Whether `intensity` has PGA and PGV within 5%, and PGD within 25%, of the truth in the band that it keeps."""
    (row,) = report("intensity", trace(record.recorded, record.rate, unit="m/s^2")).findings()["rows"]
    if row["pga"] is None:
        return False
    ratios = np.divide([row["pga"], row["pgv"], row["pgd"]], record.peaks(row["highpass"], row["lowpass"]))
    return bool((np.abs(ratios - 1) < (0.05, 0.05, 0.25)).all())
