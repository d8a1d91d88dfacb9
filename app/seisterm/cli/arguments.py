"""The command line's grammar."""

import argparse
from argparse import ArgumentParser, Namespace
from pathlib import Path

from seisterm import __version__

_ABOUT = "A seismic workbench in the terminal. With files or with nothing, it starts the app."
_EXAMPLES = """\
examples:
  seisterm demo
  seisterm quake.mseed
  seisterm run quake.mseed -e "demean; bandpass 1 8; save out.mseed"

`seisterm SUBCOMMAND --help` gives a subcommand's options, and `seisterm run -e help` the commands."""


def _add_reading(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument("--rate", type=float, metavar="HZ", help="sampling rate, for files that lack it")
    group.add_argument("--unit", metavar="U", help="unit, for files that lack it: counts, V, m/s, g, ...")
    group.add_argument("--decimal", choices=("point", "comma"), help="decimal sign, where a text file is ambiguous")
    group.add_argument("--time-column", choices=("yes", "no"), help="whether a text file's first column is the time")
    group.add_argument("--date-order", choices=("dmy", "mdy"), help="day or month first in a text file's dates")


def _add_display(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("display")
    group.add_argument("--theme", metavar="NAME", help="dark, light or sunlight")


def _add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def _add_files(parser: ArgumentParser, count: str = "+") -> None:
    parser.add_argument("files", nargs=count, type=Path, metavar="FILE")
    _add_reading(parser)


def _subcommands() -> dict[str, ArgumentParser]:
    parsers = {}

    def add(name: str, handler: str, description: str) -> ArgumentParser:
        parsers[name] = ArgumentParser(f"seisterm {name}", description=description, allow_abbrev=False)
        parsers[name].set_defaults(handler=handler, parser=parsers[name])
        return parsers[name]

    demo = add("demo", "interactive:demo", "the app on the bundled samples")
    demo.add_argument("sample", nargs="?", default="quake", help="which one to start on; File > Samples has them all")
    _add_display(demo)

    info = add("info", "headless:info", "what the files hold")
    _add_files(info)
    _add_json(info)

    plot = add("plot", "headless:plot", "one picture on standard output")
    _add_files(plot)
    plot.add_argument("-e", dest="commands", action="append", metavar="COMMANDS", help="commands to run first")
    plot.add_argument("--size", metavar="COLUMNSxROWS", help="the picture's size; the terminal's if left out")
    _add_display(plot)

    run = add("run", "headless:run", "run commands or a recipe, without the app")
    _add_files(run, "*")
    script = run.add_mutually_exclusive_group(required=True)
    script.add_argument("-e", dest="commands", action="append", metavar="COMMANDS", help="commands, separated by ;")
    script.add_argument("-r", dest="recipe", type=Path, metavar="RECIPE", help="a file of commands")
    _add_json(run)
    _add_display(run)
    return parsers


def parse(argv: list[str]) -> Namespace:
    subcommands = _subcommands()
    if argv and argv[0] in subcommands:
        return subcommands[argv[0]].parse_intermixed_args(argv[1:])
    listing = "\n".join(f"  {name:<14}{parser.description}" for name, parser in subcommands.items())
    parser = ArgumentParser(
        "seisterm",
        usage="seisterm [options] [FILE ...]\n       seisterm SUBCOMMAND ...",
        description=f"{_ABOUT}\n\nsubcommands:\n{listing}",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"seisterm {__version__}")
    _add_files(parser, "*")
    _add_display(parser)
    parser.set_defaults(handler="interactive:start", parser=parser, subcommands=list(subcommands))
    return parser.parse_intermixed_args(argv)
