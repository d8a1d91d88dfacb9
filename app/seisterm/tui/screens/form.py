"""A command's form, generated from its parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import import_module
from os.path import commonprefix
from typing import TYPE_CHECKING

from seisterm.commands import binding
from seisterm.commands.binding import Call
from seisterm.commands.parameters import REQUIRED, Choice, FilePath, Parameter
from seisterm.commands.registry import Command
from seisterm.commands.times import Window
from seisterm.core.errors import ExistsError, FormulaError, OptionNeededError, SeistermError, explain
from seisterm.core.units import pretty
from seisterm.plot.canvas import Canvas, Role
from seisterm.plot.chart_drawing import draw_chart
from seisterm.plot.charts import Chart
from seisterm.plot.tables import paragraph
from seisterm.tui.aside import Aside
from seisterm.tui.completion import path_completions
from seisterm.tui.screen import Binding, Screen, dialog
from seisterm.tui.widgets import LineEditor, ListCursor

if TYPE_CHECKING:
    from seisterm.tui.workbench import Workbench

_WIDTH = 72
_FOOTER_ROWS = 5
_PREVIEW_ROWS = 12
# These follow the selection and the view, or are too dangerous to remember.
_NOT_REMEMBERED = ("on", "from", "to", "overwrite", "out")


class FormScreen(Screen):
    floats = True
    types = True

    def __init__(
        self,
        bench: Workbench,
        command: Command,
        values: Mapping[str, str] | None = None,
        fixed: Mapping[str, str] | None = None,
        problem: tuple[str, str] | None = None,
        submit: Callable[[Call], None] | None = None,
        title: str = "",
    ) -> None:
        """`values` fill fields in, `fixed` ones have no field, and `problem` is a field's name and its fault."""
        super().__init__(bench)
        self.command, self.fixed, self.problem, self.submit = command, fixed or {}, problem, submit
        self.title = title or next(iter(command.menu)).split(" > ", 1)[1]
        start = bench.form_values.get(command.name, {}) if values is None else values
        chosen = binding.selected(bench.state)
        start = {
            **start,
            **{p.name: text for p in command.parameters if (text := p.suggested(chosen))},
            **(values or {}),
        }
        self.preview: Aside[Chart] = Aside(bench)
        self.editors = {p.name: LineEditor(start.get(p.name, _default_text(p)), True) for p in command.parameters}
        self.cursor = ListCursor(lambda: len(self.fields))
        if problem:
            self._go_to(problem[0])

    @property
    def fields(self) -> list[Parameter]:
        texts = {name: editor.text for name, editor in self.editors.items()} | dict(self.fixed)
        return [p for p in self.command.parameters if p.name not in self.fixed and p.applies(texts)]

    @property
    def field(self) -> Parameter:
        self.cursor.move(0)
        return self.fields[self.cursor.row]

    @property
    def texts(self) -> dict[str, str]:
        texts = {p.name: self.editors[p.name].text.strip() for p in self.fields} | dict(self.fixed)
        return {name: text for name, text in texts.items() if text}

    def _go_to(self, name: str) -> None:
        self.cursor.row = next((row for row, p in enumerate(self.fields) if p.name == name), self.cursor.row)

    def _check(self) -> Call | tuple[str, str]:
        try:
            return binding.bind(self.command, self.texts, self.bench.state)
        except SeistermError as error:
            return _fault(error)

    def bindings(self) -> Sequence[Binding]:
        choosing = isinstance(self.field, Choice)
        choice = [
            Binding("previous", ("left",), partial(self._cycle, -1), "Previous choice", "choice"),
            Binding("next", ("right", "space"), partial(self._cycle, 1), "Next choice", "choice"),
        ]
        return [
            Binding("up", ("up", "shift+tab"), partial(self._step, -1), "Previous field", "field"),
            Binding("down", ("down",), partial(self._step, 1), "Next field", "field"),
            Binding("tab", ("tab",), self._tab, "Complete a path, or go to the next field"),
            *(choice if choosing else []),
            Binding("run", ("enter",), self._run, "Run the command", "run"),
            self.back("cancel"),
        ]

    def _step(self, rows: int) -> None:
        self.cursor.row = (self.cursor.row + rows) % len(self.fields)
        editor = self.editors[self.field.name]
        editor.position, editor.replaced_by_typing = len(editor.text), True

    def _tab(self) -> None:
        editor = self.editors[self.field.name]
        longer = commonprefix(path_completions(editor.text)) if isinstance(self.field, FilePath) and editor.text else ""
        if len(longer) > len(editor.text):
            editor.set(longer)
        else:
            self._step(1)

    def _cycle(self, step: int, initial: str = "") -> None:
        editor = self.editors[self.field.name]
        choices = [*([""] if self.field.default is None else []), *self.field.options(self.bench.workspace)]
        at = choices.index(editor.text) if editor.text in choices else -1
        following = (choices[(at + step * count) % len(choices)] for count in range(1, len(choices) + 1))
        editor.set(next((choice for choice in following if choice.startswith(initial)), editor.text))
        self.problem = None

    def unbound(self, key: str) -> None:
        if isinstance(self.field, Choice):
            self._cycle(1, key.lower())
        else:
            self.editors[self.field.name].press(key)
            self.problem = None

    def paste(self, text: str) -> None:
        if not isinstance(self.field, Choice):
            self.editors[self.field.name].insert(" ".join(text.splitlines()))

    def _run(self) -> None:
        call = self._check()
        if not isinstance(call, Call):
            # Enter after a value moves on to the next one that is needed, without scolding.
            self.problem = None if call[0] != self.field.name and call[0] not in self.texts else call
            self._go_to(call[0])
            return
        self.bench.form_values[self.command.name] = {k: v for k, v in self.texts.items() if k not in _NOT_REMEMBERED}
        self.close()
        if self.submit:
            self.submit(call)
        else:
            self.bench.typed.append(call.line)
            self.bench.run(call.line, partial(self._failed, call.line))

    def _failed(self, line: str, error: Exception) -> None:
        from seisterm.tui.results import recover

        if isinstance(error, ExistsError | OptionNeededError):
            recover(self.bench, line, error)
        else:
            self.problem = _fault(error)
            self._go_to(self.problem[0])
            self.bench.open(self)

    def _placeholder(self, parameter: Parameter) -> str:
        bench = self.bench
        if parameter.name == "on":
            return ",".join(binding.selected(bench.state))
        if parameter.name in ("from", "to") and self.command.window:
            window = Window.of_view(bench.workspace, bench.view, self.command.window == "marks")
            if window or self.command.window == "view":
                return str((window or Window()).start if parameter.name == "from" else (window or Window()).end)
        return ""

    def _draw_field(self, row: Canvas, parameter: Parameter, label_width: int, faulty: bool) -> None:
        focused, editor = parameter is self.field, self.editors[parameter.name]
        role = Role.ERROR if faulty else Role.ACCENT if focused else Role.TEXT
        row.put(0, 0, f"{'!' if faulty else '›' if focused else ' '} {parameter.name}", role)
        limits, x = parameter.limits(binding.selected(self.bench.state)), label_width + 4
        if isinstance(parameter, Choice):
            box = row.part(x, 0, max(21, len(editor.text) + 4))
            box.fill(Role.FIELD)
            box.put(0, 0, f"‹ {editor.text or '-'} ›", Role.CHOSEN if focused else Role.FIELD)
        else:
            box = row.part(x, 0, 21 if limits or parameter.unit else None)
            editor.draw(box, Role.FIELD, focused, self._placeholder(parameter))
        row.put_spans(
            x + box.width + 1, 0, [(f"{parameter.unit}  " if parameter.unit else "", Role.TEXT), (limits, Role.DIM)]
        )

    def _previewed(self, call: Call) -> Chart | Exception | None:
        preview = self.command.preview
        if preview is None:
            return None

        def work() -> Chart:
            import_module("plotext")
            return preview(call.targets[0], **call.arguments)

        return self.preview.get(call.line, work)

    def _draw_formula_key(self, area: Canvas) -> None:
        traces = list(self.bench.workspace.by_letter.items())[: 2 * area.height]
        for number, (name, trace) in enumerate(traces):
            cell = area.part(number // area.height * _WIDTH // 2, number % area.height, _WIDTH // 2 - 1, 1)
            cell.put_spans(
                2, 0, [(f"{name}  ", Role.ACCENT), (trace.id, Role.TEXT), (f"  {pretty(trace.unit)}", Role.DIM)]
            )

    def draw(self, canvas: Canvas) -> None:
        call, fields = self._check(), self.fields
        problem = self.problem or (call if not isinstance(call, Call) and call[0] in self.texts else None)
        chart = self._previewed(call) if isinstance(call, Call) else None
        if isinstance(chart, Exception):
            problem = problem or _fault(chart)
        rows = len(self.command.parameters) - len(self.fixed)
        is_formula = self.command.name == binding.FORMULA
        extra = (
            _PREVIEW_ROWS if self.command.preview else min(len(self.bench.workspace.traces), 8) + 1 if is_formula else 0
        )
        inside = dialog(canvas, self.title, _WIDTH, rows + 2 + _FOOTER_ROWS + extra)
        # A preview needs the spare rows more than the layout does.
        top = 1 if self.command.preview and inside.height < rows + 2 + _FOOTER_ROWS + extra else 2
        inside.put(0, 0, self.command.help, Role.DIM)
        label_width = max(len(p.name) for p in self.command.parameters)
        for y, number in enumerate(self.cursor.visible(inside.height - top - _FOOTER_ROWS), top):
            self._draw_field(
                inside.row(y), fields[number], label_width, bool(problem and problem[0] == fields[number].name)
            )
        spare = inside.part(0, top + rows, None, inside.height - top - rows - _FOOTER_ROWS + 1)
        if isinstance(chart, Chart):
            draw_chart(spare, chart, self.bench.glyphs)
        elif self.command.preview:
            spare.put(2, spare.height // 2, "The amplitude response shows here once the values are valid.", Role.DIM)
        elif is_formula:
            self._draw_formula_key(spare.part(0, 1, None, spare.height - 2))
        footer = inside.part(0, inside.height - _FOOTER_ROWS + 1)
        notes = paragraph(problem[1], footer.width, Role.ERROR) if problem else paragraph(self.field.help, footer.width)
        line = call.line if isinstance(call, Call) else binding.spell(self.command, self.texts)
        command = paragraph(f": {line}", footer.width, Role.ACCENT if isinstance(call, Call) else Role.DIM)[:2]
        for y, spans in enumerate([*notes, [], []][: max(len(notes), 2)] + command):
            footer.put_spans(0, y, spans)


def _default_text(parameter: Parameter) -> str:
    if parameter.default is REQUIRED:
        return parameter.choices[0] if isinstance(parameter, Choice) else ""
    return "" if parameter.default is None else parameter.spell(parameter.default)


def _fault(error: Exception) -> tuple[str, str]:
    return "expression" if isinstance(error, FormulaError) else getattr(error, "name", None) or "", explain(error)
