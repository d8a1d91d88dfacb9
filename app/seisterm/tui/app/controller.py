"""Holds the running app's work and its tasks. It is imported while files are read, so it must not import Textual."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from contextvars import copy_context
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from seisterm.core.errors import CancelledError, SeistermError, explain, warnings_before
from seisterm.core.spelling import APP, speaking
from seisterm.io.options import ReadOptions
from seisterm.language.syntax import input_name, input_name_of
from seisterm.render import envelope
from seisterm.render.cells.canvas import Notice, Role
from seisterm.render.cells.glyphs import BRAILLE, Glyphs
from seisterm.render.cells.terminal import ALL_COLOURS
from seisterm.render.cells.themes import DEFAULT, load_theme
from seisterm.results.requests import Request
from seisterm.runtime.jobs import Job
from seisterm.session import file_backups
from seisterm.session.archives import Purpose
from seisterm.session.history import State
from seisterm.session.opening import begin, on_first_event
from seisterm.session.outcome import Message, Outcome
from seisterm.session.recovery.journal import Journal
from seisterm.session.settings import Settings
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.widgets import navigation
from seisterm.tui.widgets.background import preload_chart_library

if TYPE_CHECKING:
    from seisterm.io.live.watch import Watch
    from seisterm.results.analysis import ShownAnalysis


@dataclass
class Task:
    """Describes work on the state, which runs off the app's thread.

    `done` and `failed` run on the app's thread. Without them, the app shows the outcome or the error.
    """

    label: str
    work: Callable[[State], Outcome]
    done: Callable[[Outcome], None] | None = None
    failed: Callable[[Exception], None] | None = None


class ScriptTask(Task):
    def __init__(self, script: str, failed: Callable[[Exception], None] | None = None, is_typed: bool = False) -> None:
        super().__init__(script, self._execute, failed=failed)
        self.script = script
        self.is_typed = is_typed
        self.short = script  # Once it has run, as one would type it.

    def _execute(self, state: State) -> Outcome:
        # These load every command, which the first picture does not need.
        from seisterm.session.binding import shortest_script
        from seisterm.session.engine import execute

        outcome = execute(state, self.script)
        if not self.is_typed:
            self.short = shortest_script(self.script, state)
        return outcome


class OpenTask(Task):
    """Begins new work on some files."""

    def __init__(self, paths: Sequence[Path], options: ReadOptions) -> None:
        label = f"open {paths[0].name}" + (" …" if len(paths) > 1 else "")
        super().__init__(label, lambda _: on_first_event(begin(paths, options, Purpose.APP)))
        self.paths = paths
        self.options = options


class EndedTask(NamedTuple):
    task: Task
    result: Outcome | Exception


def _with_backups(work: Callable[[State], Outcome], state: State) -> Outcome:
    with file_backups.guarding(state.history):
        return work(state)


def _run_and_prepare(work: Callable[[State], Outcome], state: State) -> Outcome:
    """Do a task's work, and prepare here on the worker what drawing its outcome will need."""
    inputs = state.history.inputs
    with speaking(APP):
        context = copy_context()
    context.run(input_name.set, input_name_of(Path(inputs[0])) if len(inputs) == 1 else None)
    outcome = context.run(_with_backups, work, state)
    envelope.prepare(outcome.state.workspace.traces)
    if outcome.state.shown:
        preload_chart_library()
    return outcome


class Controller:
    """Holds the app's state and messages, and runs its tasks in turn on a worker. It knows of no screen."""

    def __init__(
        self,
        theme: str | None = None,
        colours: int = 256,
        glyphs: Glyphs = BRAILLE,
        settings: Settings | None = None,
        pixels: str | None = None,
    ) -> None:
        """Take as `pixels` "auto" or a graphics protocol, or None to keep pictures in cells."""
        self.state = State()
        self.colours = colours
        self.glyphs = glyphs
        self.pixels = pixels
        self.settings = settings or Settings()
        self.journal = Journal(self._warn_from_thread)
        self.keep_work: Callable[[], None] = lambda: self.journal.flush()  # Called when the app is cut off.
        self.notices: list[Notice] = []  # Shown until the next key.
        self.log: list[Notice] = []
        self.last_command = ""
        self.shows_command = False  # Until the next key, if the user has not typed it.
        self.typed: list[str] = []  # The palette's history.
        self.form_values: dict[str, dict[str, str]] = {}  # Each form's texts as last given, by its command.
        self.folder = Path()  # Where the file picker opens.
        self.watch: Watch | None = None
        self.finished = False  # Whether the user has quit.
        self.job: Job[Outcome] | None = None
        self.wake: Callable[[], None] = lambda: None  # Called from any thread when there is something to collect.
        self._tasks: deque[Task] = deque()
        self._before = self.state  # As it was when the running task began.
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
        """Use true colour. A terminal with pictures has it whatever its name, and a picture's ground must be known."""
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

    def show(self, shown: ShownAnalysis | None) -> None:
        self.state = replace(self.state, shown=shown)

    def say(self, text: str, role: Role = Role.TEXT) -> None:
        self.notices.append(Notice(text, role))
        self.log.append(Notice(text, role))

    def hint(self, text: str) -> None:
        """Show a passing remark, and leave it out of the log."""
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

    def run(self, script: str, failed: Callable[[Exception], None] | None = None, is_typed: bool = False) -> None:
        self.submit(ScriptTask(script, failed, is_typed))

    def has_run(self, command: str, is_typed: bool = False) -> None:
        """Keep the command for copying, and show it if the user has not typed it, so that use teaches the language."""
        self.last_command = command
        self.shows_command = not is_typed

    def begin(self, paths: Sequence[Path], options: ReadOptions) -> None:
        self.submit(OpenTask(paths, options))

    def request(self, request: Request) -> None:
        self.submit(Task("", lambda state: Outcome(state, requests=[("", request)])))

    def start_from(self, opened: Outcome) -> None:
        """Start with files that have been read already."""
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
            self.job = Job(task.label, partial(_run_and_prepare, task.work, self.state), lambda: self.wake())
            self.job.future.add_done_callback(lambda _: self.wake())

    def cancel(self) -> None:
        if self.job:
            self.job.cancelled = True
            self.job = None
            self._tasks.clear()

    def collect(self) -> EndedTask | None:
        """Take over the state from a task that has ended, start the next, and return the ended one, if any."""
        if self.job is None or not self.job.future.done():
            return None
        future = self.job.future
        task = self._tasks.popleft()
        self.job = None
        error = future.exception()
        if isinstance(error, Exception):
            ended = EndedTask(task, error)
        else:
            ended = EndedTask(task, future.result())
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
        changed = [field.name for field in fields(View) if getattr(after, field.name) != getattr(before, field.name)]
        view = replace(self.view, **{name: getattr(after, name) for name in changed})
        if new.base is old.base and new.workspace.keys_issued > old.workspace.keys_issued:
            view = replace(view, focus=new.workspace.keys_issued)  # The newest trace.
        shown = self.state.shown if outcome.state.shown is self._before.shown else outcome.state.shown
        self.state = replace(outcome.state, shown=shown)
        self.view = view.fitted(self.workspace)
        self.tell(outcome.messages)

    def stop_watching(self) -> None:
        """Stop the live watch, after waiting for any record that is being written."""
        if self.watch:
            self.watch.stop()
            self.watch = None

    def note_in_journal(self) -> None:
        forms = {name: dict(values) for name, values in self.form_values.items()}
        self.journal.note(self.state, {"typed": self.typed[-100:], "forms": forms})
