"""Keeps a result for the visit's report: its words, and its charts without the samples behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from seisterm.core.trace import Floats, floats
from seisterm.dsp.extremes import thinned
from seisterm.io.files.stamps import Stamp
from seisterm.io.metadata.measurements import Measurement
from seisterm.results.charts import Axis, Chart, Curve, Note, Shading
from seisterm.results.checks import Check

_COLUMNS = 600
_MOST_ON_A_PATH = 4000
_MOST_CELLS = 200  # Along each side of a shading.


def _reduced_curve(curve: Curve, is_log: bool) -> Curve:
    if curve.style == "path":
        step = -(-len(curve.x) // _MOST_ON_A_PATH)
        return replace(curve, x=curve.x[::step].copy(), y=curve.y[::step].copy())
    if len(curve.x) <= 2 * _COLUMNS:
        return curve
    places = np.log(curve.x) if is_log and curve.x[0] > 0 else curve.x
    shares = (places - places[0]) / (places[-1] - places[0])
    kept, y = thinned(shares, curve.y, _COLUMNS)
    return replace(curve, x=curve.x[np.searchsorted(shares, kept)], y=y)


def _reduced_shading(shading: Shading) -> Shading:
    """Return the shading on a coarser grid, where each cell has the greatest of those that it stands for."""
    values = shading.values
    middles = []
    for axis, places in enumerate((shading.x, shading.y)):
        firsts = np.arange(0, len(places), -(-len(places) // _MOST_CELLS))
        values = np.fmax.reduceat(values, firsts, axis=axis)
        middles.append(np.add.reduceat(places, firsts) / np.diff(firsts, append=len(places)))
    return replace(shading, x=middles[0], y=middles[1], values=values)


def reduced_chart(chart: Chart) -> Chart:
    curves = [_reduced_curve(curve, chart.x.log) for curve in chart.curves]
    return replace(chart, curves=curves, shading=chart.shading and _reduced_shading(chart.shading))


def _as_text(values: Floats, digits: int = 7) -> str:
    """Return the values as one string, since JSON has no NaN, and a list is slow to write again and again."""
    return " ".join(f"{value:.{digits}g}" for value in values.ravel().tolist())


def _from_text(text: str) -> Floats:
    return floats(list(map(float, text.split())))


def _axis_from_stored(stored: list[Any]) -> Axis:
    axis = Axis(*stored)
    return axis._replace(limits=axis.limits and (axis.limits[0], axis.limits[1]))


def _stored_chart(chart: Chart) -> dict[str, Any]:
    stored: dict[str, Any] = {
        "axes": [list(chart.x), list(chart.y)],
        "curves": [[curve.label, _as_text(curve.x), _as_text(curve.y), curve.style] for curve in chart.curves],
        "notes": [[float(note.x), float(note.y), note.text] for note in chart.notes],
        "equal": chart.equal,
        "height": chart.height,
    }
    if shading := chart.shading:
        grid = {"x": _as_text(shading.x), "y": _as_text(shading.y), "values": _as_text(shading.values, 4)}
        stored["shading"] = grid | {"unit": shading.unit, "limits": shading.limits, "sparse": shading.is_sparse}
    return stored


def _chart_from_stored(stored: Mapping[str, Any]) -> Chart:
    shading = None
    if grid := stored.get("shading"):
        x = _from_text(grid["x"])
        values = _from_text(grid["values"]).reshape(len(x), -1)
        shading = Shading(x, _from_text(grid["y"]), values, grid["unit"], tuple(grid["limits"]), grid["sparse"])
    x_axis, y_axis = map(_axis_from_stored, stored["axes"])
    curves = [Curve(label, _from_text(x), _from_text(y), style) for label, x, y, style in stored["curves"]]
    notes = [Note(*note) for note in stored["notes"]]
    return Chart(x_axis, y_axis, curves, notes, stored["equal"], shading, stored["height"])


class Grid(NamedTuple):
    """Holds a table as text."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


def _bands_overlap(first: Sequence[float], second: Sequence[float]) -> bool:
    """Return whether two bands share over half of the narrower one's octaves."""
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
    channels: Sequence[str] = ()  # The ids, with the letters by which the facts name them.
    interval: Sequence[int] = ()  # Empty for traces without a date.
    band: Sequence[float] = ()
    files: Sequence[Stamp] = ()
    headline_count: int = 1  # How many of the facts are the result itself.
    is_test: bool = False  # Whether it tests a sensor or a station, and so is worth resuming for its own sake.
    checks: Sequence[Check] = ()
    measurements: Sequence[Measurement] = ()

    @property
    def command(self) -> str:
        return self.line.split()[0]

    @property
    def headlines(self) -> Sequence[str]:
        return self.facts[: self.headline_count]

    def replaces(self, earlier: "ReportEntry") -> bool:
        """Return whether this repeats the earlier test. One of another recording, time or band is a new test."""
        if (self.command, set(self.ids)) != (earlier.command, set(earlier.ids)):
            return False
        if self.band and earlier.band and not _bands_overlap(self.band, earlier.band):
            return False
        if self.interval and earlier.interval:
            return self.interval[0] < earlier.interval[1] and earlier.interval[0] < self.interval[1]
        return {stamp.path for stamp in self.files} == {stamp.path for stamp in earlier.files}

    @cached_property
    def stored(self) -> dict[str, Any]:
        """Return the entry as a recovery file holds it."""
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        return plain | {
            "figures": [list(map(_stored_chart, charts)) for charts in self.figures],
            "files": [[str(stamp.path), stamp.size, stamp.modified] for stamp in self.files],
            "checks": [check.stored for check in self.checks],
            "measurements": [measurement.stored for measurement in self.measurements],
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return replace(
            cls(**stored),
            figures=[list(map(_chart_from_stored, charts)) for charts in stored["figures"]],
            tables=[Grid(*table) for table in stored["tables"]],
            files=[Stamp(Path(name), size, modified) for name, size, modified in stored["files"]],
            checks=list(map(Check.from_stored, stored.get("checks", ()))),
            measurements=list(map(Measurement.from_stored, stored.get("measurements", ()))),
        )
