"""Draws a document's charts."""

from typing import Any

from seisterm.render.document.blocks import Picture
from seisterm.render.figures.chart_figure import draw_chart, label_x

WIDTH = 6.9  # Inches.
SETTINGS = {"font.size": 8, "pdf.fonttype": 42, "axes.edgecolor": "0.5", "axes.linewidth": 0.6}
_LEFT = 0.65
_RIGHT = 0.1
_BETWEEN = 0.1
_BELOW = 0.5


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
