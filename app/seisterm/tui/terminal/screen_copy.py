"""Keeps a copy of what Textual draws, with its styles reduced to the pens that the terminal has."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len
from rich.color import Color, ColorSystem

from seisterm.render.cells.canvas import WIDE_TAIL, Canvas

_ATTRIBUTES = {1, 2, 3, 4, 7}  # Bold, dim, italic, underline and reverse.
_SHOW_ON_A_BLANK = {4, 7}
_PICTURED = 52  # Encircled, which stands for a cell that pixels may replace, and is never sent.
_FOREGROUNDS = {*range(30, 38), *range(90, 98)}
_BACKGROUNDS = {*range(40, 48), *range(100, 108)}
_EXTENDED_FOREGROUND = 38
_EXTENDED_BACKGROUND = 48
_INDEXED = 5

# Textual draws with cursor moves, styles and text alone. Each line begins with a move, and each style is complete.
_PIECE = re.compile(r"\x1b\[([\d;]*)([Hm])([^\x1b\n]*)")
_ONE_CELL_WIDE = " -~\xa0-\xac\xae-\u02ff\u2010-\u2027\u2030-\u205e\u2190-\u22ff\u2500-\u25fc\u2800-\u28ff"
_PLAIN = re.compile(f"[\x1b\n{_ONE_CELL_WIDE}]*")


class Pen(NamedTuple):
    attributes: frozenset[int] = frozenset()
    foreground: str = "39"
    background: str = "49"
    is_pictured: bool = False

    @property
    def on_a_blank(self) -> "Pen":
        """Return the pen without what a space does not show."""
        if self.attributes & _SHOW_ON_A_BLANK:
            return self
        return Pen(background=self.background)


def _switch(old: Pen | None, new: Pen) -> str:
    codes = []
    if old is None or not old.attributes <= new.attributes:
        codes.append("0")
        old = Pen()
    codes += map(str, sorted(new.attributes - old.attributes))
    if new.foreground != old.foreground:
        codes.append(new.foreground)
    if new.background != old.background:
        codes.append(new.background)
    return f"\x1b[{';'.join(codes)}m" if codes else ""


class Pens:
    """Gives each style a number, for arrays of cells. Number 0 is the terminal's own style."""

    def __init__(self, colours: int) -> None:
        """Take the number of colours that the terminal has: 256 for that or more, 16, or 0."""
        self.colours = colours
        self.all = [Pen()]
        self.grounds = np.zeros(1, np.uint16)  # For each pen, the number of one that looks the same on a blank.
        self.are_pictured = np.zeros(1, bool)
        self._by_parameters: dict[str, int] = {}
        self._switches: dict[tuple[int | None, int], str] = {}

    def use_colours(self, colours: int) -> None:
        if colours != self.colours:
            self.colours = colours
            self._by_parameters.clear()

    def number(self, parameters: str) -> int:
        """Return the number of the style that `ESC [ parameters m` sets, starting from none."""
        if parameters not in self._by_parameters:
            self._by_parameters[parameters] = self._numbered(self._parsed(parameters))
        return self._by_parameters[parameters]

    def switch(self, old: int | None, new: int) -> str:
        """Return the shortest sequence that switches from one pen to another. None stands for any pen."""
        if (old, new) not in self._switches:
            before = None if old is None else self.all[old]
            self._switches[old, new] = _switch(before, self.all[new])
        return self._switches[old, new]

    def _numbered(self, pen: Pen) -> int:
        if pen not in self.all:
            ground = len(self.all) if pen.on_a_blank == pen else self._numbered(pen.on_a_blank)
            self.all.append(pen)
            self.grounds = np.append(self.grounds, np.uint16(ground))
            self.are_pictured = np.append(self.are_pictured, pen.is_pictured)
        return self.all.index(pen)

    def _parsed(self, parameters: str) -> Pen:
        pen = Pen()
        codes = (int(part or 0) for part in parameters.split(";"))
        for code in codes:
            colour = str(code)
            if code in (_EXTENDED_FOREGROUND, _EXTENDED_BACKGROUND):
                if next(codes, 0) == _INDEXED:
                    exact = Color.from_ansi(next(codes, 0))
                else:
                    exact = Color.from_rgb(next(codes, 0), next(codes, 0), next(codes, 0))
                colour = self._reduced(exact, code == _EXTENDED_FOREGROUND)
            if code in _ATTRIBUTES:
                pen = pen._replace(attributes=pen.attributes | {code})
            elif code == _PICTURED:
                pen = pen._replace(is_pictured=True)
            elif self.colours and (code in _FOREGROUNDS or code == _EXTENDED_FOREGROUND):
                pen = pen._replace(foreground=colour)
            elif self.colours and (code in _BACKGROUNDS or code == _EXTENDED_BACKGROUND):
                pen = pen._replace(background=colour)
        return pen

    def _reduced(self, colour: Color, foreground: bool) -> str:
        system = ColorSystem.STANDARD if self.colours == 16 else ColorSystem.EIGHT_BIT
        return ";".join(colour.downgrade(system).get_ansi_codes(foreground))


def _cell_by_cell(text: str) -> str:
    """Return the text with one character for each cell that it takes."""
    return "".join((c + chr(WIDE_TAIL))[: cell_len(c)] for c in unicodedata.normalize("NFC", text))


class ScreenCopy:
    """Holds the picture that Textual believes the terminal to show. Its roles are the numbers of pens."""

    def __init__(self, pens: Pens) -> None:
        self.pens = pens
        self.picture = Canvas.blank(0, 0)

    def resize(self, width: int, height: int) -> None:
        resized = Canvas.blank(width, height)
        resized.paste(self.picture)
        self.picture = resized

    def feed(self, output: str) -> None:
        """Apply Textual's cursor moves, styles and text to the picture, and drop any other sequence."""
        runs = []
        pen = x = y = 0
        height, width = self.picture.codes.shape
        is_plain = _PLAIN.fullmatch(output)
        for parameters, final, text in _PIECE.findall(output):
            if final == "m":
                pen = self.pens.number(parameters)
            else:
                row, _, column = parameters.partition(";")
                y = int(row or 1) - 1
                x = int(column or 1) - 1
            if text and y < height and x < width:
                cells = (text if is_plain else _cell_by_cell(text))[: width - x]
                runs.append((y * width + x, cells, pen))
                x += len(cells)
        if runs:
            self._put(runs)

    def _put(self, runs: list[tuple[int, str, int]]) -> None:
        """Write runs into the picture. Each is its first cell's number, its characters and its pen."""
        firsts, texts, pens = zip(*runs, strict=True)
        lengths = np.array(list(map(len, texts)))
        codes = np.frombuffer("".join(texts).encode("utf-32-le", "replace"), "<u4")
        cells = np.arange(len(codes)) + np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths)
        self.picture.codes.ravel()[cells] = codes
        self.picture.roles.ravel()[cells] = np.repeat(pens, lengths)
