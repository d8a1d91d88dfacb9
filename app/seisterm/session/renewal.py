"""Keeps the traces of an open archive up with files that have changed, or have turned out to be damaged."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import cast

from seisterm.core.errors import FormatError
from seisterm.core.text import some_of
from seisterm.core.time import EARLIEST, LATEST
from seisterm.core.trace import Trace
from seisterm.io.archive.stored_traces import Archive, ArchiveChannel, archive_of
from seisterm.io.reading import as_recording
from seisterm.session.history import State
from seisterm.session.outcome import Message, Outcome, messages_of
from seisterm.session.workspace import Workspace

_OF_THE_SAMPLES = ("samples", "rate", "starts", "offsets", "clock", "files", "header")


def _name(trace: Trace) -> object:
    assert trace.stored
    return cast(ArchiveChannel, trace.stored.store).name


def _with_samples_of(trace: Trace, before: Trace, now: Trace | None) -> Trace:
    """Return the trace with its picks and its metadata, on the channel's present samples.

    One that is gone, or has been moved in time, stays as it is. Reading a changed file for it is then refused.
    """
    if now is None or trace.is_moved:
        return trace
    part = now.during(
        trace.start if trace.start > before.start else EARLIEST, trace.end if trace.end < before.end else LATEST
    )
    if part is None:
        return trace
    original = trace.original and trace.original.stored and replace(trace.original, original=None)
    renewed = replace(trace, **{name: getattr(part, name) for name in _OF_THE_SAMPLES})
    return replace(renewed, original=_with_samples_of(original, before, now) if original else trace.original)


def _from_archive(workspace: Workspace, old: Archive, present: list[Trace]) -> Workspace:
    before, now = ({_name(trace): trace for trace in traces} for traces in (old.traces, present))
    own = [trace for trace in workspace.traces if archive_of(trace) is old]
    renewed = workspace.replacing(_with_samples_of(each, before[_name(each)], now.get(_name(each))) for each in own)
    # Those that are gone are only hidden, so that their picks and the others' letters stay.
    renewed = replace(renewed, hidden=renewed.hidden | {each.key for each in own if _name(each) not in now})
    return renewed.appending(replace(trace, original=trace) for name, trace in now.items() if name not in before)


def archives_in(traces: Iterable[Trace]) -> list[Archive]:
    return list(filter(None, dict.fromkeys(map(archive_of, traces))))


def _with_renewed(state: State, old: Archive) -> Outcome:
    changed = [path.name for path in old.changed_files]
    new = old.renewed()
    recording = as_recording(new)
    workspace = _from_archive(state.workspace, old, recording.traces)
    if (workspace.traces, workspace.hidden) == (state.workspace.traces, state.workspace.hidden):
        return Outcome(state)
    history = state.history.ending_in(replace(workspace, logs=tuple(dict.fromkeys([*workspace.logs, *recording.logs]))))
    if not history.steps:  # Steps would be resumed on what may be their own result.
        history = replace(history, sources=tuple(dict.fromkeys(recording.sources)))
    messages = messages_of([text for text in new.found.warnings if text not in old.found.warnings], ())
    if changed:
        messages.append(Message(f"The traces follow the change to {some_of(changed, 2)}"))
    return Outcome(replace(state, history=history, view=state.view.fitted(workspace)), messages)


def renewed(state: State, follows_growth: bool = True) -> Outcome:
    """Return the state with every archive as its files are now. That is no step, and no step is taken again."""
    outcome = Outcome(state)
    for old in archives_in(state.workspace.traces):
        if old.is_outdated if follows_growth else old.is_wrong:
            # If the folder is gone, commands that need none of its samples still work, and the others say so.
            with suppress(FormatError):
                outcome = outcome.then(_with_renewed(outcome.state, old))
    return outcome
