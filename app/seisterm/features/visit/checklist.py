"""Lists a visit's checks, the worst first, as a table and as JSON."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, get_args

from seisterm.core.channel_codes import station_of
from seisterm.core.text import counted, listed
from seisterm.core.time import time_words
from seisterm.results.checks import GRADES, Check, CheckKind
from seisterm.results.report_entry import ReportEntry
from seisterm.results.reports import BLANK_LINE, Paragraph, Part, Report, Table, Verdict

HEADINGS = ("verdict", "channel", "check", "measured", "nominal", "difference", "from", "remark")
_KINDS = get_args(CheckKind)
_CSV_COLUMNS = (
    *("kind", "ids", "from", "to", "quantity", "measured", "uncertainty", "nominal", "unit"),
    *("verdict", "remark", "command"),
)


def worst_first(checks: Iterable[Check]) -> list[Check]:
    """Return the checks by their verdicts, and within one by kind, channel and time."""
    return sorted(checks, key=lambda c: (GRADES.index(c.verdict), _KINDS.index(c.kind), c.ids[:1], c.start or 0))


def tally(checks: Sequence[Check]) -> str:
    """Return how many checks have each verdict, as in "1 fail, 12 ok"."""
    grades = [check.verdict for check in checks]
    return ", ".join(f"{grades.count(grade):,} {grade}" for grade in GRADES if grade in grades)


def _name(check: Check) -> str:
    if gauge := check.details.get("gauge"):  # The clock has several.
        return f"{check.kind} {gauge}"
    return check.kind if check.quantity == check.kind else f"{check.kind} {check.quantity} {check.place}".strip()


def _remark(check: Check) -> str:
    """Return the check's remark, or else the sensor that a pair's first was measured against."""
    is_relative = check.kind == "pair" and len(check.ids) > 1
    return check.remark or (f"against {listed(check.ids[1:], 'and')}" if is_relative else "")


def check_rows(checks: Sequence[Check]) -> list[tuple[str, ...]]:
    """Return a row of words for each check, in the order of `HEADINGS`."""
    times = [check.start for check in checks if check.start is not None]
    extent = min(times, default=0), max(times, default=0)
    return [
        (
            *(check.verdict, check.ids[0], _name(check)),
            *(check.measured_words, check.nominal_words, check.difference),
            "" if check.start is None else time_words(check.start, extent),
            _remark(check),
        )
        for check in checks
    ]


@dataclass(frozen=True, eq=False)
class Checklist(Report):
    lacking: Sequence[str] = ()  # What the card has none of, so that it could not be judged.
    is_finished: bool = True
    # By their commands, the results that hold no samples and would take long to get again.
    evidence: Mapping[str, Report] = field(default_factory=dict)
    refused: Sequence[Check] = ()  # Those of the checks that no test's result holds.

    def __post_init__(self) -> None:
        object.__setattr__(self, "checks", worst_first(self.checks))
        if self.checks:
            worst = self.checks[0].verdict
            # With nothing that is known to be good, the visit is not called ok.
            grade = worst if worst != "not judged" else "ok" if self.checks[-1].verdict == "ok" else "warn"
            object.__setattr__(self, "verdict", Verdict(tally(self.checks), grade))

    @cached_property
    def station(self) -> str:
        """Return the network and station code that all checks share, or an empty text."""
        stations = {station_of(check.ids[0]) for check in self.checks} - {""}
        return stations.pop() if len(stations) == 1 else ""

    @property
    def headline(self) -> list[str]:
        first = counted(len(self.checks), "check")
        if self.station:
            first += f" of {self.station.strip('.')}"
        if not self.is_finished:
            return [first, "Not complete: more tests are to come"]
        return [first, f"Not found: {listed(self.lacking, 'or')}"] if self.lacking else [first]

    @property
    def facts(self) -> list[str]:
        first, *others = self.headline
        return [f"{first}: {self.verdict.words}" if self.verdict else first, *others]

    @property
    def fails(self) -> bool:
        return any(check.verdict == "fail" for check in self.checks)

    @property
    def table(self) -> Table:
        return Table("", HEADINGS, check_rows(self.checks), wraps=False)

    def parts(self) -> list[Part]:
        return [self.table, BLANK_LINE, *(Paragraph(fact, "strong") for fact in self.facts)]

    def findings(self) -> dict[str, Any]:
        return {"checks": [], "not_found": list(self.lacking)}

    def as_csv(self) -> str:
        documents = [check.as_json() | {"ids": " ".join(check.ids)} for check in self.checks]
        rows = [[document[name] for name in _CSV_COLUMNS] for document in documents]
        return Table("Visit", _CSV_COLUMNS, rows, self.facts, basis=self.basis).as_csv()

    def entry(self, line: str) -> ReportEntry:
        return ReportEntry(line, "Visit", self.facts, headline_count=len(self.facts))

    @property
    def own_checks(self) -> Sequence[Check]:
        return self.refused

    def continues(self, earlier: "Checklist") -> bool:
        """Return whether this is a later stage of the same visit."""
        return not earlier.is_finished and all(check in self.checks for check in earlier.checks)


class Interim(NamedTuple):
    """Holds the checks of a visit that is still running."""

    line: str
    checklist: Checklist
