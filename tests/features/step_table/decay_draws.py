"""Random tables with short-period sensors.

For the figures: python -m tests.features.step_table.decay_draws [COUNT [SEED]]
"""

import sys
from typing import NamedTuple

import numpy as np

from samples.step_table import Table, simulate
from seisterm.core.errors import SeistermError
from seisterm.features.step_table.method.generator_constant import calibrate
from tests.features.step_table.draws import setup_for

UNKNOWN = {"period": np.nan, "damping": np.nan, "automatic": frozenset({"period", "damping"})}
MOTIONS = ("cycloid", "least jerk", "cosine", "cruising", "stop")


def draw(seed):
    """Odd seeds are tilts. The spring stiffens or softens by up to 2% at the mass's farthest."""
    random = np.random.default_rng([seed, 15])
    tilt = bool(seed % 2)
    period = float(np.exp(random.uniform(np.log(0.2), np.log(5))))
    omega = 2 * np.pi / period
    step = random.uniform(4e-3, 25e-3) if tilt else random.uniform(0.5e-3, 2e-3)
    farthest = step / omega**2 if tilt else step * min(0.6, 6 / omega**2)
    return Table(
        tilt=tilt,
        period=period,
        damping=random.uniform(0.45, 0.8),
        gain=random.uniform(30, 400),
        microvolts=0.076 if tilt else 0.596,
        step=step,
        rate=int(random.choice([100, 200] if period < 0.5 else [40, 50, 100, 200])),
        directions=(1, -1) * int(random.integers(5, 9)),
        lead=random.uniform(4, 20),
        moves=(0.6, 1.6),
        motion=MOTIONS[seed // 2 % len(MOTIONS)],
        microseism=random.uniform(2e-8, 3e-7),
        vibration=random.uniform(2e-8, 2e-7),
        counts_noise=random.uniform(1, 20),
        offset=random.uniform(-5000, 5000),
        drift=random.uniform(-2, 2),
        ringing=random.uniform(0, 0.01),
        ringing_frequency=random.uniform(3, 15),
        ringing_decay=random.uniform(0.15, 0.4),
        ringing_rise=random.choice([0.001, 0.01]),
        nonlinearity=random.uniform(-0.01, 0.01) * omega**2 / farthest,
        knocks=tuple(random.choice(10, random.choice([0, 0, 1]), replace=False).tolist()),
    )


class Trial(NamedTuple):
    noticed: bool  # A period that is 3% wrong.
    questioned: bool  # The right one.
    covered: bool  # The true G, with `auto`.
    error: float
    width: float


def _questions(counts, table, period):
    try:
        warnings = calibrate(counts, table.rate, setup_for(table, period=period)).warnings
    except SeistermError as error:
        warnings = [str(error)]
    return any("own decay" in warning for warning in warnings)


def trial(seed):
    table = draw(seed)
    counts = simulate(table, seed).counts
    noticed = _questions(counts, table, table.period * (1.03 if seed // 10 % 2 else 0.97))
    questioned = _questions(counts, table, table.period)
    try:
        result = calibrate(counts, table.rate, setup_for(table, **UNKNOWN))
    except SeistermError:
        return Trial(noticed, questioned, False, np.inf, np.inf)
    error = abs(result.constant / table.gain - 1)
    width = result.uncertainty / table.gain
    return Trial(noticed, questioned, error < width, error, width)


def main(count=400, first=10_000):
    seeds = range(first, first + count)
    trials = np.array([trial(seed) for seed in seeds])
    print("| Case | Draws | 3% wrong: noticed | Right: questioned | `auto`: covered | Median error | Interval |")
    print("|---" * 7 + "|")
    for tilt in (False, True):
        for fast in (True, False):
            own = trials[[draw(seed).tilt == tilt and (draw(seed).period < 0.5) == fast for seed in seeds]]
            noticed, questioned, covered = own[:, :3].mean(axis=0)
            error, width = np.median(own[:, 3:], axis=0)
            name = f"{'TILTCAL' if tilt else 'DISPCAL'}, {'0.2 to 0.5' if fast else '0.5 to 5'} s"
            shares = f"{noticed:.0%} | {questioned:.0%} | {covered:.0%}"
            print(f"| {name} | {len(own)} | {shares} | {error:.2%} | ±{width:.2%} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
