"""Random tests of sensors in a simulated vault, with their truth. As a script, it prints the table of accuracy.

python -m tests.features.vault_draws [DRAWS]
"""

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from samples.vault import NOMINAL, Motion, coil_response, knock, microseism, sine_calibration
from seisterm.core.response import Sensor
from tests.support import report, trace


class Outcome(NamedTuple):
    error: float
    uncertainty: float


def recorded(motion, rate, random, noise, start=0.0, id="XX.TEST..HH1", **details):
    counts = motion.sampled(rate, start)
    return trace(counts + noise * random.standard_normal(len(counts)) + 4000, rate, id, start, **details)


def bumped(each, random):
    at = random.uniform(0.1, 0.9) * len(each.samples) / each.rate
    return each.with_samples(each.samples + knock(len(each.samples), each.rate, at, 300 * each.samples.std()))


def orientation_traces(seed, *azimuths, sensor=None, seconds=14_400, late=0.0):
    """The microseism moves up to twice as much along one line. Every channel's noise is 25 to 40 dB under it."""
    random = np.random.default_rng(seed)
    main, across = (Motion.random(random, seconds, 0.45, microseism) for _ in range(2))
    share = random.uniform(0.5, 1)
    across = across.through(lambda frequencies: share ** np.exp(-((np.log(frequencies / 0.18) / 0.3) ** 2)))
    line = random.uniform(0, 180)
    north, east = main.turned(across, line), main.turned(across, line + 90)
    sensor = sensor or Sensor(random.choice([30, 60, 120, 360]), 0.707, random.uniform(700, 2000), 2.384)
    rate = random.choice([1, 2, 2.5])
    start = random.uniform(-0.5, 0.5)

    def channel(motion, own, rate, start):
        counts = motion.through(own.shape)
        level = np.sqrt(np.sum(np.abs(counts.amplitudes[seconds // 8 : seconds // 3]) ** 2) / 2 / 0.208 * rate / 2)
        return recorded(counts, rate, random, level * 10 ** (-random.uniform(25, 40) / 20), start)

    traces = [channel(north, NOMINAL, 1, 0), channel(east, NOMINAL, 1, 0)]
    delayed = north.through(lambda f: np.exp(-2j * np.pi * f * late))
    delayed_east = east.through(lambda f: np.exp(-2j * np.pi * f * late))
    traces += [channel(delayed.turned(delayed_east, azimuth), sensor, rate, start) for azimuth in azimuths]
    which = random.integers(len(traces))
    traces[which] = bumped(traces[which], random)
    return traces


def azimuth(seed, truth=None):
    truth = np.random.default_rng([seed, 1]).uniform(0, 360) if truth is None else truth
    found = report("orient A B C", *orientation_traces(seed, truth)).summary
    return [Outcome((found["azimuth"] - truth + 180) % 360 - 180, found["uncertainty"])]


def own_noise(frequencies):
    """Of velocity."""
    return 1e-17 * (1 + 0.02 / frequencies + (frequencies / 0.4) ** 2) / (2 * np.pi * frequencies) ** 2


def huddle_traces(seed, under, seconds=21_600):
    """Unlike sensors at two rates, whose own noise lies so many dB under the ground's. The second has twice that."""
    random = np.random.default_rng(seed)
    ground = Motion.random(random, seconds, 0.95, lambda frequencies: own_noise(frequencies) * 10 ** (under / 10))
    traces = []
    for period, rate, share in ((120, 2, 1), (30, 5, 2), (360, 2, 1)):
        sensor = Sensor(period, 0.707, random.uniform(700, 2000), 1)
        own = Motion.random(random, seconds, 0.95, lambda frequencies, share=share: share * own_noise(frequencies))
        motion = ground.plus(own).through(sensor.shape)
        traces.append(recorded(motion, rate, random, 0, random.uniform(-1, 1), response=sensor.response))
    return traces


def true_noise(frequencies, number):
    return 10 * np.log10((1, 2, 1)[number] * own_noise(frequencies) * (2 * np.pi * frequencies) ** 2)


def self_noise(seed, under=None):
    """Of the means in the bands from 100 to 3 s."""
    under = np.random.default_rng([seed, 1]).uniform(6, 20) if under is None else under
    traces = huddle_traces(seed, under)
    traces[seed % 3] = bumped(traces[seed % 3], np.random.default_rng(seed))
    found = report("self-noise A B C", *traces)
    frequencies = found.columns["frequency_hz"]
    outcomes = []
    for band in found.summary["bands"]:
        low, high = band["band"]
        inside = frequencies[(frequencies >= low) & (frequencies <= high)]
        for number in range(3 * (low >= 0.01 and high < 0.4)):
            error = band["noise"][number] - true_noise(inside, number).mean()
            outcomes.append(Outcome(error, band["uncertainty"][number]))
    return outcomes


def sine_traces(seed, pause=None, tones=None):
    """Sensors of 1 to 120 s in microseism, with three tones of 6 to 60 cycles that may follow each other at once."""
    random = np.random.default_rng(seed)
    sensor = Sensor(random.choice([1, 5, 30, 120]), random.uniform(0.5, 0.9), 1500, 1)
    periods = sensor.period * np.array([1, 0.3, 0.05]) * random.uniform(0.7, 1.4, 3)
    rate = float(np.ceil(8 / periods[-1]))
    cycles = random.integers([6, 12, 40], [12, 30, 60])
    tones = tones or [(period, count, random.uniform(1e5, 4e5)) for period, count in zip(periods, cycles, strict=True)]
    pause = random.choice([0, 2 * sensor.period]) if pause is None else pause
    coil, output = sine_calibration(sensor, tones, rate, pause)
    ground = Motion.random(random, len(output) / rate, rate / 2, microseism).through(sensor.shape).sampled(rate)
    noise = random.uniform(1e-4, 3e-3) * output.std()
    output = output + noise * (ground / ground.std() + 0.3 * random.standard_normal(len(output)))
    traces = trace(coil + 20 * random.standard_normal(len(coil)), rate), trace(output + 900, rate)
    return sensor, [tone[0] for tone in tones], traces


def _tones(seed):
    sensor, periods, traces = sine_traces(seed)
    tones = report("sine-response A B", *traces).summary["tones"]
    assert np.allclose([tone["period"] for tone in tones], periods, rtol=1e-3), (seed, periods, tones)
    return zip(tones, coil_response(sensor)(1 / np.array(periods)), strict=True)


def sine_ratio(seed):
    """In percent."""
    return [
        Outcome(100 * (tone["ratio"] / abs(truth) - 1), 100 * tone["ratio_uncertainty"] / tone["ratio"])
        for tone, truth in _tones(seed)
    ]


def sine_phase(seed):
    return [
        Outcome(tone["phase"] - np.degrees(np.angle(truth)), tone["phase_uncertainty"]) for tone, truth in _tones(seed)
    ]


def coil_traces(seed, sensor, rate, seconds, nominal=NOMINAL, noise=0.02, output_rate=None):
    """A white signal through the coil. The noise is that share of the output, at every frequency."""
    random = np.random.default_rng(seed)
    coil, other = (Motion.random(random, 2 * seconds, 0.45 * rate, lambda f: 1e6 + 0 * f) for _ in range(2))
    output = coil.plus(other.through(lambda f: noise)).through(coil_response(sensor))
    traces = [
        recorded(coil, rate, random, 0, id="XX.TEST..HC0"),
        recorded(output, output_rate or rate, random, 0, id="XX.TEST.00.HHZ", response=nominal and nominal.response),
    ]
    return [each.part(slice(0, len(each.samples) // 2)) for each in traces]  # So that it does not come full circle.


def _pole_outcomes(truth, found, place):
    value = complex(*found["poles"][place])
    errors = value.real - truth.real, abs(value.imag) - abs(truth.imag)
    pairs = zip(errors, found["poles_uncertainty"][place], strict=True)
    return [Outcome(100 * error / abs(truth), 100 * width / abs(truth)) for error, width in pairs]


def high_poles(seed):
    """In percent of the modulus."""
    random = np.random.default_rng([seed, 1])
    truth = complex(-60 * random.uniform(0.7, 1.3), 70 * random.uniform(0.7, 1.3))
    sensor = replace(NOMINAL, poles=(truth, truth.conjugate()))
    traces = coil_traces(seed, sensor, 100, 300, noise=random.uniform(0.01, 0.2))
    return _pole_outcomes(truth, report("fit-poles A B band=0.3,30", *traces).summary, 2)


def low_poles(seed):
    random = np.random.default_rng([seed, 1])
    sensor = replace(NOMINAL, period=120 * random.uniform(0.9, 1.1), damping=random.uniform(0.6, 0.8))
    traces = coil_traces(seed, sensor, 1, 14_400, noise=random.uniform(0.01, 0.2))
    return _pole_outcomes(sensor.shape.poles[0], report("fit-poles A B band=0.002,0.1", *traces).summary, 0)


def pier_traces(seed, gain=1185.0, seconds=3600):
    random = np.random.default_rng(seed)
    ground = Motion.random(random, seconds, 1.9, microseism)
    pair = []
    for own, rate in ((1500, 4), (gain, random.choice([4, 5, 10]))):
        motion = ground.through(replace(NOMINAL, gain=own).shape)
        pair.append(recorded(motion, rate, random, random.uniform(1, 20), random.uniform(-20, 20)))
    return pair


def side_by_side(seed):
    """In percent."""
    pair = pier_traces(seed)
    pair[seed % 2] = bumped(pair[seed % 2], np.random.default_rng(seed))
    found = report("compare A B 1500", *pair).summary
    return [Outcome(found["generator_constant"] / 11.85 - 100, found["uncertainty"] / 11.85)]


CASES = {
    "`compare`, G": (side_by_side, "%"),
    "`orient`, azimuth": (azimuth, "°"),
    "`self-noise`, mean of a band": (self_noise, " dB"),
    "`sine-response`, ratio": (sine_ratio, "%"),
    "`sine-response`, phase": (sine_phase, "°"),
    "`fit-poles`, high pair": (high_poles, "%"),
    "`fit-poles`, low pair": (low_poles, "%"),
}


def outcomes_of(case, seeds):
    """The errors' sizes, and the uncertainties."""
    return np.abs([outcome for seed in seeds for outcome in case(seed)]).T


if __name__ == "__main__":
    print("| Result | Median error | Largest error | Median interval | Truth in the interval |\n|---|---|---|---|---|")
    for name, (case, unit) in CASES.items():
        errors, widths = outcomes_of(case, range(1000, 1000 + int(sys.argv[1] if sys.argv[1:] else 200)))
        figures = (f"{value:.2g}{unit}" for value in (np.median(errors), errors.max(), np.median(widths)))
        print("| {} | {} | {} | ±{} | {:.0%} |".format(name, *figures, np.mean(errors <= widths)), flush=True)
