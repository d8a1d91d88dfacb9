"""`info`, `plot` and `run`."""

import math
import re
import shutil
from argparse import Namespace
from typing import Any

from seisterm.cli import summary
from seisterm.cli.options import read_options
from seisterm.cli.output import Printer, print_json, print_messages, with_progress
from seisterm.cli.scripts import as_document, given_script, log_rows, print_outcome, run_script
from seisterm.core.errors import SeistermError
from seisterm.io.archive.stored_file import reading_warnings
from seisterm.io.archive.stored_traces import Archive
from seisterm.io.reading import as_recording
from seisterm.language.syntax import quote
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.stack.drawing import Stack
from seisterm.render.cells.stack.layout import least_height
from seisterm.render.cells.tables import paragraph
from seisterm.render.sources import fetch_all, lacking
from seisterm.render.still import still_of_shown, still_of_stack
from seisterm.results.reports import Table
from seisterm.session import engine, large_data
from seisterm.session.opening import begin
from seisterm.session.outcome import Message, messages_of
from seisterm.session.view_filtering import filtered_in_view

_LARGEST_PICTURE = 2000


def info(arguments: Namespace) -> None:
    options, printer = read_options(arguments), Printer(arguments)
    if index := large_data.index_if_too_large(arguments.files, options):
        recording = as_recording(Archive(arguments.files, index, options, math.inf))
        channels = list(map(summary.from_headers, recording.traces))
        notes = [*recording.notes, "There is too much to decode at once, so min and max are left out"]
        messages = messages_of(recording.warnings, notes)
        document: dict[str, Any] = {
            "traces": channels,
            "logs": log_rows(recording.logs),
            "warnings": recording.warnings,
        }
    else:
        outcome = begin(arguments.files, options)
        document = as_document(outcome)
        del document["reports"]
        channels, messages = document["traces"], outcome.messages
        if not channels and not arguments.json:
            printer.report(engine.perform(outcome.state, "logs").reports[0][1])
    if arguments.json:
        print_json(document)
    else:
        printer.report(summary.overview(channels))
        print_messages(messages)


def run(arguments: Namespace) -> int:
    printer = Printer(arguments)
    script, source = given_script(arguments)
    if arguments.jobs is not None and (arguments.jobs < 1 or not arguments.each):
        arguments.parser.error("--jobs is 1 or more, and goes with --each")
    if arguments.each:
        from seisterm.cli.batch import run_each

        return run_each(arguments, script, source)
    outcome = with_progress("run", lambda: run_script(arguments.files, read_options(arguments), script, source))
    print_outcome(arguments, outcome, printer)
    return 0


def resample(arguments: Namespace) -> None:
    saving = f"save {quote(arguments.out)}{' overwrite=yes' * arguments.overwrite}"
    script = f"resample {quote(arguments.new_rate)}; {saving}"
    print_outcome(
        arguments, with_progress("resample", lambda: run_script(arguments.files, read_options(arguments), script))
    )


def _size(arguments: Namespace) -> tuple[int, int]:
    if not arguments.size:
        columns, rows = shutil.get_terminal_size()
        return columns, rows - 1
    match = re.fullmatch(r"(\d{1,4})x(\d{1,4})", arguments.size)
    if not match or not (20 <= int(match[1]) <= _LARGEST_PICTURE and 5 <= int(match[2]) <= _LARGEST_PICTURE):
        arguments.parser.error(f"--size is COLUMNSxROWS, from 20x5 to {_LARGEST_PICTURE}x{_LARGEST_PICTURE}")
    assert match
    return int(match[1]), int(match[2])


def plot(arguments: Namespace) -> None:
    (width, height), printer = _size(arguments), Printer(arguments)
    outcome = run_script(
        arguments.files,
        read_options(arguments),
        "\n".join(arguments.commands or ()),
    )
    workspace = outcome.state.workspace
    view = outcome.state.view
    if shown := outcome.state.shown:
        analysis = shown.analysis
        caption = [line for fact in analysis.facts for line in paragraph(fact, width)]
        caption += paragraph(shown.overshoot, width, Role.WARNING) if shown.overshoot else []
        caption += paragraph(analysis.basis.short, width, Role.DIM) if analysis.basis else []
        height = max(height - len(caption), 4)
        printer.picture(still_of_shown(shown, width, height, printer.medium(width)))
        printer.paragraphs(caption)
    elif rows := view.rows(workspace):
        height = max(height, least_height(view.compact) * len(rows) + 1)
        medium = printer.medium(width)
        with reading_warnings(lambda text: outcome.messages.append(Message(text, warning=True))):
            fetch_all(lacking(workspace, view, rows, width * medium.dots_across))
        stack = Stack(workspace, view, rows, filtered_in_view(workspace, view))
        printer.picture(still_of_stack(stack, width, height, medium))
    else:
        raise SeistermError("there is no trace to plot")
    for _, report in outcome.reports:
        if isinstance(report, Table):
            printer.report(report)
    print_messages(outcome.messages)
