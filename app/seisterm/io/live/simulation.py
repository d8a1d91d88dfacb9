"""Simulates a station: a broadband sensor that has just been on a step table, and someone who stamps on the floor."""

import math
import time
from collections.abc import Iterator
from itertools import count

import numpy as np
from pymseed import DataEncoding, MS3Record

from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, floats
from seisterm.io.live.feed import Feed, Sink
from seisterm.io.live.records import Record, decode

PERIOD = 120.0
DAMPING = 0.707
GENERATOR_CONSTANT = 1492.0  # V/(m/s)
MICROVOLTS = 2.384
STEP = 1e-3  # m
PAST = 180  # Seconds that it has recorded when it starts.
_RATE = 100
_MOVES = [(20 + 9 * number + number * 7 % 3, 1.2 + 0.2 * (number % 4)) for number in range(10)]  # Start and length.
_FIRST_STAMP = PAST - 14
_BETWEEN_STAMPS = 19
_COUNTS = GENERATOR_CONSTANT * 1e6 / MICROVOLTS  # For 1 m/s.
_STATE = {"VMU": 4, "VMV": -7, "VMW": 2, "VEP": 86, "VKI": 21, "VCQ": 100}  # In a Quanterra's counts.
_BETWEEN_STATES = 10  # Seconds.


def _table_velocity(times: Floats) -> Floats:
    velocity = np.zeros(len(times))
    for number, (start, length) in enumerate(_MOVES):
        share = np.clip((times - start) / length, 0, 1)
        velocity += (-1) ** number * STEP / length * (1 - np.cos(2 * np.pi * share))
    return velocity


def _floor_velocity(times: Floats, component: int, random: np.random.Generator) -> Floats:
    swell = np.sin(2 * np.pi * 0.16 * times + 2 * component) + 0.6 * np.sin(2 * np.pi * 0.21 * times + component)
    since = np.where(times >= _FIRST_STAMP, (times - _FIRST_STAMP - 0.3) % _BETWEEN_STAMPS, np.inf).clip(0, 20)
    stamp = np.exp(-since / 0.35) * np.sin(2 * np.pi * (14, 9, 11)[component] * since)
    return floats(2e-7 * swell + 5e-8 * random.standard_normal(len(times)) + (-6e-6, 3e-6, -2e-6)[component] * stamp)


class _Sensor:
    """Filters velocity by s²/(s² + 2hω·s + ω²), through the bilinear transform."""

    def __init__(self) -> None:
        k = math.pi / PERIOD / _RATE
        self._weights = 1 + 2 * DAMPING * k + k * k, 2 * k * k - 2, 1 - 2 * DAMPING * k + k * k
        self._inputs = [0.0, 0.0]
        self._outputs = [0.0, 0.0]

    def answer(self, velocity: Floats) -> Floats:
        now, last, before = self._weights
        inputs = [*self._inputs, *velocity.tolist()]
        outputs = self._outputs
        for drive in np.diff(inputs, 2).tolist():
            outputs.append((drive - last * outputs[-1] - before * outputs[-2]) / now)
        self._inputs = inputs[-2:]
        self._outputs = outputs[-2:]
        return np.array(outputs[2:])


def _records(code: str, rate: float, start: int, counts: Floats) -> list[Record]:
    header = MS3Record(reclen=512, encoding=DataEncoding.STEIM2)
    header.formatversion = 2
    header.sourceid = f"FDSN:XX_DEMO__{'_'.join(code)}"
    header.samprate = rate
    header.starttime = start
    return list(map(decode, header.generate(np.rint(counts).astype(np.int32), "i")))


def _seconds(start: int) -> Iterator[list[Record]]:
    """Yield the records of each second in turn."""
    random = np.random.default_rng(19)
    vertical = _Sensor()
    for second in count():
        times = second + np.arange(_RATE) / _RATE
        records: list[Record] = []
        for component, code in enumerate("ZNE"):
            velocity = _floor_velocity(times, component, random)
            if code == "Z":
                velocity += vertical.answer(_table_velocity(times))
            records += _records(f"HH{code}", _RATE, start + second * SECOND, velocity * _COUNTS)
        if second % _BETWEEN_STATES == 0:
            for code, counts in _STATE.items():
                records += _records(code, 1 / _BETWEEN_STATES, start + second * SECOND, floats([counts]))
        yield records


class SimulatedFeed(Feed):
    name = "simulated station"

    def run(self, sink: Sink) -> None:
        now = time.time_ns()
        began = time.monotonic() - now % SECOND / SECOND - PAST
        for ends_at, records in enumerate(_seconds((now // SECOND - PAST) * SECOND), 1):
            if self.stopped.wait(max(began + ends_at - time.monotonic(), 0)):
                return
            for record in records:
                sink.take(record)
