"""A result as it is kept for the report: its words, and its charts without the samples behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from seisterm.core.text import counted
from seisterm.io.stamps import Stamp
from seisterm.results.analysis import Analysis
from seisterm.results.basis import Basis
from seisterm.results.charts import Chart
from seisterm.results.health_report import HealthReport
from seisterm.results.helicorder import Helicorder
from seisterm.results.reports import Report, Table
from seisterm.results.step_report import StepReport
from seisterm.results.stored_charts import chart_from, chart_json, smaller

_STEP_TITLES = {"dispcal": "Step table (DISPCAL)", "tiltcal": "Tilt table (TILTCAL)"}


class Grid(NamedTuple):
    """A table as text."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, table: Table) -> Self:
        return cls(list(table.heading_row), table.cells())


def _are_alike(first: Sequence[float], second: Sequence[float]) -> bool:
    """Whether two bands share over half of the narrower one's octaves."""
    shared = min(first[1], second[1]) / max(first[0], second[0])
    return shared**2 > min(first[1] / first[0], second[1] / second[0])


@dataclass(frozen=True, eq=False)
class KeptResult:
    line: str  # The command.
    title: str
    facts: Sequence[str]
    figures: Sequence[Sequence[Chart]] = ()
    tables: Sequence[Grid] = ()
    method: Sequence[str] = ()
    warnings: Sequence[str] = ()
    basis: Sequence[str] = ()
    ids: Sequence[str] = ()
    channels: Sequence[str] = ()  # The same, with the letters by which the facts name them.
    interval: Sequence[int] = ()  # Empty for traces without a date.
    band: Sequence[float] = ()
    files: Sequence[Stamp] = ()
    headline_count: int = 1  # Of the facts.
    is_test: bool = False  # Of a sensor or a station, and so worth resuming for its own sake.

    @property
    def command(self) -> str:
        return self.line.split()[0]

    @property
    def headlines(self) -> Sequence[str]:
        return self.facts[: self.headline_count]

    def replaces(self, earlier: "KeptResult") -> bool:
        """The same test of the same recording is a correction. One of another time or band is a test of its own."""
        if (self.command, set(self.ids)) != (earlier.command, set(earlier.ids)):
            return False
        if self.band and earlier.band and not _are_alike(self.band, earlier.band):
            return False
        if self.interval and earlier.interval:
            return self.interval[0] < earlier.interval[1] and earlier.interval[0] < self.interval[1]
        return {stamp.path for stamp in self.files} == {stamp.path for stamp in earlier.files}

    @cached_property
    def stored(self) -> dict[str, Any]:
        """As a recovery file holds it."""
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        return plain | {
            "figures": [list(map(chart_json, charts)) for charts in self.figures],
            "files": [[str(stamp.path), stamp.size, stamp.modified] for stamp in self.files],
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return replace(
            cls(**stored),
            figures=[list(map(chart_from, charts)) for charts in stored["figures"]],
            tables=[Grid(*table) for table in stored["tables"]],
            files=[Stamp(Path(name), size, modified) for name, size, modified in stored["files"]],
        )


def _of_analysis(line: str, analysis: Analysis) -> KeptResult:
    pages = [page for number, page in enumerate(analysis.pages) if page.is_reported or not number]
    figures = [list(map(smaller, page.charts)) for page in pages]
    tables = [Grid.of(analysis.details)] if analysis.details else []
    band = tuple(map(float, analysis.summary.get("band") or ()))
    kept = KeptResult(line, analysis.title, analysis.facts, figures, tables, analysis.method)
    return replace(kept, headline_count=analysis.headline_count, band=band)


def _of_steps(line: str, report: StepReport) -> KeptResult:
    facts = [f"{report.headline}   {report.verdict}"]
    tables = [Grid.of(report.parameters), Grid.of(report.steps_table())]
    title = _STEP_TITLES[report.program]
    return KeptResult(line, title, facts, [[report.chart]], tables, report.remarks(), report.result.warnings)


def _of_health(line: str, report: HealthReport) -> KeptResult:
    verdicts = [channel.verdict for channel in report.channels]
    counts = [f"{verdicts.count(verdict)} {verdict}" for verdict in ("fail", "warn", "ok") if verdict in verdicts]
    fact = f"{counted(len(verdicts), 'channel')}: {', '.join(counts)}"
    return KeptResult(line, "Station health", [fact], tables=[Grid.of(report.table)])


def kept_result(line: str, report: Report) -> KeptResult | None:
    """None for what is no result to report, such as a list of picks. The files' stamps are left to the caller."""
    match report:
        case Helicorder():
            return None
        case Analysis():
            kept = _of_analysis(line, report)
        case StepReport():
            kept = _of_steps(line, report)
        case HealthReport():
            kept = _of_health(line, report)
        case _:
            return None
    basis = report.basis or Basis()
    return replace(
        kept,
        warnings=list(dict.fromkeys([*kept.warnings, *basis.warnings])),
        basis=replace(basis, files=()).lines,
        ids=list(dict.fromkeys(used.id for used in basis.traces)),
        channels=[used.name for used in basis.traces],
        interval=(basis.start, basis.end) if basis.traces and basis.origin is None else (),
    )
