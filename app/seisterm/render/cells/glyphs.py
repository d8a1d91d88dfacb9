"""Holds the characters that draw dots, and stand-ins for those that a terminal lacks."""

import codecs
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from seisterm.render.cells.canvas import Canvas
from seisterm.render.cells.terminal import likely_glyphs

# Each stand-in takes one cell, so that a layout stays as it is.
_CONSOLE = dict(zip("┊┄›‹●○▼▲►′″╭╮╰╯━╸╺", ":-><*ov^>'\"┌┐└┘───", strict=True))
_CONSOLE |= dict.fromkeys("▁▂▃▏▎▍", " ") | dict.fromkeys("▅▆▇▋▊▉", "█")  # The ends of scrollbars.
_SYMBOLS = dict(
    zip("Δ┴─│┌┐└┘┤┬▌█▓▒░•·×…–−—←→↑↓µ°±≥≤√∫∬πωθλΣσ⌈⌉⌊⌋", "d+-|++++++>#%+:o.x~---<>^vuo~><VSSpwtlSs[][]", strict=True)
)
_ASCII = _CONSOLE | _SYMBOLS | dict.fromkeys("╭╮╰╯", "+") | dict.fromkeys("━╸╺", "-") | dict.fromkeys("▄▅▆▇▋▊▉", "#")
# These take the cells beside them into account.
_PHRASES = {" ± ": "+/-", " ±": "+-", " … ": "...", " …": "..", "└─": "+-", "└": "|"}
_IN_RUNNING_TEXT = {
    "±": "+/-",
    "…": "...",
    "°": " deg",
    "²": "^2",
    "³": "^3",
    "≥": ">=",
    "≤": "<=",
    "√": "sqrt",
    "π": "pi",
    "θ": "theta",
    "λ": "lambda",
    "σ": " sigma",
}
ERROR_HANDLER = "seisterm-ascii"


@lru_cache(maxsize=4096)
def _plain(character: str) -> str:
    if character in _ASCII:
        return _ASCII[character]
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()[:1] or "?"


def _cells_in_ascii(row: str) -> str:
    for phrase, plain in _PHRASES.items():
        row = row.replace(phrase, plain)
    return "".join(c if c.isascii() else _plain(c) for c in row).replace("\0", "?")


def _cells_for_console(row: str) -> str:
    """Replace what a console's font lacks. It has the line and block characters of a PC, and little else."""
    return row.translate(str.maketrans(_CONSOLE))


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_IN_RUNNING_TEXT.get(c) or _plain(c) for c in error.object[error.start : error.end]), error.end


codecs.register_error(ERROR_HANDLER, _spell_out)


@dataclass(frozen=True, eq=False)
class Glyphs:
    name: str
    weights: NDArray[np.uint8]  # The bit for each dot of a cell, by row and column.
    characters: NDArray[np.uint32]  # For each pattern of bits.
    stand_ins: Callable[[str], str] | None  # For the other characters of a row, where the terminal lacks them.

    def restrict(self, canvas: Canvas) -> None:
        """Replace the canvas's characters that the terminal lacks with their stand-ins."""
        if self.stand_ins:
            for y in np.flatnonzero((canvas.codes > 127).any(axis=1)):
                row = self.stand_ins(canvas.codes[y].astype("<u4").tobytes().decode("utf-32-le", "replace"))
                canvas.codes[y] = np.frombuffer(row.encode("utf-32-le"), "<u4")

    @property
    def down(self) -> int:
        return int(self.weights.shape[0])

    @property
    def across(self) -> int:
        return int(self.weights.shape[1])

    def cells(self, dots: NDArray[np.bool_]) -> NDArray[np.uint32]:
        """Return the codes of the characters that show a grid of dots."""
        bits = np.zeros((dots.shape[0] // self.down, dots.shape[1] // self.across), np.uint8)
        for (row, column), weight in np.ndenumerate(self.weights):
            bits |= dots[row :: self.down, column :: self.across] * weight
        return self.characters.take(bits)


def _glyphs(
    name: str, weights: list[list[int]], characters: str, stand_ins: Callable[[str], str] | None = None
) -> Glyphs:
    return Glyphs(name, np.array(weights, np.uint8), np.array(list(map(ord, characters)), np.uint32), stand_ins)


BRAILLE = _glyphs("braille", [[1, 8], [2, 16], [4, 32], [64, 128]], " " + "".join(map(chr, range(0x2801, 0x2900))))
BLOCK = _glyphs("block", [[1], [2]], " ▀▄█", _cells_for_console)
ASCII = _glyphs("ascii", [[1], [2], [4]], " '-!_:;|", _cells_in_ascii)
BY_NAME = {glyphs.name: glyphs for glyphs in (BRAILLE, BLOCK, ASCII)}


def glyphs_for(choice: str) -> Glyphs:
    """Return the glyphs of that name. For "auto" or a protocol of pixels, guess them from the environment."""
    return BY_NAME.get(choice) or BY_NAME[likely_glyphs()]
