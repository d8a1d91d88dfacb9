"""The gauges and the tap test on the live screen, by keystrokes."""

import numpy as np
import pytest

from seisterm.io.live.records import decode
from tests.io.live.station import StillWatch, packed
from tests.support import START
from tests.user import User


@pytest.fixture
def user():
    user = User()
    user.controller.watch = StillWatch(is_choosing=False)
    return user.press("L")


def sees(user, words):
    return user.wait(lambda: words in user.words)


def test_the_demos_stomp_has_a_first_motion_on_each_component_live_and_frozen():
    user = sees(User().command("sample live"), "HHE").press("T")
    for words in ("HHZ first motion down", "HHN first motion north", "HHE first motion west", "tap at "):
        sees(user, words)
    assert "first motion" not in user.press("T").words
    assert "clear on 3 of 3 components" in sees(user.command("tap"), "first motion").press("F").command("tap").words


def test_channels_of_state_are_gauges_until_a_key_makes_traces_of_them(user):
    sees(user, "12.9 V")
    assert "● supply VEP" in user.words and "○ mass VMU" in user.words
    assert len(user.top.workspace.traces) == 3
    assert "supply" not in user.press("g").words and len(user.top.workspace.traces) == 9
    user.press(*["down"] * 8).command("state")
    assert "● supply VEP" in user.words and user.errors == []


def test_a_finding_is_named_beside_the_traces(user):
    for record in packed(np.full(190, 25_000), "XX.DEMO..LCE", START, 1.0):
        user.controller.watch.take(decode(record))
    assert "× clock error LCE" in sees(user, "LCE: large clock error").words
