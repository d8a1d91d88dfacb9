"""A result that is looked at as charts, and exported as columns of numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from seisterm.commands.reports import Report, Table
from seisterm.core.progress import tracked
from seisterm.core.trace import Floats
from seisterm.formats.text_writing import csv_comments, csv_rows
from seisterm.plot.canvas import Canvas, Role
from seisterm.plot.chart_drawing import draw_charts
from seisterm.plot.charts import Chart
from seisterm.plot.glyphs import Glyphs
from seisterm.plot.tables import Line, paragraph

_ROWS_AT_ONCE = 1 << 15


class Page(NamedTuple):
    """Charts that are seen together, and share their x axis."""

    name: str
    charts: Sequence[Chart]


@dataclass(frozen=True, eq=False)
class Analysis(Report):
    title: str
    pages: Sequence[Page]
    columns: Mapping[str, Floats]
    facts: Sequence[str] = ()  # The findings, in a line or two.
    method: Sequence[str] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)  # The findings, for JSON.
    details: Table | None = None

    def lines(self, width: int | None) -> list[Line]:
        findings = [line for fact in self.facts for line in paragraph(fact, width or 100, Role.STRONG)]
        method = [line for note in self.method for line in paragraph(note, width or 100)]
        return [*findings, *method, *([[], *self.details.lines(width)] if self.details else [])]

    def picture(self, width: int, height: int, glyphs: Glyphs) -> Canvas:
        canvas = Canvas.blank(width, height)
        draw_charts(canvas, self.pages[0].charts, glyphs)
        return canvas

    def as_json(self) -> dict[str, Any]:
        return {**self.summary, "method": list(self.method), "columns": dict(self.columns)}

    def as_csv(self) -> str:
        parts = [csv_comments([self.title, *self.facts, *self.method]), csv_rows([list(self.columns)])]
        columns = list(self.columns.values())
        for low in tracked(range(0, len(columns[0]), _ROWS_AT_ONCE)):
            rows = zip(*(map(repr, column[low : low + _ROWS_AT_ONCE].tolist()) for column in columns), strict=True)
            parts.append("\n".join(map(",".join, rows)) + "\n")
        return "".join(parts)


class Shown(NamedTuple):
    """The analysis that stands in front of the traces, and the part of it in view."""

    line: str
    analysis: Analysis
    page: int = 0
    span: tuple[float, float] | None = None

    @property
    def charts(self) -> Sequence[Chart]:
        return self.analysis.pages[self.page].charts
