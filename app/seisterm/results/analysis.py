"""Defines a result that is looked at as charts, and exported as columns of numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisterm.core.time import SECOND, Interval, clock, date, date_and_clock
from seisterm.core.trace import Floats, Trace, floats
from seisterm.io.files.text import csv_rows
from seisterm.results.charts import Axis, AxisSetting, Chart, Curve, framed
from seisterm.results.report_entry import ReportEntry, reduced_chart
from seisterm.results.reports import BLANK_LINE, Paragraph, Part, Report, Table
from seisterm.results.sectioning import Sectioning
from seisterm.runtime.jobs import tracked

HEADLINE_WIDTH = 78  # Columns, between the margins of the smallest screen.
_ROWS_AT_ONCE = 1 << 15


class Places(NamedTuple):
    """Gives the stretch of the record behind each point of a chart against time."""

    letter: str  # The letter of the trace that a point leads to.
    x: Floats
    intervals: Sequence[Interval]

    def nearest(self, x: float) -> Interval:
        return self.intervals[int(abs(self.x - x).argmin())]


class Page(NamedTuple):
    """Holds charts that are seen together, and share their x axis."""

    name: str
    charts: Sequence[Chart]
    main: int = 0  # The index of the chart that limits of y are meant for.
    places: Places | None = None
    is_reported: bool = False  # Whether a report shows this page as well as the first.
    beside: Chart | None = None  # A chart with another x axis, to their left.


@dataclass(frozen=True, eq=False)
class Analysis(Report):
    title: str
    pages: Sequence[Page]
    columns: Mapping[str, Floats]
    facts: Sequence[str] = ()  # The findings, in a line or two.
    method: Sequence[str] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)  # The findings, for JSON.
    details: Table | None = None
    headline_count: int = field(default=1, kw_only=True)  # How many of the facts are the result itself.
    sections: Sectioning | None = field(default=None, kw_only=True)  # What an average is taken over.
    section_chart: Callable[[int], Chart] | None = field(default=None, kw_only=True)  # Draws a section by its number.

    @property
    def headline(self) -> Sequence[str]:
        return self.facts[: self.headline_count]

    @property
    def judged_facts(self) -> Sequence[str]:
        """Return the facts for running text, where the verdict follows the first."""
        if self.verdict is None:
            return self.facts
        return [f"{self.facts[0]}; {self.verdict.words}", *self.facts[1:]]

    def parts(self) -> list[Part]:
        parts: list[Part] = [Paragraph(fact, "strong") for fact in self.judged_facts]
        parts += map(Paragraph, self.method)
        if self.details:
            parts += [BLANK_LINE, self.details]
        return parts

    def findings(self) -> dict[str, Any]:
        return {**self.summary, "method": list(self.method), "columns": dict(self.columns)}

    def as_csv(self) -> str:
        parts = [self._csv_head([self.title, *self.judged_facts, *self.method]), csv_rows([list(self.columns)])]
        columns = list(self.columns.values())
        for low in tracked(range(0, len(columns[0]), _ROWS_AT_ONCE)):
            rows = zip(*(map(repr, column[low : low + _ROWS_AT_ONCE].tolist()) for column in columns), strict=True)
            parts.append("\n".join(map(",".join, rows)) + "\n")
        return "".join(parts)

    def entry(self, line: str) -> ReportEntry | None:
        pages = [page for number, page in enumerate(self.pages) if page.is_reported or not number]
        return ReportEntry(
            line,
            self.title,
            self.judged_facts,
            figures=[list(map(reduced_chart, page.charts)) for page in pages],
            tables=[self.details.as_grid()] if self.details else [],
            method=self.method,
            band=tuple(map(float, self.summary.get("band") or ())),
            headline_count=self.headline_count,
        )


class Analyses(NamedTuple):
    """Holds the result of a command that gives an analysis for each trace."""

    analyses: tuple[Analysis, ...]


@dataclass(frozen=True)
class ShownAnalysis:
    """Holds the analysis that stands in front of the traces, and the part of it in view."""

    line: str
    analysis: Analysis
    page: int = 0
    span: tuple[float, float] | None = None
    axes: tuple[AxisSetting, ...] = ()
    cursor: float | None = None  # Where it opens, if not on the main peak.
    peers: tuple[Analysis, ...] = ()  # If the command gave one for each trace, all of those.
    warnings: tuple[str, ...] = ()  # Of the command as a whole, beside those in each analysis's basis.

    @property
    def command(self) -> str:
        return self.line.split()[0]

    @cached_property
    def charts(self) -> Sequence[Chart]:
        return [framed(chart, self.command, self.axes) for chart in self.analysis.pages[self.page].charts]

    @property
    def chart(self) -> Chart:
        """Return the page's main chart, with the user's axis settings."""
        return self.charts[self.analysis.pages[self.page].main]

    @property
    def unframed_chart(self) -> Chart:
        page = self.analysis.pages[self.page]
        return page.charts[page.main]

    @cached_property
    def overshoot(self) -> str:
        """Return words for what the user's limits hide, or an empty string."""
        return self.chart.overshoot(self.span or self.chart.extent) if self.is_limited else ""

    @property
    def is_limited(self) -> bool:
        if not self.axes or not self.charts:
            return False
        unframed = self.unframed_chart
        return (self.chart.x.limits, self.chart.y.limits) != (unframed.x.limits, unframed.y.limits)

    def on_peer(self, steps: int) -> "ShownAnalysis":
        peer = self.peers[(self.peers.index(self.analysis) + steps) % len(self.peers)]
        return replace(self, analysis=peer, span=None)

    def on_page(self, page: int) -> "ShownAnalysis":
        if page == self.page:
            return self
        turned = replace(self, page=page)
        return turned if turned.chart.x.kind == self.chart.x.kind else replace(turned, span=None)


class ResultTimes(NamedTuple):
    """Gives a result's times as seconds since `origin`, and spells them in UTC if they are `dated`."""

    origin: int
    dated: bool

    @classmethod
    def of(cls, trace: Trace, zero: int) -> "ResultTimes":
        """Return the one for a trace. If its own times are not UTC, seconds count from `zero`."""
        return cls(trace.start if trace.is_on_utc else zero, trace.is_on_utc)

    def seconds(self, times: Sequence[int]) -> Floats:
        return floats([(time - self.origin) / SECOND for time in times])

    def places(self, letter: str, intervals: Sequence[Interval]) -> Places:
        return Places(letter, self.seconds([(start + end) // 2 for start, end in intervals]), intervals)

    def axis(self, start: int, end: int) -> Axis:
        low, high = self.seconds([start, end]).tolist()
        if self.dated:
            return Axis("UTC", limits=(low, high), origin=self.origin)
        return Axis("time", "s", limits=(low, high))

    def spell(self, time: int) -> str:
        if not self.dated:
            return f"{(time - self.origin) / SECOND:.0f} s"
        return clock(time) if date(time) == date(self.origin) else date_and_clock(time)

    def span(self, interval: Interval) -> str:
        return " to ".join(map(self.spell, interval))


def section_marks(places: Places, values: Floats, used: NDArray[np.bool_]) -> list[Curve]:
    curves = [Curve("used", places.x[used], values[used], "points")]
    if not used.all():
        curves.append(Curve("not used", places.x[~used], np.nan_to_num(values[~used]), "crosses"))
    return curves


def scatter_chart(x: Axis, y: Axis, places: Places, values: Floats, used: NDArray[np.bool_], level: float) -> Chart:
    """Return a chart of the sections' values about the result, which is `level`."""
    reach = max(1.15 * float(np.nan_to_num(np.abs(values[used] - level)).max()), 1e-6 * abs(level), 1e-9)
    curves = section_marks(places, values, used)
    curves.append(Curve("result", floats(x.limits or places.x[[0, -1]]), np.full(2, level), "guide"))
    return Chart(x, y._replace(limits=(level - reach, level + reach)), curves)
