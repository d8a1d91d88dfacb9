"""Declares `visit`, which runs every test that a station's card allows, and lists their checks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from seisterm.core.errors import CancelledError, explain
from seisterm.core.trace import Trace
from seisterm.features.responses.nominal import TOLERANCES, Tolerances
from seisterm.features.side_by_side.pair_checks import with_majority
from seisterm.features.visit.checklist import Checklist, Interim
from seisterm.features.visit.cross_checks import faulty_references, is_provisional, without_explained
from seisterm.features.visit.plan import (
    HEALTH,
    Test,
    damaged_files,
    missing_channels,
    pair_tests,
    plan_for,
    visit_matches,
)
from seisterm.features.visit.report import require_report_path
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, FilePath
from seisterm.language.registry import command, names
from seisterm.language.statements import read_statement, spell
from seisterm.results.checks import Check
from seisterm.results.report_entry import ReportEntry
from seisterm.results.reports import Report
from seisterm.runtime import atomic
from seisterm.runtime.jobs import publish, share_of
from seisterm.session import engine
from seisterm.session.context import Context
from seisterm.session.history import History, State
from seisterm.session.outcome import Outcome, warnings_among
from seisterm.session.report_entries import with_report_entry
from seisterm.session.unshaped import as_recorded
from seisterm.session.view import View


def on_record(state: State) -> State:
    """Return the work as a visit takes it: each channel once and as it was recorded, with no zoom or selection."""
    workspace, history = state.workspace, state.history
    channels: dict[Trace, Trace] = {}
    for trace in workspace.traces:
        if trace.original or not trace.made_of:  # The result of a formula is no channel, and a copy is no second one.
            channels.setdefault(trace.original or trace, trace)
    recorded = tuple(map(as_recorded, channels.values()))
    if recorded != workspace.traces:
        workspace = replace(workspace, traces=recorded)
        history = History(workspace, history.inputs, history.options, tuple(history.all_sources))
    return replace(state, history=history, view=View(), shown=None)


class _Visit:
    """Runs tests one after another, and gathers their checks and results."""

    def __init__(self, context: Context, tolerances: Tolerances | None) -> None:
        self._context = context
        self._tolerances = tolerances
        self.state = on_record(context.state)
        self._checks: list[Check] = []
        self._refused: list[Check] = []
        self._evidence: dict[str, Report] = {}

    def _with_tolerances(self, line: str) -> str:
        test, texts = read_statement(line)
        if self._tolerances is None or TOLERANCES not in test.parameters:
            return line
        return spell(test, texts | {TOLERANCES.name: TOLERANCES.spell(self._tolerances)})

    def leave_out(self, checks: Sequence[Check]) -> None:
        self._refused += checks

    def run(self, test: Test) -> None:
        """Add the test's checks, or else one that says why it has none."""
        if not test.line:
            self.leave_out([test.stand_in])
            return
        line = self._with_tolerances(test.line)
        try:
            outcome = engine.perform(self.state, line)
        except CancelledError:
            raise
        except Exception as error:  # Whatever stops one test must not cost the others.
            if test.fallback:
                self.run(test._replace(line=test.fallback, fallback=""))
            else:
                self.leave_out([replace(test.stand_in, remark=explain(error), command=line)])
            return
        ((_, report),) = outcome.reports
        checks = [test.listed(replace(check, command=line)) for check in report.checks]
        results = (
            each if each in self.state.results else replace(each, checks=checks) for each in outcome.state.results
        )
        self.state = replace(outcome.state, shown=None, results=tuple(results))
        self._checks += checks
        if test.is_kept:
            self._evidence[line] = report
        # Where a check is off, the list says so, and its evidence has the warnings.
        if test.is_kept or not any(check.is_off for check in report.checks):
            about = "" if test.is_kept else f"{test.stand_in.kind} of {test.stand_in.ids[0]}: "
            self._context.warn(*(about + text for text in warnings_among(outcome.messages)))

    def compare_anew(self) -> None:
        """Repeat the comparisons against another sensor if their reference has proved wrong, so that it is measured."""
        if not (faulty := faulty_references(self._checks)):
            return
        self._checks = [check for check in self._checks if check.kind != "pair"]
        self._refused = [check for check in self._refused if check.kind != "pair"]
        earlier = self._context.state.results
        kept = tuple(result for result in self.state.results if result.command != "compare" or result in earlier)
        self.state = replace(self.state, results=kept)
        for test in pair_tests(self.state.workspace.by_letter, faulty):
            self.run(test)

    def checklist(self, lacking: Sequence[str] = (), is_finished: bool = True) -> Checklist:
        checks = [*without_explained(with_majority(self._checks)), *self._refused]
        if not is_finished:
            checks = [check for check in checks if not is_provisional(check)]
        evidence = dict(self._evidence)
        return Checklist(lacking, is_finished, evidence, list(self._refused), checks=checks)


def _outvoted(results: Sequence[ReportEntry]) -> tuple[ReportEntry, ...]:
    """Return the results with the faults that a third sensor settles. What rests on a faulty reference is unsound."""
    checks = with_majority([check for result in results for check in result.checks])
    faulty = {check.details.get("at_fault") for check in checks}
    settled = iter(checks)
    return tuple(
        replace(
            result,
            checks=list(islice(settled, len(result.checks))),
            measurements=[
                replace(each, is_sound=False) if each.reference in faulty else each for each in result.measurements
            ],
        )
        for result in results
    )


@command(
    "visit",
    FilePath("report", "A report to write, as .pdf or .html", None, positional=False),
    TOLERANCES,
    OUT,
    OVERWRITE,
    menu="Station > Visit: Test All",
    example="visit",
    targets=False,
    holds="a part at a time",
    needs_originals=True,
    is_test=True,
    suits=visit_matches,
    subcommand=Subcommand("all tests of a station's card, against its metadata", "files", can_fail=True),
)
def visit(
    context: Context, report: Path | None, tolerances: Tolerances | None, out: Path | None, overwrite: bool
) -> Outcome:
    """Find what there is to test on a station's card, test it, and hold each result against the metadata.

    It takes all open traces as they were recorded. It judges their health and noise and the digitizer's state, runs the
    calibrations, and compares the sensors that stand together. The results are kept for `report` and `update-metadata`.
    """
    if report:
        require_report_path("report", report, overwrite)
    if out:
        atomic.check_writable(out, overwrite)
    line = spell(names()["visit"], context.texts)
    running = _Visit(context, tolerances)
    workspace = running.state.workspace
    if workspace is not context.workspace:
        context.note("The traces are tested as they were recorded, without their processing")
    for trace in workspace.traces:
        context.usage.add(trace)
    basis = context.grounded(Checklist()).basis
    with share_of(0, 3):
        running.run(HEALTH)
    publish(Interim(line, replace(running.checklist(is_finished=False), basis=basis)))
    with share_of(1, 3):
        running.leave_out([*damaged_files(context.state.history), *missing_channels(workspace.traces)])
        tests, lacking = plan_for(workspace.by_letter, workspace.logs)
    with share_of(2, 3):
        for number, test in enumerate(tests):
            with share_of(number, len(tests)):
                running.run(test)
            publish(Interim(line, replace(running.checklist(is_finished=False), basis=basis)))
        running.compare_anew()
    checklist = context.export(running.checklist(lacking), out, overwrite)
    state = replace(context.state, shown=None, results=_outvoted(running.state.results))
    state = with_report_entry(state, line, checklist)
    outcome = Outcome(state, reports=[(line, checklist)])
    if report:
        writing = {"path": str(report), "overwrite": OVERWRITE.spell(overwrite)}
        outcome.messages.extend(engine.perform_command(state, names()["report"], writing).messages)
    return outcome
