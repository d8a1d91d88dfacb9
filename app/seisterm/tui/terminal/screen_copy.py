"""Keeps a copy of what Textual draws, with its styles reduced to the pens that the terminal has."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len
from rich.color import Color, ColorSystem
from rich.style import Style

from seisterm.render.cells.canvas import PICTURED, WIDE_TAIL, Canvas
from seisterm.render.cells.themes import Theme
from seisterm.render.pixels.picture import Picture, Rectangle

_ATTRIBUTES = {1, 2, 3, 4, 7}  # Bold, dim, italic, underline and reverse.
_SHOW_ON_A_BLANK = {4, 7}
# A plot gives Textual its text in this one style, which is never sent, and its colours come straight from its canvas.
# Passing each run of colour through Textual and parsing it again made a pan a tenth to a quarter slower.
PLOT_STYLE = Style(encircle=True)
_ENCIRCLED = 52
_NO_PEN = np.iinfo(np.uint16).max
_FOREGROUNDS = {*range(30, 38), *range(90, 98)}
_BACKGROUNDS = {*range(40, 48), *range(100, 108)}
_EXTENDED_FOREGROUND = 38
_EXTENDED_BACKGROUND = 48
_INDEXED = 5

# Textual draws with cursor moves, styles and text alone. Each line begins with a move, and each style is complete.
_PIECE = re.compile(r"\x1b\[([\d;]*)([Hm])([^\x1b\n]*)")
_ONE_CELL_WIDE = " -~\xa0-\xac\xae-\u02ff\u2010-\u2027\u2030-\u205e\u2190-\u22ff\u2500-\u25fc\u2800-\u28ff"
_PLAIN = re.compile(f"[\x1b\n{_ONE_CELL_WIDE}]*")


class PlacedPlot(NamedTuple):
    """Says what a plot has drawn, and where it lies on the screen."""

    canvas: Canvas
    theme: Theme
    picture: Picture | None
    x: int  # Of its first cell.
    y: int
    visible: Rectangle  # The part of the screen in which it may show.


class Pen(NamedTuple):
    attributes: frozenset[int] = frozenset()
    foreground: str = "39"
    background: str = "49"
    is_pictured: bool = False  # Whether pixels may replace its cells.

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
        self._by_role = np.full(2 * PICTURED, _NO_PEN, np.uint16)
        self._theme_of_roles: Theme | None = None

    def use_colours(self, colours: int) -> None:
        if colours != self.colours:
            self.colours = colours
            self._by_parameters.clear()
            self._theme_of_roles = None

    def number(self, parameters: str) -> int:
        """Return the number of the style that `ESC [ parameters m` sets, starting from none. A plot's has none yet."""
        if parameters not in self._by_parameters:
            pen = self._parsed(parameters)
            self._by_parameters[parameters] = _NO_PEN if _ENCIRCLED in pen.attributes else self._numbered(pen)
        return self._by_parameters[parameters]

    def of_roles(self, roles: NDArray[np.unsignedinteger[Any]], theme: Theme) -> NDArray[np.uint16]:
        """Return the pen's number for each of a canvas's roles."""
        if theme is not self._theme_of_roles:
            self._by_role[:] = _NO_PEN
            self._theme_of_roles = theme
        is_new = self._by_role.take(roles) == _NO_PEN
        for role in set(roles[is_new].tolist()):
            styled = _PIECE.match(theme.styles[role & ~PICTURED].render(" ", color_system=ColorSystem.TRUECOLOR))
            pen = self._parsed(styled[1]) if styled else Pen()
            self._by_role[role] = self._numbered(pen._replace(is_pictured=role >= PICTURED))
        return self._by_role.take(roles)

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
            if code in _ATTRIBUTES or code == _ENCIRCLED:
                pen = pen._replace(attributes=pen.attributes | {code})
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

    def colour_plots(self, plots: Sequence[PlacedPlot]) -> None:
        """Give the cells that plots have just written their pens. The plots are listed from the back to the front."""
        for plot in reversed(plots):
            left, top = max(plot.x, plot.visible.x), max(plot.y, plot.visible.y)
            width, height = plot.visible.x + plot.visible.width - left, plot.visible.y + plot.visible.height - top
            own = plot.canvas.part(left - plot.x, top - plot.y, width, height)
            on_screen = self.picture.part(left, top, own.width, own.height)
            is_waiting = on_screen.roles == _NO_PEN
            if is_waiting.any():
                pens = self.pens.of_roles(own.roles[: on_screen.height, : on_screen.width], plot.theme)
                np.copyto(on_screen.roles, pens, where=is_waiting)
        self.picture.roles[self.picture.roles == _NO_PEN] = 0

    def _put(self, runs: list[tuple[int, str, int]]) -> None:
        """Write runs into the picture. Each is its first cell's number, its characters and its pen."""
        firsts, texts, pens = zip(*runs, strict=True)
        lengths = np.array(list(map(len, texts)))
        codes = np.frombuffer("".join(texts).encode("utf-32-le", "replace"), "<u4")
        cells = np.arange(len(codes)) + np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths)
        self.picture.codes.ravel()[cells] = codes
        self.picture.roles.ravel()[cells] = np.repeat(pens, lengths)
