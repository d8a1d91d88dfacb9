"""Keeps a stack up with a station's newest samples, until the user moves about in it."""

import asyncio
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from textual.message import Message

from seisterm.core.time import HOUR, MINUTE, SECOND, Interval
from seisterm.core.trace import Trace
from seisterm.io.live.watch import Watch
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.live.analyses import LiveSetup
from seisterm.tui.live.plots import LivePlot
from seisterm.tui.terminal.link import Link
from seisterm.tui.traces.stack_screen import StackScreen
from seisterm.tui.widgets import navigation
from seisterm.tui.widgets.requests import guarded

_BYTES_A_CELL = 3.5  # Each second. At 80x24 that is 54 kbit/s.
_SHARE_OF_LINK = 0.75  # The rest is for answering keys.
_BURST = 1.5  # Seconds' worth of bytes that may go at once, so that a scroll does not hold up the next record.
_LONGEST_DEBT = 6.0  # Seconds. Keys may have sent much, and that must not stop the picture for long.
_LEAST_INTERVAL = 0.14  # Seconds between frames.
_HEARTBEAT = 1.0  # Seconds after which the latencies and the status are renewed, if no record comes.

_LENGTHS = (
    *(count * SECOND for count in (2, 5, 10, 20, 30)),
    *(count * MINUTE for count in (1, 2, 3, 5, 10, 20, 30)),
    *(count * HOUR for count in (1, 2, 6, 12, 24)),
)
_USUAL_STEP = 1.5 * SECOND  # By which the window moves.
_LONG_STEP = 1 / 8  # Of the window.
_LONGEST_STEP = 1 / 4  # Of the window.


class Pacing:
    """Spaces the frames out, so that they take no more than their share of the link to the terminal."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._counted = link.sent
        self._images_counted = link.images_sent
        self._paid_at = 0.0  # When all that was sent will have been within the allowance.
        self._drawn_at = 0.0

    def wait(self, now: float, cells: int) -> float:
        """Return the seconds until the next frame is due, on a screen of so many cells."""
        link = self._link
        capacity = _SHARE_OF_LINK * (link.rate or math.inf)
        allowance = min(_BYTES_A_CELL * max(cells, 1), capacity)
        of_images = link.images_sent - self._images_counted  # These go only over a link that has room for them.
        owed = (link.sent - self._counted - of_images) / allowance + of_images / capacity
        self._paid_at = min(max(self._paid_at, self._drawn_at) + owed, now + _LONGEST_DEBT)
        self._counted = link.sent
        self._images_counted = link.images_sent
        return max(self._paid_at - _BURST - now, self._drawn_at + _LEAST_INTERVAL - now, 0)

    def drawn(self, now: float) -> None:
        self._drawn_at = now


def _length_for(span: int) -> int:
    """Return the shortest length of window that holds the span, or else the longest."""
    return next((each for each in _LENGTHS if each >= span), _LENGTHS[-1])


def window_at(present: int, length: int, columns: int, in_long_steps: bool) -> Interval:
    """Return the window that holds the present. It moves by whole columns, so that the traces keep their shape.

    Between its moves, only their ends change.
    """
    column = length // columns
    wanted = max(_USUAL_STEP, length * _LONG_STEP) if in_long_steps else _USUAL_STEP
    wanted = min(wanted, length * _LONGEST_STEP)
    step = column * max(round(wanted / column), 1)
    end = -(-present // step) * step
    return end - column * columns, end


class ScrollingStack(StackScreen):
    """Scrolls with the samples. While it is paused, only a key brings in new ones, so the picture holds still."""

    plot: LivePlot

    class RecordArrived(Message):
        """Says that a record has come."""

    def __init__(self, title: str, station: Watch, setup: LiveSetup, link: Link) -> None:
        super().__init__(title, Workspace(), setup.view, LivePlot())
        self.station = station
        self.setup = setup
        self.is_paused = False
        self._pacing = Pacing(link)
        self._timer: asyncio.TimerHandle | None = None
        self._is_frame_wanted = False

    def on_mount(self) -> None:
        self.station.brought = self._note_record
        self._draw_when_due()

    def on_unmount(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self.station.brought == self._note_record:
            self.station.brought = lambda: None

    def _note_record(self) -> None:
        """Ask for a frame. This runs on the feed's thread."""
        if not self._is_frame_wanted and not self.is_paused:
            self._is_frame_wanted = True
            self.post_message(self.RecordArrived())

    def on_scrolling_stack_record_arrived(self, message: RecordArrived) -> None:
        message.stop()
        self._draw_when_due()

    @guarded
    def _draw_when_due(self) -> None:
        if self._timer:
            self._timer.cancel()
        wait = self._pacing.wait(time.monotonic(), self.app.size.area)
        # Textual's timer never fires if its delay has passed before it starts, and the picture would stop for good.
        self._timer = asyncio.get_running_loop().call_later(wait or _HEARTBEAT, self.call_next, self._draw_when_due)
        if wait or not self.is_current:
            return
        self._is_frame_wanted = False
        self._pacing.drawn(time.monotonic())
        if not self.is_paused and self.is_ready_for_more():
            self.take_samples()
        self.update()

    def is_ready_for_more(self) -> bool:
        return True

    def stacked(self, traces: list[Trace]) -> list[Trace]:
        """Return those of the station's traces that belong in the stack."""
        return traces

    def take_samples(self) -> None:
        traces = tuple(self.stacked(self.station.traces()))
        if traces != self.workspace.traces:
            self.workspace = Workspace(traces)

    def keep_up(self) -> None:
        """Move the window to the present, unless it is paused."""
        if self.is_paused or not self.workspace.traces:
            return
        length = self.setup.length
        present = min(self.station.present(self.view.focus, length // 2), self.workspace.end)
        window = window_at(present, length, self.plot.columns, self.setup.spectrum == "spectrogram")
        focused = self.view.focused(self.workspace)
        last_sample = focused.time_of(len(focused.samples) - 1) if focused else None
        self.view = navigation.settled(self.workspace, replace(self.view, zoom=window, cursor=last_sample))

    def set_view(self, view: View) -> None:
        if self.workspace.traces:
            self.is_paused |= (view.zoom, view.cursor) != (self.view.zoom, self.view.cursor)
            super().set_view(view)

    def go(self, move: Callable[..., View], *arguments: Any) -> None:
        if self.is_paused:
            self.view = replace(self.view, zoom=self.view.shown(self.workspace))
            self.take_samples()
        if self.workspace.traces:
            super().go(move, *arguments)

    def _scroll_with(self, length: int) -> None:
        self.setup.length = length
        self.is_paused = False
        self.take_samples()
        self.update()

    def action_zoom(self, factor: float) -> None:
        if self.is_paused:
            super().action_zoom(factor)
        else:
            self._scroll_with(navigation.next_length(_LENGTHS, self.setup.length, longer=factor > 1))

    def action_zoom_all(self) -> None:
        self.view = replace(self.view, gain=1.0)
        if self.is_paused:
            super().action_zoom_all()
        elif self.workspace.traces:
            self._scroll_with(_length_for(self.workspace.end - self.workspace.start))

    def action_pan(self, steps: int) -> None:
        """Pan, but not forwards while scrolling: there is nothing later than now."""
        if self.is_paused or steps < 0:
            super().action_pan(steps)

    def action_to_end(self) -> None:
        self._scroll_with(self.setup.length)

    def action_pause(self) -> None:
        if self.is_paused:
            self.action_to_end()
        else:
            self.is_paused = bool(self.workspace.traces)
            self.update()
