"""Lists the time, count and kind of every record in a stretch of miniSEED.

libmseed's own list joins records by its own rules, and keeps only the first and last time of each segment. Asking it
for each record would take ten times as long as decoding them. So the times and counts are read here for all records at
once, and libmseed parses one record of each kind, which also checks that reading.
"""

import json
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from pymseed import DataEncoding, MS3Record

from seisterm.core.header import RecordState
from seisterm.core.time import SECOND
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
_BLOCKETTE = np.dtype(
    {
        "names": ["type", "next", "content", "quality", "microseconds"],
        "formats": ["u2", "u2", "u4", "u1", "i1"],
        "offsets": [0, 2, 4, 4, 5],
    }
)
_HEADER_3 = np.dtype(
    [
        ("", "V3"),
        ("flags", "u1"),
        ("nanosecond", "u4"),
        *_TIME,
        ("encoding", "u1"),
        ("rate", "i8"),  # A real number, of which only the bits are compared.
        ("count", "u4"),
        ("", "V4"),
        ("publication", "u1"),
        ("id_length", "u1"),
        ("extra_length", "u2"),
        ("", "V4"),
    ]
).newbyteorder("<")
# The bytes of the quality code, the codes, the rate, the flags and the correction.
_MARKS_2 = (255 * np.isin(np.arange(48), [6, *range(8, 20), *range(32, 44)])).astype(np.uint8).view(np.uint64)
_LEAST_TIME = (1900, 1, 0, 0, 0)
_GREATEST_TIME = (2100, 366, 23, 59, 60)
_NEW_YEARS = np.arange("1900", "2101", dtype="datetime64[Y]").astype("datetime64[ns]").astype(np.int64)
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


def _rows(data: Samples, places: Integers, kind: np.dtype[np.void]) -> Samples:
    """Return what stands at each of those places. Raises IndexError if one is too near the end."""
    overlapping = np.ndarray(len(data) - kind.itemsize + 1, f"V{kind.itemsize}", data, strides=1)
    return overlapping[places].view(kind)


def _whole_seconds(headers: Samples) -> Integers:
    year, day, hour, minute, second = parts = np.array([headers[name] for name, _ in _TIME], np.int64)
    if (parts.min(axis=1) < _LEAST_TIME).any() or (parts.max(axis=1) > _GREATEST_TIME).any():
        raise ValueError("a time is damaged, or is far from today")
    seconds: Integers = (
        _NEW_YEARS[year - _LEAST_TIME[0]] + ((((day - 1) * 24 + hour) * 60 + minute) * 60 + second) * SECOND
    )
    return seconds


def _version_2(data: Samples, bounds: Integers) -> tuple[Integers, Integers, Samples]:
    """Return each record's start, its count, and a mark that is the same for records of one kind."""
    order: Literal[">", "<"] = ">" if 1900 <= int.from_bytes(data[20:22].tobytes(), "big") <= 2100 else "<"
    headers = _rows(data, bounds[:-1], _HEADER_2.newbyteorder(order))
    corrections = np.where(headers["activity"] & _IS_CORRECTED, 0, headers["correction"])
    starts = _whole_seconds(headers) + (corrections.astype(np.int64) + headers["fraction"]) * _TEN_THOUSANDTH
    marks = [headers.view(np.uint64).reshape(len(headers), -1) & _MARKS_2]
    places = headers["first_blockette"]
    while places.any():
        if len(marks) > _MOST_BLOCKETTES:
            raise ValueError("the blockettes go in a circle")
        blockettes = _rows(data, bounds[:-1] + places, _BLOCKETTE.newbyteorder(order))
        types = np.where(places, blockettes["type"], 0)
        is_extension = types == _EXTENSION
        starts += is_extension * 1000 * blockettes["microseconds"].astype(np.int64)
        # What any other blockette says is that record's alone.
        is_usual = (types == _RATE) | (types == _DATA_ONLY)
        mark = np.where(is_extension, blockettes["quality"], np.where(is_usual, blockettes["content"], bounds[:-1]))
        marks.append(np.where(places, mark << 16 | types, 0).astype(np.uint64)[:, None])
        places = np.where(places, blockettes["next"], 0)
    rows = np.hstack(marks)
    return starts, headers["count"].astype(np.int64), rows.view(f"V{rows[0].nbytes}")[:, 0]


def _version_3(data: Samples, bounds: Integers) -> tuple[Integers, Integers, Samples]:
    """Return the same for records of version 3."""
    headers = _rows(data, bounds[:-1], _HEADER_3)
    view = data.data
    ends = bounds[:-1] + _HEADER_3.itemsize + headers["id_length"] + headers["extra_length"]
    texts: dict[bytes, int] = {}  # The source ids with the extra headers.
    spans = zip((bounds[:-1] + _HEADER_3.itemsize).tolist(), ends.tolist(), strict=True)
    numbers = [texts.setdefault(view[low:high].tobytes(), len(texts)) for low, high in spans]
    rows = np.column_stack([numbers, *(headers[name] for name in ("flags", "encoding", "rate", "publication"))])
    marks = np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}")[:, 0]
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
    changes = np.flatnonzero(np.concatenate([[True], marks[1:] != marks[:-1], [True]]))
    known: dict[bytes, int] = {}  # The first record of each kind.
    firsts = [
        known.setdefault(mark, first)
        for mark, first in zip(marks[changes[:-1]].tolist(), changes.tolist(), strict=False)
    ]
    kind_numbers = np.repeat(np.searchsorted(list(known.values()), firsts), changes[1:] - changes[:-1])
    kinds = [_kind_of(run[bounds[first] : bounds[first + 1]], int(starts[first])) for first in known.values()]
    return RecordTable(bounds, starts, counts, kind_numbers, kinds)
