"""Waits until Textual has done all that follows from an event."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from textual.app import App
from textual.screen import Screen

# A handler that awaits another task is in no queue meanwhile, and comes back within this many turns of the loop.
_QUIET_TURNS = 4


def _has_messages(app: App[Any]) -> bool:
    nodes = [app, *app.screen_stack, *app.screen.walk_children()]
    return any(node.message_queue_size for node in nodes if node.is_running)


def _is_on_top(screen: Screen[Any]) -> bool:
    return screen.is_attached and screen.app.screen is screen


async def _called_back(call: Callable[[Callable[[], None]], bool], is_wanted: Callable[[], bool]) -> None:
    """Wait for a callback, or until it is no longer wanted, since a screen that closes drops its callbacks."""
    called = asyncio.Event()
    if not call(called.set):
        return
    while not called.is_set() and is_wanted():
        with suppress(TimeoutError):
            async with asyncio.timeout(0.02):
                await called.wait()


async def handled(app: App[Any]) -> bool:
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


async def _resized(app: App[Any]) -> None:
    """Wait until the screen has the app's size, which Textual passes on after a short delay."""
    for _ in range(100):
        if app.screen.outer_size == app.size:
            return
        await asyncio.sleep(0.005)


async def settled(app: App[Any]) -> None:
    """Wait until all messages are handled, and the screens are mounted, laid out and drawn."""
    await handled(app)
    while True:
        await _called_back(app.call_later, lambda: app.is_running)
        screen = app.screen
        await _called_back(screen.call_after_refresh, partial(_is_on_top, screen))
        await _resized(app)
        if not await handled(app) and _is_on_top(screen):
            return
