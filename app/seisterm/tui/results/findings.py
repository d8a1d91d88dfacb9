"""A health report, and the place in it that the user has come to."""

from dataclasses import dataclass, replace
from typing import Self

from seisterm.features.health.method.findings import Finding
from seisterm.features.health.report import ChannelHealth, HealthReport
from seisterm.tui.archive.span_choice import SpanChoice


@dataclass(frozen=True, eq=False)
class Findings:
    line: str  # The command that made the report.
    report: HealthReport
    archive: SpanChoice | None = None  # If the report was made from the timeline.
    row: int = 0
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
        """Where to look: at the finding, or else at the channel's start."""
        return self.place[0] if self.place else self.channel.coverage.start

    def at_first_fault(self) -> Self:
        return replace(self, row=next((row for row, channel in enumerate(self.report.channels) if channel.findings), 0))

    def turned(self, steps: int) -> Self:
        return replace(self, number=(self.number + steps) % max(len(self.channel.observations), 1))
