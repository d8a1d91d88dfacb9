"""Reads K-NET and KiK-net text."""

import io
import math
from dataclasses import replace

from seisterm.core import units
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.header_values import UNKNOWN_DIRECTION, direction_named
from seisterm.io.waveforms.obspy_readers import forward_remarks, piece_from_obspy, reader_of


def _read(scan: Scan) -> None:
    with forward_remarks(scan):
        (trace,) = reader_of("KNET")(io.BytesIO(scan.text().encode()))
    stated = round(trace.stats.knet.duration * trace.stats.sampling_rate)
    if len(trace.data) < stated:
        scan.warn_of_other_count(stated, len(trace.data))
    direction = trace.stats.channel[:2]
    azimuth, dip = direction_named(direction) if direction.isalpha() else UNKNOWN_DIRECTION
    piece = replace(piece_from_obspy(trace), azimuth=azimuth, dip=dip)
    if 0 < abs(trace.stats.calib) < math.inf:
        piece = replace(piece, unit=units.ACCELERATION, scale=float(trace.stats.calib))
    else:
        scan.warn(
            f"{trace.id} has no calibration factor, and stays in counts",
            "channels without a calibration factor stay in counts",
        )
    scan.add((piece, trace.data))


FORMAT = Format(
    name="K-NET",
    matches=lambda head: head.has_text(r"\AOrigin Time"),
    read=_read,
    recognised_by="`Origin Time` first; KiK-net too",
    used="Scale factor and direction. The start is in UTC, less the trigger's delay of 15 s",
    unused="The event and the stated peak",
)
