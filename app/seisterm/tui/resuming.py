"""Takes up earlier work again."""

from __future__ import annotations

import time
from functools import partial
from typing import TYPE_CHECKING

from seisterm.commands import recovery
from seisterm.commands.engine import Outcome
from seisterm.commands.history import State
from seisterm.core.errors import SeistermError
from seisterm.core.text import counted
from seisterm.formats import journals
from seisterm.formats.journals import Stored
from seisterm.plot.canvas import Role
from seisterm.tui.screens.choosing import Option

if TYPE_CHECKING:
    from seisterm.tui.workbench import Workbench


def summary(work: Stored) -> str:
    steps = counted(work.document["done"], "step")
    if work.running:
        return f"{steps}, still running; opens a copy"
    ending = "left" if work.document["closed"] else "cut off"
    return f"{steps}, {ending} {time.strftime('%d %b %H:%M', time.localtime(work.written))}"


def others(bench: Workbench) -> list[Stored]:
    """The newest first, but mere looking does not come before steps that were cut off, and else only once."""
    stored = [work for work in journals.stored() if work.path != bench.journal.path]
    worked = [work for work in stored if work.document["done"]]
    looked = [work for work in stored if not work.document["done"]]
    first = looked[:1] if looked[:1] == stored[:1] and (not worked or worked[0].document["closed"]) else []
    return [*first, *worked, *looked[len(first) :]]


def resume(bench: Workbench, work: Stored) -> None:
    from seisterm.tui.workbench import Task

    intact = []

    def rebuild(_: State) -> Outcome:
        try:
            outcome, whole = recovery.rebuild(work.document)
        except (LookupError, TypeError, AttributeError) as error:
            raise SeistermError(f"{work.path}: damaged recovery file: {error}") from None
        intact.append(whole)
        return outcome

    def done(outcome: Outcome) -> None:
        bench.view = outcome.state.view
        bench.typed, bench.form_values = work.document.get("typed", []), work.document.get("forms", {})
        bench.journal.replaces = work.path if all(intact) and not work.running else None

    bench.submit(Task("resume", rebuild, done=done))


def options(bench: Workbench) -> list[Option]:
    return [
        Option(work.document["caption"] or "no file", summary(work), partial(resume, bench, work))
        for work in others(bench)
    ]


def resume_latest(bench: Workbench) -> None:
    """Work that is still open elsewhere is only offered: it may be someone's on purpose, or that of a dead link."""
    stored = others(bench)
    if not stored:
        raise SeistermError("there is no earlier work to resume")
    if ended := [work for work in stored if not work.running]:
        resume(bench, ended[0])
    if stored[0].running:
        bench.say("the latest work is still running elsewhere; File > Resume opens a copy", Role.WARNING)


def offer(bench: Workbench) -> None:
    """If the last work was cut off."""
    last = next((work for work in others(bench) if not work.running), None)
    if last and last.document["done"] and not last.document["closed"]:
        bench.say(f"work on {last.document['caption']} was cut off; File > Resume brings it back", Role.WARNING)
