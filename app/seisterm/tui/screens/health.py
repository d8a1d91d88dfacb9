"""Station health: a line for each channel, and a way to each fault."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND, iso
from seisterm.render.cells.canvas import Canvas, Role, shortened
from seisterm.render.cells.reports import basis_rows
from seisterm.render.cells.tables import as_canvas
from seisterm.results.basis import Basis
from seisterm.results.health_report import ChannelHealth, HealthReport
from seisterm.tui import launching, navigation
from seisterm.tui.screen import Binding, Screen, draw_title
from seisterm.tui.screens.reading import basis_binding
from seisterm.tui.status import draw_status
from seisterm.tui.whole_record import rerun_binding
from seisterm.tui.widgets import ListCursor

if TYPE_CHECKING:
    from seisterm.tui.workbench import Workbench

_ROLES = {"ok": Role.GOOD, "warn": Role.WARNING, "fail": Role.ERROR}
_DETAIL_ROWS = 6
Opener = Callable[[ChannelHealth, int, Callable[[], None]], None]  # Opens the data at a time, and then calls back.


class HealthScreen(Screen):
    title = "Station Health"

    def __init__(self, bench: Workbench, line: str, report: HealthReport, opener: Opener | None = None) -> None:
        """`line` is the command that made the report."""
        super().__init__(bench)
        self.line, self.basis = line, report.basis or Basis()
        self.channels, self.opener = report.channels, opener
        self.cursor = ListCursor(lambda: len(self.channels))
        self.cursor.row = next((row for row, channel in enumerate(self.channels) if channel.findings), 0)
        self.turns = 0

    @property
    def channel(self) -> ChannelHealth:
        return self.channels[self.cursor.row]

    @property
    def number(self) -> int:
        """Of the chosen finding."""
        return self.turns % max(len(self.channel.observations), 1)

    def _turn(self, steps: int) -> None:
        self.turns = self.number + steps

    def _place(self) -> tuple[int, int] | None:
        finding = self.channel.observations[self.number] if self.channel.observations else None
        return (
            (finding.start, finding.end) if finding and finding.start is not None and finding.end is not None else None
        )

    def _show(self) -> None:
        workspace, channel = self.bench.workspace, self.channel
        trace = next(
            (t for t in workspace.visible if (t.key == channel.key if channel.key else t.id == channel.coverage.id)),
            None,
        )
        if trace is None:
            raise SeistermError(f"{channel.coverage.id} is not among the traces shown")
        view = replace(self.bench.view.whole(), align=None, focus=trace.key)
        if place := self._place():
            margin = max(place[1] - place[0], round(100 * SECOND / trace.rate))
            view = replace(
                navigation.showing(workspace, view, place[0] - margin, place[1] - place[0] + 2 * margin),
                cursor=place[0],
            )
        self.bench.state = replace(self.bench.state, shown=None)
        self.bench.view = view
        self.close()
        self.bench.came_from = self
        self.bench.hint(
            f"{channel.observations[self.number].text if channel.observations else channel.reason}; esc goes back"
        )

    def _jump(self) -> None:
        if self.opener:
            self.opener(self.channel, (self._place() or self.channel.coverage.runs[0].tolist())[0], self._show)
        else:
            self._show()

    def bindings(self) -> Sequence[Binding]:
        return [
            *self.cursor.bindings("channel"),
            Binding("previous", ("left",), partial(self._turn, -1), "The previous finding", "finding"),
            Binding("next", ("right", "tab"), partial(self._turn, 1), "The next finding", "finding"),
            Binding("choose", ("enter",), self._jump, "Go to the place in the trace", "go there"),
            rerun_binding(self, self.basis, self.line),
            basis_binding(self.bench, self.title, self.basis),
            *(entry._replace(hint="") for entry in launching.entry_bindings(self.bench)),
            self.help(),
            self.back(),
        ]

    def draw(self, canvas: Canvas) -> None:
        verdicts = [channel.verdict for channel in self.channels]
        body = draw_title(
            canvas, self.title, ", ".join(f"{verdicts.count(word)} {word}" for word in _ROLES if word in verdicts)
        )
        basis = basis_rows(self.basis, body.width - 2)
        body.part(1, 0).paste(as_canvas(basis))
        body = body.part(0, len(basis) + 1)
        width = min(max(len(channel.coverage.id) for channel in self.channels), 24)
        body.put(1, 0, f"{'channel':<{width}}  verdict  covered  reason", Role.DIM)
        rows = self.cursor.visible(body.height - _DETAIL_ROWS - 3)
        for y, number in enumerate(rows, 1):
            channel, chosen = self.channels[number], number == self.cursor.row
            spans = [
                (f"{'›' if chosen else ' '}{shortened(channel.coverage.id, width):<{width}}  ", Role.TEXT),
                (f"{channel.verdict:<7}", _ROLES[channel.verdict]),
                (f"  {channel.share:>7.1%}  {channel.reason}", Role.TEXT),
            ]
            body.row(y).fill(Role.CHOSEN if chosen else Role.TEXT)
            body.put_spans(0, y, [(text, Role.CHOSEN if chosen else role) for text, role in spans])
        first = max(self.number - _DETAIL_ROWS + 1, 0)
        for y, finding in enumerate(self.channel.observations[first : first + _DETAIL_ROWS]):
            when = "" if finding.start is None else f"  at {iso(finding.start)[:19].replace('T', ' ')}"
            sign = " › " if first + y == self.number else "   "
            role = Role.ERROR if finding.fails else Role.TEXT if finding.kind == "event" else Role.WARNING
            body.put_spans(0, len(rows) + 2 + y, [(sign + finding.text, role), (when, Role.DIM)])
        draw_status(canvas, self.bench)
