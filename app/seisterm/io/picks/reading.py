"""Reads a file of picks: a table in CSV, QuakeML, SeisComP's XML, or Nordic."""

import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from seisterm.core.errors import CancelledError, FormatError, SeistermError
from seisterm.core.picks import Pick, Polarity
from seisterm.core.text import counted, excerpt, listed
from seisterm.core.time import parse_iso
from seisterm.io.files.stamps import location
from seisterm.io.files.text import decode, is_text
from seisterm.io.picks.listing import Listed, Listing, is_pick_name, uncertainty_in
from seisterm.io.picks.nordic import is_nordic, read_nordic
from seisterm.io.picks.quakeml import read_quakeml
from seisterm.io.picks.seiscomp import is_seiscomp, read_seiscomp
from seisterm.runtime.memory import MIB
from seisterm.runtime.paths import why_missing

_NEEDED = ("id", "pick", "time")
_OTHER_NAMES = {"phase": "pick", "name": "pick", "channel": "id"}
_POLARITIES: dict[str, Polarity] = {
    **dict.fromkeys(("", "none", "undecidable"), ""),
    **dict.fromkeys(("up", "positive", "u", "c", "+"), "up"),
    **dict.fromkeys(("down", "negative", "d", "-"), "down"),
}
_WITH_SECONDS = re.compile(r"[T ]\d\d?:\d\d:\d\d", re.IGNORECASE)
_TIME_COLUMN = re.compile(r'(^|[,;\t])[ "]*time[ "\r]*([,;\t]|$)', re.IGNORECASE)
_MOST_TITLE_ROWS = 10
_SEPARATOR_HINT = re.compile(r'"?sep=."?', re.IGNORECASE)
_NONLINLOC = re.compile(r" \d{8} +\d{1,4} +[\d.]+ +GAU ")
_LARGEST = 256 * MIB


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        bare = line.strip(' \t\xa0,;"')
        if bare and not bare.startswith("#") and not _SEPARATOR_HINT.fullmatch(line.strip()):
            yield number, line


def _cells(line: str, separator: str) -> list[str]:
    """Return a line's cells, without the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    (row,) = csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t")
    return [re.sub(r"^'(?=\s*[=+@-])", "", cell.strip()) for cell in row]


def _listed(row: Mapping[str, str]) -> Listed:
    name = row.get("pick", "")
    polarity = row.get("polarity", "").lower()
    time_text = row.get("time", "")
    if not row.get("id"):
        raise FormatError("the id is missing")
    if not is_pick_name(name):
        raise FormatError(f"{excerpt(name)} cannot name a pick: use up to 8 letters and digits")
    time = parse_iso(time_text) if _WITH_SECONDS.search(time_text) else None
    if time is None:
        raise FormatError(f"{excerpt(time_text)} is not a UTC time such as 2024-03-01T12:00:10.25")
    if polarity not in _POLARITIES:
        raise FormatError(f"a polarity is up or down, not {excerpt(polarity)}")
    is_automatic = row.get("mode", "").lower() == "automatic"
    pick = Pick(name, time, _POLARITIES[polarity], uncertainty_in(row.get("uncertainty", "")), is_automatic)
    return Listed(row["id"], pick, row.get("trace", "").upper())


def _heading(line: str) -> tuple[str, list[str]]:
    separator = max(",;\t", key=line.count)
    columns = [cell.lower() for cell in _cells(line, separator)]
    columns = [name if _OTHER_NAMES.get(name) in columns else _OTHER_NAMES.get(name, name) for name in columns]
    if missing := [name for name in _NEEDED if name not in columns]:
        raise FormatError(
            f"not QuakeML or Nordic, and not a table of picks: its first row lacks {listed(missing, 'and')}"
        )
    if doubled := [name for name in columns if name and columns.count(name) > 1]:
        raise FormatError(f"the column {excerpt(doubled[0])} is there twice")
    return separator, columns


def _from_heading(text: str) -> Iterator[tuple[int, str]]:
    """Return the numbered lines from the heading on, without any title above the table."""
    lines = list(_lines(text))
    headings = (row for row, (_, line) in enumerate(lines[:_MOST_TITLE_ROWS]) if _TIME_COLUMN.search(line))
    return iter(lines[next(headings, 0) :])


def _read_table(text: str) -> Listing:
    """Return the picks in CSV, as `picks out=` writes it or as a spreadsheet saves that again."""
    lines = _from_heading(text)
    number, first = next(lines, (1, ""))
    picks = []
    invalid = 0
    try:
        separator, columns = _heading(first or ",")
        for number, line in lines:  # noqa: B007 (An error names it.)
            cells = _cells(line, separator)
            if any(cells[len(columns) :]):
                raise FormatError(f"there are {len(cells)} cells under {len(columns)} headings")
            row = dict(zip(columns, cells, strict=False))
            if row.get("valid", "").lower() == "no":
                invalid += 1
            elif row.get("time", "").lower() != "time":  # Files that were joined repeat their heading.
                picks.append(_listed(row))
    except (SeistermError, csv.Error) as error:
        raise FormatError(f"line {number}: {error}") from None
    notes = [f"Skipped {counted(invalid, 'pick')} that the file flags as not valid"] if invalid else []
    return Listing(picks, notes=notes)


def _read_text(text: str) -> Listing:
    body = text.lstrip()
    if _NONLINLOC.search(body, 0, 4096):
        raise FormatError("NonLinLoc's phases are written but not read; load the picks from QuakeML, Nordic or CSV")
    if not body.startswith("<"):
        return read_nordic(text) if is_nordic(text) else _read_table(text)
    if "<!DOCTYPE" in body:
        raise FormatError("XML with picks has no DOCTYPE, and this file has one")
    if body.startswith("<?xml"):  # It is decoded already, whatever encoding it declares.
        body = body.partition("?>")[2]
    return read_seiscomp(body) if is_seiscomp(body) else read_quakeml(body)


def read_picks(path: Path) -> Listing:
    place = location(path)
    if not place.is_file():
        raise FormatError(why_missing(path) or f"{path}: not a file")
    data = place.read_bytes() if place.stat().st_size <= _LARGEST else None
    if data is None or not is_text(data):
        raise FormatError(f"{path} holds no picks: it is not text, or is over {_LARGEST // MIB} MiB")
    text = decode(data)
    try:
        return _read_text(text)
    except CancelledError:
        raise
    except SeistermError as error:
        raise FormatError(f"{path}: {error}") from None
