"""Holds the steps taken so far. Each is a command line and, while memory allows, the workspace that it gave."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from seisterm.core.errors import SeistermError
from seisterm.core.picks import Pick
from seisterm.core.text import counted
from seisterm.io.files.stamps import Stamp
from seisterm.io.options import ReadOptions
from seisterm.results.report_entry import ReportEntry
from seisterm.runtime.memory import MIB
from seisterm.session.view import View
from seisterm.session.workspace import Workspace

if TYPE_CHECKING:
    from seisterm.results.analysis import ShownAnalysis

UNDO_BUDGET = 512 * MIB
_MANY_RESULTS = 64
_MANY_ITEMS = 64  # Fewer steps or picks on a trace are not worth counting.
_BYTES_AN_ITEM = 16


@dataclass(frozen=True, eq=False)
class Step:
    line: str
    result: Workspace | None
    pinned: bool = False  # It read a file, which may since have changed, so its result is never dropped.
    sources: tuple[Stamp, ...] = ()  # What it read.
    short: str = ""  # The line as one would type it, once the step has been taken.


Rerun = Callable[[Workspace, Step], Step]  # Takes the step again on that workspace.


def _sizes(workspace: Workspace | None) -> dict[int, int]:
    """Return the bytes that the workspace's arrays and long lists take, by the objects' identities."""
    sizes = {}
    for trace in workspace.traces if workspace else ():
        sizes[id(trace.samples)] = trace.samples.nbytes
        for items in (trace.steps, trace.catalogue):
            sizes[id(items)] = _BYTES_AN_ITEM * len(items) if len(items) > _MANY_ITEMS else 0
    return sizes


class Caution(NamedTuple):
    """Says why steps were not taken again when the work was resumed."""

    text: str
    lasting: bool  # A file that has changed stays so, but one that is missing may come back.


@dataclass(frozen=True, eq=False)
class History:
    base: Workspace = field(default_factory=Workspace)
    inputs: tuple[str, ...] = ()  # The files that `base` was read from.
    options: ReadOptions = field(default_factory=ReadOptions)
    sources: tuple[Stamp, ...] = ()  # The same one by one, as they were then.
    steps: tuple[Step, ...] = ()
    done: int = 0  # Steps beyond this many were undone, and can be redone.
    budget: int = UNDO_BUDGET
    room: int = 0  # Of the budget, at least.
    caution: Caution | None = None

    @property
    def workspace(self) -> Workspace:
        result = self.steps[self.done - 1].result if self.done else self.base
        assert result is not None
        return result

    @property
    def lines(self) -> list[str]:
        return [step.line for step in self.steps[: self.done]]

    @property
    def all_sources(self) -> list[Stamp]:
        return [*self.sources, *(stamp for step in self.steps for stamp in step.sources)]

    @property
    def standing_caution(self) -> Caution | None:
        """Return the caution for as long as steps wait to be redone, and then None."""
        return self.caution if self.done < len(self.steps) else None

    @property
    def caution_words(self) -> str:
        """Return the caution as the status row shows it, or an empty text once no step waits."""
        if not (caution := self.standing_caution):
            return ""
        return f"{caution.text}. {counted(len(self.steps) - self.done, 'step')} left undone; r redoes one at a time"

    def ending_in(self, workspace: Workspace) -> History:
        """Return the same steps with another result, for a command that only reads it."""
        if not self.done:
            return replace(self, base=workspace)
        *earlier, last = self.steps[: self.done]
        return replace(self, steps=(*earlier, replace(last, result=workspace)))

    def adding(self, step: Step) -> History:
        return replace(self, steps=self.steps[: self.done], caution=None)._taking(step)

    def _taking(self, step: Step) -> History:
        """Return the history with that step done next.

        Memory is counted again only when the results left behind since may have used up the room.
        """
        still_held = _sizes(step.result)
        left_behind = sum(size for place, size in _sizes(self.workspace).items() if place not in still_held)
        steps = (*self.steps[: self.done], step, *self.steps[self.done + 1 :])
        history = replace(self, steps=steps, done=self.done + 1, room=self.room - left_behind)
        return history if history.room >= 0 else history._within_budget()

    def moved(self, count: int, rerun: Rerun) -> History:
        """Return the history after `count` redos, or undos if negative. A dropped result is computed again."""
        done = self.done + count
        if not 0 <= done <= len(self.steps):
            raise SeistermError(f"there is nothing to {'undo' if count < 0 else 'redo'}")
        kept = next((n for n in range(done, 0, -1) if self.steps[n - 1].result is not None), 0)
        history = replace(self, done=kept, room=self.room if kept == done else 0)
        for number in range(kept, done):
            history = history._taking(rerun(history.workspace, self.steps[number]))
        return history

    def _within_budget(self) -> History:
        """Return the history with only the nearest results that fit the budget. What states share counts once."""
        steps = list(self.steps)
        kept = [number for number, step in enumerate(steps) if step.result is not None]
        held = [self.base, self.workspace, *(steps[number].result for number in kept if steps[number].pinned)]
        counted = {place for workspace in held for place in _sizes(workspace)}
        # Of many small results, a part goes at once, so that they are not all counted again at every step.
        most = self.budget
        if len(kept) > _MANY_RESULTS:
            most -= self.budget // 8
        spent = 0
        for number in sorted(kept, key=lambda n: abs(n + 1 - self.done)):
            new = {place: size for place, size in _sizes(steps[number].result).items() if place not in counted}
            if spent + sum(new.values()) > most:
                steps[number] = replace(steps[number], result=None)
            else:
                spent += sum(new.values())
                counted |= new.keys()
        return replace(self, steps=tuple(steps), room=self.budget - spent)


@dataclass(frozen=True, eq=False)
class State:
    """Holds everything that a command can read or change."""

    history: History = field(default_factory=History)
    view: View = field(default_factory=View)
    shown: ShownAnalysis | None = None
    results: tuple[ReportEntry, ...] = ()  # For the report.
    exported_picks: frozenset[tuple[int, Pick]] = frozenset()  # With the keys of their traces.

    @property
    def workspace(self) -> Workspace:
        return self.history.workspace

    @property
    def unexported_picks(self) -> int:
        """Return how many picks are neither in the files that the work began with, nor in one that it has written."""
        now, at_first = (
            {(trace.key, pick) for trace in workspace.traces for pick in trace.catalogue}
            for workspace in (self.workspace, self.history.base)
        )
        return len(now - at_first - self.exported_picks)
