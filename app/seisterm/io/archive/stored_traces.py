"""Lays an archive's runs out as traces, from its index alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from seisterm.core import units
from seisterm.core.picks import plain_picks
from seisterm.core.stored import StoredSamples
from seisterm.core.text import counted
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Samples, Trace, default_orientation, elapsed
from seisterm.io.archive.index import Index
from seisterm.io.archive.joining import belong_together, in_its_unit
from seisterm.io.archive.selection import Selection
from seisterm.io.archive.stored_channel import Extent, StoredChannel
from seisterm.io.archive.stored_file import StoredFile, reading_warnings
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.pieces import Piece

_MOST_NAMED = 10


class _Wanted(NamedTuple):
    piece: Piece  # Cut to the selection.
    extent: Extent


class _Layout:
    """Each sample keeps to its record's time within half an interval, however the clock drifts over months."""

    def __init__(self, wanted: Sequence[_Wanted]) -> None:
        self.wanted = sorted(wanted, key=lambda each: each.piece.start)
        self.first = self.wanted[0].piece
        self.extents: list[Extent] = []
        self.starts: list[int] = []
        self.offsets = [0]
        self.overlaps: list[int] = []  # Their times.
        self.slips: list[int] = []
        self._stamped_end = self.first.start
        for piece, extent in self.wanted:
            self._add(piece, extent)

    def _samples_after(self, time: int, end: int) -> float:
        return (time - end) * self.first.rate / SECOND

    def _add(self, piece: Piece, extent: Extent) -> None:
        late = 1.0
        if self.starts:
            end = self.starts[-1] + elapsed(self.offsets[-1] - self.offsets[-2], self.first.rate)
            late = self._samples_after(piece.start, end)
            by_the_records = self._samples_after(piece.start, self._stamped_end)
            if by_the_records < -0.5:
                self.overlaps.append(piece.start)
            elif by_the_records <= 0.5 < abs(late):
                self.slips.append(piece.start)
        if late > 0.5:
            self.starts.append(piece.start)
            self.offsets.append(self.offsets[-1])
        repeated = max(round(-late), 0)
        if repeated < piece.count:
            self.extents.append(extent._replace(skipped=extent.skipped + repeated, samples=piece.count - repeated))
            self.offsets[-1] += piece.count - repeated
            self._stamped_end = piece.end

    def trace(self, most_samples: float) -> Trace:
        first = self.first
        azimuth, dip = default_orientation(first.id)
        samples = StoredSamples(StoredChannel(self.extents, most_samples), slice(0, self.offsets[-1]))
        return Trace(
            first.id,
            first.rate,
            cast(Samples, samples),
            np.array(self.starts),
            np.array(self.offsets),
            unit=first.unit or units.COUNTS,
            dated=first.dated,
            azimuth=azimuth if first.azimuth is None else first.azimuth,
            dip=dip if first.dip is None else first.dip,
            files=samples.files,
            legend=first.legend,
            catalogue=tuple(dict.fromkeys(pick for each in self.wanted for pick in plain_picks(each.piece.picks))),
        )

    @property
    def warnings(self) -> list[str]:
        name = self.first.id
        notes = []
        if self.overlaps:
            where = f"{counted(len(self.overlaps), 'place')}, first at {iso(self.overlaps[0])}"
            notes.append(f"{name}: records overlap in {where}; the earlier ones are used, without comparing them")
        if self.slips:
            where = f"{counted(len(self.slips), 'place')}, first at {iso(self.slips[0])}"
            notes.append(
                f"{name}: the clock drifts from the stated rate; a gap or a dropped sample mends it in {where}"
            )
        return notes


def _by_channel(files: Sequence[StoredFile], selection: Selection, options: ReadOptions) -> list[list[_Wanted]]:
    """In the order first met."""
    channels: list[list[_Wanted]] = []
    by_name: dict[object, list[list[_Wanted]]] = {}
    for file in files:
        for run, whole in enumerate(file.pieces):
            if not selection.touches(whole):
                continue
            span = selection.span(whole)
            piece = in_its_unit(whole.part(span), options)
            namesakes = by_name.setdefault((piece.id, piece.stream, piece.unit, None if piece.joinable else file), [])
            channel = next((each for each in namesakes if belong_together(each[0].piece, piece)), None)
            if channel is None:
                channel = []
                namesakes.append(channel)
                channels.append(channel)
            channel.append(_Wanted(piece, Extent(file, run, span.start, len(span), piece.scale)))
    return channels


class Stored(NamedTuple):
    traces: list[Trace]
    warnings: list[str]
    is_plain: bool  # Whether reading it all into memory would give the same traces, and nothing else.


def stored_traces(index: Index, options: ReadOptions, most_samples: float) -> Stored:
    """`most_samples` may be read at once."""
    selection = Selection.of(options, index.pieces)
    files = [StoredFile(path, index.stamps[path], pieces, options) for path, pieces in index.files.items()]
    layouts = [_Layout(channel) for channel in _by_channel(files, selection, options)]
    shortened = selection.shortened(index.pieces)
    traces = [replace(each.trace(most_samples), read_in_part=each.first.id in shortened) for each in layouts]
    faults: list[str] = []
    with reading_warnings(faults.append):
        for file in dict.fromkeys(extent.file for layout in layouts for extent in layout.extents):
            file.recall_overview()
    warnings = faults[:_MOST_NAMED]
    if len(faults) > _MOST_NAMED:
        warnings.append(f"{counted(len(faults) - _MOST_NAMED, 'more fault')} in the files; `check` lists them")
    warnings += [warning for layout in layouts for warning in layout.warnings]
    is_plain = not index.has_logs and not any(layout.overlaps or layout.slips for layout in layouts)
    return Stored(traces, warnings, is_plain)
