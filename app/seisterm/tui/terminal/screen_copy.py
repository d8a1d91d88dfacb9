"""The picture that Textual believes the terminal to show."""

import re
import unicodedata

import numpy as np
from rich.cells import cell_len

from seisterm.render.cells.canvas import WIDE_TAIL, Canvas
from seisterm.tui.terminal.pens import Pens

# Textual draws with cursor moves, styles and text alone. Each line begins with a move, and each style is complete.
_PIECE = re.compile(r"\x1b\[([\d;]*)([Hm])([^\x1b\n]*)")
_ONE_CELL_WIDE = " -~\xa0-\xac\xae-\u02ff\u2010-\u2027\u2030-\u205e\u2190-\u22ff\u2500-\u25fc\u2800-\u28ff"
_PLAIN = re.compile(f"[\x1b\n{_ONE_CELL_WIDE}]*")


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
