"""The whole app under Textual's test harness, with all of our driver but the terminal."""

import asyncio
import contextlib
from pathlib import Path

import pytest
from textual import events
from textual.drivers.headless_driver import HeadlessDriver
from textual.geometry import Size

from seisterm.core.trace import Trace
from seisterm.io.options import ReadOptions
from seisterm.language.menus import MENUS, TITLE_LETTERS
from seisterm.render.cells.canvas import Role
from seisterm.tui.app.app import SeistermApp
from seisterm.tui.app.controller import Controller
from seisterm.tui.commands.menu import menus
from seisterm.tui.terminal.driver import CopyingDriver
from seisterm.tui.terminal.key_reader import KeyReader
from tests.support import state_of
from tests.terminal import key_bytes

LEFT_BUTTON, RIGHT_BUTTON, WHEEL_UP, WHEEL_DOWN, MOVING = 0, 2, 64, 65, 32
_PATIENCE = 120
_running = []


class NoTerminal(CopyingDriver, HeadlessDriver):
    is_headless = False  # Or Textual would not draw.

    def __init__(self, app, **options):
        super().__init__(app, **options)
        app.driver = self


class StayingApp(SeistermApp):
    """It takes keys even after `q`."""

    has_quit = False

    def warm_up(self):
        """It would freeze this process's garbage."""

    async def leave(self):
        self.has_quit = True
        self.controller.finished = False


def menu_letters(path):
    """The keys that lead from any open menu to an entry such as "File > Save"."""
    title, *labels = path.split(" > ")
    position = list(MENUS).index(title)
    item, letters = menus()[position], TITLE_LETTERS[position]
    for label in labels:
        item = next((child for child in item.children if child.label == label), None)
        if item is None:
            pytest.fail(f"no menu entry {label}")
        letters += item.letter
    return letters


def close_all():
    while _running:
        _running[-1].close()


class User:
    """Presses keys and clicks, as the bytes that a terminal sends, and reads the screen."""

    driver_class = NoTerminal

    def __init__(self, *inputs, size=(80, 24), controller=None, waits=True):
        self.controller = controller or Controller("dark")
        if inputs and isinstance(inputs[0], Trace):
            self.controller.state = state_of(*inputs)
            self.controller.view = self.controller.view
        elif inputs:
            self.controller.begin([Path(path) for path in inputs], ReadOptions())
        self._runner = asyncio.Runner()
        self._exits = contextlib.AsyncExitStack()
        self._reader = KeyReader()
        self.app = StayingApp(self.controller, self.driver_class)
        self.pilot = self.run(self._exits.enter_async_context(self.app.run_test(headless=False, size=size)))
        _running.append(self)
        self.wait(None if waits else lambda: True)

    def run(self, coroutine):
        return self._runner.run(coroutine)

    def close(self):
        _running.remove(self)
        self.controller.stop_watching()
        self.run(self._end())
        self._runner.close()

    async def _end(self):
        """As a real run ends: workers first. The harness alone would take the screens from under them."""
        self.app.exit()
        async with asyncio.timeout(_PATIENCE):
            while self.app.is_running:
                await asyncio.sleep(0.001)
        await self._exits.aclose()

    async def _rest(self, is_done):
        async with asyncio.timeout(_PATIENCE):
            await asyncio.sleep(0)
            passed = asyncio.Event()
            self.app.call_later(passed.set)
            self.app.wake()
            while not (passed.is_set() and self.app.at_rest.is_set() and is_done()):
                assert self.app.is_running, "the app has ended"
                await asyncio.sleep(0.001)

    def wait(self, until=None):
        """Until all work has ended, or else until the condition holds."""

        def is_idle():
            return not self.controller.job and not any(screen.jobs for screen in self.app.screens)

        self.run(self._rest(until or is_idle))
        return self

    def send(self, text):
        """In one burst, and without waiting."""
        for event in [*self._reader.feed(text.encode()), *self._reader.feed(b"")]:
            event.set_sender(self.app)
            self.app.post_message(event)
        return self

    def burst(self, text):
        self.send(text).wait()
        assert "Cannot draw" not in self.screen, self.screen
        return self

    def press(self, *keys):
        for key in keys:
            self.burst(key_bytes(key))
        return self

    def type(self, text):
        return self.press(*text)

    def paste(self, text):
        return self.burst(f"\x1b[200~{text}\x1b[201~")

    def command(self, text):
        return self.press(":").paste(text).press("enter")

    def menu(self, path):
        """Walks the menus to an entry such as "File > Save", by its letters."""
        return self.press("f10", *menu_letters(path))

    def place_of(self, text):
        """The column and row at which it first shows."""
        for y, line in enumerate(self.screen.split("\n")):
            if text in line:
                return line.index(text), y
        pytest.fail(f"{text!r} does not show:\n{self.screen}")

    def mouse(self, button, x, y, final="M"):
        return self.burst(f"\x1b[<{button};{x + 1};{y + 1}{final}")

    def click(self, where):
        """On a text, or on a column and a row."""
        x, y = self.place_of(where) if isinstance(where, str) else where
        return self.mouse(LEFT_BUTTON, x, y).mouse(LEFT_BUTTON, x, y, "m")

    def drag(self, start, end, button=LEFT_BUTTON):
        return self.mouse(button, *start).mouse(button + MOVING, *end).mouse(button, *end, "m")

    def resize(self, size):
        self.app.post_message(events.Resize(Size(*size), Size(*size)))
        return self.wait()

    @property
    def picture(self):
        return self.app.output.picture()

    @property
    def screen(self):
        return self.picture.text()

    @property
    def words(self):
        """The screen's text, whatever its line breaks and borders."""
        return " ".join(self.screen.replace("│", " ").split())

    @property
    def screens(self):
        return self.app.screens

    @property
    def top(self):
        return self.app.screen

    @property
    def errors(self):
        return [notice.text for notice in self.controller.log if notice.role == Role.ERROR]

    @property
    def traces(self):
        return self.controller.workspace.traces

    @property
    def steps(self):
        return self.controller.state.history.lines
