"""The keys that work on every screen, and help."""

import pytest

from seisterm.tui.commands.help import HelpScreen
from seisterm.tui.commands.menu import MenuScreen
from seisterm.tui.commands.palette import Palette
from seisterm.tui.frame.screens import TypingDialog
from tests.support import QUAKE
from tests.tui.tour import WAYS, visit
from tests.user import User


@pytest.mark.parametrize("name", [name for name in WAYS if name not in ("menu", "palette", "formula", "help")])
def test_the_palette_the_menus_and_help_open_and_escape_closes_only_them(name):
    user = visit(name)
    screen = user.top
    picture = user.screen
    takes_letters = isinstance(screen, TypingDialog) or user.app.focused is not None
    keys = ("ctrl+p", "f10", "f1") if takes_letters else (":", "m", "f1")
    for key, opened in zip(keys, (Palette, MenuScreen, HelpScreen), strict=True):
        assert isinstance(user.press(key).top, opened)
        assert user.press("escape").top is screen
    assert user.screen.split("\n")[:-2] == picture.split("\n")[:-2]


def test_a_command_runs_from_a_result():
    user = visit("chart").command("pick P 10")
    assert user.steps[0].startswith("pick P 10")


def test_escape_from_the_parameters_returns_to_the_steps_with_the_dropped_ones():
    user = visit("steps").press("space", "e")
    assert "DISPCAL: Parameters" in user.screen
    user.press("escape")
    assert "DISPCAL: Steps" in user.screen
    assert "12 of 14 steps" in user.screen


def test_help_is_grouped_is_searched_and_runs_a_key():
    user = User(QUAKE).press("f1")
    assert user.words.index("Time ← Pan left") < user.words.index("Traces ↑ Focus")
    user.type("/zoom in")
    assert "Zoom in on the cursor" in user.screen
    assert "Pan left" not in user.screen
    assert "window 30 s" in user.press("enter").screen


def test_a_search_without_a_match_says_so():
    user = User(QUAKE).press("f1").type("/xyzzy")
    assert "No key here does that" in user.press("down").screen
    assert len(user.press("enter").screens) == 1


def test_a_large_terminal_shows_all_keys_at_once():
    user = User(QUAKE, size=(160, 54)).press("?")
    assert "Pan left" in user.screen
    assert "Suspend" in user.screen
    assert "last: pick P" in user.click("Move the P in view here").screen
