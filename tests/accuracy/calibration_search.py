"""Counts how often the search finds exactly the calibrations of a simulated station, and health finds no fault.

Run it with `python -m tests.accuracy.calibration_search`.
"""

import numpy as np
from scipy import signal

from seisterm.features.coil.calibrations import find_calibrations
from tests.features.coil.cards import mark, marked
from tests.support import report, state_of, trace

DRAWS = 200
# The period in seconds, the rate in Hz, and the channel's first two letters.
SENSORS = [(0.22, 200, "EH"), (1, 100, "EH"), (1, 50, "SH"), (30, 40, "BH"), (120, 20, "BH"), (360, 10, "BH")]


def _signal(kind, period, rate, random):
    seconds = np.arange(round(period * rate * random.uniform(15, 40))) / rate
    if kind == "step":
        hold = np.ones(round(max(period * random.uniform(1.5, 5), 3) * rate))
        return np.concatenate([hold, 0 * hold, -hold]) if random.random() < 0.3 else hold
    if kind == "sine":
        return np.sin(2 * np.pi * seconds / max(period * random.choice([0.05, 0.3, 1]), 8 / rate))
    seconds = np.arange(max(len(seconds), 60 * rate)) / rate
    if random.random() < 0.3:
        return signal.chirp(seconds, 0.2 / period, seconds[-1], min(10 / period, rate / 5), "logarithmic", phi=-90)
    bit = max(round(period * rate / random.choice([5, 30, 300])), 1)
    return np.repeat(random.choice([-1.0, 1.0], len(seconds) // bit), bit)


def drawn_station(seed):
    """Return a monitor and two sensors, and the kind and the letter of each calibration in order."""
    random = np.random.default_rng(seed)
    period, rate, code = SENSORS[seed % len(SENSORS)]
    kinds = random.permutation(["step", "sine", "random"])[: random.integers(0, 4)].tolist()
    pause = np.zeros(round(max(8 * period, 300) * rate))
    parts, marks = [pause], []
    for kind in kinds:
        current = _signal(kind, period, rate, random) * random.uniform(0.1, 1)
        name = "PSEUDORANDOM" if kind == "random" else kind.upper()
        marks.append(mark(name, sum(map(len, parts)) / rate, len(current) / rate, InputChannel=f"{code[0]}C0"))
        parts += [current, pause]
    current = np.concatenate(parts)
    omega = 2 * np.pi / period
    poles = np.roots([1, 2 * random.uniform(0.4, 0.8) * omega, omega**2])
    answer = signal.sosfilt(signal.zpk2sos(*signal.bilinear_zpk([0], poles, omega, rate)), current)
    microseism = signal.butter(2, [0.1, 0.4], "bandpass", fs=rate, output="sos")
    ground = signal.sosfilt(microseism, random.standard_normal((3, len(current))))
    ground *= 10 ** random.uniform(2, 3.3) / ground.std()
    driven = "ZNE" if random.random() < 0.5 else "Z"

    def recorded(name, values, noise):
        return trace(np.rint(values + noise * random.standard_normal(len(values))).astype(np.int32), rate, name)

    traces = [recorded(f"XX.A..{code[0]}C0", 1e6 * current, 10 ** random.uniform(0, 3))]
    for location in ("00", "10"):
        for component, motion in zip("ZNE", ground, strict=True):
            is_driven = location == "00" and component in driven
            traces.append(recorded(f"XX.A.{location}.{code}{component}", 2e6 * is_driven * answer + motion, 20))
    traces[1] = marked(traces[1], *(each for each in marks if random.random() < 0.4))
    return traces, [(kind, name) for kind in kinds for name in "BCD"[: len(driven)]]


def outcome(seed):
    """Return whether the right calibrations are found with their coil, and whether health finds no fault."""
    traces, truth = drawn_station(seed)
    found = find_calibrations(state_of(*traces).workspace.by_letter)
    is_right = [(each.kind, each.sensor) for each in found] == truth and all(each.coil for each in found)
    return is_right, not any(channel.findings for channel in report("check", *traces).channels)


if __name__ == "__main__":
    right, sound = np.sum([outcome(seed) for seed in range(DRAWS)], axis=0)
    print(f"Of {DRAWS} stations, {right} have exactly their calibrations found, and {sound} no finding")
