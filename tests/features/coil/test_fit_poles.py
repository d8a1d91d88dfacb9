from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.io.stationxml.core import validate_stationxml
from scipy import signal

from samples.vault import MEASURED, NOMINAL, coil_response
from seisterm.core.errors import SeistermError
from seisterm.core.response import Sensor
from seisterm.io.metadata import saved_sensors
from tests import metadata
from tests.features import vault_draws
from tests.features.vault_draws import coil_traces
from tests.support import cli, noise, opened, reference, report, run, said, warned

FIT = "fit-poles A B band=0.3,30"
FREQUENCIES = np.geomspace(0.001, 40, 60)


@pytest.fixture(scope="module")
def records():
    return coil_traces(0, MEASURED, 100, 300)


def roots(pairs):
    return [complex(*pair) for pair in pairs]


def read_back(path):
    return obspy.read_inventory(path)[0][0][0].response.get_evalresp_response_for_frequencies(FREQUENCIES, "VEL")


@pytest.mark.parametrize("case", [vault_draws.high_poles, vault_draws.low_poles])
def test_the_intervals_cover(case):
    errors, widths = vault_draws.outcomes_of(case, range(30))
    assert np.mean(errors <= widths) >= 0.9
    assert np.median(errors) < 0.5


def test_only_what_lies_near_the_band_moves(records):
    found = report(FIT, *records).summary
    assert roots(found["poles"])[:2] == list(NOMINAL.shape.poles[:2])
    assert roots(found["poles"])[2:] == pytest.approx(MEASURED.poles, rel=0.002)
    assert (found["zeros"], found["free"]) == ([[0, 0], [0, 0]], ["p3", "p4"])
    assert found["misfit"]["after"] < 0.003 < 0.1 < found["misfit"]["before"]


def test_without_a_band(records):
    assert roots(report("fit-poles A B", *records).summary["poles"])[2:] == pytest.approx(MEASURED.poles, rel=0.002)


def test_a_clean_slow_calibration_is_not_biased_by_the_window():
    sensor = replace(NOMINAL, period=360, damping=0.6)
    traces = coil_traces(1, sensor, 0.5, 400_000, replace(NOMINAL, period=340), noise=0)
    found = report("fit-poles A B band=0.004,0.1", *traces).summary
    assert roots(found["poles"])[0] == pytest.approx(sensor.shape.poles[0], rel=0.002)


def test_the_user_frees_a_zero_and_a_pole_far_above_the_band():
    nominal = replace(NOMINAL, poles=(-700,), zeros=(-1000,))
    traces = coil_traces(2, replace(nominal, poles=(-500,)), 100, 300, nominal, noise=0.001)
    with pytest.raises(SeistermError, match=r"no pole or zero lies in or near the band.*p3 at 111 Hz"):
        run(FIT, *traces)
    found = report(f"{FIT} free=p3", *traces).summary
    assert (roots(found["poles"])[2], found["zeros"][2]) == (pytest.approx(-500, rel=0.005), [-1000, 0])


def test_a_pole_and_a_zero_that_nearly_cancel_stay_near():
    nominal = replace(NOMINAL, poles=(*NOMINAL.poles, -15.64), zeros=(-15.15,))
    traces = coil_traces(3, replace(nominal, poles=(*MEASURED.poles, -15.64)), 100, 300, nominal)
    found = report(FIT, *traces).summary
    assert roots(found["poles"])[2:] == pytest.approx([*MEASURED.poles, -15.64], rel=0.1)
    assert roots(found["poles"])[2:4] == pytest.approx(MEASURED.poles, rel=0.003)


@pytest.mark.parametrize("seed", range(4))
def test_a_pole_and_a_zero_that_the_record_cannot_place_do_not_wander(seed):
    sensor = replace(NOMINAL, poles=(*NOMINAL.poles, -15.64), zeros=(-15.63,))
    found = report(FIT, *coil_traces(seed, sensor, 100, 300, sensor, noise=0.1)).summary
    assert roots(found["poles"])[4] == pytest.approx(-15.64, rel=0.3)


def test_a_pair_may_part_into_two_real_poles():
    truth = Sensor(1.1, 1.3, 100, 1)
    found = report("fit-poles A B band=0.1,20", *coil_traces(4, truth, 100, 300, Sensor(1, 0.7, 100, 1))).summary
    assert sorted(roots(found["poles"]), key=abs) == pytest.approx(sorted(truth.shape.poles, key=abs), rel=0.005)


def test_a_delay_can_be_fitted_or_ruled_out(records):
    late = replace(records[1], starts=records[1].starts + 1_000_000)
    assert report(f"{FIT} delay=no", records[0], late).summary["delay"] is None
    found = report(f"{FIT} delay=yes", records[0], late).summary
    assert (found["delay"], roots(found["poles"])[2]) == pytest.approx((0.001, MEASURED.poles[0]), rel=0.02)


def test_an_opposed_coil_and_another_rate():
    driving, answer = coil_traces(5, MEASURED, 100, 300, output_rate=250)
    found = report(FIT, driving, answer.with_samples(-answer.samples)).summary
    assert roots(found["poles"])[2:] == pytest.approx(MEASURED.poles, rel=0.002)


@pytest.mark.parametrize(
    "way",
    [
        f"{FIT}; export-sensor a.xml",
        f"{FIT} save-sensor=s; export-sensor a.xml s on=B",
        f"{FIT}; save-sensor s; sensor s on=B; export-sensor a.xml on=B",
    ],
)
def test_obspy_reads_the_export_back_to_the_same_curve(records, way):
    found = run(way, *records).reports[0][1].summary
    curve = signal.freqs_zpk(roots(found["zeros"]), roots(found["poles"]), 1, 2 * np.pi * FREQUENCIES)[1]
    ratio = read_back("a.xml") / curve
    np.testing.assert_allclose(ratio, abs(ratio[0]), rtol=1e-7)
    np.testing.assert_allclose(read_back("a.xml"), MEASURED.shape(FREQUENCIES), rtol=0.003)
    assert validate_stationxml("a.xml")[0]
    assert obspy.read_inventory("a.xml").get_contents()["channels"] == ["XX.TEST.00.HHZ"]


def test_a_response_in_stages_keeps_its_gains_apart(records):
    shape = {"zeros": [0j, 0j], "poles": NOMINAL.shape.poles, "gains": (1500, 4e5, 1), "stated": 6e8, "fir": True}
    path = metadata.write_xml(metadata.channel("HHZ", "M/S", location="00", **shape))
    run(f"metadata {path} on=B; {FIT} save-sensor=s", *records)
    constants = saved_sensors.find("s").constants
    assert (constants["gain"], constants["microvolts"], constants["period"]) == pytest.approx(
        (1500, 2.5, 120), rel=2e-3
    )


def test_a_pole_zero_file_keeps_its_overall_gain_and_says_what_is_assumed(records):
    run(
        "sensor period=120 damping=0.707 gain=1500 microvolts=2.384 poles=-60+70j,-60-70j; export-sensor n.pz on=B",
        *records,
    )
    outcome = run(f"metadata n.pz on=B; {FIT}; export-sensor a.xml", *records)
    np.testing.assert_allclose(read_back("a.xml"), MEASURED.shape(FREQUENCIES), rtol=0.003)
    assert "1 µV/count" in warned(outcome)


def test_an_accelerometer_is_fitted_but_is_no_saved_sensor():
    poles = [-150 + 150j, -150 - 150j]
    path = metadata.write_xml(metadata.channel("HHZ", location="00", poles=[-170 + 130j, -170 - 130j]))
    driving, answer = coil_traces(6, NOMINAL, 100, 300, None)
    frequencies = np.fft.rfftfreq(len(driving.samples), 0.01)
    shape = signal.freqs_zpk([], poles, 45_000, 2 * np.pi * frequencies)[1]
    traces = driving, answer.with_samples(np.fft.irfft(np.fft.rfft(driving.samples) * shape))
    assert roots(report(f"metadata {path} on=B; {FIT}", *traces).summary["poles"]) == pytest.approx(poles, rel=1e-3)
    with pytest.raises(SeistermError, match="only a velocity sensor"):
        run(f"metadata {path} on=B; {FIT} save-sensor=s", *traces)


ON_BOTH = "sensor period=120 damping=0.7 gain=1500 microvolts=1 poles=-60+70j,-60-70j"
NAMELESS = "set name=a on=A; set name=b on=B"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (f"{FIT} to=20", "too short"),
        ("fit-poles A B band=0.001,0.1", "too short"),
        (f"sensor period=1 damping=0.7 gain=1 microvolts=1 poles=-9000 on=B; {FIT} free=p3", "no values of these"),
        (f"{FIT} free=z1", "z1 cannot be freed"),
        (f"{FIT} free=3", "as in p3,z4"),
    ],
)
def test_a_cause_and_no_number(records, script, cause):
    with pytest.raises(SeistermError, match=cause):
        run(script, *records)


@pytest.mark.parametrize("script", [FIT, "fit-poles A B"])
def test_an_output_that_does_not_answer(records, script):
    with pytest.raises(SeistermError, match="not coherent"):
        run(script, records[0], records[1].with_samples(noise(len(records[1].samples))))


def test_a_real_calibration():
    files = [reference(f"coil-random/{name}.mseed") for name in ("input", "output")]
    nominal = reference("coil-random/STS-1.resp")
    flags = ["--metadata", nominal, "--match", "no", "--band", 0.2, 20, "--save-sensor", "s", "--json"]
    found = cli("fit-poles", *files, *flags).json
    for answer in (-33.93 + 68.92j, -34.21 + 69.62j):
        assert roots(found["poles"])[2] == pytest.approx(answer, rel=0.02)
    run("export-sensor a.xml s")
    low = FREQUENCIES < 0.03
    np.testing.assert_allclose(read_back("a.xml")[low], read_back(nominal)[low], rtol=2e-3)
    swapped = report(f"{NAMELESS}; metadata {nominal} match=no; fit-poles B A band=0.2,20", *opened(*files).traces)
    assert swapped.summary["poles"] == found["poles"]


@pytest.mark.parametrize("before", ["", f"{NAMELESS}; ", f"{NAMELESS}; {ON_BOTH}; "])
@pytest.mark.parametrize("band", ["", "band=0.3,30"])
def test_either_order_gives_the_same_poles(records, before, band):
    right, swapped = (run(f"{before}fit-poles {order} {band}", *records) for order in ("A B", "B A"))
    assert swapped.reports[-1][1].summary == right.reports[-1][1].summary
    assert ("other way round" in said(right), "other way round" in said(swapped)) == (False, True)
    assert not warned(swapped)


def test_a_clock_that_is_a_second_off_can_be_fitted(records):
    found = report(f"{FIT} delay=yes", records[0], replace(records[1], starts=records[1].starts + 10**9)).summary
    assert (found["delay"], roots(found["poles"])[2]) == pytest.approx((1, MEASURED.poles[0]), rel=0.01)


def test_a_clipped_output_is_refused_but_a_telegraph_input_is_not_clipped(records):
    driving = np.sign(noise(30_000))
    frequencies = np.maximum(np.fft.rfftfreq(30_000, 0.01), 1e-9)
    answer = np.fft.irfft(np.fft.rfft(driving) * coil_response(MEASURED)(frequencies))
    traces = records[0].with_samples(driving), records[1].with_samples(answer)
    assert not warned(run(FIT, *traces))
    with pytest.raises(SeistermError, match="clipped, in B"):
        run(FIT, traces[0], traces[1].with_samples(np.clip(answer, *np.percentile(answer, [30, 70]))))
