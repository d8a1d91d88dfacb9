"""Runs a script without the app."""

import re
from collections.abc import Sequence
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisterm.cli.summary import describe
from seisterm.core.errors import SeistermError
from seisterm.core.time import iso
from seisterm.io.options import ReadOptions
from seisterm.language.parameters import input_name, name_of
from seisterm.language.syntax import statements
from seisterm.session import engine
from seisterm.session.history import State
from seisterm.session.large_data import Purpose
from seisterm.session.opening import begin
from seisterm.session.outcome import Outcome

_LOOKS_BACK = re.compile(r"\b(undo|original|replay|dispcal|tiltcal)\b", re.IGNORECASE)


def _forgetting(state: State) -> State:
    """Without the samples as they were read, which would otherwise stay in memory to the end."""
    history, workspace = state.history, state.workspace
    bare = workspace.replacing(replace(trace, original=None) for trace in workspace.traces)
    steps = tuple(
        replace(step, result=bare if n == history.done else None, pinned=False)
        for n, step in enumerate(history.steps, 1)
    )
    return replace(state, history=replace(history, base=replace(bare, traces=()) if steps else bare, steps=steps))


def run_script(
    paths: Sequence[Path],
    options: ReadOptions,
    script: str,
    source: str = "",
    name: str | None = None,
    purpose: Purpose = Purpose.SCRIPT,
) -> Outcome:
    """`name` is what {name} in a path stands for."""
    context = copy_context()
    context.run(input_name.set, name or (name_of(paths[0]) if len(paths) == 1 else None))
    return context.run(_run, paths, options, script, source, purpose)


def _run(paths: Sequence[Path], options: ReadOptions, script: str, source: str, purpose: Purpose) -> Outcome:
    parsed = statements(script)
    # Without a user to press undo, no earlier state is kept; a script's own undo computes it again.
    total, forgets = begin(paths, options, purpose, budget=0), not _LOOKS_BACK.search(script)
    for statement in parsed:
        total = total.then(engine.perform_from(total.state, statement, source))
        total = replace(total, state=_forgetting(total.state)) if forgets else total
        if total.quits:
            break
        if total.requests:
            line, _ = total.requests[0]
            raise SeistermError(f"{line.split()[0]} works only in the app")
    return total


def as_document(outcome: Outcome) -> dict[str, Any]:
    workspace = outcome.state.workspace
    return {
        "traces": [describe(trace) for trace in workspace.traces],
        "logs": [{"id": log.id, "start": iso(log.start), "text": log.text} for log in workspace.logs],
        "warnings": [message.text for message in outcome.messages if message.warning],
        "reports": [{"command": line, **report.as_json()} for line, report in outcome.reports],
    }
