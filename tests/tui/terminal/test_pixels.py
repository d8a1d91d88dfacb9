"""What the app sends to a terminal that shows pictures, as independent decoders read it."""

import numpy as np
import pytest

from seisterm.render.cells.canvas import Role
from seisterm.render.pixels import enquiry
from seisterm.runtime.paths import config_folder
from seisterm.tui.terminal.link import Link
from tests.pixel_screen import FOOT, KITTY, PLAIN_XTERM, VT100, Model, needs_libsixel
from tests.pixel_user import PixelUser
from tests.support import QUAKE, trace
from tests.tui.tour import visit

FEW_COLOURS = FOOT._replace(registers=16)
SIXEL = pytest.param(FOOT, marks=needs_libsixel, id="sixel")
BOTH = [SIXEL, pytest.param(KITTY, id="kitty")]
PICTURED = ["traces", "form", "chart", "filtered", "compact", "sections", "noise-density", "dayplot", "steps", "live"]


@pytest.fixture(autouse=True)
def prompt_terminal(monkeypatch):
    """However busy the machine is."""
    monkeypatch.setattr(enquiry, "PATIENCE", 120)
    monkeypatch.setattr(Link, "best_rate", 1e7)


def has_braille(user):
    return any("\u2800" < character <= "\u28ff" for line in user.terminal.display for character in line)


@pytest.mark.parametrize("name", PICTURED)
def test_each_screen_shows_its_pictures_and_leaves_none_behind(name):
    user = visit(name, PixelUser).check()
    assert user.terminal.pictured_cells().sum() > 200
    assert not has_braille(user)
    user.press("f1").check().press("escape").check().press("escape").check()


@pytest.mark.parametrize("model", BOTH)
def test_menus_forms_and_resizing_leave_nothing_behind(model):
    user = PixelUser(QUAKE, model=model).command("pick P 10").press("[", "<", "]").check()
    for key in ["m", "tab", "tab", "escape", ".", ">", "+", "right", ":", "escape", "?", "escape", "down"]:
        user.press(key).check()
    user.resize((110, 40)).check().resize((60, 16)).check()
    user.command("theme light").check().press("ctrl+l").check()
    assert len(user.terminal.kept) <= 6
    user.app.output.disconnect()
    assert not user.terminal.pixels().any()
    assert not user.terminal.kept


@needs_libsixel
def test_a_spectrogram_keeps_its_colours_on_a_terminal_with_sixteen_registers():
    user = PixelUser(QUAKE, model=FEW_COLOURS).command("spectrogram on=A").check()
    assert len(np.unique(user.terminal.pixels().reshape(-1, 4), axis=0)) > 24


@pytest.mark.parametrize("model", BOTH)
def test_a_spike_is_on_the_terminal_at_every_zoom(model):
    samples = np.zeros(2**17 + 1)
    samples[2**16] = 1  # Under the cursor, which must not hide it.
    user = PixelUser(trace(samples), model=model)
    for _ in range(14):
        rows = np.flatnonzero(user.inked(Role.TRACE).any(axis=1))
        assert np.ptp(rows) > 340
        user.press("+")


@pytest.mark.parametrize("model", BOTH)
def test_a_cursor_step_is_small_and_at_rest_nothing_is_sent(model):
    user = PixelUser(QUAKE, model=model).press("+")
    assert 5000 < user.bytes_of("right") < 20_000
    assert user.bytes_of(".") < 3000
    assert user.bytes_of("f12") < 200
    user.written.clear()
    assert not user.at_rest().written


@pytest.mark.parametrize("model", BOTH)
def test_on_a_slow_link_cells_follow_the_keys_and_pixels_come_in_pieces(model, monkeypatch):
    user = PixelUser(QUAKE, model=model).press("+", "+").check()
    monkeypatch.setattr(Link, "best_rate", 8000)
    user.written.clear()
    user.press("right").check()
    first, *pieces = user.written
    assert "⠀" < max(first) <= "⣿"
    assert "\x1bP" not in first
    assert "a=T" not in first
    assert len(pieces) > 2
    assert max(map(len, pieces)) < 5000
    assert user.bytes_of(".") < 3000


def test_a_live_picture_stays_in_cells_on_a_slow_link(monkeypatch):
    user = visit("live", PixelUser).check()
    monkeypatch.setattr(Link, "best_rate", 8000)
    user.press("+").at_rest()
    assert has_braille(user)
    assert not user.terminal.pixels().any()


@pytest.mark.parametrize("model", [PLAIN_XTERM, VT100, Model("?6c"), Model("?1;2;4c"), FOOT._replace(tells_cell=False)])
def test_a_terminal_without_pictures_or_without_a_size_keeps_its_cells(model):
    user = PixelUser(QUAKE, model=model).press("+").check()
    assert has_braille(user)
    assert ("\x1b_G" in "".join(user.written)) == model.attributes.startswith(("?62", "?64"))


def test_a_terminal_that_prints_a_question_gets_its_row_again(monkeypatch):
    monkeypatch.setenv("TERM", "xterm-kitty")
    user = PixelUser(QUAKE, model=VT100).check()
    assert "\x1b_G" in "".join(user.written)


@pytest.mark.parametrize("variable", ["TMUX=/tmp/tmux-0/default,1,0", "STY=1.pts", "TERM=screen", "TERM=linux"])
def test_multiplexers_and_the_console_are_not_asked(variable, monkeypatch):
    monkeypatch.setenv(*variable.split("="))
    user = PixelUser(QUAKE).check()
    assert has_braille(user)
    assert "\x1b[c" not in "".join(user.written)


def test_the_glyphs_command_switches_between_pixels_and_cells():
    user = PixelUser(QUAKE, pixels=None).check()
    assert has_braille(user)
    assert "\x1b[c" not in "".join(user.written)
    for choice, in_cells in [("auto", False), ("braille", True), ("kitty", False)]:
        assert has_braille(user.command(f"glyphs {choice}").check()) == in_cells


def test_a_terminal_that_names_16_colours_gets_the_full_theme_with_its_pictures():
    user = PixelUser(QUAKE, colours=16).check()
    assert user.terminal.buffer[1][40].bg == "121212"
    assert user.terminal.pixels()[45, 55].tolist() == [18, 18, 18, 255]


def test_a_theme_without_a_ground_leaves_no_earlier_picture_showing_through():
    config_folder().mkdir(parents=True, exist_ok=True)
    (config_folder() / "bare.toml").write_text('version = 1\n[styles]\ntext = "#ffffff on default"\n')
    PixelUser(QUAKE, theme="bare").press("+", "right", ".").check()


@needs_libsixel
def test_xterm_gets_the_pictures_again_when_its_window_returns():
    user = PixelUser(QUAKE, model=FEW_COLOURS).press(":").check()
    assert "\x1b[?1004h" in user.written
    user.terminal.sixels[:] = 0
    user.burst("\x1b[O\x1b[I").check().type("demean\r")
    assert user.steps[0].startswith("demean")
    user.app.output.disconnect()
    assert "\x1b[?1004l" in user.written


def test_after_a_change_of_font_the_pictures_have_the_new_cells_size():
    user = PixelUser(QUAKE).check()
    user.terminal.decodes = False
    user.terminal.write_process_input = lambda answer: user.send(answer.replace("6;20;10t", "6;30;15t"))
    user.resize((60, 18)).at_rest()
    assert [placed.picture.cell for placed in user.app.output.pictures()] == [(15, 30)]
