"""What the tests of sensors say that they suit, and how their results are worded."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from samples import coil
from samples.vault import NOMINAL
from seisterm.features.files.samples import SAMPLES
from seisterm.io.options import ReadOptions
from seisterm.language.registry import names
from seisterm.language.statements import read_statement, spell
from seisterm.session import binding
from seisterm.session.engine import execute
from seisterm.session.opening import begin
from tests.archives import archive_state
from tests.features import vault_draws
from tests.support import gappy, noise, reference, state_of, trace

TESTS = ("fit-response", "sine-response", "fit-poles", "compare", "orient", "self-noise")


def matches(state):
    found = [(name, match) for name in TESTS for match in names()[name].suits(binding.selected(state))]
    return sorted(found, key=lambda each: -each[1].aptness)


def result_of(state, name, match):
    """It also holds the headline to the frame's width."""
    assert match.asks in ((), ("gain",))
    outcome = execute(state, spell(names()[name], {**match.texts, **dict.fromkeys(match.asks, "1500")}))
    found = outcome.reports[-1][1]
    assert len(found.headline) <= 2
    assert max(map(len, found.headline)) <= 78
    assert len(found.headline[0]) + len(found.verdict.words if found.verdict else "") <= 74
    return found


def sample_state(name):
    sample = next(each for each in SAMPLES if each.name == name)
    state = begin(sample.paths, sample.options).state
    if sample.nominal:
        state = execute(state, f"metadata {sample.nominal_file} match=no on={sample.nominal}").state
    return sample, state


@pytest.mark.parametrize("name", ["coil", "pier", "sines", "poles", "two-rates", "azimuth", "huddle"])
def test_a_sample_suits_the_test_that_it_shows(name):
    sample, state = sample_state(name)
    command, texts = read_statement(sample.then)
    first, match = matches(state)[0]
    assert first == command.name
    assert match.texts.items() <= texts.items()
    result_of(state, first, match)


@pytest.mark.parametrize("name", ["quake", "building", "events", "noise", "station", "step-table", "days"])
def test_other_samples_suit_none(name):
    assert not matches(sample_state(name)[1])


@pytest.mark.parametrize("kind", coil.KINDS)
@pytest.mark.parametrize("code", ["XX.TEST..HC0", "generator"])
@pytest.mark.parametrize(("period", "damping", "rate"), [(0.22, 0.3, 200), (1, 1.5, 100), (30, 0.7, 10)])
def test_a_signal_around_the_period_suits_fit_response_alone(kind, code, period, damping, rate):
    output, driving = coil.simulate(kind, period, damping, rate, 1)
    found = matches(state_of(trace(output, rate), trace(driving, rate, id=code)))
    assert [(name, match.texts) for name, match in found] == [("fit-response", {"input": "B", "output": "A"})]


@pytest.mark.parametrize("under", [10, 20])
def test_three_unlike_sensors_without_codes_are_no_reference_pair_and_no_coil(under):
    traces = [replace(each, id=f"file{n}") for n, each in enumerate(vault_draws.huddle_traces(0, under))]
    assert {name for name, _ in matches(state_of(*traces))} <= {"self-noise", "compare"}


@pytest.mark.parametrize("seed", range(3))
def test_a_random_signal_without_codes_suits_fit_poles(seed):
    driving, output = vault_draws.coil_traces(seed, NOMINAL, 100, 300)
    found = matches(state_of(replace(output, id="one"), replace(driving, id="two")))
    assert [(name, match.texts) for name, match in found] == [("fit-poles", {"input": "B", "output": "A"})]


@pytest.mark.parametrize(
    "samples", [[1], np.zeros(9000), noise(9000), 1e300 * noise(9000), np.arange(9000), np.arange(9000) % 2]
)
@pytest.mark.parametrize("rate", [1e-3, 1, 1e5])
def test_awkward_traces_raise_nothing(samples, rate):
    codes = ["XX.A..BC0", *(f"XX.A.{place}.BH{way}" for place in ("00", "10", "20") for way in "ZNE")]
    traces = [trace(samples, rate, id=code) for code in codes]
    for chosen in (traces, traces[1:3], [*traces[1:3], gappy((0, [1, 2]), (1, noise(500)), id="text")]):
        state = state_of(*chosen)
        matches(state)
        for name in TESTS:
            names()[name].suggested_texts(binding.selected(state))


@pytest.mark.parametrize(
    ("folder", "test", "headline"),
    [
        ("coil-step", "fit-response", "Period 368.5"),
        ("coil-sweep", "fit-response", "Period 1.00"),
        ("coil-sine", "sine-response", "250 s: ratio 35.793, phase -29.12°"),
        ("coil-random", "fit-poles", "p3,p4 = (-34.0"),
        ("two-rates", "compare", "G = 762"),
        ("vault-visit", "compare", "G = 1512"),
        ("co-located", "compare", "Ratio: BHZ -0.1178, BH1 0.144"),
        ("azimuth", "orient", "C points 344.5 ± 0.5° clockwise from B"),
        ("huddle", "self-noise", "A TST5.00 39.5"),
    ],
)
def test_a_real_record_suits_its_test(folder, test, headline):
    state = begin([reference(folder)], ReadOptions()).state
    assert matches(state)[0][0] == test
    if test == "fit-poles":
        state = execute(state, f"metadata {reference(folder) / 'STS-1.resp'} match=no on=B").state
    assert result_of(state, *matches(state)[0]).headline[0].startswith(headline)


def test_all_that_a_real_calibration_day_suits_works():
    state = begin([reference("calibration-day")], ReadOptions()).state
    found = matches(state)
    assert {name for name, _ in found} >= {"fit-response", "sine-response", "fit-poles"}
    for name, match in found:
        assert all(each.is_sound for each in result_of(state, name, match).measurements)


@pytest.mark.parametrize("name", ["sines", "huddle", "azimuth"])
def test_an_archive_suits_what_its_traces_do_in_memory(name):
    sample, state = sample_state(name)
    Path("archive").mkdir()
    for number, path in enumerate(sample.paths):
        shutil.copy(path, f"archive/{number}.mseed")
    stored = archive_state()
    assert all(each.stored for each in stored.workspace.traces)
    assert matches(stored)[0][0] == matches(state)[0][0]
