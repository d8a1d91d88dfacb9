"""Turns a curve into dots, through plotext."""

import threading
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from seisterm.core.trace import Floats
from seisterm.dsp.thinning import thinned
from seisterm.render.cells.glyphs import BRAILLE
from seisterm.render.scales import Scale
from seisterm.results.charts import Curve

_figure_in_use = threading.Lock()  # plotext has one figure.
_drawn: WeakKeyDictionary[Curve, tuple[object, NDArray[np.bool_]]] = WeakKeyDictionary()
_MOST_PATH_POINTS = 6000


def _thinned_path(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The point farthest from the centre in each stretch, which keeps the path's outline."""
    stretch = -(-len(x) // _MOST_PATH_POINTS)
    x, y = np.clip(x, -20, 20), np.clip(y, -20, 20)
    distance = np.pad(np.hypot(x - 0.5, y - 0.5), (0, -len(x) % stretch)).reshape(-1, stretch)
    kept = np.minimum(np.arange(0, len(x), stretch) + distance.argmax(axis=1), len(x) - 1)
    return x[kept], y[kept]


def _points(curve: Curve, across: Scale, up: Scale, columns: int) -> tuple[Floats, Floats]:
    if curve.style == "path":
        return _thinned_path(across.share(curve.x), up.share(curve.y))
    low, high = np.searchsorted(curve.x, [across.low, across.high])
    part = slice(max(low - 1, 0), high + 1)
    x, y = thinned(across.share(curve.x[part]), up.share(curve.y[part]), columns)
    if len(x) > 1:
        # The neighbours off the chart are brought to its edge, along their lines.
        inside = np.clip(x, 0, 1)
        with np.errstate(all="ignore"):
            x, y = inside, np.where(inside == x, y, np.interp(inside, x, y))
        if curve.x[0] > across.high or curve.x[-1] < across.low:
            return x[:0], y[:0]
    return x, np.clip(y, -20, 20)


def curve_dots(curve: Curve, across: Scale, up: Scale, columns: int, rows: int) -> NDArray[np.bool_]:
    """The last picture of each curve is kept while the curve lives, so that a cursor step draws none again."""
    view = across, up, columns, rows
    if curve not in _drawn or _drawn[curve][0] != view:
        _drawn[curve] = view, _draw(curve, *view)
    return _drawn[curve][1]


def _draw(curve: Curve, across: Scale, up: Scale, columns: int, rows: int) -> NDArray[np.bool_]:
    import plotext

    width, height = -(-columns // 2), -(-rows // 4)
    x, y = _points(curve, across, up, columns)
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
