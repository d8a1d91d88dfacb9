"""Lists the time, count and kind of every record in a run of miniSEED, and sorts the records into pieces and sweeps.

libmseed's own list joins records by its own rules, and keeps only the first and last time of each segment. Asking it
for each record would take ten times as long as decoding them. So the times and counts are read here for all records at
once, and libmseed parses one record of each kind, which also checks that reading.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pymseed import DataEncoding, MS3Record, MS3TraceList

from seisterm.core.clock import TOLERANCE, Ties
from seisterm.core.header import Annotation, Header, RecordState
from seisterm.core.time import SECOND
from seisterm.core.trace import LOWEST_RATE, Integers, Samples
from seisterm.io.waveforms.mseed import framing
from seisterm.io.waveforms.mseed.one_record import Stored, channel_id, state_of, steims_check_failed, stored_in
from seisterm.io.waveforms.pieces import Piece, bends_of, is_gap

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
    """Describes what many records have in common."""

    source_id: str
    rate: float
    has_floats: bool
    is_text: bool
    state: RecordState
    stored: Stored


class RecordTable(NamedTuple):
    bounds: Integers  # Where each record begins, and where the last ends.
    starts: Integers
    counts: Integers
    kind_numbers: Integers
    kinds: list[Kind]  # In the order first met.


def _edges(breaks: NDArray[np.bool_]) -> Integers:
    """Return where each group begins and where the last ends, from whether a new one begins after each item."""
    return np.concatenate([[True], breaks, [True]]).nonzero()[0]


def _structs_at(data: Samples, places: Integers, kind: np.dtype[np.void]) -> Samples:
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


def _parse_version_2(data: Samples, bounds: Integers) -> tuple[Integers, Integers, Samples]:
    """Return each record's start, its count, and a mark that is the same for records of one kind."""
    order: Literal[">", "<"] = ">" if 1900 <= int.from_bytes(data[20:22].tobytes(), "big") <= 2100 else "<"
    headers = _structs_at(data, bounds[:-1], _HEADER_2.newbyteorder(order))
    corrections = np.where(headers["activity"] & _IS_CORRECTED, 0, headers["correction"])
    starts = _whole_seconds(headers) + (corrections.astype(np.int64) + headers["fraction"]) * _TEN_THOUSANDTH
    marks = [headers.view(np.uint64).reshape(len(headers), -1) & _MARKS_2]
    places = headers["first_blockette"]
    while places.any():
        if len(marks) > _MOST_BLOCKETTES:
            raise ValueError("the blockettes go in a circle")
        blockettes = _structs_at(data, bounds[:-1] + places, _BLOCKETTE.newbyteorder(order))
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


def _parse_version_3(data: Samples, bounds: Integers) -> tuple[Integers, Integers, Samples]:
    """Return the starts, counts and marks of version 3 records, as `_parse_version_2` does."""
    headers = _structs_at(data, bounds[:-1], _HEADER_3)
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
    has_floats = record.encoding in _FLOATS
    return Kind(record.sourceid, record.samprate, has_floats, is_text, state_of(record), stored_in(record))


def table_of(run: memoryview) -> RecordTable:
    """Return the table of whole records of one version.

    Raises ValueError, IndexError or PymseedError for anything unusual, which is to be read record by record.
    """
    data = np.frombuffer(run, np.uint8)
    bounds = framing.record_bounds(run)
    is_version_3 = data[bounds[:-1]] == ord("M")
    if is_version_3.any() != is_version_3.all():
        raise ValueError("the versions are mixed")
    parse = _parse_version_3 if is_version_3[0] else _parse_version_2
    starts, counts, marks = parse(data, bounds)
    changes = _edges(marks[1:] != marks[:-1])
    known: dict[bytes, int] = {}  # The first record of each kind.
    firsts = [
        known.setdefault(mark, first)
        for mark, first in zip(marks[changes[:-1]].tolist(), changes.tolist(), strict=False)
    ]
    kind_numbers = np.repeat(np.searchsorted(list(known.values()), firsts), changes[1:] - changes[:-1])
    kinds = [_kind_of(run[bounds[first] : bounds[first + 1]], int(starts[first])) for first in known.values()]
    return RecordTable(bounds, starts, counts, kind_numbers, kinds)


class Sweep(NamedTuple):
    """Holds records of one channel that go forward in time, and are decoded in one call.

    libmseed can join these only in their own order, so it cannot mix records that overlap.
    """

    stretches: Sequence[Sequence[int]]  # The bytes from which and up to which its records lie.
    pieces: Sequence[Piece]

    def decode(self, data: bytes) -> list[Samples]:
        """Return each piece's samples. Raises ValueError or PymseedError if any record is damaged."""
        view = memoryview(data)
        parts = [view[low:high] for low, high in self.stretches]
        with MS3TraceList() as listing:
            listing.add_buffer(parts[0] if len(parts) == 1 else b"".join(parts), unpack_data=True)
            arrays = [segment.take_np_datasamples() for channel in listing for segment in channel]
        counts = [piece.count for piece in self.pieces]
        if steims_check_failed() or sum(map(len, arrays)) != sum(counts):
            raise ValueError("a record is damaged")
        return arrays if list(map(len, arrays)) == counts else np.split(np.concatenate(arrays), np.cumsum(counts[:-1]))


def piece_of(source_id: str, start: int, rate: float, count: int, stored: Stored, header: Header) -> Piece:
    unit, azimuth, dip, legend, _ = stored
    name = channel_id(source_id)
    return Piece(name, start, rate, count, unit=unit, azimuth=azimuth, dip=dip, legend=legend, header=header)


def _annotated_header(table: RecordTable, numbers: Integers, gaps: NDArray[np.bool_]) -> Header:
    kinds = table.kind_numbers[numbers]
    noted = _edges(gaps | (kinds[1:] != kinds[:-1]))[:-1]
    changes = zip(table.starts[numbers[noted]].tolist(), kinds[noted].tolist(), strict=True)
    annotations = [Annotation(start, table.kinds[kind].state) for start, kind in changes]
    # A digitizer may announce a calibration in a record without samples. Its state then holds for no time at all.
    source_id = table.kinds[kinds[0]].source_id
    empty = (table.kinds[kind] for kind in np.unique(table.kind_numbers[table.counts == 0]).tolist())
    marks = [kind.state for kind in empty if kind.source_id == source_id and kind.state.calibration_entries]
    return Header(annotations=[*(Annotation(annotations[0].start, state) for state in marks), *annotations])


def _sweep(table: RecordTable, numbers: Integers, kind: Kind, ends: Integers) -> Sweep:
    """Return the records of these numbers as a sweep, with a new piece after each gap. `ends` are their end times."""
    starts = table.starts[numbers]
    gaps = is_gap(starts[1:] - ends[:-1], kind.rate)
    header = _annotated_header(table, numbers, gaps)
    edges = _edges(gaps)
    lows, highs = edges[:-1], edges[1:]
    offsets = np.concatenate([[0], table.counts[numbers].cumsum()])
    # The samples by which each record begins later than the nominal rate would have it.
    leads = (starts - starts[0]) * (kind.rate / SECOND) - offsets[:-1]
    drifts = np.maximum.reduceat(leads, lows) - np.minimum.reduceat(leads, lows) > TOLERANCE / 2
    pieces = []
    columns = lows, highs, starts[lows], offsets[highs] - offsets[lows], ends[highs - 1], drifts
    for low, high, start, count, end, has_drift in np.array(columns).T.tolist():
        piece = piece_of(kind.source_id, start, kind.rate, count, kind.stored, header)
        piece.stamped_end = end
        if has_drift:
            ties = Ties(offsets[low : high + 1] - offsets[low], np.append(starts[low:high], end))
            piece.bends = bends_of(ties, kind.rate)
        pieces.append(piece)
    pieces[0].checked()
    pieces[-1].checked()
    apart = _edges(numbers[1:] - numbers[:-1] > 1)
    stretches = table.bounds[numbers[apart[:-1]]], table.bounds[numbers[apart[1:] - 1] + 1]
    return Sweep(np.array(stretches).T.tolist(), pieces)


def _sweeps_of_channel(table: RecordTable, numbers: Integers, forms: Integers, rates: Samples) -> Iterator[Sweep]:
    """Yield a new sweep at each overlap or change of form. `forms` and `rates` have an item for each of `numbers`."""
    starts = table.starts[numbers]
    ends = starts + np.rint(table.counts[numbers] * (SECOND / rates)).astype(np.int64)
    turns = (forms[1:] != forms[:-1]) | is_gap(ends[:-1] - starts[1:], rates[1:])
    for low, high in pairwise(_edges(turns).tolist()):
        yield _sweep(table, numbers[low:high], table.kinds[table.kind_numbers[numbers[low]]], ends[low:high])


def sweeps_in(table: RecordTable, is_wanted: NDArray[np.bool_]) -> list[Sweep]:
    """Return the sweeps of the wanted records, channel by channel. Raises ValueError if some hold no samples."""
    channels: dict[object, int] = {}
    forms: dict[object, int] = {}  # Records of one form may lie in one piece.
    by_kind = np.array(
        [
            (
                channels.setdefault(kind.source_id, len(channels)),
                forms.setdefault((kind.rate, kind.has_floats, kind.stored), len(forms)),
                0 if kind.is_text else kind.rate,
            )
            for kind in table.kinds
        ]
    )
    numbers = np.flatnonzero(is_wanted & (table.counts > 0))
    numbers = numbers[np.argsort(by_kind[table.kind_numbers[numbers], 0], kind="stable")]
    channel, form, rates = by_kind[table.kind_numbers[numbers]].T
    if not (rates >= LOWEST_RATE).all():
        raise ValueError("there is text among the samples")
    edges = _edges(channel[1:] != channel[:-1]).tolist() if len(numbers) else []
    return [
        sweep
        for low, high in pairwise(edges)
        for sweep in _sweeps_of_channel(table, numbers[low:high], form[low:high], rates[low:high])
    ]
