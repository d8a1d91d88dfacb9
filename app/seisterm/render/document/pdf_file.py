"""Writes a document as a PDF of A4 pages, with its text as text and its charts as vectors."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from seisterm import __version__
from seisterm.core.text import printable
from seisterm.render.document.blocks import (
    ALARMING,
    SETTINGS,
    WIDTH,
    Block,
    Document,
    Heading,
    Picture,
    Rows,
    Text,
    Tone,
    draw_picture,
    picture_height,
)
from seisterm.render.figures.sheet import drawing
from seisterm.runtime.jobs import checkpoint, tracked

FAMILY = "DejaVu Sans"
_LEADING = 1.35
_POINTS_AN_INCH = 72
_MEASURED_AT = 100  # Points.
_AFTER_BREAK = re.compile(r"(?<= )(?! |± |°)(?<!± )")  # A value stays with its uncertainty.

# In inches, from the upper left corner.
_PAGE_WIDTH = 8.27
_PAGE_HEIGHT = 11.69
_LEFT = (_PAGE_WIDTH - WIDTH) / 2
_TOP = 0.7
_BOTTOM = 10.85
_GAP = 0.08
_COLUMN_GAP = 0.16
_CELL_PADDING = 0.02

_ACCENT = "#0b3d5c"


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


_TITLE = Type(18, _ACCENT, True)
_SUBJECT = Type(12, "#555555")
_HEADING = Type(11.5, _ACCENT, True)
_CELL = Type(8)
_TYPES: dict[Tone, Type] = {
    "plain": Type(9),
    "result": Type(9, is_bold=True),
    "warning": Type(9, ALARMING["warn"]),
    "small": Type(6.8, "#555555"),
}

Mark = Callable[[Any], None]  # Draws on a page's figure.


def _write(text: str, x: float, y: float, type: Type, figure: Any, align: str = "left") -> None:
    place = x / _PAGE_WIDTH, 1 - (y + 0.75 * type.line_height) / _PAGE_HEIGHT
    weight = "bold" if type.is_bold else "normal"
    look = {"family": FAMILY, "size": type.size, "color": type.colour, "weight": weight}
    figure.text(*place, text, horizontalalignment=align, parse_math=False, usetex=False, **look)


def _rule(y: float, width: float, colour: str, figure: Any) -> None:
    from matplotlib.lines import Line2D

    ends = [_LEFT / _PAGE_WIDTH, (_LEFT + width) / _PAGE_WIDTH]
    figure.add_artist(Line2D(ends, [1 - y / _PAGE_HEIGHT] * 2, color=colour, linewidth=0.5))


class _Pages:
    """Sets blocks one under the other, and begins a new page where one does not fit."""

    def __init__(self) -> None:
        self.marks: list[list[Mark]] = [[]]
        self._y = _TOP

    def _make_room(self, height: float) -> bool:
        """Returns whether that took a new page."""
        if self._y + height <= _BOTTOM or self._y == _TOP:
            return False
        self.marks.append([])
        self._y = _TOP
        return True

    def text(self, text: str, type: Type) -> None:
        for line in type.wrapped(text, WIDTH):
            self._make_room(type.line_height)
            self.marks[-1].append(partial(_write, line, _LEFT, self._y, type))
            self._y += type.line_height

    def heading(self, text: str, following: Sequence[Block]) -> None:
        """It stays with the section's words and first picture."""
        needed = 1.0
        for block in following:
            if isinstance(block, Picture):
                needed += picture_height(block) - 0.5
            if not isinstance(block, Text):
                break
            needed += _TYPES[block.tone].line_height
        self._make_room(min(needed, _BOTTOM / 2))
        self._y += 2.5 * _GAP * (self._y > _TOP)
        self.text(text, _HEADING)
        self.marks[-1].append(partial(_rule, self._y, WIDTH, _ACCENT))
        self._y += _GAP

    def picture(self, picture: Picture) -> None:
        self._make_room(picture_height(picture))
        self.marks[-1].append(partial(draw_picture, picture=picture, left=_LEFT, top=self._y))
        self._y += picture_height(picture)

    def _row(
        self, cells: Sequence[str], types: Sequence[Type], widths: Sequence[float], again: Callable[[], None]
    ) -> None:
        """A row that is taller than a page runs on to the next. `again` repeats the headings there."""
        columns = [type.wrapped(text, width) for text, type, width in zip(cells, types, widths, strict=True)]
        count = max(map(len, columns))
        if self._make_room(count * types[0].line_height):
            again()
        self._y += _CELL_PADDING
        for number in range(count):
            self._make_room(types[0].line_height)
            x = _LEFT
            for lines, type, width in zip(columns, types, widths, strict=True):
                if number < len(lines):
                    self.marks[-1].append(partial(_write, lines[number], x, self._y, type))
                x += width + _COLUMN_GAP
            self._y += types[0].line_height
        self._y += _CELL_PADDING

    def table(self, table: Rows) -> None:
        plain = _TYPES["small"] if table.is_small else _CELL
        bold = plain._replace(is_bold=True)

        def types_of(row: Sequence[str]) -> list[Type]:
            if not table.headings:
                return [bold, *[plain] * (len(row) - 1)]
            return [bold._replace(colour=ALARMING[text]) if text in ALARMING else plain for text in row]

        wanted = [[type.widest(text) for text, type in zip(r, types_of(r), strict=True)] for r in table.rows]
        wanted += [[bold.widest(text) for text in table.headings]] * bool(table.headings)
        gaps = _COLUMN_GAP * (len(wanted[0]) - 1)
        widths = shared_out([max(column) for column in zip(*wanted, strict=True)], WIDTH - gaps)

        def headings() -> None:
            if table.headings:
                self._row(table.headings, [bold] * len(widths), widths, lambda: None)
                self.marks[-1].append(partial(_rule, self._y, sum(widths) + gaps, "#777777"))

        self._y += _GAP
        self._make_room(min(len(table.rows) + 1, 6) * (plain.line_height + 2 * _CELL_PADDING))
        headings()
        for row in table.rows:
            checkpoint()
            self._row(row, types_of(row), widths, headings)
            if table.headings:
                self.marks[-1].append(partial(_rule, self._y, sum(widths) + gaps, "#e2e2e2"))
        self._y += _GAP


def _laid_out(document: Document) -> list[list[Mark]]:
    pages = _Pages()
    pages.text(document.title, _TITLE)
    pages.text(document.subject, _SUBJECT)
    for number, block in enumerate(document.blocks, 1):
        match block:
            case Heading(text):
                pages.heading(text, document.blocks[number:])
            case Text(text, tone):
                pages.text(text, _TYPES[tone])
            case Rows():
                pages.table(block)
            case Picture():
                pages.picture(block)
    return pages.marks


def as_pdf(document: Document) -> bytes:
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure

    title = printable(f"{document.title}: {document.subject}")
    file = io.BytesIO()
    with drawing(SETTINGS), PdfPages(file, metadata={"Title": title, "Creator": f"Seisterm {__version__}"}) as pdf:
        pages = _laid_out(document)
        for number, marks in enumerate(tracked(pages), 1):
            figure = Figure((_PAGE_WIDTH, _PAGE_HEIGHT), dpi=200)
            for mark in marks:
                mark(figure)
            foot = _BOTTOM + 0.25
            _write(document.footer, _LEFT, foot, _TYPES["small"], figure)
            _write(f"Page {number} of {len(pages)}", _LEFT + WIDTH, foot, _TYPES["small"], figure, "right")
            pdf.savefig(figure)
    return file.getvalue()
