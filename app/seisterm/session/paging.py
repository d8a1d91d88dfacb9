"""Goes through an archive a span at a time, and takes the steps again on each."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.spelling import in_app
from seisterm.core.time import iso
from seisterm.io.archive.index import survey
from seisterm.io.archive.selection import Selection
from seisterm.io.options import ReadOptions
from seisterm.language.parameters import Moment
from seisterm.language.statements import read_statement
from seisterm.session import engine, file_backups
from seisterm.session.archives import Purpose
from seisterm.session.history import Caution, History, State, Step
from seisterm.session.opening import begin
from seisterm.session.outcome import Message, Outcome


def suits_any_span(line: str) -> bool:
    """Return whether a step is free of particular times and files."""
    command, texts = read_statement(line)
    times = [texts[p.name] for p in command.parameters if isinstance(p, Moment) and p.name in texts]
    return command.name not in ("open", "sample", "unpick") and set(times) <= {"start", "end"}


def neighbour(history: History, forward: bool) -> ReadOptions:
    """Return the options that read the next or previous span of the same length that has data."""
    options = history.options
    if options.start is None or options.end is None:
        raise SeistermError(
            f"no span with a start and an end is open; {in_app('choose one with t', 'open one with --from and --to')}"
        )
    pieces = survey([Path(name) for name in history.inputs], options).pieces
    chosen = Selection.of(options, pieces)
    named = [piece for piece in pieces if chosen.names(piece.id)]
    length = chosen.end - chosen.start
    if forward:
        steps = [max(piece.start - chosen.start, length) // length for piece in named if piece.end > chosen.end]
    else:
        steps = [min(piece.end - 1 - chosen.start, -length) // length for piece in named if piece.start < chosen.start]
    if not steps:
        raise SeistermError(f"there is no data {'after' if forward else 'before'} this span")
    start = chosen.start + min(steps, key=abs) * length
    return replace(options, start=iso(start), end=iso(start + length))


def open_span(paths: Sequence[Path], options: ReadOptions, earlier: History | None) -> Outcome:
    """Return work on that span, with the earlier steps that suit any span redone unless it may hold their result."""
    outcome = begin(paths, options, Purpose.APP)
    lines = list(filter(suits_any_span, earlier.lines)) if earlier else []
    history = outcome.state.history
    if earlier and lines and (saved := file_backups.own_output(history.sources, earlier.sources)):
        caution = Caution(f"{saved.name} was saved from here, so the steps could be taken twice", lasting=True)
        waiting = tuple(Step(line, None, read_statement(line)[0].reads_files) for line in lines)
        history = replace(history, steps=waiting, caution=caution)
        return outcome.then(Outcome(State(history), [Message(history.caution_words, warning=True)]))
    try:
        return outcome.then(engine.execute(outcome.state, "\n".join(lines)))
    except CancelledError:
        raise
    except SeistermError as error:
        return outcome.then(Outcome(outcome.state, [Message(f"this span is shown as read: {error}", warning=True)]))
