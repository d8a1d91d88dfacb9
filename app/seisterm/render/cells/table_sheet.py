"""Words a result's table for the screen: times as on the axis, units as they are printed, and numbers to sort by."""

import math
from typing import Any

from seisterm.core import units
from seisterm.core.time import EARLIEST, LATEST, SECOND, parse_iso, time_words
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.grid import Sheet, spread_over
from seisterm.render.cells.tables import Line, numeric_columns
from seisterm.results.basis import Basis
from seisterm.results.reports import Cell, Table

_LETTERS = "trace"  # The column of the traces' letters, which needs no heading beside their ids.


def _as_on_axis(text: str, basis: Basis, decimals: int) -> str:
    """Return an ISO time as a clock, with its date if the traces span several, or as seconds if they have none."""
    time = parse_iso(text)
    if time is None:
        return text
    if basis.origin is not None:
        return f"{(time - basis.origin) / SECOND:.{decimals}f} s"
    rounded = time + SECOND // 10**decimals // 2
    return time_words(rounded, (basis.start, basis.end) if basis.traces else (EARLIEST, LATEST), decimals=decimals)


def _tail(text: str) -> int:
    """Return the columns that a number takes from its decimal point or exponent on."""
    return len(text.lstrip("+-").lstrip("0123456789,"))


def _sort_key(cell: Cell, is_letter: bool) -> tuple[Any, ...] | None:
    if isinstance(cell, str):
        return (True, len(cell) if is_letter else 0, cell.casefold()) if cell else None  # AA comes after Z.
    return None if cell is None or math.isnan(cell) else (False, cell)


def sheet_of(table: Table) -> Sheet:
    """Return the table as a screen shows and sorts it, with the decimal points of a column in line."""
    basis = table.basis or Basis()
    names = [table.columns[number] for number in table.shown_numbers]
    roles = [Role.ACCENT, *(Role.WARNING if name in table.cautions else Role.TEXT for name in names[1:])]
    headings = ["" if name == _LETTERS else text for name, text in zip(names, table.heading_row, strict=True)]
    samples = [table.cells_of(row) for row in spread_over(len(table.rows))]
    tails = {column: max(_tail(texts[column]) for texts in samples) for column in numeric_columns(samples)}

    def worded(column: int, text: str) -> str:
        if names[column] in table.times:
            return _as_on_axis(text, basis, table.times[names[column]])
        if column in tails:
            return text + " " * (tails[column] - _tail(text))
        return units.pretty(text) if names[column] == "unit" else text

    def cells(row: int) -> list[Line]:
        return [[(worded(column, text), roles[column])] for column, text in enumerate(table.cells_of(row))]

    def sort_key(row: int, column: int) -> tuple[Any, ...] | None:
        return _sort_key(table.rows[row][table.shown_numbers[column]], names[column] == _LETTERS)

    return Sheet(headings, len(table.rows), cells, tails.keys(), table.naming, sort_key)
