"""Joins the workbench to the terminal through Textual."""

import asyncio
import threading
from collections.abc import Iterable
from concurrent import futures
from contextlib import suppress
from importlib import import_module

from rich.segment import Segment
from textual import events
from textual.app import App
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.timer import Timer
from textual.widget import Widget

from seisterm.plot.canvas import Canvas
from seisterm.plot.themes import Theme
from seisterm.tui.workbench import Workbench

# A command this quick is waited for, so that the next key sees its result and no progress bar flashes.
_BRIEF_WAIT = 0.08
_PROGRESS_INTERVAL = 0.3


class Picture(Widget):
    """Shows a canvas through the Line API, repainting only the rows that changed."""

    ALLOW_SELECT = False
    canvas = Canvas.blank(0, 0)
    palette: Theme | None = None

    def show(self, canvas: Canvas, palette: Theme) -> None:
        before, self.canvas = self.canvas, canvas
        if before.codes.shape != canvas.codes.shape or palette is not self.palette:
            self.palette = palette
            self.refresh()
            return
        changed = ((before.codes != canvas.codes) | (before.roles != canvas.roles)).any(axis=1).nonzero()[0]
        if len(changed):
            self.refresh(*(Region(0, int(y), canvas.width, 1) for y in changed))

    def render_line(self, y: int) -> Strip:
        if self.palette is None or y >= self.canvas.height:
            return Strip.blank(self.size.width)
        styles = self.palette.styles
        return Strip([Segment(text, styles[role]) for text, role in self.canvas.runs(y)], self.canvas.width)


class JobEnded(Message):
    pass


class SeistermApp(App[None], inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    CSS = "Screen { overflow: hidden; } Picture { width: 100%; height: 100%; }"

    def __init__(self, bench: Workbench) -> None:
        super().__init__(ansi_color=True)
        self.bench = bench
        self.picture = Picture()
        self._progress_timer: Timer | None = None

    def compose(self) -> Iterable[Widget]:
        yield self.picture

    def on_mount(self) -> None:
        self.bench.wake = self._wake
        self.bench.size = self.size
        self._catch_up()
        # SciPy takes over a second to import; by the first filter it is there.
        self.set_timer(0.5, lambda: threading.Thread(target=import_module, args=("scipy.signal",), daemon=True).start())

    def _wake(self) -> None:
        with suppress(RuntimeError):  # The app has closed.
            self.post_message(JobEnded())

    def on_job_ended(self) -> None:
        self._catch_up()

    def on_resize(self, event: events.Resize) -> None:
        self.bench.size = event.size
        self._catch_up()

    async def on_event(self, event: events.Event) -> None:
        if not isinstance(event, events.InputEvent | events.Paste):
            await super().on_event(event)
            return
        bench, job = self.bench, self.bench.job
        screen = bench.screens[-1]
        if isinstance(event, events.Key):
            bench.press(
                event.character if event.is_printable and event.character and event.key != "space" else event.key
            )
        elif isinstance(event, events.Paste):
            bench.guarded(lambda: screen.paste(event.text))
        elif isinstance(event, events.MouseDown):
            bench.guarded(lambda: screen.click(event.screen_x, event.screen_y))
        elif isinstance(event, events.MouseScrollDown | events.MouseScrollUp):
            bench.guarded(lambda: screen.scroll(isinstance(event, events.MouseScrollDown)))
        else:
            return
        if bench.job and bench.job is not job:
            await asyncio.to_thread(futures.wait, [bench.job.future], _BRIEF_WAIT)
        self._catch_up()

    def _catch_up(self) -> None:
        bench = self.bench
        bench.collect()
        if bench.finished:
            self.exit()
            return
        self.picture.show(bench.draw(), bench.theme)
        if self._progress_timer:
            self._progress_timer.stop()
        self._progress_timer = self.set_timer(_PROGRESS_INTERVAL, self._catch_up) if bench.job else None
