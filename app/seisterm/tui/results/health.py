"""Shows station health: a line for each channel, the evidence for each finding, and a way to it in the traces."""

import textwrap
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple, Self

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.content import Content

from seisterm.core import units
from seisterm.core.errors import explain
from seisterm.core.text import brief, printable
from seisterm.core.time import date_and_clock, duration
from seisterm.core.trace import Trace
from seisterm.core.true_times import unjoined
from seisterm.features.health.evidence import CheckedFiles, excerpt_of, spectrum_of
from seisterm.features.health.method.findings import Finding
from seisterm.features.health.report import ChannelHealth, HealthReport
from seisterm.io.archive.index import extent_of
from seisterm.render import envelope
from seisterm.render.cells.canvas import Canvas, Role, shortened
from seisterm.render.cells.coverage_bar import draw_coverage
from seisterm.render.cells.tables import Line, basis_rows
from seisterm.results.basis import Basis
from seisterm.results.charts import Chart
from seisterm.results.requests import Request
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.archive.timeline import SpanChoice
from seisterm.tui.frame.reading import basis_screen
from seisterm.tui.frame.screens import Page
from seisterm.tui.results.result_keys import WHOLE, again_on_whole, is_windowed
from seisterm.tui.traces.stack_plot import StackPlot
from seisterm.tui.widgets import navigation
from seisterm.tui.widgets.background import BackgroundValue, preload_chart_library
from seisterm.tui.widgets.bars import TitleBar
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.chart_plot import ChartPlot
from seisterm.tui.widgets.keys import key, topic
from seisterm.tui.widgets.lists import Choices, Rows, list_keys, table_width

_ROLES = {"ok": Role.GOOD, "warn": Role.WARNING, "fail": Role.ERROR}
_HEADINGS = ("channel", "verdict", "covered", "usual rms")
_LONGEST_ID = 24
_WIDE = 120  # Columns from which coverage is drawn too.
_BAR_WIDTH = 24


@dataclass(frozen=True, eq=False)
class Findings:
    """Holds a health report, and the place in it that the user has come to."""

    line: str  # The command that made the report.
    report: HealthReport
    archive: SpanChoice | None = None  # None unless the report was made from the timeline.
    row: int = 0  # Of the chosen channel.
    number: int = 0  # Of the channel's chosen finding.

    @property
    def channel(self) -> ChannelHealth:
        return self.report.channels[self.row]

    @property
    def finding(self) -> Finding | None:
        observations = self.channel.observations
        return observations[self.number] if observations else None

    @property
    def place(self) -> tuple[int, int] | None:
        finding = self.finding
        if finding is None or finding.start is None or finding.end is None:
            return None
        return finding.start, finding.end

    @property
    def time(self) -> int:
        """Return the time to look at: that of the finding, or else the channel's start."""
        return self.place[0] if self.place else self.channel.coverage.start

    def at_first_fault(self) -> Self:
        return replace(self, row=next((row for row, channel in enumerate(self.report.channels) if channel.findings), 0))

    def turned(self, steps: int) -> Self:
        return replace(self, number=(self.number + steps) % max(len(self.channel.observations), 1))


class _Evidence(NamedTuple):
    workspace: Workspace
    view: View
    shaded: list[tuple[int, int]]
    spectrum: Chart | None


def _evidence(findings: Findings, trace: Trace | None, files: CheckedFiles) -> _Evidence:
    place = findings.place
    if trace is None or trace.stored:
        trace = excerpt_of(findings.channel.coverage, findings.time, files)
    workspace = Workspace().appending([trace])
    envelope.prepare(workspace.traces)
    preload_chart_library()
    view = replace(navigation.around(workspace, View(), place, trace.rate), cursor=None) if place else View()
    return _Evidence(workspace, view, [place] if place else [], spectrum_of(trace))


def _finding_line(finding: Finding) -> Line:
    role = Role.WARNING
    if finding.fails:
        role = Role.ERROR
    elif finding.kind == "event":
        role = Role.TEXT
    when = "" if finding.start is None else f"  at {date_and_clock(finding.start)}"
    return [(finding.text, role), (when, Role.DIM)]


@dataclass
class GoToFinding(Request):
    """Show the current finding in the traces."""

    findings: Findings


class HealthScreen(Page[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys("channel", "channel"),
        *topic(
            "Findings",
            key("previous", "left", "The previous finding", "finding", "next_finding(-1)"),
            key("next", "right,tab", "The next finding", "finding", "next_finding(1)"),
            key("choose", "enter", "Go to the place in the trace", "go there"),
        ),
        *topic("Result", WHOLE, key("protocol", "i", "Read what it rests on", "info")),
    ]

    def __init__(self, findings: Findings, workspace: Workspace, files: CheckedFiles) -> None:
        """Take the evidence from the workspace, or from `files` for a channel that is not in it."""
        super().__init__("Station Health")
        self._findings = findings
        self._channels = findings.report.channels
        self._basis = findings.report.basis or Basis()
        self._traces = {trace.key: trace for trace in workspace.traces}
        self._files = files
        self._evidence: BackgroundValue[_Evidence] = self.background_value(self._show_evidence)
        self._title_bar = TitleBar()
        self._basis_rows = Prose(classes="margined")
        self._rows = Rows()
        self._list = Choices(id="findings")
        self._waveform = StackPlot(id="waveform", is_lettered=False)
        self._spectrum = ChartPlot(id="spectrum")

    def compose_body(self) -> ComposeResult:
        yield self._title_bar
        yield self._basis_rows
        yield self._rows
        yield self._list
        with Horizontal(id="evidence"):
            yield self._waveform
            yield self._spectrum

    def is_hinted(self, binding: Binding) -> bool:
        return is_windowed(self._basis) if binding.id == "whole" else super().is_hinted(binding)

    def _coverage(self, channel: ChannelHealth, span: tuple[int, int]) -> Line:
        share = f"{channel.share:>6.1%}"
        if self.app.size.width < _WIDE:
            return [(share, Role.TEXT)]
        bar = Canvas.blank(_BAR_WIDTH, 1)
        draw_coverage(bar, channel.coverage, *span)
        # Full blocks would be a dark hole in the highlighted row, and pass for no data.
        spans = [(text.replace("█", "━"), Role(role)) for text, role in bar.rows()[0]]
        return [*spans, (f" {share}", Role.TEXT)]

    def _cells(self, channel: ChannelHealth, span: tuple[int, int]) -> list[Line]:
        unit = units.pretty(channel.coverage.unit or "")
        level = f"{brief(channel.level, 3)} {unit}".strip() if channel.level else "-"
        return [
            [(shortened(channel.coverage.id, _LONGEST_ID), Role.TEXT)],
            [(channel.verdict, _ROLES[channel.verdict])],
            self._coverage(channel, span),
            [(level, Role.TEXT)],
        ]

    def show(self) -> None:
        channels = self._channels
        verdicts = [channel.verdict for channel in channels]
        counts = ", ".join(f"{verdicts.count(word)} {word}" for word in _ROLES if word in verdicts)
        self._title_bar.show_title(str(self.title), counts)
        self._basis_rows.show(basis_rows(self._basis, self.app.size.width - 2))
        extent = extent_of([channel.coverage for channel in channels])
        rows = [self._cells(channel, extent) for channel in channels]
        room = self.app.size.width - table_width(_HEADINGS, rows) - 3
        for row, channel in zip(rows, channels, strict=True):
            row.append([(textwrap.shorten(channel.reason, max(room, 12), placeholder=" …"), Role.TEXT)])
        self._rows.show((*_HEADINGS, "reason"), rows, right=(2, 3))
        self._rows.styles.height = min(len(channels), max(self.app.size.height // 3 - 2, 1)) + 1
        self._rows.move_cursor(row=self._findings.row)
        most = max(len(channel.observations) for channel in channels)
        self._list.styles.height = max(min(most, self.app.size.height // 8), 1) + 1
        self._show_channel()

    def _show_channel(self) -> None:
        findings = self._findings
        channel = findings.channel
        self._list.border_title = Content(printable(f"Findings of {channel.coverage.id}"))
        self._list.show(list(map(_finding_line, channel.observations)) or [[(channel.reason, Role.DIM)]])
        self._list.highlighted = findings.number if channel.observations else None
        trace = self._traces.get(channel.key or 0)
        work = partial(_evidence, findings, trace and unjoined(trace), self._files)
        self._evidence.request((findings.row, findings.number), "evidence", work)
        self._show_evidence()

    def _show_evidence(self) -> None:
        """Show the evidence, or nothing while it is computed: another channel's must not stand under this name."""
        evidence = None if self._evidence.job else self._evidence.latest
        self._waveform.border_title = Content("Waveform")
        self._spectrum.border_title = Content("Spectrum")
        if not isinstance(evidence, _Evidence):
            self._waveform.show(Workspace(), View())
            self._spectrum.show([], remark=explain(evidence) if evidence else "")
            return
        (trace,) = evidence.workspace.traces
        self._waveform.show(evidence.workspace, evidence.view, {trace.key: evidence.shaded})
        self._spectrum.border_title = Content(f"Spectrum of {duration(trace.end - trace.start)}")
        self._spectrum.show([evidence.spectrum] if evidence.spectrum else [], remark="Too short or flat for one.")

    def _go(self, findings: Findings) -> None:
        self._findings = findings
        self._show_channel()

    def on_data_table_row_highlighted(self) -> None:
        if self._rows.cursor_row != self._findings.row:
            self._go(replace(self._findings, row=self._rows.cursor_row, number=0))

    def on_data_table_row_selected(self) -> None:
        self.action_choose()

    def on_option_list_option_selected(self) -> None:
        number = self._list.highlighted or 0
        if number == self._findings.number:
            self.action_choose()
        else:
            self._go(replace(self._findings, number=number))

    def action_move(self, rows: int) -> None:
        self._rows.move(rows)

    def action_turn(self, pages: int) -> None:
        self._rows.turn(pages)

    def action_next_finding(self, steps: int) -> None:
        self._go(self._findings.turned(steps))

    def action_choose(self) -> None:
        self.ask(GoToFinding(self._findings))

    def action_whole(self) -> None:
        if is_windowed(self._basis):
            self.dismiss()
        self.ask(again_on_whole(self._findings.line, self._basis))

    def action_protocol(self) -> None:
        self.app.push_screen(basis_screen(str(self.title), self._basis))
