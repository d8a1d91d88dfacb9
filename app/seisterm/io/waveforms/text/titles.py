"""Reads the names and units in the rows above a table, and tells from them whether a column is the time."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from seisterm.core.errors import FormatError
from seisterm.core.text import excerpt
from seisterm.core.time import DAY, HOUR, MINUTE, SECOND
from seisterm.io.files.unit_names import is_canonical, looks_like_unit, recognised
from seisterm.io.waveforms.text.layout import Layout, split_cells

TIME_UNIT_SIZES = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1, "min": MINUTE, "h": HOUR, "d": DAY}
_SECONDS = "s(?:ec(?:ond)?s?)?"
_SPELLINGS = {
    "s": rf"{_SECONDS}|sek(?:unden)?|secondes|segundos",
    "ms": rf"(?:m|milli ?){_SECONDS}",
    "us": rf"(?:[uµμ]|micro ?){_SECONDS}",
    "ns": rf"(?:n|nano ?){_SECONDS}",
    "min": "min(?:ute)?s?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
_TIME_WORD = re.compile(r"t|(elapsed|rel\w*|unix|epoch)?time\w*|zeit|temps|tiempo|tempo|elapsed|epoch")
# These may follow the word for time, and name no unit.
_QUALIFIER = re.compile(r"utc|gmt|unix|posix|epoch|stamp|elapsed|rel\w*|abs\w*|offset|axis|values?|local|\d*")

_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_NAME_AND_BARE_UNIT = re.compile(r"(.+?)(?: in |, ?)(g|[^\s,]{2,})")
_NARROW_BRACKETS = str.maketrans("（）［］", "()[]")
_LABEL = re.compile(r"(?:headers?|columns?|fields?)\s*[:=,;\t][ \t]*", re.IGNORECASE)  # Of the row of names.
# One letter in round brackets is more often a direction or a sensor, unless the name is of its quantity.
_LETTER_UNITS = {"temp": "CKF", "force": "N", "load": "N", "current": "A", "power": "W"}


def parse_time_unit(text: str) -> str | None:
    """Return the key of `TIME_UNIT_SIZES` that the text spells, or None."""
    plain = text.lower().partition(" since ")[0].strip(" .")
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, plain)), None)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).lower())


def names_time(name: str) -> bool:
    """Tell whether a column's name says that it is the time."""
    words = _words(name)
    if not words:
        return False
    if words[0] == "t" and len(words) > 1 and name[1] == "_":  # T_air is a temperature.
        return parse_time_unit(words[-1]) is not None
    is_unit = parse_time_unit(words[0]) is not None and words[0] not in ("h", "d", "min", "ns", "us")
    is_qualified = len(words) > 1 and bool(_QUALIFIER.fullmatch(words[0])) and words[1].startswith("time")
    return is_unit or is_qualified or bool(_TIME_WORD.fullmatch(words[0]))


def written_time_unit(name: str, unit: str) -> str:
    """Return what stands where a time column's unit would: in brackets, or as the last word of its name."""
    if unit:
        return "" if _QUALIFIER.fullmatch(unit.lower()) or (names_time(unit) and not parse_time_unit(unit)) else unit
    words = _words(name)
    if known := next((word for word in words[-1:] + words[:1] if parse_time_unit(word)), None):
        return known if names_time(name) else ""
    is_suffix = len(words) == 2 and _TIME_WORD.fullmatch(words[0]) and not _TIME_WORD.fullmatch(words[1])
    return words[1] if is_suffix and not _QUALIFIER.fullmatch(words[1]) else ""


class Title(NamedTuple):
    """Holds a column's name and unit as written. Either may be empty."""

    name: str = ""
    unit: str = ""
    is_surely_unit: bool = False  # What a name has in brackets may be something else.


def _header_cells(line: str, separator: str | None) -> list[str]:
    if separator is None and '"' not in line:
        # A unit in brackets belongs to the name before it, unless that is a unit too.
        return re.findall(r"[\[(][^\])]*[\])](?!\S)|\S+(?: [\[(][^\])]*[\])])?", line)
    return [cell.removeprefix("'") for cell in split_cells(line, separator)]


def _title_of(cell: str) -> Title:
    if not (match := _NAME_AND_UNIT.fullmatch(cell[:200])):
        bare = _NAME_AND_BARE_UNIT.fullmatch(cell[:200])
        return Title(bare[1], bare[2], is_surely_unit=True) if bare and recognised(bare[2]) else Title(cell)
    name, unit = match[1].removesuffix("/"), (match[2] or match[3] or "").strip()
    is_as_saved = match[2] is not None and is_canonical(unit)
    fits_name = len(unit) == 1 and any(word in name.lower() and unit in units for word, units in _LETTER_UNITS.items())
    return Title(name, unit, is_as_saved or fits_name or looks_like_unit(unit))


def _titles_of(cells: Sequence[str]) -> list[Title]:
    titles = list(map(_title_of, cells))
    if any(title.unit.isdigit() and title.unit != "1" for title in titles):
        # The brackets number the columns, so 1 is not the unit of a pure number.
        return [Title(f"{title.name} ({title.unit})") if title.unit.isdigit() else title for title in titles]
    return titles


def _cells_above(line: str, layout: Layout, count: int) -> list[str] | None:
    """Return the cells above the `count` columns of numbers, or None if the line has another number of cells."""
    line = line.translate(_NARROW_BRACKETS).lstrip("#% " if layout.separator == ";" else "#%; ")
    label = _LABEL.match(line)
    for names in (line[label.end() :], line) if label else (line,):
        cells = _header_cells(names, layout.separator)
        while len(cells) > count + bool(layout.stamp_cells) and not cells[-1]:
            cells.pop()
        extra = len(cells) - count
        if extra in ((1, 2) if layout.stamp_cells else (0,)):
            first = layout.stamp_cells.start
            return cells[:first] + cells[first + extra :]
    return None


def _are_units(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Tell whether the cells are a row of units. One unit that is not known does not spoil the row."""
    filled = [cell for cell in cells if cell]
    if not any(names):
        return False
    if all(cell[0] in "[(" and cell[-1] in "])" for cell in filled):
        return True
    known = [cell for cell in filled if looks_like_unit(cell) or parse_time_unit(cell) or cell == "-"]
    if len(known) == len(filled) or (names_time(names[0]) and parse_time_unit(cells[0])):
        return True
    return not names_time(cells[0]) and all(names) and 2 * len(known) > len(filled)


def _title_over_unit(name: str, cell: str) -> Title:
    """Return the title of a name above a row of units. The name may have a unit of its own."""
    unit = (cell[1:-1] if re.fullmatch(r"\[.*\]|\(.*\)", cell) else cell).strip("- ")
    own = _title_of(name)
    if not own.is_surely_unit and not parse_time_unit(own.unit):
        return Title(name, unit, is_surely_unit=True)
    if recognised(unit) and recognised(own.unit) and recognised(unit) != recognised(own.unit):
        raise FormatError(f"column {excerpt(name)} has {excerpt(unit)} in the row of units; remove one of the two")
    return own


def column_titles(layout: Layout, count: int, has_units_row: bool = False) -> list[Title] | None:
    """Return the titles of the `count` columns of numbers, or None if no header gives them."""
    rows = [_cells_above(line, layout, count) for line in layout.preamble[-3:]]
    if len(rows) > 1 and rows[-1] and not any(rows[-1]) and not has_units_row:  # It names only the time.
        rows.pop()
    del rows[:-2]
    if not rows or (last := rows[-1]) is None:
        return None
    if len(rows) == 2 and (names := rows[0]) and (has_units_row or _are_units(last, names)):
        return list(map(_title_over_unit, names, last))
    return _titles_of(last)


def is_titled_as_time(title: Title) -> bool:
    return names_time(title.name) or parse_time_unit(title.unit) not in (None, "d")
