"""The status row shows the command behind a key, and a key copies to the user's clipboard."""

import base64
import re

import pytest

from tests.pixel_user import PixelUser
from tests.support import QUAKE, trace
from tests.user import User


def taught(user):
    return "".join(re.findall(r" :([a-z].*)", user.screen.split("\n")[-2]))


@pytest.mark.parametrize(
    ("keys", "command"),
    [
        ("p", "pick P 30 on=A"),
        ("I", "select A"),
        (" ", "select B,C"),
        ("y", "scale common"),
        ("**", "gain 4"),
        ("A", "axis seconds"),
        ("C", "compact"),
        ("b", "view-filter 1 10"),
        ("b2", "view-filter 1.5 10"),
        (":bandpass\r1\r8\r", "bandpass 1 8"),
        (":psd\rA", "axes x=linear"),
        (":psd\re\r", "psd"),
    ],
)
def test_what_is_shown_does_the_same_when_it_is_typed(keys, command):
    pressing = User(QUAKE).burst(keys)
    assert taught(pressing) == command
    typing = User(QUAKE).burst(":psd\r" if keys.startswith(":psd") else "").command(command)
    assert (typing.steps, typing.controller.view) == (pressing.steps, pressing.controller.view)
    assert taught(typing) == ""
    assert taught(pressing.press(".")) == ""


def test_a_command_that_fails_is_not_shown_as_run():
    assert taught(User(QUAKE).press("u")) == ""


def copied(user, *keys):
    """What the terminal is told to put on the clipboard."""
    user.written.clear()
    user.press(*keys)
    return [base64.b64decode(text).decode() for text in re.findall("\x1b]52;c;(.*?)\a", "".join(user.written))]


def test_a_table_is_copied_as_it_is_sorted_with_tabs():
    user = PixelUser(QUAKE, pixels=None).command("stats").press("[")
    (text,) = copied(user, "Y")
    rows = [line.split("\t") for line in text.splitlines()]
    assert [row[1] for row in rows] == ["id", "XX.DEMO..HNN", "XX.DEMO..HNE", "XX.DEMO..HNZ"]
    assert rows[1][2] == "-2.117"


def test_a_result_is_copied_with_what_it_rests_on_and_its_command_gives_it_again():
    user = PixelUser(pixels=None).command("sample noise")
    (text,) = copied(user, "Y")
    assert user.top.headline[0] in text
    assert "noise.mseed" in text
    (line,) = copied(user, "ctrl+y")
    assert user.press("escape").command(line).top.headline[0] in text


def test_the_traces_copy_the_reading_and_the_last_command():
    user = PixelUser(QUAKE, pixels=None)
    assert copied(user, "ctrl+y") == []
    assert "nothing to copy" in user.words
    assert copied(user, "Y")[0].startswith("12:00:30.000 @3000  A ")
    assert copied(user.command("demean"), "ctrl+y") == ["demean"]


def test_a_form_copies_the_command_that_it_would_run():
    user = PixelUser(QUAKE, pixels=None).burst(":bandpass\r1\r8")
    assert copied(user, "ctrl+y") == ["bandpass 1 8"]


def test_too_long_a_table_is_refused_and_not_cut():
    user = PixelUser(*(trace([0, n], id=f"XX.S{n}..HHZ") for n in range(1500)), pixels=None).command("stats")
    assert copied(user, "Y") == []
    assert "too long" in user.words


def test_the_command_leaves_the_reading_in_view():
    assert re.match(r" 12:00:30.000 @3000  A .* m/s² .* :pick P 30 on=A", User(QUAKE).press("p").screen.split("\n")[-2])


def test_a_copied_name_cannot_start_a_formula():
    user = PixelUser(trace([-1, 2], id="=SUM(A1)"), pixels=None).command("stats")
    assert "\t'=SUM(A1)\t-1\t" in copied(user, "Y")[0]
