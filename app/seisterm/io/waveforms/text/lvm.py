"""Reads LabVIEW's measurement files."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.spelling import typed
from seisterm.core.text import excerpt
from seisterm.core.time import calendar_time, from_seconds
from seisterm.core.trace import Floats
from seisterm.io.files import fortran
from seisterm.io.files.text import numbered_lines
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import rate_of_written_interval
from seisterm.io.waveforms.text.cells import Cells, read_cells
from seisterm.io.waveforms.text.layout import Layout, split_cells
from seisterm.io.waveforms.text.row_times import without_empty_end
from seisterm.io.waveforms.text.series import Series, add_blocks, moved, series_in
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import Table
from seisterm.io.waveforms.text.titles import Title
from seisterm.runtime.jobs import checkpoint

_TIME_COLUMN = "X_Value"
_NAMES_LINE = r'(?m)^"?X_Value"?([,;\t])'
_Header = dict[str, list[str]]  # A cell for each column, the first of which is the key.


class _Segment(NamedTuple):
    header: _Header
    first_line: int
    rows: list[list[str]]


def _segments(text: str, separator: str) -> Iterator[_Segment]:
    """Yield each segment with its whole header. In the file, a header repeats only what has changed."""
    header: _Header = {}
    segment = None
    for number, _, line in numbered_lines(text):
        if not number % 4096:
            checkpoint()
        cells = split_cells(line, separator)
        if segment and not cells[0].startswith(("Channels", "Notes", _TIME_COLUMN, "***")):
            segment.rows.append(cells)
            continue
        if segment:
            yield segment
        header = header | {cells[0]: cells}
        segment = _Segment(header, number + 1, []) if cells[0] == _TIME_COLUMN else None
    if segment:
        yield segment


def _cell(header: _Header, key: str, column: int) -> str:
    return "".join(header.get(key, [])[column : column + 1]).strip()


def _start(header: _Header, column: int) -> int | None:
    parts = re.split("[/:]", f"{_cell(header, 'Date', column)}/{_cell(header, 'Time', column)}".replace(",", "."))
    return calendar_time(parts) if len(parts) == 6 else None


def _stated_rate(header: _Header, column: int, scan: Scan) -> float | None:
    written = _cell(header, "Delta_X", column).replace(",", ".")
    interval = fortran.number(written)
    if not interval or interval < 0:
        return None
    if interval < 1e-3 and "e" not in written.lower() and len(written) <= 8:
        scan.warn(f"the interval of {written} s may be rounded; {typed('set rate=')} corrects the rate")
    return rate_of_written_interval(written, interval)


def _channel(segment: _Segment, values: Floats, column: int, scan: Scan) -> Series:
    header = segment.header
    names = header[_TIME_COLUMN]
    if _cell(header, "X_Dimension", column) not in ("", "Time"):
        raise FormatError(f"this LabVIEW file is over {excerpt(_cell(header, 'X_Dimension', column))}, not time")
    time_column = max(place for place in range(column) if names[place] == _TIME_COLUMN)
    is_timed = not np.isnan(values[:, time_column]).all()
    filled = values[:, [time_column, column] if is_timed else [column]]
    filled = filled[: len(without_empty_end(filled[:, 0]))]
    title = Title(names[column].strip(), _cell(header, "Y_Unit_Label", column), is_surely_unit=True)
    table = Table(Cells(filled), [Title("time", "s"), title] if is_timed else [title])
    stated = Stated(rate=None if is_timed and len(filled) > 1 else _stated_rate(header, column, scan))
    (series,) = series_in(table, stated, scan)
    return series if is_timed else moved(series, from_seconds(_cell(header, "X0", column).replace(",", ".") or "0"))


def _numbers(segment: _Segment, width: int, scan: Scan) -> Floats:
    """Return the segment's first `width` columns, and so not the comments, which follow the last channel."""
    rows = ["\t".join((cells + [""] * width)[:width]).replace(",", ".") for cells in segment.rows]
    return read_cells("\n".join(rows), Layout(0, segment.first_line, "\t", "."), scan).values


def _read(scan: Scan) -> None:
    text = scan.text()
    separator = re.findall(_NAMES_LINE, text[:8192])[0]
    blocks: list[list[Series]] = []
    origins: dict[int, int] = {}  # The time at which each column's X is zero.
    for segment in _segments(text, separator):
        names = [name.strip() for name in segment.header[_TIME_COLUMN]]
        columns = [place for place, name in enumerate(names) if name not in (_TIME_COLUMN, "Comment", "")]
        if not columns or not any("".join(cells).strip() for cells in segment.rows):
            continue
        values = _numbers(segment, columns[-1] + 1, scan)
        blocks.append([])
        for column in columns:
            series = _channel(segment, values, column, scan)
            first = series[0][0].start
            # While X runs on it is trusted, since the stamps of segments jitter.
            start = _start(segment.header, column)
            if start is not None and (column not in origins or not first):
                origins[column] = start - first
            blocks[-1].append(moved(series, origins[column], dated=True) if column in origins else series)
    if not blocks:
        raise FormatError("damaged LabVIEW file: it has no rows under a line of X_Value")
    add_blocks(blocks, scan)


FORMAT = Format(
    name="LabVIEW LVM",
    matches=lambda head: head.has_text(r'\A\s*"?LabVIEW Measurement') and head.has_text(_NAMES_LINE),
    read=_read,
    recognised_by="`LabVIEW Measurement` first",
    used="Names, units, each channel's times or Delta_X, and the date, taken for UTC",
    unused="Comments",
)
