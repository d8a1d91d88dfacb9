"""Takes up earlier work again."""

from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.render.cells.canvas import Role
from seisterm.session.history import State
from seisterm.session.outcome import Outcome
from seisterm.session.recovery import store
from seisterm.session.recovery.store import Stored
from seisterm.tui.app.controller import Controller, Task


class ResumeTask(Task):
    def __init__(self, controller: Controller, stored: Stored, place: Path | None = None) -> None:
        """Take as `place` the path that the work's files have moved to, if they have."""
        super().__init__("resume", self._rebuild, self._take_over)
        self.controller = controller
        self.stored = stored
        self.place = place
        self._is_whole = False

    def _rebuild(self, _: State) -> Outcome:
        from seisterm.session.recovery.rebuild import rebuild  # It loads every command.

        try:
            outcome, self._is_whole = rebuild(self.stored.document, self.place)
        except (LookupError, TypeError, AttributeError, ValueError) as error:
            raise SeistermError(f"{self.stored.path}: damaged recovery file: {error}") from None
        return outcome

    def _take_over(self, outcome: Outcome) -> None:
        controller = self.controller
        controller.view = outcome.state.view
        controller.typed = self.stored.document.get("typed", [])
        controller.form_values = self.stored.document.get("forms", {})
        controller.journal.provisional = None if self._is_whole else outcome.state.history
        controller.journal.replaces = self.stored.path if self._is_whole and not self.stored.running else None


def resume_latest(controller: Controller, place: Path | None = None) -> None:
    """Resume the latest work that has ended.

    Work that is still open elsewhere is only offered: it may be someone's on purpose, or that of a dead link.
    """
    stored = store.offered(controller.journal.path)
    if not stored:
        raise SeistermError("there is no earlier work to resume")
    if ended := [work for work in stored if not work.running]:
        # Files that were only looked at since must not stand in front of work with steps.
        worthwhile = (work for work in ended if work.has_work or not work.document["closed"])
        controller.submit(ResumeTask(controller, next(worthwhile, ended[0]), place))
    if stored[0].running:
        controller.say("the latest work is still running elsewhere; File > Resume opens a copy", Role.WARNING)


def offer(controller: Controller) -> None:
    """Say how to resume the last work, if it was cut off."""
    offered = store.offered(controller.journal.path)
    if not any(work.was_cut_off for work in offered):
        return  # Asking which still run takes time.
    last = next((work for work in offered if not work.running), None)
    if last and last.was_cut_off:
        work = f"work on {last.document['caption']}" if last.document["caption"] else "the last work"
        controller.say(f"{work} was cut off; File > Resume brings it back", Role.WARNING)
