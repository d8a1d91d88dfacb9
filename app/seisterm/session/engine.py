"""Runs statements. This is the one way in, for the app, the command line, recipes and Python alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from seisterm.core.errors import SeistermError
from seisterm.core.spelling import speaking, within_command
from seisterm.io.archive.stored_file import reading_warnings
from seisterm.language.declaration import Command
from seisterm.language.statements import abridged, read_statement, spell, without_defaults, without_output
from seisterm.language.syntax import Statement, statements
from seisterm.results.analysis import Analyses, Analysis, ShownAnalysis
from seisterm.results.reports import Report
from seisterm.results.requests import Request
from seisterm.runtime.jobs import checkpoint
from seisterm.session import file_backups
from seisterm.session.archives import renewed
from seisterm.session.binding import Call, bind
from seisterm.session.context import Context, Edit
from seisterm.session.history import History, State, Step
from seisterm.session.lineage import with_step_noted
from seisterm.session.outcome import Outcome, one_for_each_cause, warnings_kept
from seisterm.session.report_entries import with_report_entry
from seisterm.session.unshaped import without_shaping
from seisterm.session.view import View
from seisterm.session.workspace import Workspace


def _outcome_of(result: object, call: Call, context: Context) -> Outcome:
    """Return the outcome of whatever a command's function has returned."""
    state = context.state
    warnings = tuple(message.text for message in context.messages if message.warning)
    match result:
        case None:
            return Outcome(state)
        case Workspace():
            return _outcome_of(Edit(result, state.view), call, context)
        case Edit():
            line = call.line if result.recorded is None else spell(call.command, result.recorded)
            history = state.history.moved(-1, rerun) if result.supersedes else state.history
            workspace = with_step_noted(state.workspace, result.workspace, call, line)
            step = Step(line, workspace, call.command.reads_files, tuple(context.sources), abridged(line))
            chart = result.shown and replace(result.shown, line=line, warnings=warnings)
            return Outcome(replace(state, history=history.adding(step), view=result.view, shown=chart))
        case View():
            return Outcome(replace(state, view=result, shown=None))
        case State():
            return Outcome(replace(result, shown=None))
        case Outcome():
            return result
        case Analysis():
            shown = ShownAnalysis(call.line, result, axes=state.view.chart_axes)
            return Outcome(replace(state, shown=shown), reports=[(call.line, result)])
        case Analyses(analyses):
            shown = ShownAnalysis(call.line, analyses[0], axes=state.view.chart_axes, peers=analyses, warnings=warnings)
            return Outcome(replace(state, shown=shown), reports=[(call.line, each) for each in analyses])
        case Report():
            return Outcome(state, reports=[(call.line, result)])
        case Request():
            return Outcome(state, requests=[(call.line, result)])
    raise TypeError(f"{call.command.name} returned a {type(result).__name__}")


def _with_commands(report: Report, call: Call) -> Report:
    """Return the report with the statement that repeats it on each check that has none of its own."""
    if all(check.command for check in report.checks):
        return report
    line = without_defaults(*without_output(call.line))
    return replace(report, checks=[replace(check, command=check.command or line) for check in report.checks])


def perform_command(state: State, command: Command, texts: Mapping[str, str]) -> Outcome:
    """Return what the command leaves. `texts` are its values as they would be typed, by the parameters' names."""
    before = renewed(state)
    with warnings_kept(before.messages):
        outcome = before.then(_performed(before.state, command, texts))
    # Damage shows only in the samples that a command has read.
    after = renewed(outcome.state, follows_growth=False)
    return outcome.then(replace(after, messages=[each for each in after.messages if each not in outcome.messages]))


def _performed(state: State, command: Command, texts: Mapping[str, str]) -> Outcome:
    checkpoint()
    call = bind(command, texts, state)
    seen, left_out = state, None
    if command.calibrates:
        seen, left_out = without_shaping(state, call.named_letters, rerun)
        call = bind(command, texts, seen)
    context = Context(seen, call.targets, call.window, call.texts, left_out=left_out)
    context.warn(*call.warnings)
    context.note(*call.notes)
    # Commands check their results, and say what is wrong in their own words.
    with (
        np.errstate(all="ignore"),
        file_backups.guarding_too(state.history),
        reading_warnings(context.warn),
        warnings_kept(context.messages),
    ):
        result = command.function(context, **call.arguments)
    if isinstance(result, Report):
        result = _with_commands(context.grounded(result), call)
    outcome = _outcome_of(result, call, replace(context, state=state))
    after = outcome.state
    if context.exported_picks:
        after = replace(after, exported_picks=after.exported_picks | context.exported_picks)
    if outcome.reports and not isinstance(result, Outcome):
        for line, report in outcome.reports:
            after = with_report_entry(after, line, report)
    fitted = replace(after, view=after.view.fitted(after.workspace))
    return replace(outcome, state=fitted, messages=one_for_each_cause(context.messages) + outcome.messages)


def perform(state: State, statement: str) -> Outcome:
    with speaking(within_command()):
        return perform_command(state, *read_statement(statement))


def perform_from(state: State, statement: Statement, source: str) -> Outcome:
    """Return what a script's statement leaves. An error names the file `source`, if there is one, and the line."""
    try:
        return perform(state, statement.text)
    except SeistermError as error:
        if source:
            error.add_place(f"{source}, line {statement.line}")
        raise


def execute(state: State, script: str, source: str = "") -> Outcome:
    """Return what a script leaves, up to a `quit`. On an error the caller still holds `state`, unchanged."""
    total = Outcome(state)
    for statement in statements(script):
        with warnings_kept(total.messages):
            total = total.then(perform_from(total.state, statement, source))
        if total.quits:
            break
    return total


def rerun(workspace: Workspace, step: Step) -> Step:
    """Return the step as it is when taken again on that workspace."""
    with file_backups.as_they_were(step.sources):
        # Never on a file that has changed since, which may hold this step's own result.
        history = _performed(State(History(workspace)), *read_statement(step.line)).state.history
    return replace(step, result=history.workspace, sources=tuple(history.all_sources), short=abridged(step.line))
