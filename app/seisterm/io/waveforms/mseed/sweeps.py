"""Cuts a table of records into pieces, and decodes them in sweeps: one channel's records that go forward in time."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pymseed import MS3TraceList

from seisterm.core.clock import TOLERANCE, Ties
from seisterm.core.header import Annotation, Header
from seisterm.core.time import SECOND
from seisterm.core.trace import LOWEST_RATE, Integers, Samples
from seisterm.io.waveforms.mseed.extra_headers import Stored
from seisterm.io.waveforms.mseed.one_record import channel_id, steims_check_failed
from seisterm.io.waveforms.mseed.record_table import Kind, RecordTable
from seisterm.io.waveforms.pieces import Piece, bends_of, is_gap


class Sweep(NamedTuple):
    """libmseed can join these records only in their own order, so it cannot mix those that overlap."""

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


def _edges(breaks: NDArray[np.bool_]) -> Integers:
    """Return where each group begins and where the last ends, from whether a new one begins after each item."""
    return np.concatenate([[True], breaks, [True]]).nonzero()[0]


def _header(table: RecordTable, numbers: Integers, gaps: NDArray[np.bool_]) -> Header:
    kinds = table.kind_numbers[numbers]
    noted = _edges(gaps | (kinds[1:] != kinds[:-1]))[:-1]
    changes = zip(table.starts[numbers[noted]].tolist(), kinds[noted].tolist(), strict=True)
    return Header(annotations=[Annotation(start, table.kinds[kind].state) for start, kind in changes])


def _sweep(table: RecordTable, numbers: Integers, kind: Kind, ends: Integers) -> Sweep:
    starts = table.starts[numbers]
    gaps = is_gap(starts[1:] - ends[:-1], kind.rate)
    header = _header(table, numbers, gaps)
    edges = _edges(gaps)
    lows, highs = edges[:-1], edges[1:]
    offsets = np.concatenate([[0], table.counts[numbers].cumsum()])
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
    """`forms` and `rates` are those of these records."""
    starts = table.starts[numbers]
    ends = starts + np.rint(table.counts[numbers] * (SECOND / rates)).astype(np.int64)
    turns = (forms[1:] != forms[:-1]) | is_gap(ends[:-1] - starts[1:], rates[1:])
    for low, high in pairwise(_edges(turns).tolist()):
        yield _sweep(table, numbers[low:high], table.kinds[table.kind_numbers[numbers[low]]], ends[low:high])


def sweeps_in(table: RecordTable, is_wanted: NDArray[np.bool_]) -> list[Sweep]:
    """Return the sweeps of the wanted records, channel by channel. Raises ValueError if some hold no samples."""
    channels: dict[object, int] = {}
    forms: dict[object, int] = {}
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
