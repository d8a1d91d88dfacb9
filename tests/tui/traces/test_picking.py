"""The keys for the view filter, measuring, picks, events and sections."""

import re
import shutil

import numpy as np
import pytest

from samples import swarm
from seisterm.core.time import SECOND
from seisterm.tui.app.controller import Controller
from seisterm.tui.app.resume import resume_latest
from seisterm.tui.traces import fetch_and_filter
from tests.support import QUAKE, SAMPLES, START, after, noise, trace
from tests.user import User


@pytest.fixture
def user():
    return User(QUAKE)


def seconds(each):
    return [(pick.time - START) / SECOND for pick in each.catalogue]


class TestViewFilter:
    def test_corners_move_and_b_flips(self, user):
        raw = user.screen.split("\n")[:-2]
        assert "view BP 1–10" in user.press("b").screen
        assert "view BP 0.7–7" in user.press("1", "3").screen
        assert user.press("b").screen.split("\n")[:-2] == raw
        assert "view BP 0.7–7" in user.press("b").screen
        assert user.steps == []

    def test_corners_never_cross_and_drop_out_at_their_ends(self, user):
        assert "view BP 7–10" in user.type("2" * 9).screen
        assert "view HP 7" in user.type("4" * 9).screen

    def test_the_picture_is_that_of_the_step(self, user):
        def bodies():
            return [line for line in user.screen.splitlines()[1:-2] if "XX.DEMO" not in line]

        user.command("zoom 12 20; cursor 16.5").press("b")
        seen = bodies()
        user.press("B", "f12")
        assert user.steps == ["butterworth bandpass 1 10 order=4 zerophase=no start=steady on=A,B,C"]
        assert bodies() == seen

    def test_a_long_span_fills_in_behind_the_keys(self, user, monkeypatch):
        at_once = User(QUAKE).type("b22+").screen
        monkeypatch.setattr(fetch_and_filter, "AT_ONCE", 0)
        assert user.burst("b22+").screen == at_once

    def test_an_offset_causes_no_swing_and_sets_no_scale(self):
        assert User(trace(1e6 + noise(3000))).press("b").screen == User(trace(noise(3000))).press("b").screen


class TestMeasuring:
    def test_a_sine(self):
        time = np.arange(2000) / 100
        user = User(trace(7 + 3 * np.cos(2 * np.pi * 2.5 * time), unit="m/s")).type("x[xx]")
        assert "Δt 0.4 s 1/Δt 2.5 Hz p-p 6" in user.words

    def test_the_axis_goes_round(self, user):
        axes = [user.press("A").screen.splitlines()[-3] for _ in range(3)]
        assert "└30" in axes[0]
        assert "└3000" in axes[1].replace(",", "")
        assert "12:00:30" in axes[2]

    def test_gain_and_ticks(self, user):
        assert "×4" in user.type("**").screen
        assert "×" not in user.press("0").screen
        assert "-0.4┤" in user.press("enter").screen


class TestPicks:
    def test_the_key_moves_a_pick_in_view_and_otherwise_adds_one(self, user):
        user.command("zoom 5 15; cursor 10").press("p").command("cursor 11").press("p")
        user.command("zoom 40 50; cursor 45").press("p").command("cursor 41").press("p")
        assert seconds(user.traces[0]) == [11, 41]

    def test_it_moves_the_one_in_view_though_another_is_nearer(self, user):
        user.command("pick P 9.9 on=A; pick P 19 add=yes on=A; zoom 10 20; cursor 10.1").press("p")
        assert seconds(user.traces[0]) == [9.9, 10.1]

    def test_polarity_and_uncertainty(self, user):
        assert "P↓" in user.type("p^v").screen
        user.command("cursor 30.25").type("~v")
        assert user.traces[0].catalogue[0][2:4] == ("", 0.25)

    def test_the_list_jumps_to_a_pick(self, user):
        user.command("pick P 10 on=A; pick S 14.5 on=C; zoom 40 50").press("l")
        assert "4.500" in user.screen
        assert "12:00:14.500 @1450 C" in user.press("end", "enter", "f12").words

    def test_the_menu_reaches_the_filter_and_the_list(self, user):
        user.press("p").menu("View > Filter > Set").type("2").press("tab").type("8").press("enter")
        assert "view BP 2–8" in user.screen
        assert "1 of 1" in user.menu("Quake > Picks > List").screen

    def test_they_survive_undo_a_recipe_and_resume(self):
        shutil.copytree(SAMPLES / "events", "events")
        user = User("events").type("b2kp^}kpv.~}kp").type("u").command("recipe picks.recipe")
        picked = user.traces[0].catalogue
        assert [pick.polarity for pick in picked] == ["up", "down"]
        assert picked[1].uncertainty
        assert after("replay picks.recipe", *User("events").traces)[0].catalogue == picked
        user.controller.journal.flush()
        resumed = User().command("resume").press("enter")
        assert resumed.traces[0].catalogue == picked
        assert "event 3 of 30" in resumed.screen
        assert "view BP 1.5–10" in resumed.screen


def test_a_long_value_shows_in_its_field():
    user = User().command("sample events").type("b2kpe")
    assert re.search(r"Time 2024-03-01T12:00:04\.\d+Z", user.words)
    assert "*Z" in user.screen


def test_resume_passes_over_files_that_were_only_looked_at():
    for keys in ("p", "+"):
        User(QUAKE).press(keys).controller.journal.close()
    controller = Controller("dark")
    resume_latest(controller)
    assert User(controller=controller).steps == ["pick P 30 on=A"]


class TestManyTraces:
    def test_twenty_compact_rows_fit(self):
        user = User(*(trace(noise(seed=n), id=f"XX.S{n}..HHZ") for n in range(60))).press("C")
        assert user.screen.count("..HHZ") == 20
        user.press("/").type("s47").press("enter", "f12")
        assert "▌AV ● XX.S47..HHZ" in user.screen

    def test_a_folder_of_events_opens_on_the_first(self):
        user = User(SAMPLES / "events")
        assert "event 1 of 30" in user.screen
        assert "gap" not in user.screen
        user.press("E", "down", "down", "enter")
        third = list(swarm.recordings(3, seed=8))[-1].traces[0]
        assert user.controller.view.shown(user.controller.workspace) == (third.start, third.end)


class TestCharts:
    def test_keys_for_log_axes_and_limits(self, user):
        user.command("psd").press("A", "y")
        chart = user.controller.state.shown.chart
        assert (chart.x.log, chart.y.log) == (False, False)
        user.press("L", "ctrl+u").type("0,12").press("enter")
        assert user.controller.state.shown.chart.x.limits == (0, 12)

    @pytest.mark.parametrize("line", ["psd", "ratio B A", "hv 5s"])
    def test_a_dropped_section_shows_on_the_traces_and_in_the_chart(self, user, line):
        user.command(line).press("c", "down", "space")
        assert "×" in user.screen.splitlines()[-5] + user.screen.splitlines()[-6] + user.screen.splitlines()[-7]
        assert re.search(r"; \d+ of \d+ sections", user.press("escape").words)
        assert "drop=2" in user.controller.state.shown.line
        assert not re.search(r"; \d+ of \d+ sections", user.press("c", "down", "space", "escape").words)

    def test_the_threshold_moves_by_key(self):
        user = User().command("sample noise").press("c", "r")
        assert user.screen.count("rejected") >= 3
        assert "12 of 12" in user.type(")" * 12).words
