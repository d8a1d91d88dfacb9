"""Writes a document through ReportLab as a PDF of A4 pages, with its text as text and its charts as images."""

import html
import io
import re
import warnings
from collections.abc import Iterator, Sequence

from matplotlib.font_manager import FontProperties, findfont
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import inch
from reportlab.pdfbase.pdfmetrics import getFont, registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    HRFlowable,
    Image,
    PageTemplate,
    Paragraph,
    Table,
)

from seisterm import __version__
from seisterm.core.text import printable
from seisterm.render.document.blocks import ALARM_COLOURS, WIDTH, Block, Document, Heading, Picture, Rows, Text
from seisterm.render.figures.sheet import MISSING_LETTER
from seisterm.runtime.jobs import checkpoint, tracked

_REGULAR = "DejaVuSans"
_BOLD = "DejaVuSans-Bold"
registerFont(TTFont(_REGULAR, findfont(FontProperties(family="DejaVu Sans", weight="normal"))))
registerFont(TTFont(_BOLD, findfont(FontProperties(family="DejaVu Sans", weight="bold"))))

# In points, from the lower left corner.
_WIDTH = WIDTH * inch
_HEIGHT = 731
_LEFT = (A4[0] - _WIDTH) / 2
_BOTTOM = 60
_FOOTER = 35
_GAP = 6
_COLUMN_GAP = 11.5

_CHART_DPI = 300
_ACCENT = "#0b3d5c"
_GREY = "#555555"
# These spaces are neither merged nor broken at, so that a value stays with its uncertainty.
_FIXED_SPACE = re.compile(r"(?<![^ ±]) | (?=± |°)")


def _style(size: float, colour: str = "#1b1b1b", font: str = _REGULAR, space_before: float = 0) -> ParagraphStyle:
    return ParagraphStyle(
        "",
        fontName=font,
        fontSize=size,
        leading=1.35 * size,
        textColor=colour,
        spaceBefore=space_before,
        spaceShrinkage=0,
    )


_HEADING = _style(11.5, _ACCENT, _BOLD, space_before=3 * _GAP)
_TONES = {
    "plain": _style(9),
    "result": _style(9, font=_BOLD),
    "warning": _style(9, ALARM_COLOURS["warn"]),
    "small": _style(6.8, _GREY),
}


def _paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    """Return the text with nothing in it taken for markup. Warn, as Matplotlib does, if the font lacks a letter."""
    lines = [printable(line) for line in text.split("\n")]
    if any(ord(letter) not in getFont(style.fontName).face.charToGlyph for letter in "".join(lines)):
        warnings.warn(f"a letter is {MISSING_LETTER} {style.fontName}", stacklevel=1)
    markup = "<br/>".join(html.escape(_FIXED_SPACE.sub("\xa0", line)) for line in lines)
    return Paragraph(markup or "\xa0", style)


def _text_width(text: str, style: ParagraphStyle) -> float:
    return float(max(stringWidth(printable(line), style.fontName, style.fontSize) for line in text.split("\n")))


def _column_widths(wanted: Sequence[float], room: float) -> list[float]:
    """Give each column the width that it wants, but let the widest share what the others leave."""
    widths = list(wanted)
    for done, column in enumerate(sorted(range(len(wanted)), key=lambda column: wanted[column])):
        widths[column] = min(wanted[column], room / (len(wanted) - done))
        room -= widths[column]
    return widths


def _styled_cells(table: Rows) -> Iterator[list[tuple[str, ParagraphStyle]]]:
    """Yield each row's texts with their styles, the headings first."""
    plain = _TONES["small"] if table.is_small else _style(8)
    bold = plain.clone("", fontName=_BOLD)
    if not table.headings:
        for name, *values in table.rows:
            yield [(name, bold), *((value, plain) for value in values)]
        return
    alarms = {text: bold.clone("", textColor=colour) for text, colour in ALARM_COLOURS.items()}
    yield [(text, bold) for text in table.headings]
    for row in table.rows:
        yield [(text, alarms.get(text, plain)) for text in row]


def _table(table: Rows) -> Table:
    """Return a table that repeats its headings on each page, and lets a row run on if it is taller than one."""
    rows = list(_styled_cells(table))
    # The further point keeps rounding from wrapping a column's widest text.
    wanted = [max(_text_width(*cell) for cell in column) + 1 + _COLUMN_GAP for column in zip(*rows, strict=True)]
    widths = _column_widths(wanted, _WIDTH + _COLUMN_GAP)
    widths[-1] -= _COLUMN_GAP
    style: list[tuple[object, ...]] = [
        ("FONTNAME", (0, 0), (-1, -1), _REGULAR),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("TOPPADDING", (0, 0), (-1, -1), 1.5),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("RIGHTPADDING", (0, 0), (-1, -1), _COLUMN_GAP),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
    ]
    if table.headings:
        style.append(("LINEBELOW", (0, 1), (-1, -1), 0.5, "#e2e2e2"))
        style.append(("LINEBELOW", (0, 0), (-1, 0), 0.5, "#777777"))
    cells = [[_paragraph(*cell) for cell in row] for row in rows]
    repeated = 1 if table.headings else 0
    return Table(
        cells, widths, style=style, repeatRows=repeated, splitInRow=1, hAlign="LEFT", spaceBefore=_GAP, spaceAfter=_GAP
    )


def _opening_height(following: Sequence[Block]) -> float:
    """Return the room that keeps a heading with the words and the first picture that follow it."""
    height = 1.0 * inch
    for block in following:
        if isinstance(block, Picture):
            height += (block.height - 0.3) * inch
        if not isinstance(block, Text):
            break
        height += _TONES[block.tone].leading
    return float(min(height, _HEIGHT / 2))


def _flowables(document: Document) -> Iterator[Flowable]:
    yield _paragraph(document.title, _style(18, _ACCENT, _BOLD))
    yield _paragraph(document.subject, _style(12, _GREY))
    for number, block in enumerate(tracked(document.blocks), 1):
        match block:
            case Heading(text):
                yield CondPageBreak(_opening_height(document.blocks[number:]))
                yield _paragraph(text, _HEADING)
                yield HRFlowable(width="100%", thickness=0.5, color=_ACCENT, spaceBefore=0, spaceAfter=_GAP)
            case Text(text, tone):
                yield _paragraph(text, _TONES[tone])
            case Rows():
                yield CondPageBreak(0.75 * inch)  # So that no table begins in a page's last few lines.
                yield _table(block)
            case Picture():
                yield Image(io.BytesIO(block.png(_CHART_DPI)), _WIDTH, block.height * inch, mask=None)


class _NumberedPages(Canvas):  # type: ignore[misc]
    """Gives each page its number as a PDF form, which is filled in when the pages have been counted."""

    def showPage(self) -> None:
        self.doForm(f"page{self.getPageNumber()}")
        super().showPage()

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for number in range(1, count + 1):
            self.beginForm(f"page{number}")
            _use_footer_style(self)
            self.drawRightString(_LEFT + _WIDTH, _FOOTER, f"Page {number} of {count}")
            self.endForm()
        super().save()


def _use_footer_style(canvas: Canvas) -> None:
    canvas.setFont(_REGULAR, _TONES["small"].fontSize)
    canvas.setFillColor(_GREY)


def as_pdf(document: Document) -> bytes:
    def begin_page(canvas: Canvas, _: BaseDocTemplate) -> None:
        checkpoint()
        _use_footer_style(canvas)
        canvas.drawString(_LEFT, _FOOTER, document.footer)

    file = io.BytesIO()
    frame = Frame(_LEFT, _BOTTOM, _WIDTH, _HEIGHT, leftPadding=0, bottomPadding=0, rightPadding=0, topPadding=0)
    template = BaseDocTemplate(
        file,
        pagesize=A4,
        pageTemplates=[PageTemplate(frames=[frame], onPage=begin_page)],
        title=printable(f"{document.title}: {document.subject}"),
        author="",
        subject="",
        creator=f"Seisterm {__version__}",
        initialFontName=_REGULAR,
    )
    template.build(list(_flowables(document)), canvasmaker=_NumberedPages)
    return file.getvalue()
