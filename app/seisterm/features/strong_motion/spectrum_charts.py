"""Charts and words the result of `response-spectrum`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from seisterm.core import units
from seisterm.core.text import brief, some_of
from seisterm.core.trace import Floats, Trace
from seisterm.results.analysis import HEADLINE_WIDTH, Page
from seisterm.results.charts import Axis, Chart, Curve, Note, widened
from seisterm.results.reports import Cell, Table

ROTATED = {"rotd50": "RotD50", "rotd100": "RotD100"}
Spectra = Mapping[str, Floats]  # By the name of a trace, or a key of ROTATED.
_MOST_CURVES = 6  # More cannot be told apart.
_STRONGEST = 3


def _curves(label: str, periods: Floats, values: Floats, longest: float) -> list[Curve]:
    """Return the spectrum, with its part beyond the longest usable period as a faint curve."""
    order = np.argsort(periods)
    periods, values = periods[order], values[order]
    usable = max(int(np.searchsorted(periods, longest, "right")), 1)
    faint = [Curve("", periods[usable - 1 :], values[usable - 1 :], "guide")] if usable < len(periods) else []
    return [Curve(label, periods[:usable], values[:usable]), *faint]


def _page(name: str, periods: Floats, labelled: Mapping[str, tuple[Floats, float]], axis: Axis) -> Page:
    """Return a chart of spectra, each given by its label with its values and its longest usable period."""
    top = max((values for values, _ in labelled.values()), key=lambda values: values.max())
    period = float(periods[top.argmax()])
    note = Note(period, float(top.max()), f"{brief(period, 2)} s")
    curves = [curve for label, each in labelled.items() for curve in _curves(label, periods, *each)]
    across = Axis("period", "s", True, widened(float(periods.min()), float(periods.max()), True))
    return Page(name, [Chart(across, axis, curves, [note])])


def _percent(damping: float) -> str:
    return f"{100 * damping:g}%"


@dataclass(frozen=True)
class ShownSpectra:
    traces: Mapping[str, Trace]
    periods: Floats
    by_damping: Mapping[float, Spectra]
    longest: Mapping[str, float]  # The usable period of each spectrum, in s.
    unit: str

    @property
    def _first(self) -> Spectra:
        return next(iter(self.by_damping.values()))

    @property
    def _strongest_first(self) -> list[str]:
        return sorted(self.traces, key=lambda name: -self._first[name].max())

    def _label(self, name: str) -> str:
        return ROTATED.get(name) or f"{name} {self.traces[name].id}"

    def _side_by_side(self, names: list[str]) -> dict[str, tuple[Floats, float]]:
        return {self._label(name): (self._first[name], self.longest[name]) for name in names if name in self._first}

    def pages(self, quantity: str) -> list[Page]:
        """Return pages with the traces side by side, or else the dampings. Of many, the strongest come first."""
        groups = {}
        if len(self.by_damping) > 1:
            for name in self._first:
                tab = ROTATED.get(name) or f"{name} {self.traces[name].id.rpartition('.')[2][-8:]}"
                spectra = self.by_damping.items()
                groups[tab] = {_percent(damping): (each[name], self.longest[name]) for damping, each in spectra}
        else:
            if len(self.traces) > _MOST_CURVES:
                groups["strongest"] = self._side_by_side(self._strongest_first[:_STRONGEST])
            groups["components"] = self._side_by_side(list(self.traces))
            groups["RotD"] = self._side_by_side(list(ROTATED))
        axis = Axis(quantity, self.unit, True)
        return [_page(name, self.periods, labelled, axis) for name, labelled in groups.items() if labelled]

    def _peak_words(self, values: Floats) -> str:
        period = float(self.periods[values.argmax()])
        return f"{brief(values.max(), 3)} {units.pretty(self.unit)} at {brief(period, 2)} s"

    def headline(self) -> list[str]:
        """Return a line on the largest peak, and one on RotD50, other dampings and the usable periods, if any."""
        name = self._strongest_first[0]
        first, *others = self.by_damping
        peak = f"Peak {self._peak_words(self._first[name])} with {_percent(first)} damping"
        named = f"{peak}, on {self._label(name)}"
        parts = []
        if others:
            peaks = [f"{brief(self.by_damping[each][name].max(), 3)} with {_percent(each)}" for each in others]
            parts.append(some_of(peaks, 3))
        elif "rotd50" in self._first:
            parts.append(f"RotD50 peak {self._peak_words(self._first['rotd50'])}")
        elif len(self.traces) > _MOST_CURVES:
            median = float(np.median([self._first[each].max() for each in self.traces]))
            parts.append(f"The median of {len(self.traces)} peaks is {brief(median, 2)} {units.pretty(self.unit)}")
        if (limit := min(self.longest.values())) < self.periods.max():
            parts.append(f"{'usable' if parts else 'Usable'} up to {brief(limit, 2)} s")
        return [named if len(named) <= HEADLINE_WIDTH else f"{peak}, on {name}", *filter(None, ["; ".join(parts)])]

    def peaks(self) -> Table:
        """Return a table of each spectrum's peak, and of its longest usable period."""
        rows: list[list[Cell]] = []
        for name in self._first:
            usable = brief(self.longest[name], 2) if self.longest[name] < math.inf else None
            for damping, spectra in self.by_damping.items():
                period = brief(self.periods[spectra[name].argmax()], 2)
                rows.append([self._label(name), _percent(damping), float(spectra[name].max()), period, usable])
        columns = ("spectrum", "damping", f"peak, {units.pretty(self.unit)}", "at, s", "usable up to, s")
        return Table("Peaks", columns, rows, digits=3)
