"""Where a command must take a default, choose, or leave something unused, it says so."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from seisterm.core.errors import SeistermError
from seisterm.session.engine import execute
from tests.metadata import GAIN, accelerogram, channel, write_xml
from tests.support import OBSPY, SAMPLES, cli, noise, opened, report, run, trace, warned

VOLTS = trace(noise(4000), unit="V")
SENSOR = "sensor period=1 damping=0.7 gain=100"


@pytest.mark.parametrize("step", ["A = A/100", "envelope 1", "cut-negative", "reverse-time", "decimate 2 max"])
def test_a_response_is_doubted_after_a_step_that_it_does_not_describe(step):
    assert "may no longer describe it" in warned(run(f"{SENSOR}; {step}; psd", VOLTS))
    for mended in (SENSOR, "original", "undo"):
        assert warned(run(f"{SENSOR}; {step}; {mended}; psd", VOLTS)) == ""


@pytest.mark.parametrize("step", ["bp 1 10", "int", "decimate 2", "reverse-sign", "cut 1 30", "demean; taper"])
def test_but_not_after_a_linear_one(step):
    assert warned(run(f"{SENSOR}; {step}; psd", VOLTS)) == ""


def test_rotation_that_mixes_responses_warns_in_later_results_too():
    pair = (trace(noise(4000, seed), id=f"XX.A..HH{code}", unit="V") for seed, code in enumerate("NE"))
    state = run(f"{SENSOR}; sensor period=2 damping=0.7 gain=100 on=B; rotate 30", *pair).state
    assert "different responses" in warned(execute(state, "psd on=A"))


@pytest.mark.parametrize("line", ["rotate 30", "hv 5s fmin=1", "response-spectrum periods=1"])
def test_components_from_two_stations(line):
    ids = "XX.A..HNZ", "XX.A..HNN", "XX.B..HNE"
    traces = (trace(noise(3000, seed), id=id, unit="m/s^2") for seed, id in enumerate(ids))
    assert "come from XX.A and XX.B" in warned(run(line, *traces))


def test_rotd_on_less_than_the_components():
    north, east = trace(noise(), id="X.A..HNN", unit="m/s^2"), trace(noise(1000), id="X.A..HNE", unit="m/s^2")
    assert "rest on the 50% of the time" in warned(run("response-spectrum periods=1", north, east))


def test_a_peak_that_the_correction_tapers_away():
    time = np.arange(4000) / 100
    triggered = trace(GAIN * np.sin(10 * np.pi * time) * np.exp(-time), id="XX.TEST..HNE")
    assert "tapered" in warned(run(f"metadata {write_xml(channel())}; intensity", triggered))


def test_a_vertical_that_points_down_is_drawn_upright():
    x = noise()
    north = trace(x, id="N")
    for dip, sign in ((-90, 1), (90, -1)):
        assert report("particle A B", trace(sign * x, id="Z", dip=dip), north).summary["azimuth"] == pytest.approx(45)


class TestCompare:
    @pytest.fixture
    def pair(self):
        return opened(SAMPLES / "pier-reference.mseed", SAMPLES / "pier-unknown.mseed").traces

    @pytest.mark.parametrize(
        ("script", "words"),
        [
            ("sensor CMG-3T microvolts=1 on=A; compare A B 1500", "gain= is used, and not the response"),
            ("set dip=0 azimuth=90 on=B; compare A B 1500", "but B has azimuth 90°, dip 0°"),
        ],
    )
    def test_warns(self, pair, script, words):
        assert words in warned(run(script, *pair))

    @pytest.mark.parametrize(
        ("words", "message"),
        [("nominal=750", "nominal is in V/"), ("reference-microvolts=2", "already holds its digitizer")],
    )
    def test_refuses(self, pair, words, message):
        with pytest.raises(SeistermError, match=message):
            run(f"sensor CMG-3T microvolts=1 on=A; compare A B {words}", *pair)


@pytest.mark.parametrize(("unit", "warns"), [("nm/s", True), ("V", True), ("m/s", False)])
def test_a_unit_that_the_file_overrules(unit, warns):
    run("save a.mseed3", trace(noise(), unit="m/s"))
    assert bool(opened("a.mseed3", unit=unit).warnings) == warns


def test_overlaps_that_cannot_be_checked():
    run("save a.mseed", trace(noise()))
    traces = opened("a.mseed").traces
    Path("a.mseed").unlink()
    assert "overlaps are not checked" in warned(run("check", *traces))


def test_letters_that_a_figure_cannot_show():
    assert "font lacks" in warned(run("figure a.png", trace(noise(), id="地震計")))


def test_what_a_library_warns_of_is_passed_on(monkeypatch):
    from obspy.io.gse2 import libgse2

    read = libgse2.read

    def complaining(*arguments, **options):
        warnings.warn("Something odd.", stacklevel=1)
        warnings.warn("For programmers.", DeprecationWarning, stacklevel=1)
        return read(*arguments, **options)

    Path("a.gse").write_bytes((OBSPY / "io/gse2/tests/data/loc_RNON20040609200559.z").read_bytes())
    monkeypatch.setattr(libgse2, "read", complaining)
    assert opened("a.gse").warnings == ["a.gse: ObsPy says: Something odd"]


def test_two_outputs_cannot_share_a_file():
    assert "different files" in cli("dispcal", SAMPLES / "dispcal.par", "--report", "a", "--save-par", "a").err


def test_rotation_passes_on_the_doubts_about_each_component():
    write_xml(channel("HNN", azimuth=0), channel("HNE", gains=(2, GAIN)))
    state = run("metadata station.xml; rotate 30", accelerogram("XX.TEST..HNN"), accelerogram()).state
    assert "HNE in station.xml: the stated sensitivity" in warned(execute(state, "intensity on=A"))


def test_the_original_of_a_corrected_trace_says_that_it_has_no_response():
    assert "without a response" in warned(run(f"{SENSOR}; correct velocity; original", VOLTS))


@pytest.mark.parametrize("line", ["check files=yes to=10", "check files=yes on=A", "select B; check files=yes"])
def test_a_check_of_the_files_says_that_it_uses_no_window_or_selection(line):
    assert "are not used" in cli("run", SAMPLES / "station.mseed", "-e", line).err
    assert "are not used" not in cli("run", SAMPLES / "station.mseed", "-e", "check files=yes").err
    assert "are not used" not in cli("check", SAMPLES / "station.mseed").err
