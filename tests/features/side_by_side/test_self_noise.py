import shutil
from dataclasses import replace

import numpy as np
import pytest

from seisterm.core.errors import SeistermError
from tests.features import vault_draws
from tests.features.vault_draws import huddle_traces, true_noise
from tests.support import SAMPLES, cli, noise, reference, report, run, trace, warned


@pytest.mark.parametrize("under", [5, 10, 20, 30])
def test_within_a_decibel(under):
    columns = report("self-noise A B C", *huddle_traces(0, under)).columns
    frequencies = columns["frequency_hz"]
    assert frequencies[0] < 0.01
    for number in range(3):
        errors = columns[f"noise_{number + 1}"] - true_noise(frequencies, number)
        assert np.abs(errors[(frequencies > 0.2) & (frequencies < 0.8)]).max() < 1
        assert abs(errors[(frequencies > 0.01) & (frequencies < 0.1)].mean()) < 0.6


def test_sensors_with_other_corners_do_not_turn_the_ground_into_noise():
    errors = []
    for seed in range(8):
        columns = report("self-noise A B C", *huddle_traces(seed, 20)).columns
        inside = (columns["frequency_hz"] > 0.007) & (columns["frequency_hz"] < 0.015)
        errors.append([(columns[f"noise_{n + 1}"] - true_noise(columns["frequency_hz"], n))[inside] for n in range(3)])
    assert np.abs(np.mean(errors, axis=(0, 2))).max() < 0.4


def test_the_intervals_of_the_bands_cover():
    errors, widths = vault_draws.outcomes_of(vault_draws.self_noise, range(15))
    assert np.mean(errors <= widths) >= 0.9


def test_the_intervals_of_the_rows_cover():
    covered = []
    for seed in range(8):
        columns = report("self-noise A B C", *huddle_traces(seed, 20)).columns
        truth = true_noise(columns["frequency_hz"], 0)
        covered += list(~(truth < columns["noise_1_low"]) & (truth < columns["noise_1_high"]))
    assert np.mean(covered) >= 0.9


def white(count=40_000):
    return [trace(gain * (10 * noise(count, 9) + noise(count, seed))) for seed, gain in enumerate((1, -3, 0.5))]


def test_without_responses_it_is_in_the_traces_own_unit():
    found = report("self-noise A B C", *white())
    assert found.summary["unit"] == "counts"
    for number, gain in enumerate((1, 3, 0.5), 1):
        assert np.nanmedian(found.columns[f"noise_{number}"]) == pytest.approx(10 * np.log10(gain**2 / 50), abs=0.2)
        assert np.median(found.columns[f"psd_{number}"]) == pytest.approx(10 * np.log10(101 * gain**2 / 50), abs=0.2)


def test_few_sections_do_not_make_the_noise_low():
    found = report("self-noise A B C length=80 band=1,40", *white())
    assert found.summary["sections"] == 9
    assert found.summary["noise"][0] == pytest.approx(10 * np.log10(1 / 50), abs=0.15)


def test_a_sensor_that_points_another_way_warns():
    assert "but C has azimuth 90°" in warned(run("set azimuth=90 dip=0 on=C; self-noise A B C", *white()))


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("reverse-time on=B; self-noise A B C", "B is not coherent with the other two"),
        ("self-noise A B C to=8", "too short"),
        ("self-noise A B C band=0.01,0.03", "too short for that band"),
        ("duplicate on=A; self-noise A B D", "A and D hold the same samples"),
        ("self-noise A B B", "named twice"),
        ("sensor STS-2-gen3 microvolts=1 on=A; self-noise A B C", "attach a response to all three"),
    ],
)
def test_a_cause_and_no_number(script, cause):
    with pytest.raises(SeistermError, match=cause):
        run(script, *white())


@pytest.mark.parametrize("count", [1200, 40_000])
def test_three_strangers_give_no_number(count):
    for seed in range(0, 30, 3):
        with pytest.raises(SeistermError, match="not coherent"):
            run("self-noise A B C", *(trace(noise(count, seed + number)) for number in range(3)))


def test_corrected_traces_give_what_their_responses_do():
    traces = huddle_traces(2, 15)
    expected = report("self-noise A B C", *traces).summary["noise"]
    corrected = report("correct velocity band=0.001,0.002,0.8,0.9; self-noise A B C", *traces).summary
    assert (corrected["unit"], corrected["noise"]) == ("m/s^2", pytest.approx(expected, abs=0.3))
    assert report("self-noise A B C corrected=no", *traces).summary["unit"] == "counts"
    assert report("self-noise A B C", *(replace(each, response=None) for each in traces)).summary["unit"] == "counts"


def test_a_real_huddle():
    files = [reference(f"huddle/{name}.mseed") for name in ("TST5_00", "TST5_10", "TST6_00")]
    found = cli("self-noise", *files, "--metadata", reference("huddle/compact.resp"), "--match", "no", "--json").json
    columns = {name: np.array(values, float) for name, values in found["columns"].items()}
    inside = (columns["frequency_hz"] >= 1 / 100) & (columns["frequency_hz"] <= 1 / 30)
    means = {kind: [columns[f"{kind}_{number}"][inside].mean() for number in (1, 2, 3)] for kind in ("psd", "noise")}
    assert means["psd"] == pytest.approx([-159.63, -161.01, -157.70], abs=0.3)
    assert means["noise"] == pytest.approx([-161.23, -162.94, -158.75], abs=1.5)
    assert found["noise"] == pytest.approx(means["noise"])


@pytest.mark.parametrize("which", range(3))
def test_a_wrong_clock_is_allowed_for_and_named(which):
    traces = huddle_traces(3, 25)
    expected = report("self-noise A B C", *traces).summary["noise"]
    traces[which] = replace(traces[which], starts=traces[which].starts + 18 * 10**9)
    outcome = run("self-noise A B C", *traces)
    assert outcome.reports[0][1].summary["noise"] == pytest.approx(expected, abs=0.3)
    assert warned(outcome).startswith(f"{'ABC'[which]}'s record runs 18 s behind")


def test_a_response_that_the_ground_contradicts_warns():
    assert warned(run("self-noise A B C", *huddle_traces(3, 15))) == ""
    first, second, third = huddle_traces(3, 15)
    outcome = run("self-noise A B C", first, second, third.with_samples(4 * third.samples))
    assert "C shows the ground's motion 12.0 dB higher" in warned(outcome)


def test_a_metadata_file_for_each_record():
    shutil.copytree(SAMPLES / "vault", ".", dirs_exist_ok=True)
    shutil.copy("nominal.xml", "other.xml")
    call = "self-noise huddle-1.mseed huddle-2.mseed huddle-3.mseed --match no --json --metadata nominal.xml"
    responses = cli(f"{call} --metadata other.xml --metadata nominal.xml").json["basis"]["responses"]
    assert ["other.xml" in each for each in responses] == [False, True, False]
    assert "name that file" in cli(f"{call} --metadata other.xml").err
