"""Brings files into a workspace."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import ParameterError
from seisterm.core.events import look_like_events
from seisterm.core.names import short_ids
from seisterm.core.spelling import APP, current, option, speaking, typed
from seisterm.core.text import counted, some_of
from seisterm.core.trace import Trace
from seisterm.io.files.stamps import Stamp
from seisterm.io.options import ReadOptions
from seisterm.io.reading import read
from seisterm.session.archives import Purpose, read_any_size
from seisterm.session.history import UNDO_BUDGET, History, State
from seisterm.session.outcome import Message, Outcome, messages_of
from seisterm.session.workspace import Workspace


class Added(NamedTuple):
    workspace: Workspace
    messages: list[Message]
    sources: list[Stamp]


def add_files(
    workspace: Workspace, paths: Sequence[Path], options: ReadOptions, purpose: Purpose = Purpose.SCRIPT
) -> Added:
    with speaking(APP if purpose is Purpose.APP else current()):
        recording = read_any_size(paths, options, purpose)
    added = workspace.appending(replace(trace, original=trace) for trace in recording.traces)
    messages = messages_of(recording.warnings, recording.notes)
    if recording.logs:
        names = short_ids([log.id for log in recording.logs], 3)
        messages.append(Message(f"{names}: text and not samples, which {typed('logs')} shows"))
    return Added(replace(added, logs=(*added.logs, *recording.logs)), messages, recording.sources)


def begin(
    paths: Sequence[Path], options: ReadOptions, purpose: Purpose = Purpose.MEMORY, budget: int = UNDO_BUDGET
) -> Outcome:
    """Return new work on these files. They are its input and not a step, so its recipe suits other files too."""
    added = add_files(Workspace(), paths, options, purpose) if paths else Added(Workspace(), [], [])
    history = History(added.workspace, tuple(map(str, paths)), options, sources=tuple(added.sources), budget=budget)
    return Outcome(State(history), added.messages)


def on_first_event(opened: Outcome) -> Outcome:
    """Return the work with the view on its first event, if its files are the recordings of several."""
    state = opened.state
    events = state.workspace.events if len(state.history.sources) > 1 else []
    if not look_like_events(events):
        return opened
    way = Message(f"{len(events):,} events: }} and {{ go through them, E lists them, and `event all` shows all")
    return opened.then(Outcome(replace(state, view=state.view.on_event(events[0])), [way]))


def only_trace(path: Path, traces: Sequence[Trace], way: str = "") -> Trace:
    if len(traces) != 1:
        names = some_of([trace.id for trace in traces], 6)
        way = way or option("channels")
        raise ParameterError("on", f"{path} holds {counted(len(traces), 'trace')} ({names}); choose one with {way}")
    return traces[0]


def read_record(path: Path, options: ReadOptions) -> tuple[Trace, list[Message]]:
    """Return the one trace in a file, and what reading it has to say."""
    recording = read([path], options)
    trace = only_trace(path, recording.traces)
    return replace(trace, original=trace), messages_of(recording.warnings, recording.notes)


def unopened(paths: Sequence[Path], options: ReadOptions) -> State:
    """Return work that names its files but holds no samples, for a command that goes through them itself."""
    return State(History(inputs=tuple(map(str, paths)), options=options))
