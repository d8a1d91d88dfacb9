"""Keeps the stack of screens true to the controller's state, and holds keys back while it works."""

import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from textual import events
from textual.actions import ActionParseResult
from textual.dom import DOMNode
from textual.driver import Driver

from seisterm.core.errors import CancelledError
from seisterm.render.cells.canvas import Role, shortened
from seisterm.render.pixels.enquiry import Enquiry, Graphics, window_cell_size
from seisterm.render.pixels.palette import palette_of
from seisterm.runtime.jobs import Job
from seisterm.runtime.termination import end_now
from seisterm.session.history import State
from seisterm.tui.app.controller import Controller, EndedTask
from seisterm.tui.frame.screens import BaseScreen, Page, Result
from seisterm.tui.terminal.ordered_app import OrderedApp
from seisterm.tui.terminal.screen_copy import PlacedPlot
from seisterm.tui.traces.trace_screen import TraceScreen, with_recipe_keys
from seisterm.tui.widgets.appearance import Appearance
from seisterm.tui.widgets.base import Plot
from seisterm.tui.widgets.status import Progress, Status

_LONGEST_SPELLING = 120  # Columns, of the keys that were dropped.
_MOUSE_MOVES = events.MouseMove, events.MouseScrollUp, events.MouseScrollDown
_hanging_up = threading.Lock()  # A hang-up comes twice, and the second must not cut the first one short.


def _spelled(dropped: Sequence[events.Event]) -> str:
    """Return the events as text: letters run together as they were typed, and other keys stand in brackets."""
    parts = []
    for event in dropped:
        if isinstance(event, events.Key):
            parts.append(event.character if event.is_printable and event.character else f"<{event.key}>")
        elif isinstance(event, events.Paste):
            parts.append(event.text)
        elif isinstance(event, events.MouseDown):
            parts.append("<click>")
    return shortened("".join(parts), _LONGEST_SPELLING)


class ScreenKeeper(OrderedApp):
    CSS_PATH = Path(__file__).with_name("styles.tcss")
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False

    def __init__(self, controller: Controller, driver_class: type[Driver] | None = None) -> None:
        self.controller = controller
        self.appearance = Appearance(controller.theme, controller.glyphs)
        super().__init__(controller.colours, controller.glyphs, driver_class)
        self.animation_level = "none"
        self._followed = controller.state
        self._shown_status = Status()
        self._apply_theme()
        self._styled_with = self.get_css_variables()
        self.stylesheet.set_variables(self._styled_with)

    def refresh_css(self, animate: bool = True) -> None:
        """Restyle only for new colours. Textual asks again as it starts, which would parse and draw all twice."""
        variables = self.get_css_variables()
        if variables != self._styled_with:
            self._styled_with = variables
            super().refresh_css(animate)

    def conclude(self, ended: EndedTask) -> None:
        """Show the outcome or the error of a task that has ended."""
        raise NotImplementedError

    def open_standing_screens(self) -> None:
        """Open the screens that follow from the state, if they are missing."""
        raise NotImplementedError

    def get_theme_variable_defaults(self) -> dict[str, str]:
        return self.appearance.variables

    def get_default_screen(self) -> TraceScreen:
        return with_recipe_keys(self.controller.settings.keys)(self.controller.state)

    def on_mount(self) -> None:
        self.controller.wake = self.wake_from_thread

    def hang_up(self) -> None:
        """Keep the work and end at once. There is no terminal left to restore, and writing to it could block."""
        with _hanging_up:
            self.controller.stop_watching()
            self.controller.keep_work()
            end_now(129)

    async def leave(self) -> None:
        await self.output.drain()
        self.exit()

    def attempt(self, action: Callable[..., object], *arguments: object) -> None:
        """Call the action and report any error, since no fault may take down the app and the work in it."""
        try:
            action(*arguments)
        except Exception as error:
            self.controller.fail(error)

    async def run_action(
        self,
        action: "str | ActionParseResult",
        default_namespace: DOMNode | None = None,
        namespaces: Mapping[str, DOMNode] | None = None,
    ) -> bool:
        try:
            return await super().run_action(action, default_namespace, namespaces)
        except Exception as error:
            self.controller.fail(error)
            return True

    # The stack of screens.

    @property
    def screens(self) -> list[BaseScreen[Any]]:
        return [screen for screen in self.screen_stack if isinstance(screen, BaseScreen)]

    def open(self, screen: BaseScreen[Result], then: Callable[[Result], object] | None = None) -> None:
        """Put the screen on top. `then` gets its result, unless it is closed without one."""

        def closed(result: Result | None) -> None:
            if then and result is not None:
                self.attempt(then, result)

        self.push_screen(screen, closed)

    def close_from(self, screen: BaseScreen[Any]) -> None:
        """Close the screen and all above it."""
        while screen in self.screen_stack:
            self.pop_screen()

    def return_to_traces(self) -> None:
        while len(self.screen_stack) > 1:
            self.pop_screen()

    def follow_state(self) -> bool:
        """Pass a new state on to the screens, close those that it outdates, and return whether it was new."""
        state = self.controller.state
        if state is self._followed:
            return False
        self._close_outdated(state)
        self._followed = state
        for screen in self.screens:
            screen.follow(state)
        return True

    def _close_outdated(self, state: State) -> None:
        traces_changed = state.workspace is not self._followed.workspace
        for screen in self.screens[1:]:
            if not screen.holds_for(state, traces_changed):
                self.close_from(screen)
                return

    def _apply_theme(self) -> None:
        # A theme's name becomes a class in the style sheet, which a file's name need not be fit for.
        name = f"seisterm-{len(self.available_themes)}"
        self.register_theme(self.appearance.textual_theme(name))
        self.theme = name

    def _graphics(self) -> Graphics | None:
        """Return how pictures are shown in pixels, as far as the terminal has answered, or None for cells."""
        output = self.output
        choice = self.controller.pixels
        if choice is None:
            return None
        if output.enquiry is None or output.enquiry.choice != choice:
            output.enquiry = Enquiry(choice)
        return output.enquiry.graphics(window_cell_size())

    def _follow_appearance(self) -> bool:
        old = self.appearance
        controller = self.controller
        graphics = self._graphics()
        if graphics:
            self.attempt(controller.use_all_colours)
        if (old.theme, old.glyphs, old.graphics) == (controller.theme, controller.glyphs, graphics):
            return False
        self.appearance = Appearance(controller.theme, controller.glyphs, graphics)
        self.output.pens.use_colours(controller.colours)
        self.output.use_glyphs(controller.glyphs)
        self.output.use_pixels(graphics, palette_of(controller.theme))
        if controller.theme is not old.theme:
            self._apply_theme()
        for screen in self.screens:
            screen.restyle()
            for widget in screen.walk_children():
                widget.refresh()
        return True

    def plots_in_view(self) -> list[PlacedPlot]:
        screens = [screen for screen in self.screen_stack if screen.is_current]
        plots = [plot for screen in screens for plot in screen.walk_children(Plot)]
        return list(filter(None, (plot.placed() for plot in plots)))

    def _show_status(self) -> bool:
        job = self.work_in_progress() if self.shows_progress else None
        caution = self.controller.state.history.caution_words if len(self.screens) == 1 else ""
        command = self.controller.last_command if self.controller.shows_command and not job else ""
        progress = Progress(job.label, job.fraction) if job else None
        status = Status(list(self.controller.notices), caution, progress, command)
        pages = [screen for screen in self.screens if isinstance(screen, Page)]
        pages[-1].set_status(status)
        self.screens[-1].set_busy(job is not None)
        is_new = status != self._shown_status
        self._shown_status = status
        return is_new

    # What the queue of keys needs to know of the work.

    async def catch_up(self) -> bool:
        stack = self.screens
        ended = self.controller.collect()
        changes = [ended is not None, self.follow_state()]
        self.attempt(self.open_standing_screens)
        if ended:
            self.attempt(self.conclude, ended)
            self.follow_state()
        changes += [screen.collect() for screen in self.screens]
        changes += [self._follow_appearance(), self._show_status(), stack != self.screens]
        self.controller.note_in_journal()
        if self.controller.finished:
            await self.leave()
        return any(changes)

    def work_in_progress(self) -> Job[Any] | None:
        return self.controller.job or self.screens[-1].awaited_job

    def must_wait(self, event: events.Event) -> bool:
        if self.controller.job or self.controller.finished:
            return True
        screen = self.screens[-1]
        return screen.awaited_job is not None and not screen.acts_during_job(event)

    def only_looks(self, event: events.Event) -> bool:
        if not isinstance(event, events.Key):
            return isinstance(event, _MOUSE_MOVES)
        return event.key in self.screens[-1].view_only_keys

    def takes_alt_key(self, key: str) -> bool:
        takes: Callable[[str], bool] | None = getattr(self.focused, "takes_alt_key", None)
        return takes is not None and takes(key)

    def before_event(self, event: events.Event, is_typed_ahead: bool) -> None:
        """Clear the messages on a key or a click, except warnings and errors that the user cannot have seen."""
        if isinstance(event, events.Key | events.MouseDown):
            self.controller.shows_command = False
            notices = self.controller.notices
            notices[:] = [notice for notice in notices if is_typed_ahead and notice.role in (Role.WARNING, Role.ERROR)]

    def cancel_work(self, dropped: Sequence[events.Event]) -> None:
        self.controller.notices.clear()
        if self.controller.job:
            self.controller.cancel()
            self.controller.fail(CancelledError())
        else:
            self.screens[-1].cancel_jobs()
        if keys := _spelled(dropped):
            self.controller.say(f"dropped what was typed ahead: {keys}", Role.WARNING)
