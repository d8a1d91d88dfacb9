"""From a statement to a call whose every parameter, target and window is settled, and back to text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from seisterm.commands import formula_syntax
from seisterm.commands.history import State
from seisterm.commands.parameters import REQUIRED, Lettered, Parameter
from seisterm.commands.registry import Command, names
from seisterm.commands.syntax import Word, quote, words
from seisterm.commands.times import END, START, Time, Window
from seisterm.core.errors import FormulaError, ParameterError, SeistermError
from seisterm.core.text import excerpt, listed, suggestion
from seisterm.core.trace import Trace

FORMULA = "formula"
_ASSIGNMENT = re.compile(r"([A-Za-z]{0,3})\s*=\s*(.*)", re.DOTALL)


@dataclass(frozen=True)
class Call:
    command: Command
    values: Mapping[str, Any]
    targets: tuple[Trace, ...]
    window: Window | None

    @property
    def arguments(self) -> dict[str, Any]:
        own = (
            p
            for p in self.command.parameters
            if p.name != "on" and not (self.command.window and p.name in ("from", "to"))
        )
        return {p.argument: self.values.get(p.name) for p in own}

    @property
    def texts(self) -> dict[str, str]:
        return {
            p.name: p.spell(self.values[p.name]) for p in self.command.parameters if self.values.get(p.name) is not None
        }

    @property
    def line(self) -> str:
        """The call with nothing left to defaults or to the view."""
        return spell(self.command, self.texts)


def spell(command: Command, texts: Mapping[str, str]) -> str:
    if command.name == FORMULA:
        return f"{texts.get('into', '')} = {texts.get('expression', '')}".strip()
    parts, in_order = [command.name], True
    for parameter in command.parameters:
        given = parameter.name in texts
        in_order &= given and parameter.default is REQUIRED and parameter.positional
        if given:
            parts.append(("" if in_order else f"{parameter.name}=") + quote(texts[parameter.name]))
    return " ".join(parts)


def as_formula(statement: str) -> dict[str, str] | None:
    """The parts of `= …`, `B = …` or a bare `A-B`; None for any other statement."""
    if match := _ASSIGNMENT.fullmatch(statement):
        return {"expression": match[2]} | ({"into": match[1]} if match[1] else {})
    first = statement.split(maxsplit=1)[0].lower() if statement.strip() else ""
    return {"expression": statement} if first not in names() and formula_syntax.resembles(statement) else None


def lookup(name: str) -> Command:
    if name.lower() not in names():
        raise SeistermError(f"unknown command {excerpt(name)}{suggestion(name, names()) or '; help lists them all'}")
    return names()[name.lower()]


def assign(command: Command, name: str, given: list[Word]) -> dict[str, str]:
    """Each word's text under its parameter's name."""
    texts = dict(command.aliases.get(name.lower(), {}))
    for word in given:
        if word.key is None:
            continue
        parameter = command.parameter(word.key)
        if parameter is None:
            keys = [p.name for p in command.parameters]
            hint = suggestion(word.key, keys) or (f"; it has {listed(keys, 'and')}" if keys else "")
            raise SeistermError(f"{name} has no parameter {excerpt(word.key)}{hint}")
        if parameter.name in texts:
            raise SeistermError(f"{parameter.name} is given twice")
        texts[parameter.name] = word.value
    free = (p for p in command.parameters if p.positional and p.name not in texts)
    for word in given:
        if word.key is None:
            if (parameter := next(free, None)) is None:
                raise SeistermError(f"{excerpt(word.value)} is one value too many; write {command.usage(name.lower())}")
            texts[parameter.name] = word.value
    return texts


def read_statement(statement: str) -> tuple[Command, dict[str, str]]:
    if (parts := as_formula(statement)) is not None:
        return names()[FORMULA], parts
    first, *rest = words(statement)
    name = statement[first.start : first.end]
    command = lookup(name)
    return command, assign(command, name, rest)


def abridged(line: str) -> str:
    """A step as one would type it, without its defaults, window and targets."""
    command, texts = read_statement(line)
    for parameter in command.parameters:
        is_default = parameter.default not in (REQUIRED, None) and texts.get(parameter.name) == parameter.spell(
            parameter.default
        )
        if is_default or (parameter.name in ("on", "from", "to") and not parameter.positional):
            texts.pop(parameter.name, None)
    short = spell(command, texts)
    rest = short.removeprefix(f"{command.name} ")
    return rest if rest.split(" ")[0] in command.aliases else short


def _value(
    command: Command, parameter: Parameter, texts: Mapping[str, str], known: Mapping[str, Any], state: State
) -> Any:
    if parameter.only_when and not parameter.applies(known):
        if parameter.name in texts:
            other, choices = parameter.only_when
            raise SeistermError(f"{parameter.name} is only for {other} {listed(choices)}")
        return None
    if parameter.name in texts:
        value = parameter.parse(texts[parameter.name], state.workspace)
        return value.in_view(state.view) if isinstance(value, Time) else value
    if parameter.default is REQUIRED:
        raise SeistermError(f"{command.name} needs {parameter.name}: {parameter.help[0].lower()}{parameter.help[1:]}")
    return parameter.default


def selected(state: State) -> Lettered:
    return {name: trace for name, trace in state.workspace.by_letter.items() if state.view.is_selected(trace)}


def bind(command: Command, texts: Mapping[str, str], state: State) -> Call:
    workspace = state.workspace
    if command.needs_traces and not workspace.traces:
        raise SeistermError("no traces are open; use open PATH")
    values: dict[str, Any] = {}
    parameter = None
    try:
        for parameter in command.parameters:
            values[parameter.name] = _value(command, parameter, texts, values, state)
        targets: Lettered = {}
        if command.targeted:
            values["on"] = values["on"] or tuple(selected(state)) or None
            if not values["on"] and command.needs_traces:
                raise SeistermError("no trace is selected; use select all, or add on=A")
            targets = {name: workspace.by_letter[name] for name in values["on"] or ()}
        for parameter in command.parameters:
            if values[parameter.name] is not None:
                parameter.check(values[parameter.name], targets)
    except FormulaError:
        raise
    except SeistermError as error:
        raise ParameterError(parameter.name if parameter else "", str(error)) from None
    window = None
    if command.window:
        if values["from"] or values["to"]:
            window = Window(values["from"] or START, values["to"] or END)
        else:
            window = Window.of_view(workspace, state.view, marks_only=command.window == "marks")
        if window or command.window == "view":
            window = window or Window()
            values["from"], values["to"] = window.start, window.end
    return Call(command, values, tuple(targets.values()), window)
