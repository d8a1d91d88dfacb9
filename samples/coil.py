"""Simulates a seismometer that is driven through its calibration coil."""

import numpy as np
from scipy import signal

from seisterm.core.trace import Floats, Samples

KINDS = ("sweep", "random", "steps", "step")
_OVERSAMPLING = 8


def _coil_signal(kind: str, time: Floats, period: float, random: np.random.Generator) -> Floats:
    share = time / time[-1]
    if kind == "sweep":
        return signal.chirp(time, 0.2 / period, time[-1], 5 / period, "logarithmic", phi=-90) * signal.windows.tukey(
            len(time), 0.05
        )
    if kind == "random":
        return random.choice([-1.0, 1.0], int(12 * time[-1] / period) + 1)[(12 * time / period).astype(int)]
    onsets = (np.array([0.1, 0.32, 0.55, 0.8]) if kind == "steps" else np.array([0.2])) + random.uniform(-0.03, 0.03)
    return np.searchsorted(onsets, share) % 2 * 1.0


def simulate(
    kind: str, period: float, damping: float, rate: float, seed: int, noise: float = 0.002, delay: float = 0.0
) -> tuple[Samples, Samples]:
    """The output and the input in counts, both band-limited. `noise` is a share of the output's peak."""
    random, fine = np.random.default_rng(seed), rate * _OVERSAMPLING
    time = np.arange(round({"step": 4, "steps": 12}.get(kind, 30) * max(period, 2) * fine)) / fine
    coil, omega = _coil_signal(kind, time, period, random), 2 * np.pi / period
    sensor = signal.zpk2sos(*signal.bilinear_zpk([0], np.roots([1, 2 * damping * omega, omega**2]), omega, fine))
    output = signal.sosfilt(sensor, np.interp(time - delay, time, coil))
    output, coil = (signal.resample_poly(x, 1, _OVERSAMPLING, padtype="edge") for x in (output, coil))
    microseism = signal.sosfilt(
        signal.butter(2, [0.12, 0.3], "band", fs=rate, output="sos"), random.standard_normal(len(output))
    )
    output = output / np.abs(output).max() + noise * (
        microseism / microseism.std() + 0.3 * random.standard_normal(len(output))
    )
    output += 0.01 + 0.002 * np.linspace(0, 1, len(output))
    return np.rint(2e5 * output).astype(np.int32), np.rint(
        1e5 * coil + 300 + 5 * random.standard_normal(len(coil))
    ).astype(np.int32)
