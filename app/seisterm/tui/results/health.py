"""Shows station health: a line for each channel, the evidence for each finding, and a way to it in the traces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple, Self

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical

from seisterm.core import units
from seisterm.core.errors import explain
from seisterm.core.text import brief, counted
from seisterm.core.trace import Trace
from seisterm.core.true_times import unjoined
from seisterm.features.health.evidence import CheckedFiles, excerpt_of, spectrum_of
from seisterm.features.health.method.findings import Finding
from seisterm.features.health.report import ChannelHealth, HealthReport
from seisterm.io.archive.index import extent_of
from seisterm.render import envelope
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.coverage_bar import draw_coverage
from seisterm.render.cells.grid import GridPlace, Sheet
from seisterm.render.cells.headline import GRADES
from seisterm.render.cells.table_sheet import sheet_of
from seisterm.render.cells.tables import Line
from seisterm.results.charts import Chart
from seisterm.results.checks import Check
from seisterm.results.reports import Part
from seisterm.results.requests import Request
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.archive.timeline import SpanChoice
from seisterm.tui.frame.grid_page import GridPage
from seisterm.tui.results.frame import ResultPage
from seisterm.tui.traces.stack_plot import StackPlot
from seisterm.tui.widgets import navigation, requests
from seisterm.tui.widgets.background import BackgroundValue, preload_chart_library
from seisterm.tui.widgets.base import Prose
from seisterm.tui.widgets.chart_plot import ChartPlot
from seisterm.tui.widgets.grid import SORTING_KEYS
from seisterm.tui.widgets.keys import CURSOR_MOVES, key, topic
from seisterm.tui.widgets.lists import list_keys

_HEADINGS = ("channel", "verdict", "covered", "usual rms", "reason")
_NUMBERS = (2, 3)
_NARROW_ORDER = (0, 1, 4, 2, 3)  # The reason needs the room most.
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
    in_table: GridPlace | None = None  # As the screen was left.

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
        """Return the findings on the first channel with the gravest verdict."""
        grades = [list(GRADES).index(each.verdict) if each.findings else 0 for each in self.report.channels]
        return replace(self, row=grades.index(max(grades)))

    def at_check(self, check: Check) -> Self:
        """Return the findings on the check's channel, and on its finding if it has one."""
        row = next(row for row, channel in enumerate(self.report.channels) if channel.coverage.id == check.ids[0])
        texts = [finding.text for finding in self.report.channels[row].findings]
        return replace(self, row=row, number=texts.index(check.remark) if check.remark in texts else 0)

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


def _finding_line(findings: Findings) -> Line:
    """Return the words above the evidence: the current finding, its time and its number."""
    channel, finding = findings.channel, findings.finding
    if finding is None:
        return [(channel.coverage.id, Role.STRONG), (f"  {channel.reason}", Role.DIM)]
    role = Role.TEXT if finding.verdict == "ok" else GRADES[finding.verdict][1]
    count = len(channel.observations)
    number = f"{findings.number + 1} of {count}  " if count > 1 else ""
    when = "" if finding.start is None else f"{findings.report.time_of(channel, finding.start)}  "
    return [(number + when, Role.STRONG), (finding.text, role)]


@dataclass
class GoToFinding(Request):
    """Show the current finding in the traces."""

    findings: Findings


class HealthScreen(ResultPage, GridPage[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        *list_keys("channel"),
        *topic(
            "Findings",
            key("choose", "Go to the place in the trace", "go there"),
            key("previous", "The previous finding", "finding", "next_finding(-1)"),
            key("next", "The next finding", "finding", "next_finding(1)"),
        ),
        *SORTING_KEYS,
        *topic("Result", key("copy", "Copy the table")),
    ]
    has_figure = False

    def __init__(self, findings: Findings, workspace: Workspace, files: CheckedFiles) -> None:
        """Take the evidence from the workspace, or from `files` for a channel that is not in it."""
        super().__init__("Station Health")
        self._findings = findings
        self._channels = findings.report.channels
        self._extent = extent_of([channel.coverage for channel in self._channels])
        self._traces = {trace.key: trace for trace in workspace.traces}
        self._files = files
        self._evidence: BackgroundValue[_Evidence] = self.background_value(self._show_evidence)
        self._finding = Prose(id="finding", classes="margined")
        self._waveform = StackPlot(id="waveform", is_lettered=False)
        self._spectrum = ChartPlot(id="spectrum")

    @property
    def report(self) -> HealthReport:
        return self._findings.report

    @property
    def line(self) -> str:
        return self._findings.line

    @property
    def headline(self) -> Sequence[str]:
        return [counted(len(self._channels), "channel")]

    @property
    def details(self) -> Sequence[Part]:
        """Return nothing, since the screen has all findings."""
        return []

    def compose_result(self) -> ComposeResult:
        yield self.grid
        with Vertical(id="evidence"):
            yield self._finding
            with Horizontal():
                yield self._waveform
                yield self._spectrum

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("edit", "whole") and self._findings.archive:
            return False  # The timeline's check is of all the files, and not of the work.
        return super().check_action(action, parameters)

    def is_hinted(self, binding: Binding) -> bool:
        return binding.id not in CURSOR_MOVES and super().is_hinted(binding)

    def _coverage(self, channel: ChannelHealth) -> Line:
        share = f"{channel.share:>6.1%}"
        if self.app.size.width < _WIDE:
            return [(share, Role.TEXT)]
        bar = Canvas.blank(_BAR_WIDTH, 1)
        draw_coverage(bar, channel.coverage, *self._extent)
        # Full blocks would be a dark hole in the highlighted row, and pass for no data.
        spans = [(text.replace("█", "━"), Role(role)) for text, role in bar.rows()[0]]
        return [*spans, (f" {share}", Role.TEXT)]

    def _cells(self, row: int) -> list[Line]:
        channel = self._channels[row]
        unit = units.pretty(channel.coverage.unit or "")
        level = f"{brief(channel.level, 3)} {unit}".strip() if channel.level else "-"
        sign, role = GRADES[channel.verdict]
        return [
            [(channel.coverage.id, Role.ACCENT)],
            [(f"{sign} {channel.verdict}", role)],
            self._coverage(channel),
            [(level, Role.TEXT)],
            [(channel.reason, Role.TEXT if channel.findings else Role.DIM)],
        ]

    def _sort_key(self, row: int, column: int) -> str | float | None:
        channel = self._channels[row]
        grade = list(GRADES).index(channel.verdict)
        return (channel.coverage.id, grade, channel.share, channel.level or None, channel.reason)[column]

    def show_result(self) -> None:
        width, height = self.app.size
        sheet = Sheet(_HEADINGS, len(self._channels), self._cells, _NUMBERS, sort_key=self._sort_key)
        self.grid.show(sheet if width >= _WIDE else sheet.in_order(_NARROW_ORDER))
        if self._findings.in_table:
            self.grid.return_to(self._findings.in_table)
            self._findings = replace(self._findings, in_table=None)
        self.grid.go_to(self._findings.row)
        self.grid.styles.height = self.grid.lines_needed(width, max(height * 2 // 5, 2))
        self._show_channel()

    def _show_channel(self) -> None:
        findings = self._findings
        self.title_bar.show_title(str(self.title), f"{self.grid.place + 1:,} of {len(self._channels):,}")
        self._finding.show([_finding_line(findings)])
        trace = self._traces.get(findings.channel.key or 0)
        work = partial(_evidence, findings, trace and unjoined(trace), self._files)
        self._evidence.request((findings.row, findings.number), "evidence", work)
        self._show_evidence()

    def _show_evidence(self) -> None:
        """Show the evidence, or nothing while it is computed: another channel's must not stand under this name."""
        evidence = None if self._evidence.job else self._evidence.latest
        if not isinstance(evidence, _Evidence):
            self._waveform.show(Workspace(), View())
            self._spectrum.show([], remark=explain(evidence) if evidence else "")
            return
        (trace,) = evidence.workspace.traces
        self._waveform.show(evidence.workspace, evidence.view, {trace.key: evidence.shaded})
        self._spectrum.show(
            [evidence.spectrum] if evidence.spectrum else [], remark="Too short or flat for a spectrum."
        )

    def _go(self, findings: Findings) -> None:
        self._findings = findings
        self._show_channel()

    def row_changed(self) -> None:
        row = self.grid.current
        self._go(self._findings if row == self._findings.row else replace(self._findings, row=row, number=0))

    def row_clicked(self) -> None:
        self.action_choose()

    def action_next_finding(self, steps: int) -> None:
        self._go(self._findings.turned(steps))

    def action_choose(self) -> None:
        self.ask(GoToFinding(replace(self._findings, in_table=self.grid.whereabouts)))

    def action_copy(self) -> None:
        self.ask(requests.Copy("the table", sheet_of(self.report.table).tab_separated(self.grid.order)))
