"""The events in the open traces, as a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from seisterm.results.reports import Cell, Table

_HEADINGS = {
    "event": "event",
    "start": "start, UTC",
    "seconds": "length, s",
    "traces": "traces",
    "picks": "picks",
    "names": "picked",
}


@dataclass(frozen=True, eq=False)
class EventList(Table):
    current: int = field(default=0, kw_only=True)  # The row of the one in view.

    @classmethod
    def of(cls, rows: Sequence[Sequence[Cell]], current: int) -> "EventList":
        return cls("Events", list(_HEADINGS), rows, (), list(_HEADINGS.values()), current=current)
