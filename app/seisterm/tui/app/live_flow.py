"""Starts, shows, freezes and stops the watch on a station, which goes on while other screens are open."""

import time
from dataclasses import replace
from functools import partial

from seisterm.core.errors import SeistermError
from seisterm.core.text import counted
from seisterm.core.time import clock
from seisterm.core.trace import Trace
from seisterm.io.live.origin import LiveOptions
from seisterm.io.live.watch import Watch, watch_for
from seisterm.render.cells.canvas import Notice, Role
from seisterm.session.history import State
from seisterm.session.outcome import Message, Outcome
from seisterm.session.recovery.frozen import freeze
from seisterm.session.view import View
from seisterm.tui.app.controller import Controller, Task
from seisterm.tui.app.screen_keeper import ScreenKeeper
from seisterm.tui.live.analyses import LiveSetup
from seisterm.tui.live.offers import OffersScreen
from seisterm.tui.live.screen import LiveScreen, OnlyLiveScreen, live_screen_among
from seisterm.tui.widgets import navigation

# Days may pass without a key, so the messages must not pile up.
_MOST_NOTICES = 2
_MOST_LOGGED = 5000


def _freeze(records: list[bytes], traces: list[Trace], view: View, _: State) -> Outcome:
    """Open what has come as new work, with the view that the live screen had."""
    opened = freeze(records, traces)
    workspace = opened.state.workspace
    focused = next(((trace.id, trace.start) for trace in traces if trace.key == view.focus), None)
    focus = next((trace.key for trace in workspace.traces if (trace.id, trace.start) == focused), None)
    view = replace(view, focus=focus)
    if view.zoom:
        view = navigation.showing(workspace, view, view.zoom[0], view.zoom[1] - view.zoom[0])
    ways = "0 shows all of it, and L returns to live" if view.zoom else "L returns to live"
    words = Message(f"Froze {counted(len(workspace.traces), 'channel')}; {ways}")
    return opened.then(Outcome(replace(opened.state, view=view), [words]))


class LiveFlow:
    def __init__(self, controller: Controller, app: ScreenKeeper) -> None:
        self._controller = controller
        self._app = app
        self._setup = LiveSetup()

    @property
    def _watch(self) -> Watch:
        if self._controller.watch is None:
            raise SeistermError("no station is being watched; File > Live > Watch connects to one")
        return self._controller.watch

    @property
    def _screen(self) -> LiveScreen | None:
        return live_screen_among(self._app.screens)

    def start(self, options: LiveOptions) -> None:
        watch = watch_for(options, is_attended=True)
        if self._controller.watch:
            self.stop()
        self._controller.watch = watch
        self._setup = LiveSetup()
        watch.wake = self._controller.wake
        watch.start()
        self.show()

    def show(self) -> None:
        watch = self._watch
        self._controller.show(None)
        self._app.return_to_traces()
        self._app.follow_state()
        kind = LiveScreen if self._controller.workspace.traces else OnlyLiveScreen
        self._app.open(kind(watch, self._setup, self._app.output.link))

    def stop(self) -> None:
        watch = self._watch
        self._controller.stop_watching()
        if self._screen:
            self._app.return_to_traces()
        recorded = f"; the recording is in {watch.recorder.folder}" if watch.recorder else ""
        self._controller.say(f"Stopped watching {watch.feed.name}{recorded}", Role.GOOD)

    def freeze(self) -> None:
        watch = self._watch
        traces = watch.traces()
        if not traces:
            raise SeistermError("no samples have come yet")
        view = self._setup.view if self._screen else replace(self._setup.view, zoom=None)
        records = [record.data for record in watch.records()]
        self._controller.submit(Task("freeze", partial(_freeze, records, traces, view)))

    def follow(self) -> None:
        """Show the watch's new notes, and let the user choose channels if its server offers some."""
        controller = self._controller
        watch = self._watch
        screen = self._screen
        if notes := watch.new_notes():
            for words, is_of_link, is_warning, _ in notes:
                text = f"{clock(time.time_ns())} UTC: {words}"  # It may be read much later.
                if screen and is_of_link:  # The screen's top row shows the link's state already.
                    controller.log.append(Notice(text, Role.WARNING))
                else:
                    controller.say(text if screen else f"live, {text}", Role.WARNING if is_warning else Role.TEXT)
            del controller.log[:-_MOST_LOGGED]
            if screen:
                del controller.notices[:-_MOST_NOTICES]
        if screen and watch.feed.offered and self._app.screens[-1] is screen:
            self._app.open(OffersScreen(watch.feed.name, watch.feed.offered), self._choose)

    def _choose(self, names: list[str]) -> None:
        if names:
            self._watch.feed.choose(names)
        else:
            self.stop()
