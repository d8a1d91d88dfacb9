"""Runs commands again as the live window moves: STA/LTA marks, the tap test, and a spectrum or spectrogram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.picks import Pick
from seisterm.core.time import MINUTE, SECOND, Interval
from seisterm.core.trace import Trace
from seisterm.dsp.filters import ViewFilter
from seisterm.features.state.tap import Tap, can_show_tap, last_minutes, taps_in
from seisterm.language.statements import read_statement
from seisterm.results.analysis import ShownAnalysis
from seisterm.session import engine
from seisterm.session.history import History, State
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.widgets.background import BackgroundValue

Catalogues = Mapping[int, tuple[Pick, ...]]  # By the traces' keys.

SPECTRA = ("psd", "spectrogram")
LIVE_COMMANDS = ("view-filter", "trigger", "state", "tap", *SPECTRA)  # Those that need no frozen data.
USUAL_LINES = {"trigger": "trigger 0.5 10 4 1.5 name=T", "psd": "psd", "spectrogram": "spectrogram"}


def _run(line: str, workspace: Workspace, trace: Trace, window: Interval, band: ViewFilter | None = None) -> State:
    """Run the line on that trace and window, whichever ones it names itself, and return the new state."""
    if not trace.has_samples_in(*window):
        raise SeistermError(f"{trace.id} has no samples in view")
    command, texts = read_statement(line)
    own = {name: text for name, text in texts.items() if name not in ("on", "from", "to")}
    zoom = max(window[0], trace.start), min(window[1], trace.end)
    view = View(selected=frozenset({trace.key}), zoom=zoom, filter=band)
    return engine.perform_command(State(History(workspace), view), command, own).state


class Spectrum(NamedTuple):
    shown: ShownAnalysis
    zero: int  # The time from which a spectrogram's seconds count.


def spectrum_of(line: str, workspace: Workspace, trace: Trace, window: Interval) -> Spectrum:
    shown = _run(line, workspace, trace, window).shown
    assert shown
    return Spectrum(shown, workspace.start)


def _onsets_in(line: str, traces: Sequence[Trace], window: Interval, band: ViewFilter | None) -> Catalogues:
    """Return each trace's triggers. One whose rate cannot hold the short window goes without, unless all do."""
    found = {}
    refusal = None
    for trace in traces:
        try:
            if trace.has_samples_in(*window):
                found[trace.key] = _run(line, Workspace((trace,)), trace, window, band).workspace.traces[0].catalogue
        except CancelledError:
            raise
        except SeistermError as error:
            refusal = error
    if refusal and not found:
        raise refusal
    return found


class Onsets:
    def __init__(self, work: BackgroundValue[Catalogues]) -> None:
        self.work = work
        self._marked: dict[int, tuple[Trace, Trace]] = {}  # Each trace without its marks, and with them.

    def follow(self, line: str, traces: Sequence[Trace], window: Interval, band: ViewFilter | None) -> None:
        if traces and self.work.job is None:
            newest = min(max(trace.end for trace in traces), window[1])
            subject = line, window, band, newest // SECOND, tuple(trace.key for trace in traces)
            self.work.request(subject, "trigger", partial(_onsets_in, line, traces, window, band))

    def forget(self) -> None:
        self.work.stop()
        self.work.latest = None
        self._marked = {}

    def marked(self, trace: Trace) -> Trace:
        """Return the trace with its marks. One that has not changed stays the same object, and is not drawn again."""
        latest = self.work.latest
        catalogue = latest.get(trace.key) if isinstance(latest, Mapping) else None
        if not catalogue:
            return trace
        plain, marked = self._marked.get(trace.key, (None, trace))
        if plain is not trace or marked.catalogue != catalogue:
            marked = replace(trace, catalogue=catalogue)
            self._marked[trace.key] = trace, marked
        return marked


def _taps_by_key(traces: Sequence[Trace], end: int) -> Mapping[int, Tap]:
    parts = (trace.during(trace.start, end) for trace in traces)
    return {int(key): tap for key, tap in taps_in({str(part.key): last_minutes(part) for part in parts if part})}


class TapTest:
    def __init__(self, work: BackgroundValue[Mapping[int, Tap]]) -> None:
        self.work = work

    def follow(self, traces: Sequence[Trace], window: Interval) -> Mapping[int, Tap]:
        """Return the latest tap up to the window's end, by the traces' keys. The last result stands until the next."""
        fast = list(filter(can_show_tap, traces))
        if self.work.job is None:
            subject = tuple((trace.key, len(trace.samples), min(trace.end, window[1])) for trace in fast)
            self.work.request(subject, "tap", partial(_taps_by_key, fast, window[1]))
        return self.work.latest if isinstance(self.work.latest, Mapping) else {}


@dataclass
class LiveSetup:
    """Holds how the live screen is set up, which outlasts the screen."""

    view: View = field(default_factory=View)
    length: int = MINUTE  # Of the window, while it scrolls.
    shows_onsets: bool = False
    shows_taps: bool = False
    shows_gauges: bool = True  # Otherwise the channels of state are traces like the others.
    spectrum: str = ""  # The command whose result stands under the traces, if any.
    lines: dict[str, str] = field(default_factory=USUAL_LINES.copy)  # As each command was last given.

    def turn_spectrum(self) -> None:
        kinds = ("", *SPECTRA, "")
        self.spectrum = kinds[kinds.index(self.spectrum) + 1]
