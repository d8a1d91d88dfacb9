"""Opens files and folders, and returns their traces."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisterm.core import memory, units
from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.text import brief
from seisterm.core.time import DAY, duration, iso
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Trace
from seisterm.core.workspace import Log
from seisterm.formats import folders, unpacking
from seisterm.formats.detection import scan_file
from seisterm.formats.index import survey
from seisterm.formats.joining import ADVICE, BYTES_A_SAMPLE, join
from seisterm.formats.selection import Selection
from seisterm.formats.source import Findings, ReadOptions

_MANY_FILES = 20


class Recording(NamedTuple):
    traces: list[Trace]
    logs: list[Log]
    warnings: list[str]


def _scan(paths: Sequence[Path], options: ReadOptions) -> Findings:
    found, selection, spent = Findings(), None, 0
    files = folders.files_in(paths, found.warnings)
    if options.selects and (len(files) > _MANY_FILES or not all(files.values())):
        index = survey(paths, options)
        selection, found.warnings = Selection.of(options, index.pieces), list(index.warnings)
        files = {path: True for path, pieces in index.files.items() if any(map(selection.touches, pieces))}
    for _, more in folders.each_file(files, lambda path: scan_file(path, options), found.warnings):
        more = selection.applied(more) if selection else more
        found.add(more)
        # Most formats are decoded as they are scanned, so the limit cannot wait for the last file.
        spent += sum(piece.count for block in more.blocks for piece in block.pieces)
        if selection or not options.selects:
            memory.require(spent, ADVICE, BYTES_A_SAMPLE)
    if options.selects and not selection:
        return Selection.of(options, [piece for block in found.blocks for piece in block.pieces]).applied(found)
    return found


def read(paths: Sequence[Path], options: ReadOptions) -> Recording:
    if options.rate is not None and not LOWEST_RATE <= options.rate <= HIGHEST_RATE:
        raise SeistermError(f"a rate of {options.rate:g} Hz is outside 1e-7 to 1e7 Hz")
    try:
        found = _scan(paths, options)
        traces = join(found, options)
    finally:
        unpacking.unpacked.cache_clear()
    if not traces and not found.logs:
        reason = f": {found.warnings[0]}" if found.warnings else ""
        raise FormatError(f"no samples in {', '.join(map(str, paths[:3]))}{reason}")
    warnings = found.warnings + _unused_options(traces, options) + _clock_jumps(traces)
    if options.metadata:
        traces = _with_metadata(traces, options.metadata, warnings)
    return Recording(traces, found.logs, warnings)


def _with_metadata(traces: list[Trace], path: Path, warnings: list[str]) -> list[Trace]:
    """It is an error only if no trace is described, since a card also holds state-of-health channels."""
    from seisterm.formats import epochs, metadata

    described, attached, problems = metadata.read_epochs(path), [], []
    for trace in traces:
        try:
            attached.append(epochs.attached(trace, described, path))
        except SeistermError as error:
            attached.append(trace)
            problems.append(error)
    if problems and len(problems) == len(traces):
        raise problems[0]
    warnings += map(str, problems)
    return attached


def _clock_jumps(traces: Sequence[Trace]) -> list[str]:
    notes = []
    for trace in traces:
        pauses = trace.starts[1:] - trace.ends[:-1]
        if trace.gaps and pauses.max() > max(30 * DAY, 200 * int(np.sum(trace.ends - trace.starts))):
            at = int(trace.ends[pauses.argmax()])
            notes.append(
                f"{trace.id}: time jumps by {duration(int(pauses.max()))} at {iso(at)}; "
                "in the app, g and G go to the data"
            )
    return notes


def _unused_options(traces: Sequence[Trace], options: ReadOptions) -> list[str]:
    notes = []
    if options.rate and traces and all(trace.rate != options.rate for trace in traces):
        notes.append(f"--rate is not used: the file gives {brief(traces[0].rate, 8)} Hz. `set rate=` overrides a file")
    if options.unit and traces and all(trace.unit != units.parse(options.unit)[0] for trace in traces):
        notes.append(f"--unit is not used: the file gives {traces[0].unit}. `set unit=` overrides a file")
    return notes
