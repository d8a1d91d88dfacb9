"""Decides which samples --from, --to and --channels ask for, before any is decoded."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisterm.core.channel_codes import id_matches
from seisterm.core.errors import SeistermError
from seisterm.core.names import short_ids
from seisterm.core.text import excerpt, some_of
from seisterm.core.time import (
    EARLIEST,
    LATEST,
    SECOND,
    date_and_clock,
    elapsed,
    from_seconds,
    leap_between,
    parse_iso,
    time_words,
)
from seisterm.core.time_of_day import TimeOfDay
from seisterm.core.trace import Integers, Samples
from seisterm.io.archive.index import Coverage
from seisterm.io.assembly.runs import LONGEST_RECORD
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.pieces import Block, DamagedBlockError, Findings, Piece


def _time(text: str | None, pieces: Sequence[Piece], earliest: int, otherwise: int) -> int:
    if text is None or text.lower() in ("start", "end"):
        return otherwise
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?s?", text, re.ASCII):
        return earliest + from_seconds(text.removesuffix("s"))
    if (of_day := TimeOfDay.parse(text)) is not None:
        return of_day.only_moment_in((piece.start, piece.end) for piece in pieces if piece.dated)
    if (time := parse_iso(text)) is None:
        raise SeistermError(f"{excerpt(text)} is not a time to read from or to; give UTC (2024-03-01T12:00) or seconds")
    return time


def _past_repeated_second(time: int, piece: Piece) -> int:
    """Return the time, or the piece's end if the next piece begins before that time because of a leap second."""
    if not piece.end - SECOND < time < piece.end:
        return time
    earliest = max(piece.start + 1, piece.end - elapsed(LONGEST_RECORD, piece.rate))
    return piece.end if leap_between(earliest, piece.end - SECOND) else time


def _first_sample_from(time: int, piece: Piece) -> int:
    # Sample times are rounded to the nanosecond, so one that is less than that early is on time.
    place = piece.place_of(_past_repeated_second(time, piece)) - 0.75 * piece.rate / SECOND
    return min(max(math.ceil(place), 0), piece.count)


def _ids_by_alias(patterns: Sequence[str], pieces: Sequence[Piece]) -> list[str]:
    """Return the ids of the channels that have an alias which fits a pattern, where their own ids fit none."""
    ids = {piece.id: piece.legend.alias for piece in pieces if piece.legend.alias}
    unmatched = [pattern for pattern in patterns if not any(id_matches(name, pattern) for name in ids)]
    return [name for name, alias in ids.items() if any(id_matches(alias, pattern) for pattern in unmatched)]


@dataclass(frozen=True)
class Selection:
    patterns: tuple[str, ...] = ("*",)
    start: int = EARLIEST
    end: int = LATEST
    ids: frozenset[str] | None = None  # If given, they stand in place of the patterns.

    @classmethod
    def of(cls, options: ReadOptions, pieces: Sequence[Piece]) -> Selection:
        """Return the selection that the options make. Refuse one that leaves nothing, and say what there is."""
        patterns = [part.strip().upper() for part in (options.channels or "*").split(",")]
        selection = cls((*patterns, *_ids_by_alias(patterns, pieces)))
        named = [piece for piece in pieces if selection.names(piece.id)]
        if not named and pieces:
            ids = list(dict.fromkeys(piece.id for piece in pieces))
            there = some_of(ids, 8) if len(ids) <= 8 else short_ids(ids, 8)
            raise SeistermError(f"no channel matches {excerpt(options.channels or '')}; there are {there}")
        first = min((piece.start for piece in named), default=0)
        last = max((piece.end for piece in named), default=0)
        start = _time(options.start, named, first, EARLIEST)
        selection = replace(selection, start=start, end=_time(options.end, named, first, LATEST))
        if named and not any(map(selection.touches, named)):
            extent = f"{date_and_clock(first)} to {time_words(last, (first, last))}"
            if not any(piece.dated for piece in named):
                extent = f"0 to {time_words(last, (first, last), first)}"
            raise SeistermError(f"there are no samples in that span; the data runs from {extent}")
        return selection

    def names(self, trace_id: str) -> bool:
        if self.ids is not None:
            return trace_id in self.ids
        return "*" in self.patterns or any(id_matches(trace_id, pattern) for pattern in self.patterns)

    def span(self, piece: Piece) -> range:
        """Return the numbers of the piece's samples that lie within the selected times."""
        if self.start <= piece.start and self.end >= piece.end:
            return range(piece.count)
        return range(_first_sample_from(self.start, piece), _first_sample_from(self.end, piece))

    def touches(self, piece: Piece) -> bool:
        return self.names(piece.id) and bool(self.span(piece))

    def _covers(self, piece: Piece) -> bool:
        return len(self.span(piece)) == piece.count and self.names(piece.id)

    def shortened(self, pieces: Iterable[Piece]) -> set[str]:
        """Return the ids of the selected channels that lose samples to its times."""
        if (self.start, self.end) == (EARLIEST, LATEST):
            return set()
        return {piece.id for piece in pieces if self.names(piece.id) and not self._covers(piece)}

    def _trimmed(self, block: Block) -> Block:
        spans = {number: self.span(piece) for number, piece in enumerate(block.pieces) if self.touches(piece)}

        def decode() -> list[Samples]:
            try:
                arrays = block.decode()
            except DamagedBlockError as damage:
                raise DamagedBlockError(self.applied(damage.salvage)) from None
            return [arrays[number][span.start : span.stop] for number, span in spans.items()]

        pieces = [block.pieces[number].part(span) for number, span in spans.items()]
        return Block(block.path, pieces, decode, has_floats=block.has_floats)

    def _blocks(self, blocks: Iterable[Block]) -> Iterable[Block]:
        for block in blocks:
            if all(map(self._covers, block.pieces)):
                yield block
            elif ids := {piece.id for piece in block.pieces if self.touches(piece)}:
                yield self._trimmed(block.narrowed(ids, self.start, self.end) if block.narrowed else block)

    def applied(self, found: Findings) -> Findings:
        logs = [log for log in found.logs if self.names(log.id) and self.start <= log.start < self.end]
        return replace(found, blocks=list(self._blocks(found.blocks)), logs=logs)

    def clipped(self, channels: Iterable[Coverage]) -> list[Coverage]:
        """Return what it leaves of each channel's coverage."""

        def inside(intervals: Integers) -> Integers:
            limited: Integers = np.clip(intervals, self.start, self.end)
            return limited[np.flatnonzero(limited[:, 1] > limited[:, 0])]

        parts = (c._replace(runs=inside(c.runs), overlaps=inside(c.overlaps)) for c in channels if self.names(c.id))
        return [part for part in parts if len(part.runs)]
