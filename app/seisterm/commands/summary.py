"""What is open, as `info` reports it."""

from typing import Any

from seisterm.commands.reports import Table
from seisterm.core.time import iso
from seisterm.core.trace import Trace
from seisterm.core.workspace import Workspace

_COLUMNS = ("id", "start", "rate", "samples", "gaps", "unit", "min", "max")


def describe(trace: Trace) -> dict[str, Any]:
    low, high = trace.samples.min().item(), trace.samples.max().item()
    values = (trace.id, iso(trace.start), trace.rate, len(trace.samples), trace.gaps, trace.unit, low, high)
    return dict(zip(_COLUMNS, values, strict=True))


def overview(workspace: Workspace) -> Table:
    return Table("Traces", ("", *_COLUMNS), [(name, *describe(t).values()) for name, t in workspace.by_letter.items()])
