"""Coil calibrations as they come from a station."""

import numpy as np
import pytest
from scipy import signal

from samples import coil
from seisterm.core.errors import SeistermError
from tests.support import cli, noise, reference, run, said, trace, warned

RATE, PERIOD, DAMPING = 50, 2.0, 0.7
OMEGA = 2 * np.pi / PERIOD
TIME = np.arange(60 * RATE) / RATE


def answer(current, zeros=(1,), poles=(1,)):
    system = np.polymul([1, 0], zeros), np.polymul([1, 2 * DAMPING * OMEGA, OMEGA**2], poles)
    return signal.lsim(system, current, TIME)[1]


def steps(*onsets):
    return np.searchsorted(onsets, TIME) % 2 * 1.0


def fitted(script, output, *others):
    recorded = 1e5 * output / np.abs(output).max() + 100 * noise(len(output))
    outcome = run(script, trace(recorded, RATE), *(trace(each, RATE) for each in others))
    return outcome.reports[0][1].summary, outcome


def test_the_real_step_untrimmed():
    output, monitor = reference("coil-step/output.mseed"), reference("coil-step/input.mseed")
    for flags in (["--input", monitor], ["--step"]):
        found = cli("fit-response", output, *flags, "--json").json
        assert (found["period"], found["damping"]) == pytest.approx((368.4, 0.717), rel=0.003)
        assert not found["warnings"]
    assert len(found["onsets"]) == 2


@pytest.mark.parametrize(("before", "after"), [(5, 55), (5, 60), (0, 55), (0, 59.5)])
@pytest.mark.parametrize("current", [steps(20, 40), steps(30), np.sin(0.1 * TIME**2)], ids=["pulse", "step", "sweep"])
def test_the_idle_level_of_the_monitor_is_no_step(current, before, after):
    is_connected = (before <= TIME) & (after > TIME)
    monitor = np.where(is_connected, current, -1.3)
    found, outcome = fitted("fit-response A B", answer(current * is_connected), monitor)
    assert (found["period"], found["damping"]) == pytest.approx((PERIOD, DAMPING), rel=0.003)
    assert "The coil is connected from" in said(outcome)


def test_a_step_from_the_first_level_counts_if_the_output_answers_it():
    current = steps(20, 40) - 1.3 * ((TIME < 5) | (TIME > 55))
    _, outcome = fitted("fit-response A B", answer(current + 1.3), current)
    assert "connected" not in said(outcome)


def test_a_small_answer_to_the_disconnection_is_not_taken_for_the_signal():
    current = np.select([TIME < 20, TIME < 40], [1, 0], 0.01)
    found, _ = fitted("fit-response A B", output := answer(current - 1), np.where(TIME < 40, current, -1))
    assert found["gain"] == pytest.approx(1e5 / np.abs(output).max(), rel=0.01)


def test_an_answer_that_is_cut_short_is_named():
    assert "less than its period" in warned(fitted("fit-response A B", answer(steps(58.5)), steps(58.5))[1])


def test_a_coil_that_was_never_connected_gives_no_number():
    with pytest.raises(SeistermError, match=r"no sensor's response fits|does not answer"):
        fitted("fit-response A B", noise(len(TIME), 3), steps(20, 40))


CLEAN = answer(steps(12, 28, 44))
UNCLEAN = {
    "a further low-pass": answer(steps(12, 28, 44), [3 * OMEGA], [1, 3 * OMEGA]),
    "a further high-pass": answer(steps(12, 28, 44), [1, 0], [1, OMEGA / 50]),
    "saturating": np.tanh(0.6 * CLEAN / CLEAN.max()),
    "lopsided": CLEAN + 0.1 * CLEAN**2 / CLEAN.max(),
}


@pytest.mark.parametrize("case", UNCLEAN)
def test_what_is_no_clean_oscillator_is_warned_of_and_covered(case):
    found, outcome = fitted("fit-response A step=yes", UNCLEAN[case])
    assert "no clean oscillator" in warned(outcome)
    assert abs(found["period"] - PERIOD) < found["period_uncertainty"]
    assert abs(found["damping"] - DAMPING) < found["damping_uncertainty"]


@pytest.mark.parametrize("seed", range(10))
def test_microseism_is_not_blamed_on_the_sensor(seed):
    output = coil.simulate("steps", 1.0, 0.3, 100, seed, noise=0.01)[0]
    assert not warned(run("fit-response A step=yes", trace(output, 100)))


def test_a_knock_is_not_counted_as_a_step():
    output = CLEAN.copy()
    output[20 * RATE : 20 * RATE + 3] += 0.5 * CLEAN.max()
    found, outcome = fitted("fit-response A step=yes", output)
    assert found["onsets"] == pytest.approx([12, 28, 44], abs=0.05)
    assert "Not counted as steps" in said(outcome)


def test_the_modelled_signal_has_no_spike_at_a_slow_onset():
    current = np.convolve(steps(12, 28, 44), np.ones(8) / 8)[: len(TIME)]
    observed, modelled, _ = fitted("fit-response A step=yes", answer(current))[1].reports[0][1].signals()
    assert np.abs(observed.samples - modelled.samples).max() < 0.2 * observed.samples.max()
