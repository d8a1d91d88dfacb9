"""Work on the state, which the workbench runs off the app's thread."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from seisterm.io.options import ReadOptions
from seisterm.session.archives import Purpose
from seisterm.session.history import State
from seisterm.session.opening import begin, on_first_event
from seisterm.session.outcome import Outcome


@dataclass
class Task:
    """`done` and `failed` run on the app's thread. Without them, the app shows the outcome or the error."""

    label: str
    work: Callable[[State], Outcome]
    done: Callable[[Outcome], None] | None = None
    failed: Callable[[Exception], None] | None = None


class Script(Task):
    def __init__(self, script: str, failed: Callable[[Exception], None] | None = None) -> None:
        super().__init__(script, self._execute, failed=failed)
        self.script = script

    def _execute(self, state: State) -> Outcome:
        from seisterm.session.engine import execute  # Opening files and drawing them needs no command.

        return execute(state, self.script)


class Beginning(Task):
    """Starts work on these files."""

    def __init__(self, paths: Sequence[Path], options: ReadOptions) -> None:
        label = f"open {paths[0].name}" + (" …" if len(paths) > 1 else "")
        super().__init__(label, lambda _: on_first_event(begin(paths, options, Purpose.APP)))
        self.paths = paths
        self.options = options


class Ended(NamedTuple):
    task: Task
    result: Outcome | Exception
