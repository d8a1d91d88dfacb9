"""Simulated taps behind a digitizer's linear-phase filter. As a script, it prints how often `tap` is right.

python -m tests.accuracy.tap_draws [DRAWS]
"""

import sys
from collections import Counter

import numpy as np
from scipy import signal

from seisterm.core.errors import SeistermError
from tests.support import report, trace

OVERSAMPLING = 10
ONSET = 8.0  # Seconds.
CASES = {
    "Sharp, 10 times the noise": {"size": 10},
    "Sharp, 30 times": {"size": 30},
    "Sharp, 100 times": {"size": 100},
    "Sharp, 10,000 times": {"size": 1e4},
    "Sharp, clipped at a fifth of its peak": {"size": 1e4, "clip": 0.2},
    "Ringing above the Nyquist frequency, 1,000 times": {"size": 1e3, "pitch": (0.5, 1.5)},
    "Swelling over three cycles, 30 times": {"size": 30, "rise": 3},
    "Swelling over three cycles, 300 times": {"size": 300, "rise": 3},
}


def tapped(seed, sign, size, pitch=(0.04, 0.35), rise=0, clip=None):
    """Returns the samples and their rate. `size` is the peak over the noise's rms, and `pitch` a share of the rate."""
    random = np.random.default_rng(seed)
    rate = random.choice([40, 100, 200])
    times = np.arange(12 * rate * OVERSAMPLING) / (rate * OVERSAMPLING)
    cycles = (times - ONSET - random.random() / rate).clip(0) * random.uniform(*pitch) * rate
    envelope = cycles * np.exp(-cycles / rise) if rise else np.exp(-cycles / random.uniform(0.5, 4))
    taps = signal.firwin(64 * OVERSAMPLING + 1, random.uniform(0.8, 0.92) / OVERSAMPLING, window=("kaiser", 10))
    pulse = signal.fftconvolve(envelope * np.sin(2 * np.pi * cycles), taps, "same")[::OVERSAMPLING]
    swell = 200 * np.sin(2 * np.pi * (0.17 * times[::OVERSAMPLING] + random.random()))
    samples = 10 * (sign * size * pulse / np.abs(pulse).max() + random.standard_normal(len(pulse))) + swell
    if clip:
        samples = samples.clip(-10 * size * clip, 10 * size * clip)
    return np.rint(samples + 5000).astype(np.int32), float(rate)


def outcome(seed, **case):
    sign = (-1) ** seed
    try:
        (row,) = report("tap", trace(*tapped(seed, sign, **case))).as_json()["rows"]
    except SeistermError:
        return "unclear"
    return {sign: "right", -sign: "wrong", None: "unclear"}[row["sign"]]


if __name__ == "__main__":
    draws = int(sys.argv[1]) if sys.argv[1:] else 400
    for name, case in CASES.items():
        counts = Counter(outcome(seed, **case) for seed in range(draws))
        print(f"{name}: " + ", ".join(f"{counts[word]} {word}" for word in ("right", "unclear", "wrong")))
