"""Defines the `Format` that each format's module declares as `FORMAT`, and the `Scan` that its reader is handed."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

from seisterm.core.errors import FormatError
from seisterm.core.names import about
from seisterm.core.spelling import option, typed
from seisterm.core.text import brief, excerpt
from seisterm.core.trace import Samples
from seisterm.io.files.fortran import without_cut_number
from seisterm.io.files.source import Source
from seisterm.io.files.text import decode, is_text
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.pieces import Block, Findings, Piece
from seisterm.runtime import memory

UNKNOWN_FORMAT = "an unknown format, or not a waveform file"


@dataclass(frozen=True)
class Head:
    """Holds the first bytes of a file, by which its format is recognised."""

    data: bytes

    @cached_property
    def text(self) -> str:
        """Return the bytes decoded, or an empty string if they are not text."""
        return decode(self.data).replace("\xa0", " ") if is_text(self.data) else ""

    def starts_with(self, pattern: bytes) -> bool:
        return re.match(pattern, self.data, re.DOTALL) is not None

    def has_text(self, pattern: str) -> bool:
        """Tell whether the pattern occurs within the first few pages of the text."""
        return re.search(pattern, self.text[:8192]) is not None


class Certainty(IntEnum):
    """Orders the formats for detection. The first that recognises a file reads it alone."""

    SIGNATURE = 0
    PLAUSIBLE = 1  # It has no signature, but its header must make sense.
    ANY_TEXT = 2


@dataclass(frozen=True, kw_only=True)
class Format:
    name: str
    matches: Callable[[Head], bool]
    read: Callable[[Scan], None]
    certainty: Certainty = Certainty.SIGNATURE
    # For the manual's table.
    recognised_by: str
    used: str
    unused: str = ""


@dataclass
class Scan:
    """Holds the reading of one file: the source, the user's options, and what the reader has found so far."""

    source: Source
    options: ReadOptions
    found: Findings = field(default_factory=Findings)

    def warn(self, text: str, cause: str = "") -> None:
        """Tell the user what asks for action. `cause` says it without what differs from file to file, as counts do."""
        warning = about(self.source.path, text, cause=cause)
        if warning not in self.found.warnings[-20:]:
            self.found.warnings.append(warning)

    def note(self, text: str, cause: str = "") -> None:
        """Tell the user what was done, where that asks for no action."""
        note = about(self.source.path, text, cause=cause)
        if note not in self.found.notes[-20:]:
            self.found.notes.append(note)

    def warn_of_surplus(self, stated: int) -> None:
        self.warn(
            f"what follows the {stated:,} samples that the header states is not read",
            "what follows the samples that the header states is not read",
        )

    def warn_of_other_count(self, stated: int | None, held: int) -> None:
        if stated not in (None, held):
            self.warn(
                f"the header states {stated:,} samples, but the file holds {held:,}",
                "the header states another number of samples than the file holds",
            )

    def warn_of_unread_start(self, written: str) -> None:
        if written:
            self.warn(
                f"the start is not used, since {excerpt(written)} is not a date and time",
                "the start is not used, since it is not a date and time",
            )

    def add(self, *segments: tuple[Piece, Samples]) -> None:
        """Add decoded pieces as one block. Those that are not joinable can join only the others of this call."""
        own_stream = f"part {len(self.found.blocks)}"
        decoded = []
        for piece, samples in segments:
            piece = piece if piece.joinable else replace(piece, stream=own_stream)
            decoded.append((piece.checked(), samples))
        self.found.blocks.append(Block.holding(self.source.path, decoded))

    def data(self) -> bytes:
        """Return the whole file, for a reader that decodes it at once. Refuse one that memory cannot hold."""
        memory.require(self.source.size, "convert it to miniSEED in parts", bytes_each=16)
        return self.source.read()

    def require_room_for_text(self) -> None:
        memory.require(self.source.size / 4, "split the file, or convert it to miniSEED", bytes_each=32)

    def text(self) -> str:
        """Return the whole file as text, without a last number that seems cut short."""
        self.require_room_for_text()
        text = decode(self.source.read())
        whole = without_cut_number(text)
        if len(whole) < len(text):
            self.warn(
                f"the file seems cut short within its last number, so {excerpt(text[len(whole) :])} is left out",
                "the file seems cut short within its last number, which is left out",
            )
        return whole

    def confirm_rate(self, stated: float) -> None:
        """Refuse a --rate that contradicts a header of text: the user can read that too, so it is a mistake."""
        given = self.options.rate
        if given and abs(given / stated - 1) > 1e-4:
            raise FormatError(
                f"the header states {brief(stated, 8)} Hz, but {option('rate', brief(given, 8))} is given; "
                f"leave that out, and if the header is wrong use {typed('set rate=')}"
            )
