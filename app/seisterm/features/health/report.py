"""Gives the verdict on each channel of a station, as a table and as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from seisterm.core.text import counted
from seisterm.core.time import iso
from seisterm.features.health.method.findings import Finding
from seisterm.io.archive.index import Coverage
from seisterm.results.report_entry import ReportEntry
from seisterm.results.reports import Part, Report, Table


class ChannelHealth(NamedTuple):
    coverage: Coverage
    share: float  # Of the time that its sensor's components span.
    findings: list[Finding]  # The gravest first.
    key: int | None  # Of its trace, if that is open.
    events: Sequence[Finding] = ()  # What stands out, but is the ground's doing.
    note: str = ""
    level: float = 0.0  # The usual rms, in the channel's unit; 0 if it is no ground motion, or never moves.

    @property
    def observations(self) -> list[Finding]:
        return [*self.findings, *self.events]

    @property
    def verdict(self) -> str:
        return self.findings[0].verdict if self.findings else "ok"

    @property
    def reason(self) -> str:
        return "; ".join(finding.text for finding in self.findings) or self.note or "no fault found"


@dataclass(frozen=True, eq=False)
class HealthReport(Report):
    channels: Sequence[ChannelHealth]
    warnings: Sequence[str] = ()

    @property
    def fails(self) -> bool:
        return any(channel.verdict == "fail" for channel in self.channels)

    def entry(self, line: str) -> ReportEntry:
        verdicts = [channel.verdict for channel in self.channels]
        counts = [f"{verdicts.count(verdict)} {verdict}" for verdict in ("fail", "warn", "ok") if verdict in verdicts]
        fact = f"{counted(len(verdicts), 'channel')}: {', '.join(counts)}"
        return ReportEntry(line, "Station health", [fact], tables=[self.table.as_grid()])

    def parts(self) -> list[Part]:
        return [self.table]

    @property
    def table(self) -> Table:
        rows = []
        for channel in self.channels:
            faults = [_with_time(finding) for finding in channel.findings] or [channel.reason]
            reasons = "; ".join([*faults, *map(_with_time, channel.events)])
            rows.append((channel.coverage.id, channel.verdict, f"{channel.share:.1%}", reasons))
        return Table("", ("channel", "verdict", "covered", "reason"), rows, wraps=False)

    def findings(self) -> dict[str, Any]:
        return {"channels": list(map(_channel_json, self.channels)), "warnings": list(self.warnings)}


def _with_time(finding: Finding) -> str:
    return finding.text if finding.start is None else f"{finding.text} at {iso(finding.start)[:19]}"


def _finding_json(finding: Finding) -> dict[str, Any]:
    return {
        "kind": finding.kind,
        "verdict": finding.verdict,
        "text": finding.text,
        "start": None if finding.start is None else iso(finding.start),
        "end": None if finding.end is None else iso(finding.end),
    }


def _channel_json(channel: ChannelHealth) -> dict[str, Any]:
    return {
        "id": channel.coverage.id,
        "verdict": channel.verdict,
        "reason": channel.reason,
        "coverage": channel.share,
        "gaps": len(channel.coverage.runs) - 1,
        "overlaps": len(channel.coverage.overlaps),
        "findings": list(map(_finding_json, channel.findings)),
        "events": list(map(_finding_json, channel.events)),
    }
