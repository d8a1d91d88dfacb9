"""Leads from the timeline to a span of an archive."""

from collections.abc import Callable
from dataclasses import replace

from seisterm.core.errors import SeistermError
from seisterm.core.text import counted
from seisterm.features.health.report import HealthReport
from seisterm.io.archive.index import survey
from seisterm.results.requests import ChooseSpan
from seisterm.session import engine, paging
from seisterm.session.archives import renewed
from seisterm.session.history import State
from seisterm.session.opening import unopened
from seisterm.session.outcome import Message, Outcome
from seisterm.session.report_entries import with_report_entry
from seisterm.session.view import View
from seisterm.tui.app.controller import Controller, Task
from seisterm.tui.app.result_flow import ResultFlow, opened_files
from seisterm.tui.app.screen_keeper import ScreenKeeper
from seisterm.tui.archive.timeline import SpanChoice
from seisterm.tui.frame.dialogs import ConfirmScreen
from seisterm.tui.results.health import Findings


class ArchiveFlow:
    def __init__(self, controller: Controller, app: ScreenKeeper, results: ResultFlow) -> None:
        self._controller = controller
        self._app = app
        self._results = results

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
            return paging.open_span(opened_files(history).paths, paging.neighbour(history, forward), history)

        self._submit_leaving(Task(f"{'next' if forward else 'previous'} span", work))

    def survey_inputs(self) -> None:
        paths, options = opened_files(self._controller.state.history)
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
            self._results.show_findings(Findings(line, report, choice).at_first_fault())

        self._controller.submit(Task("check", work, show))

    def go_to(self, findings: Findings) -> None:
        """Show the current finding in the traces. In an archive, the span around it is opened first."""
        choice = findings.archive
        if choice is None:
            self._results.look_at_finding(findings)
            return
        chosen = choice.chosen | {findings.channel.coverage.id}
        around = replace(choice, chosen=chosen, start=findings.time - choice.length // 2)
        self.open_span(around, lambda: self._results.look_at_finding(findings))
