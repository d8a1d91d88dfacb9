"""Reads SEG-2."""

import io
import math
import struct
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from seisterm.core import units
from seisterm.core.errors import FormatError
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.obspy_readers import forward_remarks, piece_from_obspy, reader_of
from seisterm.io.waveforms.pieces import Gain


def _stated_counts(data: bytes) -> list[int]:
    order = "<" if data[0] == 0x55 else ">"
    (count,) = struct.unpack_from(f"{order}H", data, 6)
    offsets = struct.unpack_from(f"{order}{count}I", data, 32)
    counts = [struct.unpack_from(f"{order}I", data, offset + 8)[0] for offset in offsets]
    if 2 * sum(counts) > len(data):
        raise FormatError("damaged SEG-2: its traces state more samples than the file holds")
    return counts


def _gain(header: Mapping[str, Any]) -> Gain | None:
    """Return the gain by the descaling factor, which gives millivolts summed over the stack; or None without one."""
    try:
        factor = float(header["DESCALING_FACTOR"]) / max(int(header.get("STACK", 1)), 1)
    except (KeyError, ValueError):
        return None
    # Vibration monitors use the field for a unit of their own.
    unit, scale = units.recognise(header.get("SCALE_UNIT", "mV")) or (units.UNKNOWN, 1.0)
    return Gain(factor * scale, unit) if 0 < abs(factor) < math.inf else None


def _read(scan: Scan) -> None:
    data = scan.data()
    counts = _stated_counts(data)
    with forward_remarks(scan):
        stream = reader_of("SEG2")(io.BytesIO(data))
    for number, (trace, stated) in enumerate(zip(stream, counts, strict=True), 1):
        header = trace.stats.seg2
        if len(trace.data) < stated:
            scan.warn(f"trace {number} is cut short, at {len(trace.data):,} of {stated:,} samples")
        if delay := float(header.get("DELAY", 0)):
            scan.warn(f"the start is the trigger's time; the recording delay of {delay:g} s is not added")
        if "ACQUISITION_TIME_UTC" in header and header["ACQUISITION_TIME_UTC"] != header.get("ACQUISITION_TIME"):
            scan.warn(f"the start is in local time; in UTC the header gives {header['ACQUISITION_TIME_UTC']}")
        name = f"channel {header.get('CHANNEL_NUMBER', number)}"
        piece = piece_from_obspy(trace)
        scan.add((replace(piece, id=name, joinable=False, dated=bool(piece.start), gain=_gain(header)), trace.data))


FORMAT = Format(
    name="SEG-2",
    matches=lambda head: head.starts_with(rb"\x55\x3a\x01\0|\x3a\x55\0\x01"),
    read=_read,
    recognised_by="Its block id",
    used="The acquisition time, taken for UTC. The descaling factor and stack, with `--use-gain yes`",
    unused="Positions, polarity and skew. A delay is warned of",
)
