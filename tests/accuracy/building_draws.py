"""Simulated buildings with their truth. As a script, it prints the accuracy of `ratio` with no parameters.

python -m tests.accuracy.building_draws [DRAWS]
"""

import sys

import numpy as np

from tests.support import report, trace

CASES = {
    "Ambient vibration, 2 to 20 minutes": {},
    "The same, with wind as strong as the ground's drive": {"wind": 0.8},
    "The same, with noise 10 dB under the ground in both sensors": {"noise": 0.3},
    "An earthquake, 30 to 120 s": {"quake": True},
}


def building(seed, natural, damping, rate, seconds, noise=0.02, wind=0.0, quake=False, second_mode=True):
    """Returns the ground floor and the roof. The ground is quiet above a quarter of the rate, but for the noise."""
    random = np.random.default_rng(seed)
    count = round(seconds * rate)
    whole = 1 << (count + round(8 / (damping * natural) * rate)).bit_length()  # So that it does not come full circle.
    frequencies = np.fft.rfftfreq(whole, 1 / rate)
    drive, force = random.standard_normal((2, whole))
    if quake:
        since = np.maximum(np.arange(whole) / count - 0.1, 0) / 0.08
        drive *= 3 * since * np.exp(1 - since)
    band = 1 / np.sqrt(1 + (4 * frequencies / rate) ** 24)
    ground, force = np.fft.rfft([drive, force]) * band

    def sway(frequency):
        share = frequencies / frequency
        return share**2 / (1 - share**2 + 2j * damping * share)

    modes = sway(natural) - 0.3 * second_mode * sway(3 * natural)
    pair = np.fft.irfft([ground, ground * (1 + modes) + wind * force * modes])[:, :count]
    pair += noise * random.standard_normal(pair.shape)
    return [trace(samples + offset, rate) for samples, offset in zip(pair, (300, -900), strict=True)]


def outcome(seed, **details):
    """Returns the relative errors of frequency and damping, and the damping's relative uncertainty, or NaN."""
    random = np.random.default_rng([seed, 1])
    natural = 0.3 * 27 ** random.uniform()
    damping = 0.01 * 10 ** random.uniform()
    rate = random.choice([50, 100, 200])
    seconds = random.uniform(30, 120) if details.get("quake") else 120 * 10 ** random.uniform()
    found = report("ratio B A", *building(seed, natural, damping, rate, seconds, **details)).summary
    frequency, measured, width = (found[key] or np.nan for key in ("peak_frequency", "damping", "damping_uncertainty"))
    return frequency / natural - 1, measured / damping - 1, width / damping


def main(draws):
    print("| Record | Peak found | Frequency's error | Damping given | Damping's error | Truth in its interval |")
    print("|---|---|---|---|---|---|")
    for name, details in CASES.items():
        errors = np.abs([outcome(seed, **details) for seed in range(1000, 1000 + draws)])
        frequency, damping, width = errors[errors[:, 0] < 0.5].T  # The others give no peak, or the second mode.
        cells = [name]
        for own in (frequency, damping):
            cells.append(f"{np.isfinite(own).sum() / draws:.0%}")
            cells.append(f"{np.nanmedian(own):.2%}, at most {np.nanmax(own):.1%}")
        cells.append(f"{np.mean((damping <= width)[np.isfinite(damping)]):.0%}")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
