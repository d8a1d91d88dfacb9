"""An archive's channels as bars over one time axis, with the span that is chosen."""

from dataclasses import dataclass

from textual import events
from textual.message import Message

from seisterm.render.cells.axis_row import draw_axis
from seisterm.render.cells.canvas import MARKED, Canvas, Role, shortened
from seisterm.render.cells.coverage_bar import LEGEND, draw_coverage
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.time_axis import TimeAxis
from seisterm.tui import navigation
from seisterm.tui.span_choice import SpanChoice
from seisterm.tui.widgets.plot import Plot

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
