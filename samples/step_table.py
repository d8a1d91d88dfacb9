"""Simulates a seismometer on a step or tilt table that is worked by hand."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import signal

from seisterm.core.trace import Floats, Samples

_FINE_RATE = 1000
# From the softest end to the hardest. A "stop" arrives at speed, and a motor is "cruising" at a steady one.
Motion = Literal["cycloid", "least jerk", "cosine", "cruising", "stop"]


@dataclass(frozen=True)
class Table:
    tilt: bool = False
    period: float = 120.0
    damping: float = 0.707
    gain: float = 1500.0  # V/(m/s)
    microvolts: float = 2.384
    step: float = 1e-3  # m, or m/s² for a tilt.
    rate: int = 50
    directions: tuple[int, ...] = (1, -1) * 6
    lead: float = 15.0
    rests: tuple[float, float] = (5.0, 10.0)
    moves: tuple[float, float] = (0.8, 2.0)
    motion: Motion = "cycloid"
    microseism: float = 1e-7  # m/s, rms.
    vibration: float = 1e-7
    counts_noise: float = 3.0
    offset: float = 900.0
    drift: float = 0.3  # Counts a second.
    coupling: float = 0.0  # The table's tilt: m/s² for each m.
    ringing: float = 0.0  # Of the step.
    ringing_frequency: float = 4.0
    ringing_decay: float = 0.25  # Seconds to 1/e.
    ringing_rise: float = 0.05
    nonlinearity: float = 0.0  # The spring's quadratic term: m/s² for each m² of the mass's excursion.
    spoiled: tuple[tuple[int, float], ...] = ()  # Steps, each with its relative size.
    knocks: tuple[int, ...] = ()  # In the rests after these steps.


class Simulated(NamedTuple):
    counts: Samples
    times: Floats  # The middle of each move.


def _move(share: Floats, skew: float, motion: Motion) -> Floats:
    share = np.clip(share, 0, 1)
    if motion == "cruising":
        distance = np.cumsum(np.sin(np.pi / 2 * np.clip(np.minimum(share, 1 - share) / 0.08, 0, 1)) ** 2)
        return distance / distance[-1]
    share = share + skew * share * (1 - share)
    if motion == "least jerk":
        return share**3 * (10 - 15 * share + 6 * share**2)
    if motion == "cosine":
        return (1 - np.cos(np.pi * share)) / 2
    if motion == "stop":
        return (1 - np.cos(0.8 * np.pi * share)) / (1 - np.cos(0.8 * np.pi))
    return share - np.sin(2 * np.pi * share) / (2 * np.pi)


def _band_noise(random: np.random.Generator, count: int, low: float, high: float) -> Floats:
    frequencies = np.fft.rfftfreq(2 * count, 1 / _FINE_RATE)[1:]
    shape = 1 / np.sqrt((1 + (low / frequencies) ** 8) * (1 + (frequencies / high) ** 8))
    spectrum = shape * (random.standard_normal(count) + 1j * random.standard_normal(count))
    noise = np.fft.irfft(np.append(0, spectrum))[:count]
    return noise / noise.std()


def simulate(table: Table, seed: int) -> Simulated:
    random, count = np.random.default_rng(seed), len(table.directions)
    moves, rests = random.uniform(*table.moves, count), random.uniform(*table.rests, count)
    starts = table.lead + np.append(0, np.cumsum(moves + rests))
    time = np.arange(int(starts[-1] + 3) * _FINE_RATE) / _FINE_RATE
    position, shaking = np.zeros(len(time)), np.zeros(len(time))
    for number, (direction, start, move) in enumerate(zip(table.directions, starts, moves, strict=False)):
        size, near = (
            direction * table.step * dict(table.spoiled).get(number, 1),
            slice(*np.searchsorted(time, [start, start + 12])),
        )
        position[near] += size * _move((time[near] - start) / move, random.uniform(-0.5, 0.5), table.motion)
        position[near.stop :] += size
        since = np.maximum(time[near] - start - move, 0)
        envelope = np.exp(-since / table.ringing_decay) * (1 - np.exp(-since / table.ringing_rise)) ** 2
        ring = envelope * np.sin(2 * np.pi * table.ringing_frequency * since)
        shaking[near] += size * table.ringing * ring / (100 if table.tilt else 1)
        if number in table.knocks:
            since = time[near] - start - move - random.uniform(0.3, 0.7) * rests[number]
            shaking[near] += table.step * 0.004 * np.exp(-((since / 0.12) ** 2)) * np.sin(2 * np.pi * 6 * since)
    centre = random.uniform(0.12, 0.3)
    velocity = np.gradient(shaking + (0 if table.tilt else position), time[1])
    velocity += np.cumsum(position) * time[1] * (1 if table.tilt else table.coupling)
    noise = table.microseism * _band_noise(random, len(time), 0.7 * centre, 1.4 * centre)
    noise += table.vibration * _band_noise(random, len(time), 0.5, 0.4 * table.rate)
    omega = 2 * np.pi / table.period
    sensor = signal.bilinear_zpk([0, 0], np.roots([1, 2 * table.damping * omega, omega**2]), table.gain, _FINE_RATE)
    volts = signal.sosfilt(signal.zpk2sos(*sensor), velocity + noise * np.minimum(time, 1))
    if table.nonlinearity:
        mass = np.cumsum(volts) * time[1] / table.gain
        volts += signal.sosfilt(signal.zpk2sos(*sensor), table.nonlinearity * np.cumsum(mass**2) * time[1])
    sampled = slice(None, None, _FINE_RATE // table.rate)
    counts = volts[sampled] * 1e6 / table.microvolts + table.offset + table.drift * time[sampled]
    counts += table.counts_noise * random.standard_normal(len(counts))
    return Simulated(np.rint(counts).astype(np.int32), starts[:-1] + moves / 2)
