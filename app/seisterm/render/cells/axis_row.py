"""The row of ticks and times under the traces."""

from seisterm.core import time
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.time_axis import TimeAxis


def draw_axis(axis: TimeAxis, row: Canvas, margin: int, date_at: int | None = None) -> None:
    """`margin` is the number of columns left of the traces."""
    left = row.put(date_at or margin, 0, time.date(axis.start), Role.DIM) + 1 if axis.origin is None else 0
    right = row.put_right(0, axis.caption, Role.DIM, margin=0)
    for position, label in axis.ticks(row.width - margin):
        x = margin + axis.column(position, row.width - margin)
        if left <= x < right - len(label) - 1:
            row.put(x, 0, "└", Role.DIM)
            row.put(x + 1, 0, label)
