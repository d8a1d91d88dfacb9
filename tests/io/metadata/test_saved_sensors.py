"""The files of saved sensors: their versions, their faults, and saving at once or up to a kill."""

import os
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from seisterm.core.errors import SeistermError
from seisterm.core.time import DAY
from seisterm.io.metadata import saved_sensors
from seisterm.io.metadata.sensor_past import TYPED, Calibration
from tests.support import ROOT, START

WHOLE = {"period": 120.0, "damping": 0.7, "gain": 754.0}
ONE = 'version = 3\nname = "t1"\n[[calibration]]\ndate = 2024-03-01\nperiod = 120\ndamping = 0.7\ngain = 754\n'


def add(day, **values):
    return saved_sensors.add("t1", Calibration(values, date=START + round(day * DAY), method=TYPED), {}, False)


def install(text):
    saved_sensors.path_of("t1").parent.mkdir(parents=True)
    saved_sensors.path_of("t1").write_text(text)


def test_even_a_plain_sensor_is_written_in_the_present_version():
    add(0, **WHOLE)
    stored = tomllib.loads(saved_sensors.path_of("t1").read_text())
    assert stored["version"] == 3
    assert stored["calibration"] == [{"date": "2024-03-01T12:00:00Z", "method": "typed", **WHOLE}]


@pytest.mark.parametrize("file", ["0.1.0/sensor.toml", "0.2.0/sensor-plain.toml", "0.2.0/sensor-wide.toml"])
def test_a_sensor_of_an_earlier_release_becomes_the_first_entry(file):
    install(f'# From the vault.\nowner = "me"\ndate = "spring"\n{(ROOT / "tests/release" / file).read_text()}')
    before = saved_sensors.find("t1")
    after = add(0, gain=1000).sensor
    assert after.calibrations[0] == before.calibrations[0]
    assert after.calibrations[0].date is None
    assert (after.name, after.note, after.constants) == (before.name, before.note, {**before.constants, "gain": 1000})
    text = saved_sensors.path_of("t1").read_text()
    assert tomllib.loads(text)["version"] == 3
    assert all(kept in text for kept in ("# From the vault.", 'owner = "me"', '"spring"'))


@pytest.mark.parametrize(
    "text",
    [
        ONE.replace("\n", "\r\n"),
        ONE.rstrip(),
        'version = 3\nname = "t1"\ncalibration = [{date = 2024-03-01, period = 120, damping = 0.7, gain = 754}]',
    ],
)
def test_a_file_written_by_hand_takes_more(text):
    install(text)
    assert not add(-0.5, **WHOLE).is_new
    assert [each.values["gain"] for each in add(-9, gain=750).sensor.calibrations] == [750, 754]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ONE.replace("2024-03-01", '"1/3/2024"'), r"\[\[calibration\]\] 1, date is '1/3/2024', not a date"),
        (ONE.replace("2024-03-01", '"2024-02-31"'), "is not a date"),
        (ONE + "gain_uncertanty = 1\n", "did you mean 'gain_uncertainty'"),
        (ONE + "gain_uncertainty = -1\n", "cannot be negative"),
        (ONE + 'withdrawn = "yes"\n', "not true or false"),
        (ONE + "sha256 = 1\n", "not a table"),
        (ONE + "fitted = [{}]\n", "kind of what was fitted"),
        (ONE.replace("[[calibration]]", "[calibration]"), "not a list of tables"),
        (ONE.replace("[[calibration]]\n", ""), "belongs below a line"),
    ],
)
def test_a_damaged_file_gives_the_cause_and_is_never_saved_over(text, cause):
    install(text)
    for attempt in (lambda: saved_sensors.find("t1"), lambda: add(1, **WHOLE)):
        with pytest.raises(SeistermError, match=f"t1.toml.*{cause}"):
            attempt()
    assert saved_sensors.path_of("t1").read_text() == text


def test_another_file_in_the_way_keeps_the_sensor_from_being_saved():
    Path("out.csv").write_text("mine")
    with pytest.raises(SeistermError, match=r"out\.csv exists"):
        saved_sensors.add("t1", Calibration(WHOLE), {Path("out.csv"): b""}, False)
    assert saved_sensors.known("t1") is None


SAVING = """
import os, pathlib, sys
from seisterm.io.metadata import saved_sensors
from seisterm.io.metadata.sensor_past import Calibration
if sys.argv[1] == "die":
    pathlib.Path.replace = lambda *_: os._exit(9)
print(flush=True)
for gain in sys.argv[2:]:
    saved_sensors.add("t1", Calibration({"gain": float(gain)}, date=1), {}, False)
"""


def saving(*arguments):
    command = [sys.executable, "-c", SAVING, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | {"PYTHONPATH": str(ROOT / "app")})


def test_programs_and_threads_that_save_at_once_lose_nothing():
    with saving("live", *range(1, 11)) as other:
        other.stdout.readline()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda gain: add(0, gain=gain), range(11, 21)))
    assert sorted(each.values["gain"] for each in saved_sensors.find("t1").calibrations) == list(range(1, 21))


def test_a_kill_leaves_the_sensor_whole_and_free_to_be_saved():
    add(0, **WHOLE)
    with saving("die", 5) as other:
        assert other.wait() == 9
    assert [each.values["gain"] for each in add(1, gain=760).sensor.calibrations] == [754, 760]
