"""Joins pieces into traces: one array a channel, allocated once and filled as blocks are decoded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.components import are_turned
from seisterm.core.header import Header, joined
from seisterm.core.leap_seconds import leap_words
from seisterm.core.picks import plain_picks
from seisterm.core.text import brief, counted
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Samples, Trace, default_orientation, elapsed, floats
from seisterm.io.archive.leaps import without_repeated_seconds
from seisterm.io.options import ReadOptions
from seisterm.io.remarks import Remarks
from seisterm.io.waveforms.pieces import Block, DamagedBlockError, Findings, Piece
from seisterm.runtime import memory
from seisterm.runtime.jobs import in_parallel

RATE_TOLERANCE = 1e-4
BYTES_A_SAMPLE = 5  # Four, and the picture's index.
ADVICE = "open a part with --from, --to or --channels"
_NO_SAMPLES = np.empty(0)


class _Part(NamedTuple):
    block: Block
    number: int
    piece: Piece


@dataclass
class _Channel:
    """One trace in the making."""

    parts: list[_Part]
    starts: list[int] = field(default_factory=list)
    offsets: list[int] = field(default_factory=lambda: [0])
    samples: Samples = field(default_factory=lambda: _NO_SAMPLES)
    repeats: list[tuple[_Part, Samples]] = field(default_factory=list)
    drift: int = 0
    leaps: list[int] = field(default_factory=list)

    @property
    def first(self) -> Piece:
        return self.parts[0].piece

    def lay_out(self) -> list[tuple[_Part, int, int]]:
        """Each part, how many of its samples repeat earlier times, and where the rest go."""
        self._mend_leap_seconds()
        self.parts.sort(key=lambda part: part.piece.start)
        rate, end, places = self.first.rate, 0, []
        for part in self.parts:
            piece = part.piece
            # Against the previous record's own time, so that a drifting clock makes no gap.
            late = (piece.start - end) * rate / SECOND
            if not self.starts or late > 0.5:
                self.starts.append(piece.start)
                self.offsets.append(self.offsets[-1])
                late = 0
            repeated = min(max(round(-late), 0), piece.count)
            places.append((part, repeated, self.offsets[-1]))
            if repeated < piece.count:
                self.offsets[-1] += piece.count - repeated
                end = piece.end
                drift = end - self.starts[-1] - elapsed(self.offsets[-1] - self.offsets[-2], rate)
                self.drift = max(self.drift, drift, key=abs)
        return places

    def fill(self, part: _Part, repeated: int, offset: int, samples: Samples) -> None:
        if part.piece.scale != 1:
            samples = floats(samples) * part.piece.scale
        if self.samples is _NO_SAMPLES:
            self.samples = np.zeros(self.offsets[-1], samples.dtype.newbyteorder("="))
        elif not np.can_cast(samples.dtype, self.samples.dtype):
            self.samples = self.samples.astype(np.result_type(self.samples, samples))
        self.samples[offset : offset + len(samples) - repeated] = samples[repeated:]
        if repeated:
            self.repeats.append((part, samples[:repeated].copy()))

    def conflicts(self, trace: Trace) -> list[tuple[_Part, int]]:
        """The overlapping parts whose samples differ from those kept, and how many samples each overlaps."""
        half = elapsed(1, trace.rate) // 2
        slack = int(abs(self.drift) * trace.rate / SECOND + 0.5)
        found = []
        for part, samples in self.repeats:
            at = trace.span(part.piece.start - half, trace.end).start
            candidates = (trace.samples[max(low, 0) :][: len(samples)] for low in range(at - slack, at + slack + 1))
            if not any(np.array_equal(kept, samples, equal_nan=True) for kept in candidates):
                found.append((part, len(samples)))
        return found

    def _header(self) -> Header | None:
        if not (headers := [part.piece.header for part in self.parts if part.piece.header]):
            return None
        return joined(headers).converted() if self.first.scale != 1 else joined(headers)

    def _mend_leap_seconds(self) -> None:
        """The parts are still in the order in which they were met, which alone tells the two seconds apart."""
        firsts: dict[Block, int] = {}
        for part in self.parts:
            firsts.setdefault(part.block, part.piece.start)
        self.parts.sort(key=lambda part: firsts[part.block])
        pieces, self.leaps = without_repeated_seconds([part.piece for part in self.parts])
        if self.leaps:
            self.parts = [part._replace(piece=piece) for part, piece in zip(self.parts, pieces, strict=True)]

    def trace(self) -> Trace:
        first = self.first
        azimuth, dip = default_orientation(first.id)
        starts = np.array(self.starts)
        trace = Trace(
            first.id,
            first.rate,
            self.samples,
            starts,
            np.array(self.offsets),
            unit=first.unit or units.COUNTS,
            dated=first.dated,
            azimuth=azimuth if first.azimuth is None else first.azimuth,
            dip=dip if first.dip is None else first.dip,
            files=tuple(dict.fromkeys(part.block.path for part in self.parts)),
            catalogue=tuple(dict.fromkeys(pick for part in self.parts for pick in plain_picks(part.piece.picks))),
            header=self._header(),
            legend=first.legend,
        )
        if self.drift and (trace.ends[:-1] > starts[1:]).any():
            # A slow clock can carry a segment's nominal end past a short gap; segments must stay in order.
            lengths = np.append(0, np.cumsum(trace.ends - starts)[:-1])
            trace = replace(trace, starts=np.maximum.accumulate(starts - lengths) + lengths)
        return trace


def in_its_unit(piece: Piece, options: ReadOptions) -> Piece:
    """With the unit and the scale that the options give it."""
    if piece.gain and options.use_gain:
        return replace(piece, unit=piece.gain.unit, scale=piece.gain.factor)
    if piece.unit is None:
        unit, scale = units.parse(options.unit or units.COUNTS)
        return replace(piece, unit=unit, scale=piece.scale * scale)
    return piece


def belong_together(first: Piece, other: Piece) -> bool:
    """Tell whether pieces of one name make one trace, which has one rate and one orientation."""
    return abs(first.rate / other.rate - 1) < RATE_TOLERANCE and not are_turned(first, other)


def _channels(blocks: Sequence[Block], apart: set[tuple[Path, str]], options: ReadOptions) -> list[_Channel]:
    """In the order first met."""
    channels: list[_Channel] = []
    by_name: dict[object, list[_Channel]] = {}
    for block in blocks:
        for number, piece in enumerate(block.pieces):
            if not piece.count:
                continue
            piece = in_its_unit(piece, options)
            owner = (block.path if (block.path, piece.id) in apart else None) if piece.joinable else block
            namesakes = by_name.setdefault((piece.id, piece.stream, piece.unit, owner), [])
            channel = next((each for each in namesakes if belong_together(each.first, piece)), None)
            if channel is None:
                channel = _Channel([])
                namesakes.append(channel)
                channels.append(channel)
            channel.parts.append(_Part(block, number, piece))
    return channels


def _decode(block: Block) -> Sequence[Samples] | Findings:
    try:
        return block.decode()
    except DamagedBlockError as damage:
        return damage.salvage


def _fill(channels: list[_Channel], found: Findings) -> bool:
    """Decode every block into its place. False if damaged blocks were replaced, so that the layout is out of date."""
    places: dict[Block, list[tuple[_Channel, _Part, int, int]]] = {block: [] for block in found.blocks}
    for channel in channels:
        for part, repeated, offset in channel.lay_out():
            places[part.block].append((channel, part, repeated, offset))
    total = sum(channel.offsets[-1] for channel in channels)
    memory.require(total, ADVICE, BYTES_A_SAMPLE)
    sound: list[Block] = []
    for block, decoded in zip(found.blocks, in_parallel(_decode, found.blocks), strict=True):
        if isinstance(decoded, Findings):
            sound += decoded.blocks
            found.logs += decoded.logs
            found.warnings += decoded.warnings
            continue
        sound.append(block)
        for channel, part, repeated, offset in places[block]:
            channel.fill(part, repeated, offset, decoded[part.number])
    intact, found.blocks = sound == found.blocks, sound
    return intact


def _other_versions(channel: _Channel, conflicts: list[tuple[_Part, int]]) -> set[tuple[Path, str]]:
    """Files that hold the channel's times again with other values, such as a filtered copy beside the raw one."""
    held = Counter[Path]()
    for part in channel.parts if conflicts else ():
        held[part.block.path] += part.piece.count
    disputed = Counter[Path]()
    for part, count in conflicts:
        disputed[part.block.path] += count
    del disputed[channel.parts[0].block.path]
    return {(path, channel.first.id) for path, count in disputed.items() if count >= 0.9 * held[path]}


def join(found: Findings, options: ReadOptions) -> list[Trace]:
    """The traces in what the readers found. Whatever had to be decided is added to its remarks."""
    apart: set[tuple[Path, str]] = set()
    while True:
        channels = _channels(found.blocks, apart, options)
        if not _fill(channels, found):
            continue
        traces = [channel.trace() for channel in channels]
        conflicts = [channel.conflicts(trace) for channel, trace in zip(channels, traces, strict=True)]
        versions = set().union(*map(_other_versions, channels, conflicts)) - apart
        if not versions:
            break
        apart |= versions
    for path, name in sorted(apart):
        found.warnings.append(f"{name}: {path} conflicts with an earlier file over the same times; it is its own trace")
    checked = (_finish(*each, found) for each in zip(channels, traces, conflicts, strict=True))
    return [trace for trace in checked if trace]


def _finish(channel: _Channel, trace: Trace, conflicts: list[tuple[_Part, int]], remarks: Remarks) -> Trace | None:
    warnings = remarks.warnings
    if conflicts:
        lost, when = sum(count for _, count in conflicts), min(part.piece.start for part, _ in conflicts)
        warnings.append(
            f"{trace.id}: overlapping records conflict, first at {iso(when)}; "
            f"the earlier ones are kept and {counted(lost, 'sample')} dropped"
        )
    warnings += [leap_words(trace.id, leap) for leap in channel.leaps]
    if abs(channel.drift) * trace.rate > SECOND / 2:
        warnings.append(
            f"{trace.id}: the records' times drift by up to {brief(channel.drift / SECOND)} s from the stated rate; "
            "samples are timed by the rate"
        )
    if trace.samples.dtype.kind == "f" and not (finite := np.isfinite(trace.samples)).all():
        if not finite.any():
            warnings.append(f"{trace.id} holds no numbers and is left out")
            return None
        remarks.notes.append(f"{trace.id}: a gap stands for {counted(int((~finite).sum()), 'missing sample')}")
        return trace.keeping(finite)
    return trace
