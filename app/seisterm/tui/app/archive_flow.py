"""Leads from the timeline to a span of an archive, and from a result to a place in the traces and back."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.core.text import counted
from seisterm.core.time import Interval
from seisterm.core.trace import Trace
from seisterm.features.health.evidence import CheckedFiles
from seisterm.features.health.report import HealthReport
from seisterm.io.archive.index import survey
from seisterm.results.analysis import ShownAnalysis
from seisterm.results.requests import ChooseSpan
from seisterm.session import engine, paging
from seisterm.session.archives import renewed
from seisterm.session.history import History, State
from seisterm.session.opening import unopened
from seisterm.session.outcome import Message, Outcome
from seisterm.session.report_entries import with_report_entry
from seisterm.session.view import View
from seisterm.tui.app.controller import Controller, Task
from seisterm.tui.app.screen_keeper import ScreenKeeper
from seisterm.tui.archive.timeline import SpanChoice
from seisterm.tui.frame.dialogs import ConfirmScreen
from seisterm.tui.results.health import Findings, HealthScreen
from seisterm.tui.widgets import navigation


def _inputs(history: History) -> CheckedFiles:
    return CheckedFiles([Path(name) for name in history.inputs], history.options)


class ArchiveFlow:
    def __init__(self, controller: Controller, app: ScreenKeeper) -> None:
        self._controller = controller
        self._app = app
        self._way_back: tuple[Callable[[], object], History] | None = None  # Void once the history changes.

    def _submit_leaving(self, task: Task) -> None:
        """Submit a task that leaves the present span, and ask first if some steps cannot come along."""
        tied = [line for line in self._controller.state.history.lines if not paging.suits_any_span(line)]
        if not tied:
            self._controller.submit(task)
            return
        question = f"{counted(len(tied), 'step')} such as '{tied[0]}' will stay behind, under File > Resume. Go on?"
        self._app.open(ConfirmScreen(question), lambda _: self._controller.submit(task))

    def seek(self, find: Callable[[], View | None], otherwise: str) -> None:
        def work(state: State) -> Outcome:
            view = find()
            return Outcome(replace(state, view=view)) if view else Outcome(state, [Message(otherwise)])

        self._controller.submit(Task("read the files", work))

    def renew(self) -> None:
        """Lay the archive out again as its files are now, without repeating warnings that are in the log."""
        told = {notice.text for notice in self._controller.log}

        def work(state: State) -> Outcome:
            outcome = renewed(state)
            news = [message for message in outcome.messages if not message.warning or message.text not in told]
            return replace(outcome, messages=news)

        self._controller.submit(Task("read the files", work))

    def turn_page(self, forward: bool) -> None:
        def work(state: State) -> Outcome:
            history = state.history
            return paging.open_span(_inputs(history).paths, paging.neighbour(history, forward), history)

        self._submit_leaving(Task(f"{'next' if forward else 'previous'} span", work))

    def survey_inputs(self) -> None:
        paths, options = _inputs(self._controller.state.history)
        if not paths:
            raise SeistermError("the timeline is of the files or folder that the work began with, and there are none")

        def work(state: State) -> Outcome:
            return Outcome(state, requests=[("timeline", ChooseSpan(paths, options, survey(paths, options)))])

        self._controller.submit(Task("timeline", work))

    def open_span(self, choice: SpanChoice, then: Callable[[], None] | None = None) -> None:
        options = choice.read_options()
        earlier = self._controller.state.history if options.channels == choice.options.channels else None

        def opened(_: Outcome) -> None:
            self._controller.hint("{ and } go to the spans before and after, and t back to the timeline")
            if then:
                then()

        self._submit_leaving(Task("open the span", lambda _: paging.open_span(choice.paths, options, earlier), opened))

    def check(self, choice: SpanChoice) -> None:
        everything = unopened(choice.paths, replace(choice.options, channels=None, start=None, end=None))

        def work(state: State) -> Outcome:
            return replace(engine.perform(everything, "check files=yes"), state=state)

        def show(outcome: Outcome) -> None:
            ((line, report),) = outcome.reports
            assert isinstance(report, HealthReport)
            self._controller.state = with_report_entry(self._controller.state, line, report)
            self.show_findings(Findings(line, report, choice).at_first_fault())

        self._controller.submit(Task("check", work, show))

    def show_findings(self, findings: Findings) -> None:
        archive = findings.archive
        files = CheckedFiles(archive.paths, archive.options) if archive else _inputs(self._controller.state.history)
        self._app.open(HealthScreen(findings, self._controller.workspace, files))

    def go_to(self, findings: Findings) -> None:
        """Show the current finding in the traces. In an archive, the span around it is opened first."""
        choice = findings.archive
        if choice is None:
            self._look_at(findings)
            return
        chosen = choice.chosen | {findings.channel.coverage.id}
        around = replace(choice, chosen=chosen, start=findings.time - choice.length // 2)
        self.open_span(around, lambda: self._look_at(findings))

    def _look_at(self, findings: Findings) -> None:
        controller = self._controller
        channel = findings.channel
        for trace in controller.workspace.visible:
            if trace.key == channel.key or (channel.key is None and trace.id == channel.coverage.id):
                break
        else:
            raise SeistermError(f"{channel.coverage.id} is not among the traces shown")
        self.look_at(trace, findings.place, partial(self.show_findings, findings))
        controller.hint(f"{findings.finding.text if findings.finding else channel.reason}; esc goes back")

    def look_at(self, trace: Trace, place: Interval | None, way_back: Callable[[], object]) -> None:
        """Go to a trace, and to that place in UTC if there is one, without making it the commands' window.

        Escape on the traces then calls `way_back`.
        """
        controller = self._controller
        view = replace(controller.view.unconfined(), focus=trace.key)
        controller.show(None)
        start, end = view.shown(controller.workspace)
        if place:
            first, last = map(trace.time_map.axis_time, place)
            view = navigation.around(controller.workspace, view, (first, last), trace.rate)
        elif min(trace.end, end) - max(trace.start, start) < (end - start) / 2:  # Others were recorded at other times.
            view = replace(view, zoom=(trace.start, trace.end), cursor=(trace.start + trace.end) // 2)
        controller.view = view.as_look()
        self._way_back = way_back, controller.state.history
        self._app.return_to_traces()

    def leave_chart(self, script: str, shown: ShownAnalysis) -> None:
        """Run a script that shows a chart's place in the traces. Its zoom is only a look."""

        def work(state: State) -> Outcome:
            outcome = engine.execute(state, script)
            return replace(outcome, state=replace(outcome.state, view=outcome.state.view.as_look()))

        def arrived(outcome: Outcome) -> None:
            self._way_back = partial(self._controller.show, shown), outcome.state.history
            self._controller.hint("esc goes back to the chart")

        self._controller.submit(Task(script, work, arrived))

    def return_to_result(self) -> None:
        if self._way_back is None:
            return
        way_back, history = self._way_back
        self._way_back = None
        if history is self._controller.state.history:
            way_back()
