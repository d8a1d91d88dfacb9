"""The calibration subcommands."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from seisterm.cli.options import read_options
from seisterm.cli.output import Printer, print_json, print_messages
from seisterm.commands.calibrate import step_parameters, step_tables
from seisterm.commands.calibrate.step_report import StepReport
from seisterm.commands.engine import Outcome
from seisterm.commands.opening import begin
from seisterm.commands.reports import Report
from seisterm.core.errors import ParameterError
from seisterm.core.text import counted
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
        from seisterm.cli.interactive import run_app, workbench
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
