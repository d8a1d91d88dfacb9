"""Completion in bash, zsh and fish, through argcomplete."""

import os
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import argcomplete
from argcomplete.completers import FilesCompleter

from seisterm.cli.arguments import SUBCOMMANDS, app_parser, subcommand_parser
from seisterm.cli.streams import put_out

Words = Mapping[str, str]  # Each with its description, which zsh and fish show.
_TAKING_PATHS = ("path", "out", "report")


def print_script(arguments: Namespace) -> None:
    put_out(argcomplete.shellcode(["seisterm"], use_defaults=False, shell=arguments.shell))


def _themes() -> Words:
    from seisterm.render.cells.themes import theme_files

    return dict.fromkeys(theme_files(), "")


def _samples() -> Words:
    from seisterm.session.samples import SAMPLES

    return dict.fromkeys((sample.name for sample in SAMPLES), "")


def _commands() -> Words:
    from seisterm.language.registry import names

    return {name: command.help for name, command in names().items()}


_OWN_WORDS: dict[str, Callable[[], Words]] = {"theme": _themes, "sample": _samples, "commands": _commands}


def _values(action: Action, prefix: str, parser: ArgumentParser, **_: Any) -> Words:
    """For an argument that has no fixed choices."""
    if action.dest in _OWN_WORDS:
        return _OWN_WORDS[action.dest]()
    if action.type is not Path and action.dest not in _TAKING_PATHS:
        return {}
    return dict.fromkeys(FilesCompleter()(prefix), "")


def _values_or_subcommands(action: Action, **details: Any) -> Words:
    subcommands = {name: description for name, (_, description, _) in SUBCOMMANDS.items()}
    return {**(subcommands if action.dest == "files" else {}), **_values(action, **details)}


def complete() -> None:
    """Answers the shell, and ends the process. Only the parser of the subcommand that has been typed is built."""
    typed = os.environ.get("COMP_LINE", "")[: int(os.environ.get("COMP_POINT", 0))]
    finished = f"{typed}…".split()[1:-1]
    if finished and finished[0] in SUBCOMMANDS:
        parser = ArgumentParser("seisterm", add_help=False)
        parser.add_subparsers().add_parser(finished[0], parents=[subcommand_parser(finished[0])], add_help=False)
    else:
        parser = app_parser()
    values = _values if finished else _values_or_subcommands
    argcomplete.autocomplete(parser, always_complete_options=False, default_completer=values)  # type: ignore[arg-type]
