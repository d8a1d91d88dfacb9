"""The calibration subcommands."""

import os
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisterm.cli.interactive import run_app, workbench
from seisterm.cli.options import read_options
from seisterm.cli.output import Printer, print_json, print_messages, with_progress
from seisterm.cli.scripts import given_script, print_outcome, run_script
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
from seisterm.session.large_data import Purpose
from seisterm.session.opening import begin, only_trace, unopened
from seisterm.session.outcome import Message, Outcome, warnings_kept
from seisterm.session.step_calibration import step_parameters
from seisterm.session.workspace import Workspace

_FAILED = 3


def _texts(arguments: Namespace) -> dict[str, str]:
    """Of the flags given, by the names of the command's parameters."""
    texts = {parameter.name: getattr(arguments, parameter.argument) for parameter in arguments.parameters}
    return {name: text for name, text in texts.items() if text is not None}


def _performed(arguments: Namespace, opened: Outcome, texts: Mapping[str, str]) -> Outcome:
    command = arguments.command
    with warnings_kept(opened.messages):
        return opened.then(with_progress(command.name, lambda: engine.perform_command(opened.state, command, texts)))


def _perform_and_print(arguments: Namespace, opened: Outcome, texts: Mapping[str, str]) -> None:
    outcome = _performed(arguments, opened, texts)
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


def _show_or_print(arguments: Namespace, opened: Outcome, texts: Mapping[str, str]) -> None:
    if arguments.tui:
        bench = workbench(arguments)
        bench.start_from(opened)
        bench.run(spell(arguments.command, texts))
        run_app(bench)
    else:
        _perform_and_print(arguments, opened, texts)


def _is_nominal(arguments: Namespace) -> bool:
    if getattr(arguments, "match", None) and not arguments.metadata:
        arguments.parser.error("--match goes with --metadata")
    return getattr(arguments, "match", None) == "no"


def _with_nominal(opened: Outcome, paths: Sequence[Path], epoch: str | None, letters: str = "all") -> Outcome:
    attaching = {"path": ",".join(map(str, paths)), "match": "no", "on": letters}
    if epoch:
        attaching["epoch"] = epoch
    return opened.then(engine.perform_command(opened.state, names()["metadata"], attaching))


def _metadata_of(arguments: Namespace, described: Sequence[str]) -> dict[str, tuple[Path, ...]]:
    """Return the metadata of each of those records: one file each if there are as many, or else all for all."""
    given = tuple(arguments.metadata or ())
    if len(given) == len(described):
        return {name: (path,) for name, path in zip(described, given, strict=True)}
    return dict.fromkeys(described, given) if given else {}


def _file_and_channel(named: Path) -> tuple[Path, str | None]:
    """FILE:CHANNEL, unless a file has that very name."""
    name, colon, channel = named.name.rpartition(":")
    return (named.with_name(name), channel) if colon and name and not os.path.lexists(named) else (named, None)


def _on_records(
    arguments: Namespace, records: dict[str, Path], texts: dict[str, str], described: Sequence[str]
) -> None:
    """Runs the subcommand's command on one trace from each file. Metadata is for the `described` ones."""
    is_nominal = _is_nominal(arguments)
    metadata = _metadata_of(arguments, described)
    options = read_options(arguments)
    letters = dict(zip(records, "ABCD", strict=False))
    opened = None
    for name, named in records.items():
        path, channel = _file_and_channel(named)
        own = replace(
            options, metadata=() if is_nominal else metadata.get(name, ()), channels=channel or options.channels
        )
        count = len(opened.state.workspace.traces) if opened else 0
        if opened:
            reading = {"path": str(path), **reading_texts(own)}
            opened = opened.then(engine.perform_command(opened.state, names()["open"], reading))
        else:
            opened = begin([path], own)
        only_trace(path, opened.state.workspace.traces[count:], f"--channels, or as {path.name}:CHANNEL")
        if is_nominal and name in metadata:
            opened = _with_nominal(opened, metadata[name], options.epoch, letters[name])
    assert opened
    if getattr(arguments, "band", None):
        texts = texts | {"band": ",".join(arguments.band)}
    _show_or_print(arguments, opened, letters | texts | _texts(arguments))


def fit_response(arguments: Namespace) -> None:
    records = {"output": arguments.output} | ({} if arguments.step else {"input": arguments.input})
    _on_records(arguments, records, {"step": "yes"} if arguments.step else {}, ["output"])


def compare(arguments: Namespace) -> None:
    _on_records(arguments, _records(arguments), {}, ["reference"])


def _records(arguments: Namespace) -> dict[str, Path]:
    return {name: path for name in arguments.records if (path := getattr(arguments, name))}


def coil_test(arguments: Namespace) -> None:
    _on_records(arguments, _records(arguments), {}, ["output"])


def huddle_test(arguments: Namespace) -> None:
    _on_records(arguments, _records(arguments), {}, list(_records(arguments)))


def ppsd(arguments: Namespace) -> None:
    options = read_options(arguments)
    is_nominal = _is_nominal(arguments)
    purpose = Purpose.APP if arguments.tui else Purpose.SURVEY
    opened = begin(arguments.files, replace(options, metadata=()) if is_nominal else options, purpose)
    if is_nominal:
        opened = _with_nominal(opened, arguments.metadata, options.epoch)
    if arguments.tui:
        _show_or_print(arguments, opened, _texts(arguments))
    else:
        print_outcome(arguments, _performed(arguments, opened, _texts(arguments)))


def report(arguments: Namespace) -> None:
    """Only the list of what was written is printed."""
    script, source = given_script(arguments)
    tested = with_progress("report", lambda: run_script(arguments.files, read_options(arguments), script, source))
    _perform_and_print(arguments, replace(tested, reports=[]), {"path": arguments.path, **_texts(arguments)})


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
