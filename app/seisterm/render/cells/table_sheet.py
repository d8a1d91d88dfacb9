"""Words a result's table for the screen: times as on the axis, units as they are printed, and numbers to sort by."""

from typing import Any

from seisterm.core import units
from seisterm.core.time import DAY, SECOND, clock, date, parse_iso
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.grid import Sheet
from seisterm.render.cells.tables import Line, numeric_columns
from seisterm.results.basis import Basis
from seisterm.results.reports import Table

_DECIMALS = 3  # Of a second.


def _as_on_axis(text: str, basis: Basis) -> str:
    """Return an ISO time as a clock, with its date if the traces span several, or as seconds if they have none."""
    time = parse_iso(text)
    if time is None:
        return text
    if basis.origin is not None:
        return f"{(time - basis.origin) / SECOND:.{_DECIMALS}f} s"
    time += SECOND // 10**_DECIMALS // 2
    is_one_day = basis.traces and basis.start // DAY == (basis.end - 1) // DAY
    return clock(time, _DECIMALS) if is_one_day else f"{date(time)} {clock(time, _DECIMALS)}"


def sheet_of(table: Table) -> Sheet:
    """Return the table as a screen shows and sorts it."""
    basis = table.basis or Basis()
    names = [table.columns[number] for number in table.shown_numbers]
    roles = [Role.WARNING if name in table.cautions else Role.TEXT for name in names]
    roles[0] = Role.ACCENT

    def worded(name: str, text: str) -> str:
        if name in table.times:
            return _as_on_axis(text, basis)
        return units.pretty(text) if name == "unit" else text

    def cells(row: int) -> list[Line]:
        return [
            [(worded(name, text), role)] for name, text, role in zip(names, table.cells_of(row), roles, strict=True)
        ]

    def sort_key(row: int, column: int) -> Any:
        cell = table.rows[row][table.shown_numbers[column]]
        if cell is None or cell == "" or cell != cell:  # The last holds for NaN.
            return None
        if isinstance(cell, str):
            return True, len(cell) if names[column] == "trace" else 0, cell.casefold()  # AA comes after Z.
        return False, cell

    sheet = Sheet(table.heading_row, len(table.rows), cells, (), table.naming, sort_key)
    return sheet._replace(right=numeric_columns([table.cells_of(row) for row in sheet.spread_rows]))
