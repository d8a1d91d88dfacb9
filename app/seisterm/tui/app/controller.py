"""The running app's work: its state, what it has said, and the command that runs. It knows of no screen."""

from collections import deque
from collections.abc import Callable, Sequence
from contextvars import copy_context
from dataclasses import fields, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from seisterm.core.errors import CancelledError, SeistermError, explain, warnings_before
from seisterm.io.options import ReadOptions
from seisterm.language.syntax import input_name, name_of
from seisterm.render import envelope
from seisterm.render.cells.canvas import Notice, Role
from seisterm.render.cells.glyphs import BRAILLE, Glyphs
from seisterm.render.cells.terminal import ALL_COLOURS
from seisterm.render.cells.themes import DEFAULT, load_theme
from seisterm.results.analysis import Shown
from seisterm.results.requests import Request
from seisterm.runtime.jobs import Job
from seisterm.session import file_backups
from seisterm.session.history import State
from seisterm.session.outcome import Message, Outcome
from seisterm.session.recovery.journal import Journal
from seisterm.session.settings import Settings
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.app.tasks import Beginning, Ended, Script, Task
from seisterm.tui.widgets import navigation

if TYPE_CHECKING:
    from seisterm.io.live.watch import Watch


def _guarded(work: Callable[[State], Outcome], state: State) -> Outcome:
    with file_backups.guarding(state.history):
        return work(state)


def _prepared(work: Callable[[State], Outcome], state: State) -> Outcome:
    inputs = state.history.inputs
    context = copy_context()
    context.run(input_name.set, name_of(Path(inputs[0])) if len(inputs) == 1 else None)
    outcome = context.run(_guarded, work, state)
    envelope.prepare(outcome.state.workspace.traces)
    if outcome.state.shown:
        import_module("plotext")
    return outcome


class Controller:
    def __init__(
        self,
        theme: str | None = None,
        colours: int = 256,
        glyphs: Glyphs = BRAILLE,
        settings: Settings | None = None,
        pixels: str | None = None,
    ) -> None:
        """`pixels` is "auto" or a protocol, if pictures are not to stay in cells."""
        self.state = State()
        self.colours = colours
        self.glyphs = glyphs
        self.pixels = pixels
        self.settings = settings or Settings()
        self.journal = Journal(self._warn_from_thread)
        self.keep_work: Callable[[], None] = lambda: self.journal.flush()  # Called when the app is cut off.
        self.notices: list[Notice] = []  # Shown until the next key.
        self.log: list[Notice] = []
        self.typed: list[str] = []
        self.form_values: dict[str, dict[str, str]] = {}
        self.folder = Path()  # Where the file picker opens.
        self.watch: Watch | None = None
        self.finished = False
        self.job: Job[Outcome] | None = None
        self.wake: Callable[[], None] = lambda: None  # Called from any thread when there is something to collect.
        self._tasks: deque[Task] = deque()
        self._before = self.state
        self._choose_first_theme(theme)
        self.tell([Message(problem, warning=True) for problem in self.settings.problems])

    def _choose_first_theme(self, asked_for: str | None) -> None:
        try:
            self.set_theme(asked_for or self.settings.theme or DEFAULT)
        except SeistermError as error:
            if asked_for or not self.settings.theme:
                raise
            self.settings.skip("theme", str(error))
            self.set_theme(DEFAULT)

    def set_theme(self, name: str) -> None:
        self.theme = load_theme(name.lower(), self.colours)
        for problem in self.theme.problems:
            self.say(problem, Role.WARNING)

    def use_all_colours(self) -> None:
        """A terminal that shows pictures has them, whatever its name says, and a picture's ground must be known."""
        if self.colours < ALL_COLOURS:
            self.colours = ALL_COLOURS
            self.set_theme(self.theme.name)

    @property
    def workspace(self) -> Workspace:
        return self.state.workspace

    @property
    def view(self) -> View:
        return self.state.view

    @view.setter
    def view(self, view: View) -> None:
        self.state = replace(self.state, view=navigation.settled(self.workspace, view))

    def show(self, shown: Shown | None) -> None:
        self.state = replace(self.state, shown=shown)

    def say(self, text: str, role: Role = Role.TEXT) -> None:
        self.notices.append(Notice(text, role))
        self.log.append(Notice(text, role))

    def hint(self, text: str) -> None:
        """A passing remark, not worth keeping."""
        self.notices.append(Notice(text, Role.DIM))

    def tell(self, messages: Sequence[Message]) -> None:
        for message in messages:
            self.say(message.text, Role.WARNING if message.warning else Role.GOOD)

    def fail(self, error: Exception) -> None:
        for warning in warnings_before(error):
            self.say(warning, Role.WARNING)
        self.say(explain(error), Role.WARNING if isinstance(error, CancelledError) else Role.ERROR)

    def _warn_from_thread(self, text: str) -> None:
        self.say(text, Role.WARNING)
        self.wake()

    def run(self, script: str, failed: Callable[[Exception], None] | None = None) -> None:
        self.submit(Script(script, failed))

    def begin(self, paths: Sequence[Path], options: ReadOptions) -> None:
        self.submit(Beginning(paths, options))

    def request(self, request: Request) -> None:
        self.submit(Task("", lambda state: Outcome(state, requests=[("", request)])))

    def start_from(self, opened: Outcome) -> None:
        """With files that have been read already."""
        self.state = opened.state
        self.view = opened.state.view
        self.tell(opened.messages)

    def submit(self, task: Task) -> None:
        self._tasks.append(task)
        self._start_next()

    def _start_next(self) -> None:
        if self.job is None and self._tasks:
            task = self._tasks[0]
            self._before = self.state
            self.job = Job(task.label, partial(_prepared, task.work, self.state))
            self.job.future.add_done_callback(lambda _: self.wake())

    def cancel(self) -> None:
        if self.job:
            self.job.cancelled = True
            self.job = None
            self._tasks.clear()

    def collect(self) -> Ended | None:
        """Takes over the state from a job that has ended, and starts the next."""
        if self.job is None or not self.job.future.done():
            return None
        future = self.job.future
        task = self._tasks.popleft()
        self.job = None
        if isinstance(error := future.exception(), Exception):
            ended = Ended(task, error)
        else:
            ended = Ended(task, future.result())
            self._accept(future.result())
        self._start_next()
        return ended

    def _accept(self, outcome: Outcome) -> None:
        old = self.state.history
        new = outcome.state.history
        if new.base is not old.base and (new.inputs, new.lines) != (old.inputs, old.lines):
            # Other work begins, and the present work keeps its own recovery file.
            self.journal.close()
            self.journal = Journal(self._warn_from_thread)
        # The user may have panned meanwhile, so only what the command changed in the view is taken over.
        before = self._before.view
        after = outcome.state.view
        changed = {
            f.name: getattr(after, f.name) for f in fields(View) if getattr(after, f.name) != getattr(before, f.name)
        }
        view = replace(self.view, **changed)
        if new.base is old.base and new.workspace.keys_issued > old.workspace.keys_issued:
            view = replace(view, focus=new.workspace.keys_issued)
        shown = self.state.shown if outcome.state.shown is self._before.shown else outcome.state.shown
        self.state = replace(outcome.state, shown=shown)
        self.view = view.fitted(self.workspace)
        self.tell(outcome.messages)

    def stop_watching(self) -> None:
        """It waits for a record that is being written."""
        if self.watch:
            self.watch.stop()
            self.watch = None

    def note_in_journal(self) -> None:
        forms = {name: dict(values) for name, values in self.form_values.items()}
        self.journal.note(self.state, {"typed": self.typed[-100:], "forms": forms})
