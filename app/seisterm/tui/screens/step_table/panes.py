"""Parameters, steps and signals: side by side in a large terminal, and by turns in a small one."""

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.content import Content

from seisterm.tui.screens.step_table import lines
from seisterm.tui.screens.step_table.record import Calibrated
from seisterm.tui.widgets.chart_plot import ChartPlot
from seisterm.tui.widgets.fields import Fields
from seisterm.tui.widgets.lists import Rows
from seisterm.tui.widgets.stack_plot import StackPlot

_WIDE = 132  # Columns from which parameters and steps both show.
_TALL = 34  # Rows from which the restored signal shows above the steps' chart.


class Panes(Horizontal):
    def __init__(self, fields: Fields) -> None:
        super().__init__()
        self.fields = fields
        self.steps = Rows()
        self._signal = StackPlot(is_lettered=False)
        self._chart = ChartPlot()
        for pane, title in ((fields, "Parameters"), (self.steps, "Steps"), (self._chart, "Steps against G")):
            pane.add_class("pane")
            pane.border_title = Content(title)
        self._signal.add_class("pane")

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
        self.steps.show(lines.HEADINGS, lines.step_rows(calibrated.report) if calibrated else [], lines.NUMBERS)
        if calibrated is None:
            self._chart.show([])
            return
        row = self.steps.cursor_row
        self._chart.show([calibrated.report.chart], cursor=row + 1 if self.steps.display else None)
        self._signal.border_title = Content(f"Restored signal at step {row + 1}; motion is shaded")
        moves = dict.fromkeys(calibrated.restored.letters, calibrated.moves)
        self._signal.show(calibrated.restored, calibrated.view_of_step(row), moves)
