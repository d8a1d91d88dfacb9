"""Lays out parameters, steps and signals: side by side in a large terminal, and by turns in a small one."""

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.content import Content

from seisterm.core.text import with_uncertainty
from seisterm.features.step_table.report import StepReport
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.tables import Line, basis_rows, paragraph
from seisterm.tui.step_table.record import Calibrated
from seisterm.tui.traces.stack_plot import StackPlot
from seisterm.tui.widgets.chart_plot import ChartPlot
from seisterm.tui.widgets.fields import Fields
from seisterm.tui.widgets.lists import Rows

_HEADINGS = ("step", "s", "way", "G", "off %", "")
_NUMBERS = (0, 1, 3, 4)  # The columns that align right.
_WIDE = 132  # Columns from which parameters and steps both show.
_TALL = 34  # Rows from which the restored signal shows above the steps' chart.


def headline(report: StepReport, is_stale: bool, width: int) -> list[Line]:
    role = Role.DIM if is_stale else Role.CHOSEN
    lines: list[Line] = [[(f" {report.constant_words} ", role), (f"  {report.precision_words}", Role.STRONG)]]
    if report.condition:
        lines.append([(f" {report.condition} ", role)])
    return [*lines, *basis_rows(report.basis, width, most=3 - len(lines))]


def _step_rows(report: StepReport) -> list[list[Line]]:
    rows = []
    for step, cells in zip(report.result.steps, report.steps_table().cells(), strict=True):
        texts = [*cells[:-1], " " if step.used else "×"]
        rows.append([[(text, Role.TEXT if step.used else Role.ERROR)] for text in texts])
    return rows


def warnings(report: StepReport, width: int, most: int) -> list[Line]:
    lines = [line for text in report.result.warnings for line in paragraph(f"Warning: {text}", width, Role.WARNING)]
    if len(lines) > most:
        lines[most - 1 :] = [[("… and more in the protocol, under i", Role.WARNING)]]
    return lines


def facts(report: StepReport) -> Line:
    result = report.result
    text = f"scatter {result.scatter / result.constant:.2%}   "
    own = result.own
    entered = report.entered_constant if result.overruled and own else None
    if own and entered:
        text += f"own period {with_uncertainty(*own.period)} s   G as entered {with_uncertainty(*entered)}"
    elif own:
        text += f"own period {with_uncertainty(*own.period)} s   own damping {with_uncertainty(*own.damping)}"
    else:
        text += f"G per 1% of period {result.per_period:+.2f}%, of damping {result.per_damping:+.2f}%"
    return [(text, Role.DIM)]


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
        self.steps.show(_HEADINGS, _step_rows(calibrated.report) if calibrated else [], _NUMBERS)
        if calibrated is None:
            self._chart.show([])
            return
        row = self.steps.cursor_row
        self._chart.show([calibrated.report.chart], cursor=row + 1 if self.steps.display else None)
        self._signal.border_title = Content(f"Restored signal at step {row + 1}; motion is shaded")
        moves = dict.fromkeys(calibrated.restored.letters, calibrated.moves)
        self._signal.show(calibrated.restored, calibrated.view_of_step(row), moves)
