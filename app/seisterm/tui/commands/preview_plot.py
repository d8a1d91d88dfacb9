"""Draws the file picker's preview: a few lines of words, and small traces."""

from seisterm.core.trace import Trace
from seisterm.features.files.preview import Preview
from seisterm.render.cells.canvas import Canvas, Role, shortened, width_of
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.stack_body import Body
from seisterm.render.cells.tables import wrapped
from seisterm.tui.widgets.base import Plot

_WORD_ROWS = 3  # With the rule above them.
_TRACE_ROWS = 4
_LONGEST_LABEL = 12


def _draw_traces(canvas: Canvas, traces: list[Trace], glyphs: Glyphs) -> None:
    labels = [shortened(trace.id.rpartition(".")[2] or trace.id, _LONGEST_LABEL) for trace in traces]
    margin = max(map(width_of, labels)) + 1
    height = canvas.height // len(traces)
    for number, (trace, label) in enumerate(zip(traces, labels, strict=True)):
        canvas.put(0, number * height + (height - 1) // 2, label, Role.DIM)
        area = canvas.part(margin, number * height, None, height)
        body = Body(trace, None, trace.start, trace.end, area.width, height, None, 1, Role.TRACE, False, glyphs, None)
        if area.width:
            area.paste(body.drawn().canvas)


class PreviewPlot(Plot):
    _preview: Preview | None = None

    def fit_into(self, screen_rows: int) -> None:
        """Take the room for one trace, or for three on a tall screen, and none where the list needs it all."""
        self.display = screen_rows >= 16
        self.styles.height = _WORD_ROWS + _TRACE_ROWS * (3 if screen_rows >= 36 else 1)

    def show(self, preview: Preview | None) -> None:
        if preview is not self._preview:
            self._preview = preview
            self.redraw()

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        canvas.row(0).fill(Role.BORDER, "─")
        if self._preview is None:
            return
        lines, traces = self._preview
        y = 1
        for number, line in enumerate(lines):
            for row in [line] if traces else wrapped(line, max(canvas.width - 1, 8)):
                canvas.put(1, y, row, Role.DIM if number else Role.TEXT)
                y += 1
        area = canvas.part(1, _WORD_ROWS, canvas.width - 2)
        if fitting := list(traces[: area.height // _TRACE_ROWS]):
            _draw_traces(area, fitting, glyphs)
