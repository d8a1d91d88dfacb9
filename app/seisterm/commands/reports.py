"""What a command can show besides traces."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from seisterm.core.text import brief
from seisterm.formats.text_writing import csv_comments, csv_rows
from seisterm.plot.tables import Line, line_width, paragraph, table_lines

Cell = str | float | None


class Report:
    title: str

    def lines(self, width: int | None) -> list[Line]:
        raise NotImplementedError

    def as_json(self) -> dict[str, Any]:
        raise NotImplementedError

    def as_csv(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True)
class Table(Report):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()

    def cells(self) -> list[list[str]]:
        """The rows as they are shown."""
        return [
            [cell if isinstance(cell, str) else "-" if cell is None else brief(cell, 6) for cell in row]
            for row in self.rows
        ]

    def lines(self, width: int | None) -> list[Line]:
        notes = [line for note in self.notes for line in paragraph(note, width or 100)]
        table = table_lines(self.columns, self.cells(), width) if self.rows else []
        if width and table and max(map(line_width, table)) > width and len(self.rows) < len(self.columns):
            header, *rows = zip(self.columns, *self.cells(), strict=True)
            # Few, wide rows read better as columns, a screen's width at a time.
            count = max((width - max(map(len, self.columns))) // (max(len(c) for row in rows for c in row[1:]) + 2), 1)
            table = []
            for first in range(1, len(header), count):
                part = [[row[0], *row[first : first + count]] for row in (header, *rows)]
                table += [*([[]] if table else []), *table_lines(part[0], part[1:], None)]
        return [*table, *([[]] if table and notes else []), *notes]

    def as_json(self) -> dict[str, Any]:
        return {"rows": [dict(zip(self.columns, row, strict=True)) for row in self.rows]}

    def as_csv(self) -> str:
        return csv_comments(self.notes) + csv_rows([self.columns, *self.rows])


@dataclass(frozen=True)
class Request(Report):
    """Something only the front end can do, such as quitting or changing the theme."""

    title: str
    values: Mapping[str, Any] = field(default_factory=dict)
