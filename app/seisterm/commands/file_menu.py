"""The File menu."""

from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisterm.commands import engine, figure, recipes
from seisterm.commands.context import Context, Played
from seisterm.commands.history import State
from seisterm.commands.opening import add_files, begin
from seisterm.commands.parameters import OVERWRITE, Choice, FilePath, Flag, Number, Parameter
from seisterm.commands.registry import command
from seisterm.commands.reports import Request, Table
from seisterm.commands.samples import SAMPLES
from seisterm.commands.syntax import quote
from seisterm.core.errors import SeistermError
from seisterm.core.text import counted
from seisterm.core.workspace import Workspace
from seisterm.formats import atomic, writing
from seisterm.formats.source import ReadOptions

_replaying: ContextVar[tuple[Path, ...]] = ContextVar("replaying", default=())


@command(
    "open",
    FilePath("path", "The file or folder to read"),
    Number("rate", "Sampling rate, for a file that lacks it", None, unit="Hz", least=1e-7, most=1e7, positional=False),
    Parameter("unit", "Unit, for a file that lacks it: counts, V, m/s, g …", None, positional=False),
    FilePath("metadata", "StationXML, SEED, RESP or SAC pole-zero", None, positional=False),
    Parameter("channels", "Only these, such as HH? or *.ROOF.*,BHZ", None, positional=False),
    Parameter("start", "Read from this UTC time, or seconds from the start", None, aliases=("from",), positional=False),
    Parameter("end", "Read up to this time", None, aliases=("to",), positional=False),
    Choice("decimal", "Decimal sign in a text file", None, choices=("point", "comma"), positional=False),
    Flag("time-column", "Whether a text file's first column is the time", None, positional=False),
    Choice("date-order", "Order of day and month in a text file", None, choices=("dmy", "mdy"), positional=False),
    menu="File > Open",
    aliases=("r", "read"),
    key="o",
    targets=False,
    needs_traces=False,
    reads_files=True,
)
def open_file(context: Context, path: Path, **options: Any) -> Workspace:
    """Read a file or a folder, and add its traces at the bottom."""
    workspace, messages = add_files(context.workspace, [path], ReadOptions(**options))
    context.messages.extend(messages)
    return workspace


@command(
    "sample",
    Choice("name", "Which sample", choices=tuple(sample.name for sample in SAMPLES)),
    menu={f"File > Samples > {sample.title}": {"name": sample.name} for sample in SAMPLES},
    targets=False,
    needs_traces=False,
    reads_files=True,
)
def open_sample(context: Context, name: str) -> Workspace | Played:
    """Open a bundled, simulated recording or calibration.

    The earthquake and the building are added to what is open. The others begin new work.
    """
    sample = next(sample for sample in SAMPLES if sample.name == name)
    if sample.parameter_file:
        outcome = engine.perform(context.state, f"{sample.then} par={quote(str(sample.parameter_file))}")
        return Played(outcome.state, outcome.reports)
    if (context.workspace.traces or context.state.history.steps) and not sample.then:
        return add_files(context.workspace, sample.paths, sample.options)[0]
    outcome = engine.execute(begin(sample.paths, sample.options, context.state.history.budget).state, sample.then)
    context.messages.extend(outcome.messages)
    return Played(outcome.state, outcome.reports)


@command("resume", menu="File > Resume", targets=False, needs_traces=False)
def resume(context: Context) -> Request:
    """Take up earlier work, as it was left or cut off."""
    return Request("resume")


@command(
    "save",
    FilePath("path", f"The file to write: {' '.join(writing.EXTENSIONS)}"),
    OVERWRITE,
    menu="File > Save",
    aliases=("w", "write"),
    key="w",
)
def save(context: Context, path: Path, overwrite: bool) -> None:
    """Write the traces whole, in the format of the file's extension.

    Cut first to save a part. A format that holds one trace a file gets one file each, as in `out.A.sac`.
    """
    written, notes = writing.save(path, context.targets, list(map(context.letter, context.targets)), overwrite)
    where = written[0] if len(written) == 1 else f"{written[0]} … {written[-1].name}"
    context.say(f"Saved {counted(len(context.targets), 'trace')} to {where}")
    for note in notes:
        context.warn(note)


@command("figure", *figure.PARAMETERS, menu="File > Save Figure", key="f", targets=False)
def save_figure(context: Context, path: Path, overwrite: bool) -> None:
    """Write the current view as a figure for a report.

    That is the chart of the last analysis, or the traces if they or their view have changed since.
    """
    figure.write_figure(context, path, overwrite)


def _move(context: Context, count: int) -> State:
    before = context.state.history
    history = before.moved(count, engine.rerun)
    context.say(f"{'Undid' if count < 0 else 'Redid'} {before.steps[min(history.done, before.done)].line}")
    return replace(context.state, history=history)


@command("undo", menu="File > Undo", key="u", targets=False, needs_traces=False)
def undo(context: Context) -> State:
    """Take back the last change to traces or picks."""
    return _move(context, -1)


@command("redo", menu="File > Redo", key="r", targets=False, needs_traces=False)
def redo(context: Context) -> State:
    """Do again what was undone."""
    return _move(context, 1)


@command("history", menu="File > History", key="h", targets=False, needs_traces=False)
def history(context: Context) -> Table:
    """List the steps taken, as a recipe holds them."""
    rows = list(enumerate(context.state.history.lines, 1))
    return Table("History", ("step", "command"), rows, () if rows else ("No steps yet.",))


@command(
    "recipe",
    FilePath("path", "The recipe file to write"),
    OVERWRITE,
    menu="File > Save Recipe",
    targets=False,
    needs_traces=False,
)
def recipe(context: Context, path: Path, overwrite: bool) -> None:
    """Write the history as a recipe, which gives the same samples again bit for bit."""
    atomic.write_text(path, recipes.from_history(context.state.history), overwrite)
    context.say(f"Saved {counted(context.state.history.done, 'step')} to {path}")


@command(
    "replay", FilePath("path", "The recipe to run"), menu="File > Replay Recipe", targets=False, needs_traces=False
)
def replay(context: Context, path: Path) -> Played:
    """Run a recipe on the open traces.

    It starts without zoom, marks or alignment. If a line fails, the traces stay as they were.
    """
    script = recipes.load(path)
    if path.resolve() in _replaying.get():
        raise SeistermError(f"{path} replays itself")
    token = _replaying.set((*_replaying.get(), path.resolve()))
    try:
        plain = replace(context.state, view=replace(context.view.whole(), align=None))
        outcome = engine.execute(plain, script, str(path))
    finally:
        _replaying.reset(token)
    context.messages.extend(outcome.messages)
    context.say(f"Replayed {path}")
    return Played(outcome.state, outcome.reports)


@command("quit", menu="File > Quit", aliases=("q", "exit"), key="q", targets=False, needs_traces=False)
def leave(context: Context) -> Request:
    """Leave the app, or end a script."""
    return Request("quit")
