"""Writes a document as a PDF of A4 pages, with its text as text and its charts as vectors."""

import io
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from seisterm import __version__
from seisterm.core.text import printable
from seisterm.render.document.blocks import ALARMING, Block, Document, Heading, Picture, Rows, Text, Tone
from seisterm.render.document.pictures import SETTINGS, WIDTH, draw_picture, picture_height
from seisterm.render.document.typesetting import FAMILY, Type, shared_out
from seisterm.render.figures.sheet import drawing
from seisterm.runtime.jobs import checkpoint, tracked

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
