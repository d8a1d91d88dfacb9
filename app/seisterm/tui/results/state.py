"""Shows a digitizer's state: a gauge with its trend on each row, and the chosen one against time."""

from collections.abc import Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical

from seisterm.features.state.gauges import Gauge
from seisterm.features.state.report import StateReport, chart_of
from seisterm.render.cells.canvas import Role, Span
from seisterm.render.cells.grid import Sheet
from seisterm.render.cells.headline import GRADES
from seisterm.render.cells.sparkline import sparkline
from seisterm.render.cells.table_sheet import sheet_of
from seisterm.render.cells.tables import Line, paragraph
from seisterm.results import checks
from seisterm.results.charts import Chart
from seisterm.tui.results.tables import TableScreen
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.background import BackgroundValue, preload_chart_library
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.chart_plot import ChartPlot
from seisterm.tui.widgets.keys import key, topic

_HEADINGS = ("gauge", "channel", "verdict", "latest", "trend", "remark")
_WIDE = 130  # Columns from which each row has its remark.
_TREND = 12  # Columns, and twice as many if it is wide.
_LEAST_EVIDENCE = 13  # Rows, with those of the frame.


def mark_of(gauge: Gauge) -> Span:
    """Return the sign and the colour of the gauge's verdict."""
    return GRADES[gauge.check.verdict]


def _chart(gauge: Gauge) -> Chart:
    preload_chart_library()
    return chart_of(gauge)


class StateScreen(TableScreen):
    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Move", key("done", "Go to the place in the trace, or to the log", "go there")
    )

    def __init__(self, line: str, report: StateReport) -> None:
        super().__init__(line, report)
        self._gauges = report.gauges
        self._charted: BackgroundValue[Chart] = self.background_value(self._show_chart)
        self._remark = Prose(classes="margined")
        self._chart = ChartPlot()
        self._is_wide: bool | None = None

    def compose_result(self) -> ComposeResult:
        yield self.grid
        with Vertical(id="evidence"):
            yield self._remark
            yield self._chart

    def is_hinted(self, binding: Binding) -> bool:
        return binding.id == "done" or (binding.id not in ("left", "right") and super().is_hinted(binding))

    def _cells(self, row: int) -> list[Line]:
        gauge = self._gauges[row]
        reading = gauge.reading
        sign, role = mark_of(gauge)
        trend = "" if reading.jerks else sparkline(gauge.trend(2 * _TREND if self._is_wide else _TREND))
        cells: list[Line] = [
            [(reading.topic, Role.ACCENT)],
            [(reading.id, Role.TEXT)],
            [(f"{sign} {gauge.check.verdict}", role)],
            [("-" if gauge.check.measured is None else reading.words(reading.series.latest), Role.TEXT)],
            [(trend, Role.TRACE)],
            [(gauge.check.remark, Role.DIM if gauge.time is None else Role.TEXT)],
        ]
        return cells if self._is_wide else cells[:-1]

    def _sort_key(self, row: int, column: int) -> str | float | None:
        gauge = self._gauges[row]
        reading = gauge.reading
        gravity = -checks.GRADES.index(gauge.check.verdict)
        return (reading.topic, reading.id, gravity, reading.series.latest, None, gauge.check.remark)[column]

    def show_result(self) -> None:
        width, height = self.app.size
        if self._is_wide != (width >= _WIDE):
            self._is_wide = width >= _WIDE
            headings = _HEADINGS if self._is_wide else _HEADINGS[:-1]
            self.grid.show(Sheet(headings, len(self._gauges), self._cells, (3,), 2, self._sort_key))
        self.grid.styles.height = self.grid.lines_needed(width, max(min(height - _LEAST_EVIDENCE, height // 2), 2))
        self.title_bar.show_title(str(self.title), f"{self.grid.place + 1:,} of {len(self._gauges):,}")
        gauge = self._gauges[self.grid.current]
        self._remark.show(
            paragraph(gauge.check.remark, width - 2, Role.TEXT if gauge.time is None else mark_of(gauge)[1])
        )
        self._charted.request(self.grid.current, "chart", lambda: _chart(gauge))
        self._show_chart()

    def _show_chart(self) -> None:
        """Show the chart, or nothing while it is made: another gauge's must not stand under this remark."""
        chart = None if self._charted.job else self._charted.latest
        self._chart.show([chart] if isinstance(chart, Chart) else [])

    def readout(self) -> Sequence[Span]:
        reading = self._gauges[self.grid.current].reading
        return [(reading.unit_words, Role.DIM)]

    def action_done(self) -> None:
        if self._gauges[self.grid.current].reading.unit_source == "log":
            self.ask(requests.Run("logs"))
        else:
            super().action_done()

    def action_copy(self) -> None:
        self.ask(requests.Copy("the table", sheet_of(self.table).tab_separated(self.grid.order)))
