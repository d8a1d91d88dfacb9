"""Choosing what goes into the metadata."""

from pathlib import Path

from seisterm.session.outcome import Outcome
from seisterm.tui.app.controller import Controller
from tests.features.visit.stations import after_tests, channel, epochs, measured, write_station
from tests.user import User


def user_after(*measurements):
    write_station(channel(), channel("BHZ"))
    controller = Controller("dark")
    controller.start_from(Outcome(after_tests(*measurements)))
    return User(controller=controller)


def test_nothing_is_written_before_the_user_has_chosen():
    failed = measured(test="compare", is_sound=False, gain=1400.0, gain_unit="V/(m/s)")
    user = user_after(measured(period=33.0, damping=0.72), failed)
    user.menu("Station > Update Metadata").paste("new.xml").press("enter")
    assert "period 30 s 33 s taken" in user.words
    assert "1400 V/(m/s) test failed" in user.words
    assert "also for BHZ" in user.press("home").words
    assert not Path("new.xml").exists()
    user.press("space", "down", "down", "space")
    assert "33 s left out" in user.words
    assert "2 of 3 values written to new.xml" in user.press("w").words
    comments = " ".join(comment.value for comment in epochs()[1].comments)
    assert ("period" in comments, "damping" in comments, "gain" in comments) == (False, True, True)
    assert user.errors == []


def test_taking_one_result_ends_a_dispute_and_the_source_is_replaced_only_on_a_yes():
    user = user_after(measured(period=33.0), measured(period=36.0)).command("update-metadata station.xml")
    assert "disagree; take one" in user.words
    user.press("down", "space")
    assert "disagree" not in user.words
    assert "station.xml exists. Replace it?" in user.press("w").words
    assert "36 s taken" in user.press("escape").words
    assert len(epochs(name="station.xml")) == 1
    user.press("w", "y")
    assert "period 36.000" in epochs(name="station.xml")[1].comments[0].value
