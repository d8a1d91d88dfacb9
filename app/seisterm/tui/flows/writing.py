"""Writes what a screen holds: asks for the name, and again before anything is replaced."""

from functools import partial

from seisterm.core.errors import ExistsError
from seisterm.language.parameters import FilePath, Parameter
from seisterm.session.history import State
from seisterm.session.outcome import Outcome
from seisterm.tui.flows.stage import Stage
from seisterm.tui.messages import Write
from seisterm.tui.screens.confirm import ConfirmScreen
from seisterm.tui.screens.question import QuestionScreen
from seisterm.tui.tasks import Task
from seisterm.tui.workbench import Workbench


def ask_and_write(bench: Workbench, stage: Stage, request: Write) -> None:
    parameter = FilePath("path", request.help) if request.is_path else Parameter("name", request.help)

    def write(name: str, overwrite: bool) -> None:
        def work(state: State) -> Outcome:
            return Outcome(state, request.writer(name, overwrite))

        bench.submit(Task(request.title, work, failed=partial(failed, name)))

    def failed(name: str, error: Exception) -> None:
        if isinstance(error, ExistsError):
            stage.open(ConfirmScreen(f"{error.path} exists. Replace it?"), partial(write, name))
        else:
            bench.fail(error)

    def answered(text: str) -> None:
        write(str(parameter.parse(text, bench.workspace)), overwrite=False)

    stage.open(QuestionScreen(request.title, parameter, request.name), answered)
