"""Binary SAC in either byte order, through ObsPy."""

import io
import math
import re
import struct
from collections.abc import Sequence
from datetime import datetime
from typing import Any, BinaryIO

import numpy as np

from seisterm.core import memory, units
from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.text import exact
from seisterm.core.time import DAY, HOUR, MINUTE, SECOND, from_datetime, to_datetime
from seisterm.core.trace import Trace
from seisterm.formats.library_noise import quietly
from seisterm.formats.naming import codes_for, unkept
from seisterm.formats.rates import simplest_rate
from seisterm.formats.source import Block, Findings, Piece, ReadOptions, Source

_HEADER_BYTES = 632
_NAMES_AT = 440
_KINDS = {"idisp": "m", "ivel": "m/s", "iacc": "m/s^2"}
# The unit is spelled in kuser1, and this label in kuser0 says so; the digit is the version of that convention.
_UNIT_LABEL = "unit1"
_PICK_FIELDS = ("a", *(f"t{number}" for number in range(10)))


def _byte_order(head: bytes) -> str | None:
    if len(head) >= _HEADER_BYTES:
        for order in "<>":
            version, _, _, count = struct.unpack_from(f"{order}4i", head, 304)
            if version in (6, 7) and count >= 0:
                return order
    return None


def matches(head: bytes) -> bool:
    return _byte_order(head) is not None


def _nanoseconds(seconds: float) -> int:
    """A float32 header value by its shortest decimal where that is within a microsecond: 0.1, not 0.100000001."""
    stored, shortest = float(np.float32(seconds)), float(str(np.float32(seconds)))
    return round((shortest if abs(shortest - stored) < 5e-7 else stored) * SECOND)


def _rate(delta: float) -> float:
    return simplest_rate(float(delta), float(np.spacing(np.float32(delta))))


def _reference(header: Any) -> int | None:
    if header.nzyear is None or header.nzjday is None:
        return None
    year = from_datetime(datetime(header.nzyear + (1900 if header.nzyear < 100 else 0), 1, 1))
    parts = zip((header.nzhour, header.nzmin, header.nzsec, header.nzmsec), (HOUR, MINUTE, SECOND, 10**6), strict=True)
    return year + (int(header.nzjday) - 1) * DAY + sum(int(value or 0) * size for value, size in parts)


def scan(source: Source, options: ReadOptions, found: Findings) -> None:
    from obspy.io.sac import SACTrace

    head = source.read(0, _HEADER_BYTES)
    stated, held = struct.unpack_from(f"{_byte_order(head)}i", head, 316)[0], (source.size - _HEADER_BYTES) // 4
    if stated > held:
        raise FormatError(f"{source.path}: damaged SAC: its header states {stated:,} samples but it holds {held:,}")
    if held > stated + (44 if 7 in (head[304], head[307]) else 0):  # Version 7 has a footer.
        found.warnings.append(f"{source.path}: what follows the {stated:,} samples that the header states is not read")
    memory.require(stated, "cut it into parts", bytes_each=16)
    names = re.sub(rb"[\x80-\xff]", b"?", head[_NAMES_AT:])  # Their encoding is unknown.
    file = io.BytesIO(head[:_NAMES_AT] + names + source.read(_HEADER_BYTES, 4 * stated))
    with quietly():
        sac = SACTrace.read(file, byteorder="little" if _byte_order(head) == "<" else "big")
    if sac.leven is False or sac.iftype not in (None, "itime", "iunkn", "ixy"):
        raise FormatError(f"{source.path}: this SAC file is a spectrum or is unevenly sampled")
    if sac.delta is None or not 0 < sac.delta < math.inf:
        raise FormatError(f"{source.path}: damaged SAC: the sampling interval is {sac.delta}")
    reference = _reference(sac)
    picks = {}
    for field in _PICK_FIELDS:
        if (seconds := getattr(sac, field)) is not None and abs(seconds) < 1e8:
            label = (getattr(sac, f"k{field}") or "").upper()
            usable = label.isascii() and label.isalnum() and label[0].isalpha() and label not in picks
            picks[label if usable else field.upper()] = (reference or 0) + _nanoseconds(seconds)
    unit, scale = units.recognise(sac.kuser1 or "") or (None, 1.0) if sac.kuser0 == _UNIT_LABEL else (None, 1.0)
    unit = unit or (units.VOLTS if sac.idep == "ivolts" else None)
    if not unit and not options.unit and sac.idep in _KINDS:
        unit = units.UNKNOWN
        both = f"--unit n{_KINDS[sac.idep]}, as SAC defines it, or --unit {_KINDS[sac.idep]}, as many programs write it"
        found.warnings.append(f"{source.path}: the unit of {sac.idep.upper()} is not certain; choose {both}")
    codes = [(code or "").strip() for code in (sac.knetwk, sac.kstnm, sac.khole, sac.kcmpnm)]
    piece = Piece(
        ".".join(codes) if any(codes) else source.path.stem,
        (reference or 0) + _nanoseconds(sac.b or 0),
        _rate(sac.delta),
        len(sac.data),
        unit=unit,
        scale=scale,
        dated=reference is not None,
        joinable=bool(codes[1] and codes[3]),
        azimuth=sac.cmpaz,
        dip=None if sac.cmpinc is None else sac.cmpinc - 90,
        picks=picks,
    )
    found.blocks.append(Block.holding(source.path, [(piece.checked(), sac.data)]))


def write(file: BinaryIO, traces: Sequence[Trace]) -> list[str]:
    from obspy.io.sac import SACTrace

    (trace,) = traces
    if trace.gaps:
        raise SeistermError(f"SAC cannot hold the gaps in {trace.id}; save as .mseed, or cut to a part without gaps")
    if max(abs(float(trace.samples.min())), float(trace.samples.max())) > float(np.finfo(np.float32).max):
        raise SeistermError(f"{trace.id} has values beyond SAC's 32-bit range; save as .mseed")
    (codes,), notes = codes_for(traces, (8, 8, 8, 8), "SAC")
    reference = trace.start // 10**6 * 10**6
    moment = to_datetime(reference)
    header: dict[str, Any] = dict(zip(("knetwk", "kstnm", "khole", "kcmpnm"), codes, strict=True))
    header |= {"delta": 1 / trace.rate, "b": (trace.start - reference) / SECOND, "cmpaz": trace.azimuth}
    header |= {"cmpinc": None if trace.dip is None else trace.dip + 90, "nzmsec": moment.microsecond // 1000}
    header |= {"nzyear": moment.year, "nzjday": moment.timetuple().tm_yday}
    header |= {"nzhour": moment.hour, "nzmin": moment.minute, "nzsec": moment.second}
    kept = {"date", "orientation"}
    if len(trace.unit) <= 8:
        header |= {"kuser0": _UNIT_LABEL, "kuser1": trace.unit}
        kept.add("unit")
    if len(trace.picks) <= 10 and not trace.time_reversed:
        for field, (name, time) in zip(_PICK_FIELDS[1:], trace.picks.items(), strict=False):
            header |= {field: (time - reference) / SECOND, f"k{field}": name}
            if abs(_nanoseconds(header[field]) + reference - time) > 10**4:
                notes.append(f"SAC rounds the time of pick {name} to 32-bit precision")
        kept.add("picks")
    samples = trace.samples.astype(np.float32)
    if not np.array_equal(samples, trace.samples):
        notes.append(f"SAC rounds {trace.id} to 32-bit precision, about 7 digits; .mseed keeps every digit")
    if (stored := _rate(np.float32(1 / trace.rate).item())) != trace.rate:
        notes.append(f"SAC holds {trace.id}'s rate as {exact(stored)} Hz")
    SACTrace(data=samples, **{key: value for key, value in header.items() if value not in (None, "")}).write(file)
    return notes + unkept(traces, "SAC", kept)
