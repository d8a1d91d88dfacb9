"""Shows a command's table, and the lists of picks and of events from which to jump to one."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.scroll_view import ScrollView

from seisterm.core.text import brief, counted
from seisterm.core.time import clock, date, iso
from seisterm.features.events.events import EventList
from seisterm.features.picks.pick_list import PickList
from seisterm.language.registry import names
from seisterm.language.statements import spell, without_output
from seisterm.render.cells.canvas import Role, Span, shortened, width_of
from seisterm.render.cells.tables import Line, basis_rows, numeric_columns, paragraph, part_lines
from seisterm.results.reports import Table
from seisterm.session.view import View
from seisterm.tui.frame.long_list import LongListPage
from seisterm.tui.frame.reading import ReadingScreen, basis_screen
from seisterm.tui.results.result_keys import WHOLE, again_on_whole, is_windowed
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.keys import key, topic
from seisterm.tui.widgets.lists import Rows, list_keys

_MOST_NOTE_ROWS = 4
_MOST_ROWS = 1000  # Textual's table measures every cell, which would take seconds for more.
_LONGEST_ID = 16
_NARROW = 80  # Columns. Any more go to the ids of the picks.


class TableScreen(ReadingScreen):
    """Shows a table under fixed headings if it fits, and else wrapped or folded as text, so that all of it shows."""

    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Result", WHOLE, key("protocol", "i", "Read what it rests on", "info")
    )

    def __init__(self, line: str, table: Table) -> None:
        """Take as `line` the command that made the table."""
        super().__init__(table.title, partial(part_lines, [table]))
        self._line = line
        self._table = table
        self._cells = table.cells()
        self._basis = Prose(classes="heading margined")
        self._rows = Rows(show_cursor=False)
        self._notes = Prose(classes="margined")

    def compose_body(self) -> ComposeResult:
        yield self.title_bar
        yield self._basis
        yield self._rows
        yield self._notes
        yield self.text

    @property
    def scrolled(self) -> ScrollView:
        return self._rows if self._rows.display else self.text

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        basis = self._table.basis
        return action not in ("whole", "protocol") or bool(basis and basis.traces)

    def is_hinted(self, binding: Binding) -> bool:
        return is_windowed(self._table.basis) if binding.id == "whole" else super().is_hinted(binding)

    def _fits(self, notes: list[Line]) -> bool:
        if not 0 < len(self._cells) <= _MOST_ROWS or len(notes) > _MOST_NOTE_ROWS:
            return False
        columns = zip(self._table.heading_row, *self._cells, strict=True)
        return sum(max(map(width_of, column)) + 2 for column in columns) < self.app.size.width

    def show(self) -> None:
        basis = basis_rows(self._table.basis, self.text_width)
        self._basis.show(basis)
        self._basis.display = bool(basis)
        notes = [line for note in self._table.notes for line in paragraph(note, self.text_width)]
        fits = self._fits(notes)
        self._rows.display = fits
        self._notes.display = fits
        self.text.display = not fits
        if not fits:
            super().show()
            return
        self.title_bar.show_title(str(self.title))
        self._notes.show(notes)
        rows = [[[(row[0], Role.ACCENT)], *([(text, Role.TEXT)] for text in row[1:])] for row in self._cells]
        self._rows.show(self._table.heading_row, rows, numeric_columns(self._cells))

    def action_whole(self) -> None:
        if is_windowed(self._table.basis):
            self.dismiss()
        self.ask(again_on_whole(self._line, self._table.basis))

    def action_protocol(self) -> None:
        if self._table.basis:
            self.app.push_screen(basis_screen(str(self.title), self._table.basis))


class PlacesScreen(LongListPage[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys("row", "move"),
        *topic(
            "List",
            key("choose", "enter", "Go there in the traces", "go there"),
            key("export", "w", "Write the list to a file", "export"),
            key("protocol", "i", "Read what it rests on", "info"),
        ),
    ]
    headings: Sequence[str]
    right: Collection[int]
    file_name: str

    def __init__(self, line: str, table: Table, current: int) -> None:
        """Take as `line` the command that made the table."""
        super().__init__(table.title)
        self._line = line
        self._table = table
        self._title_bar = TitleBar()
        self._basis = Prose(classes="margined")
        self.rows.current = current

    def cells_of(self, row: int) -> Sequence[Line]:
        raise NotImplementedError

    def command_for(self, row: int) -> str:
        """Return the command that goes to that row's place in the traces."""
        raise NotImplementedError

    def compose_body(self) -> ComposeResult:
        yield self._title_bar
        yield self._basis
        yield self.rows

    def show(self) -> None:
        count = len(self._table.rows)
        self._basis.show(basis_rows(self._table.basis, self.app.size.width - 2, most=2))
        self.rows.show_rows(self.headings, count, self.cells_of, self.right)
        self._title_bar.show_title(str(self.title), f"{self.rows.current + 1:,} of {count:,}")

    def row_clicked(self) -> None:
        self.action_choose()

    def action_choose(self) -> None:
        self.dismiss()
        self.ask(requests.Run(self.command_for(self.rows.current)))

    def action_export(self) -> None:
        command, texts = without_output(self._line)
        self.dismiss()
        self.ask(requests.OpenForm(command.name, texts | {"out": self.file_name}, title=f"Export {self.title}"))

    def action_protocol(self) -> None:
        if self._table.basis:
            self.app.push_screen(basis_screen(str(self.title), self._table.basis))


class PicksScreen(PlacesScreen):
    right = (0, 5, 6)
    file_name = "picks.xml"

    def __init__(self, line: str, picks: PickList, view: View) -> None:
        """Start on the pick that is nearest to the cursor."""
        times = [entry.pick.time for entry in picks.entries]
        here = view.cursor if view.cursor is not None and not view.align else times[0]
        super().__init__(line, picks, min(range(len(times)), key=lambda row: abs(times[row] - here)))
        self._entries = picks.entries
        self.headings = "event", "", "id", "pick", "time, UTC", "±, s", "S−P, s"

    def cells_of(self, row: int) -> Sequence[Line]:
        letter, trace, pick, event, shock, s_minus_p = self._entries[row]
        time = self._entries[row].time
        label = f"{pick.name}?" if trace.time_reversed else pick.label
        return [
            [(f"{event}.{shock}" if shock > 1 else str(event), Role.DIM)],
            [(letter, Role.ACCENT)],
            [(shortened(trace.id, _LONGEST_ID + max(self.app.size.width - _NARROW, 0)), Role.TEXT)],
            [(label, Role.PICK)],
            [(f"{date(time)} " if trace.dated else "", Role.DIM), (clock(time + 500_000, 3), Role.TEXT)],
            [(brief(pick.uncertainty, 2) if pick.uncertainty else "", Role.TEXT)],
            [("" if s_minus_p is None else f"{s_minus_p:.3f}", Role.TEXT)],
        ]

    def readout(self) -> Sequence[Span]:
        entry = self._entries[self.rows.current]
        words = [f"first motion {entry.pick.polarity}"] if entry.pick.polarity else []
        words.append("automatic" if entry.pick.automatic else "manual")
        if entry.trace.time_reversed:
            words.append("not valid while the trace is reversed")
        return [(entry.trace.id, Role.STRONG), (f"  {', '.join(words)}", Role.TEXT)]

    def command_for(self, row: int) -> str:
        entry = self._entries[row]
        time = entry.trace.time_map.utc_naming(entry.pick.time)
        return spell(names()["cursor"], {"time": iso(time), "trace": entry.letter})


class EventsScreen(PlacesScreen):
    right = (0, 2, 3, 4)
    file_name = "events.csv"

    def __init__(self, line: str, events: EventList) -> None:
        super().__init__(line, events, events.current)
        self.headings = events.heading_row
        self._unpicked = sum(not picks for *_, picks, _ in events.rows)

    def cells_of(self, row: int) -> Sequence[Line]:
        number, start, seconds, traces, picks, labels = self._table.rows[row]
        return [
            [(str(number), Role.ACCENT)],
            [(str(start)[:19].replace("T", " "), Role.TEXT)],
            [(brief(float(seconds or 0), 6), Role.TEXT)],
            [(str(traces), Role.TEXT)],
            [(str(picks), Role.TEXT if picks else Role.DIM)],
            [(shortened(str(labels), max(self.app.size.width - 57, 8)), Role.PICK)],
        ]

    def readout(self) -> Sequence[Span]:
        return [(f"{counted(self._unpicked, 'event')} without picks", Role.DIM)]

    def command_for(self, row: int) -> str:
        return f"event {row + 1}"
