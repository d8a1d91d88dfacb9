"""Keeps the terminal's picture up with Textual's, as fast as the link allows."""

import asyncio
import time
from collections.abc import Callable

from seisterm.render.cells.canvas import Canvas
from seisterm.render.cells.glyphs import Glyphs
from seisterm.tui.terminal import painter
from seisterm.tui.terminal.link import QUERY, Link
from seisterm.tui.terminal.pens import Pens
from seisterm.tui.terminal.screen_copy import ScreenCopy

_GLIMPSE_ROWS = 3
_GLIMPSE_INTERVAL = 0.25
_LAST_ANSWER = 3.0


class Output:
    def __init__(self, colours: int, glyphs: Glyphs) -> None:
        self.glyphs = glyphs
        self.pens = Pens(colours)
        self.copy = ScreenCopy(self.pens)
        self.link = Link()
        self._write: Callable[[str], None] | None = None
        self._sent: Canvas | None = None
        self._is_stale = False  # Whether the copy may differ from what has been sent.
        self._held = True
        self._timer: asyncio.Handle | None = None
        self._glimpsed_at = 0.0

    def connect(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._send("")  # The answer gives the link's round trip.
        self.redraw()

    def disconnect(self) -> None:
        if self._write:
            self._write("\x1b[0m\x1b[2J\x1b[H")  # The Linux console has no second screen to go back to.
        self._write = None

    def take(self, output: str) -> None:
        """What Textual has written."""
        self.copy.feed(output)
        self._is_stale = True
        self._paint()

    def resize(self, width: int, height: int) -> None:
        if (height, width) != self.copy.picture.codes.shape:
            self.copy.resize(width, height)
            self._sent = None

    def redraw(self) -> None:
        self._sent = None
        self._paint_in(0)

    def use_glyphs(self, glyphs: Glyphs) -> None:
        self.glyphs = glyphs
        self._is_stale = True

    def hold(self) -> None:
        """Nothing is sent until `release`, so that a dialog's half-built states cost no bytes."""
        self._held = True

    def release(self) -> None:
        self._held = False
        self._paint()

    def answered(self, now: float) -> None:
        """The terminal has answered a query, so the link may be free sooner than was thought."""
        self.link.answered(now)
        if self._timer:
            self._paint_in(0)

    async def drain(self) -> None:
        """Before the shell gets the terminal: an answer that is still on its way would be typed into it."""
        deadline = time.monotonic() + _LAST_ANSWER
        while self.link.unanswered and self.link.round_trip is not None and time.monotonic() < deadline:
            await asyncio.sleep(0.02)

    def picture(self) -> Canvas:
        """In the terminal's own characters."""
        picture = self.copy.picture.copy()
        picture.mend_wide_characters()
        self.glyphs.restrict(picture)
        return picture

    def _paint_in(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None if self._held else asyncio.get_running_loop().call_later(seconds, self._paint)

    def _paint(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if self._held or not self._write or not (self._is_stale or self._sent is None):
            return
        picture = self.picture()
        text = painter.difference(self._sent, picture, self.pens)
        self._is_stale = bool(text)
        if not text:
            return
        now = time.monotonic()
        if wait := self.link.wait(len(text.encode()), now):
            self._glimpse(picture, now)
            self._paint_in(wait)
        else:
            self._send(text)
            self._sent = picture
            self._is_stale = False

    def _glimpse(self, picture: Canvas, now: float) -> None:
        """While a frame is held back, the time axis and the status row show where a held key has got to."""
        if self._sent is None or now < self._glimpsed_at + _GLIMPSE_INTERVAL or self.link.wait(0, now):
            return
        top = picture.height - _GLIMPSE_ROWS
        glimpse = self._sent.copy()
        glimpse.part(0, top).paste(picture.part(0, top))
        if text := painter.difference(self._sent, glimpse, self.pens):
            self._send(text)
        self._sent = glimpse
        self._glimpsed_at = now

    def _send(self, text: str) -> None:
        if self._write:
            asks = self.link.sending(len(text.encode()), time.monotonic())
            self._write(text + QUERY if asks else text)
