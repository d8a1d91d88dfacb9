"""Gives the verdict on each channel of a station, as a table and as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from seisterm.core.channel_codes import is_ground_motion
from seisterm.core.text import counted
from seisterm.core.time import Interval, iso, time_words
from seisterm.features.health.method.findings import Finding
from seisterm.features.health.noise import Noise
from seisterm.io.archive.index import Coverage, extent_of
from seisterm.results.checks import GRADES, Check, Grade
from seisterm.results.report_entry import ReportEntry
from seisterm.results.reports import Cell, Part, Report, Table, Verdict


class ChannelHealth(NamedTuple):
    coverage: Coverage
    share: float  # Of the time that its sensor's components span.
    findings: list[Finding]  # The gravest first.
    key: int | None  # Of its trace, if that is open.
    events: Sequence[Finding] = ()  # What stands out, but is the doing of the ground or of a calibration.
    note: str = ""  # Why its samples were not judged, if they were not.
    level: float = 0.0  # The usual rms, in the channel's unit; 0 if it is no ground motion, or never moves.
    noise: Noise | None = None  # None if it is no ground motion.

    @property
    def observations(self) -> list[Finding]:
        return [*self.findings, *self.events]

    @property
    def verdict(self) -> Grade:
        if self.findings:
            return self.findings[0].verdict
        return "not judged" if self.note else "ok"

    @property
    def reason(self) -> str:
        return "; ".join(finding.text for finding in self.findings) or self.note or "no fault found"

    @property
    def checks(self) -> list[Check]:
        """Return a check for each finding or else one for the channel, and one for its noise."""
        channel = self.coverage
        whole = Check("health", (channel.id,), "health", self.verdict, remark=self.reason)
        if channel.dated:
            whole = replace(whole, start=channel.start, end=channel.end)
        checks = []
        for finding in (each for each in self.findings if each.kind != "noise" or not self.noise):
            quantity = "clock" if finding.kind == "timing" else finding.kind
            check = replace(whole, quantity=quantity, verdict=finding.verdict, remark=finding.text)
            is_placed = channel.dated and finding.start is not None
            checks.append(replace(check, start=finding.start, end=finding.end) if is_placed else check)
        # Monitors and state channels are listed only with a finding. A seismometer's slowest channels are neither.
        if not self.findings and is_ground_motion(channel.id, max(channel.rate, 1)):
            checks.append(whole)
        return [*checks, _noise_check(whole, self.noise)] if self.noise else checks


def _noise_check(of_channel: Check, noise: Noise) -> Check:
    check = replace(of_channel, kind="noise", quantity="noise", verdict=noise.verdict, remark=noise.remark)
    if not (octave := noise.octave):
        return check
    return replace(
        check,
        measured=round(octave.level, 1),
        nominal=round(octave.model, 1),
        unit="dB",
        difference=f"{octave.level - octave.model:+.0f} dB",
        details={"frequency": octave.frequency, "model": "high" if octave.is_high else "low"},
    )


@dataclass(frozen=True, eq=False)
class HealthReport(Report):
    channels: Sequence[ChannelHealth]
    warnings: Sequence[str] = ()

    def __post_init__(self) -> None:
        grades = [channel.verdict for channel in self.channels]
        present = [grade for grade in GRADES if grade in grades]
        if not self.checks:
            object.__setattr__(self, "checks", [check for channel in self.channels for check in channel.checks])
        if present:
            # Most stations have channels that are not judged, so those give the grade only if there are no others.
            present.sort(key=lambda grade: grade == "not judged")
            words = ", ".join(f"{grades.count(grade):,} {grade}" for grade in present)
            object.__setattr__(self, "verdict", Verdict(words, present[0]))
        if self.basis and self.channels and not any(channel.coverage.dated for channel in self.channels):
            object.__setattr__(self, "basis", replace(self.basis, origin=self._extent[0]))

    @cached_property
    def _extent(self) -> Interval:
        return extent_of([channel.coverage for channel in self.channels])

    def time_of(self, channel: ChannelHealth, time: int) -> str:
        """Return a time in that channel as the axis gives it: the UTC clock, with a date if needed, or seconds."""
        origin = self.basis.origin if self.basis else None
        if origin is None and not channel.coverage.dated:
            origin = channel.coverage.start
        return time_words(time, self._extent, origin)

    def _with_time(self, channel: ChannelHealth, finding: Finding) -> str:
        return finding.text if finding.start is None else f"{finding.text} at {self.time_of(channel, finding.start)}"

    @property
    def fails(self) -> bool:
        return any(channel.verdict == "fail" for channel in self.channels)

    def entry(self, line: str) -> ReportEntry:
        assert self.verdict
        fact = f"{counted(len(self.channels), 'channel')}: {self.verdict.words}"
        return ReportEntry(line, "Station health", [fact], tables=[self.table.as_grid()])

    def parts(self) -> list[Part]:
        return [self.table]

    @property
    def table(self) -> Table:
        rows = []
        for channel in self.channels:
            faults = [self._with_time(channel, finding) for finding in channel.findings] or [channel.reason]
            reasons = "; ".join([*faults, *(self._with_time(channel, event) for event in channel.events)])
            rows.append((channel.coverage.id, channel.verdict, f"{channel.share:.1%}", reasons))
        return Table("", ("channel", "verdict", "covered", "reason"), rows, wraps=False)

    def as_csv(self) -> str:
        """Return a row for each finding, and one for each channel that has none."""
        columns = "id", "verdict", "coverage", "kind", "start", "end", "text"
        rows: list[list[Cell]] = []
        for channel in self.channels:
            named: list[Cell] = [channel.coverage.id, channel.verdict, channel.share]
            for finding in map(_finding_json, channel.observations):
                rows.append([*named, *(finding[name] for name in columns[len(named) :])])
            if not channel.observations:
                rows.append([*named, None, None, None, channel.reason])
        return Table("Station health", columns, rows, basis=self.basis).as_csv()

    def findings(self) -> dict[str, Any]:
        return {"channels": list(map(_channel_json, self.channels)), "warnings": list(self.warnings)}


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
