"""What a document is made of, whichever file it is written to. All text in it is plain."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from seisterm.render.figures.chart_figure import draw_chart, label_x
from seisterm.results.charts import Chart

Tone = Literal["plain", "result", "warning", "small"]
ALARMING = {"fail": "#b3261e", "warn": "#8a5a00"}  # Cells that stand out, and their colours.

WIDTH = 6.9  # Inches.
SETTINGS = {"font.size": 8, "pdf.fonttype": 42, "axes.edgecolor": "0.5", "axes.linewidth": 0.6}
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
    def heights(self) -> list[float]:
        """Of the charts, in inches."""
        whole = 2.6 if len(self.charts) > 1 or self.charts[0].equal else 2.1
        return [whole * chart.height / sum(each.height for each in self.charts) for chart in self.charts]


Block = Heading | Text | Rows | Picture


class Document(NamedTuple):
    title: str
    subject: str
    footer: str
    blocks: Sequence[Block]


def picture_height(picture: Picture) -> float:
    return sum(picture.heights) + _BETWEEN * len(picture.charts) + _BELOW


def draw_picture(figure: Any, picture: Picture, left: float, top: float) -> None:
    """At that place, in inches from the figure's upper left corner."""
    width, height = figure.get_size_inches()
    for chart, own in zip(picture.charts, picture.heights, strict=True):
        top += _BETWEEN + own
        box = (left + _LEFT) / width, 1 - top / height, (WIDTH - _LEFT - _RIGHT) / width, own / height
        axes = figure.add_axes(box)
        draw_chart(axes, chart, chart.extent)
        if chart is picture.charts[-1]:
            label_x(axes, chart)
        else:
            axes.tick_params(labelbottom=False)
