"""Columns of text: bare, with a header, or with a time column first."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.text import brief, excerpt
from seisterm.core.trace import Floats, Integers, Samples, elapsed
from seisterm.io.numbers import narrowed
from seisterm.io.options import ReadOptions
from seisterm.io.source import Source
from seisterm.io.waveforms.declaration import Certainty, Format, Scan
from seisterm.io.waveforms.pieces import Block, Findings, Piece
from seisterm.io.waveforms.text.cells import read_cells
from seisterm.io.waveforms.text.layout import Title, column_titles, find_layout
from seisterm.io.waveforms.text.time_column import UNIX_TIMES_FROM, as_times
from seisterm.io.waveforms.text.timing import Timing, even_timing

MOST_COLUMNS = 2000
_INDEX_NAME = re.compile(r"|#|i|no\.?|nr\.?|index|samples?|row", re.I)


class _Column(NamedTuple):
    title: Title
    values: Floats


def _read(scan: Scan) -> None:
    source, options, found = scan.source, scan.options, scan.found
    text = scan.text()
    layout = find_layout(text, options.decimal)
    table, times = read_cells(text, layout, options.date_order)
    titles = column_titles(layout, table.shape[1])
    if times is None and not titles and len(table) == 1 and table.shape[1] > 1:
        table = table.T
        found.warnings.append(f"{source.path} has one row, which is read as one trace")
    columns = _filled_columns(table, titles)
    if times is None and len(columns) > 1 and titles and _counts_rows(columns[0]):
        del columns[0]
    if times is None and len(columns) > 1:
        times = as_times(columns[0].title, columns[0].values, options)
        if times is not None:
            del columns[0]
    if not titles and _starts_like_a_header(table):
        found.warnings.append(f"{source.path}: the first row is read as samples; if it is a header, start it with #")
    timing = _timing(times, len(table), options, source, found)
    for number, column in enumerate(columns, 1):
        unnamed = source.path.stem if len(columns) == 1 else f"{source.path.stem}-{number}"
        template = _described(column.title, unnamed, timing.rate, source, found)
        found.blocks.append(Block.holding(source.path, _segments(template, narrowed(column.values), times, timing)))


def _filled_columns(table: Floats, titles: Sequence[Title] | None) -> list[_Column]:
    """Without those that have neither a name nor a number, as a trailing separator makes."""
    count = table.shape[1]
    if count > MOST_COLUMNS:
        raise FormatError(f"{count:,} columns are over the limit of {MOST_COLUMNS:,}; save a trace a column")
    columns = map(_Column, titles or repeat(Title("", "")), table.T)
    return [column for column in columns if column.title.name or not np.isnan(column.values).all()]


def _counts_rows(column: _Column) -> bool:
    return bool(_INDEX_NAME.fullmatch(column.title.name) and (np.diff(column.values) == 1).all())


def _starts_like_a_header(table: Floats) -> bool:
    """Whether the first row is whole numbers far above the rest, such as serial numbers."""
    first = table[0]
    rest = table[1:100]
    if len(rest) <= 2 or not (first == np.rint(first)).all():
        return False
    return bool((np.abs(first) > 100 * np.abs(rest).max(axis=0)).all())


def _described(title: Title, unnamed: str, rate: float, source: Source, found: Findings) -> Piece:
    """A column's name and unit, as a piece without samples."""
    name = title.name
    unit, scale = units.recognise(title.unit) or (None, 1.0)
    if title.unit and not unit:
        name = f"{name} ({title.unit})"
    if scale != 1:
        found.warnings.append(f"{source.path}: column {excerpt(name)} is converted from {title.unit} to {unit}")
    return Piece(name or unnamed, start=0, rate=rate, count=0, unit=unit, scale=scale, dated=False, joinable=False)


def _segments(template: Piece, samples: Samples, times: Integers | None, timing: Timing) -> list[tuple[Piece, Samples]]:
    if times is None:
        return [(replace(template, count=len(samples)), samples)]
    dated = abs(int(times[0])) > UNIX_TIMES_FROM
    segments = []
    for low, high in pairwise(timing.offsets.tolist()):
        end = int(times[high - 1]) + elapsed(1, timing.rate)
        piece = replace(template, start=int(times[low]), count=high - low, stamped_end=end, dated=dated)
        segments.append((piece, samples[low:high]))
    return segments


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


FORMAT = Format(
    name="Text",
    matches=lambda head: bool(head.text),
    read=_read,
    certainty=Certainty.ANY_TEXT,
    recognised_by="Rows of numbers",
    used="Names, units and times",
)
