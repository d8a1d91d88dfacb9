"""Serves what screens and commands ask of the app. It imports only what the first picture needs."""

import threading
from functools import cached_property
from typing import TYPE_CHECKING

from textual.driver import Driver

from seisterm.core.errors import SeistermError
from seisterm.core.text import suggestion
from seisterm.language.keys import KEYS, RECIPE
from seisterm.render.cells.canvas import Role
from seisterm.results.requests import Request, ShowKeys
from seisterm.runtime import process
from seisterm.tui.app.controller import Controller, EndedTask, ScriptTask
from seisterm.tui.app.screen_keeper import ScreenKeeper
from seisterm.tui.traces.trace_screen import TraceScreen
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.keys import Action, actions_of, keymap
from seisterm.tui.widgets.requests import guarded

if TYPE_CHECKING:
    from seisterm.tui.app.flows import Flows

_WARM_UP_DELAY = 0.2  # Seconds.
_MOST_COPIED = 70_000  # Bytes. Some terminals drop longer text without a word, and it would block a slow link.


def _skip_unknown_actions(controller: Controller) -> None:
    settings = controller.settings
    for name in sorted(settings.keys.keys() - KEYS.keys()):
        if not name.startswith(RECIPE):
            settings.skip(f"keys.{name}", f"there is no such action{suggestion(name, KEYS)}")
            controller.say(settings.problems[-1], Role.WARNING)
            del settings.keys[name]


def _import_the_rest() -> None:
    """Import what the first picture did not need, so that the first menu or filter does not wait for it."""
    from scipy import signal  # noqa: F401

    from seisterm.language.registry import names
    from seisterm.tui.app import flows  # noqa: F401

    names()
    process.end_start_up()


class SeistermApp(ScreenKeeper):
    def __init__(self, controller: Controller, driver_class: type[Driver] | None = None) -> None:
        super().__init__(controller, driver_class)
        _skip_unknown_actions(controller)
        self.is_warm = False  # Whether all is imported, which the first picture does not wait for.

    @cached_property
    def flows(self) -> "Flows":
        """Return the flows, imported only now: they load every feature, and the first picture needs none."""
        from seisterm.tui.app.flows import Flows

        return Flows(self.controller, self)

    def on_mount(self) -> None:
        self.set_keymap(keymap(self.controller.settings.keys))
        self.set_timer(_WARM_UP_DELAY, self.warm_up)

    def warm_up(self) -> None:
        if self.controller.job:
            self.set_timer(_WARM_UP_DELAY, self.warm_up)
        else:
            threading.Thread(target=self._warm_up, daemon=True).start()

    def _warm_up(self) -> None:
        _import_the_rest()
        self.is_warm = True
        self.wake_from_thread()

    def open_standing_screens(self) -> None:
        state = self.controller.state
        if not state.workspace.traces and len(self.screens) == 1 and not self.controller.job:
            self.open(self.flows.welcome())
        if self.is_warm and isinstance(self.screen, TraceScreen):
            self.flows.look_for_job(self.screen)
        if state.shown:
            self.flows.results.show_chart(state.shown)
        if self.controller.job and self.controller.job.interim:
            self.flows.results.show_interim(self.controller.job.interim)
        if self.controller.watch:
            self.flows.live.follow()

    def conclude(self, ended: EndedTask) -> None:
        task, result = ended
        if isinstance(result, Exception) and task.failed:
            task.failed(result)
        elif isinstance(result, Exception):
            self.flows.recover(task, result)
        elif task.done:
            task.done(result)
        else:
            if isinstance(task, ScriptTask):
                self.controller.has_run(task.short, task.is_typed)
            for line, report in result.reports:
                self.flows.results.present(line, report)
            for _, request in result.requests:
                self.serve(request)

    def _open_help(self) -> None:
        def chosen(action: Action) -> None:
            self.call_later(self.run_action, action.binding.action, action.active.node)

        self.flows.show_help(str(self.screen.title), actions_of(self.screen), chosen)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Turn suspending off on every screen, if the settings have given ctrl+z to an action."""
        if action == "suspend_to_shell":
            return not any("ctrl+z" in keys for keys in self.controller.settings.keys.values())
        return True

    def action_suspend_to_shell(self) -> None:
        async def suspend() -> None:
            await self.output.drain()
            self.action_suspend_process()

        self.run_worker(suspend())

    def action_redraw(self) -> None:
        self.output.redraw()

    def _copy(self, what: str, text: str) -> None:
        if not text:
            raise SeistermError("there is nothing to copy yet")
        if len(text.encode()) > _MOST_COPIED:
            raise SeistermError(f"{what} is too long for a terminal's clipboard; write it to a file")
        self.copy_to_clipboard(text)
        self.controller.hint(f"Copied {what}, if the terminal allows that")

    @guarded
    def on_asked(self, message: requests.Asked) -> None:
        self.serve(message.request)

    def serve(self, request: Request) -> None:
        """Do what is asked. What needs another screen or a command is left to the flows."""
        match request:
            case requests.SetView(view):
                self.controller.view = view
                self.follow_state()
            case requests.SetShown(shown):
                self.controller.show(shown)
            case requests.Remember(name, values):
                self.controller.form_values[name] = dict(values)
            case requests.Tell(messages):
                self.controller.tell(messages)
            case requests.Hint(text):
                self.controller.hint(text)
            case requests.Teach(command):
                self.controller.has_run(command)
            case requests.Copy(what, text):
                self._copy(what, text)
            case requests.CopyLastCommand():
                self._copy("the last command", self.controller.last_command)
            case requests.ShowError(error):
                self.controller.fail(error)
                self.wake()
            case ShowKeys():
                self._open_help()
            case requests.Collect():
                self.wake()
            case _:
                self.flows.serve(request)
