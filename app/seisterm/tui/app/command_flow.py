"""Leads from a key, a menu entry or a typed line to a running command, through its form if need be."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from seisterm.core.errors import (
    AnswerNeededError,
    ExistsError,
    OptionError,
    OptionNeededError,
    ParameterError,
    SeistermError,
)
from seisterm.core.text import excerpt
from seisterm.core.time import iso
from seisterm.core.trace import Trace
from seisterm.features.step_table.method.setup import Program
from seisterm.io import parameter_files
from seisterm.io.options import ReadOptions
from seisterm.language.declaration import Command, Match, Preset
from seisterm.language.parameters import REQUIRED, Choice
from seisterm.language.registry import names
from seisterm.language.statements import read_statement, spell
from seisterm.language.syntax import quote, statements
from seisterm.session import binding, recipes
from seisterm.session.history import State
from seisterm.tui.app.controller import Controller, OpenTask
from seisterm.tui.app.screen_keeper import ScreenKeeper
from seisterm.tui.commands.file_picker import FilePicker
from seisterm.tui.commands.form import FilledForm, FormScreen
from seisterm.tui.commands.menu import MenuChoice, MenuScreen, needs_form
from seisterm.tui.commands.option_question import OptionQuestion
from seisterm.tui.commands.palette import Palette
from seisterm.tui.frame.dialogs import ChooseScreen, ConfirmScreen, Offer
from seisterm.tui.live.analyses import LIVE_COMMANDS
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
_NOT_LIVE = ("on", "from", "to", "out", "overwrite")  # A form on the live screen has no field for these.


def _as_in_app(script: str) -> str:
    """Return the script with the values that its commands take in the app, unless the user has given others."""
    try:
        calls = [(statement.text, *read_statement(statement.text)) for statement in statements(script)]
    except SeistermError:
        return script  # Running it will say what is wrong.
    if not any(command.in_app for _, command, _ in calls):
        return script
    return "; ".join(
        spell(command, {**command.in_app, **texts}) if command.in_app else line for line, command, texts in calls
    )


def _title_of(command: Command) -> str:
    return next(iter(command.menu)).split(" > ", 1)[1]


class CommandFlow:
    def __init__(self, controller: Controller, app: ScreenKeeper) -> None:
        self._controller = controller
        self._app = app

    @property
    def _live(self) -> "LiveScreen | None":
        """Return the live screen if it is open. It hides the work's traces, so commands are not meant for those."""
        if self._controller.watch is None:
            return None
        from seisterm.tui.live.screen import live_screen_among  # The live screens are loaded only when wanted.

        return live_screen_among(self._app.screens)

    @property
    def _state(self) -> State:
        live = self._live
        return live.state if live else self._controller.state

    def _require_usable(self, command: Command, typed: str = "") -> None:
        if self._live and (command.needs_traces or command.own_screen) and command.name not in LIVE_COMMANDS:
            raise SeistermError(f"{typed or command.name} works on frozen data; press F to freeze what has come")
        if binding.lacks_traces(command, self._state):
            raise SeistermError(
                "no samples have come yet" if self._live else "no traces are open; press o to open a file"
            )

    def _run(self, script: str, failed: Callable[[Exception], None] | None = None, is_typed: bool = False) -> None:
        live = self._live
        if live is None:
            self._controller.run(_as_in_app(script), failed, is_typed)
            return
        lines = [(statement.text, read_statement(statement.text)[0]) for statement in statements(script)]
        for line, command in lines:
            typed = line.split()[0]
            self._require_usable(command, typed if typed in command.aliases else "")
        others = []
        for line, command in lines:
            if command.name in LIVE_COMMANDS:
                live.perform(line)
            else:
                others.append(line)
        if others:
            self._controller.run("; ".join(others), failed)

    def open_menu(self, position: int) -> None:
        self._app.open(MenuScreen(position, self._controller.settings.keys), self._launch_entry)

    def _at_stake(self, command: Command) -> str:
        """Return in words what the command could end, or an empty text if there is nothing to lose."""
        state = self._controller.state
        watch = self._controller.watch
        if "watch" in command.ends and watch:
            return f"the watch on {watch.feed.name}"
        if "work" in command.ends and (state.history.steps or state.results):
            return "the present work, which then stays under File > Resume"
        return ""

    def _launch_entry(self, choice: MenuChoice) -> None:
        """Start the entry's command. A letter is easily hit by mistake, so it ends nothing without a question."""
        path, command, preset = choice.entry
        title = " > ".join(path[1:])
        if choice.is_by_letter and (stake := self._at_stake(command)):
            question = ConfirmScreen(f"{title} can end {stake}. Go on?")
            self._app.open(question, lambda _: self.launch(command, preset, title))
        else:
            self.launch(command, preset, title)

    def launch(self, command: Command, preset: Preset, title: str = "") -> None:
        self._require_usable(command)
        if command.name == "open":
            self.choose_file("Open", self._open_path)
        elif command.name == "replay" and preset.get("path") == str(recipes.user_folder()):
            self._app.open(FilePicker("Recipes", recipes.user_folder(), lambda _: None), self._replay)
        elif command.own_screen:
            self._calibrate_open_trace(cast(Program, command.name))
        elif needs_form(command, preset):
            self.open_form(command, fixed=preset, title=title)
        else:
            self._run(spell(command, {name: text for name, text in preset.items() if text}))

    def _replay(self, path: Path) -> None:
        self._run(spell(names()["replay"], {"path": str(path)}))

    def replay_recipe(self, name: str) -> None:
        """Run the recipe of that name in the user's folder."""
        path = recipes.user_recipes().get(name)
        if path is None:
            raise SeistermError(f"there is no recipe {excerpt(name)} in {recipes.user_folder()}")
        self._replay(path)

    def take_suggestion(self, command: Command, match: Match) -> None:
        """Run the command with the values that the record tells, or first ask for those that only the user knows."""
        line = spell(command, match.texts)
        if match.before:
            name, values = match.before
            self.open_form(names()[name], values, first=match.asks[0], then=line)
            return
        if not match.asks:
            # The job was suggested for all the events, and the one in view would be its window.
            self._run(f"event all; {line}" if command.window and self._state.view.event else line)
            return
        remembered = {name: text for name, text in self.remembered(command).items() if name in match.asks}
        texts = {**remembered, **match.texts}
        if command.own_screen:
            state = self._controller.state
            trace = state.workspace.find(match.texts.get("on") or next(iter(binding.selected(state))))
            self._app.open(StepTableScreen(Record(cast(Program, command.name), trace), None, texts, {}, match.asks[0]))
        else:
            self.open_form(command, texts, first=match.asks[0])

    def open_palette(self, text: str) -> None:
        self._app.open(Palette(self._state, self._controller.typed, text), self._run_typed)

    def _run_typed(self, text: str) -> None:
        controller = self._controller
        if controller.typed[-1:] != [text]:
            controller.typed.append(text)
        command = names().get(text.lower())
        if command is None:
            self._run(text, is_typed=True)
            return
        preset = command.aliases.get(text.lower(), {})
        needs_more = any(p.default is REQUIRED and p.name not in preset and not p.only_when for p in command.parameters)
        if not needs_more and not command.own_screen:
            self._run(text, partial(self._ask_instead, command), is_typed=True)
        elif preset and self._state.workspace.traces and command.name != "open":
            self._require_usable(command, text)
            self.open_form(command, {**self.remembered(command), **preset})
        else:
            self.launch(command, {})

    def _ask_instead(self, command: Command, error: Exception) -> None:
        """Open the form if the command's name alone failed on a parameter, and report any other error."""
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
        first: str = "",
        then: str = "",
    ) -> None:
        """Open the command's form. Without `values`, it is filled in as last time.

        It starts on the field `first`, and the statement `then` runs after the command, if these are given.
        """
        state = self._state
        live = self._live
        if live and command.name in LIVE_COMMANDS:
            state = live.state_for(command.name)
            fixed = {**{name: "" for name in _NOT_LIVE if command.parameter(name)}, **(fixed or {})}
            values = values or live.texts_of(command.name) or None
        if values is None:
            values = {**self.remembered(command), **command.suggested_texts(binding.selected(state))}
            values |= binding.shrunk_texts(command, {**values, **(fixed or {})}, state)
        form = FormScreen(title or _title_of(command), command, state, values, fixed or {}, problem, first)
        self._app.open(form, partial(self._run_filled, command, fixed, title, then))

    def _run_filled(self, command: Command, fixed: Preset | None, title: str, then: str, filled: FilledForm) -> None:
        line = "; ".join(filter(None, (filled.call.line, then)))

        def failed(error: Exception) -> None:
            if isinstance(error, OptionError):
                self.recover(line, error)
            else:
                self.open_form(command, filled.texts, fixed=fixed, problem=fault_of(error), title=title, then=then)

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
        with_option = [number for number, (command, _) in enumerate(calls) if command.parameter(error.option)]
        if len(with_option) != 1:
            self._controller.fail(error)
            return
        (number,) = with_option
        command, texts = calls[number]
        if isinstance(error, ExistsError) and texts.get("overwrite") != "yes":
            parts[number] = spell(command, texts | {"overwrite": "yes"})
            question = ConfirmScreen(f"{error.path} exists. Replace it?")
            self._app.open(question, lambda _: self._controller.run("; ".join(parts)))
        elif isinstance(error, AnswerNeededError):

            def run_with(given: Mapping[str, str | None]) -> None:
                parts[number] = spell(command, {k: text for k, text in {**texts, **given}.items() if text is not None})
                self._controller.run("; ".join(parts))

            offers = [Offer(label, detail, partial(run_with, given)) for label, detail, given in error.answers]
            self._app.open(ChooseScreen(error.question, offers), lambda offer: offer.take())
        elif isinstance(error, OptionNeededError) and len(parts) == 1:
            self._ask_option(command, error, lambda given: self._controller.run(spell(command, texts | given)))
        else:
            self._controller.fail(error)

    def _ask_option(
        self, command: Command, error: OptionNeededError, answered: Callable[[dict[str, str]], None]
    ) -> None:
        """Ask for the one option that the error names, and pass its text on by the parameter's name."""
        parameter = command.parameter(error.option)
        assert parameter
        # The advice tells choices apart. For a value to type, it would only say to give it.
        reason = error.worded(error.option) if isinstance(parameter, Choice) else error.args[0]
        question = OptionQuestion(_title_of(command), parameter, reason)
        self._app.open(question, lambda text: answered({parameter.name: text}))

    def recover_opening(self, task: OpenTask, error: Exception) -> None:
        if not isinstance(error, OptionNeededError):
            self._controller.fail(error)
            return
        command = names()["open"]

        def begin_again(given: dict[str, str]) -> None:
            workspace = self._controller.workspace
            values = {p.argument: p.parse(given[p.name], workspace) for p in command.parameters if p.name in given}
            self._controller.begin(task.paths, replace(task.options, **values))

        self._ask_option(command, error, begin_again)

    def choose_file(self, title: str, chosen: Callable[[Path], None]) -> None:
        def entered(folder: Path) -> None:
            self._controller.folder = folder

        folder = self._controller.folder if self._controller.folder.is_dir() else Path()
        self._app.open(FilePicker(title, folder, entered), chosen)

    def _open_path(self, path: Path) -> None:
        """Begin new work on a first file or a folder, open a later file as a step, or run a parameter file."""
        controller = self._controller
        if program := parameter_files.program_of(path):
            controller.run(f"{program} par={quote(str(path))}")
        elif (controller.workspace.traces or controller.state.history.steps) and not path.is_dir():
            controller.run(f"open {quote(str(path))}")
        else:
            controller.begin([path], ReadOptions())

    def _calibrate_open_trace(self, program: Program) -> None:
        """Calibrate the only selected trace, or else the focused one, within the window."""
        state = self._controller.state
        chosen = list(binding.selected(state).values())
        trace = chosen[0] if len(chosen) == 1 else state.view.focused(state.workspace)
        window = state.view.window(state.workspace)
        part = None
        if trace and window:
            span = window.span(state.workspace, trace)
            if span and span.stop - span.start < len(trace.samples):
                part = trace.part(span)
        self.open_step_table(program, trace, part=part)

    def open_step_table(
        self,
        program: Program,
        trace: Trace | None,
        *,
        part: Trace | None = None,
        values: Mapping[str, Any] | None = None,
        carried: Mapping[str, str] | None = None,
    ) -> None:
        """Open the screen of DISPCAL or TILTCAL. `part` is what a window leaves of the trace."""
        window = {}
        if part and part is not trace:
            window = {"from": iso(part.time_map.utc_naming(part.start)), "to": iso(part.time_map.utc_naming(part.end))}
        usual = self._controller.form_values.get(program, {})
        self._app.open(StepTableScreen(Record(program, trace, window), values, usual, carried or {}))
