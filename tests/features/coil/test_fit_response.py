from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.io.sac.sacpz import attach_paz
from obspy.io.stationxml.core import validate_stationxml
from scipy import signal

from samples import coil
from seisterm.core.errors import SeistermError
from tests.support import OBSPY, SAMPLES, after, cli, noise, opened, reference, report, run, said, trace

SENSORS = [(1.0, 0.3, 100), (1.0, 0.707, 20), (5.0, 1.2, 40), (30.0, 0.707, 20), (120.0, 0.68, 10), (360.0, 0.707, 5)]


def fitted(kind, period, damping, rate, seed=0, with_input=True, **options):
    output, driving = coil.simulate(kind, period, damping, rate, seed, **options)
    return report(
        "fit-response A " + ("B" if with_input else "step=yes"), trace(output, rate), trace(driving, rate)
    ).summary


def test_the_real_sweep():
    output, driving = (reference(f"coil-sweep/BW.M1{name}..EHZ.2011.073") for name in ("SI", "GE"))
    found = cli("fit-response", output, "--input", driving, "--json").json
    assert found["period"] == pytest.approx(1.001, rel=0.01)
    assert found["damping"] == pytest.approx(0.608, rel=0.02)
    assert {"gain", "delay", "misfit", "gain_uncertainty", "delay_uncertainty"} <= found.keys()


@pytest.mark.parametrize(("period", "damping", "rate"), SENSORS)
@pytest.mark.parametrize(
    ("kind", "with_input"), [*((kind, True) for kind in coil.KINDS), ("step", False), ("steps", False)]
)
def test_simulated_signals_without_starting_values(kind, with_input, period, damping, rate):
    found = fitted(kind, period, damping, rate, with_input=with_input, noise=0.001, delay=0.013)
    assert found["period"] == pytest.approx(period, rel=0.003)
    assert found["damping"] == pytest.approx(damping, rel=0.005)
    if kind in ("sweep", "random"):
        assert found["delay"] == pytest.approx(0.013, abs=2e-4 * period)


def test_gain_and_sign_against_scipys_simulation_from_a_moving_start():
    time = np.arange(6000) / 100
    driving = np.sin(2 * np.pi * (0.1 * time + 0.03 * time**2))
    output = signal.lsim(([-42, 0], [1, 2 * 0.6 * np.pi, np.pi**2]), driving, time)[1]
    found = report("fit-response A B from=10 to=50", trace(output), trace(driving)).summary
    assert [found[name] for name in ("period", "damping", "gain")] == pytest.approx([2, 0.6, -42], rel=0.003)


@pytest.mark.parametrize(("kind", "with_input"), [("random", True), ("steps", False)])
def test_the_intervals_cover_the_truth(kind, with_input):
    fits = [fitted(kind, 5, 0.7, 20, seed, with_input, noise=0.01) for seed in range(40)]
    assert (
        np.mean(
            [
                abs(fit[name] - truth) < fit[f"{name}_uncertainty"]
                for fit in fits
                for name, truth in (("period", 5), ("damping", 0.7))
            ]
        )
        >= 0.85
    )


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("fit-response A B", "no sensor's response fits"),
        ("fit-response A step=yes", "no step stands out"),
        ("fit-response A", "step=yes"),
    ],
)
def test_no_number_from_noise(script, message):
    with pytest.raises(SeistermError, match=message):
        run(script, trace(noise(9000)), trace(noise(9000, 1)))


@pytest.mark.parametrize("band", [[], ["--band", 0.3, 3]])
def test_obspys_two_sensors(band):
    files = [OBSPY / f"signal/tests/data/ref_{name}" for name in ("STS2", "unknown")]
    found = cli("compare", *files, "--rate", 200, "--gain", 1500, "--json", *band).json
    assert found["generator_constant"] == pytest.approx(1150, rel=0.02)
    assert found["polarity"] == 1


@pytest.fixture(scope="module")
def pier():
    return opened(SAMPLES / "pier-reference.mseed", SAMPLES / "pier-unknown.mseed").traces


def test_a_known_gain_from_the_references_full_response(pier):
    script = "sensor STS-2-gen3 microvolts=1 on=A; compare A B microvolts=1 period=30 damping=0.707 band=0.05,1"
    found = report(script, *pier).summary
    assert abs(found["generator_constant"] - 1185) < found["uncertainty"] < 0.005 * 1185


@pytest.mark.parametrize("lag", [0, 3, -7])
def test_a_reversed_sensor_is_named_whatever_its_delay(pier, lag):
    outcome = run("compare A B 1500", pier[0], pier[1].with_samples(-np.roll(pier[1].samples, lag)))
    found = outcome.reports[0][1].summary
    assert (found["polarity"], found["delay"]) == (-1, pytest.approx(lag / 40, abs=0.005))
    assert found["generator_constant"] == pytest.approx(1185, rel=0.003)
    assert "B is reversed" in said(outcome)


def test_sensors_without_coherence_give_no_number(pier):
    with pytest.raises(SeistermError, match="not coherent"):
        run("reverse-time on=B; compare A B 1500", *pier)


@pytest.mark.parametrize(("digitizer", "factor"), [("", 1), ("microvolts=2.5", 4e5)])
@pytest.mark.parametrize("damping", [0.7, 1.4])
def test_obspy_reads_an_exported_sensor_back(digitizer, factor, damping):
    run(f"save-sensor mine period=2 damping={damping} gain=400 {digitizer}")
    run("export-sensor a.pz mine; export-sensor a.xml mine id=XX.TEST..HHZ")
    frequencies = np.geomspace(0.01, 40, 30)
    expected = signal.freqs([400 * factor, 0, 0], [1, 2 * damping * np.pi, np.pi**2], 2 * np.pi * frequencies)[1]
    response = obspy.read_inventory("a.xml")[0][0][0].response
    np.testing.assert_allclose(response.get_evalresp_response_for_frequencies(frequencies, "VEL"), expected, rtol=1e-7)
    assert validate_stationxml("a.xml")[0]
    attach_paz(holder := obspy.Trace(), "a.pz", tovel=True)
    paz = holder.stats.paz
    np.testing.assert_allclose(
        signal.freqs_zpk(paz.zeros, paz.poles, paz.gain * paz.sensitivity, 2 * np.pi * frequencies)[1],
        expected,
        rtol=1e-7,
    )
    for path in Path().iterdir():
        ours = after(f"metadata {path}", trace(noise(), unit="counts" if digitizer else "V"))[0].response
        np.testing.assert_allclose(ours.at(frequencies), expected, rtol=1e-7)


@pytest.mark.parametrize("delay", [-0.2, 0.2, 0.5, 2.0])
def test_a_long_delay_is_found(delay):
    found = fitted("random", 1.0, 0.7, 100, delay=delay)
    assert [found[name] for name in ("period", "damping", "delay")] == pytest.approx([1, 0.7, delay], rel=0.003)


def test_an_input_that_is_straight_between_samples_at_a_low_rate():
    output = signal.lsim(([1, 0], [1, 4.4 * np.pi, 4 * np.pi**2]), noise(4000), np.arange(4000) / 20)[1]
    found = report("fit-response A B", trace(output, 20), trace(noise(4000), 20)).summary
    assert (found["period"], found["damping"]) == pytest.approx((1, 1.1), rel=0.003)


@pytest.mark.parametrize("noisy", [0, 1])
def test_noise_in_one_sensor_stays_inside_the_interval(noisy):
    pair = [trace(noise(60_000) + 0.15 * (number == noisy) * noise(60_000, 1)) for number in range(2)]
    found = report("compare A B 750", *pair).summary
    assert abs(found["generator_constant"] - 750) < found["uncertainty"] < 15


def test_a_corner_in_the_band_is_no_reversal():
    short_period = signal.lfilter(*signal.bilinear([1, 0, 0], [1, 2.8 * np.pi, 4 * np.pi**2], 100), noise(60_000))
    outcome = run("compare A B 1500 band=0.3,3", trace(noise(60_000)), trace(short_period))
    assert outcome.reports[0][1].summary["polarity"] == 1
    assert "differ in shape" in said(outcome)
