"""Opens every screen but the traces. The features are loaded behind this module, after the first picture."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from seisterm.core.errors import ExistsError, SeistermError, explain
from seisterm.features.files.live import FreezeLive, ShowLive, StartLive, StopLive
from seisterm.features.files.samples import SAMPLES
from seisterm.features.health.report import HealthReport
from seisterm.features.spectra.section_choice import SectionList
from seisterm.features.step_table.commands import ChooseCalibration
from seisterm.features.step_table.report import StepReport
from seisterm.features.strong_motion.process_charts import CorrectionView
from seisterm.features.view.help import Explanation
from seisterm.language.parameters import FilePath, Parameter
from seisterm.language.registry import names
from seisterm.language.statements import as_typed, read_statement, spell
from seisterm.language.syntax import statements
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.glyphs import glyphs_for
from seisterm.render.cells.tables import information_lines, part_lines
from seisterm.render.cells.terminal import pixels_for
from seisterm.results.analysis import ShownAnalysis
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
from seisterm.session.usage import basis_of_view
from seisterm.tui.app.archive_flow import ArchiveFlow
from seisterm.tui.app.command_flow import CommandFlow
from seisterm.tui.app.controller import Controller, OpenTask, ScriptTask, Task
from seisterm.tui.app.resume import ResumeTask
from seisterm.tui.app.screen_keeper import ScreenKeeper
from seisterm.tui.archive.timeline import CheckArchive, OpenSpan, SpanChoice, TimelineScreen
from seisterm.tui.commands.help import HelpScreen
from seisterm.tui.commands.welcome import WelcomeScreen
from seisterm.tui.frame.dialogs import ChooseScreen, ConfirmScreen, Offer, QuestionScreen
from seisterm.tui.frame.reading import ReadingScreen, messages_screen
from seisterm.tui.results.chart import ChartScreen
from seisterm.tui.results.dayplot import DayplotScreen
from seisterm.tui.results.frame import ResultPage
from seisterm.tui.results.health import Findings, GoToFinding
from seisterm.tui.results.process import ProcessScreen
from seisterm.tui.results.sections import SectionsScreen
from seisterm.tui.results.tables import table_screen
from seisterm.tui.traces.channels import ChannelsScreen
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.keys import Action

if TYPE_CHECKING:
    from seisterm.tui.app.live_flow import LiveFlow


class Flows:
    def __init__(self, controller: Controller, app: ScreenKeeper) -> None:
        self.commands = CommandFlow(controller, app)
        self.archive = ArchiveFlow(controller, app)
        self._controller = controller
        self._app = app

    @cached_property
    def live(self) -> "LiveFlow":
        from seisterm.tui.app.live_flow import LiveFlow  # The live screens are loaded only when wanted.

        return LiveFlow(self._controller, self._app)

    def _earlier_work(self) -> list[Offer]:
        controller = self._controller
        offers = []
        for work in store.offered(controller.journal.path):
            resume = partial(controller.submit, ResumeTask(controller, work))
            offers.append(Offer(work.document["caption"] or "no traces open", work.summary, resume))
        return offers

    def welcome(self) -> WelcomeScreen:
        choose_file = partial(self.commands.launch, names()["open"], {})
        offers = [Offer("Open a file…", "miniSEED, SAC, text and more, or a folder", choose_file)]
        offers += [offer._replace(label=f"Resume {offer.label}") for offer in self._earlier_work()[:2]]
        for sample in SAMPLES:
            take = partial(self._controller.run, f"sample {sample.name}")
            offers.append(Offer(f"Sample: {sample.title}", sample.description, take))
        return WelcomeScreen(offers)

    def show_chart(self, shown: ShownAnalysis) -> None:
        if any(isinstance(screen, ChartScreen | DayplotScreen) for screen in self._app.screens):
            return
        if isinstance(shown.analysis, Helicorder):
            self._app.open(DayplotScreen(self._controller.state))
        elif isinstance(shown.analysis, CorrectionView):
            self._app.open(ProcessScreen(shown, self._controller.state))
        else:
            self._app.open(ChartScreen(shown, self._controller.state))

    def show_help(self, subject: str, actions: Sequence[Action], chosen: Callable[[Action], None]) -> None:
        self._app.open(HelpScreen(subject, actions), chosen)

    def teach(self, task: ScriptTask) -> None:
        """Note the script that has run, as one would type it."""
        short = task.script if task.is_typed else "; ".join(as_typed(each.text) for each in statements(task.script))
        self._controller.has_run(short, task.is_typed)

    def _close_earlier(self, line: str) -> None:
        """Close the result on top if the same command gave it, since the new one takes its place."""
        top = self._app.screens[-1]
        if isinstance(top, ResultPage) and top.command_name == read_statement(line)[0].name:
            self._app.close_from(top)

    def _show_trace_information(self) -> None:
        basis = basis_of_view(self._controller.workspace, self._controller.view)
        self._app.open(ReadingScreen("Traces: details", partial(information_lines, basis.warnings, [], basis, "")))

    def present(self, line: str, report: Report) -> None:
        """Open the screen for a command's report. An analysis needs none here, since the state holds it."""
        state = self._controller.state
        if isinstance(report, SectionList) and state.shown and state.shown.analysis.basis is report.basis:
            self._app.open(SectionsScreen(state.shown, report, state.workspace))
        elif isinstance(report, Explanation):
            self._app.open(ReadingScreen(report.title, partial(part_lines, [report])))
        elif isinstance(report, Table):
            self._close_earlier(line)
            self._app.open(table_screen(line, report, state.view))
        elif isinstance(report, StepReport):
            self.commands.open_step_table(report.program, report.record, part=report.trace, values=report.values)
        elif isinstance(report, HealthReport):
            self._close_earlier(line)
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
                self._ask_and_write(request)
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
                offers = self._earlier_work()
                if not offers:
                    raise SeistermError("there is no earlier work to resume")
                self._app.open(ChooseScreen("Resume", offers), lambda offer: offer.take())
            case ChooseSpan(paths, options, index):
                self._app.open(TimelineScreen(SpanChoice.offered(paths, options, index)))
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
            case requests.LeaveTable(script):
                self._app.return_to_traces()
                controller.run(script)
            case requests.ReturnToResult():
                self.archive.return_to_result()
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
            case ShowMessages():
                self._app.open(messages_screen(list(controller.log)))
            case requests.ShowTraceInformation():
                self._show_trace_information()
            case requests.ReplayRecipe(name):
                self.commands.replay_recipe(name)
            case ShowChannels():
                self._app.open(ChannelsScreen(controller.state))
            case _:
                raise TypeError(f"the app cannot serve {type(request).__name__}")

    def _ask_and_write(self, request: requests.Write) -> None:
        controller = self._controller
        parameter = FilePath("path", request.help) if request.is_path else Parameter("name", request.help)

        def write(name: str, overwrite: bool) -> None:
            def work(state: State) -> Outcome:
                return Outcome(state, request.writer(name, overwrite))

            controller.submit(Task(request.title, work, failed=partial(failed, name)))

        def failed(name: str, error: Exception) -> None:
            if isinstance(error, ExistsError):
                self._app.open(ConfirmScreen(f"{error.path} exists. Replace it?"), lambda _: write(name, True))
            else:
                controller.fail(error)

        def answered(text: str) -> None:
            write(str(parameter.parse(text, controller.workspace)), overwrite=False)

        self._app.open(QuestionScreen(request.title, parameter, request.name), answered)

    def _choose_theme(self, name: str) -> None:
        self._controller.set_theme(name)
        try:
            settings.remember_theme(self._controller.theme.name)
        except (SeistermError, OSError) as error:
            self._controller.say(f"the theme holds for now, but could not be kept: {explain(error)}", Role.WARNING)

    def recover(self, task: Task, error: Exception) -> None:
        """Ask for what would let a failed task succeed, or else report its error."""
        if isinstance(task, ScriptTask):
            self.commands.recover(task.script, error)
        elif isinstance(task, OpenTask):
            self.commands.recover_opening(task, error)
        else:
            self._controller.fail(error)
            if isinstance(task, ResumeTask) and isinstance(error, SourceMovedError):
                self._ask_for_place(task, error)

    def _ask_for_place(self, task: ResumeTask, error: SourceMovedError) -> None:
        controller = self._controller
        field = FilePath("place", f"Where is {error.path.name} now? Give it, or its folder")

        def answered(text: str) -> None:
            controller.submit(ResumeTask(controller, task.stored, field.parse(text, controller.workspace)))

        self._app.open(QuestionScreen("Resume", field, ""), answered)
