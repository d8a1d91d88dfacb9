"""Opens every screen but the traces. The features are loaded behind this module, after the first picture."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from seisterm.core.errors import SeistermError, explain
from seisterm.features.files.live import FreezeLive, ShowLive, StartLive, StopLive
from seisterm.features.files.samples import SAMPLES
from seisterm.features.step_table.commands import ChooseCalibration
from seisterm.features.suggestions.suggest import best_job
from seisterm.language.parameters import FilePath
from seisterm.language.registry import names
from seisterm.language.statements import spell
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.glyphs import glyphs_for
from seisterm.render.cells.terminal import pixels_for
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
from seisterm.session.recovery import store
from seisterm.session.recovery.rebuild import SourceMovedError
from seisterm.session.report_entries import with_report_entry
from seisterm.tui.app.archive_flow import ArchiveFlow
from seisterm.tui.app.command_flow import CommandFlow
from seisterm.tui.app.controller import Controller, OpenTask, ScriptTask, Task
from seisterm.tui.app.result_flow import ResultFlow
from seisterm.tui.app.resume import ResumeTask
from seisterm.tui.app.screen_keeper import ScreenKeeper
from seisterm.tui.archive.timeline import CheckArchive, OpenSpan, SpanChoice, TimelineScreen
from seisterm.tui.commands.help import HelpScreen
from seisterm.tui.commands.welcome import WelcomeScreen
from seisterm.tui.frame.dialogs import ChooseScreen, Offer, QuestionScreen
from seisterm.tui.frame.reading import messages_screen
from seisterm.tui.results.health import GoToFinding
from seisterm.tui.results.tables import TakeSuggestion
from seisterm.tui.results.visit import ShowEvidence
from seisterm.tui.traces.channels import ChannelsScreen
from seisterm.tui.traces.trace_screen import TraceScreen
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.keys import Action

if TYPE_CHECKING:
    from seisterm.tui.app.live_flow import LiveFlow


class Flows:
    def __init__(self, controller: Controller, app: ScreenKeeper) -> None:
        self.commands = CommandFlow(controller, app)
        self.results = ResultFlow(controller, app, self.commands)
        self.archive = ArchiveFlow(controller, app, self.results)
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

    def look_for_job(self, screen: TraceScreen) -> None:
        workspace = self._controller.workspace
        screen.look_for_job(partial(best_job, workspace.by_letter))

    def show_help(self, subject: str, actions: Sequence[Action], chosen: Callable[[Action], None]) -> None:
        self._app.open(HelpScreen(subject, actions), chosen)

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
                self.results.ask_and_write(request)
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
            case ShowEvidence():
                self.results.show_evidence(request)
            case requests.LeaveChart(script, shown):
                self.results.leave_chart(script, shown)
            case requests.LeaveTable():
                self.results.leave_table(request)
            case requests.ReturnToResult():
                self.results.return_to_result()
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
                self.results.show_trace_information()
            case TakeSuggestion(command, match):
                self.commands.take_suggestion(command, match)
            case requests.ReplayRecipe(name):
                self.commands.replay_recipe(name)
            case ShowChannels():
                self._app.open(ChannelsScreen(controller.state))
            case _:
                raise TypeError(f"the app cannot serve {type(request).__name__}")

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
