"""Runs statements. This is the one way in, for the app, the command line, recipes and Python alike."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from seisterm.commands.analysis import Analysis, Shown
from seisterm.commands.binding import bind, read_statement, spell
from seisterm.commands.context import Context, Edit, Message, Played
from seisterm.commands.history import History, State, Step
from seisterm.commands.reports import Report, Request
from seisterm.commands.syntax import Statement, statements
from seisterm.core.errors import SeistermError
from seisterm.core.progress import checkpoint
from seisterm.core.workspace import View, Workspace


@dataclass(frozen=True)
class Outcome:
    state: State
    messages: list[Message] = field(default_factory=list)
    reports: list[tuple[str, Report]] = field(default_factory=list)  # Each with the line that made it.

    @property
    def quits(self) -> bool:
        return any(isinstance(report, Request) and report.title == "quit" for _, report in self.reports)

    def then(self, later: Outcome) -> Outcome:
        return Outcome(later.state, self.messages + later.messages, self.reports + later.reports)


def perform(state: State, statement: str) -> Outcome:
    checkpoint()
    command, texts = read_statement(statement)
    call = bind(command, texts, state)
    context = Context(state, call.targets, call.window)
    with np.errstate(all="ignore"):  # Commands check their results, and say what is wrong in their own words.
        result = command.function(context, **call.arguments)
    reports: list[tuple[str, Report]] = []
    if isinstance(result, Workspace):
        result = Edit(result, state.view)
    if isinstance(result, Edit):
        line = call.line if result.recorded is None else spell(command, result.recorded)
        state = State(state.history.adding(Step(line, result.workspace, command.reads_files)), result.view)
    elif isinstance(result, View):
        state = State(state.history, result)
    elif isinstance(result, State):
        state = replace(result, shown=None)
    elif isinstance(result, Played):
        state, reports = result
    elif result is not None:
        reports = [(call.line, result)]
        if isinstance(result, Analysis):
            state = replace(state, shown=Shown(call.line, result))
    return Outcome(replace(state, view=state.view.fitted(state.workspace)), context.messages, reports)


def perform_from(state: State, statement: Statement, source: str) -> Outcome:
    """An error in a file names its `source` and line."""
    try:
        return perform(state, statement.text)
    except SeistermError as error:
        if source:
            error.args = (f"{source}, line {statement.line}: {error}",)
        raise


def execute(state: State, script: str, source: str = "") -> Outcome:
    """A whole script, up to a `quit`. On an error the caller still holds `state`, unchanged."""
    total = Outcome(state)
    for statement in statements(script):
        total = total.then(perform_from(total.state, statement, source))
        if total.quits:
            break
    return total


def rerun(workspace: Workspace, line: str) -> Workspace:
    return perform(State(History(workspace)), line).state.workspace
