from pathlib import Path

import pytest

from seisterm.core.errors import SeistermError
from seisterm.dsp import filters
from tests.support import QUAKE, noise, opened, trace
from tests.user import User


@pytest.fixture
def user():
    return User(QUAKE)


def test_the_first_screen(user):
    lines = user.screen.splitlines()
    assert lines[0].startswith(" File  View  Time Domain")
    assert "A ● XX.DEMO..HNZ  100 Hz  m/s²" in lines[1]
    assert all(part in lines[-3] for part in ("2024-03-01", "12:00:20", "UTC"))


def test_zooming_ends_at_single_samples_with_their_values():
    user = User(trace(range(1000))).press(*"+" * 20, ".")
    assert "12:00:05.010 @501  A 501 counts" in user.screen
    assert "•" in user.screen


def test_panning_stops_at_the_ends(user):
    user.press("+", "+", *["right"] * 30)
    assert user.controller.view.zoom[1] == user.traces[0].end


def test_marks_and_selection_reach_the_command(user):
    user.press("space", "[", ">", "]").command("demean")
    assert user.steps == ["demean from=30 to=36.08 on=B,C"]
    assert "A ○" in user.screen


def test_many_traces_scroll():
    user = User(*(trace(noise(50), id=f"S{number}") for number in range(40))).press(*["down"] * 30)
    assert "AE ● S30" in user.screen
    assert "of 40" in user.screen


def test_a_common_scale(user):
    assert len({line.split("common")[1] for line in user.press("y").screen.splitlines()[:-2] if "common" in line}) == 1


def test_a_form_flags_a_field_shows_its_command_and_remembers(user):
    path = "Time Domain > Filters > IIR Butterworth"
    user.menu(path).press("up", "b", "down", "1", "down", "8", "0")
    assert "80 Hz is above A's Nyquist frequency, 50 Hz" in user.words
    user.press("enter", "backspace")
    assert ": butterworth bandpass 1 8 order=4" in user.words
    user.press("enter").menu(path).press("enter")
    assert user.steps == ["butterworth bandpass 1 8 order=4 zerophase=no start=steady on=A,B,C"] * 2


def test_the_palette_finds_completes_hints_and_recalls(user):
    user.press(":").type("btrw").press("tab").type("hi").press("tab")
    assert "below 50 Hz" in user.screen
    user.type("2").press("enter", ":", "up", "enter")
    assert user.steps == ["butterworth highpass 2 order=4 zerophase=no start=steady on=A,B,C"] * 2


def test_a_formula_shows_letters_and_its_error_while_typing(user):
    user.press("=").type("A + Q")
    assert "B XX.DEMO..HNN" in user.words
    assert "there is no trace Q at column 5" in user.words


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("open absent.mseed", "no such file"),
        ("open empty", "is empty"),
        ("open photo", "not a waveform file"),
        ("demaen", "did you mean 'demean'"),
        ("demean; lowpass 60", "above A's Nyquist"),
        ("= A +", "column"),
    ],
)
def test_a_mistake_leaves_the_work_as_it_was(user, command, message):
    Path("empty").touch()
    Path("photo").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    before = user.controller.workspace
    assert message in user.command(command).words
    assert user.controller.workspace is before


def test_a_fault_in_a_command_does_not_end_the_app(user, monkeypatch):
    monkeypatch.setattr(filters, "butterworth", lambda *_: 1 / 0)
    assert "Internal error, nothing was changed" in user.command("lowpass 1").words
    assert user.command("demean").steps


def test_a_file_is_replaced_only_after_a_yes(user):
    Path("out.mseed").write_text("old")
    user.command("save out.mseed").press("n")
    with pytest.raises(SeistermError):
        opened("out.mseed")
    user.command("save out.mseed").press("y")
    assert len(opened("out.mseed").traces) == 3


def test_the_picker_opens_a_file_and_a_form_asks_for_its_rate():
    Path("[bold]x*.txt").write_text("1\n2\n4\n")
    user = User()
    assert "Open a file" in user.screen
    user.press("o").type("bold").press("enter").type("62.5").press("enter")
    assert "[bold]x*  62.5 Hz" in user.screen


def test_help_lists_the_real_keys(user):
    assert "+ Zoom in on the cursor" in user.press("?").words


@pytest.mark.parametrize("size", [(1, 1), (20, 5), (40, 12), (300, 100)])
def test_every_size_can_be_drawn(size):
    user = User(QUAKE, size=size).press("m", "down", "escape", ":", "escape", "w", "escape", "?", "escape")
    assert user.picture.codes.shape == size[::-1]


def test_the_picker_follows_a_typed_path_and_opens_no_folder_unasked():
    Path("card").mkdir()
    Path("card/a.mseed3").write_bytes(QUAKE.read_bytes())
    user = User().press("o").type("nowhere").press("tab")
    assert not user.traces
    assert "a.mseed3" in user.press("ctrl+u").type("card/").screen
    assert len(user.press("tab").traces) == 3


def test_a_long_message_leaves_the_axis_in_view(user):
    assert "12:00:20" in user.command("= sqrt(A) + log(B)*C + t(); save a.txt").screen


def test_a_name_that_is_not_enough_opens_its_form(user):
    assert "a sensor needs period" in user.command("sensor").words
    assert ": ratio B A" in user.press("escape").command("ratio").screen
