"""The real program on pseudo-terminals that have pictures, or answer late, or never."""

import re
import shlex
import sys
import time

import pytest

from seisterm.render.pixels.enquiry import PATIENCE
from seisterm.session.settings import settings_path
from tests.pixel_screen import FOOT, KITTY, PLAIN_XTERM, XTERM, PixelTerminal, needs_libsixel
from tests.support import QUAKE, cli
from tests.terminal import SEISTERM, Terminal, until

BOTH = [pytest.param(XTERM, marks=needs_libsixel, id="sixel"), pytest.param(KITTY, id="kitty")]
# As a busy machine could make the test's own terminal late, these wait for it.
PATIENT = [
    sys.executable,
    "-c",
    "import seisterm.render.pixels.enquiry as e; e.PATIENCE = 60; import seisterm.cli as c; c.program()",
]


def pictured(terminal, least):
    def is_there():
        terminal.show(terminal.take(0.05))
        return terminal.screen.pictured_cells().sum() >= least

    until(is_there)


@pytest.mark.parametrize("model", BOTH)
def test_cells_come_first_then_pixels_and_the_shell_gets_neither(model):
    with PixelTerminal([*PATIENT, QUAKE], model) as terminal:
        pictured(terminal, 79 * 17)
        first_image = re.search(rb"\x1bP|a=T", terminal.received).start()
        assert "⠀" < max(terminal.received[:first_image].decode()) <= "⣿"
        terminal.resize((100, 30))
        pictured(terminal, 99 * 23)
        terminal.send("q")
        assert terminal.exit_status() == 0
        assert not terminal.screen.pixels().any()
        assert not terminal.text.strip()


@pytest.mark.parametrize("model", BOTH)
def test_a_protocol_can_be_forced_on_a_terminal_that_never_answers(model):
    command = [*SEISTERM, QUAKE, "--glyphs", model.protocol]
    with PixelTerminal(command, model, answers=False) as terminal:
        pictured(terminal, 79 * 17)


def test_a_late_answer_changes_nothing():
    with PixelTerminal([*SEISTERM, QUAKE], KITTY, answers=False) as terminal:
        terminal.expect("suggests").settle()
        before = terminal.text
        time.sleep(PATIENCE)
        terminal.send("\x1b[?62;4c\x1b[6;20;10t\x1b_Gi=31;OK\x1b\\?")
        terminal.expect("Cursor").send("\x1b")
        terminal.expect("q quit").settle()
        assert terminal.text == before
        assert not re.search(rb"\x1b[P_]", terminal.received)


@pytest.mark.parametrize("model", BOTH)
@pytest.mark.parametrize(("options", "rows"), [([], 3 * 6), (["--size", "80x60"], 15), (["-e", "psd"], 14)])
def test_plot_prints_pixels_between_its_lines_of_text(model, options, rows):
    with PixelTerminal([*PATIENT, "plot", QUAKE, *options], model) as terminal:
        assert terminal.exit_status() == 0
        screen = terminal.screen
        cells = screen.pictured_cells()
        assert cells.any(axis=1).sum() >= rows - 6
        assert all(screen.display[y][x] == " " for y, x in zip(*cells.nonzero(), strict=True))
        assert ("Hz" in terminal.text) and not re.search("[⠁-⣿]", terminal.text)
        assert screen.cursor.x == 0
        assert not any(line.strip() for line in screen.display[screen.cursor.y :])
        assert screen.display[screen.cursor.y - 1].strip()


@pytest.mark.parametrize("options", [{"model": PLAIN_XTERM}, {"model": FOOT, "answers": False}])
def test_plot_prints_cells_where_the_answer_is_no_or_never(options):
    with Terminal([*SEISTERM, "plot", QUAKE]) as unasked:
        unasked.exit_status()
    with PixelTerminal([*SEISTERM, "plot", QUAKE], **options) as terminal:
        assert terminal.exit_status() == 0
    assert b"\x1b[c" not in unasked.received
    assert terminal.text == unasked.text


def test_plot_keeps_a_late_answer_from_the_shell():
    script = shlex.join(map(str, [*SEISTERM, "plot", QUAKE])) + "; echo ready; read line; echo got:$line:"
    with PixelTerminal(["sh", "-c", script], FOOT, answers=False) as terminal:
        terminal.expect("UTC").send("\x1b[?62;4c")
        terminal.expect("ready").send("typed\n")
        terminal.expect("got:typed:")


def test_plot_leaves_what_was_typed_ahead_to_the_shell():
    script = shlex.join(map(str, [*SEISTERM, "plot", QUAKE])) + "; read line; echo got:$line:"
    with PixelTerminal(["sh", "-c", script], KITTY) as terminal:
        terminal.send("typed\n")
        terminal.expect("got:typed:")


def test_only_the_flag_puts_pixels_into_a_pipe():
    settings_path().parent.mkdir(parents=True, exist_ok=True)
    settings_path().write_text('version = 1\nglyphs = "sixel"\n')
    assert "\x1b" not in cli("plot", QUAKE).out
    assert "\x1bP" in cli("plot", QUAKE, "--glyphs", "sixel", "--size", "120x30").out
