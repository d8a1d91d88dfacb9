"""Works out how a table of text is laid out: where it starts, its separator and its decimal sign."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from seisterm.core.errors import FormatError, NotDataError, OptionNeededError
from seisterm.core.text import excerpt
from seisterm.io.files.text import numbered_lines, starts_as_number
from seisterm.io.waveforms.declaration import UNKNOWN_FORMAT
from seisterm.io.waveforms.text.dates import STAMP, stamp_span, stated_zone

MISSING = frozenset(("", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "#nv", "null", "none", "inf", "-inf", "+inf"))
_LOOK_AHEAD = 600
_NUMBERS_ONLY = re.compile(r"(?:[-+−\d.,;|\s\"'’]|(?<=[\d.,])[ed](?=[-+−\d])|nan|#?n/?a|#nv|null|none|inf)*+", re.I)
_CELL_ERROR = re.compile(r"\s*#(n/a|nv\b|[a-z/0]{3,6}[!?])", re.IGNORECASE)
_NO_HEADER = re.compile(r"sep=|[\s|+:]*[-=]{3}[-=\s|+:]*$", re.IGNORECASE)  # A spreadsheet's hint, or a rule.
_SUMMARY = re.compile(r"\b(total|sum|average|mean)\b", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
_COMMA_NUMBER = re.compile(r"[-+−]?[\d.]*,[\d,.]+(?:[eEdD][-+]?\d+)?")
# No integer is written with a leading zero or as minus zero, and an exponent belongs to a fraction.
_SURELY_DECIMAL = re.compile(r",0\d|[-−]0,|,\d+[eEdD]")

_COUNT = r"[1-9]\d{1,8}"
_INTERVAL = r"\d*\.\d+(?:[eE][-+]?\d\d?)?"
_COUNT_ROW = re.compile(rf"\s*(?:({_COUNT})[\s,;]+({_INTERVAL})|({_INTERVAL})[\s,;]+({_COUNT}))[\s,;]*")


class RowError(FormatError):
    """Signals a line that is not a row like the others."""


@dataclass(frozen=True)
class Layout:
    offset: int  # Of the first row of numbers, in characters.
    line: int
    separator: str | None  # None for spaces.
    decimal: str
    preamble: Sequence[str] = ()
    stamp_cells: range = range(0)  # The places of the cells that hold a date or a time of day.
    has_fixed_fields: bool = False  # Whether the numbers are padded to one width, as Fortran prints them.

    @property
    def zone(self) -> int:
        """Return the nanoseconds by which the preamble puts the rows' times ahead of UTC."""
        return stated_zone(self.preamble) or 0


def is_comment(line: str) -> bool:
    """Tell whether the line is a comment. A spreadsheet's #N/A or #DIV/0! is a value."""
    return line.lstrip().startswith(("#", "%", "//", "!")) and not _CELL_ERROR.match(line)


def is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"\xa0\x0c')


def split_cells(line: str, separator: str | None) -> list[str]:
    if '"' in line:
        text = line if separator else line.strip()
        try:
            return [
                cell.strip() for cell in next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
            ]
        except csv.Error:
            return [line]
    return [cell.strip() for cell in line.split(separator)]


def _without_stamp(line: str) -> str:
    start, end = stamp_span(line) or (0, 0)
    return line[:start] + line[end:]


def holds_numbers(line: str) -> bool:
    values = _without_stamp(line)
    has_value = any(c.isdigit() for c in values) or "nan" in values.lower() or (values != line and values != "")
    return has_value and _NUMBERS_ONLY.fullmatch(values) is not None


def may_be_row(line: str) -> bool:
    """Tell whether the line is a row of numbers, or starts as one does."""
    if _CELL_ERROR.match(line):
        return True
    if is_comment(line) or _SUMMARY.search(line):
        return False
    return bool(starts_as_number(line) or STAMP.match(line) or holds_numbers(line))


def _ambiguous_comma(sample: str, first: str, second: str) -> OptionNeededError:
    return OptionNeededError(
        "decimal", f"{excerpt(sample)} can be {first} or {second}", "choose with {option:comma} or {option:point}"
    )


def _separator(rows: Sequence[str], body: str, header: str, decimal: str | None) -> str | None:
    """Return the separator of cells, or None for spaces. Ask the user where a comma can be read two ways."""
    bare = [_QUOTED.sub("0", row).strip(" ") for row in rows]
    for separator in ";\t|":
        if any(separator in row.rstrip() for row in bare):
            # Tabs that only align columns are spaces.
            ragged = separator == "\t" and len({row.rstrip().count("\t") for row in bare}) > 1
            return None if ragged and len({len(row.split()) for row in bare}) == 1 else separator
    values = "\n".join(bare)
    if "," not in values or decimal == "comma":
        return None
    if re.search(r",[^\d]|[^\d],|,$", values):
        return ","
    if " " in values and all(re.fullmatch(r"[-+−]?\d{1,3}( \d{3})*,\d+", row) for row in bare):
        raise FormatError(
            f"{excerpt(max(bare, key=len))} can be one number or two; "
            "save it without spaces in numbers, or with ; between them"
        )
    if re.search(r"\d +[-+−]?\d", values):
        return None
    if decimal == "point" or "." in values or re.search(r",\d+,", values):
        return ","
    if any("," not in row for row in bare) or _SURELY_DECIMAL.search(body):
        return None
    if re.fullmatch(r"[^,]+,[^,]+", header) or re.search(r",[-−]", body):
        return ","
    raise _ambiguous_comma(bare[0], "one number with a decimal comma", "two columns")


def _decimal(rows: Sequence[str], separator: str | None, body: str, chosen: str | None) -> str:
    if chosen:
        return "," if chosen == "comma" else "."
    cells = [cell for row in rows for cell in split_cells(row, separator)]
    commas = [cell for cell in cells if "," in cell]
    if not commas and separator != "," and "," in body:
        commas = [match[0] for match in islice(_COMMA_NUMBER.finditer(body), 1000)]
    if not commas:
        return "."
    if both := next((cell for cell in commas if "." in cell), None):
        return "," if both.rindex(",") > both.rindex(".") else "."
    if any(cell.count(",") > 1 for cell in commas):
        return "."
    if not all(_GROUPED.fullmatch(cell) for cell in commas):
        return ","
    if any("." in cell for cell in cells):
        return "."
    raise _ambiguous_comma(commas[0], "a decimal fraction", "a number of thousands")


def _is_spoiled_row(preamble: Sequence[str], row: str, separator: str | None) -> bool:
    """Tell whether the line above the numbers is itself data with a bad cell, which must not pass for a header."""
    line = preamble[-1]
    cells = split_cells(_without_stamp(line), separator)
    if is_comment(line) or len(cells) != len(split_cells(row, separator)):
        return False
    starts_as_data = re.match(r"\s*[-+]?\.?\d", line) and all(re.match(r"[-+]?\.?\d|$", c) for c in cells[:-1] or cells)
    under_header = len(preamble) > 1 and len(split_cells(preamble[-2], separator)) == len(split_cells(line, separator))
    # A header may number its columns, but not with fractions or negative numbers.
    has_sample = any(re.fullmatch(r"[-+]?\d*[.,]\d+([eE][-+]?\d+)?|-\d+", cell) for cell in cells)
    return bool(starts_as_data or _CELL_ERROR.match(line) or (under_header and (has_sample or STAMP.match(line))))


def _mark_before(line: str, start: int) -> str | None:
    """Return the separator that ends the line's first `start` + 1 characters, or None for spaces."""
    mark = line[: start + 1].rstrip(" ")[-1:]
    return mark if mark in (",", ";", "\t", "|") else None


def _stamp_cells(line: str, span: tuple[int, int], separator: str | None) -> range:
    start, end = span
    first = len(split_cells(line[:start].rstrip(" ").removesuffix(separator or ""), separator)) if start else 0
    return range(first, len(split_cells(line[:end], separator)))


def find_layout(text: str, decimal: str | None, first_line: int = 1) -> Layout:
    """Return the layout of the text's table. `decimal` is the user's choice: "point", "comma" or None."""
    lines = [line for line in islice(numbered_lines(text, 0, first_line), _LOOK_AHEAD) if not is_blank(line[2])]
    is_row = [not is_comment(line) and holds_numbers(line) for _, _, line in lines]
    if not any(is_row):
        raise NotDataError(f"{UNKNOWN_FORMAT}, nor a table of numbers")
    first = is_row.index(True)
    if is_row[first : first + 2] == [True, False] and True in is_row[first + 2 :]:
        # A lone number above the header, such as a year, is part of the title if the table has another shape.
        later = is_row.index(True, first + 2)
        if re.search(r"[;\t|,]", lines[later][2]) and not re.search(r"[;\t|,]\s*\S", lines[first][2]):
            first = later
    number, offset, line = lines[first]
    preamble = [line for _, _, line in lines[:first] if not _NO_HEADER.match(line)]
    rows = [line for (_, _, line), row in zip(lines[first:], is_row[first:], strict=True) if row]
    header = preamble[-1] if preamble else ""
    span = stamp_span(line)
    if span:
        rows = [_without_stamp(row) for row in rows]
    body = text[offset:] if not span and "," in text else ""  # Only searched for what its commas mean.
    # What stands before a later stamp is surely the separator, even if a single number is left beside it.
    separator = _mark_before(line, span[0]) if span and span[0] else _separator(rows, body, header, decimal)
    if preamble and _is_spoiled_row(preamble, rows[0], separator):
        above = excerpt(preamble[-1])
        raise RowError(f"line {lines[first - 1][0]}: {above} is neither a header nor a row of numbers")
    stamp_cells = _stamp_cells(line, span, separator) if span else range(0)
    is_padded = any(row.startswith(" ") or "  " in row for row in rows)
    has_fixed_fields = is_padded and len({len(row) for row in rows[:-1]}) == 1
    decimal_sign = _decimal(rows, separator, body, decimal)
    return Layout(offset, number, separator, decimal_sign, preamble, stamp_cells, has_fixed_fields)


def count_row_at(text: str, layout: Layout) -> re.Match[str] | None:
    """Match a first row shaped as a count and an interval, as programs for site response write it."""
    end = text.find("\n", layout.offset, layout.offset + 200)
    return _COUNT_ROW.fullmatch(text, layout.offset, end) if end >= 0 else None
