"""Tables on the screen: names that stay in view, sorting, wrapping, writing, and the way to the traces."""

import csv
import random
from pathlib import Path

import numpy as np
import pytest

from seisterm.results.reports import Table
from seisterm.tui.results.tables import TableScreen
from tests.support import QUAKE, trace
from tests.user import User


def network(count=40):
    """Trace n has a peak of n + 1, but they are opened in another order."""
    numbers = random.Random(1).sample(range(count), count)
    return [trace(np.eye(200)[7 * n % 200] * (n + 1), id=f"XX.S{n:02}.00.HHZ") for n in numbers]


def ids_on(user):
    return [word for line in user.screen.split("\n")[4:] for word in line.split() if word.startswith("XX.")]


def showing(table, size=(80, 24)):
    user = User(QUAKE, size=size)
    user.app.call_later(lambda: user.app.open(TableScreen("history", table)))
    return user.wait(lambda: isinstance(user.top, TableScreen)).wait()


def test_a_column_sorts_by_its_numbers_both_ways_and_back():
    user = User(*network()).command("stats")
    opened = ids_on(user)
    assert ids_on(user.press("right", "]"))[:3] == ["XX.S39.00.HHZ", "XX.S38.00.HHZ", "XX.S37.00.HHZ"]
    assert ids_on(user.press("["))[:11] == [f"XX.S{n:02}.00.HHZ" for n in range(11)]
    assert ids_on(user.press("[")) == opened


def test_a_click_on_a_heading_sorts_and_letters_keep_their_order():
    user = User(*network()).command("stats").click("max").click("max")
    assert ids_on(user)[0] == "XX.S39.00.HHZ"
    assert user.press("left", "left", "left", "]").screen.split("\n")[4].startswith("›AN")


def test_empty_cells_come_last_in_both_orders():
    user = showing(Table("T", ("name", "x"), [("none", None), ("two", 2.0), ("nan", float("nan")), ("ten", 10.0)]))
    assert list(user.press("[").top.grid.order) == [1, 3, 0, 2]
    assert list(user.press("]").top.grid.order) == [3, 1, 0, 2]


def test_the_ids_stay_in_view_up_to_the_last_column():
    user = User(*network()).command("stats")
    opened = ids_on(user)
    assert "samples" not in user.screen
    assert ids_on(user.press(*["right"] * 10)) == opened
    assert "samples" in user.screen


def test_enter_goes_to_the_rows_peak_and_escape_comes_back_to_the_sorted_row():
    user = User(*network()).command("stats").press("right", "]", "down", "down")
    table = user.screen
    view = user.press("enter").controller.view
    focused = view.focused(user.controller.workspace)
    assert (len(user.screens), focused.id, view.zoom) == (1, "XX.S37.00.HHZ", None)
    assert focused.samples[focused.nearest(view.cursor)] == 38
    assert user.press("escape").screen == table


@pytest.mark.parametrize(
    "line", ["stats", "measure", "intensity", "flatfile", "events", "history", "sensors", "results"]
)
def test_w_writes_every_table(line):
    user = User(QUAKE).command("demean; psd").press("escape").command(line)
    table = user.top.table
    assert "Saved" in user.press("w", "enter").words
    lines = Path(f"{line}.csv").read_text(encoding="utf-8").splitlines()
    heading, *rows = csv.reader(each for each in lines if not each.startswith("#"))
    assert (heading, len(rows)) == (list(table.columns), len(table.rows))


def test_computing_a_table_again_replaces_it():
    user = User(QUAKE).command("stats from=0 to=10").press("W")
    assert (len(user.screens), user.top.basis.whole) == (2, True)
    assert len(user.press("e", "enter").screens) == 2


@pytest.mark.parametrize("seed", range(4))
def test_the_current_rows_text_is_always_whole_and_stays_text(seed):
    chance = random.Random(seed)
    words = ["flagged", "as", "being", "[b]odd[/b]", "地震", "unreliable,", "\x1b[2J"]
    rows = [(f"row{n}", chance.random(), " ".join(chance.choices(words, k=chance.randrange(30)))) for n in range(60)]
    user = showing(Table("T", ("name", "x", "reason"), rows), size=(chance.randrange(50, 130), 24))
    for key in chance.choices(["down", "up", "pagedown", "pageup", "end", "home", "]", "["], k=25):
        name, _, reason = rows[user.press(key).top.grid.current]
        below = user.screen.split(f"›{name} ")[1].split("\n")[:-2]
        _, *shown = " ".join(below).split(" row")[0].split()
        assert shown == reason.replace("\x1b", "\\x1b").split()


def test_times_are_as_on_the_axis():
    assert "12:00:17.590" in User(QUAKE, size=(160, 48)).command("stats").screen
    Path("undated.txt").write_text("time,x\n0,0\n0.5,0\n1,0\n1.5,5\n2,0\n")
    undated = User("undated.txt", size=(160, 48)).command("stats").screen
    assert "1.500 s" in undated
    assert "1970" not in undated


def test_e_edits_the_chosen_pick():
    user = User(QUAKE).command("pick P 10 on=A; pick S 14.5 on=B; picks").press("end", "e")
    assert [user.top.fields.texts[name] for name in ("name", "time", "on")] == ["S", "14.5", "B"]


def test_enter_shows_the_signals_around_the_chosen_step():
    user = User().command("sample step-table").press("down", "down")
    before, step, after = (each.time for each in user.top.report.result.steps[1:4])
    view = user.press("enter").top.view
    assert (view.zoom[1] - view.zoom[0]) / 1e9 == pytest.approx(after - before)
    assert (view.cursor - view.zoom[0]) / 1e9 == pytest.approx(step - before)
