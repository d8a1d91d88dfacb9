"""Draws the status row at the foot of a screen: progress, messages, or else the screen's readout."""

from collections.abc import Sequence
from typing import NamedTuple

from seisterm.render.cells.canvas import Canvas, Notice, Role, Span
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.tables import Line, line_width, paragraph, wrapped
from seisterm.tui.widgets.base import Plot

_MOST_NOTICE_ROWS = 5
_BRIEF_ROWS = 2
_GAP = 3
_MORE = " … see Help > Messages"
_SIGNS = {Role.ERROR: "Error: ", Role.WARNING: "Note: "}
_PROGRESS_WIDTH = 16


class Progress(NamedTuple):
    label: str
    fraction: float | None

    def line(self) -> Line:
        filled = round((self.fraction or 0) * _PROGRESS_WIDTH)
        share = "" if self.fraction is None else f"{self.fraction:.0%} "
        return [
            ("█" * filled, Role.ACCENT),
            ("░" * (_PROGRESS_WIDTH - filled), Role.DIM),
            (f" {share}{self.label} …", Role.TEXT),
        ]


class Status(NamedTuple):
    notices: Sequence[Notice] = ()
    caution: str = ""  # Unlike a notice, it outlasts the next key.
    progress: Progress | None = None
    command: str = ""  # That a key, a menu or a form has just run.
    is_brief: bool = False  # Whether the screen has little room for anything but an error.


def _notice_rows(notices: Sequence[Notice], width: int, most: int) -> list[Line]:
    rows = [row for text, role in notices for row in paragraph(_SIGNS.get(role, "") + text, width, role)]
    if len(rows) > most:
        ((text, role),) = rows[most - 1]
        rows[most - 1 :] = [[(wrapped(text, width - len(_MORE))[0], role), (_MORE, Role.DIM)]]
    return rows


def _with_aside(spans: Sequence[Span], aside: Line, width: int) -> Line:
    """Return the aside at the right end of a row, after as many of the spans as leave it room."""
    kept = list(spans)
    while kept and line_width([*kept, *aside]) + _GAP > width:
        kept.pop()
    # A span may be only the label of the next.
    while kept and len(kept) < len(spans) and kept[-1][0].endswith(" "):
        kept.pop()
    return [*kept, (" " * max(width - line_width([*kept, *aside]), 0), Role.TEXT), *aside]


def _rows(status: Status, readout: Sequence[Span], width: int) -> list[Line]:
    """Return the messages, or else the readout. The command, or a short hint, shares their row if it can."""
    is_brief = status.is_brief and all(notice.role != Role.ERROR for notice in status.notices)
    notices = sorted(status.notices, key=lambda notice: is_brief and notice.role != Role.WARNING)
    rows = _notice_rows(notices, width, _BRIEF_ROWS if is_brief else _MOST_NOTICE_ROWS)
    if status.progress:
        return [*rows, status.progress.line()]
    aside: Line = [(":", Role.ACCENT), (status.command, Role.DIM)] if status.command else []
    if not aside and len(rows) == 1 and notices[0].role == Role.DIM and line_width(rows[0]) <= width // 2:
        aside = rows.pop()
    if not aside:
        return rows or [list(readout)]
    if len(rows) > 1 or (rows and line_width([*rows[0], *aside]) + _GAP > width):
        return [*rows, _with_aside([], aside, width)]
    return [_with_aside(rows[0] if rows else readout, aside, width)]


class StatusRow(Plot):
    """Shows progress and messages, or else the screen's readout. Long messages take more rows, until the next key.

    It is a `Plot` because it changes with every key, and a `Static` draws slowly.
    """

    _shown_lines: Sequence[Line] = ()

    def show_status(self, status: Status, readout: Sequence[Span]) -> None:
        width = self.app.size.width - 2
        lasting = []
        if status.caution and all(notice.text != status.caution for notice in status.notices):
            lasting = _notice_rows([Notice(status.caution, Role.WARNING)], width, _MOST_NOTICE_ROWS)
        lines = [*lasting, *_rows(status, readout, width)]
        if len(lines) != len(self._shown_lines):
            self.styles.height = len(lines)
        if lines != self._shown_lines:
            self._shown_lines = lines
            self.redraw()

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        for y, line in enumerate(self._shown_lines):
            canvas.part(1, 0, canvas.width - 2).put_spans(0, y, line)
