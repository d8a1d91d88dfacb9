"""The screens of the sensor tests, by their keys."""

import shutil
from pathlib import Path

import pytest

from seisterm.core.time import HOUR
from seisterm.features.files.samples import SAMPLES as OFFERED
from seisterm.io.metadata import saved_sensors
from tests.support import SAMPLES, START, noise, trace
from tests.user import User


def on_sample(name):
    return User().command(f"sample {name}")


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ("sines", "10 s: ratio 31.77"),
        ("poles", "p3,p4 = (-51.99"),
        ("two-rates", "G = 1185.0"),
        ("azimuth", "C points 37.5"),
        ("huddle", "A 10 -159.8"),
        ("days", "134 sections"),
    ],
)
def test_each_sample_shows_its_number_on_every_view(sample, words):
    user = on_sample(sample)
    for _ in user.top.analysis.pages:
        assert words in user.words
        user.press(".", "<", "+", "right", "0", "tab")
    assert not user.errors and not user.controller.state.shown.analysis.basis.warnings


def test_the_welcome_screen_reaches_the_last_sample():
    User(shutil.copy(SAMPLES / "quake.mseed3", "quake.mseed3")).command("demean").controller.journal.flush()
    user = User()
    assert "Resume quake" in user.screen
    assert f"›Sample: {OFFERED[-1].title}" in user.press("end").screen


@pytest.mark.parametrize(
    ("entry", "files", "words"),
    [
        ("Sensor > Sine Response", ["sine-input", "sine-output"], "ratio 31.77"),
        ("Sensor > Azimuth", ["north", "east", "unknown-1"], "C points 37.5"),
        ("Sensor > Self-Noise", ["huddle-1", "huddle-2", "huddle-3"], "counts²/Hz"),
        ("Station > Noise over Weeks", ["three-days"], "134 sections"),
    ],
)
def test_the_form_needs_nothing_typed(entry, files, words):
    user = User(*(SAMPLES / "vault" / f"{name}.mseed" for name in files))
    assert words in user.menu(entry).press("enter").words


@pytest.mark.parametrize("sample", ["sines", "two-rates", "azimuth"])
def test_g_shows_the_modelled_trace(sample):
    assert "residual" in on_sample(sample).press("g").screen


def test_sections_can_be_dropped_and_all_used():
    user = on_sample("azimuth").press("c")
    assert "rejected 37, 38 above level 3" in user.words
    assert "dropped 2; rejected 37, 38" in user.press("down", "space").words
    assert "All 55 sections used" in user.press("a").words
    assert "reject=no" in user.controller.state.shown.line


def test_enter_goes_to_that_hour_and_escape_leads_back():
    user = on_sample("days").press("tab", ">")
    readout = user.screen.split("\n")[-2].strip()[:19]
    chart = user.top.analysis
    user.press("enter")
    start, end = user.controller.view.zoom
    assert (len(user.screens), end - start) == (1, HOUR)
    assert readout == f"2024-03-03 {((start + end) // 2 - START) // HOUR - 36:02}:00:00"
    assert user.press("escape").top.analysis is chart
    assert user.screen.split("\n")[-2].strip().startswith(readout)


def test_n_goes_through_the_traces_on_the_same_view():
    user = User(*(trace(noise(40_000, n), 1, f"XX.A..LH{code}") for n, code in enumerate("ZN")))
    user.command("ppsd").press("tab", "n")
    assert "Noise of XX.A..LHN" in user.screen and "UTC" in user.screen
    assert "Noise of XX.A..LHZ" in user.press("n").screen


def test_a_key_keeps_the_fitted_response_and_not_the_nominal_one():
    user = on_sample("poles").press("K").type("vault-1").press("enter")
    assert saved_sensors.find("vault-1").constants["poles"][0] == pytest.approx(-52 + 81j, rel=1e-3)
    assert not user.errors


def test_the_step_tables_screen_gives_the_report_what_it_shows():
    user = on_sample("step-table")
    before = user.controller.state.results[0].facts
    user.press("space")
    (kept,) = user.controller.state.results
    assert kept.facts != before and kept.facts[0].split("   ")[0] in user.screen


def test_half_typed_values_do_not_reach_the_report():
    user = on_sample("step-table")
    before = user.controller.state.results[0].facts
    user.press("e", "ctrl+u").type("12")
    assert user.controller.state.results[0].facts == before


def test_from_the_menu_to_the_report():
    user = on_sample("visit")
    assert "G = 1184.9" in user.words
    user.press("escape").menu("Station > Write Report").type("visit.html").press("down").type("[b]Vault").press("enter")
    assert "3 results written" in user.words
    assert "[b]Vault" in Path("visit.html").read_text()


def test_among_many_traces_a_form_lists_those_around_the_one_proposed():
    user = User(*(trace(noise(), id=f"XX.S{number}..HHZ") for number in range(13))).menu("Sensor > Self-Noise")
    assert ": self-noise A B C" in user.words
    assert "A XX.S0..HHZ" in user.words and "and 6 more, from A to M" in user.words
