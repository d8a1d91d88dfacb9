"""The screen of `process`, by keys."""

import re
import shutil
from pathlib import Path

from seisterm.session.engine import execute
from seisterm.tui.results.process import ProcessScreen
from tests.earthquakes import sensor, two_events
from tests.support import QUAKE, after, noise, same, state_of, trace
from tests.user import User


def corners(user):
    return [[each.corners[:2] for each in trace.corrections] for trace in user.traces]


def pgd(user):
    return float(re.search(r"PGD (\S+) m", user.screen)[1])


def test_it_shows_the_spectra_beside_the_three_motions():
    user = User(*sensor()).command("process")
    assert isinstance(user.top, ProcessScreen)
    for words in ("signal", "noise", "acceleration, m/s²", "velocity, m/s", "displacement, m", "A XX.TEST..HNE: "):
        assert words in user.screen
    assert user.place_of("spectra")[1] == user.place_of("acceleration, m/s²")[1]
    assert "C XX.TEST..HNZ: " in user.press("tab", "tab").screen


def test_keys_move_the_corners_of_both_horizontals_and_all_follows():
    user = User(*sensor()).command("process 0.2 20")
    before, picture = pgd(user), user.screen.split("\n")
    user.burst("6" * 12 + "7")
    assert corners(user) == [[(0.79, 18)], [(0.79, 18)], [(0.2, 20)]]
    assert "0.79 to 18 Hz" in user.screen
    assert pgd(user) < 0.8 * before
    assert same(user.traces[1], after("process 0.79 18", *sensor())[1])
    assert len(user.controller.state.history.lines) == 2
    again = user.burst("5" * 12 + "8").screen.split("\n")
    assert (again[:3], again[4:-2]) == (picture[:3], picture[4:-2])  # The basis and the status name the new step.


def test_the_low_pass_can_be_left_out_and_the_corners_never_cross():
    user = User(sensor()[0]).command("process 8 10")
    assert "goes no further" in user.burst("6666").screen
    assert "above 8.9 Hz" in user.burst("8" * 13).screen
    assert not user.errors


def test_a_key_brings_the_automatic_corners_back_and_undo_the_raw_record():
    user = User(*sensor()).command("process")
    automatic = corners(user)
    assert corners(user.press("6", "6")) != automatic
    assert corners(user.press("a")) == automatic
    user.press("escape", "u", "u")
    assert same(user.traces[0], sensor()[0])


def test_n_goes_through_sensors_and_events_and_the_recipe_gives_the_same():
    traces = [*sensor("FIRST"), two_events("E"), two_events("N", 4)]
    user = User(*traces).command("process")
    automatic = corners(user)
    assert "Process 3 of 3" in user.press("n", "n").screen
    user.press("6", "6", "n")
    assert "Process 1 of 3" in user.screen
    changed = [
        [new != old for new, old in zip(*pair, strict=True)] for pair in zip(corners(user), automatic, strict=True)
    ]
    assert changed == [[False]] * 3 + [[False, True]] * 2
    replayed = execute(state_of(*traces), "\n".join(user.controller.state.history.lines)).state.workspace.traces
    assert all(map(same, replayed, user.traces))


def test_a_record_with_no_usable_band_says_so_and_can_be_given_one():
    user = User(trace(1e-3 * noise(6000), unit="m/s^2", id="XX.QUIET..HNZ"), *sensor()).command("process").press("n")
    assert "A XX.QUIET..HNZ has no usable band" in user.screen
    assert "A XX.QUIET..HNZ: above 0.1 Hz" in user.press("6").screen


def test_the_form_has_the_corners_in_view_and_a_figure_can_be_written():
    user = User(*sensor()).command("process 0.25 20").press("e")
    assert user.top.fields.texts["highpass"] == "0.25"
    user.press("escape").command("figure process.png")
    assert Path("process.png").stat().st_size > 20_000


def test_the_flatfile_shows_its_main_columns():
    user = User(*sensor()).command("flatfile")
    assert re.search(r"XX\.TEST\.\.HN +RotD50", user.screen)


def test_the_method_can_be_read_and_the_work_resumed():
    user = User(shutil.copy(QUAKE, "quake.mseed3")).command("process").press("tab", "tab", "6")
    assert "Butterworth" in user.press("i").words
    user.press("escape").controller.journal.flush()
    resumed = User().command("resume").press("enter")
    assert not resumed.errors
    assert isinstance(resumed.top, ProcessScreen)
    assert all(map(same, resumed.traces, user.traces))


def test_a_drag_moves_the_motions_in_time_unless_it_is_on_the_spectra():
    user = User(*sensor()).command("process").press("+")
    picture = user.screen
    assert user.drag((12, 10), (24, 10)).screen == picture
    assert user.drag((55, 10), (67, 10)).screen != picture


def test_seconds_count_from_the_records_own_event_and_the_first_usable_one_opens():
    earlier = trace(noise(6000) * 1e-4, id="XX.QUIET..HNZ", start=-1e8, unit="m/s^2")
    user = User(earlier, *sensor()).command("process")
    assert "● usable" in user.screen
    assert user.top.analysis.components[0].seconds[-1] < 1000
