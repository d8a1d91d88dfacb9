import re
from pathlib import Path

import pytest

from seisterm.core.response import Sensor
from seisterm.io.metadata import saved_sensors
from tests.support import SAMPLES, cli
from tests.user import User


def shown_constant(user):
    return float(re.search(r"G = ([\d.]+)", user.screen)[1])


def test_steps_are_toggled_and_parameters_act_at_once():
    user = User().command("sample step-table")
    before = shown_constant(user)
    assert "13 of 14 steps" in user.screen
    assert "12 of 14 steps" in user.press("space").screen
    assert "14 of 14 steps" in user.press("space", *["down"] * 4, "space").screen
    user.press("space", "e", "down", "down", "down", "2")
    assert abs(shown_constant(user) - before / 2) < 0.1
    assert "No G: 'x' is not a number" in user.press("backspace", "x").words


def test_an_open_trace_from_the_menu_to_the_files():
    user = User(SAMPLES / "tilts.sfe").menu("Sensor > TILTCAL: Tilt Table")
    assert "needs microvolts" in user.words
    for value in ("30", "0.707", "2.384", "0.45"):
        user.type(value).press("down")
    assert abs(shown_constant(user) - 754) < 1
    assert "vel: restored velocity" in user.press("enter", "g").screen
    user.press("escape", "R", "enter", "s", "enter", "R", "enter")
    assert "Replace it?" in user.screen
    assert "SHA-256" in Path("tiltcal.md").read_text(encoding="utf-8")
    assert f"G = {shown_constant(user.press('y'))}" in cli("tiltcal --pulses").out


def test_a_parameter_file_is_loaded():
    user = User().command("dispcal").press("ctrl+o").type(str(SAMPLES / "dispcal.par")).press("enter")
    assert abs(shown_constant(user) - 1492) < 3


def test_period_and_damping_are_carried_with_one_key():
    user = User().command("sample coil")
    assert all(name in user.press("g").screen for name in ("observed", "modelled", "residual"))
    texts = user.press("escape", "D").top.fields.texts
    assert (round(float(texts["period"]), 2), round(float(texts["damping"]), 2)) == (1.02, 0.68)


def test_a_fit_and_a_comparison_make_one_saved_sensor():
    user = (
        User()
        .command("save-sensor mine period=1 damping=1 gain=1 date=2020-01-01; sample coil")
        .press("K")
        .type("mine")
        .press("enter")
    )
    user.command("sample pier").press("K").type("mine").press("enter")
    sensor = Sensor(**saved_sensors.find("mine").constants)
    assert (sensor.period, sensor.damping, sensor.gain) == pytest.approx((1.02, 0.68, 1185), rel=0.003)


def test_enter_goes_on_to_the_next_missing_value():
    user = User(SAMPLES / "steps.mseed").command("dispcal")
    for value in ("120", "0.707", "2.384", "1"):
        user.type(value).press("enter")
    assert "DISPCAL: Steps" in user.screen


def test_the_picker_opens_a_parameter_file():
    assert "DISPCAL: Steps" in User().press("o").type(str(SAMPLES / "dispcal.par")).press("enter").screen


def test_f_writes_a_figure_of_the_steps_against_g():
    user = User().command("sample step-table").press("f", "ctrl+u").type("steps.svg\r")
    assert "Saved steps.svg" in user.words
    drawn = Path("steps.svg").read_text(encoding="utf-8")
    assert f"G = {shown_constant(user)}" in drawn
    assert "13 of 14 steps" in drawn


def test_a_calibration_without_open_traces_is_offered_in_plain_words():
    User().command("sample step-table").controller.journal.flush()
    assert re.search(r"no traces open +1 test", User().command("resume").screen)
