"""Runs a script without the app."""

from argparse import ArgumentParser, Namespace

from seisterm.cli.arguments import add_display, add_files, add_json, add_script, read_options
from seisterm.cli.output import Printer, with_progress
from seisterm.cli.scripts import given_script, print_outcome, run_script

SUMMARY = "run commands or a recipe, without the app"


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, "*")
    add_script(parser, "commands, separated by ;", required=True)
    parser.add_argument("--each", action="store_true", help="treat each file on its own; {name} in a path is its name")
    parser.add_argument("--jobs", type=int, metavar="N", help="processes for --each; one a core if left out")
    add_json(parser)
    add_display(parser)


def main(arguments: Namespace) -> int:
    printer = Printer(arguments)
    script, source = given_script(arguments)
    if arguments.jobs is not None and (arguments.jobs < 1 or not arguments.each):
        arguments.parser.error("--jobs is 1 or more, and goes with --each")
    if arguments.each:
        from seisterm.cli.batch import run_each  # It loads multiprocessing.

        return run_each(arguments, script, source)
    outcome = with_progress("run", lambda: run_script(arguments.files, read_options(arguments), script, source))
    print_outcome(arguments, outcome, printer)
    return 0
