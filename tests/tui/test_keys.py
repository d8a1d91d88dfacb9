"""One key has one meaning, and the settings can change every action's keys."""

from pathlib import Path

import pytest

from seisterm import tui
from seisterm.language.keys import ACTING, COMMAND_KEYS, KEYS, LOOKING
from seisterm.session import recipes, settings
from seisterm.tui.app.controller import Controller
from seisterm.tui.commands.form import FormScreen
from seisterm.tui.commands.palette import Palette
from seisterm.tui.widgets.keys import actions_of, name_of
from tests.io.live.station import StillWatch
from tests.release.stored import bring_old_keys_back
from tests.support import QUAKE, SAMPLES
from tests.terminal import key_bytes
from tests.tui.tour import WAYS, visit
from tests.user import User

# The keys that mean one thing everywhere, with all the actions that have that meaning.
MEANINGS = {
    "i": {"protocol"},
    "w": {"save", "export"},
    "f": {"figure"},
    "e": {"edit", "edit-pick"},
    "n": {"next-result", "find-next"},
    "u": {"undo"},
    "x": {"next-extremum", "next-peak"},
    "left": {"pan-left", "left", "previous"},
    "right": {"pan-right", "right", "next"},
    "up": {"up", "focus-up", "previous-view"},
    "down": {"down", "focus-down", "next-view"},
    "pageup": {"page-up"},
    "pagedown": {"page-down"},
    "home": {"to-start"},
    "end": {"to-end"},
    ",": {"cursor-left"},
    ".": {"cursor-right"},
    "<": {"leap-left"},
    ">": {"leap-right"},
    "+": {"zoom-in"},
    "-": {"zoom-out"},
    "0": {"zoom-all"},
    "escape": {"back", "clear-marks"},
    "q": {"back", "quit"},
}
# Where text is typed or a question is answered, letters are no keys.
DIALOGS = {
    "menu",
    "palette",
    "formula",
    "form",
    "long-form",
    "confirm",
    "question",
    "option",
    "file-picker",
    "parameters",
}


def keys_of(table):
    return {key for name in table for key in KEYS[name]}


def with_settings(text, *files):
    settings.settings_path().parent.mkdir(parents=True, exist_ok=True)
    settings.settings_path().write_text(text)
    return User(*files, controller=Controller(settings=settings.load()))


def test_no_key_that_looks_also_acts():
    assert keys_of(LOOKING) & keys_of(ACTING) == set()


@pytest.mark.parametrize("key", MEANINGS)
def test_the_common_keys_have_one_meaning(key):
    assert {name for name, keys in KEYS.items() if key in keys} == MEANINGS[key]


def work_of(user, screen):
    state = user.controller.state
    result = getattr(screen, "line", None)
    return state.history.lines, state.workspace.traces, state.view.selected, result, set(Path().glob("*"))


@pytest.mark.parametrize("name", [name for name in WAYS if name not in DIALOGS])
def test_a_screen_has_the_tables_keys_and_those_that_look_change_nothing(name):
    user = visit(name)
    screen = user.top
    actions = actions_of(screen)
    for action in actions:
        fixed = {"ctrl+c", "ctrl+z"} | ({"/", "enter"} if name == "help" else set())
        assert set(action.keys) <= {*KEYS.get(name_of(action.binding), ()), *fixed}
    leaving = {"escape", "q", "enter", "{", "}", *(("?", "f1", "/") if name == "help" else ())}
    work = work_of(user, screen)
    for key in sorted({key for action in actions for key in action.keys} & keys_of(LOOKING) - leaving):
        user.press(key)
        while user.top is not screen or user.app.focused:
            assert screen in user.screens, key
            user.press("escape")
        assert work_of(user, screen) == work, key


def test_every_action_in_the_table_is_bound_somewhere():
    source = "".join(path.read_text(encoding="utf-8") for path in Path(tui.__file__).parent.rglob("*.py"))
    assert [name for name in KEYS if f'key("{name}"' not in source and name not in COMMAND_KEYS] == []


def test_every_action_can_be_given_another_key():
    lines = "".join(f'{name} = ["f5", "shift+tab"]\n' for name in KEYS)
    assert with_settings(f"[keys]\n{lines}", QUAKE).controller.log == []


def test_the_keys_of_results_and_of_going_back_follow_the_settings():
    user = with_settings('[keys]\nprotocol = "f5"\nsort-down = "z"\nback = ["f12", "b"]\n', QUAKE).command("stats")
    assert "F5 info" in user.screen
    assert "min↓" in user.press("i", "z").screen
    assert "Statistics: details" in user.press("f5").screen
    assert len(user.press("escape").screens) == 3
    assert len(user.press("b", "f12").screens) == 1


def test_among_fields_a_letter_stays_text():
    user = with_settings('[keys]\nback = ["f12", "b"]\npalette = "p"\n', QUAKE)
    assert isinstance(user.type("pbandpass").press("enter", "b").top, FormScreen)
    assert isinstance(user.press("ctrl+p").top, Palette)
    assert len(user.press("f12", "f12").screens) == 1


def test_a_recipe_can_have_a_key_even_one_that_was_taken():
    recipes.user_folder().mkdir(parents=True)
    (recipes.user_folder() / "it's mine.recipe").write_text("demean\ntaper\n")
    user = with_settings('[keys]\n"recipe-it\'s mine" = "k"\nrecipe-gone = "f5"\n', QUAKE)
    assert [step.split()[0] for step in user.press("k").steps] == ["demean", "taper"]
    assert "there is no recipe 'gone'" in user.press("f5").words
    assert "Replay it's mine" in user.press("?").type("/replay").words


def with_old_keys(*files):
    bring_old_keys_back()
    user = User(*files, controller=Controller(settings=settings.load()))
    assert user.controller.log == []
    return user


def test_the_changelog_brings_back_the_old_keys_of_traces_and_tables():
    user = with_old_keys(QUAKE).press("i")
    assert len(user.controller.view.selected) == 1
    assert isinstance(user.press("n").top, FormScreen)
    assert [step.split()[0] for step in user.press("escape", "c", ">", "h", "down", "x").steps] == [
        "move",
        "hide",
        "close",
    ]
    assert user.command("help").press("space").top.grid.place > 10


def test_the_changelog_brings_back_the_old_keys_of_sections():
    user = with_old_keys().command("sample noise").press("s", "r", "+")
    assert user.top.report.sections.choice.threshold > 4
    assert user.press("-", "-").top.report.sections.choice.threshold < 4


def test_the_changelog_brings_back_the_old_keys_of_the_live_screen():
    user = with_old_keys()
    user.controller.watch = StillWatch(is_choosing=False)
    assert "Live, paused" in user.press("L", "space").screen
    assert user.press("s").top.setup.spectrum
    assert "f freeze" in user.screen


def test_the_changelog_brings_back_enter_between_steps_and_parameters():
    user = with_old_keys().command("sample step-table")
    assert "DISPCAL: Parameters" in user.press("enter").screen
    assert "DISPCAL: Steps" in user.press("enter").screen


def test_a_rebound_key_that_needs_the_result_waits_for_it_when_typed_ahead():
    user = with_settings('[keys]\nsave-par = "f5"\n', SAMPLES / "steps.mseed").command("dispcal")
    user.burst("120\r0.707\r2.384\r1" + key_bytes("f5"))
    assert user.errors == []
    assert "Save Parameters" in user.screen
