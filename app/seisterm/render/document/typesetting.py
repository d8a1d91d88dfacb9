"""Measures and wraps text in Matplotlib's own font, which every installation has."""

import re
import warnings
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from seisterm.core.text import printable

FAMILY = "DejaVu Sans"
_LEADING = 1.35
_POINTS_AN_INCH = 72
_MEASURED_AT = 100  # Points.
_AFTER_BREAK = re.compile(r"(?<= )(?! |± |°)(?<!± )")  # A value stays with its uncertainty.


@cache
def _advance(character: str, is_bold: bool) -> float:
    """As a share of the font's size."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(FAMILY, weight="bold" if is_bold else "normal", size=_MEASURED_AT)
    with warnings.catch_warnings(action="ignore"):  # A letter that is lacking is remarked on when it is drawn.
        between, bare = (
            text_to_path.get_text_width_height_descent(t, font, False)[0] for t in (f"|{character}|", "||")
        )
    return float(between - bare) / _MEASURED_AT


class Type(NamedTuple):
    size: float  # In points.
    colour: str = "#1b1b1b"
    is_bold: bool = False

    @property
    def line_height(self) -> float:
        """In inches, as are all widths."""
        return _LEADING * self.size / _POINTS_AN_INCH

    def width(self, text: str) -> float:
        return sum(_advance(character, self.is_bold) for character in text) * self.size / _POINTS_AN_INCH

    def widest(self, text: str) -> float:
        return max(self.width(printable(line)) for line in text.split("\n"))

    def wrapped(self, text: str, room: float) -> list[str]:
        return [line for part in text.split("\n") for line in self._broken(printable(part), room)]

    def _broken(self, text: str, room: float) -> list[str]:
        """A word is broken only if no line can hold it."""
        lines = [""]
        filled = 0.0
        for word in _AFTER_BREAK.split(text):
            for piece in [word] if self.width(word.rstrip()) <= room + 1e-9 else word:
                if lines[-1] and filled + self.width(piece.rstrip()) > room + 1e-9:
                    lines.append("")
                    filled = 0.0
                lines[-1] += piece
                filled += self.width(piece)
        return [line.rstrip() for line in lines]


def shared_out(wanted: Sequence[float], room: float) -> list[float]:
    """Columns get the width that they want, but the widest share what the others leave."""
    widths = list(wanted)
    for done, column in enumerate(sorted(range(len(wanted)), key=lambda column: wanted[column])):
        widths[column] = min(wanted[column], room / (len(wanted) - done))
        room -= widths[column]
    return widths
