"""Brings files into a workspace."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.commands.context import Message
from seisterm.commands.engine import Outcome
from seisterm.commands.history import UNDO_BUDGET, History, State
from seisterm.core.workspace import Workspace
from seisterm.formats.reading import read
from seisterm.formats.source import ReadOptions


def add_files(workspace: Workspace, paths: Sequence[Path], options: ReadOptions) -> tuple[Workspace, list[Message]]:
    recording = read(paths, options)
    added = workspace.appending(replace(trace, original=trace) for trace in recording.traces)
    messages = [Message(warning, warning=True) for warning in recording.warnings]
    if recording.logs:
        names = ", ".join(list(dict.fromkeys(log.id for log in recording.logs))[:3])
        messages.append(Message(f"{names}: text and not samples, which the command `logs` shows", warning=True))
    return replace(added, logs=(*added.logs, *recording.logs)), messages


def begin(paths: Sequence[Path], options: ReadOptions, budget: int = UNDO_BUDGET) -> Outcome:
    """The state that work starts from. These files are its input, not a step, so its recipe suits other files too."""
    workspace, messages = add_files(Workspace(), paths, options) if paths else (Workspace(), [])
    return Outcome(State(History(workspace, tuple(map(str, paths)), options, budget=budget)), messages)
