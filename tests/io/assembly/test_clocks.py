"""A clock that steps back, drifts or repeats a second costs no sample, and no sample its time."""

import shutil
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import obspy
import pytest
from pymseed import MS3Record
from scipy import interpolate, signal

import seisterm
from seisterm.core.clock import Ties
from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.core.true_times import unjoined
from seisterm.language.registry import commands
from seisterm.language.statements import read_statement
from tests.features.test_sweep import OTHER_LINES, SCENES
from tests.io.assembly import ways
from tests.io.assembly.ways import LEAP, SPIKE, times_of, true_times
from tests.io.live.station import packed
from tests.support import ROOT, SAMPLES, START, after, cli, noise, notes, opened, reading, report, run, trace
from tests.user import User

INTERVAL = SECOND // 100
SPIKE_TIME = START + 3_560_356_000_000
CASES = ROOT.parent / "shared" / "cases" / "records"


def peak_time(each):
    return each.time_of(int(np.argmax(each.samples)))


def read(*streams):
    shutil.rmtree("card", ignore_errors=True)
    return opened(ways.written(*streams)).traces


class TestStepBack:
    def test_every_way_keeps_all_samples_and_the_event(self):
        for traces in ways.every_way(ways.setback()).values():
            assert [(len(each.samples), each.gaps) for each in traces] == [(6000, 0)] * 2
            assert (traces[1].samples.max(), peak_time(traces[1])) == (19_997, START + 55 * SECOND)

    def test_the_later_trace_is_named_after_the_step(self):
        document = cli("info", ways.written(ways.setback()), "--json").json
        assert [each.get("version") for each in document["traces"]] == [None, "after a step of −10 s"]
        assert "steps back by 10 s to 12:00:50" in document["warnings"][0]
        assert "after a step of −10 s" in User("card").screen

    def test_live_sums_up_both(self):
        rows = cli("live", ways.written(ways.setback()), "--back", "1e6", "--for", "1", "--json").json["traces"]
        assert [(row["samples"], row["max"]) for row in rows] == [(6000, 4), (6000, 19_997)]

    def test_a_step_by_whole_records_mixes_nothing(self):
        samples = ways.quiet(3000)
        starts = [START + (n - 4 * (n >= 10)) * SECOND for n in range(30)]
        for traces in ways.every_way(ways.records(samples, starts)).values():
            assert sorted((each.samples.tolist() for each in traces), key=len) == [
                samples[:1000].tolist(),
                samples[1000:].tolist(),
            ]

    def test_a_clock_that_is_set_again_and_again_makes_few_traces(self):
        traces = read(ways.records(np.arange(20_000), [START + n * 950 * 10**6 for n in range(200)]))
        assert (len(traces), sum(len(each.samples) for each in traces)) == (2, 20_000)


class TestDrift:
    @pytest.mark.parametrize("wander", [0, 0.2])
    def test_every_way_gives_each_sample_its_records_time(self, wander):
        for (each,) in ways.every_way(ways.drifting(wander=wander)).values():
            assert (each.gaps, each.rate) in ((0, 100), (0, 99.99))
            assert np.abs(times_of(each) - true_times(np.arange(360_000), wander)).max() < INTERVAL / 4

    def test_it_is_a_note(self):
        recording = opened(ways.written(ways.drifting()))
        assert (recording.warnings, "drift by up to 0.36 s" in notes(recording)) == ([], True)

    def test_times_that_wander_and_come_back_are_followed(self):
        starts = START + np.arange(900) * 4 * SECOND + np.rint(50e6 * np.sin(np.arange(900) * np.pi / 899)).astype(int)
        for version in (2, 3):
            (each,) = read(ways.records(ways.quiet(360_000), starts, version=version))
            assert np.abs(times_of(each)[::400] - starts).max() < INTERVAL / 4

    def test_jitter_changes_nothing(self):
        starts = START + np.arange(90) * SECOND + np.random.default_rng(0).integers(0, 40, 90) * 10**5
        (each,) = read(ways.records(ways.quiet(9000), starts))
        assert (each.clock, each.gaps) == (None, 0)

    @pytest.mark.parametrize("step", [-0.003, 0.003])
    def test_twenty_files_are_the_same_in_memory_and_as_an_archive(self, step):
        starts = [START + round(n * (10 + step) * SECOND) for n in range(20)]
        folder = ways.written(*(ways.records(np.arange(1000) + 1000 * n, [starts[n]]) for n in range(20)))
        for (each,) in (ways.in_memory(folder), ways.as_archive(folder)):
            assert (each.samples.tolist(), each.gaps) == (list(range(20_000)), 0)
            assert (
                np.abs(times_of(each) - np.add.outer(starts, np.arange(1000) * INTERVAL).ravel()).max() < INTERVAL / 2
            )

    def test_a_copy_with_corrected_times_is_no_repeat(self):
        (each,) = read(ways.drifting())
        traces = read(ways.drifting(), packed(each.samples, ways.ID))
        assert list(map(peak_time, traces)) == pytest.approx([SPIKE_TIME, START + 3560 * SECOND], abs=INTERVAL)

    def test_a_filter_runs_straight_through(self):
        (each,) = read(ways.drifting(wander=0.2))
        sections = signal.butter(4, 1, "highpass", fs=100, output="sos")
        expected = signal.sosfilt(sections, each.samples - each.samples[0])
        assert after("highpass 1", each)[0].samples == pytest.approx(expected, abs=1e-6)

    def test_a_trigger_picks_the_true_time(self):
        samples = np.rint(30 * noise(360_000) * np.where(np.arange(360_000) < SPIKE, 1, 50)).astype(int)
        (picked,) = after("trigger 0.5 10 8 1", *read(ways.drifting(samples=samples)))
        assert abs(picked.picks["P"] - SPIKE_TIME) <= 3 * INTERVAL

    def test_a_selection_goes_by_the_records_times(self):
        folder = ways.written(ways.drifting(wander=0.2))
        (each,) = opened(folder, start="2024-03-01T12:59:20.35", end="2024-03-01T12:59:21").traces
        assert (each.samples[0], len(each.samples)) == (100_000, 65)

    @pytest.mark.parametrize("name", ["a.mseed", "a.mseed3", "a.sac", "a.sfe", "a.csv"])
    def test_a_steady_one_is_saved_as_its_rate(self, name):
        assert "99.99 Hz" in " ".join(each.text for each in run(f"save {name}", *read(ways.drifting())).messages)
        (again,) = opened(name).traces
        assert (len(again.samples), again.gaps) == (360_000, 0)
        assert abs(peak_time(again) - SPIKE_TIME) < INTERVAL / 2

    def test_other_programs_get_the_true_time(self):
        folder = ways.written(ways.drifting())
        (own,) = seisterm.read(folder)
        seisterm.run(own, "save a.mseed")
        for (theirs,) in (obspy.read("a.mseed"), seisterm.to_obspy(own)):
            assert abs((theirs.stats.starttime + SPIKE * theirs.stats.delta).ns - SPIKE_TIME) < INTERVAL / 10
        assert abs(own.start + SPIKE / own.rate * SECOND - SPIKE_TIME) < INTERVAL / 10

    @pytest.mark.parametrize("name", ["a.mseed", "a.mseed3", "a.csv"])
    def test_an_uneven_one_is_saved_with_its_times(self, name):
        run(f"save {name}", *read(ways.drifting(wander=0.2)))
        (again,) = opened(name).traces
        assert again.gaps == 0
        assert np.abs(times_of(again) - true_times(np.arange(360_000), 0.2)).max() < 0.8 * INTERVAL
        if "mseed" in name:
            counts, starts = np.array([(each.samplecnt, each.starttime) for each in MS3Record.from_file(name)]).T
            assert np.abs(starts - true_times(np.cumsum(counts) - counts, 0.2)).max() < INTERVAL / 2

    def test_sac_takes_an_uneven_one_only_after_resampling(self):
        (each,) = read(ways.drifting(wander=0.2))
        with pytest.raises(SeistermError, match="one start and one rate"):
            run("save a.sac", each)
        run("resample 100; save a.sac", each)
        assert abs(peak_time(*opened("a.sac").traces) - SPIKE_TIME) <= INTERVAL / 2

    def test_obspy_gets_an_uneven_one_in_parts_that_come_back_whole(self):
        (each,) = read(ways.drifting(wander=0.2))
        (again,) = seisterm.from_obspy(seisterm.to_obspy(each))
        assert (again.gaps, again.samples.tolist()) == (0, each.samples.tolist())
        assert np.abs(times_of(again) - times_of(each)).max() < INTERVAL / 4


class TestSeveralTraces:
    def test_components_with_other_records_are_paired_sample_by_sample(self):
        samples = np.rint(100 * noise(360_000)).astype(int)
        north = ways.drifting("XX.A..HHN", samples, 0.2)
        east = ways.drifting("XX.A..HHE", samples, 0.2, first=137)[:-1]
        along, across = after("rotate 45", *read(north + east))
        assert np.abs(across.samples).max() < 1e-9
        assert abs(along.start - true_times(np.array(137), 0.2)) < INTERVAL / 4

    def test_components_with_other_gaps_stay_on_one_grid_when_decimated(self):
        samples = np.rint(100 * noise(360_000)).astype(int)
        north, east = (ways.drifting(f"XX.A..HH{code}", samples) for code in "NE")
        _, across = after("decimate 10; rotate 45", *read(north + east[:100] + east[101:]))
        assert np.abs(across.during(START + 500 * SECOND, START + 3500 * SECOND).samples).max() < 1e-9

    def test_a_coils_input_on_another_clock_gives_the_same_period(self):
        output, coil = opened(SAMPLES / "coil-output.mseed", SAMPLES / "coil-input.mseed").traces
        places = np.arange(0, len(output.samples) - 1, 1.001)
        values = interpolate.CubicSpline(np.arange(len(output.samples)), output.samples)(places)
        last = output.start + round(places[-1] / output.rate * SECOND)
        slow = replace(output, samples=values, offsets=np.array([0, len(values)]))
        slow = slow.tied(Ties(np.array([0, len(values) - 1]), np.array([output.start, last])))
        expected, found = (report("fit-response A B", each, coil).as_json() for each in (output, slow))
        assert found["period"] == pytest.approx(expected["period"], rel=0.002)
        assert found["misfit"] < 2 * expected["misfit"]

    def test_stations_on_different_clocks_are_paired_by_time(self):
        def ground(times):
            return 1e5 * np.sin(2 * np.pi * 0.5 * (times - START) / SECOND)

        own = read(ways.drifting(samples=np.rint(ground(true_times(np.arange(360_000), 0.2))), wander=0.2))
        steady = trace(ground(START + np.arange(360_000) * INTERVAL))
        for pair in ((*own, steady), (steady, *own)):
            assert np.abs(after("= A-B", *pair)[-1].samples[100:-100]).max() < 0.005 * 1e5
        assert report("compare A B gain=1", *own, steady).as_json()["delay"] == pytest.approx(0, abs=0.002)


def _changes_traces(line):
    return read_statement(line)[0].effect is not None


_NOT_FOR_ONE_TRACE = {
    "formula",
    "rotate",
    "metadata",
    "nrl",
    "load-picks",
    "open",
    "sample",
    "move",
    "process",
    "replay",
}
_LINES = [
    line
    for line in (*(SCENES.get(each.name, [None])[0] or each.example for each in commands()), *OTHER_LINES)
    if _changes_traces(line) and read_statement(line)[0].name not in _NOT_FOR_ONE_TRACE
]


@pytest.mark.parametrize("line", [*_LINES, "= 2*A", "A = -A", "process", "reverse-time; reverse-time"])
def test_no_command_loses_the_clock(line):
    """It does to a drifting trace what it does to a steady one, and the last sample stays as late as it was."""
    shaking = 1000 * noise(8000) * (1 + 30 * np.exp(-(((np.arange(8000) - 3000) / 300) ** 2)))
    starts = START + np.arange(80) * SECOND + np.maximum(np.arange(80) - 30, 0) * 4 * 10**6
    (drifting,) = read(ways.records(np.rint(shaking).astype(int), starts, id="XX.A..HNZ"))
    prelude = SCENES.get(line.split()[0], ("", "", ""))[1]
    script = f"set unit=m/s^2; pick P 10; {prelude}; {line}"
    steady, result = (after(script, each)[-1] for each in (replace(drifting, clock=None), drifting))
    if line == "reverse-time":
        assert np.abs((drifting.start + times_of(drifting)[-1] - times_of(result))[::-1] - times_of(drifting)).max() < 9
        return
    steady, result = map(unjoined, (steady, result))
    expected = np.clip(steady.end - START - 30 * SECOND, 0, 49 * SECOND) * 0.004 * (2.5 if "rate=40" in line else 1)
    assert result.gaps == steady.gaps
    assert result.end - steady.end == pytest.approx(expected, abs=max(SECOND / result.rate, 1e7))


class TestLeapSecond:
    def test_every_way_has_utc_on_both_sides_and_no_gap(self):
        for (each,) in ways.every_way(ways.over_a_leap_second()).values():
            times = times_of(each)
            assert (each.samples.tolist(), each.gaps) == (list(range(1200)), 0)
            assert times[:450].tolist() == (LEAP + np.arange(-450, 0) * INTERVAL).tolist()
            assert times[550:].tolist() == (LEAP + np.arange(650) * INTERVAL).tolist()

    def test_each_sample_is_found_at_its_time(self):
        (each,) = read(ways.over_a_leap_second())
        assert each.indices_at(times_of(each)).tolist() == list(range(1200))

    @pytest.mark.parametrize("name", ["a.mseed", "a.mseed3", "a.csv"])
    @pytest.mark.parametrize("before", ["select A", "decimate 4"])
    def test_it_is_saved_whole(self, name, before):
        (saved,) = after(f"{before}; save {name}", *read(ways.over_a_leap_second()))
        (again,) = opened(name).traces
        assert (again.samples.tolist(), again.gaps) == (saved.samples.tolist(), 0)
        assert np.abs(times_of(again) - times_of(saved)).max() < SECOND / saved.rate

    def test_a_selection_may_begin_or_end_in_the_second_that_the_records_repeat(self):
        folder = ways.written(ways.over_a_leap_second())
        (before,), (later,) = (opened(folder, **{side: "2017-01-01T00:00:01"}).traces for side in ("end", "start"))
        assert [before.samples.tolist(), later.samples.tolist()] == [list(range(650)), list(range(650, 1200))]

    def test_it_is_no_overlap_to_check(self):
        assert report("check", *read(ways.over_a_leap_second())).as_json()["channels"][0]["overlaps"] == 0

    def test_a_record_that_is_sent_twice_then_is_only_a_repeat(self):
        stream = ways.records(np.arange(500), [LEAP + n * SECOND for n in range(5)])
        (each,) = read([*stream[:3], *stream[2:]])
        assert (each.samples.tolist(), each.clock) == (list(range(500)), None)


@pytest.mark.parametrize("frequency", [1, 20, 40])
def test_resampling_to_the_stated_rate_gives_the_ground_at_even_times(frequency):
    indices = np.arange(0, 20_001, 500)
    ties = Ties(indices, START + np.rint((indices + 3 * np.sin(indices / 3000)) * INTERVAL).astype(np.int64))
    clocked = trace(np.zeros(20_001)).tied(ties)

    def ground(each):
        return np.sin(2 * np.pi * frequency * (times_of(each) - START) / SECOND)

    (even,) = after("resample 100", clocked.with_samples(ground(clocked)))
    assert (np.diff(times_of(even)) == INTERVAL).all()
    assert np.abs(even.samples - ground(even))[50:-50].max() < 1e-3


def test_a_table_whose_times_wander_keeps_them():
    seconds = np.cumsum([0.00997] * 1000 + [0.01001] * 1000)
    (each,) = reading("Time (s),z\n" + "".join(f"{time:.6f},{n}\n" for n, time in enumerate(seconds))).traces
    assert np.abs(times_of(each) / SECOND - seconds).max() < 0.006


@pytest.mark.parametrize("zerophase", ["no", "yes"])
def test_many_short_segments_are_filtered_and_triggered_as_each_alone(zerophase):
    random = np.random.default_rng(0)
    samples = 500 + noise(40_000) * np.where(random.random(400) < 0.1, 20, 1).repeat(100)
    is_kept = random.random(40_000) > np.where(np.arange(40_000) < 30_000, 0.003, 0)
    whole = trace(samples).keeping(is_kept)
    script = f"lowpass 20 zerophase={zerophase}; trigger 0.1 0.6 4 1"
    (together,) = after(script, whole)
    apart = [after(script, whole.part(slice(*edges)))[0] for edges in pairwise(whole.offsets)]
    assert together.samples.tolist() == np.concatenate([each.samples for each in apart]).tolist()
    assert list(together.catalogue) == [pick for each in apart for pick in each.catalogue]
    assert len(together.catalogue) > 10


@pytest.mark.skipif(not CASES.exists(), reason="the reference cases are absent")
def test_the_reference_cases():
    _, stepped = opened(CASES / "setback.mseed").traces
    assert (len(stepped.samples), stepped.samples.max()) == (6000, 19_997)
    run("save a.mseed", *opened(CASES / "drift.mseed").traces)
    for path in (CASES / "drift.mseed", Path("a.mseed")):
        assert abs(peak_time(*opened(path).traces) - SPIKE_TIME) < INTERVAL / 20
    (leaping,) = opened(CASES / "leap.mseed").traces
    assert (leaping.gaps, leaping.time_of(1199)) == (0, LEAP + 5_490_000_000)
