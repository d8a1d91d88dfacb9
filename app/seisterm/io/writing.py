"""Saves traces in the format that the file name asks for."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from seisterm.core.errors import ParameterError
from seisterm.core.text import listed
from seisterm.core.trace import Trace
from seisterm.runtime.atomic import Batch, check_writable
from seisterm.runtime.jobs import share_of
from seisterm.runtime.paths import for_trace


class _Writer(NamedTuple):
    module: str
    function: str = "write"
    arguments: tuple[int, ...] = ()
    one_trace_a_file: bool = False


WRITERS = {
    ".mseed": _Writer("mseed.writer", arguments=(2,)),
    ".miniseed": _Writer("mseed.writer", arguments=(2,)),
    ".mseed3": _Writer("mseed.writer", arguments=(3,)),
    ".sac": _Writer("sac.writer", one_trace_a_file=True),
    ".sfe": _Writer("seife", one_trace_a_file=True),
    ".csv": _Writer("text.writers", "write_csv"),
    ".txt": _Writer("text.writers", "write_columns"),
    ".dat": _Writer("text.writers", "write_columns"),
}


def save(path: Path, traces: Sequence[Trace], letters: Sequence[str], overwrite: bool) -> tuple[list[Path], list[str]]:
    """The files written, and notes on what they could not hold."""
    writer = WRITERS.get(path.suffix.lower())
    if writer is None:
        raise ParameterError("path", f"{path.name or path}: the extension picks the format; use {listed(WRITERS)}")
    write = getattr(import_module(f"seisterm.io.waveforms.{writer.module}"), writer.function)
    files = {path: list(traces)}
    if writer.one_trace_a_file and len(traces) > 1:
        files = {for_trace(path, name): [trace] for name, trace in zip(letters, traces, strict=True)}
    for target in files:
        check_writable(target, overwrite)
    notes: list[str] = []
    # All files are written before any is renamed, so a refusal of one leaves none.
    with Batch(overwrite) as batch:
        for number, (target, part) in enumerate(files.items()):
            with share_of(number, len(files)), batch.file(target) as file:
                notes += write(file, part, *writer.arguments)
    return list(files), list(dict.fromkeys(notes))
