"""Holds the record that the screen calibrates, and computes and writes its results."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.features.step_table import step_parameters
from seisterm.features.step_table.method.setup import Program
from seisterm.features.step_table.report import StepReport
from seisterm.io import parameter_files
from seisterm.io.options import ReadOptions
from seisterm.language.parameters import OVERWRITE
from seisterm.language.registry import names
from seisterm.render import envelope
from seisterm.results.analysis import Analysis, Page, ShownAnalysis
from seisterm.session import engine
from seisterm.session.history import History, State
from seisterm.session.opening import read_record
from seisterm.session.outcome import Message, Outcome
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.widgets.background import preload_chart_library

_RESTORED = ("v_1", "int", "vel", "acc")  # Of each program, the velocity and what the steps are read from.


class Calibrated(NamedTuple):
    line: str
    report: StepReport
    restored: Workspace
    moves: list[tuple[int, int]]

    def view_of_step(self, number: int) -> View:
        """Return the view from the step before this one to the step after it."""
        trace = self.report.trace
        steps = [trace.start + round(step.time * SECOND) for step in self.report.result.steps]
        times = [trace.start, *steps, trace.end]
        return View(zoom=(times[number], times[number + 2]), cursor=steps[number])


@dataclass(frozen=True, eq=False)
class Record:
    program: Program
    trace: Trace | None
    window: Mapping[str, str] = field(default_factory=dict)  # The command's `from` and `to`.

    def _perform(self, texts: Mapping[str, str]) -> Outcome:
        """Run the program's command on a workspace that holds only this record."""
        if self.trace is None:
            raise SeistermError("no trace is open: ctrl+o loads a parameter file, or a data file")
        state = State(History(Workspace().appending([self.trace])))
        return engine.perform_command(state, names()[self.program], {**texts, **self.window})

    def calibrate(self, texts: Mapping[str, str]) -> Calibrated:
        ((line, report),) = self._perform(texts).reports
        assert isinstance(report, StepReport)
        restored = [trace for name, trace in report.signals().items() if name.endswith(_RESTORED)]
        envelope.prepare(restored)
        preload_chart_library()
        return Calibrated(line, report, Workspace().appending(restored), report.move_times)

    def write(self, texts: Mapping[str, str], parameter: str, name: str, overwrite: bool) -> list[Message]:
        """Write the file or sensor `name` by giving it to that parameter of the command."""
        return self._perform({**texts, parameter: name, "overwrite": OVERWRITE.spell(overwrite)}).messages


def write_figure(report: StepReport, name: str, overwrite: bool) -> list[Message]:
    """Write the figure of each table step against G."""
    facts = [report.headline, report.precision_words]
    analysis = Analysis(
        report.program.upper(), [Page("steps", [report.chart])], {}, facts, basis=report.basis, verdict=report.verdict
    )
    state = State(History(Workspace().appending([report.record])), shown=ShownAnalysis(report.program, analysis))
    texts = {"path": name, "overwrite": OVERWRITE.spell(overwrite)}
    return engine.perform_command(state, names()["figure"], texts).messages


class Loaded(NamedTuple):
    record: Record
    values: Mapping[str, Any] | None  # Of a parameter file.
    messages: list[Message]


def load(program: Program, path: Path) -> Loaded:
    """Read a parameter file with the data that it names, or a data file."""
    values = None
    if parameter_files.resembles(path):
        values, path = step_parameters.load(path, program)
    trace, messages = read_record(path, ReadOptions())
    return Loaded(Record(program, trace), values, messages)
