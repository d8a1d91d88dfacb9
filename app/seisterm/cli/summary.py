"""What files hold, as `info` reports it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from seisterm.core import units
from seisterm.core.text import letter
from seisterm.core.time import iso
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_start
from seisterm.io.archive.index import Index
from seisterm.io.archive.selection import Selection
from seisterm.render.sources import source_of
from seisterm.results.reports import Table

if TYPE_CHECKING:
    from seisterm.io.live.channel import Channel

_COLUMNS = ("id", "start", "rate", "samples", "gaps", "unit", "min", "max")


def _extremes(trace: Trace) -> tuple[float, float]:
    if trace.stored is None:
        return trace.samples.min().item(), trace.samples.max().item()
    spans = (trace.span(time, time + 1) for time in source_of(trace).extreme_times(trace.start, trace.end))
    low, high = (trace.samples[span].item() for span in spans)
    return low, high


def describe(trace: Trace) -> dict[str, Any]:
    low, high = _extremes(trace)
    values = (trace.id, iso(true_start(trace)), trace.rate, len(trace.samples), trace.gaps, trace.unit, low, high)
    described: dict[str, Any] = dict(zip(_COLUMNS, values, strict=True))
    if (legend := trace.legend).words:
        described |= {"channel_number": legend.number, "direction": legend.direction, "place": legend.place}
    return described


def from_headers(index: Index, selection: Selection) -> list[dict[str, Any]]:
    rows = (
        (c.id, iso(c.start), c.rate, c.samples, len(c.runs) - 1, c.unit or units.COUNTS, None, None)
        for c in selection.clipped(index.channels)
    )
    return [dict(zip(_COLUMNS, row, strict=True)) for row in rows]


def of_live(channel: "Channel") -> dict[str, Any]:
    tally = channel.tally
    values = channel.id, iso(tally.start), channel.rate, tally.samples, tally.gaps, channel.unit
    return dict(zip(_COLUMNS, (*values, tally.least, tally.greatest), strict=True))


def overview(channels: Sequence[Mapping[str, Any]]) -> Table:
    columns = list(dict.fromkeys(key for channel in channels for key in channel)) or _COLUMNS
    rows = [(letter(row), *map(channel.get, columns)) for row, channel in enumerate(channels)]
    return Table("Traces", ("", *(key.removesuffix("_number") for key in columns)), rows)
