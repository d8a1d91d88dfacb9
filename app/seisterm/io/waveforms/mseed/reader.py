"""miniSEED 2 and 3, and the data records of full SEED, through libmseed."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pymseed import MS3Record, MS3TraceList, PymseedError

from seisterm.core.errors import FormatError, MetadataFileError, NotDataError
from seisterm.core.header import Annotation, Header
from seisterm.core.leap_seconds import leap_between
from seisterm.core.log import Log
from seisterm.core.text import counted
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import LOWEST_RATE, Samples, elapsed
from seisterm.io.decoding import is_text
from seisterm.io.source import HEAD_BYTES, Source
from seisterm.io.waveforms.declaration import UNKNOWN_FORMAT, Format, Head, Scan
from seisterm.io.waveforms.mseed import framing
from seisterm.io.waveforms.mseed.annotations import annotations_in, during, state_of
from seisterm.io.waveforms.mseed.extra_headers import Stored, stored_in
from seisterm.io.waveforms.mseed.one_record import channel_id, steims_check_failed, unpacked
from seisterm.io.waveforms.mseed.volume import read_volume
from seisterm.io.waveforms.pieces import Block, DamagedBlockError, Findings, Piece
from seisterm.runtime.jobs import checkpoint

_Details = dict[str, Stored]  # By source id, in the order first met.
_Wanted = Sequence[dict[str, Any]]  # Selections for libmseed.


def _matches(head: Head) -> bool:
    """Text can happen to begin as a record does, but a record's header holds bytes that text does not."""
    return framing.is_volume(head.data) or (framing.record_length(head.data, 0) >= 0 and not is_text(head.data[:64]))


def _read(scan: Scan) -> None:
    """Reads the headers only; each block decodes its records when asked."""
    source, found = scan.source, scan.found
    details: _Details = {}
    losses = []
    for run in framing.frame(source):
        checkpoint()
        if isinstance(run, framing.Loss):
            losses.append(run)
            continue
        with suppress(PymseedError, ValueError):
            if framing.states_length(run) and not _meets_a_leap_second(block := _headers(source, run, details)):
                found.blocks.append(block)
                continue
        _salvage(source, run, details, found)
    is_volume = framing.is_volume(source.read(0, 8))
    if not found.blocks and not found.logs:
        if is_volume and not losses:
            raise MetadataFileError("dataless SEED holds metadata, not waveforms")
        if not _matches(Head(source.read(0, HEAD_BYTES))):
            raise NotDataError(UNKNOWN_FORMAT)
        raise FormatError("damaged miniSEED, with no whole record")
    for cut_short, what in ((True, "a record cut short"), (False, "data that is not miniSEED")):
        if lost := [loss for loss in losses if loss.cut_short == cut_short]:
            size = counted(sum(loss.length for loss in lost), "byte")
            scan.warn(f"lost {size} of {what}, first at byte {lost[0].offset:,}")
    for name in (name for name, stored in details.items() if stored.is_damaged):
        scan.warn(f"the unit and orientation that were saved with {channel_id(name)} cannot be read")
    if is_volume:
        volume = read_volume(source, found.warnings)
        found.blocks = [block.described(volume.oriented) for block in found.blocks]
        if volume.has_responses and not scan.options.metadata:
            found.notes.append(
                f"{source.path} is full SEED and holds its own responses: attach them with --metadata or `metadata`"
            )


def _meets_a_leap_second(block: Block) -> bool:
    """There libmseed takes a second off a record's length, whether or not the digitizer's clock did."""
    if not block.pieces:
        return False
    first = min(piece.start for piece in block.pieces)
    last = max(piece.end for piece in block.pieces)
    if leap_between(first, last + SECOND) is None:
        return False
    return any(leap_between(piece.start, piece.end + SECOND) is not None for piece in block.pieces)


def _piece(source_id: str, run: Any, stored: Stored, annotations: Sequence[Annotation]) -> Piece:
    """For a record or a trace-list segment, which have the same fields."""
    start = run.starttime
    end = run.endtime + elapsed(1, max(run.samprate, LOWEST_RATE))
    return Piece(
        channel_id(source_id),
        start,
        run.samprate,
        run.samplecnt,
        end,
        unit=stored.unit,
        azimuth=stored.azimuth,
        dip=stored.dip,
        legend=stored.legend,
        header=Header(annotations=during(annotations, start, end)),
    ).checked()


def _segments(
    listing: MS3TraceList, data: Any, details: _Details, wanted: _Wanted, unpack: bool
) -> list[tuple[str, Any]]:
    """libmseed sorts the channels, but they are lettered in the order first met."""
    for selection in wanted:
        listing.add_buffer(data, unpack_data=unpack, validate_crc=unpack, **selection)
    if unmet := set(listing.sourceids()) - details.keys():
        for record in MS3Record.from_buffer(data, validate_crc=False):
            if record.sourceid in unmet:
                unmet.remove(record.sourceid)
                details[record.sourceid] = stored_in(record)
            if not unmet:
                break
    order = {name: number for number, name in enumerate(details)}
    return [
        (c.sourceid, segment) for c in sorted(listing, key=lambda channel: order[channel.sourceid]) for segment in c
    ]


def _headers(source: Source, run: framing.Run, details: _Details, wanted: _Wanted = ({},)) -> Block:
    annotations = annotations_in(run.data)
    with MS3TraceList() as listing:
        pieces = [
            _piece(name, part, details[name], annotations.get(name, ()))
            for name, part in _segments(listing, run.data, details, wanted, False)
        ]
    offset, length = run.offset, len(run.data)

    def decode() -> list[Samples]:
        data = source.read(offset, length)
        with suppress(PymseedError, ValueError), MS3TraceList() as listing:
            arrays = [part.take_np_datasamples() for _, part in _segments(listing, data, details, wanted, True)]
            suspect = steims_check_failed()
            expected = [piece.count for piece in pieces]
            if not suspect and list(map(len, arrays)) == expected and all(a.dtype.kind in "if" for a in arrays):
                return arrays
        # Whatever is wrong is found again, record by record.
        _salvage(source, framing.Run(offset, memoryview(data)), details, salvage := Findings())
        raise DamagedBlockError(salvage)

    def narrowed(ids: set[str], start: int, end: int) -> Block:
        # A record's span ends at its last sample, so a little more is asked for.
        margin = max(elapsed(2, piece.rate) for piece in pieces)
        first, last = min(piece.start for piece in pieces), max(piece.end for piece in pieces)
        times = {"starttime": iso(max(start - margin, first)), "endtime": iso(min(end + margin, last))}
        names = [name for name in details if channel_id(name) in ids]
        chosen = (
            [times | {"sourceid": name} for name in names] if not re.search(r"[*?[\\]", "".join(names)) else [times]
        )
        return _headers(source, framing.Run(offset, memoryview(source.read(offset, length))), details, chosen)

    return Block(source.path, pieces, decode, narrowed)


def _salvage(source: Source, run: framing.Run, details: _Details, found: Findings) -> None:
    """Record by record: the slow way, for runs with text, damage or a leap second among the samples."""
    decoded: list[tuple[Piece, Samples]] = []
    unreadable, suspect, offset = [], [], 0
    while offset < len(run.data):
        checkpoint()
        length = max(framing.record_length(run.data, offset), 0) or len(run.data) - offset
        try:
            record, is_suspect = unpacked(bytes(run.data[offset : offset + length]))
            if is_suspect:
                suspect.append(record.starttime)
            name = record.sourceid
            if record.sampletype == "t":
                text = bytes(record.datasamples).decode("utf-8", "replace")
                found.logs.append(Log(channel_id(name), record.starttime, text, source.path))
            elif record.numsamples:
                stored = details.setdefault(name, stored_in(record))
                piece = _piece(name, record, stored, [Annotation(record.starttime, state_of(record))])
                decoded.append((replace(piece, stamped_end=None), record.np_datasamples.copy()))
        except (PymseedError, ValueError, StopIteration):
            unreadable.append(run.offset + offset)
        offset += length
    if decoded:
        found.blocks.append(Block.holding(source.path, decoded))
    if unreadable:
        lost = counted(len(unreadable), "record")
        found.warnings.append(f"{source.path}: lost {lost} that cannot be decoded, first at byte {unreadable[0]:,}")
    if suspect:
        found.warnings.append(
            f"{source.path}: Steim's check failed in {counted(len(suspect), 'record')}, first at {iso(suspect[0])}; "
            "the samples are kept but may be wrong"
        )


FORMAT = Format(
    name="miniSEED",
    matches=_matches,
    read=_read,
    recognised_by="A record of version 2 or 3, or the volume header of full SEED",
    used="Time corrections, CRC and Steim checks, quality code, timing quality, flags, LOG text; "
    "full SEED's orientation",
    unused="Full SEED's responses, until they are attached",
)
