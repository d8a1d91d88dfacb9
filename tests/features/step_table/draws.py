"""Random step calibrations with a known truth.

For the figures: python -m tests.features.step_table.draws [COUNT [SEED]]
"""

import sys
from dataclasses import replace

import numpy as np

from samples.step_table import Table, simulate
from seisterm.core.errors import CalibrationError
from seisterm.features.step_table.method.generator_constant import calibrate
from seisterm.features.step_table.method.setup import Setup


def setup_for(table, **changes):
    program = "tiltcal" if table.tilt else "dispcal"
    return replace(Setup(program, table.period, table.damping, table.microvolts * 1e-6, table.step), **changes)


def draw(seed):
    """Odd seeds are tilts, and every third pair is in a noisy workshop."""
    random, tilt, noisy = np.random.default_rng([seed, 7]), bool(seed % 2), seed // 2 % 3 == 0
    period, pairs = float(np.exp(random.uniform(0, np.log(360)))), int(random.integers(5, 9))
    gain = random.uniform(100, 400) if period < 5 else random.uniform(700, 2500)
    short_tilt = tilt and period < 5
    table = Table(
        tilt=tilt,
        period=period,
        damping=random.uniform(0.55, 0.8),
        gain=gain,
        microvolts=0.076 if short_tilt else 0.596 if period < 5 else 2.384,
        step=random.uniform(0.5e-3, 2e-3) * (4 if short_tilt else 0.5 if tilt else 1),
        rate=int(random.choice([20, 40, 50, 100, 200])),
        directions=(1, -1) * pairs if random.random() < 0.75 else (1,) * pairs + (-1,) * pairs,
        lead=random.uniform(4, 20),
        microseism=random.uniform(1e-6, 5e-6) if noisy else random.uniform(2e-8, 3e-7),
        vibration=random.uniform(5e-7, 3e-6) if noisy else random.uniform(2e-8, 2e-7),
        counts_noise=random.uniform(1, 20),
        offset=random.uniform(-5000, 5000),
        drift=random.uniform(-2, 2),
        coupling=random.uniform(-0.02, 0.02) * (random.random() < 0.5),
        ringing=random.uniform(0, 0.01) * (random.random() < 0.5),
        spoiled=tuple(
            (int(n), 1 + random.choice([-1, 1]) * random.uniform(0.03, 0.3))
            for n in random.choice(2 * pairs, random.choice([0, 0, 1, 2]), replace=False)
        ),
        knocks=tuple(random.choice(2 * pairs, random.choice([0, 0, 1, 2]), replace=False).tolist()),
    )
    return table, noisy


def trial(seed):
    """The relative error and uncertainty, the classic method's error, and whether the step count is right."""
    table, _ = draw(seed)
    try:
        result = calibrate(simulate(table, seed).counts, table.rate, setup_for(table))
    except CalibrationError:
        return np.inf, 0, np.inf, False
    errors = [abs(value / table.gain - 1) for value in (result.constant, result.classic_constant)]
    return errors[0], result.uncertainty / table.gain, errors[1], len(result.steps) == len(table.directions)


def main(count=600, first=10_000):
    seeds = range(first, first + count)
    results = np.array([trial(seed) for seed in seeds])
    print(
        "| Case | Draws | Median error | 90% within | Within tolerance "
        "| Truth in the interval | Steps all found | Classic, 90% within |"
    )
    print("|---" * 8 + "|")
    for tilt in (False, True):
        for noisy, tolerance in ((False, 0.002), (True, 0.01)):
            errors, widths, classic, counted = results[[bool(s % 2) == tilt and draw(s)[1] == noisy for s in seeds]].T
            name = f"{'TILTCAL' if tilt else 'DISPCAL'}, {'noisy' if noisy else 'quiet'}"
            print(
                f"| {name} | {len(errors)} | {np.median(errors):.3%} | {np.quantile(errors, 0.9, method='higher'):.3%} "
                f"| {np.mean(errors < tolerance):.0%} | {np.mean(errors < widths):.0%} | {counted.mean():.0%} "
                f"| {np.quantile(classic, 0.9, method='higher'):.2%} |"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
