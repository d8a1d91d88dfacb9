"""Rebuilds work from its description. Only steps are run again, and no step writes a file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.text import counted
from seisterm.io.archive.index import survey
from seisterm.language.statements import read_statement
from seisterm.results.kept_result import KeptResult
from seisterm.runtime.jobs import share_of
from seisterm.runtime.paths import with_folders
from seisterm.session import engine, kept_files
from seisterm.session.history import Caution, State, Step
from seisterm.session.large_data import Purpose
from seisterm.session.opening import begin
from seisterm.session.outcome import Message, Outcome
from seisterm.session.recovery.description import Description, Fingerprint
from seisterm.session.recovery.sources import Examined, SourceMovedError, examined, moved_words, relocated
from seisterm.session.recovery.store import VERSION
from seisterm.session.view import View


class Rebuilt(NamedTuple):
    outcome: Outcome
    intact: bool  # Whether it is all there and as it was.


def _objection(files: Examined) -> Caution | None:
    """Why steps cannot safely be taken on these files."""
    if files.changed:
        first, *others = files.changed
        subject = f"{first.name} and {counted(len(others), 'more file')} have" if others else f"{first.name} has"
        return Caution(f"{subject} changed since, and may already hold the steps", lasting=True)
    if files.missing:
        return Caution(moved_words(files.missing[0]), lasting=False)
    return None


def _opened(work: Description, files: Examined) -> State:
    """A folder that has lost only some of its files is opened with the rest."""
    missing = set(files.missing)
    at_hand = set().union(*(with_folders(stamp.path) for stamp in files.stamps if stamp.path not in missing))
    for named in (*work.inputs, *work.options.metadata):
        if (top := named.absolute()) in at_hand:
            continue
        if not top.exists():
            raise SourceMovedError(top)
        if lost := [path for path in files.missing if path.is_relative_to(top)]:
            raise SourceMovedError(lost[0])
    with kept_files.as_they_were(files.stamps):
        return begin(work.inputs, work.options, Purpose.APP).state


def _replayed(state: State, steps: Sequence[Step], files: Sequence[Examined]) -> tuple[State, Caution | None]:
    """As far as is safe, and the reason for stopping short."""
    for number, step in enumerate(steps, 1):
        if objection := _objection(files[number - 1]):
            return state, objection._replace(text=f"step {number}: {objection.text}")
        try:
            with share_of(number - 1, len(steps)):
                state = State(state.history.adding(engine.rerun(state.workspace, step)))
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


def _is_as_it_was(state: State, work: Description) -> bool:
    if work.traces is None:
        return True
    now = list(map(Fingerprint.of, state.workspace.traces))
    return len(now) == len(work.traces) and all(map(Fingerprint.matches, now, work.traces))


def _caution(work: Description, reason: Caution | None, waiting: Sequence[Examined]) -> Caution | None:
    """For the steps that wait: those that were just left undone, and those that waited or were undone before."""
    if work.caution and not (reason and reason.lasting):
        return Caution(work.caution, lasting=True)
    return reason or next(filter(None, map(_objection, waiting)), None)


def _newer_data(work: Description, state: State) -> list[Message]:
    """An archive is often still being filled."""
    if not any(trace.stored for trace in state.history.base.traces):
        return []
    index = survey(work.inputs, work.options)
    newer = {entry.stamp for entry in index.entries.values()} - set(state.history.sources)
    words = f"it is as it was then, without {counted(len(newer), 'newer file')}; open the folder again to see all"
    return [Message(words, warning=True)] if newer else []


def _results(document: Mapping[str, Any]) -> tuple[KeptResult, ...]:
    """As they were found, whatever has become of the files since."""
    return tuple(map(KeptResult.from_stored, document.get("results", ())))


def rebuild(document: Mapping[str, Any], place: Path | None = None) -> Rebuilt:
    """`place` is where its files have moved to."""
    work = relocated(Description.of(document), place)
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
        state, reason = _replayed(state, steps[: work.done], files)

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
