"""The app: it answers the screens' messages."""

import gc
import threading
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

from textual.binding import Binding
from textual.driver import Driver

from seisterm.core.text import suggestion
from seisterm.language.registry import names
from seisterm.render.cells.canvas import Role
from seisterm.tui import messages
from seisterm.tui.keys import Action, actions_of, keymap
from seisterm.tui.messages import guarded
from seisterm.tui.screens.base import BaseScreen
from seisterm.tui.screens.stack import StackScreen
from seisterm.tui.screens.traces import TraceScreen
from seisterm.tui.tasks import Ended
from seisterm.tui.work_app import WorkApp
from seisterm.tui.workbench import Workbench

if TYPE_CHECKING:
    from seisterm.tui.flows.flows import Flows

# The first picture needs none of these, and the first menu or filter should not wait for them.
_WARMED_UP = ("seisterm.tui.flows.flows", "scipy.signal")
_WARM_UP_DELAY = 0.2


def _skip_unknown_actions(bench: Workbench) -> None:
    settings = bench.settings
    bindings = (*BaseScreen.BINDINGS, *StackScreen.BINDINGS, *TraceScreen.BINDINGS)
    known = {binding.id for binding in bindings if isinstance(binding, Binding) and binding.id} - {"back"}
    for name in sorted(settings.keys.keys() - known):
        settings.skip(f"keys.{name}", f"there is no such action{suggestion(name, known)}")
        bench.say(settings.problems[-1], Role.WARNING)
        del settings.keys[name]


def _import_all(modules: tuple[str, ...]) -> None:
    names()
    for name in modules:
        import_module(name)
        gc.freeze()  # Modules stay to the end, and searching them for cycles would stall a key by a tenth of a second.


class SeistermApp(WorkApp):
    def __init__(self, bench: Workbench, driver_class: type[Driver] | None = None) -> None:
        super().__init__(bench, driver_class)
        _skip_unknown_actions(bench)

    @cached_property
    def flows(self) -> "Flows":
        from seisterm.tui.flows.flows import Flows

        return Flows(self.bench, self)

    def on_mount(self) -> None:
        self.set_keymap(keymap(self.bench.settings.keys))
        self.set_timer(_WARM_UP_DELAY, self.warm_up)

    def warm_up(self) -> None:
        if self.bench.job:
            self.set_timer(_WARM_UP_DELAY, self.warm_up)
        else:
            threading.Thread(target=_import_all, args=(_WARMED_UP,), daemon=True).start()

    def open_standing_screens(self) -> None:
        state = self.bench.state
        if not state.workspace.traces and len(self.screens) == 1 and not self.bench.job:
            self.open(self.flows.welcome())
        if state.shown:
            self.flows.show_chart(state.shown, self.screens)
        if self.bench.watch:
            self.flows.live.follow()

    def conclude(self, ended: Ended) -> None:
        task, result = ended
        if isinstance(result, Exception) and task.failed:
            task.failed(result)
        elif isinstance(result, Exception):
            self.flows.recover(task, result)
        elif task.done:
            task.done(result)
        else:
            for line, report in result.reports:
                self.flows.present(line, report)
            for _, request in result.requests:
                self.flows.serve(request)

    def open_help(self) -> None:
        def chosen(action: Action) -> None:
            self.call_later(self.run_action, action.binding.action, action.active.node)

        self.flows.show_help(str(self.screen.title), actions_of(self.screen), chosen)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """A ctrl+z that the settings have given to an action suspends on no screen."""
        return action != "suspend_to_shell" or not any("ctrl+z" in keys for keys in self.bench.settings.keys.values())

    def action_suspend_to_shell(self) -> None:
        async def suspend() -> None:
            await self.output.drain()
            self.action_suspend_process()

        self.run_worker(suspend())

    def action_redraw(self) -> None:
        self.output.redraw()

    @guarded
    def on_run(self, message: messages.Run) -> None:
        self.bench.run(message.script)

    @guarded
    def on_launch(self, message: messages.Launch) -> None:
        self.flows.commands.launch(names()[message.name], {})

    @guarded
    def on_open_form(self, message: messages.OpenForm) -> None:
        command = names()[message.name]
        usual = self.flows.commands.remembered(command) if message.with_remembered else {}
        self.flows.commands.open_form(command, {**usual, **message.values}, title=message.title)

    @guarded
    def on_open_palette(self, message: messages.OpenPalette) -> None:
        self.flows.commands.open_palette(message.text)

    @guarded
    def on_open_menu(self, message: messages.OpenMenu) -> None:
        self.flows.commands.open_menu(message.position)

    @guarded
    def on_open_help(self) -> None:
        self.open_help()

    @guarded
    def on_open_step_table(self, message: messages.OpenStepTable) -> None:
        self.flows.commands.open_step_table(message.program, message.trace, carried=message.carried)

    @guarded
    def on_choose_file(self, message: messages.ChooseFile) -> None:
        self.flows.commands.choose_file(message.title, message.chosen)

    @guarded
    def on_write(self, message: messages.Write) -> None:
        self.flows.ask_and_write(message)

    @guarded
    def on_open_span(self, message: messages.OpenSpan) -> None:
        self.flows.archive.open_span(message.choice)

    @guarded
    def on_check_archive(self, message: messages.CheckArchive) -> None:
        self.flows.archive.check(message.choice)

    @guarded
    def on_go_to_finding(self, message: messages.GoToFinding) -> None:
        self.flows.archive.go_to(message.findings)

    @guarded
    def on_leave_chart(self, message: messages.LeaveChart) -> None:
        self.flows.archive.leave_chart(message.script, message.shown)

    @guarded
    def on_return_to_findings(self) -> None:
        self.flows.archive.return_to_findings()

    @guarded
    def on_set_view(self, message: messages.SetView) -> None:
        self.bench.view = message.view
        self.follow_state()

    @guarded
    def on_renew(self) -> None:
        self.flows.archive.renew()

    @guarded
    def on_seek(self, message: messages.Seek) -> None:
        self.flows.archive.seek(message.find, message.otherwise)

    def on_set_shown(self, message: messages.SetShown) -> None:
        self.bench.show(message.shown)

    @guarded
    def on_keep_result(self, message: messages.KeepResult) -> None:
        self.flows.keep_result(message.line, message.report)

    def on_remember(self, message: messages.Remember) -> None:
        self.bench.form_values[message.name] = dict(message.values)

    def on_tell(self, message: messages.Tell) -> None:
        self.bench.tell(message.messages)

    def on_hint(self, message: messages.Hint) -> None:
        self.bench.hint(message.text)

    def on_failed(self, message: messages.Failed) -> None:
        self.bench.fail(message.error)
        self.stir()

    def on_computed(self) -> None:
        self.stir()
