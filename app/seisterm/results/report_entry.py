"""A result as it is kept for the report: its words, and its charts without the samples behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from seisterm.core.trace import Floats, floats
from seisterm.dsp.extremes import thinned
from seisterm.io.files.stamps import Stamp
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


class Grid(NamedTuple):
    """A table as text."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def _are_alike(first: Sequence[float], second: Sequence[float]) -> bool:
    """Whether two bands share over half of the narrower one's octaves."""
    shared = min(first[1], second[1]) / max(first[0], second[0])
    return shared**2 > min(first[1] / first[0], second[1] / second[0])


@dataclass(frozen=True, eq=False)
class ReportEntry:
    line: str  # The command.
    title: str
    facts: Sequence[str]
    figures: Sequence[Sequence[Chart]] = ()
    tables: Sequence[Grid] = ()
    method: Sequence[str] = ()
    warnings: Sequence[str] = ()
    basis: Sequence[str] = ()
    ids: Sequence[str] = ()
    channels: Sequence[str] = ()  # The same, with the letters by which the facts name them.
    interval: Sequence[int] = ()  # Empty for traces without a date.
    band: Sequence[float] = ()
    files: Sequence[Stamp] = ()
    headline_count: int = 1  # Of the facts.
    is_test: bool = False  # Of a sensor or a station, and so worth resuming for its own sake.

    @property
    def command(self) -> str:
        return self.line.split()[0]

    @property
    def headlines(self) -> Sequence[str]:
        return self.facts[: self.headline_count]

    def replaces(self, earlier: "ReportEntry") -> bool:
        """The same test of the same recording is a correction. One of another time or band is a test of its own."""
        if (self.command, set(self.ids)) != (earlier.command, set(earlier.ids)):
            return False
        if self.band and earlier.band and not _are_alike(self.band, earlier.band):
            return False
        if self.interval and earlier.interval:
            return self.interval[0] < earlier.interval[1] and earlier.interval[0] < self.interval[1]
        return {stamp.path for stamp in self.files} == {stamp.path for stamp in earlier.files}

    @cached_property
    def stored(self) -> dict[str, Any]:
        """As a recovery file holds it."""
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        return plain | {
            "figures": [list(map(chart_json, charts)) for charts in self.figures],
            "files": [[str(stamp.path), stamp.size, stamp.modified] for stamp in self.files],
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return replace(
            cls(**stored),
            figures=[list(map(chart_from, charts)) for charts in stored["figures"]],
            tables=[Grid(*table) for table in stored["tables"]],
            files=[Stamp(Path(name), size, modified) for name, size, modified in stored["files"]],
        )
