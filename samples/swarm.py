"""Simulates what one station records of an earthquake swarm, with the true times of P and S."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seisterm.core.time import SECOND, parse_iso
from seisterm.core.trace import Floats, Trace

_FIRST = parse_iso("2024-03-01T12:00:00") or 0
_RATE = 100.0
_SECONDS = 16


class Recording(NamedTuple):
    traces: list[Trace]
    p_time: int
    s_time: int


def _arrival(random: np.random.Generator, time: Floats, onset: float, frequency: float) -> Floats:
    """A damped swing that begins upward, and a weaker coda after it."""
    since = np.maximum(time - onset, 0)
    swing = np.sin(2 * np.pi * frequency * since) * np.exp(-2.5 * frequency * since)
    frequencies = np.fft.rfftfreq(len(time), time[1])
    band = np.exp(-(((frequencies - frequency) / (0.4 * frequency)) ** 2))
    coda = np.fft.irfft(np.fft.rfft(random.standard_normal(len(time))) * band, len(time))
    return swing / swing.max() + 0.12 * coda / coda.std() * (1 - np.exp(-4 * since)) * np.exp(-since / 1.5)


def _noise(random: np.random.Generator, time: Floats) -> Floats:
    """Microseisms that dwarf the earthquakes, and a pump's hum."""
    waves = ((900, random.uniform(0.15, 0.25)), (300, random.uniform(0.3, 0.45)), (25, 33.0))
    tones = sum(size * np.sin(2 * np.pi * (frequency * time + random.random())) for size, frequency in waves)
    return tones + 3 * random.standard_normal(len(time))


def recordings(count: int, seed: int, p_sign: int = 1, s_sign: int = -1) -> Iterator[Recording]:
    """One fault patch makes them all, so they share their polarities: P's on Z, and S's on the horizontals."""
    random = np.random.default_rng(seed)
    time = np.arange(round(_SECONDS * _RATE)) / _RATE
    start = _FIRST
    for _ in range(count):
        p_onset = random.uniform(4, 6)
        s_onset = p_onset + random.uniform(2, 3)
        size = random.uniform(200, 500)
        traces = []
        for channel, p_share, s_share in (("HHZ", 1, 0.35), ("HHN", 0.25, 1.6), ("HHE", 0.2, 1.1)):
            p_wave = p_sign * p_share * _arrival(random, time, p_onset, 5)
            s_wave = s_sign * s_share * _arrival(random, time, s_onset, 3.5)
            counts = np.rint(size * (p_wave + s_wave) + _noise(random, time)).astype(np.int32)
            traces.append(Trace.whole(f"XX.DEMO..{channel}", _RATE, counts, start))
        yield Recording(traces, start + round(p_onset * SECOND), start + round(s_onset * SECOND))
        start += int(random.integers(600, 7200)) * SECOND
