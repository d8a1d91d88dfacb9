"""Shows what an archive covers, channel by channel, and lets the user choose the span of it to open."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.message import Message

from seisterm.core.errors import SeistermError
from seisterm.core.text import brief, counted
from seisterm.core.time import DAY, HOUR, MINUTE, SECOND, duration, iso
from seisterm.io.archive.index import Coverage, Index, extent_of
from seisterm.io.archive.selection import Selection
from seisterm.io.assembly.in_memory import BYTES_A_SAMPLE
from seisterm.io.options import ReadOptions
from seisterm.render.cells.canvas import MARKED, Canvas, Role, Span, shortened
from seisterm.render.cells.coverage_bar import LEGEND, draw_coverage, time_covered
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.stack import draw_axis
from seisterm.render.time_axis import TimeAxis
from seisterm.results.requests import Request
from seisterm.runtime.memory import MIB
from seisterm.tui.frame.screens import Page
from seisterm.tui.widgets import navigation
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.base import Plot, Prose
from seisterm.tui.widgets.keys import key, topic

_LENGTHS = (MINUTE, 10 * MINUTE, HOUR, 2 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 5 * DAY, 10 * DAY, 30 * DAY)
_COMFORTABLE = 10_000_000  # Samples in the span first offered.
_LABEL_WIDTH = 21
_FIRST_ROW = 2
_OTHER_ROWS = 4


@dataclass(frozen=True, eq=False)
class SpanChoice:
    """Holds the span and the channels of an archive that are chosen on the timeline."""

    paths: Sequence[Path]
    options: ReadOptions
    channels: Sequence[Coverage]
    file_count: int
    first: int  # Where the archive begins and ends, in nanoseconds as all times here.
    last: int
    chosen: frozenset[str]  # The ids of the channels.
    start: int
    length: int

    @classmethod
    def offered(cls, paths: Sequence[Path], options: ReadOptions, index: Index) -> Self:
        channels = index.channels
        if not channels:
            raise SeistermError("these files hold no samples")
        first, last = extent_of(channels)
        selection = Selection.of(options, index.pieces)
        chosen = frozenset(channel.id for channel in channels if selection.names(channel.id))
        rate = sum(channel.rate for channel in channels if channel.id in chosen)
        length = max((each for each in _LENGTHS if each * rate / SECOND <= _COMFORTABLE), default=MINUTE)
        length = min(length, next((each for each in _LENGTHS if each >= last - first), DAY))
        start = max(selection.start, first // length * length)
        if options.start and options.end:
            start = selection.start
            length = min(selection.end - selection.start, _LENGTHS[-1])
        return cls(paths, options, channels, len(index.files), first, last, chosen, start, length)

    @property
    def ids(self) -> frozenset[str]:
        return frozenset(channel.id for channel in self.channels)

    @property
    def samples(self) -> float:
        edges = np.array([self.start, self.start + self.length])
        return sum(time_covered(c.runs, edges)[0] * c.rate / SECOND for c in self.channels if c.id in self.chosen)

    def at(self, time: int) -> Self:
        """Return the choice with the span of the same length that holds this time."""
        return replace(self, start=min(max(time, self.first), self.last - 1) // self.length * self.length)

    def moved(self, spans: int) -> Self:
        return self.at(self.start + spans * self.length)

    def leapt(self, eighths: int) -> Self:
        return self.at(self.start + eighths * max((self.last - self.first) // 8, self.length))

    def resized(self, longer: bool) -> Self:
        return replace(self, length=navigation.next_length(_LENGTHS, self.length, longer)).at(self.start)

    def past_gap(self, channel: Coverage) -> Self:
        starts = channel.runs[:, 0]
        later = starts[starts >= self.start + self.length]
        return self.at(int(later[0] if len(later) else starts[0]))

    def read_options(self) -> ReadOptions:
        if not self.chosen:
            raise SeistermError("no channel is selected; space selects one")
        patterns = None
        if self.chosen != self.ids:
            patterns = ",".join(glob.escape(name).replace(",", "?") for name in sorted(self.chosen))
        return replace(self.options, channels=patterns, start=iso(self.start), end=iso(self.start + self.length))


class CoveragePlot(Plot):
    @dataclass
    class Pointed(Message):
        row: int | None
        moment: int | None  # None on a channel's label.

    def __init__(self, choice: SpanChoice) -> None:
        super().__init__()
        self._choice = choice
        self._row = 0
        self._top = 0

    def show(self, choice: SpanChoice, row: int) -> None:
        self._choice = choice
        self._row = row
        self.redraw()

    @property
    def _row_pitch(self) -> int:
        return 2 if 2 * len(self._choice.channels) <= self.size.height - _OTHER_ROWS else 1

    @property
    def rows_that_fit(self) -> int:
        return max((self.size.height - _OTHER_ROWS) // self._row_pitch, 1)

    @property
    def _bar_width(self) -> int:
        return max(self.size.width - _LABEL_WIDTH - 1, 1)

    @property
    def _axis(self) -> TimeAxis:
        return TimeAxis(self._choice.first, self._choice.last, None, "UTC")

    def _in_view(self) -> dict[int, int]:
        """Return the numbers of the channels in view, by their rows in the picture."""
        count = len(self._choice.channels)
        fitting = self.rows_that_fit
        self._top = navigation.scrolled_to(self._row, self._top, fitting, count)
        numbers = range(self._top, min(self._top + fitting, count))
        return {_FIRST_ROW + (number - self._top) * self._row_pitch: number for number in numbers}

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        choice = self._choice
        width = self._bar_width
        axis = self._axis
        in_view = self._in_view()
        canvas.put_spans(1, 0, LEGEND)
        if len(in_view) < len(choice.channels):
            canvas.put_right(0, f"{self._top + 1}–{self._top + len(in_view)} of {len(choice.channels)}", Role.DIM)
        for y, number in in_view.items():
            channel = choice.channels[number]
            is_chosen = channel.id in choice.chosen
            signs = ("›" if number == self._row else " ") + ("●" if is_chosen else "○")
            role = Role.ACCENT if number == self._row else Role.TEXT
            canvas.put(0, y, f"{signs} {shortened(channel.id, _LABEL_WIDTH - 4)}", role)
            bar = canvas.part(_LABEL_WIDTH, y, width, 1)
            draw_coverage(bar, channel, choice.first, choice.last, Role.TRACE if is_chosen else Role.TRACE_OFF)
        below = max(in_view) + 1
        ends = choice.start, choice.start + choice.length - 1
        low, high = (min(max(axis.column(time, width), 0), width - 1) for time in ends)
        canvas.part(_LABEL_WIDTH + low, 1, high - low + 1, below - 1).roles[:] |= MARKED
        canvas.put(_LABEL_WIDTH + low, 1, "▼" * (high - low + 1), Role.MARK)
        draw_axis(axis, canvas.part(0, below, _LABEL_WIDTH + width, 1), _LABEL_WIDTH, date_at=1)

    def _time_at(self, x: int) -> int | None:
        return None if x < _LABEL_WIDTH else self._axis.middle_of(x - _LABEL_WIDTH, self._bar_width)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self.post_message(self.Pointed(self._in_view().get(event.y), self._time_at(event.x)))

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button:
            self.post_message(self.Pointed(None, self._time_at(event.x)))


@dataclass
class OpenSpan(Request):
    """Open the chosen span of the archive."""

    choice: SpanChoice


@dataclass
class CheckArchive(Request):
    """Check the health of the whole archive."""

    choice: SpanChoice


class TimelineScreen(Page[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *topic(
            "The span",
            key("choose", "Open the span", "open"),
            key("pan-left", "The span before", "move", "shift(-1)"),
            key("pan-right", "The span after", "move", "shift(1)"),
            key("cursor-left", "The span before", action="shift(-1)"),
            key("cursor-right", "The span after", action="shift(1)"),
            key("leap-left", "Far back", action="leap(-1)"),
            key("leap-right", "Far on", action="leap(1)"),
            key("to-start", "Go to the start"),
            key("to-end", "Go to the end"),
            key("zoom-in", "A shorter span", "zoom", "resize(False)"),
            key("zoom-out", "A longer span", "zoom", "resize(True)"),
            key("next-data", "Go past the channel's next gap"),
        ),
        *topic(
            "Channels",
            key("check", "Check the station's health over all the data", "check"),
            key("up", "Previous channel", action="move(-1)"),
            key("down", "Next channel", action="move(1)"),
            key("page-up", "A page up", action="turn(-1)"),
            key("page-down", "A page down", action="turn(1)"),
            key("toggle", "Select or deselect the channel", "select", "toggle_channel"),
            key("only", "Select only this channel"),
            key("all", "Select all channels"),
        ),
    ]

    def __init__(self, choice: SpanChoice) -> None:
        super().__init__("Timeline")
        self._choice = choice
        self._row = 0
        self._title_bar = TitleBar()
        self._plot = CoveragePlot(choice)
        self._facts = Prose(classes="margined")

    def compose_body(self) -> ComposeResult:
        yield self._title_bar
        yield self._plot
        yield self._facts

    @property
    def _channel(self) -> Coverage:
        return self._choice.channels[self._row]

    def show(self) -> None:
        choice = self._choice
        channel = self._channel
        whole = choice.last - choice.first
        place = choice.paths[0].name or choice.paths[0]
        self._title_bar.show_title(f"Timeline: {place}", f"{counted(choice.file_count, 'file')}, {duration(whole)}")
        self._plot.show(choice, self._row)
        facts = f"{brief(channel.rate, 7)} Hz, {channel.covered / whole:.2%} covered, "
        facts += f"{counted(len(channel.runs) - 1, 'gap')}, {counted(len(channel.overlaps), 'overlap')}"
        self._facts.show([[(channel.id, Role.ACCENT), (f"  {facts}", Role.TEXT)]])

    def readout(self) -> Sequence[Span]:
        choice = self._choice
        size = f"  {duration(choice.length)} of {counted(len(choice.chosen), 'channel')}, "
        size += f"{choice.samples * BYTES_A_SAMPLE / MIB:,.0f} MiB"
        return [(iso(choice.start)[:16].replace("T", " "), Role.STRONG), (size, Role.TEXT)]

    def _choose(self, choice: SpanChoice) -> None:
        self._choice = choice
        self.update()

    def on_coverage_plot_pointed(self, event: CoveragePlot.Pointed) -> None:
        if event.row is not None:
            self._row = event.row
        if event.moment is not None:
            self._choose(self._choice.at(event.moment))
        elif event.row is not None:
            self.action_toggle_channel()

    def on_mouse_scroll_up(self) -> None:
        self.action_resize(False)

    def on_mouse_scroll_down(self) -> None:
        self.action_resize(True)

    def action_choose(self) -> None:
        self.ask(OpenSpan(self._choice))

    def action_check(self) -> None:
        self.ask(CheckArchive(self._choice))

    def action_shift(self, spans: int) -> None:
        self._choose(self._choice.moved(spans))

    def action_leap(self, eighths: int) -> None:
        self._choose(self._choice.leapt(eighths))

    def action_to_start(self) -> None:
        self._choose(self._choice.at(self._choice.first))

    def action_to_end(self) -> None:
        self._choose(self._choice.at(self._choice.last))

    def action_resize(self, longer: bool) -> None:
        self._choose(self._choice.resized(longer))

    def action_next_data(self) -> None:
        self._choose(self._choice.past_gap(self._channel))

    def action_move(self, rows: int) -> None:
        self._row = max(min(self._row + rows, len(self._choice.channels) - 1), 0)
        self.update()

    def action_turn(self, pages: int) -> None:
        self.action_move(pages * self._plot.rows_that_fit)

    def action_toggle_channel(self) -> None:
        self._choose(replace(self._choice, chosen=self._choice.chosen ^ {self._channel.id}))

    def action_only(self) -> None:
        self._choose(replace(self._choice, chosen=frozenset({self._channel.id})))

    def action_all(self) -> None:
        self._choose(replace(self._choice, chosen=self._choice.ids))
