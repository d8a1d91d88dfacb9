"""Keys act in order, also behind a command that takes its time."""

import asyncio
import threading

import pytest

from seisterm.dsp import filters
from seisterm.runtime.jobs import checkpoint
from tests.support import QUAKE
from tests.user import User

LOWPASS = "butterworth lowpass 1 order=4 zerophase=no start=steady on=A,B,C"


@pytest.fixture
def release(monkeypatch):
    """Every filter stops half-way, until this is called."""
    released = threading.Event()
    apply_sections = filters.apply_sections

    def slow(*arguments, **options):
        checkpoint(0.5)
        released.wait(60)
        checkpoint()
        return apply_sections(*arguments, **options)

    monkeypatch.setattr(filters, "apply_sections", slow)
    yield released.set
    released.set()


def waiting_for_a_filter(typed_ahead=""):
    user = User(QUAKE).send(f":lowpass 1\r{typed_ahead}")
    return user.wait(lambda: "% lowpass 1" in user.screen)


def settled(user):
    return user.wait(lambda: True)


def test_later_keys_do_not_change_the_window_or_the_traces_of_a_command_that_waits(release):
    user = waiting_for_a_filter(":demean\r++ ")
    assert user.controller.view.zoom is None
    release()
    assert user.wait().steps == [LOWPASS, "demean from=start to=end on=A,B,C"]
    assert "window 15 s" in user.screen
    assert "A ○" in user.screen


def test_a_burst_goes_through_menus_forms_and_the_palette():
    slowly = User(QUAKE).type("+:highpass\r2\r :bandpass 1 8\rmT\x1bp")
    at_once = User(QUAKE).burst("+:highpass\r2\r :bandpass 1 8\rmT\x1bp")
    assert [step.split()[1] for step in slowly.steps] == ["highpass", "bandpass", "P"]
    assert (at_once.steps, at_once.screen) == (slowly.steps, slowly.screen)


def test_long_work_shows_its_progress_and_escape_cancels_it(release):
    user = waiting_for_a_filter()
    assert "esc cancel" in user.screen
    before = user.controller.workspace
    settled(user.send("\x1b"))
    assert "Cancelled" in user.screen
    release()
    assert user.press("f12").controller.workspace is before


def test_cancelling_says_what_was_dropped(release):
    user = settled(waiting_for_a_filter(":demean\r+").send("\x1b"))
    assert "dropped what was typed ahead: :demean<enter>+" in user.words
    release()
    assert (user.wait().steps, user.controller.view.zoom) == ([], None)


def test_an_escape_that_was_typed_ahead_does_not_cancel(release):
    user = waiting_for_a_filter("m\x1b")
    release()
    assert (user.wait().steps, len(user.screens)) == ([LOWPASS], 1)


def test_a_key_that_only_looks_acts_at_once_while_nothing_else_waits(release):
    user = settled(waiting_for_a_filter().send("+"))
    zoom = user.controller.view.zoom
    assert zoom is not None
    assert settled(user.send(":demean\r+")).controller.view.zoom == zoom
    release()
    assert user.wait().steps[1].startswith("demean from=15 to=45")
    assert "window 15 s" in user.screen


def test_an_error_is_still_shown_after_keys_that_were_typed_ahead():
    user = User(QUAKE).burst(":lowpass 900\r++")
    assert user.controller.view.zoom is not None
    assert user.errors[0] in user.words


@pytest.mark.parametrize("turns", [0, 3, 9, 27])
def test_the_app_can_end_while_its_queue_is_busy(turns):
    user = User(QUAKE).send("mF")
    for _ in range(turns):
        user.run(asyncio.sleep(0))
    user.close()
    assert user.app.return_code == 0
