"""The theme, the glyphs and the size may change while a screen is being opened or closed."""

import asyncio

import pytest
from textual import events
from textual.geometry import Size

from tests.pixel_user import PixelUser
from tests.support import QUAKE
from tests.terminal import SEISTERM, Terminal
from tests.user import User


def painted(user):
    """Returns the text and the pen of each cell, once a key without an action has ended the messages."""
    picture, pens = user.press("f5").picture, user.app.output.pens.all
    return picture.text(), [pens[role] for role in picture.roles.flat]


@pytest.mark.parametrize(
    ("change", "line"),
    [("theme sunlight", "stats"), ("theme light", "check"), ("glyphs ascii", "psd"), ("glyphs block", "channels")],
)
def test_a_screen_opens_in_the_look_that_the_same_line_chose(change, line):
    at_once = User(QUAKE).command(f"{change}; {line}")
    assert at_once.errors == []
    seen = painted(at_once)
    at_once.close()
    assert seen == painted(User(QUAKE).command(change).command(line))


def test_a_screen_closes_in_the_step_that_changes_the_look():
    user = User(QUAKE).command("stats").command("theme light; demean")
    assert (user.errors, len(user.screens)) == ([], 1)


def test_the_welcome_opens_in_the_step_that_turns_pixels_on():
    user = PixelUser(pixels="sixel")
    assert "Open a file" in user.screen
    assert user.errors == []


@pytest.mark.parametrize("key", ["c", "m"])
def test_the_size_changes_at_every_moment_of_opening_and_closing(key):
    user = User(QUAKE)
    expected = user.press(key).screen
    user.press("escape")

    async def resize_after(turns):
        for size in (Size(100, 30), Size(80, 24)):
            for _ in range(turns):
                await asyncio.sleep(0)
            user.app.post_message(events.Resize(size, size))

    for turns in (0, 2, 5, 12, 30):
        user.send(key).run(resize_after(turns))
        assert user.wait().screen == expected
        user.send("\x1b").run(resize_after(turns))
        assert (user.wait().errors, len(user.screens)) == ([], 1)


@pytest.mark.parametrize(("arguments", "words"), [([], "Open a file"), (["demo", "station"], "Station Health")])
def test_the_app_starts_in_sixel_on_a_real_terminal(arguments, words):
    with Terminal([*SEISTERM, *arguments, "--glyphs", "sixel"]) as terminal:
        terminal.expect(words).send(":quit\r")
        assert terminal.exit_status() == 0
        assert b"Traceback" not in terminal.received
