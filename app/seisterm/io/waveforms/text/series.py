"""Makes traces of a table's columns, with the times that belong to each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.clock import TOLERANCE, Ties
from seisterm.core.errors import FormatError, OptionNeededError
from seisterm.core.header import Legend
from seisterm.core.text import brief, excerpt
from seisterm.core.time import DAY, SECOND, elapsed, iso
from seisterm.core.trace import Floats, Integers, Samples
from seisterm.io.files.numbers import narrowed
from seisterm.io.files.unit_names import column_unit, recognised
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.header_values import direction_named
from seisterm.io.waveforms.pieces import Piece, bends_of
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import Column, Table
from seisterm.io.waveforms.text.time_column import UNIX_TIMES_FROM, Timing, even_timing, is_first_column_time, times_in
from seisterm.io.waveforms.text.titles import Title, is_titled_as_time, names_time

_ROUNDING = 0.5  # Samples by which a written time may be off without meaning it.
Series = list[tuple[Piece, Samples]]  # The segments of one trace.
_INDEX_NAME = re.compile(
    r"#|i|n|no\.?|nr\.?|idx|index|count(er)?|cnt|seq(uence)?|samples?|row|record|scan"
    r"|(sample|scan|seq)[ _]?(#|no\.?|num(ber)?|index|idx|id|count(er)?)",
    re.I,
)
_LATEST_FIRST_ROW = 60 * SECOND  # After the stated start. A later one may count from when the logger was switched on.
_OTHER_SENSOR = re.compile(r"(?<![a-z])(temp|humid|v?bat|press|baro|mic(?!ro(?!ph)))", re.I)
# As `save` writes a channel of a structure: its id, and its number, direction and place.
_WITH_LEGEND = re.compile(r"((?:[\w-]*\.){3}\w+) \(channel (\d{1,9})(?:, (\w+(?: deg)?))?(?:, (.*))?\)", re.IGNORECASE)
_DIRECTION_NAME = re.compile(r"n-?s|e-?w|u-?d|north|east|up|vert(ical)?|tran(sverse)?|long(itudinal)?", re.I)


class _Group(NamedTuple):
    """Holds columns that share their times."""

    times: Integers | None
    columns: list[Column]


def _is_named_as_counter(title: Title, place: int) -> bool:
    if not title.name:
        return not place
    return bool(_INDEX_NAME.fullmatch(title.name)) or title.unit.lower() in ("sample", "samples")


def _row_numbers(counter: Floats) -> Integers | None:
    """Return each row's number from 0 if the values count the rows, or None. They may skip some, or wrap around."""
    if len(counter) < 2 or not (np.abs(counter) < 2**53).all():
        return None
    steps = np.diff(counter)
    steps[steps < 0] += 2 ** int(counter.max()).bit_length()
    if (steps < 1).any() or (steps != np.rint(steps)).any() or np.mean(steps == 1) < 0.8:
        return None
    return np.append(0, np.cumsum(steps)).astype(np.int64)


def without_empty_end(values: Floats) -> Floats:
    """Return the values without the NaNs at their end. A channel with times of its own may end before the others."""
    return values[: len(values) - int(np.argmax(~np.isnan(values[::-1])))]


def _is_further_time(column: Column) -> bool:
    if not names_time(column.title.name):
        return False
    values = without_empty_end(column.values)
    return len(values) > 2 and bool((np.diff(values) > 0).all())


def _without_counter(table: Table, stated: Stated, scan: Scan) -> tuple[list[Column], Integers | None]:
    """Return the columns without one that only counts the rows, and its numbers if it skips some."""
    columns = table.columns
    has_names = any(column.title.name for column in columns)
    if len(columns) < 2 or not (has_names if table.cells.stamps is not None else table.titles):
        return columns, None
    for place, column in enumerate(columns):
        if _is_named_as_counter(column.title, place):
            numbers = _row_numbers(column.values)
        elif not place and stated.rate and scan.options.time_column is None and not is_titled_as_time(column.title):
            numbers = np.arange(len(column.values)) if (np.diff(column.values) == 1).all() else None
        else:
            continue
        if numbers is not None and len(numbers) > 1:
            return columns[:place] + columns[place + 1 :], numbers if numbers[-1] >= len(numbers) else None
    return columns, None


def _groups(table: Table, stated: Stated, scan: Scan) -> list[_Group]:
    """Split the columns at each time column."""
    columns, row_numbers = _without_counter(table, stated, scan)
    times = table.cells.stamps
    rate = stated.rate or scan.options.rate
    if times is None and scan.options.time_column is None and not any(is_titled_as_time(c.title) for c in columns[:1]):
        columns.sort(key=lambda column: not _is_further_time(column))  # A time that is named need not come first.
    if times is None and len(columns) > 1 and is_first_column_time(*columns[0], rate, scan.options):
        title, values = columns.pop(0)
        has_further = any(map(_is_further_time, columns))
        times = times_in(title, without_empty_end(values) if has_further else values, rate, scan)
    if times is None and row_numbers is not None and rate:
        # So rows that were lost are gaps.
        times = times_in(Title("time", "s"), row_numbers / rate, rate, scan)
    groups = [_Group(times, [])]
    for place, column in enumerate(columns):
        if times is None or len(columns) == 1 or not _is_further_time(column):
            groups[-1].columns.append(column)
        elif groups[-1].columns and place + 1 < len(columns):
            groups.append(_Group(times_in(column.title, without_empty_end(column.values), rate, scan), []))
        else:
            scan.note(f"column {excerpt(column.title.name)} repeats the time, and is skipped")
    return groups


def _timing(times: Integers | None, rows: int, stated_rate: float | None, scan: Scan) -> Timing:
    rate = stated_rate or scan.options.rate
    if times is None or rows < 2:
        if not rate:
            raise OptionNeededError("rate", "the file does not give its sampling rate", "add {option}", "--rate HZ")
        if stated_rate:
            scan.confirm_rate(stated_rate)
        # One that agrees with the header's may be less rounded.
        return Timing(scan.options.rate or rate, np.array([0, rows]), 0)
    timing = even_timing(times, rate)
    if stated_rate and abs(timing.rate / stated_rate - 1) > 1e-3:
        scan.warn(
            f"the header states {brief(stated_rate, 6)} Hz, but the times give {brief(timing.rate, 6)}, which is used"
        )
    elif stated_rate:
        scan.confirm_rate(stated_rate)
    if timing.drifts:
        scan.warn(
            f"the times drift by up to {brief(timing.jitter / timing.rate, 2)} s from an even "
            f"{brief(timing.rate, 5)} Hz; samples keep those times"
        )
    elif timing.jitter > 0.1:
        scan.note(f"the times stray up to {timing.jitter:.0%} of a sample from an even {brief(timing.rate)} Hz")
    return timing


def _stated_units(titles: Sequence[Title], stated: Stated, scan: Scan) -> list[str]:
    """Return the unit that the header's lines give each of these columns, as it is spelled."""
    listed = [stated.unit, *stated.further_units]
    if len(listed) == len(titles):
        return listed
    are_other = [_OTHER_SENSOR.search(title.name) is not None for title in titles]
    if len(set(listed)) == 1:
        unit = recognised(stated.unit)
        is_motion = unit and unit.name in (units.DISPLACEMENT, units.VELOCITY, units.ACCELERATION)
        if not is_motion or all(are_other):
            return [stated.unit] * len(titles)
        listed = [stated.unit, units.UNKNOWN]
    if len(listed) == 2 and (sum(are_other) == 1 or listed[1] == units.UNKNOWN or _is_of_sound(listed[1])):
        return [listed[is_other] for is_other in are_other]
    if not scan.options.unit:
        scan.warn(f"the header lists {len(listed)} units for {len(titles)} columns, so none is used; --unit gives one")
    return [""] * len(titles)


def _is_of_sound(spelled: str) -> bool:
    unit = column_unit(spelled)
    return unit is not None and unit.name in ("Pa", "dB")


def _piece_template(title: Title, unnamed: str, stated_unit: str, scan: Scan) -> Piece:
    """Return a piece without samples that has the column's name and unit."""
    name, spelled = title.name, title.unit
    if spelled and not recognised(spelled) and not title.is_surely_unit:
        name, spelled = f"{name} ({spelled})", ""
    spelled = spelled or stated_unit
    unit, scale = column_unit(spelled) or (None, 1.0)
    name = name or unnamed
    if unit == units.UNKNOWN and scan.options.unit:
        unit = None
    elif spelled and not unit and not scan.options.unit:
        unit = units.UNKNOWN
        scan.note(f"column {excerpt(name)} is in {excerpt(spelled)}, which is not a known unit")
    if scale != 1:
        scan.note(f"column {excerpt(name)} is converted from {spelled} to {unit}")
    azimuth, dip = direction_named(name) if _DIRECTION_NAME.fullmatch(name) else (None, None)
    piece = Piece(name, 0, 1.0, 0, unit=unit, scale=scale, dated=False, joinable=False, azimuth=azimuth, dip=dip)
    if match := _WITH_LEGEND.fullmatch(name):
        return replace(piece, id=match[1], legend=Legend(int(match[2]), match[4] or "", match[3] or ""))
    return piece


def _first_time(times: Integers | None, are_stamps: bool, stated: Stated, scan: Scan) -> int | None:
    """Return the first row's time in UTC, from the rows' own times and the header; or None if neither has a date."""
    start = stated.start
    if times is None:
        return start
    first = int(times[0])
    is_dated = abs(first) > UNIX_TIMES_FROM
    if start is None:
        zero = stated.day if are_stamps else stated.trigger
        if is_dated:
            return first
        return None if zero is None else zero + first
    by_rows = first if is_dated else start - start % DAY + first
    if abs(by_rows - start) < SECOND:
        return by_rows
    if are_stamps:
        used = "the row's" if is_dated else "the header's"
        scan.warn(f"the header's start, {iso(start)}, differs from the first row's time; {used} is used")
    if is_dated or are_stamps:
        return first if is_dated else start
    if first < 0:
        return start if stated.trigger is None else stated.trigger + first
    if first <= _LATEST_FIRST_ROW:
        return start + first
    scan.warn(f"the times begin at {brief(first / SECOND)} s, which is taken to be the header's start, {iso(start)}")
    return start


def _segments(template: Piece, samples: Samples, times: Integers | None, timing: Timing, start: int | None) -> Series:
    if times is None:
        return [(replace(template, start=start or 0, count=len(samples), dated=start is not None), samples)]
    shift = 0 if start is None else start - int(times[0])
    segments = []
    for low, high in pairwise(timing.offsets.tolist()):
        first = int(times[low]) + shift
        end = int(times[high - 1]) + shift + elapsed(1, timing.rate)
        piece = replace(template, start=first, count=high - low, stamped_end=end, dated=start is not None)
        if timing.drifts or timing.has_leap_second:
            ties = Ties(np.arange(high - low + 1), np.append(times[low:high] + shift, end))
            piece = replace(piece, bends=bends_of(ties, timing.rate, _ROUNDING if timing.drifts else TOLERANCE))
        segments.append((piece, samples[low:high]))
    return segments


def series_in(table: Table, stated: Stated, scan: Scan, stem: str = "") -> list[Series]:
    """Return a series for each column of samples. `stem` names those that have no name, in place of the file's."""
    rows = len(table.cells.values)
    if table.cells.remainder is not None:
        scan.warn("the last row is cut short, and is left out")
    scan.warn_of_other_count(stated.count, rows)
    groups = _groups(table, stated, scan)
    stated_units = _stated_units([column.title for group in groups for column in group.columns], stated, scan)
    stem = stem or scan.source.path.stem
    found: list[Series] = []
    for times, columns in groups:
        count = rows if times is None else len(times)
        timing = _timing(times, count, stated.rate, scan)
        start = _first_time(times, times is table.cells.stamps, stated, scan)
        for title, values in columns:
            if not np.isnan(values[count:]).all():
                raise FormatError(f"the time in data row {count + 1} is missing")
            unnamed = stem if len(stated_units) == 1 else f"{stem}-{len(found) + 1}"
            template = replace(_piece_template(title, unnamed, stated_units[len(found)], scan), rate=timing.rate)
            found.append(_segments(template, narrowed(values[:count]), times, timing, start))
    return found


def moved(series: Series, shift: int, dated: bool = False) -> Series:
    """Return the series so many nanoseconds later. `dated` says whether the shift holds a date."""
    return [(replace(piece.shifted(shift), dated=dated or piece.dated), samples) for piece, samples in series]


def _continues(earlier: Sequence[Series], later: Sequence[Series]) -> bool:
    def follows(first: Piece, second: Piece) -> bool:
        return first.id == second.id and second.start > first.end - elapsed(1, first.rate) // 2

    return len(earlier) == len(later) and all(follows(a[-1][0], b[0][0]) for a, b in zip(earlier, later, strict=True))


def add_blocks(blocks: Sequence[Sequence[Series]], scan: Scan) -> None:
    """Add the blocks of a file whose header recurs. They are joined if their times run on, and else numbered."""
    if all(_continues(*pair) for pair in pairwise(blocks)):
        for parts in zip(*blocks, strict=True):
            scan.add(*chain.from_iterable(parts))
        return
    scan.note(f"the file holds {len(blocks):,} blocks, each under a header; they are traces of their own")
    for number, block in enumerate(blocks, 1):
        for series in block:
            scan.add(*((replace(piece, id=f"{piece.id}-{number}"), samples) for piece, samples in series))
