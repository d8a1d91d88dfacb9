"""What we use of Textual beyond its documented interface. These tests say whether a new version of it can be pinned."""

import ast
import asyncio
import inspect
import os
import re
import signal
import sys
import time
import tomllib
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import pytest
from textual import events
from textual.app import App
from textual.message import Message

from seisterm.tui.app.app import SeistermApp
from seisterm.tui.terminal.driver import CopyingDriver
from tests.support import QUAKE, ROOT
from tests.user import User

TUI = ROOT / "app/seisterm/tui"
UNDOCUMENTED = {
    "textual._xterm_parser.XTermParser",
    "textual.drivers.linux_driver.LinuxDriver",
    "textual.drivers.windows_driver.WindowsDriver",
}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="the driver for Linux and macOS")


def nodes_under(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield path, node


def test_the_version_in_use_is_pinned_exactly():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert f"textual=={version('textual')}" in project["dependencies"]


def test_undocumented_modules_are_imported_by_the_terminal_package_alone():
    found = {}
    for path, node in nodes_under(TUI):
        if isinstance(node, ast.ImportFrom | ast.Import):
            for alias in node.names:
                name = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
                if re.match(r"textual(\.\w+)*\.(_|drivers)", name):
                    found[name] = path.parent.name
    assert found == dict.fromkeys(UNDOCUMENTED, "terminal")


def test_no_private_attribute_of_textual_is_read_or_overridden():
    user = User(QUAKE).command("sample step-table").press("e").press("f10", "escape", "f1")
    nodes = [user.app, *user.screens, *(widget for screen in user.screens for widget in screen.walk_children())]
    classes = {base for node in [*nodes, user.app.driver] for base in type(node).__mro__}
    source = "".join(inspect.getsource(each) for each in classes if each.__module__.startswith("textual"))
    private = set(re.findall(r"(?:def |self\.)(_[a-z]\w*)", source))
    assert {"_display", "_compositor"} <= private
    for path, node in nodes_under(TUI):
        if isinstance(node, ast.ClassDef) and any(each.__name__ == node.name for each in classes):
            own = {getattr(part, "attr", getattr(part, "name", "")) for part in ast.walk(node)}
            assert not own & private, f"{path.name}: {node.name}"


def test_the_renderer_is_textuals():
    assert SeistermApp._display is App._display


def test_the_parser_names_keys_and_reports_at_once():
    from textual._xterm_parser import XTermParser

    key, mouse, position = XTermParser().feed("\x1b[1;2D\x1b[<0;3;4M\x1b[5;6R")
    assert key.key == "shift+left"
    assert (type(mouse), mouse.x, mouse.y) == (events.MouseDown, 2, 3)
    assert isinstance(position, events.CursorPosition)


class Listener(App):
    def __init__(self):
        super().__init__()
        self.heard = []

    def hang_up(self):
        self.heard.append("hang-up")


@pytest.fixture
def posix_driver(monkeypatch):
    """With a pipe for a keyboard, and the pipe's other end."""
    from seisterm.tui.terminal.posix_driver import PosixDriver

    async def made():
        return PosixDriver(Listener())

    reading, writing = os.pipe()
    with os.fdopen(reading) as keyboard, os.fdopen(writing, "wb", buffering=0) as keys:
        monkeypatch.setattr(sys, "__stdin__", keyboard)
        yield asyncio.run(made()), keys


@posix_only
def test_the_linux_driver_has_the_keyboard_as_fileno(posix_driver):
    assert posix_driver[0].fileno == sys.__stdin__.fileno()


@posix_only
def test_the_linux_driver_ends_its_reading_by_exit_event(posix_driver, monkeypatch):
    driver, _ = posix_driver
    monkeypatch.setattr(driver, "write", lambda _: None)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(driver.exit_event, "set", lambda: driver.host.heard.append("stop"))
    driver.disable_input()
    assert driver.host.heard == ["stop"]


@posix_only
def test_the_linux_driver_reads_by_run_input_thread_and_passes_on_by_process_message(posix_driver, monkeypatch):
    driver, keys = posix_driver
    monkeypatch.setattr(driver, "send_message", lambda event: driver.host.heard.append(event.key))
    keys.write(b"\xe9x")
    keys.close()
    driver._run_input_thread()
    assert driver.host.heard == ["é", "x", "hang-up"]


def test_the_windows_driver_draws_through_write_and_flush():
    """Its source is read, since it can be imported on Windows alone."""
    source = (Path(find_spec("textual").origin).parent / "drivers/windows_driver.py").read_text(encoding="utf-8")
    (driver,) = (node for node in ast.parse(source).body if getattr(node, "name", "") == "WindowsDriver")
    methods = {node.name for node in driver.body if isinstance(node, ast.FunctionDef)}
    assert {"write", "start_application_mode", "stop_application_mode"} <= methods


def test_textual_draws_with_moves_and_complete_styles_alone(monkeypatch):
    written = []
    write = CopyingDriver.write
    monkeypatch.setattr(CopyingDriver, "write", lambda driver, data: (written.append(data), write(driver, data)))
    User(QUAKE).press("m", "escape", "?", "escape").command("lowpass").press("1", "up", "space")
    output = "".join(text for text in written if not text.startswith("\x1b]22;"))  # The pointer's shape is dropped.
    assert "\x1b" not in re.sub(r"\x1b\[[\d;]*[Hm]", "", output)
    assert not re.search(r"\n[^\x1b]|\n\x1b\[[\d;]*m", output), "a line begins without a move"
    styles = re.findall(r"\x1b\[([\d;]*)m", output)
    assert len(styles) > 100
    assert set(styles[1::2]) == {"0"}


@posix_only
def test_events_are_timed_on_the_clock_that_the_key_reader_uses():
    assert time.monotonic() <= Message().time <= time.monotonic()
