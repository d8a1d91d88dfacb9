"""DISPCAL and TILTCAL give the true G, whatever period is entered, or say what it hangs on."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from samples.step_table import Table, simulate
from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.core.trace import Segment
from seisterm.io.metadata import saved_sensors
from tests.support import SAMPLES, cli, opened, reference, report, run, trace, warned

GEOPHONE = Table(period=1.0, damping=0.6, gain=150.0, microvolts=0.1, step=2e-3, rate=50, moves=(0.6, 1.2))
TILTED = replace(GEOPHONE, tilt=True, step=10e-3)
BROADBAND = Table(period=120.0, microvolts=1.0, rate=20)


def record(table):
    return trace(simulate(table, 1).counts, table.rate)


def line(table, given="", program=""):
    program = program or ("tiltcal" if table.tilt else "dispcal")
    return f"{program} microvolts={table.microvolts} step={table.step * 1000} {given}"


def calibrated(table, given="", program=""):
    return report(line(table, given, program), record(table))


@pytest.mark.parametrize("table", [GEOPHONE, TILTED])
def test_a_wrong_period_gives_the_true_constant_and_trust_turns_that_round(table):
    own = calibrated(table, "period=1.05 damping=0.707")
    entered = calibrated(table, "period=1.05 damping=0.707 trust=entered")
    for found, constant in ((own.findings(), 150), (entered.findings(), 150 / 1.05**2)):
        assert found["generator_constant"] == pytest.approx(constant, rel=0.003)
        assert found["entered_generator_constant"] == pytest.approx(150 / 1.05**2, rel=0.003)
        assert found["own_generator_constant"] == pytest.approx(150, rel=0.003)
        assert found["contradicted"] == ["period", "damping"]
    assert "the record's own period" in own.headline
    assert "if the entered period of 1.05 s is right" in entered.headline


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ("period=1.05 damping=0.6", (1, 0.6, 150)),
        ("period=1 damping=0.707", (1, 0.6, 150)),
        ("damping=0.707", (1, 0.6, 150)),
        ("period=30 damping=0.707", (1, 0.6, 150)),
        ("period=1.05 damping=0.707 trust=entered", (1.05, 0.707, 150 / 1.05**2)),
    ],
)
def test_the_saved_sensor_follows(given, stored):
    calibrated(GEOPHONE, f"{given} save-sensor=mine")
    constants = saved_sensors.find("mine").constants
    assert [constants[name] for name in ("period", "damping", "gain")] == pytest.approx(stored, rel=0.004)


def test_the_record_and_the_visits_report_give_both_values():
    outcome = run(line(GEOPHONE, "period=1.05 damping=0.6 report=a.txt; report a.html"), record(GEOPHONE))
    found = outcome.reports[0][1]
    assert found.result.constant == pytest.approx(150, rel=0.003)
    for name in ("a.txt", "a.html"):
        text = " ".join(Path(name).read_text().split())
        assert found.constant_words in text
        assert "which the record contradicts, give G = 136." in text


@pytest.mark.parametrize("table", [GEOPHONE, TILTED, BROADBAND, replace(BROADBAND, period=30.0, coupling=0.3)])
def test_the_right_values_stand_without_a_word(table):
    found = calibrated(table, f"period={table.period} damping={table.damping}")
    assert found.findings()["generator_constant"] == found.findings()["entered_generator_constant"]
    assert found.result.constant == pytest.approx(table.gain, rel=0.002)
    assert found.headline.endswith("V/(m/s)")
    assert not found.result.warnings


@pytest.mark.parametrize(("tilt", "true", "entered"), [(True, 10.0, 9), (False, 10.0, 12), (False, 30.0, 120)])
def test_a_slow_sensors_rests_contradict_a_wrong_period(tilt, true, entered):
    found = calibrated(replace(BROADBAND, tilt=tilt, period=true), f"period={entered} damping=0.707").result
    assert found.constant == pytest.approx(1500, rel=0.005)
    assert found.setup.period == pytest.approx(true, rel=0.03)


def test_a_constant_that_hangs_on_an_untested_period_says_so():
    gentle = replace(TILTED, period=0.2, step=0.1, moves=(1.8, 2.0), counts_noise=20)
    found = calibrated(gentle, "period=0.21 damping=0.6")
    assert found.result.constant == pytest.approx(150 / 1.05**2, rel=0.01)
    assert found.headline.endswith("if the entered period of 0.21 s is right")


def test_steps_that_speak_against_a_broadband_period_say_so():
    found = calibrated(replace(BROADBAND, period=360.0), "period=60 damping=0.707")
    assert "if the entered period of 60 s is right" in found.headline
    assert found.result.constant * (1 + found.result.period_shift) == pytest.approx(1500, rel=0.005)


@pytest.mark.parametrize(
    ("table", "given"),
    [
        (TILTED, "period=1 damping=0.6"),
        (replace(TILTED, moves=(1.0, 1.0), motion="cosine"), "period=1 damping=0.6"),
        (TILTED, ""),
        (replace(BROADBAND, tilt=True), "period=120 damping=0.707"),
    ],
)
def test_tilt_steps_given_to_dispcal_are_named(table, given):
    with pytest.raises(SeistermError, match=r"steps of tilt.*use tiltcal"):
        calibrated(table, given, "dispcal")


@pytest.mark.parametrize("table", [GEOPHONE, replace(BROADBAND, coupling=0.02)])
def test_displacement_steps_given_to_tiltcal_are_named(table):
    with pytest.raises(SeistermError, match=r"steps of displacement.*use dispcal"):
        calibrated(table, f"period={table.period} damping={table.damping}", "tiltcal")


def test_a_saved_parameter_file_gives_the_same_again():
    outcome = run(line(GEOPHONE, "period=1.05 damping=0.6 trust=entered drop=2,5 save-par=a.par"), record(GEOPHONE))
    first, again = outcome.reports[0][1].findings(), cli("dispcal a.par --json").json
    assert again["generator_constant"] == pytest.approx(first["generator_constant"], rel=1e-9)
    assert not warned(outcome)
    assert cli("dispcal a.par --trust record --json").json["generator_constant"] == pytest.approx(150, rel=0.003)


def test_counts_that_wrap_around_give_no_constant():
    counts = simulate(BROADBAND, 1).counts
    wrapped = (counts * (1.1 * 2**23 / counts.max()) + 2**23).round() % 2**24 - 2**23
    with pytest.raises(SeistermError, match="wrap around"):
        report(line(BROADBAND, "period=120 damping=0.707"), trace(wrapped, BROADBAND.rate))


@pytest.mark.parametrize(
    ("program", "name", "flags", "own", "entered"),
    [
        ("dispcal", "step-table/XC.M1..EHZ.2010.001", "--period 1.002 --damping 0.608 --step 1.003", 103, 94.4),
        ("tiltcal", "tilt-table/XC.M0.EHE.D.2011001", "--period 1 --damping 0.707 --step 24.6", 112, 102.72),
    ],
)
def test_the_real_records(program, name, flags, own, entered):
    found = cli(program, reference(name), *f"{flags} --microvolts 1.589 --json".split()).json
    assert found["generator_constant"] == pytest.approx(own, rel=0.005)
    assert found["entered_generator_constant"] == pytest.approx(entered, rel=0.002)


def test_the_simulated_records_are_not_contradicted():
    for name, truth in json.loads(reference("simulated/truth.json").read_text()).items():
        program = f"{name[:4]}cal"
        found = cli(program, reference(f"simulated/{name}/{program}.par"), "--json").json
        assert found["generator_constant"] == pytest.approx(
            truth["generator_constant"], rel=truth["tolerance_percent"] / 100
        )
        assert found["contradicted"] == found["warnings"] == []


def test_a_gap_outside_the_steps_does_not_refuse_them():
    (record,) = opened(SAMPLES / "steps.mseed").traces
    earlier = Segment(record.start - 3600 * SECOND, record.samples[:100])
    line = "dispcal period=120 damping=0.707 microvolts=2.384 step=1"
    outcome = run(line, record.with_segments([earlier, *record.segments]))
    assert outcome.reports[0][1].findings()["generator_constant"] == pytest.approx(1492, rel=1e-3)
    assert not warned(outcome)
