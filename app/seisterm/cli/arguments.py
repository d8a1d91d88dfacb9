"""Declares the arguments that subcommands share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from pathlib import Path
from typing import Any

from seisterm.io.options import READING_OPTIONS, ReadingOption, ReadOptions
from seisterm.render.cells.terminal import GLYPH_CHOICES

_YES_OR_NO = ("yes", "no")


def _value_of(option: ReadingOption) -> dict[str, Any]:
    """Return the keywords that tell argparse what the option's value is."""
    match option.kind:
        case "text":
            return {}
        case "rate":
            return {"type": float}
        case "paths":
            return {"type": Path, "action": "append"}
        case "yes or no":
            return {"choices": _YES_OR_NO}
        case choices:
            return {"choices": choices}


def add_reading(parser: ArgumentParser, taken: Collection[str] = ()) -> None:
    """Add a flag for each reading option, except those that the command has `taken` for a meaning of its own."""
    group = parser.add_argument_group("reading")
    for name, option in READING_OPTIONS.items():
        flag = option.flag or name.replace("_", "-")
        if flag in taken:
            parser.set_defaults(**{f"read_{name}": None})
            continue
        help = option.help[0].lower() + option.help[1:]
        if option.kind == "paths":
            help = f"{option.help}; may be repeated"
        # A command's parameter may have the same name, as the rate of `resample` has.
        group.add_argument(f"--{flag}", dest=f"read_{name}", metavar=option.metavar, help=help, **_value_of(option))


def read_options(arguments: Namespace) -> ReadOptions:
    """Return the reading options that the flags give."""
    values = {name: getattr(arguments, f"read_{name}") for name in READING_OPTIONS}
    for name, option in READING_OPTIONS.items():
        if values[name] and option.kind == "yes or no":
            values[name] = values[name] == "yes"
        elif values[name] and option.kind == "paths":
            values[name] = tuple(values[name])
    return ReadOptions.given(values)


def add_files(parser: ArgumentParser, count: str = "+", taken: Collection[str] = ()) -> None:
    """Add the files to read, and the reading options."""
    parser.add_argument("files", nargs=count, type=Path, metavar="FILE|FOLDER")
    add_reading(parser, taken)


def add_script(parser: ArgumentParser, commands_help: str, *, required: bool) -> None:
    """Add -e and -r, of which one gives the commands to run."""
    script = parser.add_mutually_exclusive_group(required=required)
    script.add_argument("-e", dest="commands", action="append", metavar="COMMANDS", help=commands_help)
    script.add_argument("-r", dest="recipe", type=Path, metavar="RECIPE", help="a file of commands")


def add_display(parser: ArgumentParser) -> None:
    """Add the flags that choose how pictures look."""
    group = parser.add_argument_group("display")
    group.add_argument("--theme", metavar="NAME", help="dark, light, sunlight, or your own")
    group.add_argument("--glyphs", choices=GLYPH_CHOICES, help="the pixels or characters to draw with")


def add_json(parser: ArgumentParser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print one JSON document")
