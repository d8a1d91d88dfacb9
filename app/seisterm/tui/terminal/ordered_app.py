"""Makes a Textual app take keys strictly in order.

Textual moves the focus and mounts screens asynchronously, and a slow link delivers keys in bursts. So each key waits in
a queue until all that follows from the one before has happened, commands included.
"""

import asyncio
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from textual import events
from textual.app import App
from textual.driver import Driver
from textual.message import Message
from textual.screen import Screen

from seisterm.render.cells.glyphs import Glyphs
from seisterm.tui.terminal.key_reader import ALT_KEYS, Answer
from seisterm.tui.terminal.output import Output
from seisterm.tui.terminal.screen_copy import PlacedPlot

_CANCELLING = ("escape", "ctrl+c")
_BRIEF = 0.1  # Work that ends within this time shows no progress.
_PROGRESS_INTERVAL = 0.3
_BURST_FRAME_INTERVAL = 0.25

# A handler that awaits another task is in no queue meanwhile, and comes back within this many turns of the loop.
_QUIET_TURNS = 4


def _driver_of_this_system() -> type[Driver]:
    if sys.platform == "win32":
        from seisterm.tui.terminal.windows_driver import ConsoleDriver

        return ConsoleDriver
    from seisterm.tui.terminal.posix_driver import PosixDriver

    return PosixDriver


def _escape_and_key(event: events.Key) -> list[events.Event]:
    """Return escape and the plain key, as which an alt key's bytes can also be read."""
    key = event.key.removeprefix("alt+")
    pair = [events.Key("escape", None), events.Key(key, key if len(key) == 1 else None)]
    for each in pair:
        each.time = event.time
    return [*pair]


def _arrival(event: events.Event) -> float:
    age = Message().time - event.time  # On Windows the events have a clock of their own.
    return time.monotonic() - age


class OrderedApp(App[None], inherit_bindings=False):
    """Queues keys while work is going on. A subclass describes that by the methods under "The work"."""

    def __init__(self, colours: int, glyphs: Glyphs, driver_class: type[Driver] | None = None) -> None:
        super().__init__(driver_class or _driver_of_this_system(), ansi_color=True)
        self.output = Output(colours, glyphs, self.plots_in_view)
        self.at_rest = asyncio.Event()  # Set while no key is being handled.
        self._waiting: deque[events.Event] = deque()
        self._woken = asyncio.Event()
        self._is_typed_ahead = False
        self._work: object = None
        self._work_began = 0.0
        self._progress_since: float | None = None
        self._progress_timer: asyncio.TimerHandle | None = None

    def plots_in_view(self) -> Sequence[PlacedPlot]:
        """Return the plots in view, from the back to the front."""
        return ()

    # The work.

    def work_in_progress(self) -> object:
        """Return the work that keys may have to wait for, or None."""

    def must_wait(self, event: events.Event) -> bool:
        """Return whether the event's effect depends on that work."""
        return False

    def only_looks(self, event: events.Event) -> bool:
        return False

    def takes_alt_key(self, key: str) -> bool:
        return False

    def before_event(self, event: events.Event, is_typed_ahead: bool) -> None:
        """Prepare for an event. It is typed ahead if it came before the user could see what the last one did."""

    async def catch_up(self) -> bool:
        """Take over what has been computed, and show it. Return whether anything changed."""
        return False

    def cancel_work(self, dropped: Sequence[events.Event]) -> None:
        """Cancel the work, for which the `dropped` events had been waiting."""

    # The queue.

    @property
    def shows_progress(self) -> bool:
        return self._progress_since is not None

    def on_mount(self) -> None:
        self._own_loop = asyncio.get_running_loop()
        self.run_worker(self._serve())
        self.wake()

    def wake(self) -> None:
        """Wake the queue, since there may be something to do."""
        self.at_rest.clear()
        self._woken.set()

    def wake_from_thread(self) -> None:
        with suppress(RuntimeError):  # The app has closed.
            self._own_loop.call_soon_threadsafe(self.wake)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.CursorPosition):
            self.output.answered(_arrival(event))
        elif isinstance(event, Answer):
            self.output.hear(event.text, _arrival(event))
            self.wake()
        elif isinstance(event, events.AppFocus):
            self.output.focused()
        elif isinstance(event, events.AppBlur):
            pass  # Textual would take the focus from the field that has it.
        elif isinstance(event, events.InputEvent | events.Paste) and not event.is_forwarded:
            self.enqueue(event)
        else:
            if isinstance(event, events.Resize):
                self.output.hold()
                self.output.resize(*event.size)
                self.wake()
            await super().on_event(event)

    def enqueue(self, event: events.Event) -> None:
        if isinstance(event, events.Key):
            self.output.link.pressed(event.key, time.monotonic())
        if isinstance(event, events.Key) and event.key in _CANCELLING and self._came_during_progress(event):
            dropped = list(self._waiting)
            self._waiting.clear()
            self.cancel_work(dropped)
        else:
            self._waiting.append(event)
        self.wake()

    def _came_during_progress(self, event: events.Event) -> bool:
        """Return whether the event came while progress showed. An earlier one was typed for what follows the work."""
        since = self._progress_since
        return since is not None and event.time >= since and self.work_in_progress() is self._work

    def _next_event(self) -> events.Event | None:
        if not self._waiting:
            return None
        event = self._waiting[0]
        if self.must_wait(event) and not (self._came_during_progress(event) and self.only_looks(event)):
            return None
        self._waiting.popleft()
        if isinstance(event, events.Key) and event.key in ALT_KEYS.values() and not self.takes_alt_key(event.key):
            self._waiting.extendleft(reversed(_escape_and_key(event)))
            return self._next_event()
        return event

    async def _serve(self) -> None:
        while True:
            await self._woken.wait()
            self._woken.clear()
            self.output.hold()
            await self._feed()
            self._watch_work()
            if self._progress_since is not None or not self._is_worth_waiting_for():
                self.output.release()
            if not self._woken.is_set():
                self._is_typed_ahead = bool(self._waiting)
                self.at_rest.set()

    def _is_worth_waiting_for(self) -> bool:
        """Return whether all keys wait, so that the picture may as well wait for a brief moment too."""
        return self._work is not None and self.must_wait(events.Key("a", "a"))

    async def _feed(self) -> None:
        shown_at = time.monotonic()
        event = self._next_event()
        if event is None:
            await self._come_to_rest()
            event = self._next_event()
        while event is not None:
            await self._deliver(event)
            if time.monotonic() > shown_at + _BURST_FRAME_INTERVAL:
                self.output.release()
                self.output.hold()
                shown_at = time.monotonic()
            event = self._next_event()

    async def _deliver(self, event: events.Event) -> None:
        """Handle an event. Keys that only look share a frame, so that a held key never gets ahead of the drawing."""
        shares_frame = bool(self._waiting) and self.only_looks(event) and self.only_looks(self._waiting[0])
        self.before_event(event, self._is_typed_ahead)
        self._is_typed_ahead = True
        if shares_frame and self.work_in_progress() is None:
            with self.batch_update():
                await super().on_event(event)
                await _until_handled(self)
            return
        if not self._waiting and self.only_looks(event):
            self.output.release()  # It takes a single frame, which need not wait until all is at rest.
        await super().on_event(event)
        await self._come_to_rest()
        self.output.hold()

    async def _come_to_rest(self) -> None:
        await _until_handled(self)
        self._note_work()
        await self.catch_up()
        await _until_settled(self)
        while await self.catch_up():
            await _until_settled(self)

    def _note_work(self) -> None:
        work = self.work_in_progress()
        if work is not self._work:
            self._work = work
            self._work_began = time.monotonic()
            self._progress_since = None
        elif work is not None and self._progress_since is None and time.monotonic() >= self._work_began + _BRIEF:
            self._progress_since = Message().time  # On the clock of the events.

    def _watch_work(self) -> None:
        if self._progress_timer:
            self._progress_timer.cancel()
        if self.work_in_progress() is not self._work:
            self.wake()
        elif self._work is not None:
            delay = _PROGRESS_INTERVAL if self.shows_progress else self._work_began + _BRIEF - time.monotonic()
            self._progress_timer = asyncio.get_running_loop().call_later(delay, self.wake)


def _has_messages(app: App[Any]) -> bool:
    nodes = [app, *app.screen_stack, *app.screen.walk_children()]
    return any(node.message_queue_size for node in nodes if node.is_running)


def _is_on_top(screen: Screen[Any]) -> bool:
    return screen.is_attached and screen.app.screen is screen


async def _until_called_back(call: Callable[[Callable[[], None]], bool], is_wanted: Callable[[], bool]) -> None:
    """Wait for a callback, or until it is no longer wanted, since a screen that closes drops its callbacks."""
    called = asyncio.Event()
    if not call(called.set):
        return
    while not called.is_set() and is_wanted():
        with suppress(TimeoutError):
            async with asyncio.timeout(0.02):
                await called.wait()


async def _until_handled(app: App[Any]) -> bool:
    """Wait until no message is queued, and return whether any was."""
    quiet = 0
    had_messages = False
    while quiet < _QUIET_TURNS:
        if _has_messages(app):
            had_messages = True
            quiet = 0
        else:
            quiet += 1
        await asyncio.sleep(0)
    return had_messages


async def _until_resized(app: App[Any]) -> None:
    """Wait until the screen has the app's size, which Textual passes on after a short delay."""
    for _ in range(100):
        if app.screen.outer_size == app.size:
            return
        await asyncio.sleep(0.005)


async def _until_settled(app: App[Any]) -> None:
    """Wait until all messages are handled, and the screens are mounted, laid out and drawn."""
    await _until_handled(app)
    while True:
        await _until_called_back(app.call_later, lambda: app.is_running)
        screen = app.screen
        await _until_called_back(screen.call_after_refresh, partial(_is_on_top, screen))
        await _until_resized(app)
        if not await _until_handled(app) and _is_on_top(screen):
            return
