"""From a key, a menu entry or a typed line to a command that runs, by way of its form if something is left to ask."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from seisterm.core.errors import ExistsError, OptionError, OptionNeededError, ParameterError, SeistermError
from seisterm.core.time import iso
from seisterm.core.trace import Trace
from seisterm.features.step_table.method.setup import Program
from seisterm.io import parameter_files
from seisterm.io.options import ReadOptions
from seisterm.language.declaration import Command, Preset
from seisterm.language.parameters import REQUIRED
from seisterm.language.registry import MenuEntry, names
from seisterm.language.statements import read_statement, reading_texts, spell
from seisterm.language.syntax import quote, statements
from seisterm.session import binding
from seisterm.session.history import State
from seisterm.tui.app.controller import Controller
from seisterm.tui.app.stage import Stage
from seisterm.tui.app.tasks import Beginning
from seisterm.tui.commands.file_picker import FilePicker
from seisterm.tui.commands.form import Filled, FormScreen
from seisterm.tui.commands.menu import MenuScreen, asks
from seisterm.tui.commands.palette import Palette
from seisterm.tui.frame.dialogs import ConfirmScreen
from seisterm.tui.live.companions import WORK_LIVE
from seisterm.tui.step_table.record import Record
from seisterm.tui.step_table.screen import StepTableScreen
from seisterm.tui.widgets.fields import Fault, fault_of

if TYPE_CHECKING:
    from seisterm.tui.live.screen import LiveScreen

# These follow the selection and the view, or are too dangerous to remember.
_NOT_REMEMBERED = (
    *("on", "from", "to", "overwrite", "out", "save-sensor"),
    *("drop", "keep", "add", "polarity", "uncertainty", "source"),
)
_NOT_LIVE = ("on", "from", "to", "out", "overwrite")


def _needed_field(error: OptionNeededError) -> Fault:
    """Return the fault of the field that stands for the option in a form."""
    return Fault(error.option, error.worded(error.option))


def _title_of(command: Command) -> str:
    return next(iter(command.menu)).split(" > ", 1)[1]


class CommandFlow:
    def __init__(self, controller: Controller, stage: Stage) -> None:
        self._controller = controller
        self._stage = stage

    @property
    def _live(self) -> "LiveScreen | None":
        """If it is open, it hides the work's traces, and commands are not meant for those."""
        if self._controller.watch is None:
            return None
        from seisterm.tui.live.screen import live_screen_among

        return live_screen_among(self._stage.screens)

    @property
    def _state(self) -> State:
        return live.state if (live := self._live) else self._controller.state

    def _require_usable(self, command: Command, typed: str = "") -> None:
        if self._live and (command.needs_traces or command.own_screen) and command.name not in WORK_LIVE:
            raise SeistermError(f"{typed or command.name} works on frozen data; press f to freeze what has come")
        if command.needs_traces and not self._state.workspace.traces:
            raise SeistermError(
                "no samples have come yet" if self._live else "no traces are open; press o to open a file"
            )

    def _run(self, script: str, failed: Callable[[Exception], None] | None = None) -> None:
        live = self._live
        if live is None:
            self._controller.run(script, failed)
            return
        lines = [(statement.text, read_statement(statement.text)[0]) for statement in statements(script)]
        for line, command in lines:
            typed = line.split()[0]
            self._require_usable(command, typed if typed in command.aliases else "")
        others = []
        for line, command in lines:
            if command.name in WORK_LIVE:
                live.perform(line)
            else:
                others.append(line)
        if others:
            self._controller.run("; ".join(others), failed)

    def open_menu(self, position: int) -> None:
        self._stage.open(MenuScreen(position), self._launch_entry)

    def _launch_entry(self, entry: MenuEntry) -> None:
        self.launch(entry.command, entry.preset, " > ".join(entry.path[1:]))

    def launch(self, command: Command, preset: Preset, title: str = "") -> None:
        self._require_usable(command)
        if command.name == "open":
            self.choose_file("Open", self._open_path)
        elif command.own_screen:
            self._calibrate_open_trace(cast(Program, command.name))
        elif asks(command, preset):
            self.open_form(command, fixed=preset, title=title)
        else:
            self._run(spell(command, {name: text for name, text in preset.items() if text}))

    def open_palette(self, text: str) -> None:
        self._stage.open(Palette(self._state, self._controller.typed, text), self._run_typed)

    def _run_typed(self, text: str) -> None:
        controller = self._controller
        if controller.typed[-1:] != [text]:
            controller.typed.append(text)
        command = names().get(text.lower())
        if command is None:
            self._run(text)
            return
        preset = command.aliases.get(text.lower(), {})
        needs_more = any(p.default is REQUIRED and p.name not in preset and not p.only_when for p in command.parameters)
        if not needs_more and not command.own_screen:
            self._run(text, partial(self._ask_instead, command))
        elif preset and self._state.workspace.traces and command.name != "open":
            self._require_usable(command, text)
            self.open_form(command, {**self.remembered(command), **preset})
        else:
            self.launch(command, {})

    def _ask_instead(self, command: Command, error: Exception) -> None:
        """A name alone was not enough."""
        if isinstance(error, ParameterError) and command.parameter(error.name):
            self.open_form(command, problem=fault_of(error))
        else:
            self._controller.fail(error)

    def remembered(self, command: Command) -> Mapping[str, str]:
        return self._controller.form_values.get(command.name, {})

    def open_form(
        self,
        command: Command,
        values: Mapping[str, str] | None = None,
        *,
        fixed: Preset | None = None,
        problem: Fault | None = None,
        title: str = "",
    ) -> None:
        """Without `values`, it is filled in as last time."""
        state = self._state
        if (live := self._live) and command.name in WORK_LIVE:
            state = live.state_for(command.name)
            fixed = {**{name: "" for name in _NOT_LIVE if command.parameter(name)}, **(fixed or {})}
            values = values or live.texts_of(command.name) or None
        if values is None:
            chosen = binding.selected(state)
            suggested = {p.name: text for p in command.parameters if (text := p.suggested(chosen))}
            values = {**self.remembered(command), **suggested}
            values |= binding.shrunk_texts(command, {**values, **(fixed or {})}, state)
        form = FormScreen(title or _title_of(command), command, state, values, fixed or {}, problem)
        self._stage.open(form, partial(self._run_filled, command, fixed, title))

    def _run_filled(self, command: Command, fixed: Preset | None, title: str, filled: Filled) -> None:
        line = filled.call.line

        def failed(error: Exception) -> None:
            if isinstance(error, OptionError):
                self.recover(line, error)
            else:
                self.open_form(command, filled.texts, fixed=fixed, problem=fault_of(error), title=title)

        self._controller.form_values[command.name] = {k: v for k, v in filled.texts.items() if k not in _NOT_REMEMBERED}
        self._controller.typed.append(line)
        self._run(line, failed)

    def recover(self, script: str, error: Exception) -> None:
        """Ask before replacing a file, and for what a file does not say; report anything else."""
        if not isinstance(error, OptionError):
            self._controller.fail(error)
            return
        parts = [statement.text for statement in statements(script)]
        calls = [read_statement(part) for part in parts]
        able = [number for number, (command, _) in enumerate(calls) if command.parameter(error.option)]
        if len(able) != 1:
            self._controller.fail(error)
            return
        command, texts = calls[able[0]]
        if isinstance(error, ExistsError) and texts.get("overwrite") != "yes":
            parts[able[0]] = spell(command, texts | {"overwrite": "yes"})
            question = ConfirmScreen(f"{error.path} exists. Replace it?")
            self._stage.open(question, lambda _: self._controller.run("; ".join(parts)))
        elif isinstance(error, OptionNeededError) and len(parts) == 1:
            self.open_form(command, texts, problem=_needed_field(error))
        else:
            self._controller.fail(error)

    def recover_beginning(self, task: Beginning, error: Exception) -> None:
        if not isinstance(error, OptionNeededError):
            self._controller.fail(error)
            return

        def begin_again(filled: Filled) -> None:
            self._controller.begin(task.paths, ReadOptions.given(filled.call.arguments))

        command = names()["open"]
        fixed = {"path": str(task.paths[0])}
        problem = _needed_field(error)
        form = FormScreen(
            _title_of(command), command, self._controller.state, reading_texts(task.options), fixed, problem
        )
        self._stage.open(form, begin_again)

    def choose_file(self, title: str, chosen: Callable[[Path], None]) -> None:
        def entered(folder: Path) -> None:
            self._controller.folder = folder

        folder = self._controller.folder if self._controller.folder.is_dir() else Path()
        self._stage.open(FilePicker(title, folder, entered), chosen)

    def _open_path(self, path: Path) -> None:
        """The first file is the work's input; a later one is a step. A folder begins new work."""
        controller = self._controller
        if program := parameter_files.program_of(path):
            controller.run(f"{program} par={quote(str(path))}")
        elif (controller.workspace.traces or controller.state.history.steps) and not path.is_dir():
            controller.run(f"open {quote(str(path))}")
        else:
            controller.begin([path], ReadOptions())

    def _calibrate_open_trace(self, program: Program) -> None:
        """The only selected trace, or else the focused one, in the window."""
        state = self._controller.state
        chosen = list(binding.selected(state).values())
        trace = chosen[0] if len(chosen) == 1 else state.view.focused(state.workspace)
        window = state.view.window(state.workspace)
        span = window.span(state.workspace, trace) if trace and window else None
        is_part = trace and span and span.stop - span.start < len(trace.samples)
        self.open_step_table(program, trace, part=trace.part(span) if trace and span and is_part else trace)

    def open_step_table(
        self,
        program: Program,
        trace: Trace | None,
        *,
        part: Trace | None = None,
        values: Mapping[str, Any] | None = None,
        carried: Mapping[str, str] | None = None,
    ) -> None:
        """`part` is what a window leaves of the trace."""
        window = {}
        if part and part is not trace:
            window = {"from": iso(part.time_map.utc_naming(part.start)), "to": iso(part.time_map.utc_naming(part.end))}
        usual = self._controller.form_values.get(program, {})
        self._stage.open(StepTableScreen(Record(program, trace, window), values, usual, carried or {}))
