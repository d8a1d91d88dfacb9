"""Shows a station's traces as they come, with the state of the link."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical

from seisterm.core.errors import OptionError, SeistermError
from seisterm.core.text import brief
from seisterm.core.time import clock, duration
from seisterm.core.trace import Trace
from seisterm.features.state.channels import state_channels
from seisterm.features.state.tap import TOO_SLOW, Tap, can_show_tap
from seisterm.io.live.watch import Watch
from seisterm.language.statements import read_statement
from seisterm.render.cells.canvas import Role, Span
from seisterm.session import engine
from seisterm.session.history import History, State
from seisterm.session.workspace import Workspace
from seisterm.tui.live.analyses import USUAL_LINES, LiveSetup, Onsets, TapTest
from seisterm.tui.live.gauges import GaugePanel
from seisterm.tui.live.plots import SpectrumPane
from seisterm.tui.live.scrolling_stack import ScrollingStack
from seisterm.tui.terminal.link import Link
from seisterm.tui.traces.fetch_and_filter import ViewFilterCache
from seisterm.tui.traces.stack_plot import OTHER_ROWS
from seisterm.tui.traces.stack_screen import FILTER_KEYS
from seisterm.tui.widgets import navigation, requests
from seisterm.tui.widgets.bars import LinkBar
from seisterm.tui.widgets.keys import CURSOR_MOVES, FILTERING, PANNING, ZOOMING, key, topic

# From how many seconds on a unit is used, its seconds, its name, and its decimals.
_UNITS = ((200_000, 86_400, "d", 0), (6000, 3600, "h", 1), (200, 60, "min", 0), (10, 1, "s", 0))
_ROLES = {"receiving": Role.GOOD, "stalled": Role.WARNING, "retrying": Role.WARNING, "stopped": Role.ERROR}
_NOTHING_WILL_COME = "Nothing will come. The command `live` takes another source."
_ALWAYS_HINTED = (*PANNING, *ZOOMING, "palette", "freeze", "keys", "back", "quit")


def _roughly(seconds: float) -> str:
    """Return a latency in words, the coarser the longer it is, so that it does not flicker with each record."""
    for least, size, unit, decimals in _UNITS:
        if abs(seconds) >= least:
            return f"{seconds / size:.{decimals}f} {unit}"
    return f"{seconds:.1f} s"


def _latency(seconds: float, is_overdue: bool) -> Span:
    amount = _roughly(seconds)
    return (f"silent, latency {amount}", Role.WARNING) if is_overdue else (f"latency {amount}", Role.TEXT)


def _latencies(watch: Watch) -> dict[int, Span]:
    """Return the words for each trace's latency, by its key."""
    overdue = watch.overdue()
    return {key: _latency(seconds, key in overdue) for key, seconds in watch.latencies().items()}


def _tap_words(tap: Tap | None) -> Span:
    if tap is None:
        return "no tap yet", Role.DIM
    if tap.motion.doubt == "no samples":  # The channel's record may still be on its way.
        return "no samples of the tap", Role.DIM
    if tap.motion.sign:
        return f"first motion {tap.direction}{', clipped' if tap.motion.is_clipped else ''}", Role.STRONG
    return f"unclear: {tap.remark}", Role.WARNING


def _link_words(watch: Watch) -> Span:
    status = watch.status()
    if isinstance(status.error, OptionError):
        status = status._replace(reason=status.error.worded(f"{status.error.option}="))
    text = f"connecting {status.reason}" if status.word == "connecting" else str(status)
    if status.word in ("receiving", "waiting") and watch.stopped_stations():
        return text, Role.WARNING
    return text, _ROLES.get(status.word, Role.TEXT)


def _caption(watch: Watch) -> list[Span]:
    """Return the source's name and whether it is recorded, for the top row, which no message covers."""
    name: Span = (f" {watch.feed.name} ", Role.BAR)
    if watch.recorder is None:
        return [name]
    return [(" not recording ", Role.ERROR) if watch.recorder.failure else (" recording ", Role.BAR_KEY), name]


def _recording_words(watch: Watch) -> Span:
    recorder = watch.recorder
    if recorder is None:
        return "", Role.DIM
    if recorder.failure:
        return f"not recording: {recorder.failure}", Role.ERROR
    size = f"{brief(recorder.written / 1e6, 3)} MB" if recorder.written >= 1e6 else f"{recorder.written // 1000} kB"
    return f"recorded {size} to {recorder.folder}", Role.GOOD


class LiveScreen(ScrollingStack):
    BINDINGS: ClassVar[list[BindingType]] = [
        *topic(
            "Live",
            key("to-end", "Return to now", "now"),
            key("pause", "Pause, or return to now"),
            key("freeze", "Freeze what has come, to work on it", "freeze", "launch('freeze')"),
            key("spectrum", "The trace's spectrum, its spectrogram, or neither", "spectrum"),
            key("onsets", "Mark where STA/LTA triggers, or stop", "STA/LTA"),
            key("tap-test", "Give each component's first motion at the latest tap, or stop", "tap"),
            key("gauges", "The digitizer's state as gauges, or as traces"),
        ),
        *FILTER_KEYS,
    ]

    def __init__(self, station: Watch, setup: LiveSetup, link: Link) -> None:
        super().__init__("Live", station, setup, link)
        self._bar = LinkBar()
        self._filter = ViewFilterCache(self.background_value(self._filter_arrived))
        self._onsets = Onsets(self.background_value(self._onsets_arrived))
        self._pane = SpectrumPane(self.background_value())
        self._tap_test = TapTest(self.background_value(self._taps_arrived))
        self._tapped: int | None = None  # When the latest tap came.
        self._gauges = GaugePanel(self.background_value())
        self._state_channels: list[Trace] = []
        self._hinted: tuple[str, ...] = ()

    def compose_body(self) -> ComposeResult:
        yield self._bar
        with Horizontal(id="beside"):
            with Vertical():
                yield self.plot
                yield self._pane.chart
                yield self._pane.strip
            yield self._gauges

    def stacked(self, traces: list[Trace]) -> list[Trace]:
        """Leave the channels of state to the gauges, unless there is no other."""
        self._state_channels = state_channels(traces)
        if not self.setup.shows_gauges:
            return traces
        return [trace for trace in traces if trace not in self._state_channels] or traces

    @property
    def state(self) -> State:
        """Return a state with the focused trace selected, for a form to check its values against."""
        selected = None if self.view.focus is None else frozenset({self.view.focus})
        return State(History(self.workspace), replace(self.view, zoom=None, selected=selected))

    def state_for(self, name: str) -> State:
        """Return the state for that command's form. `trigger` skips slow traces, so it need only suit the fastest."""
        state = self.state
        if name != "trigger" or not state.workspace.traces:
            return state
        fastest = max(state.workspace.traces, key=lambda trace: trace.rate)
        return replace(state, view=replace(state.view, selected=frozenset({fastest.key})))

    def texts_of(self, name: str) -> dict[str, str]:
        """Return the texts of the command's parameters as it was last given here."""
        return read_statement(self.setup.lines[name])[1] if name in self.setup.lines else {}

    def _hints(self) -> tuple[str, ...]:
        if self.is_paused:
            return *CURSOR_MOVES, "to-end"
        return FILTERING if self.view.active_filter else ("spectrum", "onsets", "tap-test")

    def is_hinted(self, binding: Binding) -> bool:
        return binding.id in (*_ALWAYS_HINTED, *self._hints())

    def is_ready_for_more(self) -> bool:
        """Wait for the view filter, which would otherwise never catch up with a long window."""
        return self._filter.work.job is None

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
        self.plot.show_remarks(_latencies(self.station) | self._first_motions())
        self._gauges.follow(self._state_channels if self.setup.shows_gauges else [], self.app.size.height - OTHER_ROWS)
        self.plot.show_absence(_NOTHING_WILL_COME if self.station.ended.is_set() else "No samples have come yet.")
        title = (" Live, paused ", Role.CHOSEN) if self.is_paused else (" Live ", Role.BAR_KEY)
        self._bar.show_link(title, _link_words(self.station), _caption(self.station))
        if self._hints() != self._hinted:
            self._hinted = self._hints()
            self.show_keys()

    def _first_motions(self) -> dict[int, Span]:
        """Return the words that take the place of the latencies during a tap test."""
        if not self.setup.shows_taps:
            return {}
        taps = self._tap_test.follow(self.workspace.traces, self.view.shown(self.workspace))
        self._tapped = max((tap.time for tap in taps.values()), default=None)
        silent = set() if self.is_paused else self.station.overdue()
        tested = (trace.key for trace in self.workspace.traces if can_show_tap(trace))
        return {key: _tap_words(taps.get(key)) for key in tested if key in taps or key not in silent}

    def _taps_arrived(self) -> None:
        if isinstance(self._tap_test.work.latest, Exception):
            self.ask(requests.ShowError(self._tap_test.work.latest))
            self.setup.shows_taps = False
        self.update()

    def _show_traces(self) -> None:
        plot = self.plot
        view = self.view if self.is_paused else replace(self.view, cursor=None)
        page = plot.page_of(self.workspace, view)
        needed = view.rows(self.workspace) if view.common_scale else page
        filtered = self._filter.filtered(self.workspace, view, needed)
        if self._filter.work.job and plot.filtered and not self.is_paused:
            return  # The raw samples would flash up.
        if self.setup.shows_onsets:
            self._onsets.follow(self.setup.lines["trigger"], page, view.shown(self.workspace), view.active_filter)
        traces = tuple(map(self._onsets.marked, self.workspace.traces))
        plot.show(plot.workspace if traces == plot.workspace.traces else Workspace(traces), view)
        plot.show_filtered(filtered)

    def _filter_arrived(self) -> None:
        if problem := self._filter.take_over():
            self.view = replace(self.view, filter=None)
            self.ask(requests.ShowError(problem))
        self.update()

    def _onsets_arrived(self) -> None:
        if isinstance(self._onsets.work.latest, Exception):
            self.ask(requests.ShowError(self._onsets.work.latest))
            self.setup.lines["trigger"] = USUAL_LINES["trigger"]
            self._mark_onsets(False)
        self.update()

    def readout(self) -> Sequence[Span]:
        recording, role = _recording_words(self.station)
        tapped = ""
        if self.setup.shows_taps:
            tapped = f"tap at {clock(self._tapped)}" if self._tapped else "keep still for 2 s, then tap or stomp"
        if self.is_paused:
            return [*super().readout(), (f"   {tapped}" if tapped else "", Role.DIM), (f"   {recording}", role)]
        words = [f"window {duration(self.setup.length)}", self.place(), tapped]
        if self.view.compact and self.view.active_filter:
            words.append(self.view.active_filter.short)
        if self.setup.shows_onsets:
            words.append("STA/LTA marks")
        return [(f"{recording}   " if recording else "", role), ("   ".join(filter(None, words)), Role.DIM)]

    def perform(self, line: str) -> None:
        """Run one of the commands that work on live data."""
        command, texts = read_statement(line)
        if "out" in texts:
            raise SeistermError("the numbers change all the time; press F to freeze the data, and write them then")
        if command.name == "view-filter":
            outcome = engine.perform(self.state, line)
            self.ask(requests.Tell(outcome.messages))
            self.view = replace(self.view, filter=outcome.state.view.filter)
        elif command.name == "trigger":
            self.setup.lines[command.name] = line
            self._mark_onsets(True)
        elif command.name == "tap":
            self._test_taps(True)
        elif command.name == "state":
            self._show_gauges(True)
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
            self.ask(requests.Hint(f"Marks as by `{self.setup.lines['trigger']}`; that command sets them"))
        self.update()

    def _test_taps(self, is_on: bool) -> None:
        if is_on and self.workspace.traces and not any(map(can_show_tap, self.workspace.traces)):
            raise SeistermError(TOO_SLOW)
        self.setup.shows_taps = is_on

    def action_tap_test(self) -> None:
        self._test_taps(not self.setup.shows_taps)
        self.update()

    def _show_gauges(self, is_on: bool) -> None:
        if not self._state_channels:
            raise SeistermError("no channel of state has come, such as VMZ, VEP or LCQ")
        self.setup.shows_gauges = is_on
        self.take_samples()
        self.view = navigation.settled(self.workspace, self.view)

    def action_gauges(self) -> None:
        self._show_gauges(not self.setup.shows_gauges)
        self.update()

    def action_spectrum(self) -> None:
        self.setup.turn_spectrum()
        self.update()


class OnlyLiveScreen(LiveScreen):
    """Stands in for the live screen when there are no traces to go back to, so that q quits."""

    BINDINGS: ClassVar[list[BindingType]] = topic(
        "Commands",
        key("quit", "Quit", "quit", "interrupt"),
        key("open", "Open a file", action="launch('open')"),
    )

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "back"

    def action_interrupt(self) -> None:
        self.action_launch("quit")


def live_screen_among(screens: Iterable[object]) -> LiveScreen | None:
    return next((screen for screen in screens if isinstance(screen, LiveScreen)), None)
