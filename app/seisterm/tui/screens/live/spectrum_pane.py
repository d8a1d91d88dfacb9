"""The spectrum or spectrogram of the focused trace, under the live stack."""

from functools import partial

from seisterm.core.errors import explain
from seisterm.core.events import Interval
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.session.workspace import Workspace
from seisterm.tui.live.companions import Spectrum, spectrum_of
from seisterm.tui.recomputed import Recomputed
from seisterm.tui.widgets.chart_plot import ChartPlot
from seisterm.tui.widgets.live_plots import SpectrogramStrip

_RENEWAL = 2 * SECOND


class SpectrumPane:
    def __init__(self, work: Recomputed[Spectrum]) -> None:
        self.chart = ChartPlot()
        self.strip = SpectrogramStrip()
        self.chart.display = False
        self.strip.display = False
        self._work = work
        self._line = ""

    def show(self, line: str, workspace: Workspace, trace: Trace | None, window: Interval, margin: int) -> None:
        """Without a `line`, it is closed. The last result stands until the next is there."""
        work = self._work
        if line != self._line:
            self._line = line
            work.stop()
            work.latest = None
        if line and trace and work.job is None:
            subject = trace.key, window, min(trace.end, window[1]) // _RENEWAL
            work.request(subject, line, partial(spectrum_of, line, workspace, trace, window))
        latest = work.latest
        is_strip = isinstance(latest, Spectrum) and latest.shown.chart.shading is not None
        self.strip.display = is_strip
        self.chart.display = bool(line) and not is_strip
        if not isinstance(latest, Spectrum):
            self.chart.show([], remark=explain(latest) if latest else "Computing…" * bool(trace))
        elif is_strip:
            self.strip.show(latest, window, margin)
        else:
            self.chart.show(latest.shown.charts)
