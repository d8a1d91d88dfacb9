"""Spells the options, commands and keys that a message names, as they are typed where it is read.

Each front end says where that is. A message is spelled as it is made, so it stays right inside any other text.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, NamedTuple

_KEYWORDS = {"from": "start", "to": "end"}
_PLACEHOLDERS = ("FILE", "HZ", "U")
_PYTHON_VALUES = {"yes": "True", "no": "False"}


class Syntax(NamedTuple):
    options: Literal["flags", "parameters", "keywords"]
    has_commands: bool = True
    has_keys: bool = False
    flags: frozenset[str] = frozenset()  # A subcommand's own, beside the reading options.

    def option(self, name: str, value: str = "") -> str:
        if self.options == "flags":
            return f"--{name} {value}".rstrip()
        if self.options == "parameters":
            return f"{name}={value}"
        if value[:1].isalpha() and value not in _PLACEHOLDERS:
            value = _PYTHON_VALUES.get(value, f'"{value}"')
        return f"{_KEYWORDS.get(name, name.replace('-', '_'))}={value}"


APP = Syntax("parameters", has_keys=True)
RUN = Syntax("flags")  # For the files on the command line of `run`. Its commands have parameters.
SUBCOMMAND = Syntax("flags", has_commands=False)
PYTHON = Syntax("keywords")

# The front end's holds on all of its threads. A command, or a call from Python, has another only for itself.
_of_process = RUN
_of_call: ContextVar[Syntax | None] = ContextVar("syntax", default=None)


def current() -> Syntax:
    return _of_call.get() or _of_process


def speak(syntax: Syntax) -> None:
    """Spell the whole process's messages in that syntax from now on."""
    global _of_process
    _of_process = syntax


@contextmanager
def front_end(syntax: Syntax) -> Iterator[None]:
    """Spell the whole process's messages in that syntax inside, and as before afterwards."""
    before = _of_process
    speak(syntax)
    try:
        yield
    finally:
        speak(before)


@contextmanager
def speaking(syntax: Syntax) -> Iterator[None]:
    """Spell the messages of the calls inside in that syntax."""
    token = _of_call.set(syntax)
    try:
        yield
    finally:
        _of_call.reset(token)


def within_command() -> Syntax:
    """Return the syntax for the messages of a command that was typed as one. A subcommand's keep to its flags."""
    syntax = current()
    return syntax._replace(options="parameters") if syntax.has_commands else syntax


def option(name: str, value: str = "") -> str:
    """Return the command's own parameter or a reading option: `--time-unit ms`, `time-unit=ms` or `time_unit="ms"`."""
    return current().option(name, value)


def switch(name: str) -> str:
    """Return the command's own switch, turned on: `--auto`, or `auto=yes`."""
    return option(name) if current().flags else f"{name}=yes"


def typed(line: str) -> str:
    """Return a command in backquotes, inside a call of `run` where commands cannot be typed as they are."""
    return f"`{line}`" if current().has_commands else f'`seisterm run FILE -e "{line}"`'


def option_of(command: str, name: str, value: str = "") -> str:
    """Return another command with its parameter, or the flag that stands for both if the subcommand has it."""
    return option(name, value) if name in current().flags else typed(f"{command} {name}={value}")


def attaching_file() -> str:
    """Return the way to attach a file of metadata."""
    return "`metadata FILE`" if current().options == "parameters" else option("metadata", "FILE")


def attaching() -> str:
    """Return the ways to give a trace a response."""
    return "`sensor` or `metadata`" if current().has_commands else attaching_file()


def giving_unit(unit: str = "") -> str:
    """Return the way to say what unit the samples of a file are in, if the file does not."""
    return f"`set unit={unit}`" if current().options == "parameters" else option("unit", unit)


def in_app(words: str, elsewhere: str = "") -> str:
    """Return words that name keys, menus or the zoom if the message is read in the app, and otherwise the others."""
    return words if current().has_keys else elsewhere


def narrowing() -> str:
    """Return the advice to work on a shorter window."""
    return in_app("zoom in", f"choose a shorter window with {option('from')} and {option('to')}")
