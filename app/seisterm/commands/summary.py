"""What files hold, as `info` reports it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from seisterm.commands.reports import Table
from seisterm.core import units
from seisterm.core.time import iso
from seisterm.core.trace import Trace
from seisterm.core.workspace import letter
from seisterm.formats.index import Index
from seisterm.formats.selection import Selection

_COLUMNS = ("id", "start", "rate", "samples", "gaps", "unit", "min", "max")


def describe(trace: Trace) -> dict[str, Any]:
    low, high = trace.samples.min().item(), trace.samples.max().item()
    values = (trace.id, iso(trace.start), trace.rate, len(trace.samples), trace.gaps, trace.unit, low, high)
    return dict(zip(_COLUMNS, values, strict=True))


def from_headers(index: Index, selection: Selection) -> list[dict[str, Any]]:
    found = []
    for channel in index.channels:
        runs = np.clip(channel.runs, selection.start, selection.end)
        if selection.names(channel.id) and len(runs := runs[runs[:, 1] > runs[:, 0]]):
            count, unit = channel._replace(runs=runs).samples, channel.unit or units.COUNTS
            values = (channel.id, iso(int(runs[0, 0])), channel.rate, count, len(runs) - 1, unit, None, None)
            found.append(dict(zip(_COLUMNS, values, strict=True)))
    return found


def overview(channels: Sequence[Mapping[str, Any]]) -> Table:
    return Table("Traces", ("", *_COLUMNS), [(letter(row), *channel.values()) for row, channel in enumerate(channels)])
