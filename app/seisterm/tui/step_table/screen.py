"""Shows DISPCAL and TILTCAL: parameters, steps and signals under one result, which follows every change."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, cast

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from seisterm.core.errors import SeistermError
from seisterm.core.text import listed
from seisterm.features.step_table import step_parameters
from seisterm.features.step_table.report import StepReport
from seisterm.features.step_table.step_parameters import AUTO, CONTROLS, MEASURABLE
from seisterm.language.parameters import Number, Parameter
from seisterm.render.cells.canvas import Role, Span
from seisterm.render.cells.tables import Line, paragraph
from seisterm.results.reports import Paragraph, Part
from seisterm.runtime.jobs import Job
from seisterm.session.outcome import Message
from seisterm.session.view import View
from seisterm.tui.frame.grid_page import GridPage
from seisterm.tui.results.frame import NO_WINDOW, ResultPage
from seisterm.tui.step_table.panes import Panes
from seisterm.tui.step_table.record import Calibrated, Loaded, Record, load, write_figure
from seisterm.tui.traces.stack_screen import SignalsScreen
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.background import BackgroundValue
from seisterm.tui.widgets.fields import Fault, Fields, fault_of
from seisterm.tui.widgets.grid import SORTING_KEYS
from seisterm.tui.widgets.keys import CURSOR_MOVES, key, topic
from seisterm.tui.widgets.lists import list_keys

# These are offered again for the next record.
_OF_THE_SENSOR = ("period", "damping", "microvolts", "step", "angle", "lift", "base", "nominal", "sensor", "correction")
# By the parameter that writes it: the title of the question, its help, and the name that is offered.
_OUTPUTS = {
    "report": ("Write the Calibration Report", "Markdown if it ends in .md, else plain text", "{}.md"),
    "out": ("Export Signals", "A folder for the signals and the protocol", "{}-signals"),
    "save-par": ("Save Parameters", "With the controls that were found", "{}.par"),
}
_HEAD_ROWS = 4
_NEEDING_THE_RESULT = ("steps", "back", "interrupt", "save-par", "own")  # Of the actions among the parameters.


class StepTableScreen(ResultPage, GridPage[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys("step"),
        *topic(
            "Calibration",
            key("own", "Take the period and damping from the record", "take own"),
            key("toggle", "Drop the step, or use it again", "drop", "toggle_step"),
            key("parameters", "Go to the parameters", action="edit"),
            key("steps", "Go to the next value that is needed, or to the steps", "steps"),
            key("choose", "View the signals at the step", action="signals(True)"),
            key("signals", "View the intermediate signals", "signals"),
            key("auto", "Find all controls automatically", "auto"),
        ),
        *SORTING_KEYS,
        *topic(
            "Files",
            key("report", "Write the report", "report", "write('report')"),
            key("out", "Export the signals and the protocol", action="write('out')"),
            key("keep-sensor", "Save the result as a sensor"),
            key("load", "Load a parameter file, or a data file", "load"),
            key("save-par", "Save a parameter file", "save", "write('save-par')"),
        ),
    ]

    def __init__(
        self,
        record: Record,
        values: Mapping[str, Any] | None,
        usual: Mapping[str, str],
        carried: Mapping[str, str],
        first: str = "",
    ) -> None:
        """Fill the fields with `values`. Without them, the fields are as `usual`, and it opens on `first`.

        `carried` values were just measured, so they win over both, and over those of a parameter file.
        """
        super().__init__(record.program.upper())
        self._record = record
        self._carried = carried
        self._first_field = first
        texts = step_parameters.spelled(record.program, values) if values else usual
        self.fields = Fields(step_parameters.settings(record.program), {**texts, **carried}, box_width=12)
        self._has_shown_steps = bool(values)
        self._is_editing = not values
        self._result: BackgroundValue[Calibrated] = self.background_value()
        self._loading: BackgroundValue[Loaded] = self.background_value(self._take_loaded)
        self._kept: Calibrated | None = None
        self._panes = Panes(self.fields, self.grid)

    def compose_result(self) -> ComposeResult:
        yield self._panes

    def on_mount(self) -> None:
        if self._is_editing:
            empty = (p.name for p in self.fields.shown if p.name not in self.fields.texts)
            self.fields.go_to(self._first_field or next(empty, ""))

    @property
    def awaited_job(self) -> Job[Any] | None:
        return self._loading.job or self._result.job

    def acts_during_job(self, event: events.Event) -> bool:
        """Let typing go on, which need not wait for the result of each digit."""
        if self._loading.job or not self._is_editing:
            return False
        if isinstance(event, events.Key):
            active = self.active_bindings.get(event.key)
            return active is None or (active.binding.id or active.binding.action) not in _NEEDING_THE_RESULT
        return isinstance(event, events.Paste)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("edit", "steps"):
            return self._is_editing == (action == "steps")
        if action in ("move", "turn", "column", "sort", "signals"):
            return not self._is_editing
        return True

    def is_hinted(self, binding: Binding) -> bool:
        if binding.id == "whole":
            return bool(self._record.window)
        if binding.id in (*CURSOR_MOVES, "sort-up", "sort-down"):
            return False
        if binding.id == "own":
            return bool(self.report and self.report.result.own and self.report.result.own.contradicts)
        if binding.id in ("auto", "load", "save-par"):
            return self._is_editing
        return super().is_hinted(binding)

    @property
    def report(self) -> StepReport | None:
        return self._result.latest.report if isinstance(self._result.latest, Calibrated) else None

    @property
    def line(self) -> str:
        return self._result.latest.line if isinstance(self._result.latest, Calibrated) else self._record.program

    @property
    def headline(self) -> Sequence[str]:
        report = self.required_report()
        return [report.constant_words, report.condition or report.precision_words]

    @property
    def warnings(self) -> Sequence[str]:
        return list(dict.fromkeys([*self.report.result.warnings, *self.basis.warnings])) if self.report else []

    @property
    def details(self) -> Sequence[Part]:
        """Return the protocol, without the warnings that stand above it."""
        parts = self.required_report().parts()
        return [part for part in parts if not (isinstance(part, Paragraph) and part.tone == "warning")]

    @property
    def _fault(self) -> Fault | None:
        return fault_of(self._result.latest) if isinstance(self._result.latest, Exception) else None

    @property
    def _sensor_texts(self) -> dict[str, str]:
        return {name: text for name, text in self.fields.texts.items() if name in _OF_THE_SENSOR}

    def required_report(self) -> StepReport:
        return cast(StepReport, super().required_report())

    def _placeholder(self, parameter: Parameter) -> str:
        words = [AUTO] if parameter.name in (*CONTROLS, *MEASURABLE) else []
        if self.report and isinstance(parameter, Number) and parameter.name in self.report.settled_values:
            words.append(f"{self.report.settled_values[parameter.name]:.4g}")
        return " ".join(words)

    def _lines_without_result(self, width: int) -> list[Line]:
        fault = self._fault
        if fault is None:
            return [[("Working …", Role.DIM)]]
        is_lacking = self._record.trace is None or (fault.field and fault.field not in self.fields.texts)
        return paragraph(f"No G: {fault.text}", width, Role.TEXT if is_lacking else Role.ERROR)

    def head_lines(self, width: int) -> list[Line]:
        """Return the usual rows, dim while they are out of date. They stay as many while values are typed."""
        lines = super().head_lines(width) if self.report else self._lines_without_result(width)
        if self._result.job:
            lines = [[(text, Role.DIM) for text, _ in line] for line in lines]
        return [*lines, *[[]] * _HEAD_ROWS][:_HEAD_ROWS] if self._is_editing else lines

    def show_result(self) -> None:
        texts = self.fields.texts
        record = self._record
        self._result.request((record, *texts.items()), record.program, partial(record.calibrate, texts))
        self.title_bar.show_title(
            f"{self.title}: {'Parameters' if self._is_editing else 'Steps'}", texts.get("sensor", "")
        )
        self.fields.show(self._fault.field if self._fault else "", self._placeholder, None)
        self._panes.show(self._result.latest if isinstance(self._result.latest, Calibrated) else None, self._is_editing)
        self.refresh_bindings()
        self._keep_result()

    def _keep_result(self) -> None:
        """Keep the result for the report, but not while values are typed, since half a number gives a result too."""
        latest = self._result.latest
        if isinstance(latest, Calibrated) and latest is not self._kept and not (self._is_editing or self._result.job):
            self._kept = latest
            self.ask(requests.KeepResult(latest.line, latest.report))

    def readout(self) -> Sequence[Span]:
        if self._is_editing:
            return [(self.fields.current.help, Role.TEXT)]
        if self.report is None:
            return [("e edits the parameters, and a finds all controls automatically", Role.TEXT)]
        row = self.grid.current
        reason = self.report.result.steps[row].reason
        return [(f"Step {row + 1} is dropped: {reason}" if reason else f"Step {row + 1} is used", Role.TEXT)]

    def _set_editing(self, is_editing: bool) -> None:
        self._is_editing = is_editing
        self._has_shown_steps |= not is_editing
        self.fields.display = True
        if is_editing:
            self.fields.go_to("")
        else:
            self.set_focus(None)
        self.update()

    def on_fields_changed(self) -> None:
        self._is_editing |= self.focused is not None
        self.ask(requests.Remember(self._record.program, self._sensor_texts))
        self.update()

    def row_changed(self) -> None:
        self._set_editing(False)

    def row_clicked(self) -> None:
        self.action_toggle_step()

    def action_edit(self) -> None:
        self._set_editing(True)
        if self._fault:
            self.fields.go_to(self._fault.field)

    def action_steps(self) -> None:
        """Go on to the next value that is needed, as in a form, or else to the steps."""
        needed = self._fault.field if self._fault else ""
        if needed and self.fields.current.name == "period" and self.fields.texts.keys() & MEASURABLE == {"period"}:
            needed = "damping"
        if needed in self.fields.values:
            self.fields.go_to(needed)
        else:
            self._set_editing(False)

    def action_back(self) -> None:
        if self._is_editing and (self._has_shown_steps or self.report):
            self._set_editing(False)
        else:
            self.on_fields_changed()
            self.dismiss()

    def _set_texts(self, texts: Mapping[str, str]) -> None:
        for name in texts.keys() & self.fields.values.keys():
            self.fields.set_text(name, texts[name])
        self.on_fields_changed()

    def action_auto(self) -> None:
        self._set_texts(dict.fromkeys((*CONTROLS, "drop", "keep"), ""))

    def action_own(self) -> None:
        if self.report and not self.report.result.own:
            raise SeistermError("this record shows no free swing to take them from")
        self._set_texts(dict.fromkeys(MEASURABLE, ""))

    def action_whole(self) -> None:
        if self._record.window:
            self._record = replace(self._record, window={})
            self.update()
        else:
            self.ask(requests.Hint(NO_WINDOW))

    def action_toggle_step(self) -> None:
        row = self.grid.current
        is_used = self.required_report().result.steps[row].used
        number = str(row + 1)
        lists = {name: self.fields.values[name].replace(",", " ").split() for name in ("drop", "keep")}
        if holding := [numbers for numbers in lists.values() if number in numbers]:
            holding[0].remove(number)
        else:
            lists["drop" if is_used else "keep"].append(number)
        self._set_texts({name: ",".join(numbers) for name, numbers in lists.items()})

    def action_signals(self, at_step: bool = False) -> None:
        report = self.required_report()
        assert isinstance(self._result.latest, Calibrated)
        view = self._result.latest.view_of_step(self.grid.current) if at_step else View()
        title = f"{self.title} signals; motion is shaded"
        self.app.push_screen(SignalsScreen(title, report.signals().values(), report.move_times, view))

    def action_write(self, parameter: str) -> None:
        self.required_report()
        title, help, name = _OUTPUTS[parameter]
        writer = partial(self._record.write, self.fields.texts, parameter)
        self.ask(requests.Write(title, help, name.format(self._record.program), writer))

    def action_figure(self) -> None:
        writer = partial(write_figure, self.required_report())
        name = f"{self._record.program}.png"
        self.ask(requests.Write("Save Figure", "The file to write: .png .svg .pdf", name, writer))

    def action_keep_sensor(self) -> None:
        name = self.required_report().values.get("sensor", "")
        writer = partial(self._record.write, self.fields.texts, "save-sensor")
        help = "What to call the sensor, such as its serial number"
        self.ask(requests.Write("Save Sensor", help, name, writer, is_path=False))

    def action_load(self) -> None:
        self.ask(requests.ChooseFile(f"Load a {self._record.program}.par, or a data file", self._load))

    def _load(self, path: Path) -> None:
        self._loading.request(object(), f"open {path.name}", partial(load, self._record.program, path))

    def _take_loaded(self) -> None:
        loaded = self._loading.latest
        if not isinstance(loaded, Loaded):
            self.ask(requests.ShowError(loaded or SeistermError("nothing was loaded")))
            return
        said = list(loaded.messages)
        texts = self._sensor_texts
        if loaded.values:
            texts = {**step_parameters.spelled(self._record.program, loaded.values), **self._carried}
            if self._carried:
                said.append(Message(f"the measured {listed(self._carried, 'and')} stand in place of the file's"))
        self.ask(requests.Tell(said))
        self._record = loaded.record
        self._result.latest = None
        self.fields.reset(texts)
        self._set_editing(not loaded.values)
