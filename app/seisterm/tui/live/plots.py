"""Draws the live screen's stack, and the spectrum or spectrogram under it."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from seisterm.core import units
from seisterm.core.errors import explain
from seisterm.core.text import brief
from seisterm.core.time import SECOND, Interval
from seisterm.core.trace import Trace
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.heat import draw_ramp, draw_shading
from seisterm.render.chart_geometry import Scale
from seisterm.render.pixels import charts as pixel_shading
from seisterm.render.pixels.picture import CellSize, Picture
from seisterm.results.charts import Shading
from seisterm.session.workspace import Workspace
from seisterm.tui.live.analyses import Spectrum, spectrum_of
from seisterm.tui.traces.stack_plot import OTHER_ROWS, StackPlot
from seisterm.tui.widgets.appearance import appearance_of
from seisterm.tui.widgets.background import BackgroundValue
from seisterm.tui.widgets.base import Plot
from seisterm.tui.widgets.chart_plot import ChartPlot

_LEAST_HEIGHT = 3  # So that two sensors fit on 24 rows.
_RENEWAL = 2 * SECOND  # Of new samples, after which the spectrum is computed again.


class LivePlot(StackPlot):
    shares_screen = False  # With a spectrum.
    _absence = ""

    def show_absence(self, words: str) -> None:
        """Set the words that stand in place of the traces while there are none."""
        if words != self._absence:
            self._absence = words
            self.redraw()

    @property
    def traces_that_fit(self) -> int:
        if self.view.compact:
            return super().traces_that_fit
        height = (self.app.size.height - OTHER_ROWS) // (2 if self.shares_screen else 1)
        return max((height - 1) // _LEAST_HEIGHT, 1)

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        if self.workspace.traces:
            super().draw(canvas, glyphs)
        else:
            canvas.put(max(canvas.width - len(self._absence), 0) // 2, canvas.height // 2, self._absence, Role.DIM)

    def draw_pixels(self, canvas: Canvas, cell: CellSize) -> Picture | None:
        picture = super().draw_pixels(canvas, cell) if self.workspace.traces else None
        return picture and replace(picture, keeps_moving=True)


class _Strip(NamedTuple):
    shading: Shading
    across: Scale
    up: Scale
    margin: int


class SpectrogramStrip(Plot):
    """Draws a spectrogram with each time in the same column as in the stack above, whose axis serves both."""

    _shown: tuple[Spectrum, Interval, int] | None = None
    _strip: _Strip | None = None  # As last drawn.

    def show(self, spectrum: Spectrum, window: Interval, margin: int) -> None:
        if self._shown is None or spectrum is not self._shown[0] or (window, margin) != self._shown[1:]:
            self._shown = spectrum, window, margin
            self.redraw()

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        self._strip = None
        if self._shown is None:
            return
        spectrum, (start, end), margin = self._shown
        chart = spectrum.shown.chart
        shading = chart.shading
        area = canvas.part(margin, 1)
        if shading is None or not area.height or not area.width:
            return
        in_colour = appearance_of(self).has_colour_map
        low, high = map(brief, shading.limits)
        x = canvas.put(1, 0, spectrum.shown.analysis.pages[0].name, Role.STRONG)
        x = canvas.put(x, 0, f"  {low} ", Role.DIM)
        x += draw_ramp(canvas.part(x, 0, None, 1), in_colour)
        canvas.put(x, 0, f" {high} {units.pretty(shading.unit)}", Role.DIM)
        across = Scale((start - spectrum.zero) / SECOND, (end - spectrum.zero) / SECOND)
        up = Scale(*chart.y_limits(chart.extent))
        draw_shading(area, shading, across, up, in_colour)
        for cell, label in up.ticks(area.height, upright=True):
            text = f"{label} Hz "
            canvas.put(max(margin - len(text), 1), area.height - cell, text, Role.TEXT)
        self._strip = _Strip(shading, across, up, margin)

    def draw_pixels(self, canvas: Canvas, cell: CellSize) -> Picture | None:
        if self._strip is None:
            return None
        shading, across, up, margin = self._strip
        picture = Picture.over(canvas, cell)
        bitmap = picture.cover(margin, 1, canvas.width - margin, canvas.height - 1)
        pixel_shading.draw_shading(bitmap, shading, across, up)
        pixel_shading.draw_ramp(picture, canvas, 0, shading)
        picture.covered[canvas.roles == Role.TEXT] = False  # Labels that the margin has no room for.
        return replace(picture, keeps_moving=True)


class SpectrumPane:
    def __init__(self, work: BackgroundValue[Spectrum]) -> None:
        self.chart = ChartPlot()
        self.strip = SpectrogramStrip()
        self.chart.display = False
        self.strip.display = False
        self._work = work
        self._line = ""

    def show(self, line: str, workspace: Workspace, trace: Trace | None, window: Interval, margin: int) -> None:
        """Show the result of the command `line`, or close without one. The last result stands until the next."""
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
        if latest is None:
            self.chart.show([], remark="Computing…" if trace else "")
        elif isinstance(latest, Exception):
            self.chart.show([], remark=explain(latest))
        elif is_strip:
            self.strip.show(latest, window, margin)
        else:
            self.chart.show(latest.shown.charts)
