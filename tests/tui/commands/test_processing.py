import pytest

from seisterm.language.registry import menu_entries
from seisterm.tui.commands.form import FormScreen
from tests.support import QUAKE
from tests.user import User


@pytest.fixture
def user():
    return User(QUAKE)


@pytest.mark.parametrize("entry", menu_entries(), ids=lambda entry: " > ".join(entry.path))
def test_every_menu_entry_can_be_reached_and_run(user, entry):
    user.menu(" > ".join(entry.path))
    if isinstance(form := user.top, FormScreen):
        assert form.command is entry.command
        user.press("enter")
    assert "Internal error" not in user.screen


def test_picks_are_set_moved_visited_and_deleted_by_key(user):
    user.press("p", ">", "p", ">", "s", "down", "M").type("amp").press("enter")
    assert user.steps == ["pick P 30 on=A", "pick P 36.08 on=A", "pick S 42.15 on=A", "pick AMP 42.15 on=B"]
    assert "AMP" in user.screen
    user.press("up", "j", "d")
    assert list(user.traces[0].picks) == ["S"]


def test_an_aligned_view_counts_from_the_pick(user):
    user.command("pick U 10 on=A; pick U 20 on=B; align U")
    assert "s from U" in user.screen
    assert "no pick U to align on" not in user.screen
    user.command("set name=other on=C")
    assert "no pick U to align on" in user.screen


@pytest.mark.parametrize(("entry", "name"), [("Taper", "taper"), ("Cut Signal", "cut"), ("Remove Section", "excise")])
def test_the_marks_are_used(user, entry, name):
    user.press("[", ">", "]").menu(f"Time Domain > {entry}").press("enter")
    assert user.steps[0].startswith(name)
    assert "from=30 to=36.08" in user.steps[0]


def test_a_filters_response_follows_the_typing(user):
    user.command("lowpass").press("1")
    at_one = user.screen.splitlines()[9:16]
    assert "gain, dB" in user.screen
    assert user.press("0").screen.splitlines()[9:16] != at_one


def test_bap_suggests_the_p_pick(user):
    assert ": bap onset=P" in user.command("pick P 10").menu("Time Domain > Remove Offset > BAP V² Fit").screen


def test_labels_in_g(user):
    assert "100 Hz  g " in user.command("label-g").screen


def test_select_channels(user):
    user.command("demean").press("c", ")", ")", "o", "up", "H", "up", "space")
    assert [
        (
            t.id[-1],
            t.key in user.controller.workspace.hidden,
            user.controller.view.is_selected(user.controller.workspace, t),
        )
        for t in user.traces
    ] == [
        ("N", False, False),
        ("E", True, False),
        ("Z", False, True),
    ]
    assert all(state in user.screen for state in ("as read", "processed, hidden"))
    assert "1 hidden" in user.press("escape").screen
