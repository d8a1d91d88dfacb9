"""The app's way to every screen but the traces: for what a task has left, and through the other flows."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from seisterm.core.errors import SeistermError, explain
from seisterm.language.parameters import FilePath
from seisterm.language.registry import names
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.glyphs import glyphs_for
from seisterm.render.cells.terminal import pixels_for
from seisterm.results import requests
from seisterm.results.analysis import Shown
from seisterm.results.correction_view import CorrectionView
from seisterm.results.event_list import EventList
from seisterm.results.health_report import HealthReport
from seisterm.results.helicorder import Helicorder
from seisterm.results.pick_list import PickList
from seisterm.results.reports import Report, Table
from seisterm.results.section_list import SectionList
from seisterm.results.step_report import StepReport
from seisterm.session import settings
from seisterm.session.keeping_results import with_result
from seisterm.session.recovery import store
from seisterm.session.recovery.sources import SourceMovedError
from seisterm.session.samples import SAMPLES
from seisterm.tui.findings import Findings
from seisterm.tui.flows import writing
from seisterm.tui.flows.archive import Archive
from seisterm.tui.flows.commands import Commands
from seisterm.tui.flows.stage import Stage
from seisterm.tui.keys import Action
from seisterm.tui.messages import Write
from seisterm.tui.resuming import Resumption
from seisterm.tui.screens.channels import ChannelsScreen
from seisterm.tui.screens.chart import ChartScreen
from seisterm.tui.screens.choosing import ChooseScreen, Offer
from seisterm.tui.screens.dayplot import DayplotScreen
from seisterm.tui.screens.help import HelpScreen
from seisterm.tui.screens.places import EventsScreen, PicksScreen
from seisterm.tui.screens.process import ProcessScreen
from seisterm.tui.screens.question import QuestionScreen
from seisterm.tui.screens.reading import messages_screen
from seisterm.tui.screens.sections import SectionsScreen
from seisterm.tui.screens.table import TableScreen
from seisterm.tui.screens.timeline import TimelineScreen
from seisterm.tui.screens.welcome import WelcomeScreen
from seisterm.tui.span_choice import SpanChoice
from seisterm.tui.tasks import Beginning, Script, Task
from seisterm.tui.workbench import Workbench

if TYPE_CHECKING:
    from seisterm.tui.flows.live import Live


class Flows:
    def __init__(self, bench: Workbench, stage: Stage) -> None:
        self.commands = Commands(bench, stage)
        self.archive = Archive(bench, stage)
        self._bench = bench
        self._stage = stage

    @cached_property
    def live(self) -> "Live":
        from seisterm.tui.flows.live import Live

        return Live(self._bench, self._stage)

    def _earlier_work(self) -> list[Offer]:
        bench = self._bench
        return [
            Offer(
                work.document["caption"] or "no traces open",
                work.summary,
                partial(bench.submit, Resumption(bench, work)),
            )
            for work in store.offered(bench.journal.path)
        ]

    def welcome(self) -> WelcomeScreen:
        choose_file = partial(self.commands.launch, names()["open"], {})
        offers = [Offer("Open a file…", "miniSEED, SAC, text and more, or a folder", choose_file)]
        offers += [offer._replace(label=f"Resume {offer.label}") for offer in self._earlier_work()[:2]]
        for sample in SAMPLES:
            take = partial(self._bench.run, f"sample {sample.name}")
            offers.append(Offer(f"Sample: {sample.title}", sample.description, take))
        return WelcomeScreen(offers)

    def show_chart(self, shown: Shown, open_screens: Sequence[object]) -> None:
        if any(isinstance(screen, ChartScreen | DayplotScreen) for screen in open_screens):
            return
        if isinstance(shown.analysis, Helicorder):
            self._stage.open(DayplotScreen(self._bench.state))
        elif isinstance(shown.analysis, CorrectionView):
            self._stage.open(ProcessScreen(shown, self._bench.state))
        else:
            self._stage.open(ChartScreen(shown, self._bench.state))

    def show_help(self, subject: str, actions: Sequence[Action], chosen: Callable[[Action], None]) -> None:
        self._stage.open(HelpScreen(subject, actions), chosen)

    def keep_result(self, line: str, report: Report) -> None:
        self._bench.state = with_result(self._bench.state, line, report)

    def ask_and_write(self, request: Write) -> None:
        writing.ask_and_write(self._bench, self._stage, request)

    def present(self, line: str, report: Report) -> None:
        """An analysis is in the state, and needs nothing here."""
        state = self._bench.state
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

    def serve(self, request: requests.Request) -> None:
        bench = self._bench
        match request:
            case requests.Quit():
                bench.finished = True
            case requests.SetTheme(name):
                self._choose_theme(name)
            case requests.SetGlyphs(name):
                bench.glyphs = glyphs_for(name)
                bench.pixels = pixels_for(name, bench.colours)
                bench.hint(f'To keep them, put glyphs = "{name}" in {settings.settings_path()}')
            case requests.ChooseEarlierWork():
                if not (offers := self._earlier_work()):
                    raise SeistermError("there is no earlier work to resume")
                self._stage.open(ChooseScreen("Resume", offers), lambda offer: offer.take())
            case requests.ChooseSpan(paths, options, index):
                self._stage.open(TimelineScreen(SpanChoice.offered(paths, options, index)))
            case requests.ChooseCalibration(program, trace, values):
                self.commands.open_step_table(program, trace, values=values)
            case requests.ShowTimeline():
                self.archive.survey_inputs()
            case requests.TurnPage(forward):
                self.archive.turn_page(forward)
            case requests.StartLive(options):
                self.live.start(options)
            case requests.ShowLive():
                self.live.show()
            case requests.FreezeLive():
                self.live.freeze()
            case requests.StopLive():
                self.live.stop()
            case requests.ShowKeys():
                self._stage.open_help()
            case requests.ShowMessages():
                self._stage.open(messages_screen(list(bench.log)))
            case requests.ShowChannels():
                self._stage.open(ChannelsScreen(bench.state))
            case _:
                raise TypeError(f"the app cannot serve {type(request).__name__}")

    def _choose_theme(self, name: str) -> None:
        self._bench.set_theme(name)
        try:
            settings.remember_theme(self._bench.theme.name)
        except (SeistermError, OSError) as error:
            self._bench.say(f"the theme holds for now, but could not be kept: {explain(error)}", Role.WARNING)

    def recover(self, task: Task, error: Exception) -> None:
        if isinstance(task, Script):
            self.commands.recover(task.script, error)
        elif isinstance(task, Beginning):
            self.commands.recover_beginning(task, error)
        else:
            self._bench.fail(error)
            if isinstance(task, Resumption) and isinstance(error, SourceMovedError):
                self._ask_for_place(task, error)

    def _ask_for_place(self, task: Resumption, error: SourceMovedError) -> None:
        bench = self._bench
        field = FilePath("place", f"Where is {error.path.name} now? Give it, or its folder")

        def answered(text: str) -> None:
            bench.submit(Resumption(bench, task.stored, field.parse(text, bench.workspace)))

        self._stage.open(QuestionScreen("Resume", field, ""), answered)
