"""What a folder covers, channel by channel, and the span of it to open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.message import Message

from seisterm.core.text import brief, counted
from seisterm.core.time import duration, iso
from seisterm.io.archive.index import Coverage
from seisterm.io.assembly.in_memory import BYTES_A_SAMPLE
from seisterm.render.cells.canvas import MARKED, Canvas, Role, Span, shortened
from seisterm.render.cells.coverage_bar import LEGEND, draw_coverage
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.stack import draw_axis
from seisterm.render.time_axis import TimeAxis
from seisterm.results.requests import Request
from seisterm.runtime.memory import MIB
from seisterm.tui.archive.span_choice import SpanChoice
from seisterm.tui.frame.screens import Page
from seisterm.tui.widgets import navigation
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.keys import key, topic
from seisterm.tui.widgets.plot import Plot
from seisterm.tui.widgets.prose import Prose

_LABELS = 21
_FIRST_ROW = 2
_OTHER_ROWS = 4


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
    def _pitch(self) -> int:
        return 2 if 2 * len(self._choice.channels) <= self.size.height - _OTHER_ROWS else 1

    @property
    def rows_that_fit(self) -> int:
        return max((self.size.height - _OTHER_ROWS) // self._pitch, 1)

    @property
    def _bar_width(self) -> int:
        return max(self.size.width - _LABELS - 1, 1)

    @property
    def _axis(self) -> TimeAxis:
        return TimeAxis(self._choice.first, self._choice.last, None, "UTC")

    def _in_view(self) -> dict[int, int]:
        """The channels' numbers, by their rows in the picture."""
        count = len(self._choice.channels)
        fitting = self.rows_that_fit
        self._top = navigation.scrolled_to(self._row, self._top, fitting, count)
        numbers = range(self._top, min(self._top + fitting, count))
        return {_FIRST_ROW + (number - self._top) * self._pitch: number for number in numbers}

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
            canvas.put(0, y, f"{signs} {shortened(channel.id, _LABELS - 4)}", role)
            bar = canvas.part(_LABELS, y, width, 1)
            draw_coverage(bar, channel, choice.first, choice.last, Role.TRACE if is_chosen else Role.TRACE_OFF)
        below = max(in_view) + 1
        ends = choice.start, choice.start + choice.length - 1
        low, high = (min(max(axis.column(time, width), 0), width - 1) for time in ends)
        canvas.part(_LABELS + low, 1, high - low + 1, below - 1).roles[:] |= MARKED
        canvas.put(_LABELS + low, 1, "▼" * (high - low + 1), Role.MARK)
        draw_axis(axis, canvas.part(0, below, _LABELS + width, 1), _LABELS, date_at=1)

    def _time_at(self, x: int) -> int | None:
        return None if x < _LABELS else self._axis.middle_of(x - _LABELS, self._bar_width)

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
            key("choose", "enter", "Open the span", "open"),
            key("pan-left", "left,comma", "The span before", "move", "shift(-1)"),
            key("pan-right", "right,.", "The span after", "move", "shift(1)"),
            key("leap-left", "<", "Far back", action="leap(-1)"),
            key("leap-right", ">", "Far on", action="leap(1)"),
            key("to-start", "home", "Go to the start"),
            key("to-end", "end", "Go to the end"),
            key("zoom-in", "+", "A shorter span", "zoom", "resize(False)"),
            key("zoom-out", "-", "A longer span", "zoom", "resize(True)"),
            key("next-data", "g", "Go past the channel's next gap"),
        ),
        *topic(
            "Channels",
            key("check", "c", "Check the station's health over all the data", "check"),
            key("up", "up", "Previous channel", action="move(-1)"),
            key("down", "down", "Next channel", action="move(1)"),
            key("page-up", "pageup", "A page up", action="turn(-1)"),
            key("page-down", "pagedown", "A page down", action="turn(1)"),
            key("toggle", "space", "Select or deselect the channel", "select", "toggle_channel"),
            key("only", "i", "Select only this channel"),
            key("all", "a", "Select all channels"),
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
