"""The styles that Textual writes, reduced to what the terminal has, and the shortest way from one to another."""

from typing import NamedTuple

import numpy as np
from rich.color import Color, ColorSystem

_ATTRIBUTES = {1, 2, 3, 4, 7}  # Bold, dim, italic, underline and reverse.
_SHOW_ON_A_BLANK = {4, 7}
_PICTURED = 52  # Encircled, which stands for a cell that pixels may replace, and is never sent.
_FOREGROUNDS = {*range(30, 38), *range(90, 98)}
_BACKGROUNDS = {*range(40, 48), *range(100, 108)}
_EXTENDED_FOREGROUND = 38
_EXTENDED_BACKGROUND = 48
_INDEXED = 5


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
