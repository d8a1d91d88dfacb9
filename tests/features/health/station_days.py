"""Simulates a day of calibrations as a station records it, with a monitor that idles at a level of its own."""

import numpy as np
from scipy import signal

from tests.support import trace

RATE, PERIOD, DAMPING = 5, 30.0, 0.68
FINE = 4  # Simulated samples for each one recorded.
IDLE = -1.0  # In steps.


def _count(seconds):
    return round(seconds * RATE * FINE)


def rest(seconds):
    return np.zeros(_count(seconds))


def idle(seconds):
    """The coil is disconnected."""
    return np.full(_count(seconds), np.nan)


def step(seconds=90, height=1.0):
    return np.full(_count(seconds), height)


def sine(period, cycles, height=2.0):
    return height * np.sin(2 * np.pi * np.arange(_count(period * cycles)) / _count(period))


def telegraph(seconds, bit, seed=0, height=3.0):
    return np.repeat(np.random.default_rng(seed).choice([-height, height], round(seconds / bit)), _count(bit))


def connected(*signals):
    return np.concatenate([idle(40), rest(100), *signals, rest(120), idle(40)])


def sensor_output(current, period=PERIOD, damping=DAMPING):
    omega = 2 * np.pi / period
    sections = signal.zpk2sos(
        *signal.bilinear_zpk([0], np.roots([1, 2 * damping * omega, omega**2]), omega, RATE * FINE)
    )
    return signal.sosfilt(sections, current)


def day(*parts, seed=0, noise=1e-3, only_connected=False, **sensor):
    """The input and the output. The mass also answers the coil's being connected, with a hundredth of a step."""
    random = np.random.default_rng(seed)
    current = np.concatenate(parts)
    is_idle = np.isnan(current)
    output = sensor_output(np.where(is_idle, 0.01, current), **sensor)
    monitor, output = (
        signal.resample_poly(x, 1, FINE, padtype="edge", window=("kaiser", 9))
        for x in (np.where(is_idle, IDLE, current), output)
    )
    monitor = np.rint(1e5 * monitor + 5 * random.standard_normal(len(monitor)))
    output = np.rint(1e6 * (output + noise * random.standard_normal(len(output))))
    coil = trace(monitor, RATE, id="XX.TEST..BC0")
    if only_connected:
        coil = coil.keeping(np.convolve(~is_idle[::FINE], np.ones(40 * RATE), "same") > 0)
    return coil, trace(output, RATE, id="XX.TEST.00.BHZ")


def with_gap(record, start, seconds):
    times = np.arange(len(record.samples)) / RATE
    return record.keeping((times < start) | (times >= start + seconds))


def random_day(seed):
    """Some of all signals in any order, with gaps anywhere. Returns the traces and the periods of the tones."""
    random = np.random.default_rng(seed)
    calibrations = [
        [step()],
        [step(60, -1), rest(70), step(80)],
        [sine(20, 10)],
        [sine(4, 40, 6)],
        [telegraph(3000, 2, seed)],
        [telegraph(300, 0.4, seed)],
    ]
    chosen = random.permutation(6)[: random.integers(2, 7)]
    parts = [x for number in chosen for x in (idle(random.uniform(0, 2000)), connected(*calibrations[number]))]
    coil, output = day(*parts, seed=seed, only_connected=bool(seed % 2))
    for _ in range(random.integers(0, 4)):
        output = with_gap(output, random.uniform(0, len(output.samples) / RATE), random.uniform(1, 30))
    return (coil, output), set(chosen.tolist())
