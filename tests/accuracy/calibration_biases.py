"""Prints the errors that an unsuitable setup causes: python -m tests.accuracy.calibration_biases"""

from dataclasses import replace

import numpy as np
from scipy import signal

from tests.features.vault_draws import huddle_traces, orientation_traces, true_noise
from tests.support import report, trace

OVERSAMPLING = 16


def unfiltered_traces(rate, seed, holds=(0.1, 0.6), noise=0.0):
    """The output of a sensor of 1 s and 0.7, and a current that switches at random times.

    Only the output passes an anti-alias filter. Its noise is that share of its peak.
    """
    random = np.random.default_rng(seed)
    time = np.arange(60 * rate * OVERSAMPLING) / (rate * OVERSAMPLING)
    switches = np.cumsum(random.uniform(*holds, 2000))
    current = np.searchsorted(switches, time) % 2 - 0.5
    omega = 2 * np.pi
    sensor = signal.bilinear([1, 0], [1, 1.4 * omega, omega**2], rate * OVERSAMPLING)
    output = signal.resample_poly(signal.lfilter(*sensor, current), 1, OVERSAMPLING, padtype="edge")
    output += noise * output.max() * random.standard_normal(len(output))
    return trace(output, rate), trace(current[::OVERSAMPLING], rate)


def unfiltered_input(rate, seed):
    """The larger relative error of period and damping, and whether both intervals hold the truth."""
    found = report("fit-response A B", *unfiltered_traces(rate, seed)).summary
    period_error = abs(found["period"] - 1)
    damping_error = abs(found["damping"] - 0.7)
    is_covered = period_error < found["period_uncertainty"] and damping_error < found["damping_uncertainty"]
    return max(period_error, damping_error / 0.7), is_covered


def unequal_pair(azimuth):
    """The degrees by which the result turns when the reference's east is 1% too strong."""
    north, east, unknown = orientation_traces(0, azimuth)
    equal = report("orient A B C", north, east, unknown).summary
    unequal = report("orient A B C", north, east.with_samples(1.01 * east.samples), unknown).summary
    return abs(unequal["azimuth"] - equal["azimuth"])


def noise_without_responses(seed):
    """The errors in dB from 30 to 200 s, for sensors of 120, 30 and 360 s with noise 20 dB under the ground."""
    traces = huddle_traces(seed, 20)
    columns = report("self-noise A B C", *(replace(each, response=None) for each in traces)).columns
    inside = (columns["frequency_hz"] >= 1 / 200) & (columns["frequency_hz"] <= 1 / 30)
    frequencies = columns["frequency_hz"][inside]
    errors = []
    for number, each in enumerate(traces):
        gain = 20 * np.log10(np.abs(each.response.at(frequencies)) / (2 * np.pi * frequencies))
        errors.append(columns[f"noise_{number + 1}"][inside] - gain - true_noise(frequencies, number))
    return np.array(errors)


def main():
    for rate in (20, 50):
        errors, covered = np.array([unfiltered_input(rate, seed) for seed in range(20)]).T
        print(
            f"fit-response, unfiltered input at {rate} samples a period: "
            f"median error {np.median(errors):.2%}, largest {errors.max():.2%}, "
            f"truth in both intervals {covered.mean():.0%}"
        )
    turn = max(unequal_pair(azimuth) for azimuth in range(15, 180, 15))
    print(f"orient, reference gains 1% apart: turned by up to {turn:.2f}°")
    bias = np.nanmean([noise_without_responses(seed) for seed in range(20)], axis=0)
    print(f"self-noise of unlike sensors without responses: off by up to {np.abs(bias).max():.1f} dB")


if __name__ == "__main__":
    main()
