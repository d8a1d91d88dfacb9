"""Reads SEG-Y."""

import io
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from seisterm.core.errors import SeistermError
from seisterm.io.waveforms.declaration import Certainty, Format, Scan
from seisterm.io.waveforms.obspy_readers import forward_remarks, piece_from_obspy
from seisterm.runtime.jobs import checkpoint

_FILE_HEADER_BYTES = 3600
_ENCODINGS = (1, 2, 3, 4, 5, 8)
_LOCAL_TIME = 1


def _byte_order(head: bytes) -> str | None:
    if len(head) < _FILE_HEADER_BYTES:
        return None
    title = head[:3200].replace(b"\0", b"")
    # The title is EBCDIC or ASCII.
    if sum(byte < 0x20 and byte not in b"\t\n\r\x15" for byte in title) > 32:
        return None
    for order in "><":
        count, _, encoding = struct.unpack_from(f"{order}3H", head, 3220)
        if encoding in _ENCODINGS and count and b"\0" in head[3260:3500]:
            return order
    return None


def add_traces(traces: Iterator[Any], scan: Scan, default_interval: int = 0) -> None:
    """Add the traces from ObsPy's reader of SEG-Y or SU, which share their headers. The interval is in microseconds."""
    number = 0
    with forward_remarks(scan):
        try:
            for trace in traces:
                checkpoint()
                _add(trace, f"trace {number + 1}", default_interval, scan)
                number += 1
        except (SeistermError, MemoryError):
            raise
        except Exception:
            if not number:
                raise
            scan.warn(f"what follows trace {number:,} is damaged or cut short, and is lost")


def _add(trace: Any, name: str, default_interval: int, scan: Scan) -> None:
    header = (trace.stats.get("su") or trace.stats.segy).trace_header
    if not (interval := header.sample_interval_in_ms_for_this_trace or default_interval):
        raise ValueError("it has no sampling interval")
    is_dated = header.year_data_recorded > 0
    if delay := header.delay_recording_time:
        scan.warn(f"the start is the shot's time; the recording delay of {delay} ms is not added")
    if is_dated and header.time_basis_code == _LOCAL_TIME:
        scan.warn("the header gives local time, which is taken for UTC")
    piece = replace(piece_from_obspy(trace), id=name, rate=1e6 / interval, joinable=False, dated=is_dated)
    scan.add((piece, trace.data))


def _read(scan: Scan) -> None:
    from obspy.io.segy.segy import iread_segy

    data = scan.data()
    order = _byte_order(data)
    (interval,) = struct.unpack_from(f"{order}H", data, 3216)
    add_traces(iread_segy(io.BytesIO(data), endian=order), scan, interval)


FORMAT = Format(
    name="SEG-Y",
    matches=lambda head: _byte_order(head.data) is not None,
    read=_read,
    certainty=Certainty.PLAUSIBLE,
    recognised_by="A file header that makes sense, in either byte order",
    used="Each trace's interval and time",
    unused="Gains, weighting, units, statics and positions. A delay or local time is warned of",
)
