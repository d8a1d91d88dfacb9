"""Shows a command's table, from whose rows the user goes to the traces."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from seisterm.features.coil.calibration_list import CalibrationList
from seisterm.features.picks.pick_list import PickList
from seisterm.features.suggestions.suggest import Suggestions
from seisterm.language.declaration import Command, Match
from seisterm.language.statements import abridged, without_output
from seisterm.render.cells.canvas import Role, Span
from seisterm.render.cells.table_sheet import sheet_of
from seisterm.render.cells.tables import paragraph
from seisterm.results.reports import Paragraph, Part, Table
from seisterm.results.requests import Request
from seisterm.session.history import State
from seisterm.tui.frame.grid_page import GridPage
from seisterm.tui.results.frame import ResultPage
from seisterm.tui.traces.picker import Picker
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.grid import SORTING_KEYS
from seisterm.tui.widgets.keys import key, topic
from seisterm.tui.widgets.lists import list_keys


class TableScreen(ResultPage, GridPage[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys("row"),
        *topic(
            "Move",
            key("read-on", "A page down", action="turn(1)"),
            key("done", "Go to the row's place in the traces, or else back", "go there"),
        ),
        *topic(
            "Columns",
            key("left", "The column to the left", "column", "column(-1)"),
            key("right", "The column to the right", "column", "column(1)"),
        ),
        *SORTING_KEYS,
        *topic("Result", key("copy", "Copy the table")),
    ]
    has_figure = False

    def __init__(self, line: str, table: Table) -> None:
        """Take as `line` the command that made the table."""
        super().__init__(table.title)
        self._line = line
        self.table = table
        self.grid.show(sheet_of(table))
        self.grid.go_to(table.current)
        self._absence = Prose(classes="margined")

    @property
    def report(self) -> Table:
        return self.table

    @property
    def line(self) -> str:
        return self._line

    @property
    def headline(self) -> Sequence[str]:
        return [self.table.headline] if self.table.headline else []

    @property
    def details(self) -> Sequence[Part]:
        return [*(Paragraph(text, "strong") for text in self.headline), *map(Paragraph, self.table.notes)]

    def compose_result(self) -> ComposeResult:
        yield self._absence
        yield self.grid

    def is_hinted(self, binding: Binding) -> bool:
        if binding.id == "done":
            return bool(self.table.rows and self.table.way_to(0))
        return binding.id not in ("cursor-left", "cursor-right") and super().is_hinted(binding)

    def show_result(self) -> None:
        count = len(self.table.rows)
        self.title_bar.show_title(str(self.title), f"{self.grid.place + 1:,} of {count:,}" if count else "")
        reasons = [] if count else self.table.notes
        self._absence.show([line for text in reasons for line in paragraph(text, self.app.size.width - 2, Role.DIM)])

    def row_clicked(self) -> None:
        self.action_done()

    def action_done(self) -> None:
        if self.table.rows and (script := self.table.way_to(self.grid.current)):
            self.ask(requests.LeaveTable(script, self._line, self.table, self.grid.whereabouts))
        else:
            self.dismiss()

    def action_copy(self) -> None:
        self.ask(requests.Copy("the table", self.grid.sheet.tab_separated(self.grid.order) if self.table.rows else ""))


class PicksScreen(TableScreen):
    def __init__(self, line: str, picks: PickList, state: State) -> None:
        """Start on the pick that is nearest to the cursor."""
        super().__init__(line, picks)
        self._state = state
        self._entries = picks.entries
        view = state.view
        times = [entry.pick.time for entry in picks.entries]
        if times and view.cursor is not None and not view.align:
            cursor = view.cursor
            self.grid.go_to(min(range(len(times)), key=lambda row: abs(times[row] - cursor)))

    def action_edit(self) -> None:
        if self._entries:
            entry = self._entries[self.grid.current]
            picker = Picker(self._state.workspace, self._state.view.unconfined(), entry.trace, 0)
            self.ask(requests.OpenForm("pick", picker.texts_of(entry.pick)))

    def action_export(self) -> None:
        """Write them by their command, which knows the formats of picks, and which picks have been saved."""
        command, texts = without_output(self.line)
        self.ask(requests.OpenForm(command.name, texts | {"out": "picks.xml"}, title="Export Picks"))


@dataclass
class TakeSuggestion(Request):
    """Run a suggested command, after asking for what only the user knows."""

    command: Command
    match: Match


class SuggestionsScreen(TableScreen):
    BINDINGS: ClassVar[list[BindingType]] = topic("Move", key("done", "Do this job", "do it"))

    def __init__(self, line: str, suggestions: Suggestions) -> None:
        super().__init__(line, suggestions)
        self._matches = suggestions.matches

    def readout(self) -> Sequence[Span]:
        """Return what the chosen command does, since a newcomer does not know it by its name."""
        return [(self._matches[self.grid.current][0].help, Role.TEXT)] if self._matches else []

    def is_hinted(self, binding: Binding) -> bool:
        return binding.id in ("done", "export", "protocol", "keys", "back")

    def action_done(self) -> None:
        self.dismiss()
        if self._matches:
            self.ask(TakeSuggestion(*self._matches[self.grid.current]))


class CalibrationsScreen(TableScreen):
    BINDINGS: ClassVar[list[BindingType]] = topic("Move", key("done", "Run this calibration's test", "run it"))

    def __init__(self, line: str, table: CalibrationList) -> None:
        super().__init__(line, table)
        self._calibrations = table.calibrations

    def readout(self) -> Sequence[Span]:
        """Return the chosen calibration's statement without its times, or why it cannot be run."""
        if not self._calibrations:
            return []
        chosen = self._calibrations[self.grid.current]
        if chosen.obstacle:
            return [(f"Cannot be run: {chosen.obstacle}", Role.WARNING)]
        return [(abridged(chosen.line), Role.TEXT)]

    def is_hinted(self, binding: Binding) -> bool:
        return bool(self._calibrations) if binding.id == "done" else super().is_hinted(binding)

    def action_done(self) -> None:
        if not self._calibrations:
            self.dismiss()
        elif line := self._calibrations[self.grid.current].line:
            self.ask(requests.Run(line))


def table_screen(line: str, table: Table, state: State) -> TableScreen:
    """Return the screen for the table that the command `line` has made."""
    if isinstance(table, Suggestions):
        return SuggestionsScreen(line, table)
    if isinstance(table, CalibrationList):
        return CalibrationsScreen(line, table)
    return PicksScreen(line, table, state) if isinstance(table, PickList) else TableScreen(line, table)
