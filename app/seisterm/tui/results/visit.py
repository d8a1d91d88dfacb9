"""Shows a visit's checks as they come in, the worst first, with a way to the evidence for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from seisterm.dsp.estimates import Estimate
from seisterm.features.visit.checklist import HEADINGS, Checklist, check_rows
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.grid import GridPlace, Sheet
from seisterm.render.cells.headline import GRADES
from seisterm.render.cells.tables import Line, wrapped
from seisterm.results.checks import Check
from seisterm.results.reports import Paragraph, Part, Report
from seisterm.results.requests import Request
from seisterm.tui.frame.grid_page import GridPage
from seisterm.tui.results.frame import ResultPage
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.grid import SORTING_KEYS
from seisterm.tui.widgets.keys import CURSOR_MOVES, VIEW_ONLY, key, topic
from seisterm.tui.widgets.lists import list_keys

_VERDICT, _CHANNEL, _FROM, _REMARK = map(HEADINGS.index, ("verdict", "channel", "from", "remark"))
_NUMBERS = _MEASURED, _NOMINAL, _ = tuple(map(HEADINGS.index, ("measured", "nominal", "difference")))
_WIDE = 130  # Columns from which each row has room for its time and remark.
_LONGEST_UNIT = 7  # On a narrow screen, a longer one stands only below the list.
_REMARK_ROWS = 2


@dataclass
class ShowEvidence(Request):
    """Open the result that a check comes from. Without `report`, its command is run again."""

    check: Check
    report: Report | None


class VisitScreen(ResultPage, GridPage[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys("check"),
        *topic(
            "Checks",
            key("choose", "Open the evidence", "evidence"),
            key("report", "Write the report", "report", "launch('report')"),
            key("update-metadata", "Put the results into the metadata", "metadata", "launch('update-metadata')"),
        ),
        *SORTING_KEYS,
        *topic("Result", key("copy", "Copy the table")),
    ]
    has_figure = False
    view_only_actions: ClassVar[set[str]] = {*VIEW_ONLY, "up", "down", "page-up", "page-down"}

    def __init__(self, line: str, checklist: Checklist, place: GridPlace | None = None) -> None:
        """Take as `place` where the user was in the list, if it is opened again."""
        super().__init__("Visit")
        self._line = line
        self._checklist = checklist
        self._rows = check_rows(checklist.checks)
        self._remark = Prose(classes="margined")
        self.grid.show(self._sheet(is_wide=False))
        if place:
            self.grid.return_to(place)

    @property
    def report(self) -> Checklist:
        return self._checklist

    @property
    def line(self) -> str:
        return self._line

    @property
    def headline(self) -> Sequence[str]:
        return self._checklist.headline

    @property
    def details(self) -> Sequence[Part]:
        """Return the current check in full, since its remark may be longer than its rows."""
        check = self._current
        if check is None:
            return []
        repeating = [Paragraph(f"To repeat this check: {check.command}")] if check.command else []
        return [Paragraph(self._current_words, "strong"), *repeating]

    @property
    def _current(self) -> Check | None:
        return self._checklist.checks[self.grid.current] if self._rows else None

    @property
    def _current_words(self) -> str:
        check, row = self._checklist.checks[self.grid.current], self._rows[self.grid.current]
        value = check.measured_words
        if check.measured is not None and check.uncertainty:
            value = check.with_unit(Estimate(check.measured, check.uncertainty).words())
        return "  ".join(filter(None, (row[_CHANNEL], row[_FROM], value, row[_REMARK])))

    def fill_in(self, checklist: Checklist) -> None:
        """Show a later stage of the same visit. A user who has moved from the top stays on the same check."""
        if checklist is self._checklist:
            return
        current = self._current if self.grid.place else None
        self._checklist = checklist
        self._rows = check_rows(checklist.checks)
        self.grid.show(self._sheet(self.app.size.width >= _WIDE))
        self.grid.go_to(checklist.checks.index(current) if current else self.grid.order[0])
        self.update()

    def compose_result(self) -> ComposeResult:
        yield self.grid
        yield self._remark

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return action != "whole" and super().check_action(action, parameters)

    def is_hinted(self, binding: Binding) -> bool:
        return binding.id not in (*CURSOR_MOVES, "edit") and super().is_hinted(binding)

    def _cells(self, is_wide: bool, row: int) -> list[Line]:
        check, texts = self._checklist.checks[row], list(self._rows[row])
        if not is_wide:
            texts[_NOMINAL] = check.nominal_number
            if len(check.unit) > _LONGEST_UNIT:
                texts[_MEASURED] = check.measured_number
        sign, role = GRADES[texts[_VERDICT]]
        texts[_VERDICT] = f"{sign} {texts[_VERDICT]}"
        if station := self._checklist.station:
            texts[_CHANNEL] = texts[_CHANNEL].removeprefix(f"{station}.").removeprefix(".")
        roles = {_VERDICT: role, _CHANNEL: Role.ACCENT, _REMARK: Role.DIM}
        return [[(text, roles.get(column, Role.TEXT))] for column, text in enumerate(texts)]

    def _sort_key(self, row: int, column: int) -> str | float | None:
        check = self._checklist.checks[row]
        numbers = {_VERDICT: row, _MEASURED: check.measured, _NOMINAL: check.nominal, _FROM: check.start}
        return numbers[column] if column in numbers else self._rows[row][column] or None

    def _sheet(self, is_wide: bool) -> Sheet:
        sheet = Sheet(
            HEADINGS, len(self._rows), partial(self._cells, is_wide), _NUMBERS, naming=3, sort_key=self._sort_key
        )
        return sheet if is_wide else sheet.in_order(range(_FROM))._replace(right=_NUMBERS)

    def show_result(self) -> None:
        width = self.app.size.width
        self.grid.show(self._sheet(width >= _WIDE))
        self.title_bar.show_title(str(self.title), f"{self.grid.place + 1:,} of {len(self._rows):,}")
        lines = wrapped(self._current_words, width - 4) if self._rows else []
        if len(lines) > _REMARK_ROWS:
            lines[_REMARK_ROWS - 1 :] = [f"{lines[_REMARK_ROWS - 1]} …"]
        lines += [""] * (_REMARK_ROWS - len(lines))  # The list keeps its height as the remarks change.
        self._remark.show([[(line, Role.STRONG)] for line in lines])

    def row_clicked(self) -> None:
        self.action_choose()

    def action_choose(self) -> None:
        check = self._current
        if check and check.command:
            self.ask(ShowEvidence(check, self._checklist.evidence.get(check.command)))
        else:
            self.ask(requests.Hint("This was not tested, so there is nothing to show"))

    def action_copy(self) -> None:
        self.ask(requests.Copy("the table", self._sheet(is_wide=True).tab_separated(self.grid.order)))
