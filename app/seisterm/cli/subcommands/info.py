"""Lists what files hold."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from seisterm.cli import summary
from seisterm.cli.arguments import add_files, add_json, read_options
from seisterm.cli.output import Printer, print_json, print_messages
from seisterm.cli.scripts import as_document
from seisterm.cli.summary import log_rows
from seisterm.core.names import merged
from seisterm.core.trace import Trace
from seisterm.io.archive.stored_traces import Archive
from seisterm.io.reading import as_recording
from seisterm.session import archives, engine
from seisterm.session.opening import begin
from seisterm.session.outcome import messages_of

SUMMARY = "what the files hold"


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser)
    add_json(parser)


def main(arguments: Namespace) -> None:
    options = read_options(arguments)
    printer = Printer(arguments)
    if index := archives.index_if_too_large(arguments.files, options):
        recording = as_recording(Archive(arguments.files, index, options, math.inf))
        traces: Sequence[Trace] = recording.traces
        channels = list(map(summary.from_headers, traces))
        notes = [*recording.notes, "There is too much to decode at once, so min and max are left out"]
        messages = messages_of(recording.warnings, notes)
        document: dict[str, Any] = {
            "traces": channels,
            "logs": log_rows(recording.logs),
            "warnings": merged(recording.warnings),
        }
    else:
        outcome = begin(arguments.files, options)
        traces = outcome.state.workspace.traces
        document = as_document(outcome)
        del document["reports"]
        channels, messages = document["traces"], outcome.messages
        if not channels and not arguments.json:
            printer.report(engine.perform(outcome.state, "logs").reports[0][1])
    if arguments.json:
        print_json(document)
    else:
        printer.report(summary.overview(channels, traces))
        print_messages(messages)
