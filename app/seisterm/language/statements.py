"""Turns a statement into a command and the text of each parameter, and back."""

import re
from collections.abc import Mapping
from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt, listed, suggestion
from seisterm.io.options import ReadOptions
from seisterm.language.declaration import Command
from seisterm.language.formula_syntax import resembles_formula
from seisterm.language.parameters import REQUIRED, FilePath, FilePaths
from seisterm.language.registry import names
from seisterm.language.syntax import Word, quote, words

_PICKING = "here you pick on the traces' screen with p and s, or by `pick P TIME`, and `picks` lists them"
_PLOTTING = "the app always shows the traces; from a shell use `seisterm plot`, and for a file `figure PATH`"
_CORRECTING = "here `metadata FILE` attaches a response, and `correct velocity` removes it"
_SAC_HABITS = {
    **dict.fromkeys(("ppk", "plotpk"), _PICKING),
    **dict.fromkeys(("p1", "plot1", "p2", "plot2"), _PLOTTING),
    **dict.fromkeys(("psp", "plotsp"), "`spectrum` computes the amplitude spectrum and shows it"),
    **dict.fromkeys(("transfer", "trans"), _CORRECTING),
}

FORMULA = "formula"
_ASSIGNMENT = re.compile(r"([A-Za-z]{0,3})\s*=\s*(.*)", re.DOTALL)


def spell(command: Command, texts: Mapping[str, str]) -> str:
    """Return the statement for those texts. Leading values that are required or bare go without their names."""
    if command.name == FORMULA:
        return f"{texts.get('into', '')} = {texts.get('expression', '')}".strip()
    parts = [command.name]
    in_order = True
    for parameter in command.parameters:
        given = parameter.name in texts
        in_order &= given and (parameter.default is REQUIRED or parameter.is_bare) and parameter.positional
        if given:
            parts.append(("" if in_order else f"{parameter.name}=") + quote(texts[parameter.name]))
    return " ".join(parts)


def as_formula(statement: str) -> dict[str, str] | None:
    """Return the parts of `= …`, `B = …` or a bare `A-B`, or None for any other statement."""
    if match := _ASSIGNMENT.fullmatch(statement):
        return {"expression": match[2]} | ({"into": match[1]} if match[1] else {})
    first = statement.split(maxsplit=1)[0].lower() if statement.strip() else ""
    return {"expression": statement} if first not in names() and resembles_formula(statement) else None


def lookup(name: str) -> Command:
    if name.lower() in _SAC_HABITS:
        raise SeistermError(f"{name.lower()} is SAC's; {_SAC_HABITS[name.lower()]}")
    if name.lower() not in names():
        raise SeistermError(f"unknown command {excerpt(name)}{suggestion(name, names()) or '; help lists them all'}")
    return names()[name.lower()]


def targets_advice(command: Command, text: str) -> str:
    """Return advice on a surplus value that may be meant for traces, as in `psd A`, or else an empty text."""
    is_letters = re.fullmatch(r"[A-Za-z]([,-][A-Za-z])*", text)
    return f"to choose traces, write on={text}" if is_letters and command.targeted else ""


def assign(command: Command, name: str, given: list[Word]) -> dict[str, str]:
    """Return each word's text under its parameter's name. `name` is the command's name or alias, as it was typed."""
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
    parameter = None
    for value in [word.value for word in given if word.key is None]:
        if isinstance(parameter, FilePaths):  # It takes all the values that are left.
            texts[parameter.name] += f",{value}"
            continue
        parameter = next(free, None)
        if parameter is None:
            advice = targets_advice(command, value) or f"write {command.usage(name.lower())}"
            raise SeistermError(f"{excerpt(value)} is one value too many; {advice}")
        texts[parameter.name] = value
    return texts


def read_statement(statement: str) -> tuple[Command, dict[str, str]]:
    if (parts := as_formula(statement)) is not None:
        return names()[FORMULA], parts
    first, *rest = words(statement)
    name = statement[first.start : first.end]
    command = lookup(name)
    return command, assign(command, name, rest)


def paths_in(statement: str) -> list[Path]:
    """Return the files and folders that the statement names."""
    command, texts = read_statement(statement)
    named = (p for p in command.parameters if isinstance(p, FilePath) and p.name in texts)
    return [path for parameter in named for path in parameter.paths(texts[parameter.name])]


def without_output(statement: str) -> tuple[Command, dict[str, str]]:
    """Read the statement without the parameters that write files, so that it can be run again."""
    command, texts = read_statement(statement)
    return command, {name: text for name, text in texts.items() if name not in ("out", "save-sensor", "overwrite")}


def under_alias(command: Command, statement: str) -> str:
    """Return the statement without the command's name if an alias follows it, as in `butterworth bandpass`."""
    rest = statement.removeprefix(f"{command.name} ")
    return rest if rest.split(" ")[0] in command.aliases else statement


def without_defaults(command: Command, texts: Mapping[str, str]) -> str:
    """Return the statement for those texts, without the values that are the defaults."""
    defaults = {p.name: p.spell(p.default) for p in command.parameters if p.default not in (REQUIRED, None)}
    return under_alias(
        command, spell(command, {name: text for name, text in texts.items() if text != defaults.get(name)})
    )


def as_typed(line: str) -> str:
    """Return the statement as one would type it, without its defaults."""
    return without_defaults(*read_statement(line))


def abridged(line: str) -> str:
    """Return a step as one would type it, without its defaults, window and targets."""
    command, texts = read_statement(line)
    common = [parameter.name for parameter in command.parameters if parameter.is_window_or_targets]
    return without_defaults(command, {name: text for name, text in texts.items() if name not in common})


def reading_texts(options: ReadOptions) -> dict[str, str]:
    """Return the options that are set, as the texts that `open` takes."""
    parameters = [parameter for parameter in names()["open"].parameters if parameter.name != "path"]
    values = {parameter: getattr(options, parameter.argument) for parameter in parameters}
    return {parameter.name: parameter.spell(value) for parameter, value in values.items() if value not in (None, ())}
