"""Holds a grid of characters, each with a role that a theme turns into a style."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from enum import IntEnum, auto
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len

from seisterm.core.text import printable

MARKED = 0x80  # Added to a role inside the marked window.
HEAT = 0x100  # The first of the roles that stand for a pair of colours in a colour map.
PICTURED = 0x1000  # Added to the role of a cell that pixels may replace.
WIDE_TAIL = 0  # The second cell of a double-width character.


class Role(IntEnum):
    TEXT = 0
    DIM = auto()
    STRONG = auto()
    ACCENT = auto()
    BAR = auto()
    BAR_KEY = auto()
    CHOSEN = auto()
    FIELD = auto()
    PLACEHOLDER = auto()
    CARET = auto()
    BORDER = auto()
    GOOD = auto()
    WARNING = auto()
    ERROR = auto()
    TRACE = auto()
    TRACE_OFF = auto()
    GAP = auto()
    CURSOR = auto()
    MARK = auto()
    PICK = auto()
    CURVE_1 = auto()
    CURVE_2 = auto()
    CURVE_3 = auto()
    CURVE_4 = auto()


Span = tuple[str, Role]


def _codes(text: str) -> list[int]:
    text = printable(text)
    if text.isascii():
        return list(text.encode())
    codes = []
    for character in unicodedata.normalize("NFC", text):
        codes += [ord(character), WIDE_TAIL][: cell_len(character)]
    return codes


def width_of(text: str) -> int:
    return len(_codes(text))


def shortened(text: str, width: int) -> str:
    """Cut the text to that width in the middle, since both ends of a path or an id matter."""
    if width_of(text) <= width:
        return text
    head = max(width - 1, 0) // 2
    return text[:head] + "…" + text[len(text) - max(width - 1 - head, 0) :]


class Canvas:
    def __init__(self, codes: NDArray[np.uint32], roles: NDArray[np.unsignedinteger[Any]]) -> None:
        self.codes, self.roles = codes, roles
        self.height, self.width = codes.shape

    @classmethod
    def blank(cls, width: int, height: int) -> Canvas:
        shape = (max(height, 0), max(width, 0))
        return cls(np.full(shape, ord(" "), np.uint32), np.zeros(shape, np.uint16))

    def copy(self) -> Canvas:
        return Canvas(self.codes.copy(), self.roles.copy())

    def part(self, x: int, y: int, width: int | None = None, height: int | None = None) -> Canvas:
        """Return a window onto this canvas, to its edge if no size is given. Drawing is clipped to it."""
        x, y = max(x, 0), max(y, 0)
        rows = slice(y, None if height is None else y + max(height, 0))
        columns = slice(x, None if width is None else x + max(width, 0))
        return Canvas(self.codes[rows, columns], self.roles[rows, columns])

    def row(self, y: int) -> Canvas:
        """Return a window onto one row. Negative rows count from the bottom."""
        return self.part(0, y if y >= 0 else self.height + y, None, 1)

    def fill(self, role: Role = Role.TEXT, character: str = " ") -> None:
        self.codes[:] = ord(character)
        self.roles[:] = role

    def put(self, x: int, y: int, text: str, role: Role = Role.TEXT) -> int:
        """Write text, whatever it holds, as text. Return the column after it."""
        room = self.width - x
        codes = _codes(text[: 2 * max(room, 0) + 2])
        if x >= 0 and room > 0 and 0 <= y < self.height:
            shown = codes if len(codes) <= room else [*codes[: room - 1], ord("…")]
            self.codes[y, x : x + len(shown)] = shown
            self.roles[y, x : x + len(shown)] = role
        return x + len(codes)

    def put_spans(self, x: int, y: int, spans: Iterable[Span]) -> int:
        for text, role in spans:
            x = self.put(x, y, text, role)
        return x

    def put_right(self, y: int, text: str, role: Role = Role.TEXT, margin: int = 1) -> int:
        """Write text at the right edge, and return the column at which it starts."""
        x = max(self.width - width_of(text) - margin, 0)
        self.put(x, y, text, role)
        return x

    def rule(self, x: int, character: str, role: Role) -> None:
        """Draw a vertical line that passes behind what is there."""
        if 0 <= x < self.width:
            self.codes[self.codes[:, x] == ord(" "), x] = ord(character)
            self.roles[:, x] = role

    def paste(self, other: Canvas) -> None:
        """Copy as much of another canvas as fits."""
        area = np.s_[: min(self.height, other.height), : min(self.width, other.width)]
        self.codes[area], self.roles[area] = other.codes[area], other.roles[area]

    def lines(self) -> list[str]:
        """Return each row's text, with its trailing blanks."""
        text = self.codes.astype("<u4").tobytes().decode("utf-32-le", "replace")
        return [text[y * self.width : (y + 1) * self.width].replace("\0", "") for y in range(self.height)]

    def rows(self) -> list[list[tuple[str, int]]]:
        """Return each row as runs of text, each with its role."""
        text = self.codes.astype("<u4").tobytes().decode("utf-32-le", "replace")
        begins = np.ones(self.roles.shape, bool)
        begins[:, 1:] = self.roles[:, 1:] != self.roles[:, :-1]
        edges = [*np.flatnonzero(begins).tolist(), begins.size]
        rows: list[list[tuple[str, int]]] = [[] for _ in range(self.height)]
        for (low, high), role in zip(pairwise(edges), self.roles[begins].tolist(), strict=True):
            rows[low // self.width].append((text[low:high].replace("\0", ""), role))
        return rows

    def mend_wide_characters(self) -> None:
        """Blank the half of a double-width character that something else was drawn over."""
        for y in np.flatnonzero(((self.codes == WIDE_TAIL) | (self.codes >= 0x2E80)).any(axis=1)):
            row = self.codes[y]
            wide = np.array([code != WIDE_TAIL and cell_len(chr(code)) == 2 for code in row.tolist()])
            tail = row == WIDE_TAIL
            row[(wide & ~np.append(tail[1:], False)) | (tail & ~np.append(False, wide[:-1]))] = ord(" ")

    def text(self) -> str:
        return "\n".join(line.rstrip() for line in self.lines())


class Notice(NamedTuple):
    text: str
    role: Role = Role.TEXT
