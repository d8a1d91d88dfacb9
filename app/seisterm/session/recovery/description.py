"""The work as plain data, as a recovery file holds it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core.channel_codes import codes_of
from seisterm.core.trace import Trace, floats
from seisterm.dsp.view_filter import ViewFilter
from seisterm.io.files.stamps import Stamp
from seisterm.io.options import ReadOptions
from seisterm.language.parameters import FilePath
from seisterm.language.statements import paths_in, read_statement, spell, without_output
from seisterm.results.charts import AxisSetting
from seisterm.runtime.memory import MIB
from seisterm.runtime.paths import with_folders
from seisterm.session import file_backups, recipes
from seisterm.session.history import State
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

_MOST_SUMMED = 128 * MIB
_PROBES = 1000  # Samples of each trace that go into its fingerprint.


class FileRead(NamedTuple):
    stamp: Stamp
    checksum: str | None


class Taken(NamedTuple):
    """A step."""

    line: str
    files: Sequence[FileRead]


class Fingerprint(NamedTuple):
    """Enough of a trace to notice that a replay gave another, but not a change in the last digits."""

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
    """The newest, which a recorder may still be writing."""
    newest = sorted(stamps, key=lambda stamp: (-stamp.modified, str(stamp.path)))
    sizes = accumulate(stamp.size for stamp in newest)
    return {stamp for stamp, size in zip(newest, sizes, strict=True) if size <= _MOST_SUMMED}


def _rows(stamps: Sequence[Stamp], workspace: Workspace | None) -> list[list[Any]]:
    """Of the files that gave this workspace. Most of an archive's go by size and time, or all would have to be read."""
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


def _with_paths(line: str, change: Callable[[Path], Path]) -> str:
    """And without a file that it would write."""
    command, texts = without_output(line)
    for parameter in command.parameters:
        if isinstance(parameter, FilePath) and parameter.name in texts:
            texts[parameter.name] = ",".join(str(change(path)) for path in parameter.paths(texts[parameter.name]))
    return spell(command, texts)


def _files(rows: Iterable[Sequence[Any]]) -> list[FileRead]:
    return [FileRead(Stamp(Path(name), size, modified), checksum) for name, size, modified, checksum in rows]


def _from_version_1(document: Mapping[str, Any]) -> dict[str, Any]:
    """It had one list of files, with sizes and times but no checksums."""
    folder = Path(document["folder"])

    def rows(paths: Iterable[Path | str | None]) -> list[list[Any]]:
        tops = {folder / path for path in paths if path}
        stamps = document["sources"] if tops else {}
        return [[name, *stamp, None] for name, stamp in stamps.items() if stamp and tops & with_folders(Path(name))]

    return {
        **document,
        "input_files": rows([*document["inputs"], document["options"].get("metadata")]),
        "step_files": [rows(paths_in(line)) for line in document["steps"]],
        "caution": "",
        "traces": None,
    }


def _with_last_epoch(line: str) -> str:
    command, texts = read_statement(line)
    is_attaching = command.name == "metadata" or (command.name == "open" and "metadata" in texts)
    return spell(command, texts | {"epoch": "last"}) if is_attaching else line


def _from_version_2(document: Mapping[str, Any]) -> dict[str, Any]:
    """Return it with its steps as they are spelled today. Of epochs that overlap, it took the last."""
    options = document["options"]
    metadata = options.get("metadata")
    return {
        **document,
        "options": options | ({"metadata": [metadata], "epoch": "last"} if metadata else {"metadata": []}),
        "steps": [_with_last_epoch(recipes.from_version_1(line)) for line in document["steps"]],
    }


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _view(stored: Mapping[str, Any]) -> View:
    """What a file lacks, since its release did not know of it, takes the default."""
    view = View(**{name: _as_tuples(value) for name, value in stored.items()})
    return replace(
        view,
        selected=None if view.selected is None else frozenset(view.selected),
        filter=view.filter and ViewFilter(*view.filter),
        chart_axes=tuple(AxisSetting(*setting) for setting in view.chart_axes),
    )


@dataclass(frozen=True)
class Description:
    inputs: Sequence[Path]
    options: ReadOptions
    input_files: Sequence[FileRead]
    steps: Sequence[Taken]
    done: int
    caution: str
    traces: Sequence[Fingerprint] | None
    view: View
    shown: Mapping[str, Any] | None

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> Description:
        """With its paths as seen from the present folder."""
        if document["version"] == 1:
            document = _from_version_1(document)
        if document["version"] <= 2:
            document = _from_version_2(document)
        folder = Path() if document["folder"] == str(Path.cwd()) else Path(document["folder"])
        steps = zip(document["steps"], document["step_files"], strict=True)
        description = cls(
            inputs=list(map(Path, document["inputs"])),
            options=ReadOptions(**document["options"]),
            input_files=_files(document["input_files"]),
            steps=[Taken(line, _files(rows)) for line, rows in steps],
            done=document["done"],
            caution=document["caution"],
            traces=document["traces"] and [Fingerprint(*row) for row in document["traces"]],
            view=_view(document["view"]),
            shown=document["shown"],
        )
        return description.with_paths(folder.joinpath)

    @property
    def files(self) -> list[FileRead]:
        return [*self.input_files, *(file for step in self.steps for file in step.files)]

    def with_paths(self, change: Callable[[Path], Path]) -> Description:
        def changed(files: Sequence[FileRead]) -> list[FileRead]:
            return [file._replace(stamp=file.stamp._replace(path=change(file.stamp.path))) for file in files]

        return replace(
            self,
            inputs=list(map(change, self.inputs)),
            options=replace(self.options, metadata=tuple(change(Path(path)) for path in self.options.metadata)),
            input_files=changed(self.input_files),
            steps=[Taken(_with_paths(step.line, change), changed(step.files)) for step in self.steps],
            shown=self.shown and {**self.shown, "line": _with_paths(self.shown["line"], change)},
        )


def stamps_in(document: Mapping[str, Any]) -> list[Stamp]:
    lists = [document.get("input_files", []), *document.get("step_files", [])]
    return [file.stamp for rows in lists for file in _files(rows)]
