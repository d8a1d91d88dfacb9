from dataclasses import replace

import numpy as np
import pytest

from samples.step_table import Table, simulate
from seisterm.core.response import Sensor
from tests.support import run, trace, warned

TABLE = Table(period=1.0, damping=0.7, gain=400.0, moves=(0.4, 0.8), motion="cosine")


def calibrated(response, more=""):
    record = trace(simulate(TABLE, 1).counts, TABLE.rate, response=response)
    outcome = run(f"dispcal step={TABLE.step * 1000} {more}", record)
    return outcome, outcome.reports[-1][1]


@pytest.mark.parametrize(("nominal", "verdict"), [(400, "ok"), (375, "warn"), (800, "fail")])
def test_g_is_held_against_the_response_and_the_digitizer_comes_from_it(nominal, verdict):
    outcome, result = calibrated(Sensor(1, 0.7, nominal, TABLE.microvolts).response)
    assert result.result.constant == pytest.approx(400, rel=0.01)
    assert {check.quantity: check.verdict for check in result.checks} == {
        "gain": verdict,
        "period": "ok",
        "damping": "ok",
    }
    assert result.verdict.grade == verdict
    assert ("off its nominal values" in warned(outcome)) == (verdict == "fail")
    (measured,) = result.measurements
    assert (measured.gain.value, measured.gain_unit, measured.is_sound) == (result.result.constant, "V/(m/s)", True)


def test_a_gain_stated_at_the_corner_is_not_taken_for_g():
    response = Sensor(1, 0.7, 400, TABLE.microvolts).response
    at_corner = float(abs(response.at(np.array([1.0]))[0]))
    stated = replace(response, sensor=None, sensitivity=at_corner, roots=response.roots._replace(frequency=1.0))
    assert calibrated(stated)[1].checks[0].nominal == pytest.approx(400)


def test_a_response_without_a_digitizer_of_its_own_takes_the_one_entered():
    response = Sensor(1, 0.7, 400, TABLE.microvolts).response
    lumped = replace(response, sensor=None, roots=response.roots._replace(microvolts=None))
    assert calibrated(lumped, f"microvolts={TABLE.microvolts}")[1].checks[0].nominal == pytest.approx(400)


def test_without_a_response_g_is_not_judged():
    _, result = calibrated(None, f"microvolts={TABLE.microvolts}")
    assert {check.verdict for check in result.checks} == {"not judged"}
    assert result.verdict.grade == "ok"
