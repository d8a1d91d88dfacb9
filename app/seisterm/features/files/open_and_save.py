"""Opens files and bundled samples, and saves traces."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import FormatError
from seisterm.core.text import counted, listed, some_of
from seisterm.core.time import SECOND, duration
from seisterm.core.trace import Trace
from seisterm.core.true_times import unjoined
from seisterm.features.files.live import StartLive
from seisterm.features.files.samples import SAMPLES
from seisterm.io import writing
from seisterm.io.archive.index import survey
from seisterm.io.live.origin import LiveOptions, Simulated
from seisterm.io.options import READING_OPTIONS, ReadOptions
from seisterm.io.waveforms.pieces import Piece
from seisterm.language.parameters import OVERWRITE, Choice, FilePath, reading_parameter
from seisterm.language.registry import command
from seisterm.language.syntax import quote
from seisterm.session import engine
from seisterm.session.context import Context
from seisterm.session.history import History
from seisterm.session.opening import add_files, begin, on_first_event
from seisterm.session.outcome import Outcome, messages_of
from seisterm.session.workspace import Workspace


@command(
    "open",
    FilePath("path", "The file, folder, archive or wildcard to read"),
    *map(reading_parameter, READING_OPTIONS),
    menu="File > Open",
    example="open quake.mseed3",
    aliases=("r", "read"),
    targets=False,
    needs_traces=False,
    reads_files=True,
)
def open_file(context: Context, path: Path, **options: object) -> Workspace:
    """Read a file, a folder or an archive, and add its traces at the bottom.

    Station metadata among its files is attached to the traces that it describes.
    """
    added = add_files(context.workspace, [path], ReadOptions.given(options))
    context.messages.extend(added.messages)
    context.sources.extend(added.sources)
    return added.workspace


@command(
    "sample",
    Choice("name", "Which sample", choices=tuple(sample.name for sample in SAMPLES)),
    menu={f"File > Samples > {sample.title}": {"name": sample.name} for sample in SAMPLES},
    example="sample quake",
    ends=("work", "watch"),
    targets=False,
    needs_traces=False,
    reads_files=True,
)
def open_sample(context: Context, name: str) -> Workspace | Outcome | StartLive:
    """Open a bundled, simulated recording or calibration.

    The earthquake and the building are added to what is open. The live station plays as if it were
    connected, and the others begin new work.
    """
    sample = next(sample for sample in SAMPLES if sample.name == name)
    history = context.state.history
    if not sample.files:
        return StartLive(LiveOptions(Simulated()))
    if sample.parameter_file:
        return engine.perform(context.state, f"{sample.then} par={quote(str(sample.parameter_file))}")
    if (context.workspace.traces or history.steps) and not sample.then:
        return add_files(context.workspace, sample.paths, sample.options).workspace
    opened = on_first_event(begin(sample.paths, sample.options, budget=history.budget))
    if sample.nominal:
        attaching = f"metadata {quote(str(sample.nominal_file))} match=no on={sample.nominal}"
        opened = replace(opened, state=engine.perform(opened.state, attaching).state)
    outcome = opened.then(engine.execute(opened.state, sample.then))
    if len(outcome.reports) > 1:  # The last one lists the others.
        return replace(outcome, state=replace(outcome.state, shown=None), reports=outcome.reports[-1:])
    return outcome


def _missing_from(traces: Sequence[Trace], piece: Piece) -> int:
    """Return the nanoseconds of a file's piece for which its channel's traces have no samples any more."""
    if any(trace.retimed or not trace.time_map.runs_forward for trace in traces):
        # Their times say nothing of the file's, but their length as it was recorded does.
        kept = max(len(trace.samples) / (piece.rate if trace.retimed else trace.rate) for trace in traces)
        return piece.end - piece.start - round(kept * SECOND)
    parts = filter(None, (unjoined(trace).during(piece.start, piece.end) for trace in traces))
    return piece.end - piece.start - max((int((part.ends - part.starts).sum()) for part in parts), default=0)


def _lost_from_source(history: History, path: Path, traces: Sequence[Trace]) -> list[str]:
    """Return, in words, what would be lost if these traces replaced a file that the work was read from."""
    target = os.path.realpath(path)
    if not any(os.path.realpath(stamp.path) == target for stamp in history.all_sources):
        return []
    try:
        pieces = survey([path], history.options).pieces
    except FormatError:  # It is gone or spoiled already.
        return []
    saved: dict[str, list[Trace]] = {}
    for trace in traces:
        for name in {trace.id, (trace.original or trace).id}:
            saved.setdefault(name, []).append(trace)
    others = list(dict.fromkeys(piece.id for piece in pieces if piece.id not in saved))
    lost = [some_of(others, 4)] if others else []
    if any(trace.read_in_part and target in map(os.path.realpath, trace.files) for trace in traces):
        return [*lost, "the samples outside the span that was read"]
    missing = Counter[str]()
    for piece in (piece for piece in pieces if piece.id in saved):
        time = _missing_from(saved[piece.id], piece)
        # A new rate moves each end by less than one of its intervals.
        if time > 2 * SECOND / min(trace.rate for trace in saved[piece.id]):
            missing[piece.id] += time
    if missing:
        lost.append(some_of([f"{duration(time)} of {name}" for name, time in missing.items()], 3))
    return lost


@command(
    "save",
    FilePath("path", f"The file to write: {' '.join(writing.WRITERS)}"),
    OVERWRITE,
    menu="File > Save",
    example="save out.mseed",
    aliases=("w", "write"),
)
def save(context: Context, path: Path, overwrite: bool) -> None:
    """Write the traces whole, in the format of the file's extension.

    Cut first to save a part. A format that holds one trace a file gets one file each, as in `out.A.sac`.
    """
    replaced = writing.files_for(path, context.targets, list(context.lettered)) if overwrite else {}
    losses = {file: _lost_from_source(context.state.history, file, own) for file, own in replaced.items()}
    traces = context.loaded(context.lettered)
    written, remarks = writing.save(path, list(traces.values()), list(traces), overwrite)
    where = written[0] if len(written) == 1 else f"{written[0]} … {written[-1].name}"
    context.say(f"Saved {counted(len(context.targets), 'trace')} to {where}")
    context.warn(*(f"{file} no longer holds {listed(lost)}" for file, lost in losses.items() if lost))
    context.messages.extend(messages_of(dict.fromkeys(remarks.warnings), remarks.notes))
    for trace in context.targets:
        for response in trace.removed:
            context.warn(*response.doubts)
