"""Defines the reports that a command can show besides traces: paragraphs, headlines and tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

from seisterm.core.header import Legend
from seisterm.core.text import brief
from seisterm.core.time import iso
from seisterm.core.trace import Trace
from seisterm.io.files.text import csv_comments, csv_rows
from seisterm.io.metadata.measurements import Measurement
from seisterm.results.basis import Basis
from seisterm.results.checks import Check, Grade
from seisterm.results.report_entry import Grid, ReportEntry

Cell = str | float | None


class Paragraph(NamedTuple):
    text: str
    tone: Literal["plain", "strong", "warning"] = "plain"


class Headline(NamedTuple):
    """Holds a result on one line, with a remark beside it."""

    text: str
    remark: str


class Verdict(NamedTuple):
    """Says in a few words whether a result can be trusted, or meets what it was held against."""

    words: str
    grade: Grade


BLANK_LINE = Paragraph("")


class Destination(NamedTuple):
    """Names the place in the traces that a table's row is about."""

    letter: str
    time: int  # As a command names it.

    @classmethod
    def on(cls, trace: Trace, letter: str, time: int) -> Destination:
        """Return the place of one of the trace's own times."""
        return cls(letter, trace.time_map.utc_naming(time))

    @property
    def command(self) -> str:
        return f"cursor {iso(self.time)} {self.letter}"


def _cell_text(cell: Cell, digits: int) -> str:
    if cell is None:
        return "-"
    return cell if isinstance(cell, str) else brief(cell, digits)


@dataclass(frozen=True, eq=False)
class Report:
    basis: Basis | None = field(default=None, kw_only=True)  # The engine sees to it that every result has one.
    verdict: Verdict | None = field(default=None, kw_only=True)
    checks: Sequence[Check] = field(default=(), kw_only=True)  # Of a test, as a visit lists them.
    measurements: Sequence[Measurement] = field(default=(), kw_only=True)  # What of it can go into metadata.

    def parts(self) -> list[Part]:
        """Return what there is to read besides the basis, from top to bottom."""
        raise NotImplementedError

    def findings(self) -> dict[str, Any]:
        raise NotImplementedError

    def as_json(self) -> dict[str, Any]:
        checks = {"checks": [check.as_json() for check in self.checks]} if self.checks else {}
        return self.findings() | checks | {"basis": (self.basis or Basis()).as_json()}

    def as_csv(self) -> str:
        raise NotImplementedError

    @property
    def fails(self) -> bool:
        """Return whether it holds a verdict that a strict check fails on."""
        return False

    @property
    def own_checks(self) -> Sequence[Check]:
        """Return those of its checks that it has not gathered from other results."""
        return self.checks

    def entry(self, line: str) -> ReportEntry | None:
        """Return its entry for the visit's report, without the basis, or None if it is no result to report."""
        return None

    def _csv_head(self, notes: Iterable[str]) -> str:
        basis = (self.basis or Basis()).without_absolute_paths()
        return csv_comments([*notes, *basis.lines, *basis.warning_lines])


@dataclass(frozen=True, eq=False)
class Table(Report):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    headings: Sequence[str] = ()  # For people, with units, where the columns' names are keys for programs.
    wraps: bool = True  # Otherwise each row stays on one line, however narrow the terminal.
    shown: Sequence[str] = ()  # The columns that people see, in their order, if that is not all of them as they are.
    digits: int = 4
    # The rest is for the screen.
    headline: str = ""
    naming: int = 1  # So many of the columns shown name a row, and stay in view.
    times: Mapping[str, int] = field(default_factory=dict)  # The columns of ISO times, and the decimals to show.
    cautions: Sequence[str] = ()  # The columns that say what is wrong with a row.
    destinations: Sequence[Destination] = ()  # Of each row, if they are about traces.
    current: int = 0  # The row to start on.

    @cached_property
    def shown_numbers(self) -> Sequence[int]:
        """Return the positions of the columns that people see."""
        return list(map(self.columns.index, self.shown)) or range(len(self.columns))

    @property
    def heading_row(self) -> Sequence[str]:
        headings = self.headings or self.columns
        return [headings[number] for number in self.shown_numbers] if self.shown else headings

    @property
    def _column_notes(self) -> list[str]:
        """Return a comment that says what the keys in the CSV's header mean, if they differ from the headings."""
        meanings = [
            f"{key} = {heading}" for key, heading in zip(self.columns, self.headings, strict=False) if key != heading
        ]
        return [f"Columns: {'; '.join(meanings)}"] if meanings else []

    def cells_of(self, row: int) -> list[str]:
        """Return one row as it is shown."""
        return [_cell_text(self.rows[row][number], self.digits) for number in self.shown_numbers]

    def cells(self) -> list[list[str]]:
        """Return the rows as they are shown."""
        return [self.cells_of(row) for row in range(len(self.rows))]

    def way_to(self, row: int) -> str:
        """Return the command that goes to the row's place in the traces, or "" if it has none."""
        return self.destinations[row].command if self.destinations else ""

    def as_grid(self) -> Grid:
        """Return the headings and rows as they are shown."""
        return Grid(list(self.heading_row), self.cells())

    def parts(self) -> list[Part]:
        return [self]

    def findings(self) -> dict[str, Any]:
        return {"rows": [dict(zip(self.columns, row, strict=True)) for row in self.rows]}

    def as_csv(self) -> str:
        return self._csv_head([*self._column_notes, *self.notes]) + csv_rows([self.columns, *self.rows])


class Flatfile(Table):
    """Holds a table for other programs to read as it is."""

    def as_csv(self) -> str:
        """Return the CSV without comment lines, which neither a spreadsheet nor pandas would skip."""
        return csv_rows([self.columns, *self.rows])


Part = Paragraph | Headline | Table


def with_legends(table: Table, legends: Sequence[Legend]) -> Table:
    """Return the table with each row's channel number, direction and place at its end, if any row has one."""
    if not any(legend.words for legend in legends):
        return table
    names = tuple(legends[0].columns)
    rows = [(*row, *legend.columns.values()) for row, legend in zip(table.rows, legends, strict=True)]
    headings = (*(table.headings or table.columns), "channel", "direction", "place")
    return replace(
        table,
        columns=(*table.columns, *names),
        headings=headings,
        rows=rows,
        shown=table.shown and (*table.shown, *names),
    )
