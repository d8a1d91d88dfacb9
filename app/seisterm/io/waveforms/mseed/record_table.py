"""Lists the time, count and kind of every record in a stretch of miniSEED.

libmseed's own list joins records by its own rules, and keeps only the first and last time of each segment. Asking it
for each record would take ten times as long as decoding them. So the times and counts are read here for all records at
once, and libmseed parses one record of each kind, which also checks that reading.
"""

import json
from collections.abc import Hashable
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from pymseed import DataEncoding, MS3Record

from seisterm.core.header import RecordState
from seisterm.core.time import DAY, HOUR, MINUTE, SECOND
from seisterm.core.trace import Integers, Samples
from seisterm.io.waveforms.mseed import extra_headers, framing

_TIME = [("year", "u2"), ("day", "u2"), ("hour", "u1"), ("minute", "u1"), ("second", "u1")]
# The fixed headers of the SEED manual's chapter 8, and of the FDSN's miniSEED 3.
_HEADER_2 = np.dtype(
    [
        ("", "V20"),
        *_TIME,
        ("", "V1"),
        ("fraction", "u2"),
        ("count", "u2"),
        ("", "V4"),
        ("activity", "u1"),
        ("", "V2"),
        ("blockettes", "u1"),
        ("correction", "i4"),
        ("", "V2"),
        ("first_blockette", "u2"),
    ]
)
_HEADER_3 = np.dtype([("", "V4"), ("nanosecond", "u4"), *_TIME, ("", "V9"), ("count", "u4")]).newbyteorder("<")
_MARKS_2 = [6, *range(8, 20), *range(32, 44)]  # The quality code, the codes, the rate, the flags and the correction.
_IS_CORRECTED = 2  # Among the activity flags.
_TEN_THOUSANDTH = SECOND // 10_000
_RATE, _DATA_ONLY, _EXTENSION = 100, 1000, 1001  # Blockettes.
_MOST_BLOCKETTES = 64
_FLOATS = (DataEncoding.FLOAT32, DataEncoding.FLOAT64, 12, 13, 14)  # The last three are GEOSCOPE's.


class Kind(NamedTuple):
    """What many records have in common."""

    source_id: str
    rate: float
    has_floats: bool
    is_text: bool
    state: RecordState
    stored: extra_headers.Stored


class RecordTable(NamedTuple):
    bounds: Integers  # Where each record begins, and where the last ends.
    starts: Integers
    counts: Integers
    kind_numbers: Integers
    kinds: list[Kind]  # In the order first met.


@lru_cache(maxsize=1024)
def _without_our_own(extra: str) -> str:
    try:
        headers = {key: value for key, value in json.loads(extra).items() if key != extra_headers.KEY}
    except (ValueError, AttributeError, RecursionError):
        return ""
    return json.dumps(headers, separators=(",", ":")) if headers else ""


def state_of(record: MS3Record) -> RecordState:
    try:
        extra = _without_our_own(record.extra)
    except UnicodeDecodeError:
        extra = ""
    return RecordState(record.pubversion, record.flags, extra)


def _rows(data: Samples, places: Integers, length: int) -> Samples:
    """Return so many bytes from each of those places. Raises IndexError if one is too near the end."""
    return np.lib.stride_tricks.sliding_window_view(data, length)[places]


def _whole_seconds(headers: Samples) -> Integers:
    year, day, hour, minute, second = (headers[name].astype(np.int64) for name, _ in _TIME)
    if not (
        (year >= 1900) & (year <= 2100) & (day >= 1) & (day <= 366) & (hour < 24) & (minute < 60) & (second <= 60)
    ).all():
        raise ValueError("a time is damaged, or is far from today")
    days = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64) + day - 1
    seconds: Integers = days * DAY + hour * HOUR + minute * MINUTE + second * SECOND
    return seconds


def _version_2(data: Samples, bounds: Integers) -> tuple[Integers, Integers, list[Hashable]]:
    """Return each record's start, its count, and a mark that is the same for records of one kind."""
    fixed = _rows(data, bounds[:-1], _HEADER_2.itemsize)
    order: Literal[">", "<"] = ">" if 1900 <= int.from_bytes(fixed[0, 20:22].tobytes(), "big") <= 2100 else "<"
    headers = fixed.view(_HEADER_2.newbyteorder(order))[:, 0]
    is_corrected = headers["activity"] & _IS_CORRECTED > 0
    fractions = np.where(is_corrected, 0, headers["correction"]).astype(np.int64) + headers["fraction"]
    starts = _whole_seconds(headers) + fractions * _TEN_THOUSANDTH
    marks = np.zeros((len(fixed), 4), np.int64)
    places = headers["first_blockette"].astype(np.int64)
    for _ in range(_MOST_BLOCKETTES):
        if not len(numbers := np.flatnonzero(places)):
            break
        blockettes = _rows(data, bounds[numbers] + places[numbers], 8)
        types, places[numbers] = blockettes[:, :4].copy().view(f"{order}u2").T
        marks[numbers[types == _RATE], 0] = blockettes[types == _RATE, 4:].copy().view("u4")[:, 0]
        marks[numbers[types == _DATA_ONLY], 1] = blockettes[types == _DATA_ONLY, 4]  # The encoding.
        marks[numbers[types == _EXTENSION], 2] = (
            blockettes[types == _EXTENSION, 4].astype(int) + 1
        )  # The timing quality.
        starts[numbers[types == _EXTENSION]] += blockettes[types == _EXTENSION, 5].astype(np.int8).astype(int) * 1000
        # What any other blockette says is that record's alone.
        others = numbers[(types != _RATE) & (types != _DATA_ONLY) & (types != _EXTENSION)]
        marks[others, 3] = others + 1
    rows = np.hstack([fixed[:, _MARKS_2], marks.view(np.uint8)])
    return (
        starts,
        headers["count"].astype(np.int64),
        np.ascontiguousarray(rows).view(f"V{rows.shape[1]}")[:, 0].tolist(),
    )


def _version_3(data: Samples, bounds: Integers) -> tuple[Integers, Integers, list[Hashable]]:
    """Return the same for records of version 3."""
    headers = _rows(data, bounds[:-1], _HEADER_3.itemsize).view(_HEADER_3)[:, 0]
    view = data.data
    marks: list[Hashable] = []
    for at in bounds[:-1].tolist():
        end = at + 40 + view[at + 33] + view[at + 34] + 256 * view[at + 35]
        # The flags and the publication version; the encoding and the rate; the source id and the extra headers.
        marks.append((view[at + 3], view[at + 32], bytes(view[at + 15 : at + 24]), bytes(view[at + 40 : end])))
    return _whole_seconds(headers) + headers["nanosecond"], headers["count"].astype(np.int64), marks


def _kind_of(data: memoryview, start: int) -> Kind:
    record = MS3Record.parse(data, validate_crc=False)
    if record.starttime != start:
        raise ValueError("libmseed reads another time")
    is_text = record.encoding == DataEncoding.TEXT
    stored = extra_headers.stored_in(record)
    return Kind(record.sourceid, record.samprate, record.encoding in _FLOATS, is_text, state_of(record), stored)


def table_of(run: memoryview) -> RecordTable:
    """Return the table of whole records of one version.

    Raises ValueError, IndexError or PymseedError for anything unusual, which is to be read record by record.
    """
    data = np.frombuffer(run, np.uint8)
    bounds = framing.record_bounds(run)
    is_version_3 = data[bounds[:-1]] == ord("M")
    if is_version_3.any() != is_version_3.all():
        raise ValueError("the versions are mixed")
    starts, counts, marks = (_version_3 if is_version_3[0] else _version_2)(data, bounds)
    numbers = {mark: number for number, mark in enumerate(dict.fromkeys(marks))}
    kind_numbers = np.fromiter(map(numbers.__getitem__, marks), np.int64, len(marks))
    firsts = np.unique(kind_numbers, return_index=True)[1].tolist()
    kinds = [_kind_of(run[bounds[first] : bounds[first + 1]], int(starts[first])) for first in firsts]
    return RecordTable(bounds, starts, counts, kind_numbers, kinds)
