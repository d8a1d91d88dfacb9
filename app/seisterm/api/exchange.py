"""Traces from ObsPy and back."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from seisterm.api.workspaces import own_traces, warn_caller
from seisterm.core.trace import Trace
from seisterm.core.true_times import for_export

if TYPE_CHECKING:
    import obspy
    from obspy.core.event import Event, Pick


def from_obspy(
    stream: "obspy.Stream | obspy.Trace",
    *,
    inventory: "obspy.Inventory | None" = None,
    picks: "obspy.Catalog | Event | Iterable[Pick] | None" = None,
    unit: str | None = None,
) -> list[Trace]:
    """A copy of the stream, with one trace for each channel. Masked samples and the times between pieces are gaps.

    Responses come from `inventory`, or else from `stats.response`. Picks come from `picks`, `stats.picks` and a SAC
    header. The unit follows from `stats.processing`, starting from counts; `unit` says what the samples are in now.

    >>> traces = seisterm.from_obspy(obspy.read(), inventory=obspy.read_inventory())
    >>> seisterm.run(traces, "correct velocity")[0].unit
    'm/s'
    """
    from seisterm.io.obspy.from_obspy import traces_from

    warnings: list[str] = []
    traces = traces_from(stream, inventory, picks, unit, warnings)
    warn_caller(warnings)
    return traces


def to_obspy(traces: Trace | Iterable[Trace]) -> "obspy.Stream":
    """A copy of the traces, with one of ObsPy's for each stretch without a gap, as `obspy.read` gives them.

    Each has its response in `stats.response`, its picks in `stats.picks` and its unit in `stats.seisterm.unit`.

    >>> stream = seisterm.to_obspy(seisterm.run(seisterm.read("samples/quake.mseed3"), "pick P 10"))
    >>> stream[0].stats.picks[0].time
    UTCDateTime(2024, 3, 1, 12, 0, 10)
    """
    from seisterm.io.obspy.to_obspy import stream_of

    warnings: list[str] = []
    stream = stream_of(for_export(own_traces(traces)), warnings)
    warn_caller(warnings)
    return stream
