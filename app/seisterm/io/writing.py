"""Saves traces in the format that the file name asks for."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.names import about
from seisterm.core.spelling import typed
from seisterm.core.text import exact, listed
from seisterm.core.trace import Trace
from seisterm.core.true_times import at_measured_rates, for_export, lacks_true_times
from seisterm.io.options import Remarks
from seisterm.io.waveforms import seife
from seisterm.io.waveforms.mseed import writer as miniseed
from seisterm.io.waveforms.sac import writer as sac
from seisterm.io.waveforms.text.writers import write_columns, write_csv
from seisterm.runtime.atomic import Batch, check_writable
from seisterm.runtime.jobs import share_of
from seisterm.runtime.paths import path_for_trace


class _Writer(NamedTuple):
    write: Callable[[BinaryIO, Sequence[Trace]], Remarks]
    one_trace_a_file: bool = False  # Such a format has one start, and so no gaps either.
    holds_times: bool = True


WRITERS = {
    ".mseed": _Writer(partial(miniseed.write, version=2)),
    ".miniseed": _Writer(partial(miniseed.write, version=2)),
    ".mseed3": _Writer(partial(miniseed.write, version=3)),
    ".sac": _Writer(sac.write, one_trace_a_file=True),
    ".sfe": _Writer(seife.write, one_trace_a_file=True),
    ".csv": _Writer(write_csv),
    ".txt": _Writer(write_columns, holds_times=False),
    ".dat": _Writer(write_columns, holds_times=False),
}


def _at_true_times(traces: Sequence[Trace], writer: _Writer, remarks: Remarks) -> list[Trace]:
    """Return the traces with their samples' true times, or refuse if the format cannot hold those."""
    exported = for_export(traces)
    for trace, written in zip(traces, exported, strict=True):
        if lacks_true_times(trace):
            words = "saved without a date, since none would be true of all its samples"
            remarks.notes.append(about(trace.id, words, alone=f"{trace.id} is {words}"))
        elif written.gaps > trace.gaps and writer.one_trace_a_file:
            raise SeistermError(
                f"this format has no gap for the section that was removed from {trace.id}, so the later samples would "
                "get false times; save as .mseed or .csv, cut to one side, or save the joined samples as .txt"
            )
        elif written.gaps > trace.gaps:
            remarks.notes.append("What was removed is saved as a gap, so that each sample keeps its time")
        if written.clock and writer.one_trace_a_file:
            raise SeistermError(
                f"this format has one start and one rate, and {trace.id}'s clock ran unevenly or had a leap second; "
                f"save as .mseed, cut to a shorter part, or use {typed(f'resample {exact(trace.rate)}')} first"
            )
        if written.rate != trace.rate:
            alone = f"{trace.id} is saved at {exact(written.rate)} Hz, the rate that its records' times give"
            remarks.notes.append(about(trace.id, "saved at the rates that their records' times give", alone=alone))
    return exported


def _writer_for(path: Path) -> _Writer:
    if path.suffix.lower() not in WRITERS:
        raise ParameterError("path", f"{path.name or path}: the extension picks the format; use {listed(WRITERS)}")
    return WRITERS[path.suffix.lower()]


def files_for(path: Path, traces: Sequence[Trace], letters: Sequence[str]) -> dict[Path, list[Trace]]:
    """Return the files that saving under that name writes, each with its traces."""
    if _writer_for(path).one_trace_a_file and len(traces) > 1:
        return {path_for_trace(path, name): [trace] for name, trace in zip(letters, traces, strict=True)}
    return {path: list(traces)}


def save(path: Path, traces: Sequence[Trace], letters: Sequence[str], overwrite: bool) -> tuple[list[Path], Remarks]:
    """Return the files written, and what they could not hold."""
    writer = _writer_for(path)
    remarks = Remarks()
    traces = _at_true_times(traces, writer, remarks) if writer.holds_times else at_measured_rates(traces)
    files = files_for(path, traces, letters)
    for target in files:
        check_writable(target, overwrite)
    # All files are written before any is renamed, so a refusal of one leaves none.
    with Batch(overwrite) as batch:
        for number, (target, part) in enumerate(files.items()):
            with share_of(number, len(files)), batch.file(target) as file:
                remarks.include(writer.write(file, part))
    return list(files), remarks
