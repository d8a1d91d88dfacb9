"""Lists the sections of an average."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.core.events import Interval
from seisterm.core.time import SECOND, iso
from seisterm.language.parameters import OUT, OVERWRITE
from seisterm.language.registry import command
from seisterm.results.basis import Basis
from seisterm.results.reports import Cell, Report, Table
from seisterm.results.sectioning import Sectioning
from seisterm.session.context import Context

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


@command("sections", OUT, OVERWRITE, menu="Spectra > Sections", targets=False)
def sections(context: Context, out: Path | None, overwrite: bool) -> Report:
    """List the sections that the chart in view averages.

    A section's level is the mean magnitude of its loudest second over that of the typical section, after a linear
    detrend, in the trace where that is highest. Numbers count from the window's start, through any gaps. For
    `compare`, `orient`, `self-noise` and `fit-poles`, the level is that of what one trace alone recorded.
    """
    shown = context.state.shown
    if shown is None or shown.analysis.sections is None:
        raise SeistermError("sections belong to the chart of hv, psd, ratio or a test of sensors; run one first")
    table = SectionList.of(shown.analysis.sections, context.workspace.start, shown.analysis.basis)
    return context.export(table, out, overwrite)
