"""Where a command must take a default, choose, or leave something unused, it says so."""

import warnings
from pathlib import Path

import pytest

from seisterm.core.errors import SeistermError
from seisterm.session.engine import execute
from tests.metadata import GAIN, accelerogram, channel, write_xml
from tests.support import OBSPY, SAMPLES, cli, noise, opened, report, run, trace, warned

VOLTS = trace(noise(4000), unit="V")
SENSOR = "sensor period=1 damping=0.7 gain=100"


@pytest.mark.parametrize("step", ["A = abs(A)", "envelope 1", "cut-negative", "decimate 2 max"])
def test_the_basis_says_that_only_the_gain_is_left_after_a_step_that_is_not_linear(step):
    assert report(f"{SENSOR}; {step}; psd", VOLTS).basis.responses[0].description.startswith("gain of the sensor")
    for mended in (SENSOR, "original", "undo"):
        assert report(f"{SENSOR}; {step}; {mended}; psd", VOLTS).basis.responses[0].description.startswith("sensor")


@pytest.mark.parametrize(
    "step", ["bp 1 10", "int", "decimate 2", "reverse-sign", "cut 1 30", "demean; taper", "A = A/100"]
)
def test_but_not_after_a_linear_one(step):
    assert report(f"{SENSOR}; {step}; psd", VOLTS).basis.responses[0].description.startswith("sensor")


@pytest.mark.parametrize("line", ["rotate 30", "hv 5s fmin=1", "response-spectrum periods=1 process=no"])
def test_components_from_two_stations(line):
    ids = "XX.A..HNZ", "XX.A..HNN", "XX.B..HNE"
    traces = (trace(noise(3000, seed), id=id, unit="m/s^2") for seed, id in enumerate(ids))
    assert "come from XX.A and XX.B" in warned(run(line, *traces))


def test_rotd_on_less_than_the_components():
    north, east = trace(noise(), id="X.A..HNN", unit="m/s^2"), trace(noise(1000), id="X.A..HNE", unit="m/s^2")
    assert "rest on the 50% of the time" in warned(run("response-spectrum periods=1 process=no", north, east))


def test_a_vertical_that_points_down_is_drawn_upright():
    x = noise()
    north = trace(x, id="N")
    for dip, sign in ((-90, 1), (90, -1)):
        assert report("particle A B", trace(sign * x, id="Z", dip=dip), north).summary["azimuth"] == pytest.approx(45)


class TestCompare:
    @pytest.fixture
    def pair(self):
        return opened(SAMPLES / "pier-reference.mseed", SAMPLES / "pier-unknown.mseed").traces

    def test_warns_of_another_direction(self, pair):
        assert "but B has azimuth 90°, dip 0°" in warned(run("set dip=0 azimuth=90 on=B; compare A B 1500", *pair))

    def test_the_result_tells_that_the_gain_given_was_used(self, pair):
        found = report("sensor CMG-3T microvolts=1 on=A; compare A B 1500", *pair)
        assert "gain= is used, and not the response" in found.basis.notes[-1]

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


@pytest.mark.parametrize("line", ["check files=yes to=10", "check files=yes on=A", "select B; check files=yes"])
def test_a_check_of_the_files_says_that_it_uses_no_window_or_selection(line):
    assert "are not used" in cli("run", SAMPLES / "station.mseed", "-e", line).err
    assert "are not used" not in cli("run", SAMPLES / "station.mseed", "-e", "check files=yes").err
    assert "are not used" not in cli("check", SAMPLES / "station.mseed").err
