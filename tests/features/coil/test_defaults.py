"""Calibrations through the coil, with no window, band or other parameter."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from samples.vault import MEASURED, NOMINAL
from seisterm.core.errors import SeistermError
from seisterm.core.response import Sensor
from seisterm.core.time import SECOND
from tests.accuracy.calibration_biases import unfiltered_traces
from tests.features.health import station_days as days
from tests.features.health.station_days import (
    DAMPING,
    PERIOD,
    connected,
    day,
    idle,
    rest,
    sine,
    step,
    telegraph,
    with_gap,
)
from tests.features.vault_draws import coil_traces
from tests.support import cli, noise, reference, report, run, trace, warned

ANY_START = "tolerances=period:20,damping:20"  # Where the response is only a starting point.


def healthy(script, *traces):
    outcome = run(script, *traces)
    assert not warned(outcome)
    return outcome.reports[-1][1].summary


def assert_constants(found, period=PERIOD, damping=DAMPING, within=0.003):
    assert (found["period"], found["damping"]) == pytest.approx((period, damping), rel=within)


def covers(found, period, damping):
    return all(
        abs(found[n] - truth) < found[f"{n}_uncertainty"] for n, truth in (("period", period), ("damping", damping))
    )


def slow_calibration(true, nominal, rate=10, seconds=6000, bit=1.0):
    """A telegraph signal, whose side lobes are coherent far above its own band. Both records start in its midst."""
    driving = np.repeat(np.sign(noise(round(2 * seconds / bit))), round(bit * rate))
    frequencies = np.maximum(np.fft.rfftfreq(len(driving), 1 / rate), 1e-9)
    zeros, poles = [0, *true.zeros], true.shape.poles
    answer = np.fft.irfft(np.fft.rfft(driving) * signal.freqs_zpk(zeros, poles, 1, 2 * np.pi * frequencies)[1])
    answer += 1e-4 * answer.std() * noise(len(answer), 1)
    half = len(driving) // 2
    return trace(driving[:half], rate, id="XX.TEST..BC0"), trace(answer[:half], rate, response=nominal.response)


SLOW = replace(NOMINAL, period=124, damping=0.72)


@pytest.mark.parametrize("band", ["", "band=0.003,1"])
def test_a_misfit_at_the_top_does_not_bend_the_period(band):
    """The sensor's high poles are off, and it has a shelf of 2% that its nominal response lacks."""
    true = replace(SLOW, poles=(-40 + 45j, -40 - 45j, -3.06), zeros=(-3,))
    found = healthy(f"fit-poles A B {band}", *slow_calibration(true, NOMINAL))
    assert_constants(found, 124, 0.72, 0.002)
    assert 0 < found["period_uncertainty"] < 0.5
    assert 0 < found["damping_uncertainty"] < 0.005


def test_the_band_follows_the_input_and_not_its_side_lobes():
    nominal = replace(NOMINAL, poles=(-20 + 20j, -20 - 20j))
    found = healthy("fit-poles A B", *slow_calibration(replace(SLOW, poles=nominal.poles), nominal))
    assert found["free"] == ["p1", "p2"]
    assert found["band"][1] < 1


def test_the_period_is_reached_at_a_high_rate():
    nominal = replace(NOMINAL, period=360, poles=())
    found = healthy("fit-poles A B", *slow_calibration(replace(nominal, period=368), nominal, 100, 8000))
    assert_constants(found, 368, 0.707)


def test_the_idle_level_does_not_spoil_a_short_signal_in_a_long_record():
    traces = day(idle(30_000), connected(telegraph(1500, 1)), idle(20_000))
    assert_constants(
        healthy(f"sensor period=28 damping=0.7 gain=1 microvolts=1 on=B; fit-poles A B {ANY_START}", *traces)
    )


def test_a_period_that_was_not_fitted_is_not_given():
    found = healthy("fit-poles A B", *coil_traces(0, MEASURED, 100, 300))
    assert [found[key] for key in ("period", "period_uncertainty", "damping", "damping_uncertainty")] == [None] * 4


def test_period_and_damping_of_two_real_poles():
    found = healthy(
        f"fit-poles A B {ANY_START}", *coil_traces(4, Sensor(1.1, 1.3, 100, 1), 100, 300, Sensor(1, 1.2, 100, 1))
    )
    assert_constants(found, 1.1, 1.3)


@pytest.mark.parametrize("delay", [0.001, 1.0])
def test_a_late_channel_does_not_move_the_poles(delay):
    driving, answer = coil_traces(0, MEASURED, 100, 300)
    found = healthy("fit-poles A B", driving, replace(answer, starts=answer.starts + round(delay * SECOND)))
    assert complex(*found["poles"][2]) == pytest.approx(MEASURED.poles[0], rel=0.005)
    assert found["delay"] == pytest.approx(delay, abs=1e-4)


def test_poles_that_the_record_cannot_place_are_not_given():
    traces, _ = days.random_day(8)
    with pytest.raises(SeistermError, match="hardly fixes p1,p2"):
        run("sensor period=28 damping=0.7 gain=1 microvolts=1 on=B; fit-poles A B", *traces)


@pytest.mark.parametrize("seed", [1, 3, 7, 14, 21])
def test_the_tones_of_a_day_and_no_others(seed):
    traces, signals = days.random_day(seed)
    periods = sorted(tone["period"] for tone in healthy("sine-response A B", *traces)["tones"])
    assert periods == pytest.approx([period for number, period in ((3, 4), (2, 20)) if number in signals], rel=1e-3)


def test_a_random_signal_alone_has_no_tone():
    for seed in range(3):
        with pytest.raises(SeistermError, match="no steady tone"):
            run("sine-response A B", *day(telegraph(3000, 2, seed)))


def test_a_short_weak_tone_beside_hours_of_a_random_signal():
    (tone,) = healthy("sine-response A B", *day(rest(100), sine(20, 8, 0.5), rest(60), telegraph(6000, 2)))["tones"]
    s, omega = 2j * np.pi / 20, 2 * np.pi / PERIOD
    assert tone["ratio"] == pytest.approx(10 * abs(omega * s / (s * s + 2 * DAMPING * omega * s + omega**2)), rel=0.003)


def test_the_interval_of_a_saturated_tone_covers_the_small_signal_ratio():
    angles = 2 * np.pi * np.arange(12_000) / 200
    (tone,) = report("sine-response A B", trace(np.sin(angles)), trace(np.tanh(0.4 * np.cos(angles)))).summary["tones"]
    assert abs(tone["ratio"] - 0.4) < tone["ratio_uncertainty"] < 0.02


@pytest.mark.parametrize("seed", [1, 6, 9, 14, 19])
def test_period_and_damping_from_a_day_in_any_order(seed):
    found = healthy("fit-response B A", *days.random_day(seed)[0])
    assert_constants(found)
    assert found["gain"] == pytest.approx(10 * 2 * np.pi / PERIOD, rel=0.01)


def test_steps_hours_apart_all_count_whatever_lies_between():
    coil, output = day(rest(200), step(), rest(8000), step(), rest(300))
    samples = output.samples.copy()
    samples[20_000:22_000] += np.clip(2e7 * noise(2000), -1e7, 1e7)  # An earthquake, which clips.
    output = with_gap(output.with_samples(samples), 1000, 50)
    for script in ("fit-response B A", "fit-response B step=yes"):
        found = healthy(script, coil, output)
        assert_constants(found)
        assert len(found["stretches"]) >= 2
    assert found["onsets"] == pytest.approx([200, 290, 8290, 8380], abs=0.3)


def test_steps_are_found_in_an_output_that_holds_other_signals():
    _, output = day(connected(sine(20, 10)), connected(step()), connected(telegraph(600, 2)))
    assert_constants(healthy("fit-response A step=yes", output), within=0.005)


def test_a_sine_is_no_step():
    with pytest.raises(SeistermError, match="no s"):
        run("fit-response A step=yes", day(rest(100), sine(4, 12), rest(100), period=1.0)[1])


def test_a_gap_in_the_answer_to_a_step():
    coil, output = day(connected(step(120)))
    assert_constants(healthy("fit-response B A", coil, with_gap(output, 150, 5)))


def test_calibrations_that_disagree_are_not_averaged():
    first, second = day(connected(step())), day(idle(500), connected(step()), period=33.0)
    traces = [trace(np.append(a.samples, b.samples), days.RATE) for a, b in zip(first, second, strict=True)]
    with pytest.raises(SeistermError, match=r"disagree.*from= and to="):
        run("fit-response B A", *traces)


@pytest.mark.parametrize(("input_rate", "start"), [(20, 0.02), (50, 0.0), (10, 0.013)])
def test_an_input_at_another_rate_or_between_the_samples(input_rate, start):
    frequencies = np.geomspace(0.05, 2, 40)
    s = 2j * np.pi * frequencies
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(40))

    def sampled(amplitudes, rate, start):
        return trace((np.exp(np.outer(start + np.arange(100 * rate) / rate, s)) @ amplitudes).real, rate, start=start)

    output = sampled(phases * s / (s * s + 1.2 * np.pi * s + np.pi**2), 20, 0)
    found = healthy("fit-response A B", output, sampled(phases, input_rate, start))
    assert_constants(found, 2, 0.6)
    assert found["delay"] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("holds", [(0.1, 0.6), (4, 9)], ids=["random", "steps"])
def test_sharp_edges_at_twenty_samples_a_period(holds):
    fits = [healthy("fit-response A B", *unfiltered_traces(20, seed, holds, noise=0.002)) for seed in range(6)]
    for found in fits:
        assert_constants(found, 1, 0.7)
    assert sum(covers(found, 1, 0.7) for found in fits) >= 5


def test_pulses_that_fall_between_the_samples_stay_inside_the_interval():
    assert covers(report("fit-response A B", *unfiltered_traces(20, 0, (0.03, 0.2))).summary, 1, 0.7)


@pytest.mark.parametrize(("zeros", "poles"), [([], [-20 * np.pi]), ([0], [-np.pi / 25])], ids=["above", "below"])
def test_a_further_pole_stays_inside_the_interval(zeros, poles):
    driving = noise(6000)
    frequencies = 2 * np.pi * np.fft.rfftfreq(6000, 0.01)
    response = signal.freqs_zpk([0, *zeros], [*np.roots([1, 2.8 * np.pi, 4 * np.pi**2]), *poles], 1, frequencies)[1]
    answer = np.fft.irfft(np.fft.rfft(driving) * response)
    assert covers(report("fit-response A B", trace(answer), trace(driving)).summary, 1, 0.7)


def real_day():
    return [reference(f"calibration-day/IU.MAJO.{name}.mseed") for name in (".BC0", "00.BHZ")]


@pytest.mark.parametrize("window", [["--from", "2017-08-01T23:36:00"], []])
def test_the_real_slow_random_signal(window):
    found = cli(
        "fit-poles", *real_day(), "--metadata", reference("calibration-day/station.xml"), *window, "--json"
    ).json
    assert 367 < found["period"] < 370
    assert found["damping"] == pytest.approx(0.717, rel=0.01)
    assert not found["warnings"]


def test_the_real_high_pair_without_a_band():
    files = [reference(f"coil-random/{name}.mseed") for name in ("input", "output")]
    found = cli("fit-poles", *files, "--metadata", reference("coil-random/STS-1.resp"), "--match", "no", "--json").json
    assert complex(*found["poles"][2]) == pytest.approx(-34.21 + 69.62j, rel=0.02)
    assert not found["warnings"]


def test_the_real_days_tones():
    found = cli("sine-response", *real_day(), "--json").json
    assert [tone["ratio"] for tone in found["tones"]] == pytest.approx([35.794, 7.9013, 1.5937, 0.16057], rel=0.002)
    assert not found["warnings"]


def test_the_real_days_step():
    coil, output = real_day()
    for flags in (["--input", coil], ["--step"]):
        found = cli("fit-response", output, *flags, "--json").json
        assert_constants(found, 368.4, 0.714)
        assert not found["warnings"]
