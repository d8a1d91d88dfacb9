"""Turns one picture into the next with few bytes."""

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Integers
from seisterm.render.cells.canvas import WIDE_TAIL, Canvas
from seisterm.tui.terminal.screen_copy import Pens

UNDER_PIXELS = 1  # The code of a cell that an image covers. It is written as a blank.
_UNCHANGED = -1
_BLANK = ord(" ")
_MOVE_BYTES = 4  # Of the shortest sequence that moves the cursor.


def _changed(before: Canvas | None, after: Canvas, pens: Pens) -> NDArray[np.bool_]:
    if before is None or before.codes.shape != after.codes.shape:
        return np.ones(after.codes.shape, bool)
    same_ground = pens.grounds.take(before.roles) == pens.grounds.take(after.roles)
    restyled = (before.roles != after.roles) & ~((after.codes == _BLANK) & same_ground)
    changed: NDArray[np.bool_] = (before.codes != after.codes) | restyled
    # Both halves of a double-width character go together.
    pairs = (after.codes == WIDE_TAIL)[:, 1:] & (changed[:, 1:] | changed[:, :-1])
    changed[:, 1:] |= pairs
    changed[:, :-1] |= pairs
    return changed


def _pens_to_use(after: Canvas, pens: Pens) -> NDArray[np.int32]:
    """Return each cell's pen. A blank takes that of the character before if it looks the same, for longer runs."""
    leads = after.codes != _BLANK
    leads[:, 0] = True
    cells = np.arange(leads.size, dtype=np.int32) * leads.ravel()
    of_last_character = after.roles.take(np.maximum.accumulate(cells)).reshape(leads.shape)
    looks_same = pens.grounds.take(of_last_character) == pens.grounds.take(after.roles)
    return np.where(looks_same, of_last_character, after.roles).astype(np.int32)


def _bridge(changed: NDArray[np.bool_], after: Canvas, used: NDArray[np.int32]) -> None:
    """Add to `changed` the unchanged cells that are cheaper to write again than to move the cursor over."""
    cheap = (after.codes < 128) & (after.codes >= _BLANK)
    alike = used[:, 1:] == used[:, :-1]
    behind = changed.copy()
    ahead = changed.copy()
    for _ in range(_MOVE_BYTES - 1):
        behind[:, 1:] |= behind[:, :-1] & alike & cheap[:, 1:]
        ahead[:, :-1] |= ahead[:, 1:] & alike & cheap[:, :-1]
    between = changed[:, :-2] & changed[:, 2:] & alike[:, :-1] & alike[:, 1:]
    changed[:, 1:-1] |= between & (after.codes[:, 1:-1] >= _BLANK) & (after.codes[:, 2:] != WIDE_TAIL)
    changed |= behind & ahead


def _runs(used: NDArray[np.int32]) -> tuple[Integers, Integers, Integers]:
    """Return the pen, the first cell and the end of each run that is to be written, ordered by pen."""
    begins = np.ones(used.shape, bool)
    begins[:, 1:] = used[:, 1:] != used[:, :-1]
    edges = np.append(np.flatnonzero(begins), used.size)
    of_runs = used.take(edges[:-1]).astype(np.int64)
    order = np.argsort(of_runs, kind="stable")[np.count_nonzero(of_runs == _UNCHANGED) :]
    return of_runs[order], edges[order], edges[order + 1]


def difference(before: Canvas | None, after: Canvas, pens: Pens) -> str:
    """Return what redraws the cells that differ, a pen at a time, so that a cursor line costs two changes of style."""
    changed = _changed(before, after, pens)
    if not changed.any():
        return ""
    used = _pens_to_use(after, pens)
    _bridge(changed, after, used)
    used[~changed] = _UNCHANGED
    text = after.codes.astype("<u4").tobytes().decode("utf-32-le", "replace")
    parts = []
    last_pen = None
    end = row_end = 0
    for pen, low, high in zip(*(column.tolist() for column in _runs(used)), strict=True):
        if pen != last_pen:
            parts.append(pens.switch(last_pen, pen))
            last_pen = pen
            row_end = 0
        if low < row_end:
            parts.append(f"\x1b[{low - end}C{text[low:high]}")
        else:
            y, x = divmod(low, after.width)
            parts.append(f"\x1b[{y + 1};{x + 1}H{text[low:high]}")
            row_end = (y + 1) * after.width
        end = high
    return "".join(parts).replace(chr(WIDE_TAIL), "").replace(chr(UNDER_PIXELS), " ")
