"""Shows a helicorder, with a cursor from which to go to the traces."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.message import Message

from seisterm.core.text import brief
from seisterm.core.time import DAY, SECOND, date_and_clock, iso
from seisterm.language.statements import spell, without_output
from seisterm.render.cells.canvas import Canvas, Role, Span
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.helicorder import Drum
from seisterm.render.pixels.helicorder import PixelDrum
from seisterm.render.pixels.picture import CellSize, Picture
from seisterm.results.analysis import ShownAnalysis
from seisterm.results.helicorder import ROW_LENGTHS, Helicorder
from seisterm.session.history import State
from seisterm.session.view import LEAST_GAIN, MOST_GAIN
from seisterm.tui.results.frame import ResultPage
from seisterm.tui.results.way_to_traces import script_to
from seisterm.tui.widgets import navigation, requests
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.base import Plot
from seisterm.tui.widgets.keys import key, topic
from seisterm.tui.widgets.requests import guarded

_OTHER_ROWS = 7  # The title, the headline, the basis, a warning, the axis, the status and the keys.
_MOST_ROWS = 300
_COLUMNS_AROUND = 3  # To each side of the cursor, in the window that enter opens.


class DrumPlot(Plot):
    @dataclass
    class Pointed(Message):
        moment: int

    def __init__(self) -> None:
        super().__init__()
        self._drum: Drum | None = None
        self._fine: PixelDrum | None = None
        self._gain = 1.0
        self._cursor = 0
        self._top = 0

    def show(self, drum: Drum, gain: float, cursor: int) -> None:
        self._drum = drum
        self._gain = gain
        self._cursor = cursor
        self.redraw()

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        if drum := self._drum:
            fitting = (canvas.height - 1) // drum.lines_a_row(canvas.height)
            self._top = navigation.scrolled_to(drum.folded.place_of(self._cursor)[0], self._top, fitting, drum.rows)
            drum.draw(canvas, self._top, self._gain, self._cursor)

    def draw_pixels(self, canvas: Canvas, cell: CellSize) -> Picture | None:
        if self._drum is None:
            return None
        if self._fine is None or self._fine.drum is not self._drum or self._fine.cell != cell:
            self._fine = PixelDrum(self._drum, cell)
        return self._fine.picture(canvas, self._top, self._gain, self._cursor)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if drum := self._drum:
            row = min(self._top + event.y // drum.lines_a_row(self.size.height), drum.rows - 1)
            column = min(max(event.x - drum.margin, 0), drum.columns - 1)
            self.post_message(self.Pointed(drum.folded.time_at(row, column * drum.glyphs.across)))


class DayplotScreen(ResultPage):
    BINDINGS: ClassVar[list[BindingType]] = [
        *topic(
            "Look",
            key("choose", "Go there in the traces", "go there"),
            key("cursor-left", "Cursor left", action="move(0, -1)"),
            key("cursor-right", "Cursor right", action="move(0, 1)"),
            key("pan-left", "Cursor left", action="move(0, -1)"),
            key("pan-right", "Cursor right", action="move(0, 1)"),
            key("leap-left", "Cursor far left", action="move(0, -8)"),
            key("leap-right", "Cursor far right", action="move(0, 8)"),
            key("focus-up", "A row up", action="move(-1, 0)"),
            key("focus-down", "A row down", action="move(1, 0)"),
            key("peak", "Go to the largest swing", "peak"),
            key("zoom-in", "Shorter rows", "rows", "resize(False)"),
            key("zoom-out", "Longer rows", "rows", "resize(True)"),
            key("more-gain", "Double the gain", "gain", "gain(2)"),
            key("less-gain", "Halve the gain", "gain", "gain(0.5)"),
            key("previous-span", "The day before", "day", "turn(False)"),
            key("next-span", "The day after", "day", "turn(True)"),
        ),
    ]

    def __init__(self, state: State) -> None:
        super().__init__("Day plot")
        self._plot = DrumPlot()
        self._gain = 1.0
        self._length: int | None = None  # Of a row, once a key has chosen it.
        self._drawn: tuple[object, Drum] | None = None
        self._adopt(state)
        on_axis = state.workspace.find(state.workspace.letter_of(self._helicorder.trace))
        self._cursor = self._within(on_axis.time_map.true_time(state.view.cursor or 0))

    def _adopt(self, state: State) -> None:
        assert state.shown and isinstance(state.shown.analysis, Helicorder)
        self._state = state
        self._shown: ShownAnalysis = state.shown
        self._helicorder = state.shown.analysis

    def _within(self, time: int) -> int:
        return min(max(time, self._helicorder.start), self._helicorder.end - 1)

    @property
    def report(self) -> Helicorder:
        return self._helicorder

    @property
    def line(self) -> str:
        return self._shown.line

    @property
    def headline(self) -> Sequence[str]:
        return self._helicorder.headline

    def compose_result(self) -> ComposeResult:
        yield self._plot

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return action != "whole" and super().check_action(action, parameters)

    def holds_for(self, state: State, traces_changed: bool) -> bool:
        return state.shown is not None and isinstance(state.shown.analysis, Helicorder)

    def follow(self, state: State) -> None:
        if state.shown and state.shown.analysis is not self._helicorder:
            earlier = self._helicorder
            self._adopt(state)
            self._cursor = self._within(self._cursor + (self._helicorder.start // DAY - earlier.start // DAY) * DAY)
            is_too_long = self._length and self._helicorder.row_count(self._length) > _MOST_ROWS
            if is_too_long or self._helicorder.row_length != earlier.row_length:
                self._length = None
            self.update()

    @property
    def _drum(self) -> Drum:
        length = self._length or self._helicorder.length_for(self.app.size.height - _OTHER_ROWS)
        settings = self._helicorder, length, self.app.size.width, appearance_of(self).glyphs
        if self._drawn is None or self._drawn[0] != settings:
            self._drawn = settings, Drum.of(*settings)
        return self._drawn[1]

    def show_result(self) -> None:
        drum = self._drum
        helicorder = self._helicorder
        self.title_bar.show_title(helicorder.title, helicorder.spacing_words(drum.folded.spacing / self._gain))
        self._plot.show(drum, self._gain, self._cursor)

    def readout(self) -> Sequence[Span]:
        drum = self._drum
        row, column = drum.folded.place_of(self._cursor)
        first = column // drum.glyphs.across * drum.glyphs.across
        cell = np.s_[row, first : first + drum.glyphs.across]
        swing = float(np.fmax.reduce(drum.folded.highs[cell]) - np.fmin.reduce(drum.folded.lows[cell]))
        is_dated = self._helicorder.trace.dated
        time = date_and_clock(self._cursor) if is_dated else f"{self._cursor / SECOND:.1f} s"
        words = "no samples" if np.isnan(swing) else f"p-p {brief(swing, 3)} {self._helicorder.unit}"
        return [(time, Role.STRONG), (f"  {words}", Role.TEXT)]

    def _go(self, time: int) -> None:
        self._cursor = self._within(time)
        self.update()

    @guarded
    def on_drum_plot_pointed(self, event: DrumPlot.Pointed) -> None:
        self._go(event.moment)

    def action_move(self, rows: int, columns: int) -> None:
        length = self._drum.folded.length
        time = self._cursor + rows * length + columns * -(-length // self._drum.columns)
        if columns or time == self._within(time):
            self._go(time)

    def action_peak(self) -> None:
        values = self._helicorder.columns
        folded = self._drum.folded
        row, column = np.unravel_index(np.nan_to_num(np.fmax(folded.highs, -folded.lows)).argmax(), folded.lows.shape)
        middle = folded.time_at(int(row), int(column))
        reach = folded.length // folded.lows.shape[1]
        low, high = np.searchsorted(self._helicorder.edges, [middle - reach, middle + reach])
        near = slice(max(low - 1, 0), max(high, 1))
        best = near.start + int(np.nan_to_num(values["max"][near] - values["min"][near]).argmax())
        self._go(int(self._helicorder.edges[best : best + 2].sum()) // 2)

    def action_resize(self, longer: bool) -> None:
        length = navigation.next_length(ROW_LENGTHS, self._drum.folded.length, longer)
        if self._helicorder.row_count(length) <= _MOST_ROWS and not (longer and self._drum.rows == 1):
            self._length = length
            self.update()

    def action_gain(self, factor: float) -> None:
        self._gain = min(max(self._gain * factor, LEAST_GAIN), MOST_GAIN)
        self.update()

    def action_turn(self, forward: bool) -> None:
        """Go to the nearest later or earlier day that has samples."""
        command, texts = without_output(self._shown.line)
        trace = self._helicorder.trace
        span = trace.span(self._helicorder.start, self._helicorder.end)
        index = span.stop if forward else span.start - 1
        if not 0 <= index < len(trace.samples):
            self.ask(requests.Hint(f"There is no data {'after' if forward else 'before'} this"))
            return
        back = 0 if forward else (int(texts["days"]) - 1) * DAY
        self.ask(requests.Run(spell(command, texts | {"day": iso(trace.time_of(index) - back)})))

    def action_choose(self) -> None:
        reach = _COLUMNS_AROUND * self._drum.folded.length // self._drum.columns
        trace = self._helicorder.trace
        place = min(max(self._cursor, trace.start), trace.end - 1)
        reach = max(reach, round(10 * SECOND / trace.rate))
        span = max(place - reach, trace.start), min(place + reach, trace.end)
        self.ask(requests.Run(script_to(self._state.view, self._state.workspace.letter_of(trace), span, place)))

    def action_back(self) -> None:
        self.ask(requests.SetShown(None))
