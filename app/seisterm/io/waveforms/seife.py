"""Reads and writes SEIFE, the text format of Wielandt's programs."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import BinaryIO

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.header import Header
from seisterm.core.text import exact, excerpt, printable
from seisterm.core.time import DAY, MINUTE, SECOND, date, parse_iso
from seisterm.core.trace import Trace
from seisterm.io.files import fortran
from seisterm.io.files.numbers import narrowed
from seisterm.io.files.text import numbered_lines
from seisterm.io.options import Remarks
from seisterm.io.waveforms.declaration import Certainty, Format, Scan
from seisterm.io.waveforms.format_limits import loss_notes, report_rounded_rate
from seisterm.io.waveforms.header_values import rate_of_written_interval
from seisterm.io.waveforms.pieces import Piece
from seisterm.runtime import memory
from seisterm.runtime.jobs import checkpoint, tracked

_HEADER = re.compile(
    r"[ \t\"]*(\d{1,12})[ \t,;\"]*"
    r"(\( *(?:\*|[-\d ,px(]*(?:[ifedg]|e[sn]) *\d.{0,60}) *\)|(?<= )\*(?= ))"
    r"([^a-z()]*(?:[ed][-+]?\d[^a-z()]*)*)(?: [a-z].*)?",
    re.I,
)
_STATED = re.compile(r"^% (unit|date): (\S+)$", re.MULTILINE)
_LONGEST_TITLE = 400
_Lines = list[tuple[int, str]]


def _find_header(text: str) -> tuple[int, int, re.Match[str]] | None:
    """Return the header line's number, the offset after it, and its parts; or None if there is none.

    A title may look like a header line, so the last of a run counts.
    """
    found, titles = None, 0
    for number, offset, line in islice(numbered_lines(text), 2000):
        if match := _HEADER.fullmatch(line[:300].rstrip()):
            found = number, offset + len(line) + 1, match
        elif line.strip() and not line.lstrip().startswith("%"):
            titles += 1
            if found or titles > 5:
                break
    return found


def _title(text: str, header_number: int) -> str:
    above = (line.strip() for _, _, line in islice(numbered_lines(text), header_number - 1))
    return next((line[:_LONGEST_TITLE] for line in above if line and not line.startswith("%")), "")


def _timing(number: int, header: re.Match[str]) -> tuple[float, int]:
    """Return the rate in Hz, and the start in nanoseconds after midnight."""
    rest, line = header[3], header.string
    separators = r"\s,;\"" if "." in rest or ", " in rest else r"\s;\""
    words = [word.strip(",").replace(",", ".") for word in re.findall(rf"[^{separators}]+", rest) if word != ","]
    if None in map(fortran.number, words):
        words = [line[low : low + 10].strip().replace(",", ".") or "0" for low in (30, 40, 50)]
    elif len(words) == 2 and line[50:].strip() and not line[40:50].strip() and line[30:40].strip():
        words.insert(1, "0")
    interval, minutes, seconds = map(fortran.number, [*words, "0", "0", "0"][:3])
    if (
        not interval
        or not 1e-7 <= interval <= 1e7
        or minutes is None
        or seconds is None
        or abs(minutes) + abs(seconds) > 1e7
    ):
        raise FormatError(
            f"line {number}: {excerpt(rest.strip())} is not an interval in seconds, then minutes and seconds"
        )
    return rate_of_written_interval(words[0], interval), round(minutes * MINUTE) + round(seconds * SECOND)


def _value(cell: str, decimals: int = 0, scale: int = 0) -> float | None:
    return np.nan if cell.lower() == "nan" else fortran.number(cell, decimals, scale)


def _read_fixed_fields(lines: _Lines, layout: list[fortran.Field], count: int) -> array[float] | None:
    """Return the samples, or None if a line does not keep to the fields."""
    values = array("d")
    for number, line in lines:
        if len(values) >= count:
            break
        if not number % 4096:
            checkpoint()
        cells = [line[field.start : field.end] for field in layout]
        if "".join("".join(cells).split()) != "".join(line.split()):
            return None
        for cell, field in zip(cells, layout, strict=True):
            if field.start < len(line):
                value = _value(cell.strip().replace(",", "."), field.decimals, field.scale)
                if value is None:
                    return None
                values.append(value)
    return values


def _words(lines: _Lines, decimal_comma: bool) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        for word in re.findall(r'[^\s;"]+' if decimal_comma else r'[^\s;,"]+', line):
            yield number, word.replace(",", ".")


def _read_free_format(lines: _Lines, count: int, implied: bool) -> array[float]:
    """Return the samples for the format `(*)`, or of a file whose numbers were typed or exported with separators."""
    commas = any("," in line for _, line in lines) and not any(re.search(r"\.|,\d*,|, |,$", line) for _, line in lines)
    decimal_comma = commas and sum(1 for _ in _words(lines, False)) != count
    values = array("d")
    for number, word in _words(lines, decimal_comma):
        if len(values) >= count and _value(word) is None:
            break
        repeats, _, cell = word.rpartition("*") if re.match(r"\d{1,9}\*", word) else ("1", "", word)
        if (value := _value(cell)) is None:
            raise FormatError(f"line {number}: {excerpt(word)} is not a number")
        if implied and value and "." not in cell and not np.isnan(value):
            raise FormatError(
                f"line {number} does not keep to the format's columns, so {excerpt(word)} can be a whole number or "
                "have implied decimals; write (*) as the format for whole numbers, or restore the columns"
            )
        values.extend([value] * min(int(repeats), max(count - len(values), 1)))
    return values


def _read(scan: Scan) -> None:
    text = scan.text()
    path = scan.source.path
    located = _find_header(text)
    assert located
    number, offset, header = located
    count = int(header[1])
    layout = fortran.fields(header[2])
    memory.require(count, "check the count in the file's header")
    rate, start = _timing(number, header)
    lines = [
        (n, line.rstrip())
        for n, _, line in numbered_lines(text, offset, number + 1)
        if line.strip(" \t;,") and line.lstrip()[0] != "%"
    ]
    values = _read_fixed_fields(lines, layout, count) if layout else None
    if values is None:
        values = _read_free_format(lines, count, any(field.decimals for field in layout or ()))
    elif layout and sum(sum(field.start < len(line) for field in layout) for _, line in lines) > len(values):
        values.append(np.nan)  # Stands for the lines that were not read.
    if len(values) < count:
        raise FormatError(f"the header states {count:,} samples, but the file holds {len(values):,}")
    if len(values) > count:
        scan.warn_of_surplus(count)
    stated = dict(_STATED.findall(text[:offset]))
    unit, scale = units.recognise(stated.get("unit", "")) or (None, 1.0)
    midnight = parse_iso(stated.get("date", ""))
    name = path.stem if path.suffix.lower() == ".sfe" else path.name
    dated = midnight is not None
    piece = Piece(name, start + (midnight or 0), rate, count, unit=unit, scale=scale, dated=dated, joinable=False)
    if title := _title(text, number):
        piece.header = Header(title=title)
    scan.add((piece, narrowed(np.array(values[:count]))))


def write(file: BinaryIO, traces: Sequence[Trace]) -> Remarks:
    (trace,) = traces
    if trace.gaps:
        raise SeistermError(f"SEIFE cannot hold the gaps in {trace.id}; save as .csv, or cut to a part without gaps")
    if trace.samples.dtype.kind == "i" and trace.samples.itemsize < 8:
        layout, style, in_line = "(6i12)", "%12d", 6
    else:
        layout, style, in_line = "(3e25.16)", "%25.16E", 3
    interval = f"{1 / trace.rate:.9f}".lstrip("0")[:10].rstrip("0")
    minutes, rest = divmod(trace.start % DAY if trace.dated else trace.start, MINUTE)
    comments = [f"% unit: {trace.unit}"]
    if trace.dated:
        comments.append(f"% date: {date(trace.start)}")
    header = f"{len(trace.samples):10d}{layout:<20}{interval:>10}{minutes:9d}.{rest / SECOND:10.6f}"
    file.write("\n".join([printable(trace.title or trace.id).lstrip("%") or "trace", *comments, header, ""]).encode())
    for low in tracked(range(0, len(trace.samples), 6000)):
        cells = [style % value for value in trace.samples[low : low + 6000].tolist()]
        file.write("".join("".join(cells[n : n + in_line]) + "\n" for n in range(0, len(cells), in_line)).encode())
    remarks = Remarks(notes=loss_notes(traces, "SEIFE", kept=("unit", "date")))
    stored = rate_of_written_interval(interval, float(interval))
    report_rounded_rate(trace, stored, f"SEIFE holds {trace.id}'s rate as {exact(stored)} Hz", remarks)
    if trace.start % 1000:
        remarks.notes.append("SEIFE rounds the start to the microsecond")
    return remarks


FORMAT = Format(
    name="SEIFE",
    matches=lambda head: _find_header(head.text) is not None,
    read=_read,
    certainty=Certainty.PLAUSIBLE,
    recognised_by="A count, then Fortran's I, F, E, D, G, P and X, or `(*)`",
    used="The title and the time of day. The unit and date, where Seisterm wrote them",
)
