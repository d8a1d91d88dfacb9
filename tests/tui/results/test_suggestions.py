"""From opening a file to its result by `!` and enter, with only the values that the user alone knows."""

import shutil

import pytest

from seisterm.features.files.samples import SAMPLES
from seisterm.tui.app.controller import Controller
from seisterm.tui.results.frame import ResultPage
from tests import support
from tests.support import QUAKE, reference
from tests.user import User

# What only the user knows, and the job.
OF_SAMPLES = {
    "quake": ("", "process"),
    "building": ("", "ratio"),
    "noise": ("", "hv"),
    "station": ("", "check"),
    "coil": ("", "fit-response"),
    "pier": ("1500\r", "compare"),
    "step-table": ("", "dispcal"),
    "tilt-table": ("", "tiltcal"),
    "sines": ("", "sine-response"),
    "two-rates": ("1500\r", "compare"),
    "azimuth": ("", "orient"),
    "huddle": ("", "self-noise"),
    "days": ("", "ppsd"),
}
REAL = {
    "step-table": ("1.589\r1.003\r", "dispcal", "G = 103"),
    "tilt-table": ("1.589\r24.6\r", "tiltcal", "G = 11"),
    "ambient-noise/UT.STN11.A2_C50.miniseed": ("", "hv", "f0 0.708 Hz"),
    "accelerograms/20161113_110300_HSES_20.V1A": ("", "process", "PGA 2.39"),
    "accelerograms/CE89146.V2": ("", "response-spectrum", "Peak"),
}


def job_after(user, values):
    user.burst(f"!\r{values}")
    assert user.errors == []
    assert isinstance(user.top, ResultPage), user.screen
    assert user.top.report, user.screen
    return user.top.command_name


@pytest.mark.parametrize("name", OF_SAMPLES)
def test_a_samples_result_is_two_keys_away(name):
    sample = next(each for each in SAMPLES if each.name == name)
    controller = Controller("dark")
    controller.begin(sample.paths, sample.options)
    values, job = OF_SAMPLES[name]
    assert job_after(User(controller=controller), values) == job


@pytest.mark.parametrize("name", REAL)
def test_a_real_recordings_result_is_two_keys_away(name):
    values, job, words = REAL[name]
    user = User(reference(name))
    assert job_after(user, values) == job
    assert words in user.words
    assert "Parameters" not in user.screen


def test_a_step_table_asks_only_for_what_is_open_and_not_from_an_earlier_sensor():
    user = User(shutil.copy(support.SAMPLES / "steps.mseed", "steps.mseed"))
    user.controller.form_values["dispcal"] = {"nominal": "400"}
    assert "period=? damping=?" in user.press("!").words
    assert "G = 1492" in user.burst("\r120\r0.707\r2.384\r1\r").screen
    assert "nominal" not in user.screen


def warmed(user):
    user.app.is_warm = True
    return user.wait().wait()


def test_the_best_job_is_named_after_the_first_picture_and_until_work_begins():
    user = User(QUAKE)
    assert "suggests" not in user.screen
    assert "! suggests process" in warmed(user).screen
    assert "suggests" not in user.command("demean").press(".").screen


def test_a_record_that_suits_nothing_in_particular_gets_no_hint():
    assert "suggests" not in warmed(User(support.trace([1, 2, 3]))).screen


def test_a_job_for_all_events_is_not_confined_to_the_one_in_view():
    user = User().command("sample events").press("!")
    row = next(row for row, (line, _) in enumerate(user.top.table.rows) if line.startswith("trigger"))
    assert 25 <= len(user.press(*["down"] * row, "enter").traces[0].catalogue) <= 45


def test_a_pole_fit_asks_for_the_response_first_and_then_runs():
    user = User(*(support.SAMPLES / f"vault/random-{name}.mseed" for name in ("input", "output")))
    assert "metadata on=B path=?; fit-poles" in user.press("!").words
    user.press("enter").paste(str(support.SAMPLES / "vault/nominal.xml"))
    user.top.fields.set_text("match", "no")
    assert "p3,p4" in user.press("enter").screen


def test_the_form_of_hv_starts_with_one_sensor():
    traces = [support.trace(support.noise(), id=f"XX.{name}..HH{code}") for name in ("A", "B") for code in "ZNE"]
    assert User(*traces).menu("Spectra > H/V Ratio").top.fields.texts["on"] == "A,B,C"
