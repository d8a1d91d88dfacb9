import random
import shutil
from pathlib import Path

import pytest

from seisterm.language.registry import menu_entries
from seisterm.render.cells.glyphs import BY_NAME
from seisterm.tui.app.controller import Controller
from seisterm.tui.commands.file_picker import FilePicker
from seisterm.tui.widgets.keys import actions_of
from tests.features.test_every_command import LINES
from tests.support import QUAKE, SAMPLES
from tests.user import LEFT_BUTTON, RIGHT_BUTTON, WHEEL_DOWN, WHEEL_UP, User

# No key here can spell a path that leads out of the test's own folder.
ANYWHERE = ["up", "down", "left", "right", "enter", "enter", "escape", "tab", "space", "backspace", "home", "end"]
ANYWHERE += ["pageup", "pagedown", "f1", "ctrl+u", "alt+b", "alt+backspace"]
ANYWHERE += list("0123456789-+,:=?[]<>abcdefghijklmnpqrstuvwxyzABPU")
STARTS = ["sample step-table", "sample tilt-table", "sample building", "sample quake", "sample station", *LINES]
SIZES = [(80, 24), (80, 24), (140, 40), (41, 13), (9, 4)]


def start_afresh(user, chance):
    while len(user.screens) > 1 and user.top.title != "Welcome":
        if user.top.title == "Live":
            user.command("stop-live")
        else:
            user.press("escape")
    user.resize(chance.choice(SIZES))
    if len(user.traces) > 9 or not user.traces:
        user.command("close all; sample quake" if user.traces else "sample quake")
    if chance.random() < 0.6:
        user.command(chance.choice(STARTS))
    else:
        user.menu(" > ".join(chance.choice(menu_entries()).path))


def use_the_mouse(user, chance):
    start, end = (tuple(map(chance.randrange, user.app.size)) for _ in range(2))
    kind = chance.randrange(5)
    if kind == 0:
        user.drag(start, end, chance.choice([LEFT_BUTTON, RIGHT_BUTTON]))
    elif kind == 1:
        user.mouse(chance.choice([WHEEL_UP, WHEEL_DOWN]), *start)
    else:
        user.click(start)


@pytest.mark.parametrize("seed", range(6))
def test_random_keys_and_clicks(seed):
    for sample in SAMPLES.glob("*.mseed*"):
        shutil.copy(sample, sample.name)
    chance = random.Random(seed)
    here = Path.cwd()
    user = User(QUAKE.name, controller=Controller(glyphs=list(BY_NAME.values())[seed % 3]))
    seen = set()
    for number in range(400):
        screen = user.top
        seen.add(type(screen).__name__)
        if number % 20 == 0:
            start_afresh(user, chance)
        elif isinstance(screen, FilePicker) and screen.listing.folder != here:
            user.press("escape")
            user.controller.folder = here
        elif chance.random() < 0.1:
            use_the_mouse(user, chance)
        else:
            own = [key for action in actions_of(screen) for key in action.keys if key != "ctrl+z"]
            user.press(chance.choice(own if chance.random() < 0.5 else ANYWHERE))
        faults = [text for text in user.errors if "Internal error" in text]
        assert not faults and "Internal error" not in user.screen, (number, type(screen).__name__, faults, user.screen)
    assert len(seen) >= 7
