"""Makes the arguments of the subcommands that commands declare."""

from argparse import ArgumentParser
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from seisterm.cli.arguments import add_display, add_files, add_json, add_reading, add_script
from seisterm.cli.declared_mains import (
    after_tests,
    analyse_files,
    judge_files,
    on_metadata_or_files,
    on_parameter_file,
    on_records,
    on_two_sensors,
    process_files,
    without_files,
)
from seisterm.language.declaration import Command, Subcommand
from seisterm.language.parameters import REQUIRED, FilePath, Flag, Letter, Parameter
from seisterm.language.registry import commands, names


class PathText(str):
    """Holds a path as it was typed, for a command to parse. The shell completes such an argument with files."""


def summaries() -> dict[str, str]:
    """Return each declared subcommand's line in the help, by its name."""
    return {command.name: command.subcommand.summary for command in commands() if command.subcommand}


def _help(parameter: Parameter) -> str:
    text = parameter.caption.partition(": ")[2]
    if parameter.unit:
        text += f", in {parameter.unit}"
    return text.replace("%", "%%")


def _value_of(parameter: Parameter) -> dict[str, Any]:
    """Return the keywords that tell argparse what the parameter's value is."""
    if isinstance(parameter, Flag):
        return {"choices": ("yes", "no")} if parameter.default else {"action": "store_const", "const": "yes"}
    if isinstance(parameter, Letter):
        return {"type": Path}
    if isinstance(parameter, FilePath):
        return {"type": PathText}
    if parameter.name == "band":
        return {"nargs": 2, "metavar": ("F1", "F2")}
    return {}


def add_flags(parser: ArgumentParser, parameters: Iterable[Parameter]) -> None:
    """Add a flag for each parameter."""
    for parameter in parameters:
        parser.add_argument(f"--{parameter.name}", help=_help(parameter), **_value_of(parameter))


def _add_positionals(parser: ArgumentParser, parameters: Iterable[Parameter], spare: str = "") -> None:
    """Add an argument for each parameter. The one named `spare` may be left out, although the command needs it."""
    for parameter in parameters:
        count: dict[str, Any] = {} if parameter.default is REQUIRED and parameter.name != spare else {"nargs": "?"}
        keywords = count | _value_of(parameter)
        parser.add_argument(parameter.argument, metavar=parameter.name.upper(), help=_help(parameter), **keywords)


def _add_match(parser: ArgumentParser) -> None:
    parser.add_argument("--match", choices=("yes", "no"), help="no attaches a nominal --metadata whatever its codes")


def _add_tui(parser: ArgumentParser) -> None:
    parser.add_argument("--tui", action="store_true", help="open the result in the app")


def _required(parameters: Iterable[Parameter]) -> list[Parameter]:
    return [each for each in parameters if each.default is REQUIRED]


def _optional(parameters: Iterable[Parameter]) -> list[Parameter]:
    """Return those that may be left out, apart from the window, since --from and --to are reading options."""
    return [each for each in parameters if each.default is not REQUIRED and each.name not in ("from", "to")]


def _add_record_arguments(parser: ArgumentParser, command: Command, subcommand: Subcommand) -> None:
    """Add a file for each trace that the command names, and a flag for each other parameter."""
    parameters = [*_required(command.parameters), *_optional(command.parameters)]
    alternatives = [each for each in parameters if each.name in subcommand.one_of]
    others = [each for each in parameters if each not in alternatives]
    records = [each for each in others if isinstance(each, Letter)]
    _add_positionals(parser, records, records[-1].name if subcommand.takes == "two sensors" else "")
    if alternatives:
        group = parser.add_mutually_exclusive_group(required=True)
        for each in alternatives:
            group.add_argument(f"--{each.name}", help=_help(each), **_value_of(each))
    add_flags(parser, (each for each in others if not isinstance(each, Letter)))
    for flag, (name, text) in subcommand.switches.items():
        parser.add_argument(f"--{flag}", dest=name, action="store_const", const=text, help=f"as {name}={text}")
    _add_match(parser)
    _add_tui(parser)
    add_reading(parser)
    parser.epilog = "To take one channel from a file of several, write FILE:CHANNEL, as in day.mseed:BHN."
    parser.set_defaults(main=on_records)


def _add_file_arguments(parser: ArgumentParser, command: Command) -> None:
    """Add the command's values and the files. An operation gets --out, and an analysis its other parameters."""
    _add_positionals(parser, _required(command.parameters))
    add_files(parser)
    if command.effect:
        help = "the file to write; its extension picks the format"
        parser.add_argument("--out", required=True, type=PathText, metavar="FILE", help=help)
        parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")
        parser.set_defaults(main=process_files)
    else:
        add_flags(parser, _optional(command.parameters))
        _add_match(parser)
        _add_tui(parser)
        parser.set_defaults(main=analyse_files)


def add_arguments(parser: ArgumentParser, name: str) -> None:
    """Give the parser the arguments of that command's subcommand, and its `main`."""
    command = names()[name]
    assert command.subcommand
    parser.description = command.subcommand.summary
    parser.set_defaults(command=command)
    match command.subcommand.takes:
        case "records":
            _add_record_arguments(parser, command, command.subcommand)
        case "two sensors":
            _add_record_arguments(parser, command, command.subcommand)
            parser.epilog = (
                "Each file or folder holds one trace or one sensor's components, or a single one holds both sensors. "
                "To choose channels, write FILE:CHANNEL, as in 'day.mseed:10.BH?'."
            )
            parser.set_defaults(main=on_two_sensors)
        case "files":
            _add_file_arguments(parser, command)
        case "unopened files":
            add_files(parser)
            parser.set_defaults(main=judge_files)
        case "tested files":
            _add_positionals(parser, _required(command.parameters))
            flags = [each for each in command.parameters if each.default is not REQUIRED]
            add_files(parser, "*", taken=[each.name for each in flags])
            add_script(parser, f"the tests; {command.subcommand.usual_tests or 'check'} if left out", required=False)
            add_flags(parser, flags)
            parser.set_defaults(main=after_tests)
        case "metadata or files":
            add_files(parser, "*")
            add_flags(parser, (each for each in _optional(command.parameters) if each.name != "paths"))
            _add_tui(parser)
            parser.set_defaults(main=on_metadata_or_files)
        case "no files":
            _add_positionals(parser, _required(command.parameters))
            add_flags(parser, _optional(command.parameters))
            _add_tui(parser)
            parser.set_defaults(main=without_files)
        case "parameter file":
            usual = Path(f"{name}.par")
            help = f"default: {usual}"
            parser.add_argument("file", nargs="?", type=Path, default=usual, metavar="PAR|DATA", help=help)
            add_flags(parser, (each for each in _optional(command.parameters) if each.name != "par"))
            _add_tui(parser)
            add_reading(parser)
            parser.set_defaults(main=on_parameter_file)
    if command.subcommand.can_fail:
        parser.add_argument("--strict", action="store_true", help="exit with status 3 if a check fails")
    add_json(parser)
    add_display(parser)
