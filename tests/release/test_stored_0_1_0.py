"""Files as release 0.1.0 wrote or read them, made from the simulated samples, with the results that it gave."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import seisterm
from seisterm.core.response import Sensor
from seisterm.runtime.paths import config_folder, state_folder
from seisterm.tui.app import resume
from tests.release.stored import install
from tests.support import QUAKE, SAMPLES, START, after, cli, noise, opened, trace
from tests.user import User

STORED = Path(__file__).parent / "0.1.0"
RESULTS = json.loads((STORED / "results.json").read_text())


@pytest.fixture(autouse=True)
def field_folder():
    for path in (QUAKE, SAMPLES / "ground.txt", SAMPLES / "steps.mseed", STORED / "geophone.pz"):
        shutil.copy(path, path.name)
        os.utime(path.name, ns=(START, START))


def assert_as_released(traces, expected):
    for ours, theirs in zip(traces, expected, strict=True):
        assert (ours.id, ours.unit, ours.rate) == (theirs["id"], theirs["unit"], theirs["rate"])
        assert (ours.start, len(ours.samples), ours.picks) == (theirs["start"], theirs["count"], theirs["picks"])
        assert np.sqrt(np.mean(ours.samples**2)) == pytest.approx(theirs["rms"], rel=1e-9, abs=0)
        assert ours.samples[theirs["count"] // 2] == pytest.approx(theirs["middle"], rel=1e-9, abs=0)


def test_recipe():
    traces = seisterm.run(seisterm.read("quake.mseed3"), f'replay "{STORED / "survey.recipe"}"')
    assert_as_released(traces, RESULTS["recipe"])


def test_recovery_file():
    install(STORED / "recovery.json", state_folder() / "recovery/20240301-120000-00000000.json")
    stored = json.loads((STORED / "recovery.json").read_text())
    user = User()
    resume.resume_latest(user.controller)
    user.wait()
    assert [notice.text for notice in user.controller.log] == ["Resumed with 19 steps"]
    assert_as_released(user.traces, RESULTS["recovery"])
    assert user.controller.view.selected == {1, 2}
    assert user.controller.view.zoom == (START + 5 * 10**9, START + 40 * 10**9)
    assert list(user.controller.state.shown.span) == stored["shown"]["span"]
    assert user.controller.typed == stored["typed"]
    assert "1 hidden" in user.press("escape").screen
    assert "100 Hz  g" in user.press("pageup", "pageup").screen
    assert_as_released(user.press("r").traces, RESULTS["recipe"])


def test_saved_sensor():
    install(STORED / "sensor.toml", config_folder() / "sensors/vault%20t120.toml")
    (attached,) = after('sensor "Vault T120"', trace(noise()))
    assert attached.response.sensor == Sensor(120, 0.707, RESULTS["generator_constant"], 2.384)


def test_parameter_file():
    shutil.copy(STORED / "saved.par", ".")
    result = cli("dispcal saved.par --json").json
    assert abs(result["generator_constant"] - RESULTS["generator_constant"]) < result["uncertainty"]


def test_a_calibration_record_still_has_every_section_and_item():
    def outline(path):
        lines = path.read_text(encoding="utf-8").splitlines()
        return {line for line in lines if line.startswith("## ")} | {
            line.split("|")[1] for line in lines if line.startswith("| ")
        }

    shutil.copy(STORED / "saved.par", ".")
    assert cli("dispcal saved.par --report record.md").status == 0
    assert outline(STORED / "record.md") <= outline(Path("record.md"))


@pytest.mark.parametrize(("extension", "azimuth"), [("mseed3", 12), ("sac", 12), ("sfe", None), ("csv", 0)])
def test_saved_traces(extension, azimuth):
    (saved,) = opened(STORED / f"turned.{extension}").traces
    assert (saved.unit, saved.rate, saved.start, saved.azimuth) == ("m/s^2", 100, START, azimuth)
    np.testing.assert_allclose(saved.samples, opened(QUAKE).traces[1].samples[:50], rtol=1e-7)
