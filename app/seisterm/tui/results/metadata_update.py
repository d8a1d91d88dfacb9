"""Shows the metadata's old values against the measured ones, and lets the user choose which go in."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import Binding, BindingType

from seisterm.core.spelling import APP, speaking
from seisterm.core.text import brief
from seisterm.core.time import date_and_clock
from seisterm.features.visit.proposal_choice import Fate, fates_of, toggled
from seisterm.features.visit.update_table import MetadataUpdate, choice_warnings
from seisterm.language.statements import read_statement, spell
from seisterm.render.cells.canvas import Role, Span
from seisterm.render.cells.table_sheet import sheet_of
from seisterm.render.cells.tables import Line
from seisterm.tui.results.tables import TableScreen
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.keys import key, topic

_ROLES = {Fate.TAKEN: Role.GOOD, Fate.DISPUTED: Role.WARNING, Fate.UNSOUND: Role.WARNING}


class MetadataUpdateScreen(TableScreen):
    """Keeps the choice to itself until it is written, when it runs the command again with that choice."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *topic("Values", key("toggle", "Take the value, or leave it out", "take or leave", "toggle_value")),
        *topic("Result", key("export", "Write the metadata with the values that are taken", "write")),
    ]
    table: MetadataUpdate

    def __init__(self, line: str, table: MetadataUpdate) -> None:
        super().__init__(line, table)
        self._adopt(table)
        self._first_warnings = self._choice_warnings()

    def _adopt(self, table: MetadataUpdate) -> None:
        self.table = table
        self._fates = fates_of(table.proposals, table.wishes)
        sheet = sheet_of(table)
        use = table.shown.index("use")

        def cells(row: int) -> list[Line]:
            lines = list(sheet.cells(row))
            lines[use] = [(text, _ROLES.get(self._fates[table.place_of_row(row)], Role.DIM)) for text, _ in lines[use]]
            return lines

        self.grid.show(sheet._replace(cells=cells))

    @property
    def line(self) -> str:
        """Return the command with the present choice."""
        command, texts = read_statement(super().line)
        texts = {name: text for name, text in texts.items() if name not in self.table.wishes._fields}
        for name, places in self.table.wishes._asdict().items():
            if places:
                texts[name] = ",".join(str(place + 1) for place in sorted(places))
        return spell(command, texts)

    def _choice_warnings(self) -> list[str]:
        with speaking(APP):
            return choice_warnings(self.table.proposals, self._fates)

    @property
    def warnings(self) -> Sequence[str]:
        lasting = [text for text in super().warnings if text not in self._first_warnings]
        return [*self._choice_warnings(), *lasting]

    def is_hinted(self, binding: Binding) -> bool:
        return binding.id not in ("sort-up", "sort-down", "left", "right") and super().is_hinted(binding)

    def readout(self) -> Sequence[Span]:
        """Return the test behind the current row, and why its value goes in or not."""
        row = dict(zip(self.table.columns, self.table.rows[self.grid.current], strict=True))
        proposal = self.table.proposals[self.table.place_of_row(self.grid.current)]
        measurement = proposal.measurement
        words = [measurement.test + ("" if measurement.start is None else f" at {date_and_clock(measurement.start)}")]
        words.append(str(row["remark"]))
        if proposal.new.uncertainty:
            words.append(f"± {brief(proposal.new.uncertainty, 2)} {proposal.unit}".strip())
        return [("; ".join(filter(None, words)), Role.TEXT)]

    def action_done(self) -> None:
        self.action_toggle_value()

    def action_toggle_value(self) -> None:
        table = self.table
        place = table.place_of_row(self.grid.current)
        if obstacle := table.proposals[place].obstacle:
            self.ask(requests.Hint(f"This value cannot go in: {obstacle}"))
            return
        self._adopt(table.with_wishes(toggled(table.proposals, table.wishes, place)))
        self.update()

    def action_export(self) -> None:
        command, texts = read_statement(self.line)
        self.ask(requests.Run(spell(command, texts | {"preview": "no"})))
