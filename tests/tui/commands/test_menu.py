import pytest

from seisterm.language.menus import ENTRY_LETTERS, MENUS, TITLE_LETTERS, entry_letters, letters_for
from seisterm.tui.commands.form import FormScreen
from seisterm.tui.commands.menu import MenuScreen, menus
from seisterm.tui.widgets.lists import Choices
from tests.support import QUAKE, noise, trace
from tests.user import User, menu_letters


def lists_below(items, above=()):
    """Each menu and submenu, with its path."""
    for item in items:
        if item.children:
            yield " > ".join((*above, item.label)), item.children
            yield from lists_below(item.children, (*above, item.label))


def test_each_entry_has_a_letter_of_its_own():
    for path, items in lists_below(menus()):
        letters = [item.letter for item in items]
        assert len(set(letters)) == len(letters), path
        assert set(letters) <= set(ENTRY_LETTERS) - {"q", "m"}, path


def test_each_title_holds_a_capital_of_its_own():
    assert len(set(TITLE_LETTERS)) == len(MENUS)
    assert all(letter in title.upper() for letter, title in zip(TITLE_LETTERS, MENUS, strict=True))


def test_initials_come_first_and_a_newcomer_changes_no_letter():
    assert letters_for(["Save", "Save Figure", "Sample", "Align", "Quit", "mm"]) == ["s", "f", "p", "a", "u", "b"]
    assert entry_letters(["Save", "Save Figure", "Fit"], settled=2) == ["s", "f", "i"]


def test_no_menu_scrolls_on_a_small_screen():
    user = User(QUAKE).press("m")
    for path, items in lists_below(menus()):
        user.burst(menu_letters(path))
        assert not any(choices.max_scroll_y for choices in user.top.query(Choices) if choices.display), path
        assert all(f"{item.letter}  {item.label}" in user.screen for item in items), path


def test_station_health_is_three_keys_away():
    user = User(QUAKE).press("m")
    assert "Spectra  Quake  sEnsor  stAtion  Help" in user.screen
    assert isinstance(user.press("A", "s").top, FormScreen)
    assert user.top.command.name == "check"


def test_q_goes_back_m_closes_and_a_letter_of_no_entry_does_nothing():
    user = User(QUAKE).type("mTfq")
    assert isinstance(user.top, MenuScreen)
    assert "Bessel" not in user.screen
    assert isinstance(user.type("Hz").top, MenuScreen)
    assert len(user.type("Tfm").screens) == 1


@pytest.mark.parametrize("path", ["File > Quit", "File > Samples > Swarm"])
def test_a_letter_asks_before_it_ends_the_work(path):
    user = User(QUAKE).command("demean").menu(path)
    assert "can end the present work" in user.words
    assert user.press("n").steps
    assert not user.app.has_quit
    user.menu(path).press("y")
    assert user.app.has_quit or not user.steps


def test_with_nothing_to_lose_a_letter_does_not_ask():
    assert User(QUAKE).menu("File > Quit").app.has_quit


def test_the_state_of_the_view_shows_whole_and_the_name_gets_what_is_left():
    assert User(QUAKE).screen.splitlines()[0].split()[-2:] == ["Help", "quake.mseed3"]
    user = User(*(trace(noise(), id=f"XX.S{number}..HHZ") for number in range(41))).command("hide on=A,B")
    bar = user.screen.splitlines()[0].rstrip()
    assert bar.endswith("of 39 traces")
    assert "2 hidden" in bar
    assert "Station" not in bar
    assert len(user.click("hidden").screens) == 1
    assert "Help" in user.resize((160, 48)).screen.splitlines()[0]
