from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from samples import coil
from samples.vault import NOMINAL, coil_response, sine_calibration
from seisterm.core.errors import SeistermError
from seisterm.core.response import Sensor
from tests.features import vault_draws
from tests.features.vault_draws import sine_traces
from tests.support import cli, noise, opened, reference, report, run, said, trace, warned


def tones_of(*traces, script="sine-response A B"):
    return report(script, *traces).summary["tones"]


def calibration(tones, rate=10, sensor=NOMINAL, pause=100):
    return [
        trace(x + 1e-4 * x.std() * noise(len(x), n), rate)
        for n, x in enumerate(sine_calibration(sensor, tones, rate, pause))
    ]


@pytest.mark.parametrize("case", [vault_draws.sine_ratio, vault_draws.sine_phase])
def test_the_intervals_cover(case):
    errors, widths = vault_draws.outcomes_of(case, range(25))
    assert np.mean(errors <= widths) >= 0.9
    assert np.median(errors) < 0.02


@pytest.mark.parametrize("samples_a_cycle", [2.5, 3, 4, 5, 7.3, 20, 1000])
def test_a_plain_sine_that_fills_the_record(samples_a_cycle):
    angles = 2 * np.pi * np.arange(12_000) / samples_a_cycle
    (tone,) = tones_of(trace(np.rint(1e5 * np.sin(angles))), trace(np.rint(3e5 * np.sin(angles - 1) + 77)))
    assert (tone["period"], tone["ratio"]) == pytest.approx((samples_a_cycle / 100, 3), rel=1e-4)
    assert tone["phase"] == pytest.approx(-np.degrees(1), abs=0.01)


def test_another_rate_and_start():
    def sine(rate, start, phase):
        return trace(np.sin(2 * np.pi * 1.7 * (start + np.arange(100 * rate) / rate) + phase), rate, start=start)

    (tone,) = tones_of(sine(20, 0, 0), sine(50, 3.0123, -0.5))
    assert (tone["ratio"], tone["phase"]) == pytest.approx((1, -np.degrees(0.5)), abs=1e-4)


def test_tones_that_fade_in_and_out_in_a_noisy_monitor():
    angles = 2 * np.pi * np.arange(20_000) / 250
    envelope = signal.windows.tukey(20_000, 0.4)
    driving = envelope * np.sin(angles) + 0.1 * noise(20_000)
    (tone,) = tones_of(trace(driving), trace(2 * envelope * np.sin(angles - 1)))
    assert abs(tone["ratio"] - 2) < tone["ratio_uncertainty"] < 0.02


def test_one_period_at_two_amplitudes_is_two_tones():
    assert len(tones_of(*calibration([(5, 40, 1e4), (5, 40, 3e4)], pause=0))) == 2


def test_twenty_tones_a_third_of_an_octave_apart():
    periods = 20 / 2 ** (np.arange(20) / 3)
    found = report("sine-response A B", *calibration([(p, 15, 1e3 / p) for p in periods], 20, Sensor(2, 0.7, 100), 0))
    np.testing.assert_allclose(found.columns["period"], periods, rtol=1e-3)
    np.testing.assert_allclose(
        found.columns["ratio"], np.abs(coil_response(Sensor(2, 0.7, 100))(1 / periods)), rtol=5e-3
    )


@pytest.mark.parametrize("seed", [1043, 1059, 1183, 1254, 1261, 1591, 1707])
def test_a_tone_is_neither_lost_nor_split_when_the_search_begins_on_its_edge(seed):
    _, periods, traces = sine_traces(seed)
    assert [tone["period"] for tone in tones_of(*traces)] == pytest.approx(periods, rel=1e-3)


def test_what_is_no_tone_is_named():
    driving, answer = calibration([(5, 40, 1e4)])
    samples = driving.samples.copy()
    samples[-500:] += 1e4 * noise(500)
    assert "holds no steady tone, from 12:05:0" in said(run("sine-response A B", driving.with_samples(samples), answer))


def test_a_gap_in_a_tone_leaves_two():
    driving, answer = calibration([(5, 100, 1e4)])
    tones = tones_of(driving, answer.keeping(np.abs(np.arange(len(answer.samples)) - 4000) > 33))
    assert [tone["ratio"] for tone in tones] == pytest.approx(
        [abs(coil_response(NOMINAL)(np.array([0.2]))[0])] * 2, rel=1e-3
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_the_attached_response_predicts_the_tones(sign):
    driving, answer = calibration([(100, 8, 1e3), (10, 20, 1e4), (1, 50, 1e5)])
    outcome = run(
        "sine-response A B", driving, replace(answer, samples=sign * 7 * answer.samples, response=NOMINAL.response)
    )
    for tone in outcome.reports[0][1].summary["tones"]:
        assert tone["predicted_ratio"] == pytest.approx(tone["ratio"], rel=2e-3)
        assert tone["predicted_phase"] == pytest.approx(tone["phase"], abs=0.1)
    assert ("opposed" in said(outcome), warned(outcome)) == (sign < 0, "")


def test_a_response_that_is_not_the_sensors_warns():
    outcome = run(
        "sensor period=30 damping=0.7 gain=1 microvolts=1 on=B; sine-response A B",
        *calibration([(100, 8, 1e3), (1, 50, 1e5)]),
    )
    assert "HHZ: off its nominal values: ratio at 100 s +202" in warned(outcome)


@pytest.mark.parametrize("seed", range(12))
def test_swapped_records_are_put_right_by_their_samples_alone(seed):
    traces = sine_traces(seed)[2]
    assert repr(tones_of(*traces, script="sine-response B A")) == repr(tones_of(*traces))


@pytest.mark.parametrize("period", [250, 50, 10, 1])
def test_one_swapped_tone_on_a_broadband_sensor(period):
    traces = calibration([(period, max(10, 400 // period), 1e4)])
    assert repr(tones_of(*traces, script="sine-response B A")) == repr(tones_of(*traces))


def test_a_clipped_tone_is_left_out():
    driving, answer = calibration([(10, 30, 1e4), (1, 100, 1e4)])
    limit = 0.8 * answer.samples[3000:3900].max()
    outcome = run("sine-response A B", driving, answer.with_samples(np.clip(answer.samples, -limit, limit)))
    assert [round(tone["period"]) for tone in outcome.reports[0][1].summary["tones"]] == [1]
    assert "tone of 10 s is clipped" in warned(outcome)


def test_an_output_that_does_not_answer():
    driving, answer = calibration([(10, 30, 1e4)])
    for seed in range(20):
        with pytest.raises(SeistermError, match="not coherent"):
            run("sine-response A B", driving, answer.with_samples(noise(len(answer.samples), seed)))


@pytest.mark.parametrize("cycles", [1, 2, 3])
def test_too_few_cycles(cycles):
    with pytest.raises(SeistermError, match="too short"):
        run("sine-response A B", *calibration([(100, cycles, 1e4)]))


@pytest.mark.parametrize("kind", ["sweep", "random", "step"])
def test_other_coil_signals_hold_no_tone(kind):
    answer, driving = coil.simulate(kind, 1.0, 0.7, 100, 1)
    with pytest.raises(SeistermError, match="no steady tone"):
        run("sine-response A B", trace(driving), trace(answer))


def test_a_real_calibration():
    files = [reference(f"coil-sine/{name}.mseed") for name in ("input", "output")]
    found = cli("sine-response", *files, "--json").json
    tones = found["tones"]
    assert not found["warnings"]
    assert [tone["period"] for tone in tones] == pytest.approx([250, 50, 10, 1], rel=1e-4)
    assert [tone["ratio"] for tone in tones] == pytest.approx([35.794, 7.9013, 1.5937, 0.16057], rel=0.002)
    assert [tone["phase"] for tone in tones] == pytest.approx([-29.12, -78.90, -87.92, -93.77], abs=0.2)
    assert cli("sine-response", *files[::-1], "--json").json["tones"] == tones
    nameless = [replace(each, id="nameless") for each in opened(*files).traces]
    assert tones_of(*nameless, script="sine-response B A")[0]["ratio"] == tones[0]["ratio"]


@pytest.mark.parametrize("folder", ["coil-random", "coil-step"])
def test_real_records_without_tones(folder):
    files = [reference(f"{folder}/{name}.mseed") for name in ("input", "output")]
    assert "no steady tone" in cli("sine-response", *files).err


@pytest.mark.parametrize("share", [0.6, 0.95])
def test_a_clipped_input_gives_no_number(share):
    driving, answer = calibration([(10, 30, 1e4)])
    with pytest.raises(SeistermError, match="clipped in the input"):
        run("sine-response A B", driving.with_samples(np.clip(driving.samples, -share * 1e4, share * 1e4)), answer)


def test_a_generator_that_is_itself_distorted_does_no_harm():
    angles = 2 * np.pi * np.arange(12_000) / 200
    outcome = run(
        "sine-response A B",
        trace(np.sin(angles) + 0.1 * np.sin(3 * angles)),
        trace(-np.cos(angles) - np.cos(3 * angles) / 30),
    )
    assert (outcome.reports[0][1].summary["tones"][0]["ratio"], warned(outcome)) == (pytest.approx(1), "")


def test_a_sensor_that_saturates_softly_warns():
    angles = 2 * np.pi * np.arange(12_000) / 200
    assert "of harmonics" in warned(
        run("sine-response A B", trace(np.sin(angles)), trace(np.tanh(0.4 * np.cos(angles))))
    )
