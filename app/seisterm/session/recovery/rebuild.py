"""Rebuilds work from its description. Only steps are run again, and no step writes a file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.errors import CancelledError, OptionNeededError, SeistermError
from seisterm.core.text import counted
from seisterm.io.archive.index import survey
from seisterm.io.files.stamps import Stamp
from seisterm.language.statements import read_statement
from seisterm.results.report_entry import ReportEntry
from seisterm.runtime.jobs import share_of, tracked
from seisterm.runtime.paths import with_folders
from seisterm.session import engine, file_backups
from seisterm.session.archives import Purpose
from seisterm.session.history import Caution, State, Step
from seisterm.session.opening import begin
from seisterm.session.outcome import Message, Outcome
from seisterm.session.recovery.description import FileRead, Fingerprint
from seisterm.session.recovery.store import VERSION
from seisterm.session.recovery.stored_work import StoredWork, line_with, options_with
from seisterm.session.view import View


class SourceMovedError(SeistermError):
    """Signals that a file of the work is gone. The app asks where it is now."""

    def __init__(self, path: Path) -> None:
        super().__init__(moved_words(path))
        self.path = path


def moved_words(path: Path) -> str:
    return f"{path.absolute()} is no longer there; if it has moved, give its new place: seisterm --resume PLACE"


class Examined(NamedTuple):
    stamps: list[Stamp]  # By which to read them now.
    changed: list[Path]
    missing: list[Path]


def _as_it_was(file: FileRead) -> Stamp | None:
    """Return a stamp by which the file's earlier content can be read, or None if that is no longer to be had."""
    stamp, checksum = file
    place = file_backups.located(stamp)
    if not checksum:
        return stamp if place else None
    if place and file_backups.digest(place, stamp.size) == checksum:
        return stamp
    if not stamp.path.is_file() or file_backups.digest(stamp.path, stamp.size) != checksum:
        return None
    now = Stamp.of(stamp.path)
    if now.size == stamp.size:  # It was only touched, or copied.
        return now
    # It has grown, as a recorder's file does. Its start is what was read.
    file_backups.keep(stamp, stamp.path, by_link=False)
    return stamp if file_backups.located(stamp) else None


def examined(files: Sequence[FileRead]) -> Examined:
    """Return the stamps by which to read the files now, and which of them have changed or are missing."""
    found = Examined([], [], [])
    for file in tracked(files):
        path = file.stamp.path
        stamp = _as_it_was(file)
        if stamp is None and path.is_file():
            found.changed.append(path)
            found.stamps.append(now := Stamp.of(path))
            file_backups.remember(now, file_backups.digest(path, now.size))
            continue
        if stamp is None:
            found.missing.append(path)
        found.stamps.append(stamp or file.stamp)
        file_backups.remember(stamp or file.stamp, file.checksum)
    return found


class _Move(NamedTuple):
    old: Path
    new: Path

    def applied(self, path: Path) -> Path:
        whole = path.absolute()
        return self.new / whole.relative_to(self.old) if whole.is_relative_to(self.old) else path


def _moves(path: Path, place: Path) -> Iterator[_Move]:
    """Yield the ways in which the file may have come to that place: alone, or with some of the folders above it."""
    if place.is_file():
        yield _Move(path.parent, place.parent) if place.name == path.name else _Move(path, place)
    else:
        yield from (_Move(folder, place) for folder in path.parents)


def _is_lost(file: FileRead) -> bool:
    return not file.stamp.path.exists() and not file_backups.located(file.stamp)


def _likeliest_move(file: FileRead, place: Path, certain: bool) -> _Move | None:
    """Return how the file probably came to that place. `certain` allows only a file with the same checksum."""
    path = file.stamp.path
    possible = [move for move in _moves(path, place) if move.applied(path).is_file()]
    for move in possible:
        if file.checksum and file_backups.digest(move.applied(path), file.stamp.size) == file.checksum:
            return move
    return possible[-1] if possible and not certain else None


def _moved(work: StoredWork, move: _Move) -> StoredWork:
    """Return the work with its files at their new places. What is still in its old place stays there."""

    def change(path: Path) -> Path:
        there = move.applied(path)
        return there if not path.exists() and there.exists() else path

    # A folder that was opened may still be there, without the files.
    emptied = {path for path in work.inputs if path.is_dir() and all(_is_lost(f) for f in work.input_files)}
    moved = work.with_paths(lambda path: move.applied(path) if path in emptied else change(path))
    for before, after in zip(work.files, moved.files, strict=True):
        if after != before and (copy := file_backups.located(before.stamp)):
            file_backups.keep(after.stamp, copy, by_link=True)
    return moved


def relocated(work: StoredWork, place: Path | None) -> StoredWork:
    """Return the work with its lost files looked for at that place, or else in the present folder."""
    lost = list(filter(_is_lost, work.files))
    if place and not lost:
        raise SeistermError("none of this work's files has moved; resume it without naming a place")
    if place and place.is_file():
        # It is the new place of the file with its name or its size, or else of the first.
        lost.sort(key=lambda file: (file.stamp.path.name != place.name, file.stamp.size != place.stat().st_size))
        del lost[1:]
    found = False
    pending = set(lost)
    for file in tracked(lost):
        if file in pending and (move := _likeliest_move(file, (place or Path()).absolute(), certain=not place)):
            work = _moved(work, move)
            pending &= set(work.files)
            found = True
    if place and not found:
        raise SeistermError(f"there is no {lost[0].stamp.path.name} in {place.absolute()}; it was {lost[0].stamp.path}")
    return work


class Rebuilt(NamedTuple):
    outcome: Outcome
    intact: bool  # Whether it is all there and as it was.


def _objection(files: Examined) -> Caution | None:
    """Return why steps cannot safely be taken on these files, or None if they can."""
    if files.changed:
        first, *others = files.changed
        subject = f"{first.name} and {counted(len(others), 'more file')} have" if others else f"{first.name} has"
        return Caution(f"{subject} changed since, and may already hold the steps", lasting=True)
    if files.missing:
        return Caution(moved_words(files.missing[0]), lasting=False)
    return None


def _opened(work: StoredWork, files: Examined) -> State:
    """Return the work's inputs, opened. A folder that has lost only some of its files is opened with the rest."""
    missing = set(files.missing)
    at_hand = set().union(*(with_folders(stamp.path) for stamp in files.stamps if stamp.path not in missing))
    for named in (*work.inputs, *work.options.metadata):
        if (top := named.absolute()) in at_hand:
            continue
        if not top.exists():
            raise SourceMovedError(top)
        if lost := [path for path in files.missing if path.is_relative_to(top)]:
            raise SourceMovedError(lost[0])
    with file_backups.as_they_were(files.stamps):
        try:
            return begin(work.inputs, work.options, Purpose.APP).state
        except OptionNeededError as question:
            if not (work.took_files_literally and question.literal):
                raise
            return begin(work.inputs, options_with(work.options, question), Purpose.APP).state


def _rerun(state: State, step: Step, work: StoredWork) -> Step:
    try:
        return engine.rerun(state.workspace, step)
    except OptionNeededError as question:
        if not (work.took_files_literally and question.literal):
            raise
        return engine.rerun(state.workspace, replace(step, line=line_with(step.line, question)))


def _replayed(
    state: State, work: StoredWork, steps: Sequence[Step], files: Sequence[Examined]
) -> tuple[State, Caution | None]:
    """Return the state after as many steps as are safe, and the reason for stopping short."""
    for number, step in enumerate(steps, 1):
        if objection := _objection(files[number - 1]):
            return state, objection._replace(text=f"step {number}: {objection.text}")
        try:
            with share_of(number - 1, len(steps)):
                state = State(state.history.adding(_rerun(state, step, work)))
        except CancelledError:
            raise
        except SeistermError as error:
            return state, Caution(f"step {number}, {step.line}, fails now: {error}", lasting=False)
    return state, None


def _with_chart(state: State, stored: Mapping[str, Any]) -> Outcome:
    try:
        view = View(event=state.view.event, filter=state.view.filter, chart_axes=state.view.chart_axes)
        outcome = engine.perform(replace(state, view=view), stored["line"])
    except CancelledError:
        raise
    except SeistermError as error:
        return Outcome(state, [Message(f"the chart cannot be drawn again: {error}", warning=True)])
    shown = outcome.state.shown
    span = stored["span"] and tuple(stored["span"])
    # The last line of `process` may be for fewer components than its chart had.
    if shown and stored["page"] < len(shown.analysis.pages):
        shown = replace(shown, page=stored["page"], span=span)
    return Outcome(replace(state, shown=shown))


def _is_as_it_was(state: State, work: StoredWork) -> bool:
    if work.traces is None:
        return True
    now = list(map(Fingerprint.of, state.workspace.traces))
    return len(now) == len(work.traces) and all(map(Fingerprint.matches, now, work.traces))


def _caution(work: StoredWork, reason: Caution | None, waiting: Sequence[Examined]) -> Caution | None:
    """Return the caution for the steps that wait: those just left undone, and those that were undone before."""
    if work.caution and not (reason and reason.lasting):
        return Caution(work.caution, lasting=True)
    return reason or next(filter(None, map(_objection, waiting)), None)


def _newer_data(work: StoredWork, state: State) -> list[Message]:
    """Return a warning if an archive has gained files since, as it does while it is being filled."""
    if not any(trace.stored for trace in state.history.base.traces):
        return []
    index = survey(work.inputs, work.options)
    newer = {entry.stamp for entry in index.entries.values()} - set(state.history.sources)
    words = f"it is as it was then, without {counted(len(newer), 'newer file')}; open the folder again to see all"
    return [Message(words, warning=True)] if newer else []


def _results(document: Mapping[str, Any]) -> tuple[ReportEntry, ...]:
    """Return the report's entries as they were stored, whatever has become of the files since."""
    return tuple(map(ReportEntry.from_stored, document.get("results", ())))


def rebuild(document: Mapping[str, Any], place: Path | None = None) -> Rebuilt:
    """Return the work in a recovery file's document. `place` is where its files have moved to."""
    work = relocated(StoredWork.of(document), place)
    inputs = examined(work.input_files)
    files = [examined(taken.files) for taken in work.steps]
    steps = [
        Step(taken.line, None, read_statement(taken.line)[0].reads_files, tuple(read.stamps))
        for taken, read in zip(work.steps, files, strict=True)
    ]
    state = _opened(work, inputs)
    reason = _objection(inputs)
    if reason:
        # The new recovery file will list the files as they are now, so only this remembers that they were others.
        reason = reason._replace(lasting=True)
    else:
        state, reason = _replayed(state, work, steps[: work.done], files)

    done = state.history.done
    caution = _caution(work, reason, files[done:])
    history = replace(state.history, steps=(*state.history.steps, *steps[done:]), caution=caution)
    state = State(history, work.view.fitted(state.workspace), results=_results(document))

    outcome = Outcome(state, [Message(f"Resumed with {counted(done, 'step')}")])
    outcome.messages.extend(_newer_data(work, state))
    if caution:
        outcome.messages.append(Message(history.caution_words or caution.text, warning=True))
    if reason:
        return Rebuilt(outcome, intact=False)
    if not _is_as_it_was(state, work):
        doubt = "the traces are not quite those that were on the screen; check the steps under File > History"
        if document["version"] < VERSION:
            doubt = (
                "the traces differ from those that an earlier release showed; its changelog names what was corrected"
            )
        return Rebuilt(outcome.then(Outcome(state, [Message(doubt, warning=True)])), intact=False)
    charted = _with_chart(state, work.shown) if work.shown else Outcome(state)
    return Rebuilt(outcome.then(charted), intact=not charted.messages)
