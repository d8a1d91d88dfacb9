"""Generates a command's form from its parameters."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical
from textual.content import Content

from seisterm.core.errors import SeistermError
from seisterm.core.units import pretty
from seisterm.language.declaration import Command
from seisterm.language.parameters import REQUIRED, Letter, Parameter
from seisterm.language.statements import as_typed, spell
from seisterm.language.times import Window
from seisterm.render.cells.canvas import Role, shortened, width_of
from seisterm.render.cells.tables import Line, paragraph
from seisterm.results.charts import Chart
from seisterm.session import binding
from seisterm.session.binding import Call
from seisterm.session.history import State
from seisterm.tui.frame.screens import TypingDialog
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.background import BackgroundValue, preload_chart_library
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.chart_plot import ChartPlot
from seisterm.tui.widgets.fields import Fault, Fields, fault_of
from seisterm.tui.widgets.keys import fixed_key, topic

_WIDTH = 76
_NOTE_ROWS = 2
_LINE_ROWS = 2
_OTHER_ROWS = 1 + 2 + 2 + 1 + _NOTE_ROWS + _LINE_ROWS  # The key row, the frame, the heading, a gap, and the footer.
_PREVIEW_ROWS = range(6, 15)
_MOST_LETTER_ROWS = 4


class FilledForm(NamedTuple):
    call: Call
    texts: dict[str, str]


def _preview(call: Call, command: Command) -> Chart:
    assert command.preview
    preload_chart_library()
    return command.preview(call.targets[0], **call.arguments)


class FormScreen(TypingDialog[FilledForm]):
    BINDINGS: ClassVar[list[BindingType]] = topic("Fields", fixed_key("run", "enter", "Run the command", "run"))

    def __init__(
        self,
        title: str,
        command: Command,
        state: State,
        values: Mapping[str, str],
        fixed: Mapping[str, str],
        problem: Fault | None = None,
        first: str = "",
    ) -> None:
        """Fill the fields with `values`. `fixed` values have no field, and `problem` shows until something is typed."""
        super().__init__(title)
        self.command = command
        self.fields = Fields(command.parameters, values, fixed)
        self._state = state
        self._problem = problem
        self._first_field = problem.field if problem else first
        self._flagged_texts = self.fields.texts
        self._preview: BackgroundValue[Chart] = self.background_value()
        self._heading = Prose(classes="heading")
        self._chart = ChartPlot() if command.preview else None
        self._letters = Prose(id="letters") if any(isinstance(p, Letter) for p in command.parameters) else None
        self._footer = Prose(id="form-footer")

    def compose(self) -> ComposeResult:
        with Vertical(classes="box") as box:
            box.border_title = Content(str(self.title))
            yield self._heading
            yield self.fields
            yield from (part for part in (self._chart, self._letters) if part is not None)
            yield self._footer
        yield self.key_row

    def on_mount(self) -> None:
        self.fields.go_to(self._first_field)

    def follow(self, state: State) -> None:
        if state is not self._state:
            self._state = state
            self.update()

    def on_fields_changed(self) -> None:
        self.update()

    def _check(self) -> Call | Fault:
        try:
            return binding.bind(self.command, self.fields.texts, self._state)
        except SeistermError as error:
            return fault_of(error)

    def action_run(self) -> None:
        checked = self._check()
        texts = self.fields.texts
        if isinstance(checked, Call):
            self.dismiss(FilledForm(checked, texts))
            return
        # Enter after a value moves on to the next one that is needed, without scolding.
        others = [parameter.name for parameter in self.fields.shown if parameter is not self.fields.current]
        self._problem = None if checked.field in others and checked.field not in texts else checked
        self._flagged_texts = texts
        self.fields.go_to(checked.field)
        self.update()

    def action_copy_command(self) -> None:
        self.ask(requests.Copy("the command", as_typed(spell(self.command, self.fields.texts))))

    def _placeholder(self, parameter: Parameter) -> str:
        state = self._state
        if parameter.name == "on":
            return ",".join(binding.selected(state, in_event=self.command.always_has_window))
        if parameter.name in ("from", "to") and self.command.window:
            window = state.view.window(state.workspace, self.command.window)
            if window or self.command.always_has_window:
                window = window or Window()
                return str(window.start if parameter.name == "from" else window.end)
        return "required" if parameter.default is REQUIRED else ""

    def _shown_problem(self, checked: Call | Fault) -> Fault | None:
        texts = self.fields.texts
        if self._problem and texts == self._flagged_texts:
            return self._problem
        if isinstance(checked, Fault):
            return checked if checked.field in texts else None
        if isinstance(self._preview.latest, Exception) and not self._preview.job:
            return fault_of(self._preview.latest)
        return None

    def show(self) -> None:
        checked = self._check()
        if self._chart and isinstance(checked, Call):
            self._preview.request(checked.line, "preview", partial(_preview, checked, self.command))
        problem = self._shown_problem(checked)
        width = min(_WIDTH, self.app.size.width - 4)
        self._heading.show([[(self.command.help, Role.DIM)]])
        self.fields.show(problem.field if problem else "", self._placeholder, binding.selected(self._state))
        footer = self._footer_lines(checked, problem, width)
        self._footer.show(footer)
        room = max(self.app.size.height - _OTHER_ROWS - (len(footer) - _NOTE_ROWS - _LINE_ROWS), 1)
        if self._letters:
            letters = self._letter_lines(width)
            self._letters.show(letters)
            room -= len(letters) + 1
        rows = max(min(len(self.fields.shown), room), 1)
        self.fields.styles.height = rows
        # A scrollbar that takes its column only after the first layout has every field drawn again.
        self.fields.styles.scrollbar_gutter = "stable" if rows < len(self.fields.shown) else "auto"
        if self._chart:
            self._show_preview(self._chart, isinstance(checked, Call), room - rows)

    def _show_preview(self, plot: ChartPlot, is_valid: bool, room: int) -> None:
        plot.display = room >= _PREVIEW_ROWS[0]
        plot.styles.height = max(min(room, _PREVIEW_ROWS[-1]), 1)
        chart = self._preview.latest
        if is_valid and isinstance(chart, Chart):
            plot.show([chart])
        else:
            plot.show([], remark="" if is_valid else "The amplitude response shows here once the values are valid.")

    def _letter_lines(self, width: int) -> list[Line]:
        """Return the traces and their letters in two columns: of many, those around the one in the current field."""
        traces = self._state.workspace.by_letter
        letters = list(traces)
        count = len(letters) if len(letters) <= 2 * _MOST_LETTER_ROWS else 2 * _MOST_LETTER_ROWS - 1
        named = self.fields.texts.get(self.fields.current.name, "").upper()
        middle = letters.index(named) if named in traces else len(letters)
        start = max(min(middle - count // 2, len(letters) - count), 0)
        cells: list[Line] = []
        for name in letters[start : start + count]:
            trace = traces[name]
            unit = f"  {pretty(trace.unit)}"
            label = shortened(trace.id, max(width // 2 - 6 - width_of(unit), 4))
            padded = unit.ljust(width // 2 - 5 - width_of(label))
            cells.append([(f"  {name:<3}", Role.ACCENT), (label, Role.TEXT), (padded, Role.DIM)])
        if count < len(letters):
            cells.append([(f"  and {len(letters) - count:,} more, from A to {letters[-1]}", Role.DIM)])
        return [[span for cell in cells[first : first + 2] for span in cell] for first in range(0, len(cells), 2)]

    def _footer_lines(self, checked: Call | Fault, problem: Fault | None, width: int) -> list[Line]:
        current = self.fields.current
        hint = f"{current.help} ({current.name}= in a command)"
        notes = paragraph(problem.text, width, Role.ERROR) if problem else paragraph(hint, width)
        if isinstance(checked, Call):
            line = paragraph(f": {checked.line}", width, Role.ACCENT)
        else:
            line = paragraph(f": {spell(self.command, self.fields.texts)}", width, Role.DIM)
        notes += [[]] * (_NOTE_ROWS - len(notes))
        return [*notes, *[*line, []][:_LINE_ROWS]]
