import threading

import pytest

from seisterm.features.visit import card
from seisterm.runtime.jobs import checkpoint
from tests.support import SAMPLES
from tests.user import User


def on_row(user, words):
    user.press("home")
    while words not in next(line for line in user.screen.splitlines() if line.startswith("›")):
        user.press("down")
    return user


@pytest.fixture
def user():
    return User().command("sample card")


def test_the_list_has_all_its_columns_at_80_and_the_worst_first(user):
    rows = [line.split() for line in user.screen.splitlines()]
    heading = rows.index(["verdict", "channel", "check", "measured", "nominal", "difference"])
    assert rows[heading + 1][1:5] == ["fail", "10.BH1", "pair", "azimuth"]
    assert ["▲", "warn", "10.BHZ", "step", "period", "30.90", "s", "30", "+3.0%"] in rows
    assert "remark" in user.resize((160, 48)).words


@pytest.mark.parametrize(
    ("row", "evidence"),
    [
        ("step period", "Period and damping"),
        ("state mass", "Digitizer"),
        ("10.BH2   health", "Station Health 6 of"),
    ],
)
def test_enter_opens_the_evidence_and_escape_comes_back_to_the_row(user, row, evidence):
    assert evidence in on_row(user, row).press("enter").words
    user.press("escape")
    assert row in next(line for line in user.screen.splitlines() if line.startswith("›"))


def test_the_way_back_from_the_traces_leads_through_the_evidence_to_the_list(user):
    on_row(user, "10.BH2   health").press("enter", "enter")
    assert len(user.screens) == 1
    assert "Station Health" in user.press("escape").words
    assert "10.BH2   health" in next(line for line in user.press("escape").screen.splitlines() if line.startswith("›"))


@pytest.fixture
def held(monkeypatch):
    """Holds a visit up after its check of health, until the event is set."""
    go_on, plan_for = threading.Event(), card.plan_for

    def waiting(*arguments):
        while not go_on.wait(0.01):
            checkpoint()
        return plan_for(*arguments)

    monkeypatch.setattr(card, "plan_for", waiting)
    yield go_on
    go_on.set()


def started():
    user = User(SAMPLES / "card")
    user.send(":visit\r")
    user.wait(lambda: "verdict" in user.screen and user.app.shows_progress)
    return user


def test_health_is_shown_while_the_rest_runs_and_the_chosen_row_stays(held):
    user = started()
    assert "Not complete" in user.words
    assert "step period" not in user.words
    user.send("\x1b[B\x1b[B")
    user.wait(lambda: " 3 of " in user.screen)
    chosen = next(line for line in user.screen.splitlines() if line.startswith("›")).split()
    held.set()
    user.wait()
    assert "Not complete" not in user.words
    assert len(user.screens) == 2
    assert next(line for line in user.screen.splitlines() if line.startswith("›")).split() == chosen


def test_a_cancelled_visit_does_not_pass_for_a_whole_one(held):
    user = started()
    user.send("\x03")
    user.wait()
    assert "Not complete" in user.words
    assert not user.controller.state.results
    held.set()
    assert "step period" in user.command("visit").words
    assert len(user.screens) == 2


def test_the_evidence_is_of_the_chosen_gauge(user):
    assert "supply, V" in on_row(user, "state supply").press("enter").words


def test_the_evidence_is_of_the_traces_as_they_were_recorded():
    user = User(SAMPLES / "card").command("integrate").command("visit")
    assert "Period 30.9" in on_row(user, "step period").press("enter").words
    assert len(user.steps) == 1
