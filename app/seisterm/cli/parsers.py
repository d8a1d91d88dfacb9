"""Parses the command line: the app's arguments, or those of whichever subcommand is named.

Only what is called is imported: the app needs no command for its first picture, and a script needs no app.
"""

import pkgutil
import re
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from importlib import import_module

from seisterm import __version__
from seisterm.cli import subcommands
from seisterm.cli.arguments import add_display, add_files

_ABOUT = "A seismic workbench in the terminal. With files or with nothing, it starts the app."
_EXAMPLES = """\
examples:
  seisterm demo
  seisterm quake.mseed
  seisterm run quake.mseed -e "demean; bandpass 1 8; save out.mseed"

`seisterm SUBCOMMAND --help` gives a subcommand's options, and `seisterm run -e help` the commands."""

_OWN_MODULES = {each.name: f"{subcommands.__name__}.{each.name}" for each in pkgutil.iter_modules(subcommands.__path__)}
_COMMAND_NAME = re.compile(r"[a-z][a-z-]*")


def summaries() -> dict[str, str]:
    """Return every subcommand's line in the help, by its name."""
    from seisterm.cli import declared

    return {name: import_module(module).SUMMARY for name, module in _OWN_MODULES.items()} | declared.summaries()


def subcommand_parser(name: str) -> ArgumentParser | None:
    """Return that subcommand's parser, or None if there is none of the name."""
    parser = ArgumentParser(f"seisterm {name}", allow_abbrev=False)
    parser.set_defaults(parser=parser)
    if name in _OWN_MODULES:
        module = import_module(_OWN_MODULES[name])
        parser.description = module.SUMMARY
        parser.set_defaults(main=module.main)
        module.add_arguments(parser)
        return parser
    if not _COMMAND_NAME.fullmatch(name):
        return None
    from seisterm.cli import declared

    if name not in declared.summaries():
        return None
    declared.add_arguments(parser, name)
    return parser


class _AppParser(ArgumentParser):
    def format_help(self) -> str:
        listing = "\n".join(f"  {name:<15}{summary}" for name, summary in summaries().items())
        self.description = f"{_ABOUT}\n\nsubcommands:\n{listing}"
        return super().format_help()


def _start_app(arguments: Namespace) -> None:
    from seisterm.cli.interactive import start

    start(arguments, summaries)


def app_parser() -> ArgumentParser:
    """Return the parser of a command line that names no subcommand."""
    parser = _AppParser(
        "seisterm",
        usage="seisterm [options] [FILE|FOLDER ...]\n       seisterm SUBCOMMAND ...",
        epilog=_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"seisterm {__version__}")
    parser.add_argument(
        "--resume", action="store_true", help="the app as it was left; add the new place if its files have moved"
    )
    add_files(parser, "*")
    add_display(parser)
    parser.set_defaults(parser=parser, main=_start_app)
    return parser


def parse(argv: list[str]) -> Namespace:
    """Return the arguments, among them `main`, which does what they ask."""
    if argv and (parser := subcommand_parser(argv[0])):
        return parser.parse_intermixed_args(argv[1:])
    return app_parser().parse_intermixed_args(argv)
