"""Settles a command's every parameter, target and window."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from seisterm.core.errors import FormulaError, ParameterError, SeistermError
from seisterm.core.text import listed, some_of
from seisterm.core.trace import Trace
from seisterm.language.declaration import Command
from seisterm.language.parameters import REQUIRED, Choice, Letter, Lettered, Number, Parameter, SamplesOrSeconds
from seisterm.language.statements import read_statement, spell, targets_advice, under_alias
from seisterm.language.syntax import statements
from seisterm.language.times import Time, Window
from seisterm.session.history import State


@dataclass(frozen=True)
class Call:
    """Holds a command with every parameter, target and window settled."""

    command: Command
    values: Mapping[str, Any]
    targets: tuple[Trace, ...]
    window: Window | None
    warnings: Sequence[str] = ()  # Of what had to be settled for the user.
    notes: Sequence[str] = ()  # Of the defaults that were fitted to the record.

    @property
    def arguments(self) -> dict[str, Any]:
        """Return the keywords of the command's function, which gets targets and window from its context."""
        in_context = ("on", "from", "to") if self.command.window else ("on",)
        return {p.argument: self.values.get(p.name) for p in self.command.parameters if p.name not in in_context}

    @property
    def named_letters(self) -> list[str]:
        """Return the traces that have a parameter each, such as an input and an output."""
        return _named_letters(self.command, self.values)

    @property
    def texts(self) -> dict[str, str]:
        return {
            p.name: p.spell(self.values[p.name]) for p in self.command.parameters if self.values.get(p.name) is not None
        }

    @property
    def line(self) -> str:
        """Return the call as a statement, with nothing left to defaults or to the view."""
        return spell(self.command, self.texts)


def _named_letters(command: Command, values: Mapping[str, Any]) -> list[str]:
    return [name for p in command.parameters if isinstance(p, Letter) for name in p.letters(values.get(p.name))]


@contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    try:
        yield
    except FormulaError:
        raise
    except SeistermError as error:
        raise ParameterError(name, str(error)) from None


def _parsed(command: Command, parameter: Parameter, text: str, state: State) -> Any:
    try:
        return parameter.parse(text, state.workspace)
    except SeistermError as error:
        advice = targets_advice(command, text)
        if advice and isinstance(parameter, Number | SamplesOrSeconds | Choice):
            raise SeistermError(f"{error}; {advice}") from None
        raise


def _value(
    command: Command, parameter: Parameter, texts: Mapping[str, str], known: Mapping[str, Any], state: State
) -> Any:
    if parameter.only_when and not parameter.applies(known):
        if parameter.name in texts:
            other, choices = parameter.only_when
            problem = f"{parameter.name} is only for {other} {listed(choices)}"
            advice = targets_advice(command, texts[parameter.name])
            raise SeistermError(f"{problem}; {advice}" if advice else problem)
        return None
    if parameter.name in texts:
        value = _parsed(command, parameter, texts[parameter.name], state)
        return state.view.anchored(value, state.workspace) if isinstance(value, Time) else value
    if parameter.default is REQUIRED:
        raise SeistermError(f"{command.name} needs {parameter.name}: {parameter.help[0].lower()}{parameter.help[1:]}")
    return parameter.default


def selected(state: State, in_event: bool = False) -> Lettered:
    """Return the selected traces by letter. `in_event` leaves out those that did not record the event in view."""
    workspace = state.workspace
    traces = state.view.rows(workspace) if in_event else workspace.traces
    return {workspace.letter_of(trace): trace for trace in traces if state.view.is_selected(workspace, trace)}


def _targets(command: Command, values: dict[str, Any], state: State) -> Lettered:
    if not command.targeted:
        return {}
    is_of_a_time = command.always_has_window or any(isinstance(value, Time) for value in values.values())
    values["on"] = values["on"] or tuple(selected(state, in_event=is_of_a_time)) or None
    if not values["on"] and command.needs_traces:
        raise ParameterError("on", "no trace is selected; use select all, or add on=A")
    return {name: state.workspace.by_letter[name] for name in values["on"] or ()}


def _window(command: Command, values: dict[str, Any], state: State) -> Window | None:
    if not command.window:
        return None
    window: Window | None
    if values["from"] or values["to"]:
        everything = state.view.event_window(state.workspace)
        window = Window(values["from"] or everything.start, values["to"] or everything.end)
    else:
        window = state.view.window(state.workspace, command.window)
    if window or command.always_has_window:
        window = window or Window()
        values["from"], values["to"] = window.start, window.end
    return window


def _absent(targets: Lettered, window: Window, state: State) -> list[str]:
    """Return the archive's channels without samples in the window, or none if all lack them, which is an error."""
    absent = []
    with suppress(SeistermError):  # The command will say so.
        for name, trace in targets.items():
            if trace.stored and not trace.has_samples_in(*window.resolve(state.workspace, trace)):
                absent.append(name)
    return absent if len(absent) < len(targets) else []


def _shrunk_defaults(
    parameters: Sequence[Parameter], values: dict[str, Any], traces: Lettered, window: Window | None, state: State
) -> list[str]:
    """Put into `values` what stands in for each default that cannot hold, and return the notes on that."""
    try:
        spans = {name: (window or Window()).span(state.workspace, trace) for name, trace in traces.items()}
    except SeistermError:
        return []  # The command will say so.
    parts = {name: trace.part(spans[name]) for name, trace in traces.items()}
    notes = []
    for parameter in parameters:
        assert parameter.shrinks
        if change := parameter.shrinks(parameter.default, parts, values):
            values[parameter.name], reason = change
            new, usual = map(parameter.spell, (values[parameter.name], parameter.default))
            if reason:
                notes.append(f"{parameter.name} is {new} in place of the usual {usual}, since {reason}")
    return notes


def _ambiguous_picks(values: Mapping[str, Any], traces: Lettered, state: State) -> list[str]:
    notes = []
    for time in (value for value in values.values() if isinstance(value, Time) and value.kind == "pick"):
        if names := [name for name, trace in traces.items() if len(time.picks(state.workspace, trace)) > 1]:
            notes.append(f"the window holds several picks {time.pick} for {some_of(names, 4)}; the first is taken")
    return list(dict.fromkeys(notes))


def lacks_traces(command: Command, state: State) -> bool:
    """Return whether the command needs traces, and has nothing to work on in that state."""
    return command.needs_traces and not state.workspace.traces and not (command.on_charts and state.shown)


def bind(command: Command, texts: Mapping[str, str], state: State) -> Call:
    """Return the call that these texts mean in that state, or refuse a value that cannot hold."""
    if lacks_traces(command, state):
        raise SeistermError("no traces are open; use open PATH")
    values: dict[str, Any] = {}
    for parameter in command.parameters:
        with _blamed_on(parameter.name):
            values[parameter.name] = _value(command, parameter, texts, values, state)
    targets = _targets(command, values, state)
    window = _window(command, values, state)
    notes: list[str] = []
    if window and command.always_has_window and "on" not in texts and (absent := _absent(targets, window, state)):
        targets = {name: trace for name, trace in targets.items() if name not in absent}
        values["on"] = tuple(targets)
        notes.append(f"Left out, without samples in the window: {some_of(absent, 6)}")
    concerned = targets or {name: state.workspace.by_letter[name] for name in _named_letters(command, values)}
    warnings = _ambiguous_picks(values, concerned, state)
    if concerned and (shrinking := [p for p in command.parameters if p.shrinks and p.name not in texts]):
        notes += _shrunk_defaults(shrinking, values, concerned, window, state)
    for parameter in command.parameters:
        if values[parameter.name] is not None:
            with _blamed_on(parameter.name):
                parameter.check(values[parameter.name], targets)
    return Call(command, values, tuple(targets.values()), window, warnings, notes)


def shrunk_texts(command: Command, texts: Mapping[str, str], state: State) -> dict[str, str]:
    """Return the texts that a form shows in place of the defaults that cannot hold, where the user kept the default."""
    usual = {p.name: p.spell(p.default) for p in command.parameters if p.shrinks}
    names = [name for name, text in usual.items() if texts.get(name, text) == text]
    if not names:
        return {}
    try:
        call = bind(command, {name: text for name, text in texts.items() if name not in names}, state)
    except SeistermError:
        return {}  # The form will say so.
    return {name: call.texts[name] for name in names}


def shortest_script(script: str, state: State) -> str:
    """Return a single statement as one would type it in that state, without the values that go without saying."""
    lines = [statement.text for statement in statements(script)]
    if len(lines) != 1:
        return script
    command, texts = read_statement(lines[0])
    meant = bind(command, texts, state).texts
    for names in (("from", "to"), *((name,) for name in texts if name not in command.in_app)):
        fewer = {name: text for name, text in texts.items() if name not in names}
        with suppress(SeistermError):  # The value is needed.
            if fewer != texts and bind(command, fewer, state).texts == meant:
                texts = fewer
    return under_alias(command, spell(command, texts))
