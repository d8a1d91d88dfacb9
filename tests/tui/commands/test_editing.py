"""Typing in the palette and in forms."""

import pytest

from tests.support import QUAKE
from tests.user import User

EDITS = [
    (["alt+backspace"], "one two X"),
    (["ctrl+w"], "one two X"),
    (["alt+b"], "one two Xthree"),
    (["ctrl+left", "ctrl+left"], "one Xtwo three"),
    (["ctrl+a"], "Xone two three"),
    (["home", "alt+f"], "one Xtwo three"),
    (["home", "alt+d"], "Xtwo three"),
    (["home", "delete", "ctrl+d"], "Xe two three"),
    (["home", "ctrl+e", "backspace"], "one two threX"),
    (["alt+b", "ctrl+u"], "Xthree"),
    (["alt+b", "ctrl+k"], "one two X"),
    (["left", "left", "right"], "one two threXe"),
    (["shift+left", "shift+left"], "one two thrX"),
]


@pytest.mark.parametrize("opening", [":", ":save\r"], ids=["palette", "form"])
def test_the_editing_keys_of_a_shell(opening):
    user = User(QUAKE).burst(opening)
    for keys, line in EDITS:
        user.press("end", "ctrl+u").paste("one two three").press(*keys, "X")
        assert user.app.focused.value == line, keys
        assert line in user.screen


def test_escape_and_a_letter_in_one_burst_are_two_keys_outside_a_field():
    assert ":unpick P" in User(QUAKE).press("p").burst("m\x1bd").screen


def test_enter_takes_the_top_match():
    user = User(QUAKE).type(":demea").press("enter")
    assert user.steps == ["demean from=start to=end on=A,B,C"]


def test_a_form_has_readable_labels_and_starts_on_the_first_empty_field():
    user = User(QUAKE).press("M")
    assert user.top.fields.current.name == "name"
    assert "› Name" in user.screen
    user.press("escape").command("bandpass")
    assert "› Corner" in user.screen
    assert user.type("1\r8\r").steps[0].startswith("butterworth bandpass 1 8 ")


def test_a_choice_is_made_by_arrows_by_letter_or_from_its_list():
    user = User(QUAKE).menu("Spectra > Power Spectral Density")
    fields = user.top.fields
    while fields.current.name != "window":
        user.press("down")
    first = fields.texts["window"]
    assert user.press("right").top.fields.texts["window"] != first
    assert user.press("left").top.fields.texts["window"] == first
    assert user.press("b").top.fields.texts["window"].startswith("b")
    user.press("space", "escape")
    assert user.top.fields is fields


def test_markup_in_typed_text_stays_text():
    user = User(QUAKE).command("set name=[bold]x[/] on=A")
    for keys in ([], ["c"], ["escape", ":", "up"], ["escape", "="]):
        assert "[bold]x[/]" in user.press(*keys).screen
