"""Runs a script without the app."""

import re
from argparse import Namespace
from collections.abc import Sequence
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisterm.cli.output import Printer, print_json, print_messages
from seisterm.cli.summary import describe, log_rows
from seisterm.core.errors import SeistermError
from seisterm.io.options import ReadOptions
from seisterm.language.declaration import Command
from seisterm.language.registry import names
from seisterm.language.syntax import input_name, input_name_of, statements
from seisterm.session import engine, recipes
from seisterm.session.archives import Purpose, renewed
from seisterm.session.history import State
from seisterm.session.opening import begin
from seisterm.session.outcome import Outcome, warnings_among, warnings_kept

_UNDOES = re.compile(r"\b(undo|replay)\b", re.IGNORECASE)


def _last_to_look_back(commands: Sequence[Command | None]) -> int:
    """Return the number of the last statement that needs the samples as they were read, or −1."""
    looking = [number for number, each in enumerate(commands) if each and (each.needs_originals or each.calibrates)]
    return max(looking, default=-1)


def _forgetting(state: State, keeps_originals: bool) -> State:
    """Return the state without the earlier results and the samples as they were read, which would stay in memory."""
    history = state.history
    workspace = state.workspace
    base = history.base
    if not keeps_originals:
        workspace = workspace.replacing(
            replace(trace, original=None, made_of=(), processed=None)
            for trace in workspace.traces
            if trace.original or trace.made_of or trace.processed
        )
        base = replace(workspace, traces=()) if history.steps else workspace
    steps = list(history.steps)
    for number in range(max(history.done - 2, 0), history.done):  # Those before are forgotten already.
        steps[number] = replace(steps[number], result=workspace if number + 1 == history.done else None, pinned=False)
    return replace(state, history=replace(history, base=base, steps=tuple(steps)))


def given_script(arguments: Namespace) -> tuple[str, str]:
    """Return the script that -r or -e gives, and the name of its file for errors."""
    if arguments.recipe:
        return recipes.load(arguments.recipe), str(arguments.recipe)
    return "\n".join(arguments.commands or ()), ""


def run_script(
    paths: Sequence[Path],
    options: ReadOptions,
    script: str,
    source: str = "",
    name: str | None = None,
    purpose: Purpose = Purpose.SCRIPT,
) -> Outcome:
    """Return what the script leaves of work on the files. `name` is what {name} in a path stands for."""
    context = copy_context()
    context.run(input_name.set, name or (input_name_of(paths[0]) if len(paths) == 1 else None))
    return context.run(_run, paths, options, script, source, purpose)


def _run(paths: Sequence[Path], options: ReadOptions, script: str, source: str, purpose: Purpose) -> Outcome:
    parsed = statements(script)
    undoes = _UNDOES.search(script)
    commands = [names().get(statement.text.split()[0].lower()) for statement in parsed]
    last_to_look_back = _last_to_look_back(commands)
    held = {command.holds if command else "whole traces" for command in commands}
    if held - {"no samples"} == {"a part at a time"}:
        purpose = Purpose.SURVEY
    total = begin(paths, options, purpose)
    for number, statement in enumerate(parsed):
        with warnings_kept(total.messages):
            total = total.then(engine.perform_from(total.state, statement, source))
            if total.requests and not total.quits:
                line, _ = total.requests[0]
                raise SeistermError(f"{line.split()[0]} works only in the app")
        if not undoes:
            total = replace(total, state=_forgetting(total.state, number < last_to_look_back))
        if total.quits:
            break
    return total


def as_document(outcome: Outcome) -> dict[str, Any]:
    traces = list(map(describe, outcome.state.workspace.traces))
    # An archive's damage shows only as its samples are read for their extremes, and it changes the counts.
    after = renewed(outcome.state, follows_growth=False)
    if after.state is not outcome.state:
        outcome = outcome.then(after)
        traces = list(map(describe, outcome.state.workspace.traces))
    workspace = outcome.state.workspace
    return {
        "traces": traces,
        "logs": log_rows(workspace.logs),
        "warnings": warnings_among(outcome.messages),
        "reports": [{"command": line, **report.as_json()} for line, report in outcome.reports],
    }


def print_outcome(arguments: Namespace, outcome: Outcome, printer: Printer | None = None) -> None:
    if arguments.json:
        print_json(as_document(outcome))
        return
    printer = printer or Printer(arguments)
    for _, report in outcome.reports:
        printer.report(report, outcome.state.shown, outcome.messages)
    print_messages(outcome.messages)
