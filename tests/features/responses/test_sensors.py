import re
from pathlib import Path

import numpy as np
import obspy
import pytest
from numpy.testing import assert_allclose

from seisterm.core.errors import SeistermError
from seisterm.runtime.paths import config_folder
from tests.support import OBSPY, after, cli, noise, reference, report, run, said, trace, warned

XSEED = OBSPY / "io/xseed/tests/data"
# A file with each one's published response, and how many times its gain the sensor has.
PUBLISHED = {
    "STS-2-gen2": (OBSPY / "io/seiscomp/tests/data/EB_response_stationXML", 1),
    "STS-2-gen3": (XSEED / "RESP.XX.NS085..BHZ.STS2_gen3.120.1500", 1),
    "CMG-3T": (OBSPY / "clients/nrl/tests/data/IRIS/sensors/guralp/RESP.XX.NS007..BHZ.CMG3T.120.1500", 1),
    "CMG-40T": (OBSPY / "io/arclink/tests/data/station_afc.xml", 1),
    "Trillium-Compact": ("huddle/compact.resp", 1),
    "LE-3Dlite-MkII": (XSEED / "RESP.BW.FURT..EHZ", 1),
    "LE-3Dlite-MkIII": (XSEED / "RESP.BW.FURT..EHZ", 2),
}
VOLTS = trace(noise(4000), unit="V")


def response(words):
    return after(f"sensor {words}", VOLTS)[0].response


def assert_within_2_percent_and_2_degrees(ours, factor, zeros, poles):
    frequencies = np.geomspace(*ours.band, 200)
    s = 2j * np.pi * frequencies[:, None]
    ratio = ours.at(frequencies) / (factor * np.prod(s - np.array(zeros), 1) / np.prod(s - np.array(poles), 1))
    assert np.abs(np.abs(ratio) - 1).max() < 0.02
    assert np.abs(np.angle(ratio, deg=True)).max() < 2


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_nominal_sensor_is_the_published_one_over_its_band(name):
    path, times = PUBLISHED[name]
    inventory = obspy.read_inventory(reference(path) if isinstance(path, str) else path)
    stage = inventory[0][0][0].response.response_stages[0]
    assert "RADIANS" in stage.pz_transfer_function_type
    factor = times * stage.stage_gain * stage.normalization_factor
    assert_within_2_percent_and_2_degrees(response(name), factor, stage.zeros, stage.poles)


def test_the_first_generation_sts_2():
    """ObsPy ships none, so these are from the responses that Antelope's users keep, with their own factor."""
    zeros = [0, 0, -15.15, -318.6 + 401.2j, -318.6 - 401.2j]
    pairs = [-0.037 + 0.037j, -100.9 + 401.9j, -7454 + 7142j]
    poles = [*pairs, *np.conj(pairs), -15.99, -187.2, -417.1]
    assert_within_2_percent_and_2_degrees(response("STS-2-gen1"), 1500 * 5.7451e12, zeros, poles)


def test_every_nominal_sensor_is_tested_here_and_names_its_source():
    rows = report("sensors").rows
    assert {row[0] for row in rows} == {*PUBLISHED, "STS-2-gen1", "SS-1"}
    assert all(re.fullmatch("nominal, not measured; .+", row[-1]) for row in rows)


def test_what_the_further_poles_change():
    def over_two_poles(name, two_poles, frequency):
        return abs(response(name).at(np.array([frequency])) / response(two_poles).at(np.array([frequency])))[0]

    assert over_two_poles("LE-3Dlite-MkII", "period=1 damping=0.707 gain=400", 0.2) == pytest.approx(0.76, abs=0.005)
    assert over_two_poles("STS-2-gen3", "period=120 damping=0.707 gain=1500", 20) == pytest.approx(1.14, abs=0.01)


def test_no_result_reaches_beyond_the_band_unless_it_is_asked_to():
    fast = trace(noise(4000), 500, unit="V")
    outcome = run("sensor CMG-3T; psd; correct", fast)
    columns = outcome.reports[0][1].columns
    assert (np.isnan(columns["A"]) == (columns["frequency_hz"] > 50)).all()
    assert "band=0.125,0.25,50," in said(outcome) and not warned(outcome)
    assert "known only from 0.001 to 50 Hz" in warned(run("sensor CMG-3T; correct velocity band=0.5,1,90,95", fast))


def test_the_ss_1_takes_its_damping_and_gain_from_the_sheet():
    with pytest.raises(SeistermError, match="needs damping and gain, or its sheet"):
        response("SS-1")
    sensor = response("SS-1 g0=336 rc=5644 rx=4957 cdr=6309 h0=0.1049").sensor
    assert (sensor.period, round(sensor.damping, 3), round(sensor.gain, 1)) == (1, 0.7, 157.1)


@pytest.mark.parametrize("name", ["STS-2-gen2", "LE-3Dlite-MkIII"])
@pytest.mark.parametrize(
    "way_back",
    [
        "recipe a.recipe; undo; replay a.recipe",
        "save-sensor mine; undo; sensor mine",
        "export-sensor a.pz; undo; metadata a.pz",
        "export-sensor a.xml; undo; metadata a.xml",
    ],
)
def test_all_poles_survive_being_written_down(name, way_back):
    outcome, frequencies = run(f"sensor {name}; {way_back}", VOLTS), np.geomspace(0.01, 50, 30)
    assert warned(outcome) == ""
    assert_allclose(outcome.state.workspace.traces[0].response.at(frequencies), response(name).at(frequencies), 1e-6)


def test_an_exported_channel_keeps_the_traces_orientation():
    run("set azimuth=35 dip=0; sensor CMG-3T; export-sensor a.xml", trace(noise(), id="XX.A..HHN", unit="V"))
    assert obspy.read_inventory("a.xml")[0][0][0].azimuth == 35


SOUND = 'version = 1\nname = "t1"\nperiod = 120.0\ndamping = 0.7\ngain = 754.0\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SOUND.replace('name = "t1"\n', ""), "it has no line for name"),
        (SOUND + "microvolt = 2\n", "there is no key 'microvolt'; did you mean 'microvolts'"),
        (SOUND.replace("damping", "dampng"), "did you mean 'damping'"),
        (SOUND.replace("0.7", '"high"'), "damping is 'high', not a number"),
        (SOUND.replace("0.7", "true"), "damping is 'True', not a number"),
        (SOUND.replace("120.0", "-1"), "period cannot be -1"),
        (SOUND + "poles = [1, 2]\n", "poles is not written as pairs"),
        (SOUND + "poles = [[5, 0]]\n", "positive real part"),
        (SOUND.replace("0.7", "0,7"), "line 4"),
        (SOUND.replace("version = 1", "version = 99"), "later Seisterm"),
    ],
)
def test_a_bad_sensor_file_gives_the_cause(text, cause):
    (config_folder() / "sensors").mkdir(parents=True)
    (config_folder() / "sensors/t1.toml").write_text(text)
    with pytest.raises(SeistermError, match=f"t1.toml.*{cause}"):
        response("t1")
    assert cause in cli("run -e sensors").err


def test_a_key_of_the_users_own_is_named_and_harmless():
    (config_folder() / "sensors").mkdir(parents=True)
    Path(config_folder(), "sensors/t1.toml").write_text(SOUND + 'serial = "123"\n')
    assert "'serial' in" in warned(run("sensor t1", VOLTS))


@pytest.mark.parametrize(
    ("value", "advice"),
    [("5,500", "it can be 5500 or 5.5"), ("5,5", "use a decimal point"), ("1,005,500", "as 1005500")],
)
def test_a_comma_in_a_number(value, advice):
    with pytest.raises(SeistermError, match=advice):
        response(f"period=1 damping=0.7 g0=336 rx=4957 rc={value}")
