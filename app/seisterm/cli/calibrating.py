"""The calibration subcommands."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisterm.cli.interactive import run_app, workbench
from seisterm.cli.options import read_options
from seisterm.cli.output import Printer, print_json, print_messages, with_progress
from seisterm.commands.binding import spell
from seisterm.commands.calibrate import step_parameters, step_tables
from seisterm.commands.calibrate.station_health import check_files
from seisterm.commands.calibrate.step_report import StepReport
from seisterm.commands.context import Message
from seisterm.commands.engine import Outcome, perform
from seisterm.commands.history import History, State
from seisterm.commands.opening import begin
from seisterm.commands.reports import Report
from seisterm.core.errors import ParameterError
from seisterm.core.text import counted
from seisterm.core.trace import Trace
from seisterm.core.workspace import Workspace
from seisterm.formats import parameter_files


def _values(arguments: Namespace, opened: Outcome) -> dict[str, Any]:
    """Of the flags given, by the names of the command's arguments."""
    texts = ((parameter, getattr(arguments, parameter.argument)) for parameter in arguments.parameters)
    return {p.argument: p.parse(text, opened.state.workspace) for p, text in texts if text is not None}


def _print(arguments: Namespace, report: Report, outcome: Outcome) -> None:
    if arguments.json:
        document = report.as_json()
        warnings = [message.text for message in outcome.messages if message.warning]
        print_json(document | {"warnings": [*warnings, *document.get("warnings", ())]})
    else:
        print_messages(outcome.messages)
        Printer(arguments).report(report)


def step_table(arguments: Namespace) -> None:
    program, data, from_file = arguments.command.name, arguments.file, dict[str, Any]()
    if parameter_files.resembles(data):
        from_file, data = step_parameters.load(data, program)
    opened = begin([data], read_options(arguments))
    workspace, flags = opened.state.workspace, _values(arguments, opened)
    letters = flags.get("on", workspace.by_letter)
    if len(letters) != 1:
        listing = ", ".join(f"{name} {trace.id}" for name, trace in list(workspace.by_letter.items())[:6])
        raise ParameterError(
            "on", f"{data} holds {counted(len(workspace.traces), 'trace')} ({listing}); choose one with --on"
        )
    trace = workspace.find(*letters)
    given = {parameter.name: flags.get(parameter.argument) for parameter in step_parameters.settings(program)}
    values = step_parameters.merged(from_file, given, flags.get("auto", False))
    if arguments.tui:
        from seisterm.tui.screens.step_table import StepTableScreen

        bench = workbench(arguments)
        bench.start_from(opened)
        bench.open(StepTableScreen(bench, program, trace, values))
        run_app(bench)
        return
    report = StepReport.of(program, trace, values)
    _print(
        arguments,
        report,
        replace(opened, messages=opened.messages + step_tables.write_files(report, opened.state, flags)),
    )


def _on_records(arguments: Namespace, records: dict[str, Path], texts: dict[str, str]) -> None:
    """Runs the subcommand's command on one trace from each file. Metadata is for the first."""
    options, traces, messages = read_options(arguments), list[Trace](), list[Message]()
    for path in records.values():
        trace, notes = step_tables.read_record(path, replace(options, metadata=None) if traces else options)
        traces.append(trace)
        messages += notes
    history = History(Workspace().appending(traces), tuple(map(str, records.values())), options)
    given = {p.name: text for p in arguments.parameters if (text := getattr(arguments, p.argument)) is not None}
    line = spell(arguments.command, dict(zip(records, "AB", strict=False)) | texts | given)
    opened = Outcome(State(history), messages)
    if arguments.tui:
        bench = workbench(arguments)
        bench.start_from(opened)
        bench.run(line)
        run_app(bench)
    else:
        outcome = opened.then(perform(opened.state, line))
        _print(arguments, outcome.reports[0][1], outcome)


def fit_response(arguments: Namespace) -> None:
    records = {"output": arguments.output} | ({} if arguments.step else {"input": arguments.input})
    _on_records(arguments, records, {"step": "yes"} if arguments.step else {})


def compare(arguments: Namespace) -> None:
    records = {"reference": arguments.reference, "unknown": arguments.unknown}
    _on_records(arguments, records, {"band": ",".join(arguments.band)} if arguments.band else {})


def check(arguments: Namespace) -> None:
    report = with_progress("check", lambda: check_files(arguments.files, read_options(arguments)))
    if arguments.json:
        print_json(report.as_json())
    else:
        Printer(arguments).report(report)
        print_messages(Message(text, warning=True) for text in report.warnings)
