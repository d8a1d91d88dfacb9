"""Charts that share their x axis, which the mouse can point at, drag and zoom."""

from collections.abc import Sequence
from dataclasses import dataclass

from textual import events
from textual.message import Message

from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.chart_drawing import draw_charts
from seisterm.render.cells.glyphs import Glyphs
from seisterm.render.cells.tables import wrapped
from seisterm.results.charts import Chart
from seisterm.tui.look import look_of
from seisterm.tui.widgets.plot import Plot


class ChartPlot(Plot):
    """Its messages give places as shares of the axis in view."""

    @dataclass
    class Pointed(Message):
        share: float

    @dataclass
    class Dragged(Message):
        by: float

    @dataclass
    class Zoomed(Message):
        share: float
        factor: float

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._charts: list[Chart] = []
        self._span: tuple[float, float] | None = None
        self._cursor: float | None = None
        self._remark = ""
        self._columns = range(1)
        self._gripped_at: float | None = None

    def show(
        self,
        charts: Sequence[Chart],
        span: tuple[float, float] | None = None,
        cursor: float | None = None,
        remark: str = "",
    ) -> None:
        """`remark` stands where there is no chart."""
        if (list(charts), span, cursor, remark) != (self._charts, self._span, self._cursor, self._remark):
            self._charts = list(charts)
            self._span = span
            self._cursor = cursor
            self._remark = remark
            self.redraw()

    def draw(self, canvas: Canvas, glyphs: Glyphs) -> None:
        if self._charts:
            in_colour = look_of(self).theme.has_colour_map
            self._columns = draw_charts(canvas, self._charts, glyphs, self._span, self._cursor, in_colour) or range(1)
            return
        for y, line in enumerate(wrapped(self._remark, canvas.width - 4), (canvas.height - 1) // 2):
            canvas.put(2, y, line, Role.DIM)

    def _share(self, event: events.MouseEvent) -> float:
        return (event.get_content_offset_capture(self).x - self._columns.start + 0.5) / len(self._columns)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._gripped_at = self._share(event)
        self.capture_mouse()
        self.post_message(self.Pointed(self._gripped_at))

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._gripped_at is not None:
            self.post_message(self.Dragged(self._gripped_at - self._share(event)))
            self._gripped_at = self._share(event)

    def on_mouse_up(self) -> None:
        self._gripped_at = None
        self.release_mouse()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.post_message(self.Zoomed(self._share(event), 0.5))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.post_message(self.Zoomed(self._share(event), 2))
