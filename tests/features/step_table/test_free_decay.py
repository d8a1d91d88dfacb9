"""DISPCAL and TILTCAL test the period and damping that they are told."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from samples.step_table import Table, simulate
from seisterm.core.errors import SeistermError
from seisterm.features.step_table.method.generator_constant import calibrate
from tests.features.step_table import decay_draws, draws
from tests.support import SAMPLES, cli, reference, report, run, trace
from tests.user import User

GEOPHONE = Table(period=1.0, damping=0.6, gain=150.0, microvolts=0.1, step=2e-3, rate=100, moves=(0.6, 1.2))
DISPCAL = "dispcal microvolts=0.1 step=2"


def real_steps(flags):
    return cli(
        "dispcal",
        reference("step-table/XC.M1..EHZ.2010.001"),
        *f"--microvolts 1.589 --step 1.003 --json {flags}".split(),
    ).json


def real_tilts(flags):
    return cli(
        "tiltcal",
        reference("tilt-table/XC.M0.EHE.D.2011001"),
        *f"--microvolts 1.589 --step 24.6 --json {flags}".split(),
    ).json


@pytest.fixture(scope="module")
def geophone():
    return trace(simulate(GEOPHONE, 0).counts, GEOPHONE.rate)


def test_the_real_steps_contradict_their_authors_period():
    found = real_steps("--period 1.002 --damping 0.608 --trust entered")
    assert found["generator_constant"] == pytest.approx(94.4, rel=0.002)
    assert (found["own_period"], found["own_damping"]) == pytest.approx((0.959, 0.589), rel=0.01)
    assert found["own_generator_constant"] == pytest.approx(103, rel=0.01)
    assert all(word in found["warnings"][0] for word in ("period", "damping", "94.3", "102."))


def test_the_real_steps_with_auto():
    found = real_steps("--period auto --damping auto")
    assert abs(found["generator_constant"] - 103) < found["uncertainty"] < 1.5
    assert not found["warnings"]


@pytest.mark.parametrize("period", [0.9644, 0.95])
def test_the_real_tilts_have_a_period_at_each_tilt_and_both_count(period):
    found = real_tilts(f"--period {period} --damping 0.564")
    assert found["generator_constant"] == pytest.approx(110.45 * (0.9644 / period) ** 2, rel=0.003)
    assert found["own_period"] - found["own_period_uncertainty"] < 0.943
    assert found["own_period"] + found["own_period_uncertainty"] > 0.970
    assert not found["warnings"]


def test_random_short_period_sensors():
    """The manual's figures come from ten times as many."""
    noticed, questioned, covered = np.array([decay_draws.trial(seed)[:3] for seed in range(40)]).mean(axis=0)
    assert noticed >= 0.9
    assert questioned <= 0.05
    assert covered >= 0.9


def test_broadband_sensors_are_not_questioned():
    tables = [(seed, draws.draw(seed)[0]) for seed in range(40)]
    results = [calibrate(simulate(t, seed).counts, t.rate, draws.setup_for(t)) for seed, t in tables if t.period >= 20]
    assert len(results) > 15
    assert not any(result.own for result in results)


@pytest.mark.parametrize("tilt", [False, True])
@pytest.mark.parametrize(("true", "entered"), [(1, 10), (1, 120), (4, 30), (20, 120)])
def test_another_sensors_period_does_not_pass(tilt, true, entered):
    table = Table(tilt=tilt, period=true, microvolts=0.3)
    try:
        words = calibrate(simulate(table, 1).counts, table.rate, draws.setup_for(table, period=entered)).warnings[0]
    except SeistermError as error:
        words = str(error)
    assert "own decay has a period" in words


@pytest.mark.parametrize("given", ["", "period=auto damping=AUTO", "period=1", "damping=0.6"])
def test_what_is_left_out_comes_from_the_record(geophone, given):
    found = report(f"{DISPCAL} {given}", geophone).findings()
    assert abs(found["generator_constant"] - 150) < found["uncertainty"] < 1.5
    assert (found["parameters"]["period"], found["parameters"]["damping"]) == pytest.approx((1, 0.6), rel=0.003)


def test_with_auto_the_interval_holds_the_periods_uncertainty(geophone):
    found, told = (report(f"{DISPCAL} {given}", geophone).findings() for given in ("", "period=1 damping=0.6"))
    assert found["uncertainty"] > 1.9 * 150 * found["own_period_uncertainty"] > told["uncertainty"]


def test_the_values_found_are_saved_and_give_the_same_again(geophone):
    found = report(f"{DISPCAL} save-par=a.par", geophone).findings()
    assert cli("dispcal a.par --json").json["generator_constant"] == pytest.approx(found["generator_constant"])


def test_a_broadband_record_cannot_tell():
    flags = ["--microvolts", 2.384, "--step", 1]
    assert "needs the sensor's period and damping" in cli("dispcal", SAMPLES / "steps.mseed", *flags).err
    found = cli("dispcal", SAMPLES / "dispcal.par", "--json").json
    assert found["own_period"] is found["own_damping_uncertainty"] is found["own_generator_constant"] is None


def test_the_classic_method_is_held_against_the_headline():
    table = replace(GEOPHONE, period=30.0, microvolts=2.0)
    counts = simulate(table, 0).counts
    line = "dispcal period=30 damping=0.6 microvolts=2 step=2"
    assert "from G" not in report(line, trace(counts, table.rate)).remarks()[-1]
    # A table that tilts as it moves pushes the mass for as long as it stands there.
    table = replace(table, coupling=0.3)
    assert "from G" in report(line, trace(simulate(table, 0).counts, table.rate)).remarks()[-1]


def test_one_key_takes_the_records_values(geophone):
    run("save a.mseed", geophone)
    user = User("a.mseed").command("dispcal")
    for value in ("1.05", "0.6", "0.1", "2"):
        user.type(value).press("enter")
    assert "not 1.05 s" in user.press("i").words
    assert "which the record contradicts, give G = 136." in user.press("end").words
    user.press("escape")
    assert "with the record's own period" in user.screen
    assert "take own" in user.screen
    assert "warning" not in user.press("O").screen
    assert "G = 150." in user.screen or "G = 149.9" in user.screen
    assert "auto 1" in user.press("e").screen or "auto 0.99" in user.screen


def test_the_protocol_holds_what_wielandts_does():
    _, rest = (SAMPLES / "tilts.sfe").read_text().split("\n", 1)
    Path("a.sfe").write_text(f"vault 2, [b]north[/b]\n{rest}")
    flags = "--period 30 --damping 0.707 --microvolts 2.384 --step 0.45 --correction 1.1 --pulses"
    protocol = cli(f"tiltcal a.sfe {flags} --out out").out
    found = cli(f"tiltcal a.sfe {flags} --json").json
    assert "vault 2, [b]north[/b]" in protocol
    assert Path("out/tiltcal.dat").read_text().startswith("vault 2, [b]north[/b]\n")
    assert Path("out/tiltcal.vel").read_text().startswith("vel: ")
    assert f"before any is dropped: {np.mean([step['value'] for step in found['steps']]):.2f}" in protocol
    assert "is an assumption" in " ".join(protocol.split())
    pulses = protocol.split("\npulse ")[1].split("\n\n")[0].splitlines()[1:]
    assert [int(line.split()[0]) for line in pulses] == list(range(1, len(found["steps"]) + 1))
