"""The app's way to every screen but the traces: for what a task has left, and through the other flows."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from seisterm.core.errors import ExistsError, SeistermError, explain
from seisterm.features.events.events import EventList
from seisterm.features.files.live import FreezeLive, ShowLive, StartLive, StopLive
from seisterm.features.files.samples import SAMPLES
from seisterm.features.health.report import HealthReport
from seisterm.features.picks.pick_list import PickList
from seisterm.features.spectra.sections import SectionList
from seisterm.features.step_table.commands import ChooseCalibration
from seisterm.features.step_table.report import StepReport
from seisterm.features.strong_motion.correction_view import CorrectionView
from seisterm.language.parameters import FilePath, Parameter
from seisterm.language.registry import names
from seisterm.language.statements import spell
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.glyphs import glyphs_for
from seisterm.render.cells.terminal import pixels_for
from seisterm.results.analysis import Shown
from seisterm.results.helicorder import Helicorder
from seisterm.results.reports import Report, Table
from seisterm.results.requests import (
    ChooseEarlierWork,
    ChooseSpan,
    Quit,
    Request,
    SetGlyphs,
    SetTheme,
    ShowChannels,
    ShowKeys,
    ShowMessages,
    ShowTimeline,
    TurnPage,
)
from seisterm.session import settings
from seisterm.session.history import State
from seisterm.session.outcome import Outcome
from seisterm.session.recovery import store
from seisterm.session.recovery.rebuild import SourceMovedError
from seisterm.session.report_entries import with_report_entry
from seisterm.tui.app.archive_flow import ArchiveFlow
from seisterm.tui.app.command_flow import CommandFlow
from seisterm.tui.app.controller import Controller
from seisterm.tui.app.resume import Resumption
from seisterm.tui.app.stage import Stage
from seisterm.tui.app.tasks import Beginning, Script, Task
from seisterm.tui.archive.span_choice import SpanChoice
from seisterm.tui.archive.timeline import CheckArchive, OpenSpan, TimelineScreen
from seisterm.tui.commands.help import HelpScreen
from seisterm.tui.commands.welcome import WelcomeScreen
from seisterm.tui.frame.dialogs import ChooseScreen, ConfirmScreen, Offer, QuestionScreen
from seisterm.tui.frame.reading import messages_screen
from seisterm.tui.results.chart import ChartScreen
from seisterm.tui.results.dayplot import DayplotScreen
from seisterm.tui.results.findings import Findings
from seisterm.tui.results.health import GoToFinding
from seisterm.tui.results.process import ProcessScreen
from seisterm.tui.results.sections import SectionsScreen
from seisterm.tui.results.tables import EventsScreen, PicksScreen, TableScreen
from seisterm.tui.traces.channels import ChannelsScreen
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.keys import Action

if TYPE_CHECKING:
    from seisterm.tui.app.live_flow import LiveFlow


def _ask_and_write(controller: Controller, stage: Stage, request: requests.Write) -> None:
    parameter = FilePath("path", request.help) if request.is_path else Parameter("name", request.help)

    def write(name: str, overwrite: bool) -> None:
        def work(state: State) -> Outcome:
            return Outcome(state, request.writer(name, overwrite))

        controller.submit(Task(request.title, work, failed=partial(failed, name)))

    def failed(name: str, error: Exception) -> None:
        if isinstance(error, ExistsError):
            stage.open(ConfirmScreen(f"{error.path} exists. Replace it?"), partial(write, name))
        else:
            controller.fail(error)

    def answered(text: str) -> None:
        write(str(parameter.parse(text, controller.workspace)), overwrite=False)

    stage.open(QuestionScreen(request.title, parameter, request.name), answered)


class Flows:
    def __init__(self, controller: Controller, stage: Stage) -> None:
        self.commands = CommandFlow(controller, stage)
        self.archive = ArchiveFlow(controller, stage)
        self._controller = controller
        self._stage = stage

    @cached_property
    def live(self) -> "LiveFlow":
        from seisterm.tui.app.live_flow import LiveFlow

        return LiveFlow(self._controller, self._stage)

    def _earlier_work(self) -> list[Offer]:
        controller = self._controller
        return [
            Offer(
                work.document["caption"] or "no traces open",
                work.summary,
                partial(controller.submit, Resumption(controller, work)),
            )
            for work in store.offered(controller.journal.path)
        ]

    def welcome(self) -> WelcomeScreen:
        choose_file = partial(self.commands.launch, names()["open"], {})
        offers = [Offer("Open a file…", "miniSEED, SAC, text and more, or a folder", choose_file)]
        offers += [offer._replace(label=f"Resume {offer.label}") for offer in self._earlier_work()[:2]]
        for sample in SAMPLES:
            take = partial(self._controller.run, f"sample {sample.name}")
            offers.append(Offer(f"Sample: {sample.title}", sample.description, take))
        return WelcomeScreen(offers)

    def show_chart(self, shown: Shown, open_screens: Sequence[object]) -> None:
        if any(isinstance(screen, ChartScreen | DayplotScreen) for screen in open_screens):
            return
        if isinstance(shown.analysis, Helicorder):
            self._stage.open(DayplotScreen(self._controller.state))
        elif isinstance(shown.analysis, CorrectionView):
            self._stage.open(ProcessScreen(shown, self._controller.state))
        else:
            self._stage.open(ChartScreen(shown, self._controller.state))

    def show_help(self, subject: str, actions: Sequence[Action], chosen: Callable[[Action], None]) -> None:
        self._stage.open(HelpScreen(subject, actions), chosen)

    def present(self, line: str, report: Report) -> None:
        """An analysis is in the state, and needs nothing here."""
        state = self._controller.state
        if isinstance(report, SectionList) and state.shown and state.shown.analysis.basis is report.basis:
            self._stage.open(SectionsScreen(state.shown, report, state.workspace))
        elif isinstance(report, PickList) and report.rows:
            self._stage.open(PicksScreen(line, report, state.view))
        elif isinstance(report, EventList):
            self._stage.open(EventsScreen(line, report))
        elif isinstance(report, Table):
            self._stage.open(TableScreen(line, report))
        elif isinstance(report, StepReport):
            self.commands.open_step_table(report.program, report.record, part=report.trace, values=report.values)
        elif isinstance(report, HealthReport):
            self.archive.show_findings(Findings(line, report).at_first_fault())

    def serve(self, request: Request) -> None:
        controller = self._controller
        match request:
            case requests.Run(script):
                controller.run(script)
            case requests.RunCommand(name, texts):
                controller.run(spell(names()[name], texts))
            case requests.Launch(name):
                self.commands.launch(names()[name], {})
            case requests.OpenForm(name, values, with_remembered, title):
                usual = self.commands.remembered(names()[name]) if with_remembered else {}
                self.commands.open_form(names()[name], {**usual, **values}, title=title)
            case requests.OpenPalette(text):
                self.commands.open_palette(text)
            case requests.OpenMenu(position):
                self.commands.open_menu(position)
            case requests.ChooseFile(title, chosen):
                self.commands.choose_file(title, chosen)
            case requests.Write():
                _ask_and_write(controller, self._stage, request)
            case requests.KeepResult(line, report):
                controller.state = with_report_entry(controller.state, line, report)
            case Quit():
                controller.finished = True
            case SetTheme(name):
                self._choose_theme(name)
            case SetGlyphs(name):
                controller.glyphs = glyphs_for(name)
                controller.pixels = pixels_for(name, controller.colours)
                controller.hint(f'To keep them, put glyphs = "{name}" in {settings.settings_path()}')
            case ChooseEarlierWork():
                if not (offers := self._earlier_work()):
                    raise SeistermError("there is no earlier work to resume")
                self._stage.open(ChooseScreen("Resume", offers), lambda offer: offer.take())
            case ChooseSpan(paths, options, index):
                self._stage.open(TimelineScreen(SpanChoice.offered(paths, options, index)))
            case ChooseCalibration(program, trace, values, carried):
                self.commands.open_step_table(program, trace, values=values, carried=carried)
            case OpenSpan(choice):
                self.archive.open_span(choice)
            case CheckArchive(choice):
                self.archive.check(choice)
            case GoToFinding(findings):
                self.archive.go_to(findings)
            case requests.LeaveChart(script, shown):
                self.archive.leave_chart(script, shown)
            case requests.ReturnToResult():
                self.archive.return_to_findings()
            case requests.RenewArchive():
                self.archive.renew()
            case requests.Seek(find, otherwise):
                self.archive.seek(find, otherwise)
            case ShowTimeline():
                self.archive.survey_inputs()
            case TurnPage(forward):
                self.archive.turn_page(forward)
            case StartLive(options):
                self.live.start(options)
            case ShowLive():
                self.live.show()
            case FreezeLive():
                self.live.freeze()
            case StopLive():
                self.live.stop()
            case ShowKeys():
                self._stage.open_help()
            case ShowMessages():
                self._stage.open(messages_screen(list(controller.log)))
            case ShowChannels():
                self._stage.open(ChannelsScreen(controller.state))
            case _:
                raise TypeError(f"the app cannot serve {type(request).__name__}")

    def _choose_theme(self, name: str) -> None:
        self._controller.set_theme(name)
        try:
            settings.remember_theme(self._controller.theme.name)
        except (SeistermError, OSError) as error:
            self._controller.say(f"the theme holds for now, but could not be kept: {explain(error)}", Role.WARNING)

    def recover(self, task: Task, error: Exception) -> None:
        if isinstance(task, Script):
            self.commands.recover(task.script, error)
        elif isinstance(task, Beginning):
            self.commands.recover_beginning(task, error)
        else:
            self._controller.fail(error)
            if isinstance(task, Resumption) and isinstance(error, SourceMovedError):
                self._ask_for_place(task, error)

    def _ask_for_place(self, task: Resumption, error: SourceMovedError) -> None:
        controller = self._controller
        field = FilePath("place", f"Where is {error.path.name} now? Give it, or its folder")

        def answered(text: str) -> None:
            controller.submit(Resumption(controller, task.stored, field.parse(text, controller.workspace)))

        self._stage.open(QuestionScreen("Resume", field, ""), answered)
