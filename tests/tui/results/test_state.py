"""The screen of a digitizer's state, by keystrokes."""

from tests.accuracy.state_draws import card
from tests.archives import write
from tests.support import reference
from tests.user import User


def with_card():
    traces, faulty = card(3, "drift", "Quanterra, no metadata")
    write("card.mseed", *traces)
    return User("archive"), faulty


def test_it_starts_on_the_finding_and_leads_to_the_trace_and_back():
    user, faulty = with_card()
    user.menu("Station > Digitizer State").press("enter")
    assert f"›mass {faulty} ▲ warn" in user.words
    assert "far from the other masses from" in user.words and "stay in counts" in user.words
    assert "esc goes back" in user.press("enter").words
    assert user.controller.view.focused(user.controller.workspace).id == faulty
    assert f"›mass {faulty} ▲ warn" in user.press("escape").words
    assert "remark" in user.resize((160, 48)).words
    assert user.errors == []


def test_a_logs_gauge_leads_to_the_log():
    user = User(reference("rt130-card")).command("state")
    assert "12.2 to 13.9 V, 9 to 25 °C" in user.words
    assert "time jerk on first lock at 14:58:52" in user.press("end").words
    assert "SYSTEM POWERUP" in user.press("enter").words
