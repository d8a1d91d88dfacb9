import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from samples.step_table import Table, simulate
from seisterm.core.errors import CalibrationError
from seisterm.features.step_table.method.generator_constant import calibrate
from seisterm.features.step_table.method.setup import Controls
from tests.features.step_table.draws import draw, setup_for, trial
from tests.support import QUAKE, after, cli, noise, opened, reference

CASES = [
    *(
        f"disp-{name}"
        for name in ["vertical", "staircase", "horizontal-tilting", "short-period", "spoiled-steps", "noisy-workshop"]
    ),
    *(f"tilt-{name}" for name in ["broadband", "short-period", "spoiled-steps", "noisy-workshop"]),
]
SHORT = {"period": 1.0, "gain": 150.0, "microvolts": 0.1, "step": 2e-3}
either = pytest.mark.parametrize("tilt", [False, True])


def solved(table, seed=0, **changes):
    return calibrate(simulate(table, seed).counts, table.rate, setup_for(table, **changes))


def test_the_real_step_table():
    flags = ["--period", "1.002", "--damping", "0.608", "--microvolts", "1.589", "--step", "1.003", "--json"]
    result = cli("dispcal", reference("step-table/XC.M1..EHZ.2010.001"), *flags, "--trust", "entered").json
    assert len(result["steps"]) == 16
    assert result["generator_constant"] == pytest.approx(95.0, rel=0.01)


@pytest.mark.parametrize("flags", [[], ["--auto"]])
@pytest.mark.parametrize("case", CASES)
def test_the_reference_simulations(case, flags):
    truth, program = json.loads(reference("simulated/truth.json").read_text())[case], f"{case[:4]}cal"
    result = cli(program, reference(f"simulated/{case}/{program}.par"), "--json", *flags).json
    assert result["generator_constant"] == pytest.approx(
        truth["generator_constant"], rel=truth["tolerance_percent"] / 100
    )
    assert len(result["steps"]) == truth["steps"]
    assert [number for number, step in enumerate(result["steps"]) if not step["used"]] == truth["spoiled_steps"]


def test_two_hundred_random_tables():
    errors, widths, _, counted = np.array([trial(seed) for seed in range(200)]).T
    tolerances = np.array([0.01 if draw(seed)[1] else 0.002 for seed in range(200)])
    assert np.mean(errors < tolerances) >= 0.9
    assert np.mean(errors < widths) >= 0.9
    assert counted.mean() >= 0.95
    assert np.median(widths / tolerances) < 0.5


@either
@pytest.mark.parametrize(
    "changes",
    [
        {"lead": 2.5},
        {"rests": (3.5, 25.0)},
        {"moves": (0.5, 4.0)},
        {"motion": "cruising", "moves": (2.0, 4.0)},
        {"directions": (1,) * 10},
        {"microseism": 0, "vibration": 0, "counts_noise": 0},
        {"rate": 10},
        {**SHORT, "rate": 20},
        {"period": 360.0, "knocks": (0, 1, 2, 3, 11)},
    ],
    ids=str,
)
def test_awkward_hands(tilt, changes):
    table = Table(tilt=tilt, **changes)
    result = solved(table)
    assert [step.time for step in result.steps] == pytest.approx(simulate(table, 0).times, abs=0.6)
    assert result.constant == pytest.approx(table.gain, rel=0.002)


def test_a_spring_that_is_not_quite_linear_biases_neither_direction():
    table = Table(**SHORT, rate=200, moves=(0.6, 1.0), nonlinearity=1000, counts_noise=10)
    result = solved(table)
    assert abs(result.up_less_down) < 0.002
    assert result.constant == pytest.approx(table.gain, rel=0.001)


@either
def test_up_and_down_steps_that_disagree_are_named_and_kept(tilt):
    result = solved(Table(tilt=tilt, directions=(1, -1) * 5 + (1,), spoiled=tuple((n, 0.98) for n in (1, 3, 5, 7, 9))))
    assert result.up_less_down == pytest.approx(0.02, abs=0.002)
    assert all(step.used for step in result.steps)
    assert "disagree" in result.warnings[0]


def test_more_than_half_are_always_kept():
    result = solved(Table(spoiled=tuple((n, 1 + 0.002 * 1.7**n) for n in range(8))))
    assert sum(step.used for step in result.steps) > 6


def test_sensitivity_to_the_period_is_what_a_wrong_period_does():
    table = Table(**SHORT, tilt=True)
    result = solved(table)
    assert result.per_period == pytest.approx(100 * (1.01**-2 - 1), abs=0.02)
    wrong = solved(table, period=1.01, trusts_entered=True)
    assert wrong.constant / result.constant == pytest.approx(1.01**-2, rel=2e-4)


def test_low_pass_and_correction():
    result = solved(Table(tilt=True), lowpass=(0.2, 2), correction=1.14)
    assert result.constant == pytest.approx(1500 * 1.14, rel=0.001)


@either
@pytest.mark.parametrize("seed", range(12))
def test_noise_and_earthquakes_give_no_number(tilt, seed):
    quake = after("demean", opened(QUAKE).traces[seed % 3])[0].samples
    records = [
        noise(12_000, seed),
        np.cumsum(noise(12_000, seed)),
        quake,
        np.concatenate([np.roll(quake, 99 * seed) * (1 + n) for n in range(4)]),
    ]
    with pytest.raises(CalibrationError, match="no steps"):
        calibrate(records[seed // 3], 100, setup_for(Table(tilt=tilt, period=[1, 30, 120][seed % 3])))


@either
@pytest.mark.parametrize("period", [1.0, 120.0])
@pytest.mark.parametrize("jitter", [0, 20])
def test_clipping_is_named(tilt, period, jitter):
    table = Table(tilt=tilt, period=period, microvolts=0.5)
    counts = simulate(table, 0).counts
    limit = 0.7 * np.abs(counts).max()
    with pytest.raises(CalibrationError, match="clipped"):
        calibrate(np.rint(np.clip(counts, -limit, limit) + jitter * noise(len(counts))), 50, setup_for(table))


@either
@pytest.mark.parametrize(
    ("changes", "controls", "message"),
    [
        ({"directions": (1, -1)}, Controls(), "too few steps"),
        ({"directions": (1,)}, Controls(), "too few steps"),
        ({"rests": (0.9, 1.1), "moves": (0.8, 1.0)}, Controls(), "rests are too short"),
        ({"rests": (0.5, 0.9), "moves": (0.8, 1.0), "directions": (1,) * 12}, Controls(), "rests are too short"),
        ({}, Controls(trim=6), "rests are too short"),
        ({}, Controls(shortest=12), "rests are shorter than"),
    ],
)
def test_what_cannot_be_solved_is_named(tilt, changes, controls, message):
    with pytest.raises(CalibrationError, match=message):
        solved(replace(Table(tilt=tilt), **changes), controls=controls)


@pytest.mark.parametrize("period", [1.0, 20.0])
def test_clipping_before_a_digitizers_filter_is_named(period):
    table = Table(period=period, microvolts=0.5, rate=200, moves=(1.0, 1.3))
    counts = simulate(table, 0).counts
    filtered = signal.resample_poly(np.clip(counts, *(0.8 * np.array([counts.min(), counts.max()]))), 1, 4)
    with pytest.raises(CalibrationError, match="clipped"):
        calibrate(np.rint(filtered + 30 * noise(len(filtered))), 50, setup_for(table))


@either
def test_hum_is_filtered_away_and_said(tilt):
    table = Table(tilt=tilt)
    counts = simulate(table, 0).counts
    result = calibrate(counts + 0.04 * counts.max() * np.sin(np.arange(len(counts))), 50, setup_for(table))
    assert result.constant == pytest.approx(table.gain, rel=0.002)
    assert "low-pass" in result.notes[0]
