"""Lets the user choose from a server's list of channels."""

import time
from collections.abc import Iterable, Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType

from seisterm.core.channel_codes import id_matches
from seisterm.core.text import excerpt
from seisterm.core.time import SECOND, date_and_clock, duration
from seisterm.io.live.buffer import place_in_stack
from seisterm.io.live.feed import Offered, is_whole_station, station_of
from seisterm.io.live.origin import patterns_in
from seisterm.language.parameters import Parameter
from seisterm.render.cells.canvas import Role, Span, shortened
from seisterm.render.cells.grid import Sheet
from seisterm.render.cells.tables import Line
from seisterm.tui.frame.dialogs import QuestionScreen
from seisterm.tui.frame.grid_page import GridPage
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.keys import key, topic
from seisterm.tui.widgets.lists import list_keys
from seisterm.tui.widgets.requests import guarded

_HEADINGS = ("", "channel", "newest sample, UTC", "ago")
_LONGEST_ID = 32
_PATTERN = Parameter("pattern", "Select the channels that match, such as HH? or *.ROOF.*")


class OffersScreen(GridPage[list[str]]):
    """Lists the channels. Its result is the chosen ids, or an empty list if the user goes back."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys("channel", "move"),
        *topic(
            "Channels",
            key("toggle", "Select or deselect the channel", "select", "toggle_channel"),
            key("station", "The same for its whole station", "station"),
            key("all", "The same for all"),
            key("find", "Select by a pattern", "pattern"),
            key("choose", "Watch those selected, or else this sensor", "watch"),
        ),
    ]

    def __init__(self, server: str, offers: Sequence[Offered]) -> None:
        super().__init__("Choose Channels")
        self._server = server
        self._offers = sorted(offers, key=lambda each: place_in_stack(each.id))
        self._names = [each.id for each in self._offers]
        self._selected: set[str] = set()
        self._listed_at = time.time_ns()
        self._title_bar = TitleBar()

    def compose_body(self) -> ComposeResult:
        yield self._title_bar
        yield self.grid

    def _cells_of(self, row: int) -> Sequence[Line]:
        name, end, _ = self._offers[row]
        is_selected = name in self._selected
        age = self._listed_at - end if end else None
        return [
            [("●", Role.ACCENT) if is_selected else ("○", Role.DIM)],
            [(shortened(name, _LONGEST_ID), Role.TEXT)],
            [(date_and_clock(end) if end else "", Role.DIM)],
            [("" if age is None or age < 0 else duration(age // SECOND * SECOND), Role.TEXT)],
        ]

    def show(self) -> None:
        self._title_bar.show_title(str(self.title), self._server)
        self.grid.show(Sheet(_HEADINGS, len(self._offers), self._cells_of, (3,), naming=2))

    @property
    def _current(self) -> str:
        return self._names[self.grid.current]

    def readout(self) -> Sequence[Span]:
        if self._selected:
            return [(f"{len(self._selected):,} of {len(self._names):,} selected", Role.TEXT)]
        sensor = self._current if is_whole_station(self._current) else f"{self._current[:-1]}?"
        return [(f"None is selected, so enter watches {sensor}", Role.DIM)]

    def row_clicked(self) -> None:
        self.action_toggle_channel()

    def _toggle(self, names: Iterable[str]) -> None:
        group = set(names)
        self._selected = self._selected - group if group <= self._selected else self._selected | group
        self.update()

    def action_toggle_channel(self) -> None:
        self._toggle([self._current])

    def action_station(self) -> None:
        self._toggle(name for name in self._names if station_of(name) == station_of(self._current))

    def action_all(self) -> None:
        self._toggle(self._names)

    def action_find(self) -> None:
        self.app.push_screen(QuestionScreen("Select", _PATTERN, ""), self._select_matching)

    @guarded
    def _select_matching(self, text: str | None) -> None:
        if not text:
            return
        patterns = patterns_in(text)
        found = [name for name in self._names if any(id_matches(name, each) for each in patterns)]
        if not found:
            self.ask(requests.Hint(f"No channel matches {excerpt(text)}"))
            return
        self._selected.update(found)
        self.grid.go_to(self._names.index(found[0]))
        self.update()

    def action_choose(self) -> None:
        sensor = [name for name in self._names if name[:-1] == self._current[:-1]]
        self.dismiss(sorted(self._selected) or sensor)

    def action_back(self) -> None:
        self.dismiss([])
