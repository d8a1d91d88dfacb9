"""The calibration subcommands."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisterm.cli.interactive import run_app, workbench
from seisterm.cli.options import read_options
from seisterm.cli.output import Printer, print_json, print_messages, with_progress
from seisterm.core.errors import ParameterError
from seisterm.core.text import counted
from seisterm.core.trace import Trace
from seisterm.io import parameter_files
from seisterm.language.parameters import ON
from seisterm.language.registry import names
from seisterm.language.statements import reading_texts, spell
from seisterm.results.health_report import HealthReport
from seisterm.results.requests import ChooseCalibration
from seisterm.session import engine
from seisterm.session.binding import bind
from seisterm.session.opening import begin, only_trace, unopened
from seisterm.session.outcome import Message, Outcome
from seisterm.session.step_calibration import step_parameters
from seisterm.session.workspace import Workspace

_FAILED = 3


def _texts(arguments: Namespace) -> dict[str, str]:
    """Of the flags given, by the names of the command's parameters."""
    texts = {parameter.name: getattr(arguments, parameter.argument) for parameter in arguments.parameters}
    return {name: text for name, text in texts.items() if text is not None}


def _perform_and_print(arguments: Namespace, opened: Outcome, texts: Mapping[str, str]) -> None:
    outcome = opened.then(engine.perform_command(opened.state, arguments.command, texts))
    ((_, report),) = outcome.reports
    if arguments.json:
        document = report.as_json()
        warnings = [message.text for message in outcome.messages if message.warning]
        print_json(document | {"warnings": [*warnings, *document.get("warnings", ())]})
    else:
        print_messages(outcome.messages)
        Printer(arguments).report(report)


def _chosen_trace(workspace: Workspace, on: str | None, data: Path) -> Trace:
    letters = list(workspace.by_letter) if on is None else ON.parse(on, workspace)
    if len(letters) != 1:
        listing = ", ".join(f"{name} {trace.id}" for name, trace in list(workspace.by_letter.items())[:6])
        raise ParameterError(
            "on", f"{data} holds {counted(len(workspace.traces), 'trace')} ({listing}); choose one with --on"
        )
    return workspace.find(letters[0])


def step_table(arguments: Namespace) -> None:
    """The data is opened here, and not by `par=`, so that the reading options apply to it."""
    program = arguments.command.name
    data = arguments.file
    from_file: dict[str, Any] = {}
    if parameter_files.resembles(data):
        from_file, data = step_parameters.load(data, program)
    opened = begin([data], read_options(arguments))
    workspace = opened.state.workspace
    flags = _texts(arguments)
    trace = _chosen_trace(workspace, flags.get("on"), data)
    texts = step_parameters.merged(step_parameters.spelled(program, from_file), flags, "auto" in flags)
    if not arguments.tui:
        _perform_and_print(arguments, opened, texts)
        return
    if unused := [name for name in ("out", "report", "save-par", "save-sensor") if name in flags]:
        opened.messages.append(
            Message(f"--{unused[0]} is not used with --tui; ? lists the keys that save", warning=True)
        )
    values = bind(arguments.command, texts, opened.state).values
    given = {p.name: values[p.name] for p in step_parameters.settings(program) if p.name in texts}
    bench = workbench(arguments)
    bench.start_from(opened)
    bench.request(ChooseCalibration(program, trace, given))
    run_app(bench)


def _on_records(arguments: Namespace, records: dict[str, Path], texts: dict[str, str]) -> None:
    """Runs the subcommand's command on one trace from each file. Metadata is for the first."""
    options = read_options(arguments)
    first, *others = records.values()
    opened = begin([first], options)
    only_trace(first, opened.state.workspace.traces)
    for path in others:
        reading = {"path": str(path), **reading_texts(replace(options, metadata=None))}
        opened = opened.then(engine.perform_command(opened.state, names()["open"], reading))
        only_trace(path, opened.state.workspace.traces[1:])
    letters = dict(zip(records, "AB", strict=False))
    texts = letters | texts | _texts(arguments)
    if arguments.tui:
        bench = workbench(arguments)
        bench.start_from(opened)
        bench.run(spell(arguments.command, texts))
        run_app(bench)
    else:
        _perform_and_print(arguments, opened, texts)


def fit_response(arguments: Namespace) -> None:
    records = {"output": arguments.output} | ({} if arguments.step else {"input": arguments.input})
    _on_records(arguments, records, {"step": "yes"} if arguments.step else {})


def compare(arguments: Namespace) -> None:
    records = {"reference": arguments.reference, "unknown": arguments.unknown}
    _on_records(arguments, records, {"band": ",".join(arguments.band)} if arguments.band else {})


def check(arguments: Namespace) -> int:
    state = unopened(arguments.files, read_options(arguments))
    outcome = with_progress("check", lambda: engine.perform(state, "check files=yes"))
    ((_, report),) = outcome.reports
    if arguments.json:
        print_json(report.as_json())
    else:
        # Standard output keeps to a line for each channel.
        Printer(arguments).report(replace(report, basis=None))
        print_messages([Message(report.basis.short if report.basis else ""), *outcome.messages])
    assert isinstance(report, HealthReport)
    return _FAILED if arguments.strict and report.fails else 0
