"""More data than memory holds is gone through a span at a time."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.time import iso
from seisterm.io.archive.index import Index, survey
from seisterm.io.archive.joining import BYTES_A_SAMPLE
from seisterm.io.archive.selection import Selection
from seisterm.io.options import ReadOptions
from seisterm.language.parameters import Moment
from seisterm.language.statements import read_statement
from seisterm.results.requests import ChooseSpan
from seisterm.runtime import memory
from seisterm.session import engine, kept_files
from seisterm.session.history import Caution, History, State, Step
from seisterm.session.opening import begin, on_first_event
from seisterm.session.outcome import Message, Outcome

MOST_SAMPLES = 300_000_000  # Eleven days of three channels at 100 Hz.
_SURELY_FITS = 64 * memory.MIB  # Of files.


def index_if_too_large(paths: Sequence[Path], options: ReadOptions) -> Index | None:
    if sum(path.stat().st_size if path.is_file() else _SURELY_FITS for path in paths) < _SURELY_FITS:
        return None
    index = survey(paths, options)
    selection = Selection.of(options, index.pieces)
    count = sum(len(selection.span(piece)) for piece in index.pieces if selection.names(piece.id))
    return index if count > min(MOST_SAMPLES, memory.available() // 2 // BYTES_A_SAMPLE) else None


def begin_or_survey(paths: Sequence[Path], options: ReadOptions) -> Outcome:
    if (index := index_if_too_large(paths, options)) is None:
        return on_first_event(begin(paths, options))
    return replace(
        begin([], options),
        messages=[Message(text, warning=True) for text in index.warnings],
        requests=[("open", ChooseSpan(paths, options, index))],
    )


def suits_any_span(line: str) -> bool:
    """Whether a step is free of particular times and files."""
    command, texts = read_statement(line)
    times = [texts[p.name] for p in command.parameters if isinstance(p, Moment) and p.name in texts]
    return command.name not in ("open", "sample", "unpick") and set(times) <= {"start", "end"}


def neighbour(history: History, forward: bool) -> ReadOptions:
    """The next or previous span of the same length that has data."""
    options = history.options
    if options.start is None or options.end is None:
        raise SeistermError(
            "no span with a start and an end is open; to go through the data by spans, choose one with t"
        )
    pieces = survey([Path(name) for name in history.inputs], options).pieces
    chosen = Selection.of(options, pieces)
    named, length = [piece for piece in pieces if chosen.names(piece.id)], chosen.end - chosen.start
    if forward:
        steps = [max(piece.start - chosen.start, length) // length for piece in named if piece.end > chosen.end]
    else:
        steps = [min(piece.end - 1 - chosen.start, -length) // length for piece in named if piece.start < chosen.start]
    if not steps:
        raise SeistermError(f"there is no data {'after' if forward else 'before'} this span")
    start = chosen.start + min(steps, key=abs) * length
    return replace(options, start=iso(start), end=iso(start + length))


def open_span(paths: Sequence[Path], options: ReadOptions, earlier: History | None) -> Outcome:
    """With those of the earlier steps that suit any span done again, unless it may hold their result already."""
    outcome = begin(paths, options)
    lines = list(filter(suits_any_span, earlier.lines)) if earlier else []
    history = outcome.state.history
    if earlier and lines and (saved := kept_files.own_output(history.sources, earlier.sources)):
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
