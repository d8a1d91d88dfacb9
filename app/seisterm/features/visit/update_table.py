"""Shows the old values of the metadata against the measured ones, and says which go in."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from seisterm.core.spelling import in_app, option
from seisterm.core.text import counted, listed
from seisterm.core.time import date_and_clock, iso
from seisterm.features.visit.proposal_choice import Fate, Wishes, fates_of
from seisterm.features.visit.proposals import Proposal
from seisterm.results.reports import Cell, Table

_COLUMNS = (
    *("number", "id", "quantity", "old", "new", "uncertainty", "unit", "old_text", "new_text"),
    *("test", "tested", "taken", "use", "remark"),
)
_HEADINGS = {"number": "no.", "id": "channel", "quantity": "value", "old_text": "old", "new_text": "new"}
_REMARKS = {
    Fate.UNSOUND: "it failed its own check",
    Fate.SURPASSED: "another result goes in",
    Fate.DISPUTED: "the results disagree",
    Fate.AS_BEFORE: "the metadata says so already",
}


def _remark(proposal: Proposal, fate: Fate) -> str:
    if fate is Fate.TAKEN and proposal.streams and proposal.streams.others:
        codes = dict.fromkeys(str(each.epoch.codes.channel) for each in proposal.streams.others)
        return f"also for {listed(codes, 'and')}"
    return proposal.obstacle or _REMARKS.get(fate, "")


def choice_warnings(proposals: Sequence[Proposal], fates: Sequence[Fate]) -> list[str]:
    """Return a warning for the values that passed their tests and are not written, although nobody left them out."""
    warnings = []
    for proposal, fate in zip(proposals, fates, strict=True):
        measurement = proposal.measurement
        if fate is Fate.IMPOSSIBLE and measurement.is_sound:
            warnings.append(f"{measurement.test} on {measurement.id} is not written: {proposal.obstacle}")
        elif fate is Fate.DISPUTED:
            way = in_app("take one", f"choose one by its number with {option('take')}")
            warnings.append(f"the results for the {proposal.quantity} of {measurement.id} disagree; {way}")
    return list(dict.fromkeys(warnings))


@dataclass(frozen=True, eq=False)
class MetadataUpdate(Table):
    """Has a row for each value, and for each of a fit's poles and zeros."""

    proposals: Sequence[Proposal] = ()
    wishes: Wishes = field(default_factory=Wishes)
    since: int = 0
    destination: str = ""
    written: Sequence[str] = ()  # The files; there are none while it is only shown.

    def findings(self) -> dict[str, Any]:
        return {"from": iso(self.since), "written": list(self.written), **super().findings()}

    def place_of_row(self, row: int) -> int:
        """Return the place of the row's value among the proposals."""
        return [place for place, each in enumerate(self.proposals) for _ in each.lines][row]

    def with_wishes(self, wishes: Wishes) -> "MetadataUpdate":
        """Return the table for another choice."""
        table = update_table(self.proposals, wishes, self.since, self.destination)
        return replace(table, basis=self.basis)


def update_table(
    proposals: Sequence[Proposal], wishes: Wishes, since: int, destination: str, written: Sequence[str] = ()
) -> MetadataUpdate:
    """Return the table of those values. `destination` is the file or folder that they go to."""
    fates = fates_of(proposals, wishes)
    rows: list[list[Cell]] = []
    for number, (proposal, fate) in enumerate(zip(proposals, fates, strict=True), 1):
        measurement = proposal.measurement
        tested = None if measurement.start is None else iso(measurement.start)
        use = ["yes" if fate is Fate.TAKEN else "no", fate.value, _remark(proposal, fate)]
        for line in proposal.lines:
            values = [line.old, line.new, line.uncertainty, line.unit, line.old_words or None, line.new_words]
            rows.append([number, measurement.id, line.name, *values, measurement.test, tested, *use])
    count = f"{fates.count(Fate.TAKEN)} of {counted(len(proposals), 'value')}"
    headline = f"{count} {'written to' if written else 'to go into'} {destination}, from {date_and_clock(since)}"
    return MetadataUpdate(
        "Update metadata",
        _COLUMNS,
        rows,
        [f"{headline}."],
        headings=[_HEADINGS.get(name, name) for name in _COLUMNS],
        shown=("number", "id", "quantity", "old_text", "new_text", "use", "test"),
        headline=headline,
        naming=3,
        proposals=proposals,
        wishes=wishes,
        since=since,
        destination=destination,
        written=written,
    )
