"""Holds the bases of all screens, with the keys that work everywhere and work off the app's thread."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import ModalScreen, Screen

from seisterm.render.cells.canvas import Span
from seisterm.results.requests import Request, ShowKeys
from seisterm.runtime.jobs import Job
from seisterm.session.history import State
from seisterm.tui.widgets import requests
from seisterm.tui.widgets.background import BackgroundValue, Value
from seisterm.tui.widgets.keys import VIEW_ONLY, KeyRow, fixed_key, key, topic, typing_key
from seisterm.tui.widgets.requests import guarded
from seisterm.tui.widgets.status import Status, StatusRow

Result = TypeVar("Result")
EVERYWHERE = "Everywhere"

_TERMINAL_KEYS = [
    fixed_key("interrupt", "ctrl+c", "Go back, or quit from the traces"),
    key("redraw", "Draw a garbled screen again", action="app.redraw"),
    fixed_key("app.suspend_to_shell", "ctrl+z", "Suspend; fg in the shell brings it back"),
]


class BaseScreen(Screen[Result], inherit_bindings=False):
    AUTO_FOCUS = ""
    BINDINGS: ClassVar[list[BindingType]] = topic(
        EVERYWHERE,
        key("palette", "Type a command", "command"),
        key("menu", "Open the menus", "menu"),
        key("keys", "List the keys", "help"),
        key("back", "Go back", "back"),
        key("copy-command", "Copy the command"),
        *_TERMINAL_KEYS,
    )

    view_only_actions: ClassVar[set[str]] = VIEW_ONLY  # Their keys need not wait for long work.

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.key_row = KeyRow(self.is_hinted)
        self.view_only_keys: set[str] = set()
        self._background: list[BackgroundValue[Any]] = []
        self._is_composed = False
        self._is_new = True

    def show(self) -> None:
        """Bring the widgets up to date. They ignore what has not changed."""

    def follow(self, state: State) -> None:
        """Take over a new state."""

    def holds_for(self, state: State, traces_changed: bool) -> bool:
        """Return whether what the screen shows is still true in that state. If not, the screen is closed."""
        return not traces_changed

    def is_hinted(self, binding: Binding) -> bool:
        """Return whether the key row names the key. Only main screens have room for the palette and the menus."""
        return binding.action not in ("palette", "menu")

    def ask(self, request: Request) -> None:
        """Ask the app for something that only it can do."""
        requests.ask(self, request)

    @property
    def _has_widgets(self) -> bool:
        """Return whether the widgets exist. Textual mounts them after the screen is pushed, and removes them late."""
        return self._is_composed and self in self.app.screen_stack

    @guarded
    def update(self) -> None:
        if self._has_widgets:
            self.show()

    def restyle(self) -> None:
        """Show the screen again, for another theme or size."""
        self.update()
        self.show_keys()

    def on_mount(self) -> None:
        self._is_composed = True
        self.bindings_updated_signal.subscribe(self, lambda _: self.show_keys())
        self.restyle()

    def set_busy(self, is_busy: bool) -> None:
        if is_busy != self.key_row.is_busy:
            self.key_row.is_busy = is_busy
            self.show_keys()

    def show_keys(self) -> None:
        if not self._has_widgets:
            return
        bound = self.active_bindings.items()
        self.view_only_keys = {key for key, active in bound if active.binding.id in self.view_only_actions}
        self.key_row.show_keys()

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        """Skip restyling a screen that was just mounted: it has its styles, and that takes a seventh of its time."""
        if self._is_new:
            event.refresh_styles = False
        self._is_new = False

    def on_resize(self) -> None:
        self.restyle()

    def on_unmount(self) -> None:
        self._is_composed = False
        for work in self._background:
            work.stop()

    def background_value(self, arrived: Callable[[], object] | None = None) -> BackgroundValue[Value]:
        """Return a new value that is computed off the app's thread, and calls `arrived` or else `update`."""
        app = self.app
        work = BackgroundValue[Value](lambda: requests.ask(app, requests.Collect()), arrived or self.update)
        self._background.append(work)
        return work

    @property
    def awaited_job(self) -> Job[Any] | None:
        """Return the screen's own running job on whose result its keys depend, if any."""
        return None

    def acts_during_job(self, event: events.Event) -> bool:
        """Return whether the event need not wait for `awaited_job`."""
        return False

    @property
    def jobs(self) -> list[Job[Any]]:
        return [work.job for work in self._background if work.job]

    def collect(self) -> bool:
        return any([work.collect() for work in self._background])  # noqa: C419 (Each must run.)

    def cancel_jobs(self) -> None:
        for work in self._background:
            work.cancel()

    def action_launch(self, name: str) -> None:
        self.ask(requests.Launch(name))

    def action_palette(self) -> None:
        self.ask(requests.OpenPalette())

    def action_menu(self) -> None:
        self.ask(requests.OpenMenu())

    def action_keys(self) -> None:
        self.ask(ShowKeys())

    def action_copy_command(self) -> None:
        self.ask(requests.CopyLastCommand())

    def action_back(self) -> None:
        self.dismiss()

    def action_interrupt(self) -> None:
        self.action_back()


class Page(BaseScreen[Result]):
    """Fills the terminal, with a status row above its key row."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.status_row = StatusRow()
        self._status = Status()

    def compose(self) -> ComposeResult:
        yield from self.compose_body()
        yield self.status_row
        yield self.key_row

    def compose_body(self) -> ComposeResult:
        raise NotImplementedError

    def readout(self) -> Sequence[Span]:
        """Return what the status row shows while there is no message."""
        return ()

    def set_status(self, status: Status) -> None:
        if status != self._status:
            self._status = status
            self._show_status()

    def update(self) -> None:
        super().update()
        self._show_status()

    @guarded
    def _show_status(self) -> None:
        if self._has_widgets:
            self.status_row.show_status(self._status, self.readout())


class Dialog(BaseScreen[Result], ModalScreen[Result]):
    """Stands over the screen below, which shows around it untinted: a tint would send every cell again."""

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.clicked_outside()

    def clicked_outside(self) -> None:
        self.dismiss()


class TypingDialog(Dialog[Result], inherit_bindings=False):
    BINDINGS: ClassVar[list[BindingType]] = topic(
        EVERYWHERE,
        typing_key("palette", "Type a command"),
        typing_key("menu", "Open the menus"),
        typing_key("keys", "List the keys", "help"),
        typing_key("back", "Go back", "cancel"),
        typing_key("copy-command", "Copy the command"),
        *_TERMINAL_KEYS,
    )

    def clicked_outside(self) -> None:
        """Stay open, since a stray click must not throw away what has been typed."""
