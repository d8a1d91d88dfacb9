"""Undoes and redoes steps, lists them, writes and replays recipes, and leaves and resumes the work."""

import os
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.core.text import counted
from seisterm.features.files.live import StartLive
from seisterm.language.parameters import OVERWRITE, FilePath, Parameter
from seisterm.language.registry import command
from seisterm.results.reports import Table
from seisterm.results.requests import ChooseEarlierWork, Quit, Request
from seisterm.runtime import atomic
from seisterm.session import engine, recipes
from seisterm.session.context import Context
from seisterm.session.history import History, State
from seisterm.session.outcome import Message, Outcome

_replaying: ContextVar[tuple[Path, ...]] = ContextVar("replaying", default=())


def _after_redo(context: Context, before: History, after: History) -> History:
    """Return the history after a redo, and warn if the step may not have given what it once did."""
    if before.caution and before.caution.lasting:
        context.warn(before.caution.text)
        return after
    earlier, redone = before.steps[before.done], after.steps[before.done]
    changed = set(redone.sources) - set(earlier.sources)
    if earlier.sources and changed:
        context.warn(f"{min(changed).path} has changed since this step was first taken")
    return replace(after, caution=None)


def _move(context: Context, count: int) -> State:
    before = context.state.history
    history = before.moved(count, engine.rerun)
    number = min(history.done, before.done)
    line = before.steps[number].line
    context.say(f"{'Undid' if count < 0 else 'Redid'} {line}")
    if count > 0:
        history = _after_redo(context, before, history)
    return replace(context.state, history=history, view=context.view.across_step(number, line, is_undone=count < 0))


@command("undo", menu="File > Undo", targets=False, needs_traces=False)
def undo(context: Context) -> State:
    """Take back the last change to traces or picks."""
    return _move(context, -1)


@command("redo", menu="File > Redo", targets=False, needs_traces=False)
def redo(context: Context) -> State:
    """Do again what was undone."""
    return _move(context, 1)


@command("history", menu="File > History", targets=False, needs_traces=False)
def history(context: Context) -> Table:
    """List the processing steps, as a recipe holds them."""
    rows = list(enumerate(context.state.history.lines, 1))
    return Table(
        "History",
        ("step", "command"),
        rows,
        () if rows else ("No steps yet.",),
        headline=counted(len(rows), "step") if rows else "",
    )


@command(
    "save-recipe",
    Parameter("name", "What File > Recipes will call it"),
    OVERWRITE,
    menu="File > Recipes > Save",
    example="save-recipe velocity",
    targets=False,
    needs_traces=False,
)
def save_recipe(context: Context, name: str, overwrite: bool) -> None:
    """Keep the history as a recipe of your own, under File > Recipes.

    It is `recipes/NAME.recipe` beside the settings, which can give a key to the action `recipe-NAME`.
    """
    history = context.state.history
    path = recipes.user_recipe_path(name)
    atomic.write_together({path: atomic.encoded(recipes.from_history(history))}, overwrite, path.parent)
    context.say(f"Saved {counted(history.done, 'step')} as File > Recipes > {path.stem}")


@command(
    "recipe",
    FilePath("path", "The recipe file to write"),
    OVERWRITE,
    menu="File > Recipes > Export",
    example="recipe out.recipe",
    targets=False,
    needs_traces=False,
)
def recipe(context: Context, path: Path, overwrite: bool) -> None:
    """Write the history as a recipe, which gives the same samples again bit for bit."""
    atomic.write_text(path, recipes.from_history(context.state.history), overwrite)
    context.say(f"Saved {counted(context.state.history.done, 'step')} to {path}")


@command(
    "replay",
    FilePath("path", "The recipe to run"),
    menu="File > Recipes > Replay",
    example="replay steps.recipe",
    targets=False,
    needs_traces=False,
)
def replay(context: Context, path: Path) -> Outcome:
    """Run a recipe on the open traces.

    It starts without zoom, marks, alignment or view filter, and with all events. If a line fails, the traces stay as
    they were.
    """
    script = recipes.load(path)
    real_path = Path(os.path.realpath(path))
    if real_path in _replaying.get():
        raise SeistermError(f"{path} replays itself")
    token = _replaying.set((*_replaying.get(), real_path))
    try:
        band = context.view.filter
        view = replace(context.view.unconfined(), filter=band and band._replace(is_on=False))
        outcome = engine.execute(replace(context.state, view=view), script, str(path))
    finally:
        _replaying.reset(token)
    if any(isinstance(request, StartLive) for _, request in outcome.requests):
        raise SeistermError(f"{path} would watch a station, which a recipe may not; type the command `live` yourself")
    return outcome.then(Outcome(outcome.state, [Message(f"Replayed {path.name}")]))


@command("resume", menu="File > Resume", targets=False, needs_traces=False)
def resume(context: Context) -> Request:
    """Take up earlier work, as it was left or cut off."""
    return ChooseEarlierWork()


@command("quit", menu="File > Quit", aliases=("q", "exit"), ends=("work", "watch"), targets=False, needs_traces=False)
def leave(context: Context) -> Request:
    """Leave the app, or end a script."""
    return Quit()
