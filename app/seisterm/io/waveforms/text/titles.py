"""The names and units in the rows above a table."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from seisterm.io.files.unit_names import recognised
from seisterm.io.waveforms.text.layout import Layout, split
from seisterm.io.waveforms.text.time_units import names_time, unit_spelled

_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")


class Title(NamedTuple):
    """Of a column, as written; either part may be empty."""

    name: str = ""
    unit: str = ""
    is_surely_unit: bool = False  # What a name has in brackets may be something else.


def _header_cells(line: str, separator: str | None) -> list[str]:
    line = line.lstrip("#% ")
    if separator is None and '"' not in line:
        # A unit in brackets belongs to the name before it, unless that is a unit too.
        return re.findall(r"[\[(][^\])]*[\])](?!\S)|\S+(?: [\[(][^\])]*[\])])?", line)
    return [cell.removeprefix("'") for cell in split(line, separator)]


def title_of(cell: str) -> Title:
    if match := _NAME_AND_UNIT.fullmatch(cell[:200]):
        return Title(match[1], match[2] or match[3] or "")
    return Title(cell)


def _last_cells(line: str, layout: Layout, count: int) -> list[str] | None:
    """Those above the columns of numbers, if the line has as many."""
    cells = _header_cells(line, layout.separator)
    while len(cells) > count + layout.stamped and not cells[-1]:
        cells.pop()
    extra = len(cells) - count
    return cells[extra:] if extra in ((1, 2) if layout.stamped else (0,)) else None


def _are_units(cells: Sequence[str], names: Sequence[str]) -> bool:
    """One unit that is not known does not spoil the row."""
    filled = [cell for cell in cells if cell]
    if all(cell[0] in "[(" and cell[-1] in "])" for cell in filled):
        return True
    known = [cell for cell in filled if recognised(cell) or unit_spelled(cell) or re.search(r"°|%|^deg|^-$|/", cell)]
    if len(known) == len(filled) or (names_time(names[0]) and unit_spelled(cells[0])):
        return True
    return not names_time(cells[0]) and all(names) and 2 * len(known) > len(filled)


def column_titles(layout: Layout, count: int, has_units_row: bool = False) -> list[Title] | None:
    """Of the last `count` columns, if a header gives them."""
    rows = [_last_cells(line, layout, count) for line in layout.preamble[-2:]]
    if not rows or (last := rows[-1]) is None:
        return None
    if len(rows) == 2 and (names := rows[0]) and (has_units_row or _are_units(last, names)):
        spelled = [cell[1:-1] if re.fullmatch(r"\[.*\]|\(.*\)", cell) else cell for cell in last]
        return [Title(name, unit.strip("- "), is_surely_unit=True) for name, unit in zip(names, spelled, strict=True)]
    return list(map(title_of, last))
