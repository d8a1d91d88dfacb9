"""Makes an ObsPy stream of traces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import obspy

from seisterm.core.installations import by_installation
from seisterm.core.measured_rate import even_segments
from seisterm.core.patterns import codes_of
from seisterm.core.trace import Trace
from seisterm.io.obspy_objects.processing import OWN_PREFIX
from seisterm.io.obspy_objects.responses import obspy_response
from seisterm.io.picks.listing import Listed
from seisterm.io.picks.quakeml import obspy_pick


def _header(trace: Trace, number: int) -> dict[str, Any]:
    codes = codes_of(trace.id)
    note = {
        "unit": trace.unit,
        "azimuth": trace.azimuth,
        "dip": trace.dip,
        "id": trace.id,
        "codes": codes,
        "dated": trace.dated,
        "legend": trace.legend._asdict(),
        "number": number,  # It keeps apart the traces that have one id.
    }
    header: dict[str, Any] = dict(zip(("network", "station", "location", "channel"), codes, strict=True))
    lines = [OWN_PREFIX + step.line.removeprefix(OWN_PREFIX) for step in trace.steps]
    return header | {"sampling_rate": trace.rate, "seisterm": note, "processing": lines}


def _pieces(trace: Trace, number: int, warnings: list[str]) -> list[Any]:
    """A pick in a gap goes to the piece before it."""
    pieces = []
    for part in by_installation(trace):
        response = obspy_response(part, warnings)
        for start, samples in even_segments(part):
            header: dict[str, Any] = _header(part, number) | {"starttime": obspy.UTCDateTime(ns=start), "picks": []}
            if response is not None:
                header["response"] = response
            pieces.append(obspy.Trace(np.array(samples), header))
    starts = [piece.stats.starttime.ns for piece in pieces]
    for pick in trace.catalogue:
        place = max(int(np.searchsorted(starts, pick.time, "right")) - 1, 0)
        pieces[place].stats.picks.append(obspy_pick(Listed(trace.id, pick)))
    return pieces


def stream_of(traces: Sequence[Trace], warnings: list[str]) -> Any:
    pieces = []
    seen: dict[str, int] = {}
    for trace in traces:
        seen[trace.id] = seen.get(trace.id, 0) + 1
        pieces += _pieces(trace, seen[trace.id], warnings)
    return obspy.Stream(pieces)
