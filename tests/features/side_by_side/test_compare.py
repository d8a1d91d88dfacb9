"""The core that the tests of sensors share, and `compare` on records as they come."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from samples.vault import Motion
from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND, parse_iso
from seisterm.dsp.common_time import shared_runs, shared_sections, whole_length
from seisterm.dsp.cross_spectra import CrossSpectra
from tests.features import vault_draws
from tests.features.vault_draws import bumped, pier_traces
from tests.support import START, cli, gappy, noise, reference, report, run, trace, warned


def cross_of(traces, least):
    return CrossSpectra.of(traces, shared_sections(traces, whole_length([each.rate for each in traces], least)))


def test_it_is_scipys_cross_density():
    first, second = noise(5000), noise(5000) + noise(5000, 1)
    frequencies, expected = signal.csd(first, second, 100, nperseg=256, detrend="linear")
    cross = cross_of([trace(first), trace(second)], 256)
    np.testing.assert_allclose(cross.frequencies, frequencies[1:])
    np.testing.assert_allclose(cross.matrix[0, 1], expected[1:], rtol=1e-9)


@settings(max_examples=25)
@given(st.sampled_from([20, 40, 50, 62.5, 100, 250]), st.floats(-3, 3))
def test_one_motion_has_a_ratio_of_one_at_any_rate_and_start(rate, start):
    motion = Motion.random(np.random.default_rng(0), 400, 8, np.ones_like)
    cross = cross_of([trace(motion.sampled(20), 20), trace(motion.sampled(rate, start), rate, start=start)], 512)
    inside = cross.within(0.3, 7.5)
    np.testing.assert_allclose(inside.matrix[0, 1] / inside.matrix[0, 0], 1, atol=2e-3)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(1, 300), st.floats(0.02, 2)), min_size=2, max_size=8))
def test_a_shared_section_never_spans_a_gap(stretches):
    parts = []
    time = 0.0
    for count, pause in stretches:
        parts.append((time, np.zeros(count)))
        time += count / 100 + pause
    traces = [gappy(*parts), trace(np.zeros(2000), 40, start=-0.007)]
    for each, (sections, middles) in zip(traces, shared_sections(traces, 20), strict=True):
        spanned = each.times(sections.firsts + sections.length - 1) - each.times(sections.firsts)
        np.testing.assert_allclose(spanned, (sections.length - 1) / each.rate * SECOND)
        assert (np.abs(middles - sections.length / 2) <= 0.5).all()


def test_shared_runs():
    first = gappy((0, np.zeros(300)), (5, np.zeros(300)))
    second = trace(np.zeros(200), 40, start=1)
    assert shared_runs([first, second]) == [
        (START + SECOND, START + 3 * SECOND),
        (START + 5 * SECOND, START + 6 * SECOND),
    ]


def test_the_interval_of_compare_covers():
    errors, widths = vault_draws.outcomes_of(vault_draws.side_by_side, range(30))
    assert np.mean(errors <= widths) >= 0.9
    assert errors.max() < 0.5


def test_gaps_in_both_at_other_times():
    pair = [
        each.keeping(np.arange(len(each.samples)) // round(n * each.rate) % 9 > 0)
        for each, n in zip(pier_traces(1), (70, 45), strict=True)
    ]
    found = report("compare A B 1500", *pair).summary
    assert (found["generator_constant"], found["delay"]) == (pytest.approx(1185, rel=0.005), pytest.approx(0, abs=0.01))


@pytest.mark.parametrize("which", [0, 1])
def test_a_bump_is_left_out_and_named(which):
    pair = pier_traces(2)
    clean = pair[which]
    pair[which] = bumped(clean, np.random.default_rng(0))
    moment = clean.time_of(int(np.argmax(pair[which].samples != clean.samples)))
    found = report("compare A B 1500", *pair)
    ((start, end),) = (map(parse_iso, span) for span in found.summary["left_out"])
    assert start < moment < end < start + 900 * SECOND
    assert "left out" in found.facts[-1]
    assert found.summary["generator_constant"] == pytest.approx(1185, rel=0.003)


def test_most_of_the_record_may_be_disturbed():
    known, other = pier_traces(3)
    wind = (
        30
        * other.samples.std()
        * noise(len(other.samples))
        * (np.arange(len(other.samples)) > 0.35 * len(other.samples))
    )
    found = report("compare A B 1500", known, other.with_samples(other.samples + wind)).summary
    assert found["generator_constant"] == pytest.approx(1185, rel=0.003)


@pytest.mark.parametrize("left", [0, 2])
def test_a_sensor_that_was_plugged_in_late(left):
    known, other = pier_traces(4)
    samples = other.samples.copy()
    samples[: len(samples) // 2] = left * noise(len(samples) // 2)
    found = report("compare A B 1500", known, other.with_samples(samples)).summary
    assert found["generator_constant"] == pytest.approx(1185, rel=0.003)


def test_an_earthquake_that_only_just_shows_on_a_weak_sensor_is_the_signal():
    quake = 300 * noise(60_000, 1) * np.exp(-(((np.arange(60_000) - 30_000) / 2000) ** 2))
    pair = trace(0.1 * noise(60_000) + quake), trace(noise(60_000, 2) + 0.5 * quake)
    found = report("compare A B 100", *pair).summary
    assert (found["generator_constant"], found["left_out"]) == (pytest.approx(50, rel=0.005), [])


def test_a_gain_that_is_switched_gives_its_time_and_no_number():
    known, other = pier_traces(5)
    switched = (other.samples - 4000) * np.where(np.arange(len(other.samples)) < len(other.samples) / 2, 1, 1.25)
    with pytest.raises(SeistermError, match=r"G changes from 118.* at about 12:(2[89]|3[01])"):
        run("compare A B 1500", known, other.with_samples(switched))


def clipped_at(each, percent):
    return each.with_samples(np.clip(each.samples, *np.percentile(each.samples, [percent, 100 - percent])))


def test_clipping_gives_its_cause_and_no_number():
    known, other = pier_traces(6)
    with pytest.raises(SeistermError, match="clipped, in B"):
        run("compare A B 1500", known, clipped_at(other, 5))


def test_an_earthquake_that_clips_is_left_out():
    known, other = pier_traces(6)
    loud = []
    for each in (known, other):
        seconds = (each.times(np.arange(len(each.samples))) - START) / SECOND
        loud.append(each.with_samples((each.samples - 4000) * (1 + 9 * np.exp(-(((seconds - 1800) / 200) ** 2)))))
    outcome = run("compare A B 1500", loud[0], clipped_at(loud[1], 0.5))
    assert outcome.reports[0][1].summary["generator_constant"] == pytest.approx(1185, rel=0.003)
    assert "B is clipped" in warned(outcome)


def test_a_clock_that_is_seconds_off_warns():
    known, other = pier_traces(1)
    assert "5 s ahead of A's" in warned(
        run("compare A B 1500", known, replace(other, starts=other.starts - 5 * SECOND))
    )


def test_the_choice_of_sections_is_the_users():
    pair = pier_traces(2)
    pair[0] = bumped(pair[0], np.random.default_rng(0))
    rejected = report("compare A B 1500", *pair).summary["rejected_sections"]
    by_hand = report(f"compare A B 1500 reject=no drop={','.join(map(str, rejected))}", *pair).summary
    assert (by_hand["dropped_sections"], by_hand["rejected_sections"]) == (rejected, [])
    assert len(report("compare A B 1500; sections", *pair).rows) == by_hand["sections"] + len(rejected)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda each: replace(each.part(slice(0, 100)), starts=each.starts + 60 * SECOND), "too short"),
        (lambda each: replace(each, starts=each.starts + 10**13), "no time in common"),
        (lambda each: each.with_samples(0 * each.samples), "B is constant"),
    ],
)
def test_no_number_without_a_shared_record(change, cause):
    known, other = pier_traces(1)
    with pytest.raises(SeistermError, match=cause):
        run("compare A B 1500", known, change(other))


def test_the_modelled_trace_at_two_rates_leaves_only_noise():
    motion = Motion.random(np.random.default_rng(0), 2000, 1.5, np.ones_like)
    pair = trace(motion.sampled(4), 4), trace(-2 * motion.sampled(10, 0.5) + 1e-4 * noise(20_000), 10, start=0.837)
    observed, _, residual = report("compare A B 1500 band=0.1,0.4", *pair).signals()
    assert residual.samples[100:-100].std() < 0.001 * observed.samples.std()


@pytest.mark.parametrize(
    ("folder", "flags", "expected"),
    [("two-rates", ["--gain", 1, "--band", 1 / 9, 1 / 3], 0.507), ("vault-visit", ["--gain", 754.3], 760.5)],
)
def test_real_records(folder, flags, expected):
    files = [reference(f"{folder}/{name}.mseed") for name in ("reference", "unknown")]
    found = cli("compare", *files, *flags, "--json").json
    assert found["generator_constant"] == pytest.approx(expected, rel=0.005)
    assert (found["warnings"], bool(found["left_out"])) == ([], folder == "vault-visit")
