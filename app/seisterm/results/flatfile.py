"""The table of every record's measures, which other programs read as it is."""

from dataclasses import dataclass

from seisterm.io.csv_text import csv_rows
from seisterm.results.reports import Part, Table

_SHOWN = ("id", "component", "highpass", "pga", "pgv", "pgd", "flags")


@dataclass(frozen=True, eq=False)
class Flatfile(Table):
    def parts(self) -> list[Part]:
        """Return its main columns, since all of them fit no screen."""
        return [self.abridged()]

    def abridged(self) -> Table:
        numbers = [self.columns.index(name) for name in _SHOWN]
        rows = [[row[number] for number in numbers] for row in self.rows]
        notes = [*self.notes, f"The file and the JSON have all {len(self.columns)} columns, in SI units"]
        return Table(self.title, _SHOWN, rows, notes, basis=self.basis)

    def as_csv(self) -> str:
        """Return it without comment lines, which neither a spreadsheet nor pandas would skip."""
        return csv_rows([self.columns, *self.rows])
