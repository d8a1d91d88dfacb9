import os

import pytest

from seisterm.core.errors import SeistermError
from seisterm.session import recipes
from seisterm.tui.widgets.lists import Choices
from tests.support import QUAKE, run, trace
from tests.user import User


def keep(name, script="reverse-sign"):
    recipes.user_folder().mkdir(parents=True, exist_ok=True)
    path = recipes.user_folder() / f"{name}.recipe"
    path.write_text(script)
    return path


def test_a_recipe_that_is_saved_appears_at_once():
    user = User(QUAKE).command("demean").menu("File > Recipes > Save").type("tidy").press("enter")
    assert "Saved 1 step as File > Recipes > tidy" in user.screen
    assert user.press("u").menu("File > Recipes > tidy").steps == ["demean from=start to=end on=A,B,C"]
    assert user.command("save-recipe tidy").top.title == "Confirm"


@pytest.mark.parametrize("name", ["Save", "[bold]x; quit", "東京 'a\"", "mq", "a\x1b[2Jb", "x" * 200])
def test_a_name_stays_text(name):
    keep(name)
    user = User(QUAKE).menu("File > Recipes")
    assert "s  Save…" in user.screen
    letter = user.press("up").top.item.letter
    assert user.press(letter).steps == ["reverse-sign on=A,B,C"]


def test_fifty_do_not_scroll_and_all_can_be_reached():
    for number in range(50):
        os.utime(keep(f"step {number:02}", f"lowpass {number / 2 + 1:g}"), (number, number))
    user = User(QUAKE).menu("File > Recipes")
    assert "step 49" in user.screen
    assert "step 00" not in user.screen
    assert not any(choices.max_scroll_y for choices in user.top.query(Choices) if choices.display)
    assert user.press("up", "enter").type("00").press("enter").steps[0].startswith("butterworth lowpass 1 ")


def test_a_recipe_runs_by_its_name():
    assert recipes.user_recipes() == {}
    path = keep("flip")
    (path.parent / "folder.recipe").mkdir()
    assert recipes.user_recipes() == {"flip": path}
    user = User(QUAKE)

    async def replay(name):
        user.app.flows.commands.replay_recipe(name)

    user.run(replay("flip"))
    assert user.wait().steps == ["reverse-sign on=A,B,C"]
    with pytest.raises(SeistermError, match="there is no recipe 'gone'"):
        user.run(replay("gone"))


@pytest.mark.parametrize("name", ["../out", "a/b", ".hidden", "x" * 61])
def test_a_name_cannot_lead_out_of_the_folder(name):
    with pytest.raises(SeistermError, match="cannot name a recipe"):
        run(f"demean; save-recipe {name}", trace([1, 2]))
