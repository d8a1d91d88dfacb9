import re
import shlex
import shutil

import pytest

from seisterm.session.settings import settings_path
from tests.support import QUAKE, cli, opened, same
from tests.terminal import RIGHT, SEISTERM, Terminal


def test_the_app_and_run_write_the_same_samples():
    with Terminal([*SEISTERM, QUAKE]) as terminal:
        terminal.expect("C ● XX.DEMO..HNE").send(f"++{RIGHT}")
        terminal.expect("window 15 s").resize((120, 40))
        terminal.send("0:demean\r:bandpass 1 8\r:= (A+B)/2\r")
        terminal.expect("D ● (A+B)/2").send("u:save app.mseed\rq")
        assert terminal.exit_status() == 0
    assert cli("run", QUAKE, "-e", "demean; bandpass 1 8; = (A+B)/2; undo; save run.mseed").status == 0
    from_app, from_run = opened("app.mseed").traces, opened("run.mseed").traces
    assert len(from_app) == len(from_run) == 3
    assert all(map(same, from_app, from_run))


def modes(terminal):
    """The last setting of each private mode, by its number."""
    return {int(number): setting == b"h" for number, setting in re.findall(rb"\x1b\[\?(\d+)([hl])", terminal.received)}


def test_the_mouse_reports_movement_only_with_a_button_down_and_the_terminal_is_left_as_it_was():
    with Terminal([*SEISTERM, QUAKE]) as terminal:
        terminal.expect("XX.DEMO..HNE").send("\x1b[<0;20;5M\x1b[<32;40;5M\x1b[<0;40;5m")
        terminal.expect("Δt 15.19 s")
        assert {number for number, is_set in modes(terminal).items() if is_set} == {1049, 1000, 1002, 1006, 2004}
        terminal.send("q")
        assert terminal.exit_status() == 0
        assert {number for number, is_set in modes(terminal).items() if is_set} == {7, 25}


def test_the_settings_can_leave_the_mouse_to_the_terminal():
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text("mouse = false")
    with Terminal([*SEISTERM, QUAKE]) as terminal:
        assert not modes(terminal.expect("XX.DEMO..HNE")).keys() & {1000, 1002, 1003}


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
def test_ctrl_z_suspends_and_fg_brings_the_picture_back():
    with Terminal(["bash", "--norc", "--noprofile", "-i"], env={"PS1": "$ ", "HISTFILE": ""}) as terminal:
        terminal.expect("$").send(shlex.join([*SEISTERM, str(QUAKE)]) + "\r")
        terminal.expect("XX.DEMO..HNE").send("+\x1a")
        terminal.expect("Stopped")
        assert (modes(terminal)[1049], modes(terminal)[1002]) == (False, False)
        terminal.send("fg\r")
        terminal.expect("window 30 s").send("+")
        terminal.expect("window 15 s").expect("XX.DEMO..HNE").send("q")
        terminal.expect("XX.DEMO..HNE", shown=False)


def test_ctrl_z_does_not_suspend_once_the_settings_give_it_to_an_action():
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text('[keys]\nundo = "ctrl+z"')
    with Terminal([*SEISTERM, QUAKE]) as terminal:
        terminal.expect("XX.DEMO..HNE").send(":demean\r:\x1a\x1b\x1a")
        terminal.expect("Undid demean")
        assert terminal.received.count(b"\x1b[?1049h") == 1
