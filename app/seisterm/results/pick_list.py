"""The catalogue of picks, as a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from seisterm.core.picks import Pick
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Trace
from seisterm.results.reports import Cell, Table

_HEADINGS = {
    "trace": "trace",
    "id": "id",
    "pick": "pick",
    "time": "time, UTC",
    "seconds": "from the start, s",
    "valid": "valid",
    "polarity": "polarity",
    "uncertainty": "±, s",
    "s_minus_p": "S−P, s",
    "event": "event",
    "shock": "shock",
    "mode": "mode",
}


class Entry(NamedTuple):
    letter: str
    trace: Trace
    pick: Pick
    event: int  # From 1, as the app counts them.
    shock: int  # From 1 in each event.
    s_minus_p: float | None = None  # Of an S, in seconds.

    @property
    def time(self) -> int:
        """Return when the sample under the pick was recorded."""
        return self.trace.time_map.true_time(self.pick.time)

    def row(self, start: int) -> list[Cell]:
        pick = self.pick
        origin = start if self.trace.time_map.is_known else 0
        return [
            self.letter,
            self.trace.id,
            pick.name,
            iso(self.time),
            (self.time - origin) / SECOND,
            "no" if self.trace.time_reversed else "yes",
            pick.polarity or None,
            pick.uncertainty,
            self.s_minus_p,
            self.event,
            self.shock,
            "automatic" if pick.automatic else "manual",
        ]


@dataclass(frozen=True, eq=False)
class PickList(Table):
    entries: Sequence[Entry] = field(default=(), kw_only=True)

    def cells(self) -> list[list[str]]:
        """Six digits would lose the fraction of a second within an hour."""
        column = self.columns.index("seconds")
        cells = super().cells()
        for shown, row in zip(cells, self.rows, strict=True):
            shown[column] = f"{row[column]:.6f}".rstrip("0").rstrip(".")
        return cells

    @classmethod
    def of(cls, entries: Sequence[Entry], start: int) -> "PickList":
        rows = [entry.row(start) for entry in entries]
        notes = () if rows else ("No picks yet.",)
        return cls("Picks", list(_HEADINGS), rows, notes, list(_HEADINGS.values()), entries=entries)
