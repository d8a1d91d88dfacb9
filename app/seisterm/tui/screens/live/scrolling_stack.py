"""A stack that keeps up with a station's newest samples, until the user moves about in it."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from textual.message import Message

from seisterm.io.live.watch import Watch
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui import navigation
from seisterm.tui.live import scrolling
from seisterm.tui.live.pacing import Pacing
from seisterm.tui.live.setup import Setup
from seisterm.tui.messages import guarded
from seisterm.tui.screens.stack import StackScreen
from seisterm.tui.terminal.link import Link
from seisterm.tui.widgets.live_plots import LivePlot

_HEARTBEAT = 1.0  # Seconds after which the latencies and the status are renewed, if no record comes.


class ScrollingStack(StackScreen):
    """While it is paused, only a key brings in new samples, so that the picture holds still."""

    plot: LivePlot

    class Brought(Message):
        """A record has come."""

    def __init__(self, title: str, station: Watch, setup: Setup, link: Link) -> None:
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
        """On the feed's thread."""
        if not self._is_frame_wanted and not self.is_paused:
            self._is_frame_wanted = True
            self.post_message(self.Brought())

    def on_scrolling_stack_brought(self, message: Brought) -> None:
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
            self._take_samples()
        self.update()

    def is_ready_for_more(self) -> bool:
        return True

    def _take_samples(self) -> None:
        traces = tuple(self.station.traces())
        if traces != self.workspace.traces:
            self.workspace = Workspace(traces)

    def keep_up(self) -> None:
        """Moves the window to the present."""
        if self.is_paused or not self.workspace.traces:
            return
        length = self.setup.length
        present = min(self.station.present(self.view.focus, length // 2), self.workspace.end)
        window = scrolling.window_at(present, length, self.plot.columns, self.setup.spectrum == "spectrogram")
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
            self._take_samples()
        if self.workspace.traces:
            super().go(move, *arguments)

    def _scroll_with(self, length: int) -> None:
        self.setup.length = length
        self.is_paused = False
        self._take_samples()
        self.update()

    def action_zoom(self, factor: float) -> None:
        if self.is_paused:
            super().action_zoom(factor)
        else:
            self._scroll_with(scrolling.other_length(self.setup.length, is_longer=factor > 1))

    def action_zoom_all(self) -> None:
        self.view = replace(self.view, gain=1.0)
        if self.is_paused:
            super().action_zoom_all()
        elif self.workspace.traces:
            self._scroll_with(scrolling.length_for(self.workspace.end - self.workspace.start))

    def action_pan(self, steps: int) -> None:
        """There is nothing later than now."""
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
