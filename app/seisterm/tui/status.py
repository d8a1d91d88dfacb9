"""The status row: progress, else messages, else whatever the screen has to read out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from seisterm.plot.canvas import Canvas, Role, Span
from seisterm.plot.tables import wrapped

if TYPE_CHECKING:
    from seisterm.tui.workbench import Workbench

_MOST_ROWS = 5
_SIGNS = {Role.ERROR: "Error: ", Role.WARNING: "Note: "}
_BAR = 16


def draw_status(canvas: Canvas, bench: Workbench, readout: Sequence[Span] = ()) -> None:
    """On the canvas's last row. Long messages cover the rows above until the next key."""
    lines = [
        (line, notice.role)
        for notice in bench.notices
        for line in wrapped(_SIGNS.get(notice.role, "") + notice.text, canvas.width - 2)
    ]
    if len(lines) > _MOST_ROWS:
        lines[_MOST_ROWS - 1 :] = [("… and more: see Help > Messages", Role.DIM)]
    rows: list[Sequence[Span]] = [[line] for line in lines]
    if job := bench.job:
        filled = round((job.fraction or 0) * _BAR)
        share = "" if job.fraction is None else f"{job.fraction:.0%} "
        rows.append(
            [("█" * filled, Role.ACCENT), ("░" * (_BAR - filled), Role.DIM), (f" {share}{job.label} …", Role.TEXT)]
        )
    for up, spans in enumerate(reversed(rows or [readout]), 1):
        row = canvas.row(-up)
        row.fill()
        row.put_spans(1, 0, spans)
