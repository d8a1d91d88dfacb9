"""Prints one picture."""

import re
import shutil
from argparse import ArgumentParser, Namespace

from seisterm.cli.arguments import add_display, add_files, read_options
from seisterm.cli.output import Printer, print_messages
from seisterm.cli.scripts import run_script
from seisterm.core.errors import SeistermError
from seisterm.io.archive.stored_file import reading_warnings
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.stack import Stack, least_height
from seisterm.render.cells.tables import paragraph
from seisterm.render.sources import fetch_all, missing_outlines
from seisterm.render.still import still_of_shown, still_of_stack
from seisterm.results.analysis import ShownAnalysis
from seisterm.results.reports import Table
from seisterm.session.outcome import Message, Outcome, one_for_each_cause
from seisterm.session.view_filtering import filtered_in_view

SUMMARY = "one picture on standard output"
_LARGEST_PICTURE = 2000


def _size(arguments: Namespace) -> tuple[int, int]:
    if not arguments.size:
        columns, rows = shutil.get_terminal_size()
        return columns, rows - 1
    match = re.fullmatch(r"(\d{1,4})x(\d{1,4})", arguments.size)
    if not match or not (20 <= int(match[1]) <= _LARGEST_PICTURE and 5 <= int(match[2]) <= _LARGEST_PICTURE):
        arguments.parser.error(f"--size is COLUMNSxROWS, from 20x5 to {_LARGEST_PICTURE}x{_LARGEST_PICTURE}")
    assert match
    return int(match[1]), int(match[2])


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("-e", dest="commands", action="append", metavar="COMMANDS", help="commands to run first")
    parser.add_argument("--size", metavar="COLUMNSxROWS", help="the picture's size; the terminal's if left out")
    add_display(parser)


def _print_analysis(printer: Printer, shown: ShownAnalysis, width: int, height: int) -> None:
    """Print the analysis's charts, with its findings and basis under them."""
    analysis = shown.analysis
    caption = [line for fact in analysis.judged_facts for line in paragraph(fact, width)]
    if shown.overshoot:
        caption += paragraph(shown.overshoot, width, Role.WARNING)
    if analysis.basis:
        caption += paragraph(analysis.basis.short, width, Role.DIM)
    printer.picture(still_of_shown(shown, width, max(height - len(caption), 4), printer.medium(width)))
    printer.paragraphs(caption)


def _print_traces(printer: Printer, outcome: Outcome, width: int, height: int) -> None:
    """Print the stack of traces, higher than asked if they need that. Damage met on the way joins the messages."""
    workspace = outcome.state.workspace
    view = outcome.state.view
    rows = view.rows(workspace)
    if not rows:
        raise SeistermError("there is no trace to plot")
    height = max(height, least_height(view.compact) * len(rows) + 1)
    medium = printer.medium(width)
    with reading_warnings(lambda text: outcome.messages.append(Message(text, warning=True))):
        fetch_all(missing_outlines(workspace, view, rows, width * medium.dots_across))
    stack = Stack(workspace, view, rows, filtered_in_view(workspace, view))
    printer.picture(still_of_stack(stack, width, height, medium))


def main(arguments: Namespace) -> None:
    width, height = _size(arguments)
    printer = Printer(arguments)
    outcome = run_script(arguments.files, read_options(arguments), "\n".join(arguments.commands or ()))
    if outcome.state.shown:
        _print_analysis(printer, outcome.state.shown, width, height)
    else:
        _print_traces(printer, outcome, width, height)
    for _, report in outcome.reports:
        if isinstance(report, Table):
            printer.report(report, messages=outcome.messages)
    print_messages(one_for_each_cause(outcome.messages))
