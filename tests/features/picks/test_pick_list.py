"""Any number of picks, their list, and the trigger."""

from pathlib import Path

import numpy as np
import obspy
import pytest

from seisterm.core.errors import SeistermError
from seisterm.core.picks import Pick
from seisterm.core.time import SECOND
from tests.support import SAMPLES, START, after, gappy, noise, opened, report, run, said, trace, warned

Z, N, E = (trace(noise(10_000, seed), id=f"XX.TEST..HH{code}") for seed, code in enumerate("ZNE"))
TWO_EVENTS = "pick P 10 on=A; pick S 14 on=B; pick P 60 add=yes on=A; pick S 67.5 add=yes on=B"


def seconds(each, name):
    return [(pick.time - START) / SECOND for pick in each.picks_named(name)]


def test_pick_moves_and_add_adds():
    assert seconds(*after("pick P 10; pick P 20", Z), "P") == [20]
    (both,) = after("pick P 20; pick P 10 add=yes", Z)
    assert seconds(both, "P") == [10, 20]
    assert both.picks == {"P": START + 10 * SECOND}


def test_of_several_the_nearest_moves_and_keeps_what_it_had():
    (moved,) = after("pick P 10; pick P 60 add=yes polarity=down uncertainty=0.2; pick P 58", Z)
    assert moved.catalogue == (Pick("P", START + 10 * SECOND), Pick("P", START + 58 * SECOND, "down", 0.2))


def test_unpick_takes_one_or_all():
    assert seconds(after(f"{TWO_EVENTS}; unpick P 55", Z, N)[0], "P") == [10]
    assert seconds(after(f"{TWO_EVENTS}; unpick P", Z, N)[0], "P") == []


def test_as_a_time_it_means_the_one_in_the_window_and_may_be_a_sisters():
    traces = after(f"{TWO_EVENTS}; zoom 50 80; cut P-1 S+1", Z, N, E)
    assert {(each.start - START, each.end - START) for each in traces} == {(59 * SECOND, 68.5 * SECOND)}
    assert "several picks P" in warned(run(f"{TWO_EVENTS}; stats from=P to=P+1", Z, N))


def test_another_station_lends_no_pick():
    with pytest.raises(SeistermError, match="pick P"):
        run("pick P 10 on=A; stats from=P to=P+1 on=B", Z, trace(noise(10_000), id="XX.OTHER..HHN"))


def test_a_recipe_replays_the_very_pick_that_the_window_meant():
    first = after(f"{TWO_EVENTS}; zoom 50 80; demean from=P to=S; pick P 61 polarity=up on=A; recipe a.recipe", Z, N)
    again = after("replay a.recipe", Z, N)
    for one, other in zip(first, again, strict=True):
        assert one.catalogue == other.catalogue
        assert np.array_equal(one.samples, other.samples)


def test_undo_and_redo():
    assert seconds(after(f"{TWO_EVENTS}; undo; undo", Z, N)[0], "P") == [10]
    assert seconds(after(f"{TWO_EVENTS}; undo; undo; redo", Z, N)[0], "P") == [10, 60]


def test_s_minus_p_pairs_each_s_with_its_own_p():
    rows = report(f"{TWO_EVENTS}; picks", Z, N).as_json()["rows"]
    assert [(row["pick"], row["shock"], row["s_minus_p"]) for row in rows] == [
        ("P", 1, None),
        ("P", 2, None),
        ("S", 1, 4),
        ("S", 2, 7.5),
    ]


def test_a_stray_pick_parts_no_other_stations_p_and_s():
    other = trace(noise(10_000), id="XX.OTHER..HHZ")
    script = "pick P 20 on=A; pick S 22 on=A; pick Pg 24 on=A; pick P 23 on=B; pick S 28 on=B; picks"
    rows = report(script, Z, other).as_json()["rows"]
    assert [(row["shock"], row["s_minus_p"]) for row in rows] == [(1, None), (1, 2), (2, None), (1, None), (1, 5)]


def test_phases_keep_their_usual_spelling_in_quakeml():
    run("pick pn 10; pick PKiKP 20; pick PKIKP 30; picks out=a.xml", Z)
    assert [pick.phase_hint for pick in obspy.read_events("a.xml")[0].picks] == ["Pn", "PKiKP", "PKIKP"]


def test_a_formula_may_turn_a_trace_over_so_polarities_go():
    outcome = run("pick P 10 polarity=up; A = -A", Z)
    assert outcome.state.workspace.traces[0].catalogue[0].polarity == ""
    assert "lose their polarity" in said(outcome)


def test_a_polarity_follows_the_samples_sign():
    (turned,) = after("pick P 10 polarity=up; reverse-sign", Z)
    assert turned.catalogue[0].polarity == "down"


class TestTrigger:
    @pytest.mark.parametrize("settings", ["1 10 3 1.5", "0.5 10 3 1", "0.5 5 3.5 1", "0.2 3 4 1.5"])
    def test_the_p_of_obspys_example(self, settings):
        obspy.read().write("example.mseed")
        vertical = after(f"trigger {settings} on=*Z", *opened("example.mseed").traces)[0]
        assert (vertical.picks["P"] - vertical.start) / SECOND == pytest.approx(4.70, abs=0.05)

    def test_each_onset_once_whatever_the_offset_and_the_gaps(self):
        samples = noise(12_000)
        for onset in (2500, 9000):
            samples[onset : onset + 400] *= 12
        raw = gappy((0, 5e5 + samples[:6000]), (70, samples[6000:] - 3e5))
        outcome = run("trigger 0.5 10 3 1.2; trigger 0.5 10 3 1.2", raw)
        assert seconds(*outcome.state.workspace.traces, "P") == pytest.approx([25, 100], abs=0.05)
        assert "Added 2 picks P" in said(outcome)
        assert "No new onset" in said(outcome)

    @pytest.mark.parametrize(
        ("settings", "cause"), [("5 1 3 1", "must be longer"), ("1 10 2 3", "switch off"), ("1 2 3 1", "cannot pass")]
    )
    def test_settings_that_contradict_each_other(self, settings, cause):
        with pytest.raises(SeistermError, match=cause):
            run(f"trigger {settings}", Z)


class TestEvents:
    @pytest.fixture
    def swarm(self):
        return opened(*sorted((SAMPLES / "events").iterdir())[:3]).traces

    def test_picking_one_event_leaves_the_others_picks(self, swarm):
        vertical = after("event 1; pick P 5 on=A; event next; pick P 4 on=A; pick P 6 on=A", *swarm)[0]
        first, second, _ = vertical.starts
        assert [pick.time for pick in vertical.catalogue] == [first + 5 * SECOND, second + 6 * SECOND]

    def test_an_analysis_keeps_to_the_event(self, swarm):
        alone = opened(SAMPLES / "events/event-02.mseed3").traces
        assert np.array_equal(report("event 2; psd 256", *swarm).columns["A"], report("psd 256", *alone).columns["A"])

    def test_a_recipe_needs_no_event_in_view(self, swarm):
        first = after("event 1; pick P 5; event 3; pick P 4; unpick P on=B; recipe a.recipe", *swarm)
        assert "event" not in Path("a.recipe").read_text().partition("pick")[2]
        assert [each.catalogue for each in after("event 2; replay a.recipe", *swarm)] == [t.catalogue for t in first]

    def test_start_and_end_are_the_events(self, swarm):
        assert report("event 2; stats from=start to=end on=A", *swarm).as_json()["rows"][0]["samples"] == 1600

    def test_the_list_counts_events_as_the_app_does(self, swarm):
        picks = report("event 3; pick P 5.125 on=A; picks", *swarm)
        assert picks.as_json()["rows"][0]["event"] == 3
        assert picks.cells()[0][picks.shown.index("seconds")].endswith(".125")

    @pytest.mark.parametrize(("line", "words"), [("cut 2 9", "other events are cut away"), ("pick P 99", "no sample")])
    def test_what_reaches_beyond_it_is_warned_of(self, swarm, line, words):
        assert words in warned(run(f"event 2; {line}", *swarm))

    def test_there_is_none_after_the_last(self, swarm):
        with pytest.raises(SeistermError, match="last event"):
            run("event 3; event next", *swarm)


class TestManyTraces:
    ARRAY = tuple(
        trace(size * noise(), id=f"XX.S{number}..HH{code}") for number, size in ((10, 1), (2, 5)) for code in "ZN"
    )

    @pytest.mark.parametrize(
        ("pattern", "letters"), [("*Z", "A,C"), ("hhn", "B,D"), ("*.S2.*", "C,D"), ("A,*N", "A,B,D")]
    )
    def test_a_pattern_is_recorded_as_letters(self, pattern, letters):
        assert run(f"select {pattern}; reverse-sign", *self.ARRAY).state.history.lines == [f"reverse-sign on={letters}"]

    def test_one_that_matches_nothing_or_too_much_is_refused(self):
        with pytest.raises(SeistermError, match="E"):
            run("select *E", *self.ARRAY)
        with pytest.raises(SeistermError, match=r"A.*C"):
            run("ratio *Z B", *self.ARRAY)

    @pytest.mark.parametrize("script", ["sort", "sort amplitude", "pick P 3 on=A; pick P 2 on=D; sort pick"])
    def test_sorting(self, script):
        assert [each.id.split(".")[1] for each in after(script, *self.ARRAY)] == ["S2", "S2", "S10", "S10"]
