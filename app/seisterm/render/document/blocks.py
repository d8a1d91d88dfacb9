"""Describes what a document is made of, whichever file it is written to. All text in it is plain."""

import io
from collections.abc import Sequence
from typing import Literal, NamedTuple

from seisterm.render.figures.chart_figure import draw_chart, label_x
from seisterm.render.figures.sheet import drawing
from seisterm.results.charts import Chart

Tone = Literal["plain", "result", "warning", "small"]
ALARM_COLOURS = {"fail": "#b3261e", "warn": "#8a5a00"}  # Cells that stand out, and their colours.

_SETTINGS = {"font.size": 8, "axes.edgecolor": "0.5", "axes.linewidth": 0.6}

# A picture's width and margins, in inches.
WIDTH = 6.9
_LEFT = 0.65
_RIGHT = 0.1
_BETWEEN = 0.1
_BELOW = 0.5


class Heading(NamedTuple):
    text: str


class Text(NamedTuple):
    text: str
    tone: Tone = "plain"


class Rows(NamedTuple):
    headings: Sequence[str]  # Empty for a list of names and values.
    rows: Sequence[Sequence[str]]  # A cell may have several lines.
    is_small: bool = False


class Picture(NamedTuple):
    charts: Sequence[Chart]
    description: str

    @property
    def _chart_heights(self) -> list[float]:
        whole = 2.6 if len(self.charts) > 1 or self.charts[0].equal else 2.1
        return [whole * chart.height / sum(each.height for each in self.charts) for chart in self.charts]

    @property
    def height(self) -> float:
        """Return the height in inches, margins included."""
        return sum(self._chart_heights) + _BETWEEN * len(self.charts) + _BELOW

    def png(self, dpi: int) -> bytes:
        """Draw the charts one above the other, and return the image."""
        from matplotlib.figure import Figure

        file = io.BytesIO()
        with drawing(_SETTINGS):
            figure = Figure((WIDTH, self.height), dpi=dpi)
            depth = 0.0  # From the figure's top to the chart's bottom.
            for chart, height in zip(self.charts, self._chart_heights, strict=True):
                depth += _BETWEEN + height
                box = _LEFT / WIDTH, 1 - depth / self.height, (WIDTH - _LEFT - _RIGHT) / WIDTH, height / self.height
                axes = figure.add_axes(box)
                draw_chart(axes, chart, chart.extent)
                if chart is self.charts[-1]:
                    label_x(axes, chart)
                else:
                    axes.tick_params(labelbottom=False)
            figure.savefig(file, format="png", metadata={"Software": None})
        return file.getvalue()


Block = Heading | Text | Rows | Picture


class Document(NamedTuple):
    title: str
    subject: str
    footer: str
    blocks: Sequence[Block]
