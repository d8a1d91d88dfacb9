"""Turns a curve into dots, through plotext."""

import threading
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from seisterm.render.cells.glyphs import BRAILLE
from seisterm.render.curve_points import curve_points
from seisterm.render.scales import Scale
from seisterm.results.charts import Curve

_figure_in_use = threading.Lock()  # plotext has one figure.
_drawn: WeakKeyDictionary[Curve, tuple[object, NDArray[np.bool_]]] = WeakKeyDictionary()
_MOST_PATH_POINTS = 6000


def curve_dots(curve: Curve, across: Scale, up: Scale, columns: int, rows: int) -> NDArray[np.bool_]:
    """The last picture of each curve is kept while the curve lives, so that a cursor step draws none again."""
    view = across, up, columns, rows
    if curve not in _drawn or _drawn[curve][0] != view:
        _drawn[curve] = view, _draw(curve, *view)
    return _drawn[curve][1]


def _draw(curve: Curve, across: Scale, up: Scale, columns: int, rows: int) -> NDArray[np.bool_]:
    import plotext

    width, height = -(-columns // 2), -(-rows // 4)
    x, y = curve_points(curve, across, up, columns, _MOST_PATH_POINTS)
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    dots = np.zeros((4 * height, 2 * width), bool)
    if not len(known):
        return dots[:rows, :columns]
    with _figure_in_use:
        plotext.terminal.limit(False, False)
        figure = plotext.figure
        figure.clear()
        figure.plot_size(width, height)
        figure.axes(False)
        for name, limits in (("x", (0, 2 * width / columns)), ("y", (1 - 4 * height / rows, 1))):
            figure.ruler(name).frequency(0)
            figure.ruler(name).lim(*limits)
            figure.ruler(name).alignment(lim="edge")
        line = figure.signal(x[known].tolist(), y[known].tolist(), marker="braille").lines()
        for after_break in np.flatnonzero(np.diff(known) > 1) + 1:
            line.line(int(after_break), False)
        figure.draw(line)
        text = figure.build().string(colorless=True)
    codes = np.array([[ord(character) for character in row.ljust(width)[:width]] for row in text.split("\n")[:height]])
    bits = np.where(codes >> 8 == 0x28, codes, 0)
    for (row, column), weight in np.ndenumerate(BRAILLE.weights):
        dots[row::4, column::2] = bits & int(weight) != 0
    return dots[:rows, :columns]
