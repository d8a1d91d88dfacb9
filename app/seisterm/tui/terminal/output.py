"""Keeps the terminal's picture up with Textual's, as fast as the link allows."""

import asyncio
import time
from collections.abc import Callable, Sequence

import numpy as np

from seisterm.render.cells.canvas import Canvas
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.pixels.enquiry import Enquiry, Graphics
from seisterm.render.pixels.palette import Palette
from seisterm.tui.terminal import painter
from seisterm.tui.terminal.link import QUERY, Link
from seisterm.tui.terminal.pixel_layer import PixelLayer, Placed, Plan
from seisterm.tui.terminal.screen_copy import Pens, PlacedPlot, ScreenCopy

_GLIMPSE_ROWS = 3
_GLIMPSE_INTERVAL = 0.25
_LAST_ANSWER = 3.0
_FOCUS_REPORTS = "\x1b[?1004"


class Output:
    def __init__(self, colours: int, glyphs: Glyphs, plots: Callable[[], Sequence[PlacedPlot]] = tuple) -> None:
        """Take in `plots` a function that returns those in view, from the back to the front."""
        self.glyphs = glyphs
        self.pens = Pens(colours)
        self.copy = ScreenCopy(self.pens)
        self.link = Link()
        self.enquiry: Enquiry | None = None
        self._plots = plots
        self._layer: PixelLayer | None = None
        self._write: Callable[[str], None] | None = None
        self._sent: Canvas | None = None
        self._clearing = ""  # It goes before the next frame.
        self._is_stale = False  # Whether the copy may differ from what has been sent.
        self._held = True
        self._timer: asyncio.Handle | None = None
        self._glimpsed_at = 0.0
        self._reports_focus = False

    @property
    def is_up_to_date(self) -> bool:
        return self._sent is not None and not self._is_stale

    def connect(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._send("")  # The answer gives the link's round trip.
        self._report_focus(self._layer is not None and self._layer.graphics.is_forgetful)
        self.redraw()

    def disconnect(self) -> None:
        if self._write:
            self._report_focus(False)
            self._forget_screen()
            # The Linux console has no second screen to go back to.
            self._write(f"{self._clearing}\x1b[0m\x1b[2J\x1b[H")
            self._clearing = ""
        self._write = None

    def take(self, output: str) -> None:
        """Add what Textual has written to the copy of the screen, and send it when the link allows."""
        self.copy.feed(output)
        self.copy.colour_plots(self._plots())
        self._is_stale = True
        self._paint()

    def resize(self, width: int, height: int) -> None:
        if (height, width) != self.copy.picture.codes.shape:
            self.copy.resize(width, height)
            self._forget_screen()
        if self.enquiry:
            self._ask(self.enquiry.resized())

    def redraw(self) -> None:
        self._forget_screen()
        self._paint_in(0)

    def use_glyphs(self, glyphs: Glyphs) -> None:
        self.glyphs = glyphs
        self._is_stale = True

    def use_pixels(self, graphics: Graphics | None, palette: Palette) -> None:
        layer = self._layer
        if layer and layer.graphics == graphics and layer.palette is palette:
            return
        if layer:
            self._forget_screen()
        self._layer = graphics and PixelLayer(graphics, palette)
        self._is_stale = True
        self._report_focus(graphics is not None and graphics.is_forgetful)

    def focused(self) -> None:
        """Send the pixels again, since the terminal's window has come to the front and may have lost them."""
        if self._layer:
            self._layer.distrust()
            self._is_stale = True
            self._paint_in(0)

    def hold(self) -> None:
        """Send nothing until `release`, so that a dialog's half-built states cost no bytes."""
        self._held = True

    def release(self) -> None:
        self._held = False
        self._paint()

    def answered(self, now: float) -> None:
        """Note the terminal's answer to a query, by which the link may be free sooner than was thought."""
        self.link.answered(now)
        if self._timer:
            self._paint_in(0)

    def hear(self, answer: str, now: float) -> None:
        """Pass on what the terminal has said of its pictures, and ask what follows from it."""
        if self.enquiry:
            self._ask(self.enquiry.hear(answer, now))

    async def drain(self) -> None:
        """Wait for the answers that are still on their way, which would otherwise be typed into the shell."""
        deadline = time.monotonic() + _LAST_ANSWER
        while self._awaits_answer() and self.link.round_trip is not None and time.monotonic() < deadline:
            await asyncio.sleep(0.02)

    def picture(self) -> Canvas:
        """Return the screen in the characters that the terminal has."""
        picture = self.copy.picture.copy()
        picture.mend_wide_characters()
        self.glyphs.restrict(picture)
        return picture

    def pictures(self) -> list[Placed]:
        """Return the pixels of the plots in view, from the back to the front."""
        return [Placed(plot.picture, plot.x, plot.y, plot.visible) for plot in self._plots() if plot.picture]

    def _report_focus(self, is_wanted: bool) -> None:
        if self._write and is_wanted != self._reports_focus:
            self._write(_FOCUS_REPORTS + ("h" if is_wanted else "l"))
            self._reports_focus = is_wanted

    def _awaits_answer(self) -> bool:
        return bool(self.link.unanswered or (self.enquiry and self.enquiry.unanswered))

    def _ask(self, questions: str) -> None:
        """Send the questions, and then the first row again, in case the terminal prints them."""
        if not (questions and self._write):
            return
        self._write(f"\x1b[H{questions}")
        if self._sent is not None:
            first_row = self._sent.row(0)
            self._write(painter.difference(None, first_row, self.pens))

    def _forget_screen(self) -> None:
        if self._layer and self._sent is not None:
            self._clearing += self._layer.clear()
        self._sent = None

    def _paint_in(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None if self._held else asyncio.get_running_loop().call_later(seconds, self._paint)

    def _paint(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if self._held or not self._write or self.is_up_to_date:
            return
        now = time.monotonic()
        picture = self.picture()
        plan = self._plan_pixels(picture, now)
        text = painter.difference(self._sent, picture, self.pens)
        size = len(text.encode()) + (plan.size if plan else 0)
        wait = self.link.wait(size, now) if size else 0
        if wait:
            self._glimpse(picture, now)
            self._paint_in(wait)
            return
        if size:
            self._send_frame(text, plan, now)
            self._sent = picture
        self._is_stale = False
        if plan and plan.more_in is not None:
            self._is_stale = True
            self._paint_in(max(plan.more_in, self.link.blind_pause(plan.size)))

    def _plan_pixels(self, picture: Canvas, now: float) -> Plan | None:
        """Plan the frame's pixels, and empty the picture's cells in which they will show."""
        if self._layer is None or not picture.codes.size:
            return None
        free = self.pens.are_pictured.take(picture.roles)
        showing = np.zeros_like(free) if self._sent is None else self._sent.codes == painter.UNDER_PIXELS
        plan = self._layer.plan(self.pictures(), free, showing, self.link, now)
        picture.codes[plan.showing] = painter.UNDER_PIXELS
        if self._sent is not None:  # Writing to such a cell would take its pixels away.
            picture.roles[plan.showing & showing] = self._sent.roles[plan.showing & showing]
        return plan

    def _send_frame(self, text: str, plan: Plan | None, now: float) -> None:
        images = self._layer.carry_out(plan) if self._layer and plan else ""
        self.link.images_sent += len(images)
        if text and self.enquiry and not self.enquiry.has_begun:
            # The frame does not wait for the answer. The question goes first, or a slow link would make that late.
            text = self.enquiry.begin(now) + text
        self._send(self._clearing + text + images)
        self._clearing = ""

    def _glimpse(self, picture: Canvas, now: float) -> None:
        """Send the time axis and the status row of a frame that is held back, to show where a held key has got to."""
        if self._sent is None or now < self._glimpsed_at + _GLIMPSE_INTERVAL or self.link.wait(0, now):
            return
        is_text = (self._sent.codes != painter.UNDER_PIXELS) & (picture.codes != painter.UNDER_PIXELS)
        is_text[:-_GLIMPSE_ROWS] = False
        glimpse = self._sent.copy()
        glimpse.codes[is_text] = picture.codes[is_text]
        glimpse.roles[is_text] = picture.roles[is_text]
        if text := painter.difference(self._sent, glimpse, self.pens):
            self._send(text)
        self._sent = glimpse
        self._glimpsed_at = now

    def _send(self, text: str) -> None:
        if self._write:
            asks = self.link.sending(len(text.encode()), time.monotonic())
            self._write(text + QUERY if asks else text)
