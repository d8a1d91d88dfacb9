"""Describes the work as plain data, and rebuilds it from that. Only steps are run again, and no step writes a file."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from seisterm.commands import binding, engine
from seisterm.commands.context import Message
from seisterm.commands.engine import Outcome
from seisterm.commands.history import State, Step
from seisterm.commands.opening import begin
from seisterm.commands.parameters import FilePath
from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.text import counted
from seisterm.core.workspace import View
from seisterm.formats.source import ReadOptions

Stamps = dict[str, list[int] | None]


def _stamp(name: str) -> list[int] | None:
    try:
        status = Path(name).stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def _paths_in(line: str) -> list[str]:
    command, texts = binding.read_statement(line)
    return [texts[p.name] for p in command.parameters if isinstance(p, FilePath) and p.name in texts]


def _sources(state: State) -> list[str]:
    history = state.history
    pinned = [step for step in history.steps if step.pinned]
    workspaces = [history.base, *(step.result for step in pinned if step.result)]
    files = {file for workspace in workspaces for trace in workspace.traces for file in trace.files}
    named = [*(Path(name) for step in pinned for name in _paths_in(step.line)), history.options.metadata]
    return sorted(str(path.absolute()) for path in files | {path for path in named if path and not path.is_dir()})


def describe(state: State, stamps: Stamps) -> dict[str, Any]:
    """`stamps` remembers each source as it was when first seen."""
    history, view, shown = state.history, state.view, state.shown
    sources = _sources(state)
    stamps.update({name: _stamp(name) for name in sources if name not in stamps})
    return {
        "folder": str(Path.cwd()),
        "caption": state.workspace.caption,
        "inputs": list(history.inputs),
        "options": {
            name: str(value) if isinstance(value, Path) else value for name, value in asdict(history.options).items()
        },
        "sources": {name: stamps[name] for name in sources},
        "steps": [step.line for step in history.steps],
        "done": history.done,
        "view": asdict(view) | {"selected": None if view.selected is None else sorted(view.selected)},
        "shown": shown and {"line": shown.line, "page": shown.page, "span": shown.span},
    }


def _rebased(line: str, folder: Path) -> str:
    """With its paths as seen from the present folder, and without those that it would write."""
    command, texts = binding.read_statement(line)
    paths = {
        p.name: str(folder / texts[p.name]) for p in command.parameters if isinstance(p, FilePath) and p.name in texts
    }
    return binding.spell(command, {name: text for name, text in (texts | paths).items() if name != "out"})


def _view(stored: Mapping[str, Any]) -> View:
    values: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()
    }
    return replace(View(**values), selected=None if stored["selected"] is None else frozenset(stored["selected"]))


def rebuild(stored: Mapping[str, Any]) -> tuple[Outcome, bool]:
    """The work, and whether it is all there and as it was."""
    folder = Path() if stored["folder"] == str(Path.cwd()) else Path(stored["folder"])
    options = ReadOptions(**stored["options"])
    options = replace(options, metadata=options.metadata and folder / options.metadata)
    outcome = begin([folder / name for name in stored["inputs"]], options)
    state, lines, doubts = outcome.state, [_rebased(line, folder) for line in stored["steps"]], []
    for number, line in enumerate(lines[: stored["done"]], 1):
        try:
            state = engine.perform(replace(state, view=View()), line).state
        except CancelledError:
            raise
        except SeistermError as error:
            doubts.append(f"step {number}, {line}, fails now: {error}. The steps from there on wait as redo")
            break
    waiting = (Step(line, None, binding.read_statement(line)[0].reads_files) for line in lines[state.history.done :])
    state = State(
        replace(state.history, steps=(*state.history.steps, *waiting)), _view(stored["view"]).fitted(state.workspace)
    )
    if (shown := stored["shown"]) and not doubts:
        try:
            analysed = engine.perform(replace(state, view=View()), _rebased(shown["line"], folder)).state.shown
            state = replace(
                state,
                shown=analysed and analysed._replace(page=shown["page"], span=shown["span"] and tuple(shown["span"])),
            )
        except CancelledError:
            raise
        except SeistermError as error:
            doubts.append(f"the chart cannot be drawn again: {error}")
    if changed := [
        name
        for name in dict.fromkeys([*stored["sources"], *_sources(state)])
        if _stamp(name) != stored["sources"].get(name)
    ]:
        others = f" and {counted(len(changed) - 1, 'more file')} have" if len(changed) > 1 else " has"
        doubts.insert(0, f"{Path(changed[0]).name}{others} changed since, so the results may differ")
    messages = [
        Message(f"Resumed with {counted(state.history.done, 'step')}"),
        *(Message(doubt, warning=True) for doubt in doubts),
    ]
    return Outcome(state, messages), not doubts
