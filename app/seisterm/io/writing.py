"""Saves traces in the format that the file name asks for."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import exact, listed
from seisterm.core.trace import Trace
from seisterm.core.true_times import at_measured_rates, for_export, lacks_true_times
from seisterm.io.options import Remarks
from seisterm.runtime.atomic import Batch, check_writable
from seisterm.runtime.jobs import share_of
from seisterm.runtime.paths import for_trace


class _Writer(NamedTuple):
    module: str
    function: str = "write"
    arguments: tuple[int, ...] = ()
    one_trace_a_file: bool = False  # Such a format has one start, and so no gaps either.
    holds_times: bool = True


WRITERS = {
    ".mseed": _Writer("mseed.writer", arguments=(2,)),
    ".miniseed": _Writer("mseed.writer", arguments=(2,)),
    ".mseed3": _Writer("mseed.writer", arguments=(3,)),
    ".sac": _Writer("sac.writer", one_trace_a_file=True),
    ".sfe": _Writer("seife", one_trace_a_file=True),
    ".csv": _Writer("text.writers", "write_csv"),
    ".txt": _Writer("text.writers", "write_columns", holds_times=False),
    ".dat": _Writer("text.writers", "write_columns", holds_times=False),
}


def _at_true_times(traces: Sequence[Trace], writer: _Writer, remarks: Remarks) -> list[Trace]:
    exported = for_export(traces)
    for trace, written in zip(traces, exported, strict=True):
        if lacks_true_times(trace):
            remarks.notes.append(f"{trace.id} is saved without a date, since none would be true of all its samples")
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
                f"save as .mseed, cut to a shorter part, or use `resample {exact(trace.rate)}` first"
            )
        if written.rate != trace.rate:
            remarks.notes.append(
                f"{trace.id} is saved at {exact(written.rate)} Hz, the rate that its records' times give"
            )
    return exported


def _writer_for(path: Path) -> _Writer:
    if path.suffix.lower() not in WRITERS:
        raise ParameterError("path", f"{path.name or path}: the extension picks the format; use {listed(WRITERS)}")
    return WRITERS[path.suffix.lower()]


def files_for(path: Path, traces: Sequence[Trace], letters: Sequence[str]) -> dict[Path, list[Trace]]:
    """Return the files that saving under that name writes, each with its traces."""
    if _writer_for(path).one_trace_a_file and len(traces) > 1:
        return {for_trace(path, name): [trace] for name, trace in zip(letters, traces, strict=True)}
    return {path: list(traces)}


def save(path: Path, traces: Sequence[Trace], letters: Sequence[str], overwrite: bool) -> tuple[list[Path], Remarks]:
    """Return the files written, and what they could not hold."""
    writer = _writer_for(path)
    write = getattr(import_module(f"seisterm.io.waveforms.{writer.module}"), writer.function)
    remarks = Remarks()
    traces = _at_true_times(traces, writer, remarks) if writer.holds_times else at_measured_rates(traces)
    files = files_for(path, traces, letters)
    for target in files:
        check_writable(target, overwrite)
    # All files are written before any is renamed, so a refusal of one leaves none.
    with Batch(overwrite) as batch:
        for number, (target, part) in enumerate(files.items()):
            with share_of(number, len(files)), batch.file(target) as file:
                remarks.include(write(file, part, *writer.arguments))
    return list(files), remarks
