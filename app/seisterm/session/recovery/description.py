"""Describes the work as plain data, for a recovery file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.channel_codes import codes_of
from seisterm.core.trace import Trace, floats
from seisterm.io.files.stamps import Stamp
from seisterm.runtime.memory import MIB
from seisterm.session import file_backups
from seisterm.session.history import State
from seisterm.session.workspace import Workspace

_MOST_SUMMED = 128 * MIB
_PROBES = 1000  # Samples of each trace that go into its fingerprint.


class FileRead(NamedTuple):
    stamp: Stamp
    checksum: str | None


class Fingerprint(NamedTuple):
    """Holds enough of a trace to notice that a replay gave another, but not a change in the last digits."""

    id: str
    start: int
    samples: int
    size: float | None  # None for samples that are not in memory.

    @classmethod
    def of(cls, trace: Trace) -> Fingerprint:
        if trace.stored:
            return cls(trace.id, trace.start, len(trace.samples), None)
        probes = floats(trace.samples[:: max(len(trace.samples) // _PROBES, 1)])
        return cls(trace.id, trace.start, len(trace.samples), float(np.abs(probes / len(probes)).sum()))

    def matches(self, other: Fingerprint) -> bool:
        # A later release may tell a station's channels apart by other codes.
        if (codes_of(self.id)[:2], self.start, self.samples) != (codes_of(other.id)[:2], other.start, other.samples):
            return False
        return self.size is None or other.size is None or math.isclose(self.size, other.size, rel_tol=1e-6)


def _likely_to_grow(stamps: Sequence[Stamp]) -> set[Stamp]:
    """Return the newest files, which a recorder may still be writing."""
    newest = sorted(stamps, key=lambda stamp: (-stamp.modified, str(stamp.path)))
    sizes = accumulate(stamp.size for stamp in newest)
    return {stamp for stamp, size in zip(newest, sizes, strict=True) if size <= _MOST_SUMMED}


def _rows(stamps: Sequence[Stamp], workspace: Workspace | None) -> list[list[Any]]:
    """Return a row for each file that gave this workspace.

    Most of an archive's files get no checksum, or all would have to be read.
    """
    is_archive = workspace is not None and any(trace.stored for trace in workspace.traces)
    summed = _likely_to_grow(stamps) if is_archive else set(stamps)
    return [[str(s.path), s.size, s.modified, file_backups.checksum(s) if s in summed else None] for s in stamps]


def describe(state: State) -> dict[str, Any]:
    history, view, shown = state.history, state.view, state.shown
    caution = history.standing_caution
    options = asdict(history.options)
    options["metadata"] = list(map(str, options["metadata"]))
    del options["metadata_beside"]
    return {
        "folder": str(Path.cwd()),
        "caption": state.workspace.caption,
        "inputs": list(history.inputs),
        "options": options,
        "input_files": _rows(history.sources, history.base),
        "steps": [step.line for step in history.steps],
        "step_files": [_rows(step.sources, step.result) for step in history.steps],
        "done": history.done,
        "caution": caution.text if caution and caution.lasting else "",
        "traces": [Fingerprint.of(trace) for trace in state.workspace.traces],
        "view": asdict(view) | {"selected": None if view.selected is None else sorted(view.selected)},
        "shown": shown and {"line": shown.line, "page": shown.page, "span": shown.span},
        "unexported_picks": state.unexported_picks,
        "results": [result.stored for result in state.results],
    }


def files_read(rows: Iterable[Sequence[Any]]) -> list[FileRead]:
    return [FileRead(Stamp(Path(name), size, modified), checksum) for name, size, modified, checksum in rows]


def stamps_in(document: Mapping[str, Any]) -> list[Stamp]:
    lists = [document.get("input_files", []), *document.get("step_files", [])]
    return [file.stamp for rows in lists for file in files_read(rows)]
