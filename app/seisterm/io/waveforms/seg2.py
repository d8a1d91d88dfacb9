"""Reads SEG-2. ObsPy's reader is not used, since it gives up the samples over any date that it cannot read."""

import math
import struct
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormatError
from seisterm.core.text import counted, excerpt
from seisterm.core.time import SECOND
from seisterm.core.trace import Samples
from seisterm.io.files.numbers import parse_number
from seisterm.io.waveforms.declaration import Format, Scan
from seisterm.io.waveforms.pieces import Gain, Piece
from seisterm.io.waveforms.seg2_times import trigger_time
from seisterm.runtime.jobs import checkpoint

_FIXED_BYTES = 32  # Of the file's descriptor, and of each trace's.
_TRACE_ID = 0x4422
_PLAIN_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_PACKED = 3  # SEG-D's 20-bit reals.
_LONGEST_DELAY = 1e8  # Seconds.


def _strings(block: bytes, order: str, terminator: bytes) -> dict[str, str]:
    """Return the values by their keys. Each string follows two bytes that give the distance to the next."""
    strings = {}
    at = 0
    while at + 2 < len(block) and (size := struct.unpack_from(f"{order}H", block, at)[0]):
        text = block[at + 2 : at + size].split(terminator)[0].split(b"\0")[0].decode("latin-1")
        if words := "".join(filter(str.isprintable, text.replace("\t", " "))).split():
            strings[words[0].upper()] = " ".join(words[1:])
        at += size
    return strings


def _number(strings: Mapping[str, str], key: str) -> float | None:
    return parse_number(strings.get(key, "").partition(" ")[0].replace(",", "."))


def _gain(strings: Mapping[str, str]) -> Gain | None:
    """Return the gain by the descaling factor, which gives millivolts summed over the stack; or None without one."""
    factor = (_number(strings, "DESCALING_FACTOR") or 0) / max(_number(strings, "STACK") or 1, 1)
    # Vibration monitors use the field for a unit of their own.
    unit, scale = units.recognise(strings.get("SCALE_UNIT", "mV")) or (units.UNKNOWN, 1.0)
    return Gain(factor * scale, unit) if 0 < abs(factor) < math.inf else None


def _samples(stored: bytes, code: int, count: int, order: str) -> Samples:
    """Return up to `count` samples, as far as they are whole."""
    if code != _PACKED:
        kind = np.dtype(order + _PLAIN_TYPES[code])
        return np.frombuffer(stored, kind, min(count, len(stored) // kind.itemsize))
    # Four exponents of two share one word, which their four mantissas follow, in one's complement.
    groups = np.frombuffer(stored, f"{order}i2", len(stored) // 10 * 5).reshape(-1, 5).astype(np.int32)
    exponents = groups[:, :1] >> np.array([0, 4, 8, 12], np.int32) & 15
    mantissas = groups[:, 1:] + (groups[:, 1:] < 0)
    samples: Samples = (mantissas << exponents).ravel()[:count]
    return samples


def _piece(strings: Mapping[str, str], number: int, count: int, scan: Scan) -> Piece:
    interval = _number(strings, "SAMPLE_INTERVAL")
    if not interval:
        raise ValueError("it has no sampling interval")
    delay = _number(strings, "DELAY") if strings.get("DELAY") else 0.0
    if delay is None or abs(delay) > _LONGEST_DELAY:
        scan.warn(f"the start is the trigger's time, since the delay {excerpt(strings['DELAY'])} makes no sense")
        delay = 0.0
    trigger = trigger_time(strings, scan)
    return Piece(
        id=f"channel {strings.get('CHANNEL_NUMBER', number)}",
        start=(trigger or 0) + round(delay * SECOND),
        rate=1 / interval,
        count=count,
        dated=bool(trigger),
        joinable=False,
        gain=_gain(strings),
    ).checked()


def _add_trace(block: bytes, number: int, order: str, terminator: bytes, shared: Mapping[str, str], scan: Scan) -> None:
    """Add the trace that this block holds, or raise ValueError. `shared` are the strings of the file's descriptor."""
    if len(block) < _FIXED_BYTES:
        raise ValueError("it is missing")
    block_id, size, _, stated, code = struct.unpack_from(f"{order}2H2IB", block)
    if block_id != _TRACE_ID or size < _FIXED_BYTES or code not in (*_PLAIN_TYPES, _PACKED):
        raise ValueError("its descriptor makes no sense")
    samples = _samples(block[size:], code, stated, order)
    if stated and not len(samples):
        raise ValueError("it ends before its samples")
    strings = {**shared, **_strings(block[_FIXED_BYTES:size], order, terminator)}
    scan.add((_piece(strings, number, len(samples), scan), samples))
    if len(samples) < stated:
        scan.warn(f"trace {number} is cut short, at {len(samples):,} of {stated:,} samples", "traces are cut short")


def _read(scan: Scan) -> None:
    data = scan.data()
    order = "<" if data[0] == 0x55 else ">"
    pointer_bytes, count = struct.unpack_from(f"{order}2H", data.ljust(8, b"\0"), 4)
    if not count or _FIXED_BYTES + 4 * count > len(data):
        raise FormatError("damaged SEG-2: its list of traces is empty or cut short")
    terminator = data[9:11] if data[8] == 2 else data[9:10]
    pointers = struct.unpack_from(f"{order}{count}I", data, _FIXED_BYTES)
    # A trace ends where the next begins, so that a wrong count cannot take a descriptor for samples.
    starts = {at for at in pointers if data[at : at + 2] == struct.pack(f"{order}H", _TRACE_ID)}
    ends = dict(pairwise([*sorted(starts), len(data)]))
    shared = _strings(data[_FIXED_BYTES + pointer_bytes : min(starts, default=0)], order, terminator)
    faults = []
    for number, at in enumerate(pointers, 1):
        checkpoint()
        try:
            _add_trace(data[at : ends.pop(at, at)], number, order, terminator, shared, scan)
        except FormatError:
            raise
        except ValueError as fault:
            faults.append(f"trace {number}: {fault}")
    if len(faults) == count:
        raise FormatError(f"damaged SEG-2: {faults[0]}")
    if faults:
        scan.warn(
            f"lost {counted(len(faults), 'trace')} of {count:,}, first {faults[0]}", "lost traces that cannot be read"
        )


FORMAT = Format(
    name="SEG-2",
    matches=lambda head: head.starts_with(rb"\x55\x3a\x01\0|\x3a\x55\0\x01"),
    read=_read,
    recognised_by="Its block id",
    used=(
        "The acquisition time with its fraction, in UTC where that is stated too, plus each trace's delay. A date "
        "such as 03/04/2024 needs `--date-order`. The descaling factor "
        "and stack, with `--use-gain yes`"
    ),
    unused="Positions, polarity and skew. A time zone's name is warned of",
)
