from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from seisterm.core.errors import SeistermError
from seisterm.core.response import Sensor
from seisterm.runtime.paths import config_folder
from tests.support import OBSPY, SAMPLES, after, cli, noise, opened, report, result, run, said, trace

ANMO = OBSPY / "signal/tests/data/IUANMO"
BAND = 0.005, 0.01, 0.2, 0.4


@pytest.fixture(scope="module")
def anmo():
    return opened(f"{ANMO}.seed").traces[0]


@pytest.mark.parametrize("extension", ["dataless", "resp", "xml"])
@pytest.mark.parametrize(("motion", "output"), [("velocity", "VEL"), ("displacement", "DISP"), ("acceleration", "ACC")])
def test_correct_agrees_with_obspy(anmo, extension, motion, output):
    ours = result(f'metadata "{ANMO}.{extension}"; correct {motion} band={",".join(map(str, BAND))}', anmo)
    theirs = obspy.read(f"{ANMO}.seed")[0].remove_response(obspy.read_inventory(f"{ANMO}.xml"), output, None, BAND).data
    assert np.abs(ours - theirs).max() < 0.01 * theirs.std()


def test_a_pole_zero_file_gives_the_same_response_and_orientation(anmo):
    inventory = obspy.read_inventory(f"{ANMO}.xml")
    inventory.write("anmo.pz", format="SACPZ")
    unturned = replace(anmo, azimuth=None, dip=None)
    full, simple = (after(f'metadata "{path}"', unturned)[0] for path in (f"{ANMO}.xml", "anmo.pz"))
    frequencies = np.geomspace(0.003, 0.05, 20)
    assert_allclose(simple.response.at(frequencies), full.response.at(frequencies), rtol=0.02)
    assert simple.response.sensitivity == pytest.approx(full.response.sensitivity)
    assert (simple.dip, simple.response.input_unit) == (full.dip, "m/s") == (-90, "m/s")


@pytest.mark.parametrize(("unit", "scale"), [("NM/S", 1e-9), ("cm/s", 0.01)])
@pytest.mark.parametrize("output", ["velocity", "gain"])
def test_a_response_in_other_units_is_converted_once(anmo, unit, scale, output):
    Path("a.xml").write_text(Path(f"{ANMO}.xml").read_text().replace("<Name>M/S</Name>", f"<Name>{unit}</Name>"))
    plain, other = (result(f'metadata "{path}"; correct {output}', anmo) for path in (f"{ANMO}.xml", "a.xml"))
    assert_allclose(other / scale, plain, atol=1e-9 * np.abs(plain).max())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"id": "IU.ANMO.00.LHZ"}, "no response for IU.ANMO.00.LHZ on 2024-03-01, only from 2008"),
        ({}, "has no channel XX.TEST..HHZ"),
    ],
)
def test_missing_metadata_is_named(changes, message):
    with pytest.raises(SeistermError, match=message):
        run(f'metadata "{ANMO}.xml"', trace(noise(), **changes))


def test_xml_cannot_name_other_files():
    Path("a.xml").write_text('<!DOCTYPE a [<!ENTITY b SYSTEM "other.txt">]><FDSNStationXML>&b;</FDSNStationXML>')
    with pytest.raises(SeistermError, match="DOCTYPE"):
        run("metadata a.xml", trace(noise()))


def test_displacement_far_below_the_corner_is_recovered():
    time = np.arange(40_000) / 100
    ground = 1e-3 * np.sin(2 * np.pi * 0.05 * time) * np.exp(-(((time - 200) / 40) ** 2))
    volts = signal.lsim(([28.8, 0, 0], [1, 1.2 * 9 * np.pi, (9 * np.pi) ** 2]), np.gradient(ground, 0.01), time)[1]
    found = result(
        "sensor frequency=4.5 damping=0.6 gain=28.8; correct displacement band=0.005,0.01,1,2", trace(volts, unit="V")
    )
    assert_allclose(found, ground, atol=1e-5)


def test_a_calibration_sheet():
    sensor = after("sensor period=1 g0=336 rc=5644 rx=4957 cdr=6309 h0=0.1049", trace(noise(), unit="V"))[
        0
    ].response.sensor
    assert (round(sensor.gain, 1), round(sensor.damping, 3)) == (157.1, 0.7)


def test_a_saved_sensor_is_spelled_out_in_the_history():
    run("save-sensor ../Mine frequency=2 damping=0.7 gain=100 date=2020-05-06")
    assert run("sensor ../mine microvolts=2", trace(noise())).state.history.lines == [
        "sensor period=0.5 damping=0.7 gain=100 microvolts=2 date=2020-05-06 saved-as=../Mine on=A"
    ]
    assert [row[-1].partition(";")[0] for row in report("sensors").rows][:2] == ["", "nominal, not measured"]
    assert "calibration 2 of 2" in said(run("save-sensor ../MINE period=1 damping=1 gain=1"))


def test_a_version_1_sensor_file_opens():
    (config_folder() / "sensors").mkdir(parents=True)
    text = 'version = 1\nname = "T1"\nperiod = 120.0\ndamping = 0.7\ngain = 754.0\nmicrovolts = 2.0\nnote = "vault"\n'
    (config_folder() / "sensors/t1.toml").write_text(text)
    assert after("sensor t1", trace(noise()))[0].response.sensor == Sensor(120, 0.7, 754, 2)


def test_a_calibration_becomes_a_sensor():
    constant = cli("dispcal", SAMPLES / "dispcal.par", "--save-sensor", "vault", "--json").json["generator_constant"]
    assert after("sensor vault", trace(noise()))[0].response.sensor == Sensor(120, 0.707, constant, 2.384)
