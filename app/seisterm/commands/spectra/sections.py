"""The list of an average's sections."""

from pathlib import Path

from seisterm.core.errors import SeistermError
from seisterm.language.parameters import OUT, OVERWRITE
from seisterm.language.registry import command
from seisterm.results.reports import Report
from seisterm.results.section_list import SectionList
from seisterm.session.context import Context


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
