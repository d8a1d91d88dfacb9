"""Reads the work from a recovery file, and migrates one of an earlier version."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.errors import OptionNeededError
from seisterm.dsp.filters import ViewFilter
from seisterm.io.options import ReadOptions
from seisterm.language.parameters import FilePath
from seisterm.language.statements import paths_in, read_statement, spell, without_output
from seisterm.results.charts import AxisSetting
from seisterm.runtime.paths import with_folders
from seisterm.session import recipes
from seisterm.session.recovery.description import (
    FileRead,
    Fingerprint,
    files_read,
)
from seisterm.session.view import StepSelection, View


class StoredStep(NamedTuple):
    """Holds a step's line, and the files that it read."""

    line: str
    files: Sequence[FileRead]


def _with_paths(line: str, change: Callable[[Path], Path]) -> str:
    """Return the line with its paths changed, and without a file that it would write."""
    command, texts = without_output(line)
    for parameter in command.parameters:
        if isinstance(parameter, FilePath) and parameter.name in texts:
            texts[parameter.name] = ",".join(str(change(path)) for path in parameter.paths(texts[parameter.name]))
    return spell(command, texts)


def _from_version_1(document: Mapping[str, Any]) -> dict[str, Any]:
    """Return the document as version 2. Version 1 had one list of files, with sizes and times but no checksums."""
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
    """Return the document as version 3, with today's spelling. Of epochs that overlap, version 2 took the last."""
    options = document["options"]
    metadata = options.get("metadata")
    return {
        **document,
        "options": options | ({"metadata": [metadata], "epoch": "last"} if metadata else {"metadata": []}),
        "steps": [_with_last_epoch(recipes.from_version_1(line)) for line in document["steps"]],
    }


def options_with(options: ReadOptions, question: OptionNeededError) -> ReadOptions:
    """Return the options with the answer that an earlier release took for granted."""
    answer: dict[str, Any] = {question.option.replace("-", "_"): question.literal == "yes" or question.literal}
    return replace(options, **answer)


def line_with(line: str, question: OptionNeededError) -> str:
    """Return a step's line with the answer that an earlier release took for granted."""
    command, texts = read_statement(line)
    return spell(command, texts | {question.option: str(question.literal)})


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def _view(stored: Mapping[str, Any]) -> View:
    """Return the stored view. What a file lacks, since its release did not know of it, takes the default."""
    view = View(**{name: _as_tuples(value) for name, value in stored.items()})
    return replace(
        view,
        selected=None if view.selected is None else frozenset(view.selected),
        filter=view.filter and ViewFilter(*view.filter),
        chart_axes=tuple(AxisSetting(*setting) for setting in view.chart_axes),
        selections_by_steps=tuple(StepSelection(*change) for change in view.selections_by_steps),
    )


@dataclass(frozen=True)
class StoredWork:
    inputs: Sequence[Path]
    options: ReadOptions
    input_files: Sequence[FileRead]
    steps: Sequence[StoredStep]
    done: int
    caution: str
    traces: Sequence[Fingerprint] | None
    view: View
    shown: Mapping[str, Any] | None
    took_files_literally: bool  # Up to version 2, some files that can be read two ways were opened without asking.

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> StoredWork:
        """Return the work in a recovery file's document, with its paths as seen from the present folder."""
        if document["version"] == 1:
            document = _from_version_1(document)
        if document["version"] <= 2:
            document = _from_version_2(document)
        folder = Path() if document["folder"] == str(Path.cwd()) else Path(document["folder"])
        steps = zip(document["steps"], document["step_files"], strict=True)
        description = cls(
            inputs=list(map(Path, document["inputs"])),
            options=ReadOptions(**document["options"]),
            input_files=files_read(document["input_files"]),
            steps=[StoredStep(line, files_read(rows)) for line, rows in steps],
            done=document["done"],
            caution=document["caution"],
            traces=document["traces"] and [Fingerprint(*row) for row in document["traces"]],
            view=_view(document["view"]),
            shown=document["shown"],
            took_files_literally=document["version"] <= 2,
        )
        return description.with_paths(folder.joinpath)

    @property
    def files(self) -> list[FileRead]:
        return [*self.input_files, *(file for step in self.steps for file in step.files)]

    def with_paths(self, change: Callable[[Path], Path]) -> StoredWork:
        def changed(files: Sequence[FileRead]) -> list[FileRead]:
            return [file._replace(stamp=file.stamp._replace(path=change(file.stamp.path))) for file in files]

        return replace(
            self,
            inputs=list(map(change, self.inputs)),
            options=replace(self.options, metadata=tuple(change(Path(path)) for path in self.options.metadata)),
            input_files=changed(self.input_files),
            steps=[StoredStep(_with_paths(step.line, change), changed(step.files)) for step in self.steps],
            shown=self.shown and {**self.shown, "line": _with_paths(self.shown["line"], change)},
        )
