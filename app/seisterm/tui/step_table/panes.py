"""Lays out parameters, steps and signals: side by side in a large terminal, and by turns in a small one."""

import math

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.content import Content

from seisterm.features.step_table.report import StepReport
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.grid import NO_SHEET, Sheet
from seisterm.render.cells.tables import Line
from seisterm.tui.step_table.record import Calibrated
from seisterm.tui.traces.stack_plot import StackPlot
from seisterm.tui.widgets.chart_plot import ChartPlot
from seisterm.tui.widgets.fields import Fields
from seisterm.tui.widgets.grid import Grid

_HEADINGS = ("step", "s", "way", "G", "off %", "")
_NUMBERS = (0, 1, 3, 4)  # The columns that align right.
_WIDE = 132  # Columns from which parameters and steps both show.
_TALL = 34  # Rows from which the restored signal shows above the steps' chart.


def _steps_sheet(report: StepReport) -> Sheet:
    steps = report.result.steps
    table = report.steps_table()

    def cells(row: int) -> list[Line]:
        texts = [*table.cells_of(row)[:-1], " " if steps[row].used else "×"]
        roles = [Role.ACCENT, *[Role.TEXT] * len(texts)] if steps[row].used else [Role.ERROR] * len(texts)
        return [[span] for span in zip(texts, roles, strict=False)]

    def sort_key(row: int, column: int) -> float | None:
        step = steps[row]
        value = None if math.isnan(step.value) else step.value
        return (row, step.time, step.rising, value, value, step.used)[column]

    return Sheet(_HEADINGS, len(steps), cells, _NUMBERS, sort_key=sort_key)


class Panes(Horizontal):
    def __init__(self, fields: Fields, steps: Grid) -> None:
        super().__init__()
        self.fields = fields
        self.steps = steps
        self._report: StepReport | None = None
        self._signal = StackPlot(is_lettered=False)
        self._chart = ChartPlot()
        for pane, title in ((fields, "Parameters"), (self.steps, "Steps"), (self._chart, "Steps against G")):
            pane.border_title = Content(title)

    def compose(self) -> ComposeResult:
        yield self.fields
        yield self.steps
        with Vertical():
            yield self._signal
            yield self._chart

    def show(self, calibrated: Calibrated | None, is_editing: bool) -> None:
        width, height = self.app.size
        self.fields.display = is_editing or width >= _WIDE
        self.steps.display = not is_editing or width >= _WIDE
        self.fields.set_class(is_editing, "current")
        self.steps.set_class(not is_editing, "current")
        self._signal.display = calibrated is not None and (height >= _TALL or width >= _WIDE)
        self._chart.display = not self._signal.display or height >= _TALL
        self.set_class(width >= _WIDE or height >= _TALL, "titled")
        if calibrated is None:
            self._report = None
            self.steps.show(NO_SHEET)
            self._chart.show([])
            return
        if calibrated.report is not self._report:
            self._report = calibrated.report
            self.steps.show(_steps_sheet(calibrated.report))
        row = self.steps.current
        self._chart.show([calibrated.report.chart], cursor=row + 1 if self.steps.display else None)
        self._signal.border_title = Content(f"Restored signal at step {row + 1}; motion is shaded")
        moves = dict.fromkeys(calibrated.restored.letters, calibrated.moves)
        self._signal.show(calibrated.restored, calibrated.view_of_step(row), moves)
