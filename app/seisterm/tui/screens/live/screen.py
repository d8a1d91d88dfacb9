"""A station's traces as they come, with the state of the link."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from seisterm.core.errors import SeistermError
from seisterm.core.time import duration
from seisterm.io.live.watch import Watch
from seisterm.language.statements import read_statement
from seisterm.render.cells.canvas import Role, Span
from seisterm.session import engine
from seisterm.session.history import History, State
from seisterm.session.workspace import Workspace
from seisterm.tui import messages
from seisterm.tui.filter_filling import Filling
from seisterm.tui.keys import key, topic
from seisterm.tui.live import wording
from seisterm.tui.live.companions import Onsets
from seisterm.tui.live.setup import USUAL_LINES, Setup
from seisterm.tui.screens.live.scrolling_stack import ScrollingStack
from seisterm.tui.screens.live.spectrum_pane import SpectrumPane
from seisterm.tui.screens.stack import FILTER_KEYS
from seisterm.tui.terminal.link import Link
from seisterm.tui.widgets.bars import LinkBar

_NOTHING_WILL_COME = "Nothing will come. The command `live` takes another source."
_ALWAYS_HINTED = ("command", "pan", "zoom", "freeze", "help", "back", "quit")


class LiveScreen(ScrollingStack):
    BINDINGS: ClassVar[list[BindingType]] = [
        *topic(
            "Live",
            key("to-end", "end", "Return to now", "now"),
            key("pause", "space", "Pause, or return to now"),
            key("freeze", "f", "Freeze what has come, to work on it", "freeze", "launch('freeze')"),
            key("spectrum", "s", "The trace's spectrum, its spectrogram, or neither", "spectrum"),
            key("onsets", "t", "Mark where STA/LTA triggers, or stop", "STA/LTA"),
        ),
        *FILTER_KEYS,
    ]

    def __init__(self, station: Watch, setup: Setup, link: Link) -> None:
        super().__init__("Live", station, setup, link)
        self._bar = LinkBar()
        self._filling = Filling(self.recomputed(self._filter_arrived))
        self._onsets = Onsets(self.recomputed(self._onsets_arrived))
        self._pane = SpectrumPane(self.recomputed())
        self._hinted: tuple[str, ...] = ()

    def compose_body(self) -> ComposeResult:
        yield self._bar
        yield self.plot
        yield self._pane.chart
        yield self._pane.strip

    @property
    def state(self) -> State:
        """For a form to check its values against, on the focused trace."""
        selected = None if self.view.focus is None else frozenset({self.view.focus})
        return State(History(self.workspace), replace(self.view, zoom=None, selected=selected))

    def state_for(self, name: str) -> State:
        """The trigger marks every trace that can hold its windows, so its values need only suit the fastest."""
        state = self.state
        if name != "trigger" or not state.workspace.traces:
            return state
        fastest = max(state.workspace.traces, key=lambda trace: trace.rate)
        return replace(state, view=replace(state.view, selected=frozenset({fastest.key})))

    def texts_of(self, name: str) -> dict[str, str]:
        """A command's values as they hold here."""
        return read_statement(self.setup.lines[name])[1] if name in self.setup.lines else {}

    def _hints(self) -> tuple[str, ...]:
        if self.is_paused:
            return "cursor", "now"
        return ("low", "high", "raw") if self.view.active_filter else ("spectrum", "STA/LTA")

    def is_hinted(self, binding: Binding) -> bool:
        return binding.description in (*_ALWAYS_HINTED, *self._hints())

    def is_ready_for_more(self) -> bool:
        """Or the view filter of a long window would never catch up."""
        return self._filling.work.job is None

    def show(self) -> None:
        self.plot.shares_screen = bool(self.setup.spectrum)
        if not self.plot.workspace.traces:  # Its margin depends on them.
            self.plot.show(self.workspace, self.view)
        self.keep_up()
        self.setup.view = self.view
        self._show_traces()
        focused = self.view.focused(self.workspace)
        line = self.setup.lines.get(self.setup.spectrum, "")
        self._pane.show(line, self.workspace, focused, self.plot.view.shown(self.plot.workspace), self.plot.margin)
        self.plot.show_remarks(wording.latencies(self.station))
        self.plot.show_absence(_NOTHING_WILL_COME if self.station.ended.is_set() else "No samples have come yet.")
        title = (" Live, paused ", Role.CHOSEN) if self.is_paused else (" Live ", Role.BAR_KEY)
        self._bar.show_link(title, wording.link_words(self.station), wording.caption(self.station))
        if self._hints() != self._hinted:
            self._hinted = self._hints()
            self.show_keys()

    def _show_traces(self) -> None:
        plot = self.plot
        view = self.view if self.is_paused else replace(self.view, cursor=None)
        page = plot.page_of(self.workspace, view)
        filtered = self._filling.filtered(
            self.workspace, view, view.rows(self.workspace) if view.common_scale else page
        )
        if self._filling.work.job and plot.filtered and not self.is_paused:
            return  # The raw samples would flash up.
        if self.setup.shows_onsets:
            self._onsets.follow(self.setup.lines["trigger"], page, view.shown(self.workspace), view.active_filter)
        traces = tuple(map(self._onsets.marked, self.workspace.traces))
        plot.show(plot.workspace if traces == plot.workspace.traces else Workspace(traces), view)
        plot.show_filtered(filtered)

    def _filter_arrived(self) -> None:
        if problem := self._filling.take_over():
            self.view = replace(self.view, filter=None)
            self.send(messages.Failed(problem))
        self.update()

    def _onsets_arrived(self) -> None:
        if isinstance(problem := self._onsets.work.latest, Exception):
            self.send(messages.Failed(problem))
            self.setup.lines["trigger"] = USUAL_LINES["trigger"]
            self._mark_onsets(False)
        self.update()

    def readout(self) -> Sequence[Span]:
        recording, role = wording.recording_words(self.station)
        if self.is_paused:
            return [*super().readout(), (f"   {recording}", role)]
        words = [f"window {duration(self.setup.length)}", self.place()]
        if self.view.compact and self.view.active_filter:
            words.append(self.view.active_filter.short)
        if self.setup.shows_onsets:
            words.append("STA/LTA marks")
        return [(f"{recording}   " * bool(recording), role), ("   ".join(filter(None, words)), Role.DIM)]

    def perform(self, line: str) -> None:
        """One of the commands that work live."""
        command, texts = read_statement(line)
        if "out" in texts:
            raise SeistermError("the numbers change all the time; press f to freeze the data, and write them then")
        if command.name == "view-filter":
            outcome = engine.perform(self.state, line)
            self.send(messages.Tell(outcome.messages))
            self.view = replace(self.view, filter=outcome.state.view.filter)
        elif command.name == "trigger":
            self.setup.lines[command.name] = line
            self._mark_onsets(True)
        else:
            self.setup.lines[command.name] = line
            self.setup.spectrum = command.name
        self.update()

    def _mark_onsets(self, is_on: bool) -> None:
        self.setup.shows_onsets = is_on
        self._onsets.forget()

    def action_onsets(self) -> None:
        self._mark_onsets(not self.setup.shows_onsets)
        if self.setup.shows_onsets:
            self.send(messages.Hint(f"Marks as by `{self.setup.lines['trigger']}`; that command sets them"))
        self.update()

    def action_spectrum(self) -> None:
        self.setup.turn_spectrum()
        self.update()


def live_screen_among(screens: Iterable[object]) -> LiveScreen | None:
    return next((screen for screen in screens if isinstance(screen, LiveScreen)), None)


class OnlyLiveScreen(LiveScreen):
    """With no traces to go back to."""

    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Commands",
        key("quit", "q", "Quit", "quit", "interrupt"),
        key("open", "o", "Open a file", action="launch('open')"),
    )

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "back"

    def action_interrupt(self) -> None:
        self.action_launch("quit")
