"""DISPCAL and TILTCAL: parameters, steps and signals under one result, which follows every change."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisterm.calibration.setup import Program
from seisterm.core.errors import SeistermError
from seisterm.core.text import listed, with_uncertainty
from seisterm.core.time import iso
from seisterm.core.trace import Trace
from seisterm.io import parameter_files
from seisterm.io.options import ReadOptions
from seisterm.language.parameters import OVERWRITE, Number, Parameter
from seisterm.language.registry import names
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.chart_drawing import draw_chart
from seisterm.render.cells.reports import basis_rows, report_lines
from seisterm.render.cells.tables import Line, as_canvas, paragraph, table_lines
from seisterm.results.basis import Basis
from seisterm.results.step_report import StepReport
from seisterm.session import engine
from seisterm.session.history import History, State
from seisterm.session.opening import read_record
from seisterm.session.outcome import Message, Outcome
from seisterm.session.step_calibration import step_parameters
from seisterm.session.step_calibration.step_parameters import AUTO, MEASURABLE
from seisterm.session.workspace import Workspace
from seisterm.tui.aside import Aside
from seisterm.tui.fields import Fields
from seisterm.tui.screen import Binding, Screen, draw_title
from seisterm.tui.screens.asking import AskScreen, ask_and_write, write
from seisterm.tui.screens.form import fault_of
from seisterm.tui.screens.picker import FilePicker
from seisterm.tui.screens.reading import ReadingScreen
from seisterm.tui.screens.stack import SignalsScreen
from seisterm.tui.status import draw_status
from seisterm.tui.whole_record import whole_binding
from seisterm.tui.widgets import ListCursor
from seisterm.tui.workbench import Task

if TYPE_CHECKING:
    from seisterm.tui.workbench import Workbench

_LEFT = 38
# These are offered again for the next record.
_OF_THE_SENSOR = ("period", "damping", "microvolts", "step", "angle", "lift", "base", "nominal", "sensor", "correction")


class StepTableScreen(Screen):
    def __init__(
        self,
        bench: Workbench,
        program: Program,
        trace: Trace | None,
        values: Mapping[str, Any] | None = None,
        carried: Mapping[str, str] | None = None,
        part: Trace | None = None,
    ) -> None:
        """Without `values`, the sensor and the table are as last time, and the screen opens on the parameters.

        `carried` values were just measured, so they also win over those of a parameter file. `part` is what a window
        leaves of the trace.
        """
        super().__init__(bench)
        self.program, self.title = program, program.upper()
        self.carried = dict(carried or {})
        self.parameters = step_parameters.settings(program)
        self.work: Aside[StepReport] = Aside(bench)
        self.cursor = ListCursor(lambda: len(self.report.result.steps) if self.report else 0)
        self.window: dict[str, str] = {}
        self._take(trace, values)
        if part and part is not trace:
            self.window = {"from": iso(part.start), "to": iso(part.end)}

    def _take(self, trace: Trace | None, values: Mapping[str, Any] | None) -> None:
        texts = step_parameters.spelled(self.program, values) if values else None
        self.fields = Fields(
            self.parameters, (texts or self.bench.form_values.get(self.program, {})) | self.carried, {}
        )
        if texts and self.carried:
            self.bench.say(f"the measured {listed(self.carried, 'and')} stand in place of the file's", Role.WARNING)
        self.trace, self.types = trace, not values
        self.window = {}
        self.work.latest = None

    def _perform(self, trace: Trace | None, texts: Mapping[str, str]) -> Outcome:
        """The command, on a workspace that holds just this record."""
        if trace is None:
            raise SeistermError("no trace is open: ctrl+o loads a parameter file, or a data file")
        state = State(History(Workspace().appending([trace])))
        return engine.perform_command(state, names()[self.program], texts)

    def _compute(self, trace: Trace | None, texts: Mapping[str, str]) -> StepReport:
        ((_, report),) = self._perform(trace, texts).reports
        assert isinstance(report, StepReport)
        import_module("plotext")
        return report

    def _writer(self, parameter: str) -> Callable[[Path | str, bool], list[Message]]:
        """What writes the present result through that parameter of the command."""
        self._current_report()
        trace, texts = self.trace, self.fields.texts | self.window

        def writer(name: Path | str, overwrite: bool) -> list[Message]:
            wanted = {parameter: str(name), "overwrite": OVERWRITE.spell(overwrite)}
            return self._perform(trace, texts | wanted).messages

        return writer

    @property
    def outcome(self) -> StepReport | Exception | None:
        texts = self.fields.texts | self.window
        return self.work.get((self.trace, *texts.items()), partial(self._compute, self.trace, texts))

    @property
    def report(self) -> StepReport | None:
        return outcome if isinstance(outcome := self.outcome, StepReport) else None

    def _current_report(self) -> StepReport:
        if (report := self.report) is None or self.work.busy:
            raise SeistermError("there is no result yet")
        return report

    def _remember(self) -> None:
        self.bench.form_values[self.program] = {k: v for k, v in self.fields.texts.items() if k in _OF_THE_SENSOR}

    def close(self) -> None:
        self._remember()
        self.work.stop()
        super().close()

    def bindings(self) -> Sequence[Binding]:
        # Among the parameters, plain letters are text.
        load = Binding(
            "load",
            ("ctrl+o",) if self.types else ("o", "ctrl+o"),
            self._choose_file,
            "Load a parameter file, or a data file",
            "load" * self.types,
        )
        save = Binding(
            "save-par",
            ("ctrl+s",) if self.types else ("s", "ctrl+s"),
            partial(self._write, "save-par"),
            "Save a parameter file",
            "save" * self.types,
        )
        own = Binding(
            "own",
            ("ctrl+t",) if self.types else ("t", "ctrl+t"),
            self._take_own,
            "Take the period and damping from the record",
            "take own" * self._is_contradicted,
        )
        if self.types:
            auto = Binding("auto", ("ctrl+r",), self._automatic, "Find all controls automatically", "auto")
            return [
                *self.fields.bindings(),
                Binding("steps", ("enter", "tab"), self._switch, "Show the steps", "steps"),
                own,
                auto,
                load,
                save,
                self.back(),
            ]
        return [
            *self.cursor.bindings(""),
            whole_binding(self.bench, Basis(windowed=bool(self.window)), self.window.clear),
            own,
            Binding("toggle", ("space",), self._toggle, "Drop the step, or use it again", "drop/use"),
            Binding("edit", ("e", "enter", "tab"), self._switch, "Edit the parameters", "edit"),
            Binding("signals", ("v",), self._signals, "View the intermediate signals", "signals"),
            Binding("protocol", ("i",), self._protocol, "Read the whole protocol", "protocol"),
            Binding("report", ("w",), partial(self._write, "report"), "Write the report", "report"),
            Binding("out", ("x",), partial(self._write, "out"), "Export the signals and the protocol"),
            Binding("keep-sensor", ("k",), self._keep, "Keep the result as a saved sensor"),
            Binding("auto", ("a",), self._automatic, "Find all controls automatically"),
            load,
            save,
            self.help(),
            self.back(),
        ]

    def _switch(self) -> None:
        """As in a form, enter goes on to the next value that is needed."""
        faulty = fault_of(outcome)[0] if isinstance(outcome := self.outcome, Exception) else ""
        if faulty and self.fields.current.name == "period" and self.fields.texts.keys() & MEASURABLE == {"period"}:
            faulty = "damping"
        if faulty in self.fields.editors:
            self.fields.go_to(faulty)
            self.fields.step(0)
        self.types = faulty in self.fields.editors or not self.types

    def unbound(self, key: str) -> None:
        if self.types:
            self.fields.press(key)
            self._remember()

    def paste(self, text: str) -> None:
        if self.types:
            self.fields.paste(text)

    def _automatic(self) -> None:
        for name in self.fields.editors.keys() & {*step_parameters.CONTROLS, "drop", "keep"}:
            self.fields.editors[name].set("")

    @property
    def _is_contradicted(self) -> bool:
        report = self.report
        return bool(report and report.result.own and report.result.own.contradicts)

    def _take_own(self) -> None:
        if self.report and not self.report.result.own:
            raise SeistermError("this record shows no free swing to take them from")
        for name in MEASURABLE:
            self.fields.editors[name].set("")

    def _toggle(self) -> None:
        if (report := self.report) is None:
            return
        number, editors = str(self.cursor.row + 1), self.fields.editors
        lists = {name: [part for part in editors[name].text.split(",") if part] for name in ("drop", "keep")}
        if listed := [name for name, numbers in lists.items() if number in numbers]:
            lists[listed[0]].remove(number)
        else:
            lists["drop" if report.result.steps[self.cursor.row].used else "keep"].append(number)
        for name, numbers in lists.items():
            editors[name].set(",".join(numbers))

    def _signals(self) -> None:
        report = self._current_report()
        title = f"{self.title} signals; motion is shaded"
        self.bench.open(SignalsScreen(self.bench, title, report.signals().values(), report.move_times))

    def _protocol(self) -> None:
        self.bench.open(
            ReadingScreen(self.bench, f"{self.title} protocol", partial(report_lines, self._current_report()))
        )

    def _write(self, what: str) -> None:
        title, help, name = {
            "report": ("Write Report", "Markdown if it ends in .md, else plain text", f"{self.program}.md"),
            "out": ("Export Signals", "A folder for the signals and the protocol", f"{self.program}-signals"),
            "save-par": ("Save Parameters", "With the controls that were found", f"{self.program}.par"),
        }[what]
        ask_and_write(self.bench, title, help, name, self._writer(what))

    def _keep(self) -> None:
        report = self._current_report()
        writer = self._writer("save-sensor")
        name = Parameter("name", "What to call the sensor, such as its serial number")
        self.bench.open(
            AskScreen(
                self.bench,
                "Save Sensor",
                name,
                report.values.get("sensor", ""),
                lambda text: write(self.bench, "save sensor", partial(writer, text)),
            )
        )

    def _choose_file(self) -> None:
        self.bench.open(FilePicker(self.bench, f"Load a {self.program}.par, or a data file", self._load))

    def _load(self, path: Path) -> None:
        loaded: dict[str, Any] = {}

        def work(state: State) -> Outcome:
            is_par = parameter_files.resembles(path)
            loaded["values"], data = step_parameters.load(path, self.program) if is_par else (None, path)
            loaded["trace"], messages = read_record(data, ReadOptions())
            return Outcome(state, messages)

        self._remember()
        self.bench.submit(Task(f"open {path.name}", work, done=lambda _: self._take(**loaded)))

    def _placeholder(self, parameter: Parameter) -> str:
        report = self.report
        words = [AUTO] if parameter.name in (*step_parameters.CONTROLS, *MEASURABLE) else []
        if report and isinstance(parameter, Number) and parameter.name in report.settled_values:
            words.append(f"{report.settled_values[parameter.name]:.4g}")
        return " ".join(words)

    def _draw_steps(self, area: Canvas, report: StepReport) -> None:
        table = report.steps_table()
        rows = [[*row[:5], row[5].removeprefix("dropped: ") and "×"] for row in table.cells()]
        header, *lines = table_lines(("step", "s", "way", "G", "off %", ""), rows, None)
        area.put_spans(1, 0, header)
        for y, number in enumerate(self.cursor.visible(area.height - 1), 1):
            chosen, used = number == self.cursor.row, report.result.steps[number].used
            role = Role.CHOSEN if chosen else Role.TEXT if used else Role.ERROR
            area.put(
                0, y, ("›" if chosen else " ") + "".join(text for text, _ in lines[number]).ljust(area.width - 2), role
            )

    def _footer(self, report: StepReport | None, width: int) -> list[Line]:
        warnings = [
            line
            for text in (report.result.warnings if report else ())
            for line in paragraph(f"Warning: {text}", width, Role.WARNING)
        ]
        if self.types or report is None:
            return warnings[:2]
        result = report.result
        facts = f"scatter {result.scatter / result.constant:.2%}   "
        facts += f"G per 1% of period {result.per_period:+.2f}%, of damping {result.per_damping:+.2f}%"
        if own := result.own:
            facts = f"scatter {result.scatter / result.constant:.2%}   own period {with_uncertainty(*own.period)} s"
            facts += f"   own damping {with_uncertainty(*own.damping)}"
        return [*warnings[:4], [(facts, Role.DIM)]]

    def draw(self, canvas: Canvas) -> None:
        outcome, report, texts = self.outcome, self.report, self.fields.texts
        subject = "  ".join(filter(None, (texts.get("sensor"), self.trace.id if self.trace else "")))
        body = draw_title(canvas, f"{self.title}: {'Parameters' if self.types else 'Steps'}", subject).part(
            1, 0, canvas.width - 2
        )
        faulty, top = "", 3
        if report:
            body.part(0, 1, None, 2).paste(as_canvas(basis_rows(report.basis, body.width, most=2)))
            body.put_spans(
                0,
                0,
                [
                    (f" {report.headline} ", Role.DIM if self.work.busy else Role.CHOSEN),
                    (f"  {report.verdict}", Role.STRONG),
                ],
            )
        elif isinstance(outcome, Exception):
            faulty, message = fault_of(outcome)
            lacking = self.trace is None or (faulty and faulty not in texts)
            lines = paragraph(f"No G: {message}", body.width, Role.TEXT if lacking else Role.ERROR)
            body.part(0, int(len(lines) < 3), None, 3).paste(as_canvas(lines))
        else:
            body.put(1, 1, "Working …", Role.DIM)
        footer = self._footer(report, body.width)
        middle = body.part(0, top, None, body.height - top - 1 - len(footer))
        body.part(0, top + middle.height).paste(as_canvas(footer))
        readout = self.fields.current.help
        if self.types:
            self.fields.draw(middle.part(0, 0, _LEFT - 1), faulty, self._placeholder, None)
        elif report:
            self._draw_steps(middle.part(0, 0, _LEFT + 3), report)
            reason = report.result.steps[self.cursor.row].reason
            readout = f"Step {self.cursor.row + 1} is {f'dropped: {reason}' if reason else 'used'}"
        else:
            readout = "e edits the parameters, and a finds all controls automatically"
        if report:
            draw_chart(
                middle.part(_LEFT + 3, 0),
                report.chart,
                self.bench.glyphs,
                cursor=None if self.types else self.cursor.row + 1,
            )
        draw_status(canvas, self.bench, [(readout, Role.TEXT)])
