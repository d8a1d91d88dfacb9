"""What the palette offers for the text typed so far."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from textual.fuzzy import Matcher

from seisterm.core.errors import SeistermError
from seisterm.language.declaration import Command
from seisterm.language.parameters import FilePath, Parameter
from seisterm.language.registry import commands, names
from seisterm.language.statements import assign
from seisterm.language.syntax import Word, quote, statements, words
from seisterm.session import binding
from seisterm.session.history import State

_MOST_FILES = 5000


class Completion(NamedTuple):
    label: str
    detail: str
    text: str  # The whole line if this is taken.


class Advice(NamedTuple):
    offers: Sequence[Completion] = ()
    usage: str = ""
    hint: str = ""
    is_naming: bool = False  # Whether the command's name is still being typed.
    is_unfinished_name: bool = False  # Whether what there is of it names no command, but has matches.


def path_completions(typed: str) -> list[str]:
    """The entries that continue a path; folders end with a slash."""
    folder = typed[: max(typed.rfind("/"), typed.rfind("\\")) + 1]
    start = typed[len(folder) :]
    try:
        entries = islice(Path(folder or ".").expanduser().iterdir(), _MOST_FILES)
        matching = (e for e in entries if e.name.startswith(start) and (start or not e.name.startswith(".")))
        return sorted(folder + entry.name + ("/" if entry.is_dir() else "") for entry in matching)
    except (OSError, ValueError, RuntimeError):
        return []


def _score(query: str, name: str, command: Command) -> float:
    if name.startswith(query):
        return 1000 + 500 * (name == query) - len(name) / 100
    if len(query) <= 16 and (score := Matcher(query).match(name)):
        return 100 + score
    described = f"{command.help} {' '.join(command.menu)}".lower()
    return float(name == command.name and query in described)


def _commands_for(query: str, before: str, state: State) -> list[Completion]:
    usable = [command for command in commands() if state.workspace.traces or not command.needs_traces]
    if not query:
        return [Completion(command.name, command.help, f"{before}{command.name} ") for command in usable]
    scored = [
        (_score(query, name, command), name, command)
        for command in usable
        for name in (command.name, *command.aliases)
        if name == command.name or len(name) > 5 or name == query
    ]
    scored.sort(key=lambda item: -item[0])
    return [Completion(name, command.help, f"{before}{name} ") for score, name, command in scored if score]


def _values_for(parameter: Parameter, word: Word, before: str, state: State) -> list[Completion]:
    before += f"{word.key}=" if word.key else ""
    if isinstance(parameter, FilePath):
        return [
            Completion(path, "", before + quote(path) + ("" if path.endswith("/") else " "))
            for path in path_completions(word.value)
        ]
    options = [option for option in parameter.options(state.workspace) if option.lower().startswith(word.value.lower())]
    return [Completion(option, "", f"{before}{option} ") for option in options]


def advise(text: str, state: State) -> Advice:
    parts = statements(text, lenient=True)
    offset = text.rindex(parts[-1].text) if parts and not text.rstrip().endswith(";") else len(text)
    typed = words(text[offset:], lenient=True)
    if not typed or typed[-1].end < len(text) - offset:
        typed.append(Word(None, "", len(text) - offset, len(text) - offset))
    first, word, before = typed[0], typed[-1], text[: offset + typed[-1].start]
    if len(typed) == 1:
        query = word.value.lower()
        matches = _commands_for(query, before, state)
        is_unfinished = bool(query and matches) and query not in names() and word.key is None
        return Advice(matches, is_naming=True, is_unfinished_name=is_unfinished)
    if (command := names().get(name := first.value.lower())) is None:
        return Advice()
    try:
        given = assign(command, name, typed[1:-1])
    except SeistermError as error:
        return Advice(usage=command.usage(name), hint=str(error))
    free = [p for p in command.parameters if p.name not in given and not p.is_ruled_out(given)]
    parameter = command.parameter(word.key) if word.key else next((p for p in free if p.positional), None)
    offers = _values_for(parameter, word, before, state) if parameter else []
    if not word.key:
        named = [p for p in free if p.name.startswith(word.value.lower())]
        offers += [Completion(f"{p.name}=", p.help, f"{before}{p.name}=") for p in named]
    if parameter is None:
        return Advice(offers, command.usage(name), command.help)
    limits = parameter.limits(binding.selected(state))
    return Advice(offers, command.usage(name), parameter.caption + (f" ({limits})" if limits else ""))
