"""The sections of an average, as a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from seisterm.core.events import Interval
from seisterm.core.time import SECOND, iso
from seisterm.results.basis import Basis
from seisterm.results.reports import Cell, Table
from seisterm.results.sectioning import Sectioning

_HEADINGS = {
    "section": "section",
    "start": "start, UTC",
    "seconds": "from the start, s",
    "level": "level",
    "verdict": "verdict",
}


@dataclass(frozen=True, eq=False)
class SectionList(Table):
    intervals: Sequence[Interval] = field(default=(), kw_only=True)
    levels: Sequence[float] = field(default=(), kw_only=True)

    @classmethod
    def of(cls, sections: Sectioning, start: int, basis: Basis | None) -> "SectionList":
        intervals = sections.intervals()
        true_time = next(iter(sections.traces.values())).time_map.true_time
        levels = sections.levels.tolist()
        rows: list[list[Cell]] = [
            [number, iso(true_time(first)), (first - start) / SECOND, levels[row], sections.verdict(row)]
            for row, (number, (first, _)) in enumerate(zip(sections.numbers.tolist(), intervals, strict=True))
        ]
        headings = list(_HEADINGS.values())
        return cls(
            "Sections", list(_HEADINGS), rows, sections.facts, headings, basis=basis, intervals=intervals, levels=levels
        )
