"""Opens files and folders, and returns their traces."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import codes_of
from seisterm.core.components import are_turned, orientation_words
from seisterm.core.header import Log
from seisterm.core.names import about, short_ids
from seisterm.core.spelling import in_app, option, typed
from seisterm.core.text import brief
from seisterm.core.time import DAY, SECOND, date_and_clock, duration
from seisterm.core.trace import Trace
from seisterm.core.true_times import time_in
from seisterm.io.archive.index import Index, survey
from seisterm.io.archive.selection import Selection
from seisterm.io.archive.stored_traces import Archive
from seisterm.io.assembly.in_memory import BYTES_A_SAMPLE, assembled, opening_a_part
from seisterm.io.detection import scan_file
from seisterm.io.files import folders
from seisterm.io.files.source import container_around, forget_unpacked, stamp_of
from seisterm.io.files.stamps import Stamp
from seisterm.io.options import ReadOptions, Remarks
from seisterm.io.waveforms.pieces import Findings, Gain, Piece
from seisterm.runtime import memory

_MANY_FILES = 20


class Recording(NamedTuple):
    traces: list[Trace]
    logs: list[Log]
    warnings: list[str]
    notes: list[str]
    sources: list[Stamp]  # Every file that it depends on.


def _scan(files: dict[Path, bool], options: ReadOptions, selection: Selection | None, found: Findings) -> Findings:
    """Add what the files hold to `found`, or only the selected part of it, and return that."""
    spent = 0
    for _, more in folders.each_file(files, lambda path: scan_file(path, options), found):
        more = selection.applied(more) if selection else more
        found.add(more)
        # Most formats are decoded as they are scanned, so the limit cannot wait for the last file.
        spent += sum(piece.count for block in more.blocks for piece in block.pieces)
        if selection or not options.selects:
            memory.require(spent, opening_a_part(), BYTES_A_SAMPLE)
    return found


def _recording(found: Findings, options: ReadOptions, shortened: Collection[str] = ()) -> Recording:
    """Assemble what was found into a recording. `shortened` are the ids of the channels that are read in part."""
    traces = assembled(found, options)
    traces = [replace(trace, read_in_part=True) if trace.id in shortened else trace for trace in traces]
    return _completed(traces, found, found.pieces, options)


def _completed(traces: list[Trace], found: Findings, pieces: Sequence[Piece], options: ReadOptions) -> Recording:
    """Return the traces as a recording, with their metadata attached and with all warnings and notes on them."""
    traces = _with_distinct_ids(traces)
    warnings = found.warnings + _unused_options(pieces, traces, options)
    notes = found.notes + _unapplied_gains(pieces, options) + _clock_jumps(traces) + _orientation_changes(traces)
    if options.unit:
        traces = [replace(trace, is_unit_stated=True) for trace in traces]
    remarks = Remarks(warnings=warnings, notes=notes)
    met = [*found.metadata, *options.metadata_beside]
    if traces and (options.metadata or met):
        # The readers of metadata are imported when there is some, which keeps the usual launch short.
        from seisterm.io.metadata.collection import with_metadata

        traces, stamps = with_metadata(traces, options.metadata, met, options.epoch, remarks)
        found.sources += stamps
    logs = list({log[:3]: log for log in found.logs}.values())
    return Recording(traces, logs, remarks.warnings, remarks.notes, list(dict.fromkeys(found.sources)))


def read_selected(
    index: Index, selection: Selection, options: ReadOptions, shortened: Collection[str] = ()
) -> Recording:
    """Return the selected part of the indexed files. Only the files that hold some of it are opened."""
    files = {path: True for path, pieces in index.files.items() if any(map(selection.touches, pieces))}
    return _recording(_scan(files, options, selection, Findings()), options, shortened)


def as_recording(archive: Archive) -> Recording:
    """Return an archive as a recording, whose samples stay in their files."""
    found = Findings()
    found.add(archive.found)
    return _completed(archive.traces, found, archive.index.pieces, archive.options)


def _read_by_index(paths: Sequence[Path], options: ReadOptions) -> Recording:
    index = survey(paths, options)
    selection = Selection.of(options, index.pieces)
    beside = (*options.metadata_beside, *index.remarks.metadata)
    recording = read_selected(
        index, selection, replace(options, metadata_beside=beside), selection.shortened(index.pieces)
    )
    recording.warnings[:0] = index.remarks.warnings
    recording.notes[:0] = index.remarks.notes
    # Times in seconds count from the earliest sample, so the result depends on that file too.
    starts = [(p.start, path) for path, pieces in index.files.items() for p in pieces if selection.names(p.id)]
    earliest = stamp_of(min(starts)[1]) if starts else None
    if earliest and earliest not in recording.sources:
        recording.sources.append(earliest)
    return recording


def read(paths: Sequence[Path], options: ReadOptions) -> Recording:
    """Return the recording in these files, folders and containers, with its samples in memory."""
    try:
        return _read(paths, options)
    finally:
        # Whoever names one file in a container, as `run --each` does, will want the next.
        if not all(map(container_around, paths)):
            forget_unpacked()


def _read(paths: Sequence[Path], options: ReadOptions) -> Recording:
    found = Findings()
    files = folders.files_in(paths, found)
    if options.selects and (len(files) > _MANY_FILES or not all(files.values())):
        recording = _read_by_index(paths, options)
    elif options.selects:
        _scan(files, options, None, found)
        selection = Selection.of(options, found.pieces)
        recording = _recording(selection.applied(found), options, selection.shortened(found.pieces))
    else:
        recording = _recording(_scan(files, options, None, found), options)
    if not recording.traces and not recording.logs:
        raise folders.nothing_in(paths, Remarks(warnings=recording.warnings, notes=recording.notes))
    return recording


def _with_distinct_ids(traces: Sequence[Trace]) -> list[Trace]:
    """Return the traces, with their numbers for location codes at a station where two channels have one id."""
    numbers: dict[str, set[int]] = {}
    for trace in traces:
        if trace.legend.number is not None:
            numbers.setdefault(trace.id, set()).add(trace.legend.number)
    stations = {tuple(codes_of(name)[:2]) for name, own in numbers.items() if len(own) > 1}
    named = []
    for trace in traces:
        network, station, _, channel = codes_of(trace.id)
        if (network, station) in stations and trace.legend.number is not None:
            trace = replace(trace, id=f"{network}.{station}.{trace.legend.number:02d}.{channel}")
        named.append(trace)
    return named


def _clock_jumps(traces: Sequence[Trace]) -> list[str]:
    """Return a note on each trace with a gap of over 30 days that is also over 200 times as long as its data."""
    notes: list[str] = []
    for trace in traces:
        pauses = trace.starts[1:] - trace.ends[:-1]
        if trace.gaps and pauses.max() > max(30 * DAY, 200 * int(np.sum(trace.ends - trace.starts))):
            at = int(trace.ends[pauses.argmax()])
            way = in_app("; g and G go to the data")
            words = f"time jumps by {duration(int(pauses.max()))} at {time_in(trace, at)}{way}"
            notes.append(about(trace.id, words, cause=f"time jumps by over 30 days{way}"))
    return notes


def _start_words(trace: Trace) -> str:
    return date_and_clock(trace.start) if trace.dated else f"{brief(trace.start / SECOND)} s"


def _orientation_changes(traces: Sequence[Trace]) -> list[str]:
    """Return a note on each trace that has an earlier one's id, but another orientation."""
    firsts: dict[str, Trace] = {}
    return [
        about(
            trace.id,
            "turned within the record, and a trace of its own from there",
            alone=f"{trace.id} has {orientation_words(trace)} from {_start_words(trace)}, "
            "and is a trace of its own there",
        )
        for trace in traces
        if are_turned(firsts.setdefault(trace.id, trace), trace)
    ]


def _has_other_unit(piece: Piece, given: str) -> bool:
    """Tell whether the piece states another unit than the given one. nm/s is not m/s, although both end as that."""
    unit, scale = units.parse(given)
    return piece.unit is not None and (piece.unit != unit or scale not in (1, piece.scale))


def _gains(pieces: Sequence[Piece]) -> dict[str, Gain]:
    return {piece.id: piece.gain for piece in pieces if piece.gain}


def _unused_options(pieces: Sequence[Piece], traces: Sequence[Trace], options: ReadOptions) -> list[str]:
    warnings = []
    use_gain, unit, rate = option("use-gain"), option("unit"), option("rate")
    if options.use_gain and not _gains(pieces):
        warnings.append(f"{use_gain} is not used: no file offers a gain")
    elif options.use_gain and options.unit:
        warnings.append(f"{unit} is not used for {short_ids(list(_gains(pieces)), 3)}: {use_gain} gives the unit")
    if options.rate and traces and all(trace.rate != options.rate for trace in traces):
        stated = brief(traces[0].rate, 8)
        warnings.append(f"{rate} is not used: the file gives {stated} Hz. {typed('set rate=')} overrides a file")
    if options.unit and traces and all(_has_other_unit(piece, options.unit) for piece in pieces):
        warnings.append(f"{unit} is not used: the file gives {traces[0].unit}. {typed('set unit=')} overrides a file")
    return warnings


def _unapplied_gains(pieces: Sequence[Piece], options: ReadOptions) -> list[str]:
    """Return a note on the gains that headers state, which are applied only on request."""
    gains = _gains(pieces)
    if not gains or options.use_gain or options.unit:
        return []
    factors = sorted(gain.factor for gain in gains.values())
    ends = dict.fromkeys(brief(factor, 6) for factor in (factors[0], factors[-1]))
    unit, *other_units = {gain.unit for gain in gains.values()}
    stated = "a gain" if other_units else f"{' to '.join(ends)} {unit}"
    names = short_ids(list(gains), 3)
    return [f"The header gives {stated} per count for {names}; {option('use-gain', 'yes')} applies that"]
