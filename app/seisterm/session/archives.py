"""Decides whether files are read into memory or left as an archive, and keeps an archive up with its files."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path
from typing import cast

from seisterm.core.errors import FormatError
from seisterm.core.text import some_of
from seisterm.core.time import EARLIEST, LATEST
from seisterm.core.trace import Trace
from seisterm.io.archive.index import Index, survey
from seisterm.io.archive.selection import Selection
from seisterm.io.archive.stored_traces import Archive, ArchiveChannel, archive_of
from seisterm.io.assembly.in_memory import BYTES_A_SAMPLE
from seisterm.io.files import folders
from seisterm.io.files.stamps import location
from seisterm.io.options import ReadOptions
from seisterm.io.reading import Recording, as_recording, read
from seisterm.runtime import memory
from seisterm.session.history import State
from seisterm.session.outcome import Message, Outcome, messages_of
from seisterm.session.workspace import Workspace

MOST_SAMPLES = 300_000_000  # Eleven days of three channels at 100 Hz.
_MOST_SURVEYED = 30_000_000
_MOST_SAMPLES_A_BYTE = 5  # Steim-2 holds under 2, and compression may add to that.

_OF_THE_SAMPLES = ("samples", "rate", "starts", "offsets", "clock", "files", "header")


class Purpose(Enum):
    MEMORY = auto()  # All of it is read, or it is refused.
    APP = auto()  # It never holds more than MOST_SAMPLES at once.
    SCRIPT = auto()  # A step may take all that memory holds.
    SURVEY = auto()  # It is only gone through, a part at a time, so far less is worth holding.


def _sizes(path: Path) -> Iterator[int]:
    if path.is_file():
        yield path.stat().st_size
        return
    seen = set()
    for folder, inner, names in os.walk(path, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen:
            inner.clear()
            continue
        seen.add(real)
        yield from (file.stat().st_size for name in names if (file := Path(folder, name)).is_file())


def _surely_fit(paths: Sequence[Path], most: int) -> bool:
    total = 0
    for size in (size for named in paths for path in folders.matching(named) for size in _sizes(location(path))):
        total += size
        if total * _MOST_SAMPLES_A_BYTE > most:
            return False
    return True


def _count(index: Index, options: ReadOptions) -> int:
    selection = Selection.of(options, index.pieces)
    return sum(len(selection.span(piece)) for piece in index.pieces if selection.names(piece.id))


def _fits_in_memory(count: int) -> bool:
    return memory.fits(count * BYTES_A_SAMPLE)


def index_if_too_large(paths: Sequence[Path], options: ReadOptions, most: int | None = None) -> Index | None:
    """Return the files' index if they hold more than `most` samples or than memory does, and else None."""
    most = most or MOST_SAMPLES
    if _surely_fit(paths, most):
        return None
    index = survey(paths, options)
    count = _count(index, options)
    return index if count > most or not _fits_in_memory(count) else None


def read_any_size(paths: Sequence[Path], options: ReadOptions, purpose: Purpose) -> Recording:
    """Return what the files hold: in memory, or as an archive if that is too much for the purpose."""
    most = _MOST_SURVEYED if purpose == Purpose.SURVEY else None
    if purpose == Purpose.MEMORY or (index := index_if_too_large(paths, options, most)) is None:
        return read(paths, options)
    return as_recording(Archive(paths, index, options, MOST_SAMPLES if purpose == Purpose.APP else math.inf))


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
