"""Answers a shell that asks how the command line goes on, through argcomplete."""

import os
from argparse import Action, ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import argcomplete
from argcomplete.completers import FilesCompleter

from seisterm.cli.declared import PathText
from seisterm.cli.parsers import app_parser, subcommand_parser, summaries
from seisterm.features.files.samples import SAMPLES
from seisterm.language.registry import names
from seisterm.render.cells.themes import theme_files

Words = Mapping[str, str]  # Each with its description, which zsh and fish show.


def _values(action: Action, prefix: str, parser: ArgumentParser, **_: Any) -> Words:
    """Return the words for an argument that has no fixed choices."""
    if action.dest == "theme":
        return dict.fromkeys(theme_files(), "")
    if action.dest == "sample":
        return dict.fromkeys((sample.name for sample in SAMPLES), "")
    if action.dest == "commands":
        return {name: command.help for name, command in names().items()}
    if action.type in (Path, PathText):
        return dict.fromkeys(FilesCompleter()(prefix), "")
    return {}


def _values_or_subcommands(action: Action, **details: Any) -> Words:
    subcommands = summaries() if action.dest == "files" else {}
    return {**subcommands, **_values(action, **details)}


def complete() -> None:
    """Answer the shell, and end the process. Only the parser of the subcommand that has been typed is built."""
    typed = os.environ.get("COMP_LINE", "")[: int(os.environ.get("COMP_POINT", 0))]
    finished = f"{typed}…".split()[1:-1]
    if finished and (own := subcommand_parser(finished[0])):
        parser = ArgumentParser("seisterm", add_help=False)
        parser.add_subparsers().add_parser(finished[0], parents=[own], add_help=False)
    else:
        parser = app_parser()
    values = _values if finished else _values_or_subcommands
    argcomplete.autocomplete(parser, always_complete_options=False, default_completer=values)  # type: ignore[arg-type]
