"""Files as release 0.2.0 wrote or read them, with the results that it gave.

`offset.mseed3` is simulated: three components in counts with offsets, a swell at 12 s, a burst at 20 s, and a gap.
`named-sensors.recipe` and `view-filter.recipe` are written as a user would write them; 0.2.0 wrote the other recipes.
"""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import obspy
import pytest

import seisterm
from seisterm.core.picks import Pick
from seisterm.core.response import Sensor
from seisterm.core.time import SECOND
from seisterm.runtime.paths import config_folder, state_folder
from seisterm.session.recovery.rebuild import rebuild
from seisterm.tui.app import resume
from tests.release.stored import install
from tests.support import SAMPLES, START, after, cli, noise, opened, trace
from tests.user import User

STORED = Path(__file__).parent / "0.2.0"
RESULTS = json.loads((STORED / "results.json").read_text())
PLAIN = Sensor(30, 0.707, 1185, 2.384)
WIDE = Sensor(120, 0.707, 1500, 1, poles=(-200 + 300j, -200 - 300j), band=(0.01, 20), label="no. 4711")


@pytest.fixture(autouse=True)
def field_folder():
    for path in (STORED / "offset.mseed3", SAMPLES / "steps.mseed", SAMPLES / "tilts.sfe"):
        shutil.copy(path, path.name)
        os.utime(path.name, ns=(START, START))


def replayed(name):
    return after(f'replay "{STORED / name}.recipe"', *opened("offset.mseed3").traces)


def assert_as_released(traces, name):
    with np.load(STORED / "samples.npz") as stored:
        for place, (ours, theirs) in enumerate(zip(traces, RESULTS[name], strict=True)):
            assert (ours.id, ours.unit, ours.rate) == (theirs["id"], theirs["unit"], theirs["rate"])
            assert (ours.start, len(ours.samples)) == (theirs["start"], theirs["count"])
            assert [[pick.name, pick.time] for pick in ours.catalogue] == theirs["picks"]
            if theirs["sensor"]:
                sensor, (at_20_hz,) = ours.response.sensor, abs(ours.response.at(np.array([20.0])))
                constants = [sensor.period, sensor.damping, sensor.gain, sensor.microvolts, at_20_hz]
                assert constants == pytest.approx(theirs["sensor"], rel=1e-9)
            if (samples := stored.get(f"{name}-{place}")) is not None:
                np.testing.assert_allclose(ours.samples, samples, rtol=0, atol=1e-9 * np.abs(samples).max())


@pytest.mark.parametrize("name", ["filters", "sensors", "named-sensors", "trigger", "view-filter", "editing"])
def test_a_recipe_gives_what_it_gave(name):
    assert_as_released(replayed(name), name)


def test_a_recipe_whose_results_were_wrong_still_replays():
    traces = replayed("corrected")
    assert [each.rate for each in traces] == [50, 25, 40, *[50] * 9]
    assert all(np.isfinite(each.samples).all() for each in traces)


def test_recovery_file():
    install(STORED / "recovery.json", state_folder() / "recovery/20240301-120000-00000000.json")
    stored = json.loads((STORED / "recovery.json").read_text())
    user = User()
    resume.resume_latest(user.controller)
    user.wait()
    assert [notice.text for notice in user.controller.log] == ["Resumed with 9 steps"]
    assert_as_released(user.traces, "recovery")
    view = user.controller.view
    assert (view.selected, view.zoom) == ({1, 2}, (START + 5 * SECOND, START + 28 * SECOND))
    assert view.filter[:2] == (4, 10)
    assert user.controller.state.shown.line.startswith("psd length=128")
    assert user.controller.typed == stored["typed"]
    kept = [
        {"command": result.command, "headlines": list(result.headlines)} for result in user.controller.state.results
    ]
    assert kept == RESULTS["kept"]
    before = user.traces[0].samples
    np.testing.assert_array_equal(user.press("escape", "r").traces[0].samples, -before)
    user.command("report visit.html")
    assert all(result["headlines"][0] in Path("visit.html").read_text(encoding="utf-8") for result in kept)


@pytest.mark.parametrize(
    ("text", "rate", "count"),
    [
        ("time,x\n52340,1\n52350,5\n52360,2\n", 0.1, 3),
        ("time,x\n12:30,1\n12:31,5\n12:32,2\n", 1 / 60, 3),
        ("fs = 50\n" + "".join(f"{a:.5f} {b:.5f}\n" for a, b in np.sin(0.1 * np.arange(600)).reshape(-1, 2)), 50, 600),
    ],
    ids=["seconds", "minutes", "wrapped"],
)
def test_recovered_work_on_a_file_about_which_it_was_not_asked(text, rate, count):
    Path("a.txt").write_text(text)
    stamp = [str(Path("a.txt").absolute()), Path("a.txt").stat().st_size, Path("a.txt").stat().st_mtime_ns, None]
    steps = {"steps": ["open a.txt", "demean from=start to=end on=A,B"], "step_files": [[stamp], []], "done": 2}
    work = {"folder": str(Path.cwd()), "inputs": ["a.txt"], "input_files": [stamp], "traces": None, "shown": None}
    rebuilt = rebuild(json.loads((STORED / "recovery.json").read_text()) | work | steps | {"view": {}})
    traces = rebuilt.outcome.state.workspace.traces
    assert rebuilt.intact
    assert [(each.rate, len(each.samples)) for each in traces] == [(pytest.approx(rate), count)] * 2


@pytest.mark.parametrize(("name", "sensor"), [("plain", PLAIN), ("wide", WIDE)])
def test_saved_sensor(name, sensor):
    install(STORED / f"sensor-{name}.toml", config_folder() / f"sensors/{name}.toml")
    (attached,) = after(f"sensor {name}", trace(noise()))
    assert attached.response.sensor == sensor


@pytest.mark.parametrize("name", ["wide.pz", "wide.xml"])
def test_exported_sensor(name):
    (attached,) = after(f'metadata "{STORED / name}"', opened("offset.mseed3").traces[0])
    frequencies = np.geomspace(0.001, 20, 9)
    ours = attached.response.at(frequencies)
    if attached.response.input_unit == "m":
        ours /= 2j * np.pi * frequencies
    np.testing.assert_allclose(ours, WIDE.shape(frequencies), rtol=1e-5)


@pytest.mark.parametrize(("command", "name"), [("dispcal", "steps.par"), ("tiltcal", "tilts.par")])
def test_parameter_file(command, name):
    shutil.copy(STORED / name, ".")
    result = cli(f"{command} {name} --json").json
    assert abs(result["generator_constant"] - RESULTS[command]) < result["uncertainty"]


def test_a_calibration_report_still_has_every_section_and_item():
    def outline(path):
        return set(re.findall(r"(?m)^## .*|^\| [^|]*", path.read_text(encoding="utf-8")))

    shutil.copy(STORED / "steps.par", ".")
    assert cli("dispcal steps.par --report record.md").status == 0
    assert outline(STORED / "record.md") <= outline(Path("record.md"))


def test_a_visits_report_still_has_every_section_and_item():
    def outline(path):
        return set(re.findall(r"<h[12]>.*?</h[12]>|<th>.*?</th>", path.read_text(encoding="utf-8")))

    assert cli("report visit.html offset.mseed3 -e 'check; stats; psd 128 on=A' --notes 'Dry vault'").status == 0
    assert outline(STORED / "visit.html") <= outline(Path("visit.html"))


@pytest.mark.parametrize(("name", "phase"), [("picks.csv", "SG"), ("picks.xml", "Sg")])
def test_pick_file(name, phase):
    loaded = after(f'load-picks "{STORED / name}"', *opened("offset.mseed3").traces)
    assert [each.catalogue for each in loaded] == [
        (Pick("P", START + 20_020_000_000, "up", 0.05),),
        (Pick("S", START + 21_500_000_000, "down"),),
        (Pick(phase, START + 22 * SECOND),),
    ]


@pytest.mark.parametrize(
    ("extension", "unit", "azimuth"),
    [("mseed", "counts", 0), ("mseed3", "m/s", 12), ("sac", "m/s", 12), ("sfe", "m/s", None), ("csv", "m/s", 0)],
)
def test_saved_traces(extension, unit, azimuth):
    (saved,) = opened(STORED / f"turned.{extension}").traces
    assert (saved.unit, saved.rate, saved.start, saved.azimuth) == (unit, 50, START + 19_500_000_000, azimuth)
    np.testing.assert_array_equal(saved.samples, obspy.read(STORED / "turned.mseed")[0].data)


def test_saved_bare_column():
    (saved,) = seisterm.read(STORED / "turned.txt", rate=50)
    np.testing.assert_array_equal(saved.samples, obspy.read(STORED / "turned.mseed")[0].data)
