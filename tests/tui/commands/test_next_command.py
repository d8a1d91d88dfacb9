"""What the next command acts on, after a look at a finding and after Duplicate."""

from pathlib import Path

import numpy as np
import pytest

from seisterm.session.view import View
from tests.support import QUAKE, noise, run, trace
from tests.user import User


@pytest.fixture
def looking():
    samples = noise(60000)
    samples[30000] = 500
    user = User(trace(samples)).command("check").press("enter")
    assert len(user.screens) == 1
    assert user.controller.view.zoom
    return user


@pytest.mark.parametrize("keys", ["", "."])
def test_a_jump_to_a_finding_is_not_the_window(looking, keys):
    assert looking.type(keys).command("demean").steps == ["demean from=start to=end on=A"]


@pytest.mark.parametrize("keys", [["+"], ["right"], ["+", "-"], ["[", "escape"]])
def test_the_users_own_move_makes_the_view_the_window_again(looking, keys):
    assert "from=start" not in looking.press(*keys).command("demean").steps[0]


def test_a_jump_from_a_chart_is_not_the_window_and_escape_leads_back():
    user = User().command("sample days").command("view time").press("enter")
    assert user.controller.view.zoom
    assert user.controller.view.window(user.controller.workspace) is None
    assert user.press("escape").controller.state.shown


def test_a_typed_zoom_ends_the_look():
    view = View(zoom=(1, 2)).as_look()
    assert view.look
    assert not view.whole().look


def selected(user):
    workspace = user.controller.workspace
    return "".join(
        name for name, each in workspace.by_letter.items() if user.controller.view.is_selected(workspace, each)
    )


def test_a_filter_after_duplicate_leaves_the_originals_alone():
    user = User(QUAKE)
    before = user.traces[0].samples
    user.menu("Time Domain > Duplicate").command("lowpass 2")
    assert user.steps[0] == "duplicate on=A,B,C"
    assert user.steps[1].endswith("on=D,E,F")
    assert np.array_equal(user.traces[0].samples, before)


def test_undo_and_redo_follow_the_selection():
    user = User(QUAKE).command("select A,B; duplicate B; duplicate")
    assert [selected(user), *(selected(user.press(key)) for key in "uurr")] == ["E", "D", "AB", "D", "E"]


def test_scripts_and_recipes_keep_their_selection():
    assert run("duplicate; demean", trace(noise())).state.history.lines[1].endswith("on=A,B")
    Path("a.recipe").write_text("duplicate A\ndemean")
    assert User(QUAKE).command("replay a.recipe").steps[1].endswith("on=A,B,C,D")
    assert selected(User(QUAKE).command("duplicate A select=no")) == "ABCD"


def test_resumed_work_keeps_both():
    user = User(QUAKE).command("select B; duplicate; zoom 1 2")
    user.controller.view = user.controller.view.as_look()
    user.controller.note_in_journal()
    user.controller.journal.close()
    resumed = User().command("resume").press("enter")
    assert resumed.controller.view.look
    assert selected(resumed.press("u")) == "B"
