"""Reads miniSEED 2 and 3, and the data records of full SEED, through libmseed."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from pymseed import PymseedError

from seisterm.core.errors import FormatError, MetadataFileError, NotDataError
from seisterm.core.header import Annotation, Header, Log
from seisterm.core.names import about
from seisterm.core.spelling import attaching_file
from seisterm.core.text import counted
from seisterm.core.time import SECOND, date_and_clock
from seisterm.core.trace import LOWEST_RATE, Samples
from seisterm.io.files.source import HEAD_BYTES, Source
from seisterm.io.files.text import is_text
from seisterm.io.waveforms.declaration import UNKNOWN_FORMAT, Format, Head, Scan
from seisterm.io.waveforms.mseed import framing
from seisterm.io.waveforms.mseed.one_record import channel_id, state_of, stored_in, unpacked
from seisterm.io.waveforms.mseed.record_table import RecordTable, piece_of, sweeps_in, table_of
from seisterm.io.waveforms.mseed.volume import read_volume
from seisterm.io.waveforms.pieces import Block, DamagedBlockError, Findings, Piece
from seisterm.runtime.jobs import checkpoint


def _matches(head: Head) -> bool:
    """Recognise a volume or a record. Text can begin as a record does, but lacks the binary bytes of its header."""
    return framing.is_volume(head.data) or (framing.record_length(head.data, 0) >= 0 and not is_text(head.data[:64]))


def _warn_of_losses(losses: list[framing.Loss], scan: Scan) -> None:
    for cut_short, what in ((True, "a record cut short"), (False, "data that is not miniSEED")):
        if lost := [loss for loss in losses if loss.cut_short == cut_short]:
            size = counted(sum(loss.length for loss in lost), "byte")
            scan.warn(f"lost {size} of {what}, first at byte {lost[0].offset:,}", f"lost {what}")


def _read(scan: Scan) -> None:
    """Read the headers only. Each block decodes its records when asked."""
    source, found = scan.source, scan.found
    spoiled: dict[str, None] = {}  # The channels whose saved unit and orientation cannot be read.
    losses = []
    for run in framing.split_into_runs(source):
        checkpoint()
        if isinstance(run, framing.Loss):
            losses.append(run)
            continue
        with suppress(PymseedError, ValueError, IndexError):
            if framing.states_length(run):
                table = table_of(run.data)
                found.blocks.append(_block(source, run.offset, table, np.ones(len(table.starts), bool)))
                spoiled |= {kind.source_id: None for kind in table.kinds if kind.stored.is_damaged}
                continue
        spoiled |= _salvage(source, run, found)
    is_volume = framing.is_volume(source.read(0, 8))
    if not found.blocks and not found.logs:
        if is_volume and not losses:
            raise MetadataFileError("dataless SEED holds metadata, not waveforms")
        if not _matches(Head(source.read(0, HEAD_BYTES))):
            raise NotDataError(UNKNOWN_FORMAT)
        raise FormatError("damaged miniSEED, with no whole record")
    _warn_of_losses(losses, scan)
    for name in spoiled:
        scan.warn(f"the unit and orientation that were saved with {channel_id(name)} cannot be read")
    if is_volume:
        volume = read_volume(source, found.warnings)
        found.blocks = [block.described(volume.oriented) for block in found.blocks]
        if volume.has_responses and not scan.options.metadata:
            scan.note(f"it is full SEED and holds its own responses; attach them with {attaching_file()}")


def _overlapping(table: RecordTable, ids: set[str], start: int, end: int) -> NDArray[np.bool_]:
    """Return which records are of those channels, and lie at least in part between those times."""
    is_named = np.array([channel_id(kind.source_id) in ids for kind in table.kinds])[table.kind_numbers]
    rates = np.array([max(kind.rate, LOWEST_RATE) for kind in table.kinds])[table.kind_numbers]
    ends = table.starts + (table.counts + 2) * (SECOND / rates)
    is_wanted: NDArray[np.bool_] = is_named & (table.starts <= end) & (ends > start)
    return is_wanted


def _block(source: Source, offset: int, table: RecordTable, is_wanted: NDArray[np.bool_]) -> Block:
    """Return a block of the wanted records of the table, whose run starts at byte `offset`."""
    sweeps = sweeps_in(table, is_wanted)
    length = int(table.bounds[-1])

    def decode() -> list[Samples]:
        data = source.read(offset, length)
        with suppress(PymseedError, ValueError):
            return [samples for sweep in sweeps for samples in sweep.decode(data)]
        # Whatever is wrong is found again, record by record.
        salvage = Findings()
        _salvage(source, framing.Run(offset, memoryview(data)), salvage)
        raise DamagedBlockError(salvage)

    def narrowed(ids: set[str], start: int, end: int) -> Block:
        whole = table_of(memoryview(source.read(offset, length)))
        return _block(source, offset, whole, _overlapping(whole, ids, start, end))

    pieces = [piece for sweep in sweeps for piece in sweep.pieces]
    return Block(source.path, pieces, decode, narrowed, any(kind.has_floats for kind in table.kinds))


def _salvage(source: Source, run: framing.Run, found: Findings) -> dict[str, None]:
    """Add the records one by one: the slow way, for text or damage. Return the channels with spoiled extra headers."""
    spoiled: dict[str, None] = {}
    decoded: list[tuple[Piece, Samples]] = []
    unreadable, suspect = [], []
    offset = 0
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
                header = Header(annotations=[Annotation(record.starttime, state_of(record))])
                stored = stored_in(record)
                piece = piece_of(name, record.starttime, record.samprate, record.numsamples, stored, header)
                piece.is_suspect = is_suspect
                decoded.append((piece.checked(), record.np_datasamples.copy()))
                if stored.is_damaged:
                    spoiled[name] = None
        except (PymseedError, ValueError, StopIteration):
            unreadable.append(run.offset + offset)
        offset += length
    if decoded:
        found.blocks.append(Block.holding(source.path, decoded))
    if unreadable:
        lost = counted(len(unreadable), "record")
        words = f"lost {lost} that cannot be decoded, first at byte {unreadable[0]:,}"
        found.warnings.append(about(source.path, words, cause="lost records that cannot be decoded"))
    if suspect:
        kept = "where no sound copy is at hand, the samples are kept but may be wrong"
        where = f"in {counted(len(suspect), 'record')}, first at {date_and_clock(suspect[0])}"
        words = f"Steim's check failed {where}; {kept}"
        found.warnings.append(about(source.path, words, cause=f"Steim's check failed; {kept}"))
    return spoiled


FORMAT = Format(
    name="miniSEED",
    matches=_matches,
    read=_read,
    recognised_by="A record of version 2 or 3, or the volume header of full SEED",
    used="Time corrections, CRC and Steim checks, quality code, timing quality, flags, LOG text; "
    "full SEED's orientation",
    unused="Full SEED's responses, until they are attached",
)
