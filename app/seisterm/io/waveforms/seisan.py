"""Reads SEISAN."""

import re
import struct
import tempfile
from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import FormatError
from seisterm.io.files import fortran
from seisterm.io.waveforms.declaration import Format, Head, Scan
from seisterm.io.waveforms.obspy_readers import forward_remarks, piece_from_obspy, reader_of, warn_of_other_length

# Codes, the date and time with the flag for a doubtful clock, the rate and the count.
_CHANNEL_HEADER = re.compile(
    rb"[ -~]{9}[ \d]{3}[ -~][ \d]{3}[ -~][ \d]\d[ -~][ \d]\d [ \d]\d [ \d]\d([ -~])[ \d]{2}\.\d{3} [ \d.]{7}[ \d]{7}"
)
_FILE_HEADER_BYTES = 12 * 80  # At least.
_GAIN_FLAG_AT = 75
_GAIN_AT = 147


def _matches(head: Head) -> bool:
    """Recognise Fortran's record marks around a first line of 80 characters."""
    data = head.data
    marks = [struct.pack(f"{order}{size}", 80) for order in "<>" for size in "iq"]
    framed = any(data.startswith(mark) and data[len(mark) + 80 :].startswith(mark) for mark in marks)
    return framed or (data.startswith(b"KP") and data[82:84] == b"PP")


def _factor(data: bytes, header_at: int) -> float:
    """Return the channel's gain factor. SEISAN stores small values as integers, which its programs scale by it."""
    if not data.startswith(b"G", header_at + _GAIN_FLAG_AT):
        return 1.0
    record_marks = 2 if data.startswith(b"KP") else 0  # Old files break a record every 128 bytes.
    at = header_at + _GAIN_AT + record_marks
    if not (factor := fortran.number(data[at : at + 12].decode("latin-1").strip())):
        raise FormatError("damaged SEISAN: a channel is flagged as having a gain factor, but has none")
    return factor


def _read(scan: Scan) -> None:
    data = scan.data()
    # This reader takes only a file's name.
    with tempfile.TemporaryDirectory() as folder, forward_remarks(scan):
        Path(folder, "data").write_bytes(data)
        stream = reader_of("SEISAN")(str(Path(folder, "data")))
    offset = _FILE_HEADER_BYTES
    for trace in stream:
        warn_of_other_length(trace, trace.stats.npts, scan)
        factor = 1.0
        if header := _CHANNEL_HEADER.search(data, offset):
            offset = header.end() + 2 * len(trace.data)
            factor = _factor(data, header.start())
            if header[1] == b"E":
                scan.warn(f"the time of {trace.id} is flagged as uncertain", "the time is flagged as uncertain")
        scan.add((replace(piece_from_obspy(trace), scale=factor), trace.data))


FORMAT = Format(
    name="SEISAN",
    matches=_matches,
    read=_read,
    recognised_by="Fortran's record marks",
    used="The gain factor. A time flagged as uncertain is warned of",
    unused="The response",
)
