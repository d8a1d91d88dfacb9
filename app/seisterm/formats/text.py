"""Columns of text: bare, with a header, or with a time column first."""

import re
from itertools import pairwise, repeat

import numpy as np

from seisterm.core import memory, units
from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.text import brief, excerpt
from seisterm.core.time import SECOND
from seisterm.core.trace import Floats, Integers, elapsed
from seisterm.formats.source import Block, Findings, Piece, ReadOptions, Source
from seisterm.formats.text_cells import narrowed, read_cells
from seisterm.formats.text_decoding import decode, is_text
from seisterm.formats.text_layout import column_titles, find_layout
from seisterm.formats.text_timing import Timing, even_timing

MOST_COLUMNS = 2000
_TIME_NAME = re.compile(
    r"(t|s|ms|(milli|micro)s(econds)?|secs?|seconds?|(elapsed|rel\w*|unix)?\W?time\w*|zeit|temps|tiempo|tempo)(\W.*)?",
    re.I,
)
_INDEX_NAME = re.compile(r"|#|i|no\.?|nr\.?|index|samples?|row", re.I)
_TIME_UNITS = {
    "millis": 10**6,
    "milliseconds": 10**6,
    "micros": 10**3,
    "microseconds": 10**3,
    "ms": 10**6,
    "us": 10**3,
    "µs": 10**3,
    "ns": 1,
    "min": 60 * SECOND,
    "h": 3600 * SECOND,
}
_UNIX_TIMES_FROM = 10**8 * SECOND

matches = is_text


def scan(source: Source, options: ReadOptions, found: Findings) -> None:
    memory.require(source.size / 4, "split the file, or convert it to miniSEED", bytes_each=32)
    text = decode(source.read())
    layout = find_layout(text, options.decimal)
    table, times = read_cells(text, layout, options.date_order)
    titles = column_titles(layout, table.shape[1])
    if times is None and not titles and len(table) == 1 and table.shape[1] > 1:
        table = table.T
        found.warnings.append(f"{source.path} has one row, which is read as one trace")
    if table.shape[1] > MOST_COLUMNS:
        raise FormatError(f"{table.shape[1]:,} columns are over the limit of {MOST_COLUMNS:,}; save a trace a column")
    columns = [
        (title, column)
        for title, column in zip(titles or repeat(None), table.T, strict=False)
        if (title and title[0]) or not np.isnan(column).all()
    ]
    if len(columns) > 1 and times is None:
        title, first = columns[0]
        if title and _INDEX_NAME.fullmatch(title[0]) and (np.diff(first) == 1).all():
            columns.pop(0)
    if len(columns) > 1 and times is None and (times := _seconds_column(*columns[0], options)) is not None:
        columns.pop(0)
    first, rest = table[0], table[1:100]
    if (
        not titles
        and len(rest) > 2
        and (first == np.rint(first)).all()
        and (np.abs(first) > 100 * np.abs(rest).max(axis=0)).all()
    ):
        found.warnings.append(f"{source.path}: the first row is read as samples; if it is a header, start it with #")
    timing = _timing(times, len(table), options, source, found)
    for number, (title, column) in enumerate(columns, 1):
        name, spelled = title or ("", "")
        unit, scale = units.recognise(spelled) or (None, 1.0)
        if spelled and not unit:
            name = f"{name} ({spelled})"
        if scale != 1:
            found.warnings.append(f"{source.path}: column {excerpt(name)} is converted from {spelled} to {unit}")
        name = name or (source.path.stem if len(columns) == 1 else f"{source.path.stem}-{number}")
        dated = times is not None and abs(int(times[0])) > _UNIX_TIMES_FROM
        samples, decoded = narrowed(column), []
        for low, high in pairwise(timing.offsets.tolist()):
            start = 0 if times is None else int(times[low])
            end = elapsed(high, timing.rate) if times is None else int(times[high - 1]) + elapsed(1, timing.rate)
            piece = Piece(name, start, timing.rate, high - low, end, unit, scale, dated, joinable=False)
            decoded.append((piece, samples[low:high]))
        found.blocks.append(Block.holding(source.path, decoded))


def _seconds_column(title: tuple[str, str] | None, column: Floats, options: ReadOptions) -> Integers | None:
    """The first column as times, if that is what it holds."""
    name, unit = title or ("", "")
    named = bool(_TIME_NAME.fullmatch(name)) or unit.lower() in ("s", "sec", *_TIME_UNITS)
    if options.time_column is False:
        return None
    size = _TIME_UNITS.get(unit.lower() or re.split(r"[\W_]", name.lower())[-1], SECOND)
    if not (np.abs(column) < 4e18 / size).all():
        if named or options.time_column:
            row = int((np.abs(column) < 4e18 / size).argmin()) + 1
            raise FormatError(f"the time in data row {row} is missing or out of range")
        return None
    # The first time is split off, since a float holds a Unix time only to a fraction of a microsecond.
    digits = -3 if abs(column[0]) * size > _UNIX_TIMES_FROM else 0
    times: Integers = round(int(np.rint(column[0] * size)), digits) + np.rint((column - column[0]) * size).astype(
        np.int64
    )
    if size == SECOND and not options.time_column and 2e4 < column[0] < 8e4 and 0 < np.median(np.diff(column)) < 2e-5:
        raise OptionNeededError(
            "time-column",
            "the first column can be seconds, or a spreadsheet's days; for seconds choose --time-column yes, "
            "and for days export it formatted as date and time",
        )
    if named or options.time_column:
        return times
    try:
        rate = even_timing(times, options.rate).rate if len(times) > 2 else None
    except FormatError:
        return None
    if rate is None:
        return None
    if options.rate == rate or (not options.rate and rate != 1):
        return times
    raise OptionNeededError(
        "time-column",
        f"the first column rises evenly: it can be the time, at {brief(rate)} Hz, or a trace; "
        "choose with --time-column yes or --time-column no",
    )


def _timing(times: Integers | None, rows: int, options: ReadOptions, source: Source, found: Findings) -> Timing:
    if times is None or rows < 2:
        if not options.rate:
            raise OptionNeededError("rate", "the file does not give its sampling rate; add --rate HZ")
        return Timing(options.rate, np.array([0, rows]), 0)
    timing = even_timing(times, options.rate)
    if timing.jitter > 0.1:
        found.warnings.append(
            f"{source.path}: the times stray up to {timing.jitter:.0%} of a sample from an even {brief(timing.rate)} Hz"
        )
    return timing
