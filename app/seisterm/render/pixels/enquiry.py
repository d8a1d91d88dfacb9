"""Finds out, by asking, whether the terminal shows pictures, and the size of its cells.

Every terminal knows the first question, Device Attributes. The others go only to one whose answer shows that it will
not print them. They end with the first one again, since a terminal passes over those that it does not know in silence.
"""

import os
import re
import struct
import sys
from typing import NamedTuple

from seisterm.render.pixels.picture import CellSize

PATIENCE = 1.5  # Seconds. A terminal whose first answer takes longer gets cells.
ANSWER = r"\x1b\[(?:\?[\d;]*[cS]|6;\d+;\d+t)|\x1b_Gi=[^\x1b]*\x1b\\"

_ATTRIBUTES = "\x1b[c"
_CELL_SIZE = "\x1b[16t"
_REGISTERS = "\x1b[?1;1;0S"
_KITTY = "\x1b_Gi=31,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\"
_OUTPUT = 1  # The descriptor of standard output.
_SIXEL_ATTRIBUTE = 4
_VT100 = 1  # Its further numbers mean other things. tmux and screen pass for one.
_VT220 = 62  # From this class on, a terminal skips sequences that it does not know.
_USUAL_CELL = CellSize(10, 20)  # A VT340's, which Windows Terminal keeps whatever its font.
_USUAL_REGISTERS = 256
_XTERM_REGISTERS = 16


class Graphics(NamedTuple):
    """Describes how the terminal shows pictures."""

    protocol: str  # "sixel" or "kitty".
    cell: CellSize
    registers: int = _USUAL_REGISTERS  # The colours that a sixel image may have.

    @property
    def is_forgetful(self) -> bool:
        """Return whether it is xterm, which keeps only sixteen images and loses others when its window is hidden."""
        return self.protocol == "sixel" and (self.registers == _XTERM_REGISTERS or "XTERM_VERSION" in os.environ)


def _plausible(width: int, height: int) -> CellSize | None:
    return CellSize(width, height) if 4 <= width <= 64 and 8 <= height <= 128 else None


def window_cell_size() -> CellSize | None:
    """Return a cell's size by the window's size that the terminal has told the system, which SSH passes on."""
    if sys.platform == "win32":
        return None
    import fcntl
    import termios

    try:
        rows, columns, width, height = struct.unpack("4H", fcntl.ioctl(_OUTPUT, termios.TIOCGWINSZ, bytes(8)))
    except OSError:
        return None
    return _plausible(width // max(columns, 1), height // max(rows, 1))


def can_be_asked() -> bool:
    """Return whether to ask. A multiplexer answers for itself, not the terminal, and Windows reads answers as keys."""
    term = os.environ.get("TERM", "")
    is_multiplexed = "TMUX" in os.environ or "STY" in os.environ or term.startswith(("tmux", "screen"))
    return not (is_multiplexed or term.startswith("linux") or sys.platform == "win32")


class Enquiry:
    """Holds the state of the questions. It does no reading or writing: its methods return what is to be sent."""

    def __init__(self, choice: str) -> None:
        """Take "auto", or the protocol that is to be used whatever the terminal says."""
        self.choice = choice
        self.has_begun = False
        self.unanswered = 0  # Rounds of questions.
        self._protocol = None if choice == "auto" else choice
        self._is_decided = choice != "auto"
        self._deadline: float | None = None  # For the first round.
        self._told_cell: CellSize | None = None
        self._registers = _USUAL_REGISTERS

    def begin(self, now: float) -> str:
        self.has_begun = True
        if not can_be_asked():
            return ""
        if self._is_decided:
            return self._round(self._details())
        self._deadline = now + PATIENCE
        return self._round("")

    def resized(self) -> str:
        """Ask for a cell's size again, since the font may have changed."""
        return self._round(_CELL_SIZE) if self._told_cell and self._protocol else ""

    def hear(self, answer: str, now: float) -> str:
        numbers = [int(digits) for digits in re.findall(r"\d{1,9}", answer)]
        if answer.startswith("\x1b_G"):
            if ";OK" in answer and not self._is_decided:
                self._protocol = "kitty"
        elif answer.endswith("t"):
            self._told_cell = _plausible(width=numbers[2], height=numbers[1])
        elif answer.endswith("S"):
            if len(numbers) == 3 and numbers[:2] == [1, 0] and numbers[2] > 1:
                self._registers = numbers[2]
        elif self.unanswered:
            self.unanswered -= 1
            return self._hear_attributes(numbers or [0], now)
        return ""

    def graphics(self, window_cell: CellSize | None) -> Graphics | None:
        """Return what is known so far. The terminal's word counts first: some SSH clients make up a window's size."""
        if not self._is_decided or self._protocol is None:
            return None
        cell = self._told_cell or window_cell
        if cell is None and self.choice == "auto" and self._protocol == "sixel":
            return None  # Unlike kitty's images, these are not scaled to their cells.
        return Graphics(self._protocol, cell or _USUAL_CELL, self._registers)

    def _round(self, questions: str) -> str:
        self.unanswered += 1
        return questions + _ATTRIBUTES

    def _details(self) -> str:
        return _CELL_SIZE + (_REGISTERS if self._protocol == "sixel" else "")

    def _hear_attributes(self, numbers: list[int], now: float) -> str:
        deadline = self._deadline
        self._deadline = None
        if deadline is None or now > deadline:
            self._is_decided = True
            return ""
        kind, *features = numbers
        if kind != _VT100 and _SIXEL_ATTRIBUTE in features:
            self._protocol = "sixel"
        if kind >= _VT220 or "kitty" in os.environ.get("TERM", ""):
            return self._round(self._details() + _KITTY)
        if self._protocol:
            return self._round(self._details())
        self._is_decided = True
        return ""
