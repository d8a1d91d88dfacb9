"""Charts with no more points than a printed figure shows, and their form in JSON."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from seisterm.core.trace import Floats, floats
from seisterm.dsp.thinning import thinned
from seisterm.results.charts import Axis, Chart, Curve, Note, Shading

_COLUMNS = 600
_MOST_ON_A_PATH = 4000
_MOST_CELLS = 200  # Along each side of a shading.


def _smaller_curve(curve: Curve, is_log: bool) -> Curve:
    if curve.style == "path":
        step = -(-len(curve.x) // _MOST_ON_A_PATH)
        return replace(curve, x=curve.x[::step].copy(), y=curve.y[::step].copy())
    if len(curve.x) <= 2 * _COLUMNS:
        return curve
    places = np.log(curve.x) if is_log and curve.x[0] > 0 else curve.x
    shares = (places - places[0]) / (places[-1] - places[0])
    kept, y = thinned(shares, curve.y, _COLUMNS)
    return replace(curve, x=curve.x[np.searchsorted(shares, kept)], y=y)


def _smaller_shading(shading: Shading) -> Shading:
    """Each cell has the greatest of those that it stands for."""
    values = shading.values
    middles = []
    for axis, places in enumerate((shading.x, shading.y)):
        firsts = np.arange(0, len(places), -(-len(places) // _MOST_CELLS))
        values = np.fmax.reduceat(values, firsts, axis=axis)
        middles.append(np.add.reduceat(places, firsts) / np.diff(firsts, append=len(places)))
    return replace(shading, x=middles[0], y=middles[1], values=values)


def smaller(chart: Chart) -> Chart:
    curves = [_smaller_curve(curve, chart.x.log) for curve in chart.curves]
    return replace(chart, curves=curves, shading=chart.shading and _smaller_shading(chart.shading))


def _text(values: Floats, digits: int = 7) -> str:
    """One string, since JSON has no NaN, and a list of numbers is slow to write again and again."""
    return " ".join(f"{value:.{digits}g}" for value in values.ravel().tolist())


def _numbers(text: str) -> Floats:
    return floats(list(map(float, text.split())))


def _axis(stored: list[Any]) -> Axis:
    axis = Axis(*stored)
    return axis._replace(limits=axis.limits and (axis.limits[0], axis.limits[1]))


def chart_json(chart: Chart) -> dict[str, Any]:
    stored: dict[str, Any] = {
        "axes": [list(chart.x), list(chart.y)],
        "curves": [[curve.label, _text(curve.x), _text(curve.y), curve.style] for curve in chart.curves],
        "notes": [[float(note.x), float(note.y), note.text] for note in chart.notes],
        "equal": chart.equal,
        "height": chart.height,
    }
    if shading := chart.shading:
        grid = {"x": _text(shading.x), "y": _text(shading.y), "values": _text(shading.values, 4)}
        stored["shading"] = grid | {"unit": shading.unit, "limits": shading.limits, "sparse": shading.is_sparse}
    return stored


def chart_from(stored: Mapping[str, Any]) -> Chart:
    shading = None
    if grid := stored.get("shading"):
        x = _numbers(grid["x"])
        values = _numbers(grid["values"]).reshape(len(x), -1)
        shading = Shading(x, _numbers(grid["y"]), values, grid["unit"], tuple(grid["limits"]), grid["sparse"])
    x_axis, y_axis = map(_axis, stored["axes"])
    curves = [Curve(label, _numbers(x), _numbers(y), style) for label, x, y, style in stored["curves"]]
    notes = [Note(*note) for note in stored["notes"]]
    return Chart(x_axis, y_axis, curves, notes, stored["equal"], shading, stored["height"])
