from dataclasses import replace

import numpy as np
import pytest

from samples.vault import MEASURED, NOMINAL, sine_calibration
from seisterm.core.errors import SeistermError
from tests.features.vault_draws import coil_traces
from tests.support import SAMPLES, noise, opened, report, run, trace, warned

SWEEP = SAMPLES / "coil-output.mseed", SAMPLES / "coil-input.mseed"  # Of 1.02 s and 0.68.


def against(period, damping, more=""):
    script = f"sensor period={period} damping={damping} gain=100 microvolts=1 on=A; fit-response A B {more}"
    outcome = run(script, *opened(*SWEEP).traces)
    return outcome, outcome.reports[-1][1]


def verdicts(result):
    return {check.subject: check.verdict for check in result.checks}


@pytest.mark.parametrize(
    ("period", "damping", "expected"),
    [
        (1.01, 0.69, ("ok", "ok")),
        (0.99, 0.71, ("warn", "warn")),
        (0.97, 0.69, ("fail", "ok")),
        (1.02, 0.6, ("ok", "fail")),
    ],
)
def test_period_and_damping_are_held_against_the_response(period, damping, expected):
    outcome, result = against(period, damping)
    assert (verdicts(result)["period"], verdicts(result)["damping"]) == expected
    assert [check.nominal for check in result.checks] == pytest.approx([period, damping])
    assert result.verdict.grade == min(expected, key=["fail", "warn", "ok"].index)
    assert bool(warned(outcome)) == ("fail" in expected)
    assert result.measurements[0].is_sound


def test_tolerances_can_be_set():
    assert verdicts(against(0.99, 0.71, "tolerances=period:1,damping:5%")[1]) == {"period": "fail", "damping": "ok"}


@pytest.mark.parametrize("text", ["period", "speed:3", "period:0", "period:x"])
def test_a_bad_tolerance_is_refused(text):
    with pytest.raises(SeistermError, match=r"tolerance|not a number"):
        against(1, 0.7, f"tolerances={text}")


def test_without_a_response_nothing_is_called_ok():
    result = report("fit-response A B", *opened(*SWEEP).traces)
    assert set(verdicts(result).values()) == {"not judged"}
    assert [check.kind for check in result.checks] == ["random", "random"]


def tones(sensor, *periods):
    coil, output = sine_calibration(sensor, [(period, 12, 1e5) for period in periods], 10, 100)
    answer = trace(20 * output + noise(len(output)), 10, "XX.TEST..BHZ", response=NOMINAL.response)
    return trace(coil + noise(len(coil), 1), 10, "XX.TEST..BC0"), answer


def test_each_tone_has_its_ratio_and_its_phase_checked():
    result = report("sine-response A B", *tones(replace(NOMINAL, period=100), 120, 10, 5))
    slow = next(check for check in result.checks if check.subject == "phase at 120 s")
    # At its own period, a sensor answers acceleration without a turn of the phase.
    assert slow.nominal == pytest.approx(0, abs=0.1)
    assert slow.measured == pytest.approx(np.degrees(np.arctan((1.2**2 - 1) / (2 * 0.707 * 1.2))), abs=0.1)
    assert {name for name, verdict in verdicts(result).items() if verdict != "ok"} == {
        "ratio at 120 s",
        "phase at 120 s",
    }


def test_the_ratio_of_a_single_tone_is_not_judged():
    assert verdicts(report("sine-response A B", *tones(NOMINAL, 10))) == {
        "ratio at 10 s": "not judged",
        "phase at 10 s": "ok",
    }


@pytest.mark.parametrize(("sensor", "verdict"), [(NOMINAL, "ok"), (MEASURED, "fail")])
def test_high_poles_are_judged_by_what_they_do_to_the_response(sensor, verdict):
    result = report("fit-poles A B", *coil_traces(0, sensor, 100, 300))
    (check,) = result.checks
    assert (check.kind, check.quantity, check.verdict) == ("random", "pole", verdict)
    assert (check.measured, check.nominal) == pytest.approx((abs(sensor.poles[0]), abs(NOMINAL.poles[0])), rel=0.005)
    (measured,) = result.measurements
    assert [root.before for root in measured.roots] == list(NOMINAL.poles)
    assert [root.after for root in measured.roots] == pytest.approx(sensor.poles, rel=0.005)
    assert measured.period is None
