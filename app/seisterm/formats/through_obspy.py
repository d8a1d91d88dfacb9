"""Formats that ObsPy decodes. Its `read` is never called, since that expands wildcards, downloads and unpickles."""

import io
import math
import re
import struct
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core import memory, units
from seisterm.core.errors import FormatError, NotDataError, SeistermError
from seisterm.core.progress import checkpoint
from seisterm.core.text import counted
from seisterm.core.trace import Samples
from seisterm.formats.library_noise import quietly
from seisterm.formats.source import Block, Findings, Piece, ReadOptions, Source
from seisterm.formats.text_cells import narrowed
from seisterm.formats.text_decoding import decode, is_text

Decoded = Iterator[tuple[Piece, Samples]]
Warn = Callable[[str], None]
_GCF_BLOCK = 1024
_KNET_DIRECTIONS = {"NS": (0.0, 0.0), "EW": (90.0, 0.0), "UD": (0.0, -90.0)}


def converted(trace: Any, **details: Any) -> tuple[Piece, Samples]:
    """From one of ObsPy's traces."""
    piece = Piece(trace.id, int(trace.stats.starttime.ns), float(trace.stats.sampling_rate), len(trace.data))
    return replace(piece, **details), trace.data


def _as_acceleration(trace: Any, warn: Warn, **details: Any) -> tuple[Piece, Samples]:
    if not 0 < abs(trace.stats.calib) < math.inf:
        warn(f"{trace.id} has no calibration factor, and stays in counts")
        return converted(trace, **details)
    return converted(trace, unit=units.ACCELERATION, scale=float(trace.stats.calib), **details)


def _evt(data: bytes, warn: Warn) -> Decoded:
    from obspy.io.kinemetrics.core import read_evt

    for trace in read_evt(io.BytesIO(data.removeprefix(b"\xef\xbb\xbf")), encoding="latin-1"):
        yield _as_acceleration(trace, warn)


def _knet(data: bytes, warn: Warn) -> Decoded:
    from obspy.io.nied.knet import _read_knet_ascii

    for trace in _read_knet_ascii(io.BytesIO(decode(data).encode())):
        if len(trace.data) < (stated := round(trace.stats.knet.duration * trace.stats.sampling_rate)):
            warn(f"the header states {stated:,} samples, but the file holds {len(trace.data):,}")
        azimuth, dip = _KNET_DIRECTIONS.get(trace.stats.channel[:2], (None, None))
        yield _as_acceleration(trace, warn, azimuth=azimuth, dip=dip)


def _is_gcf(head: bytes) -> bool:
    """It has no signature, so the first header must make sense: time of day, compression and record count."""
    if len(head) < 24 or is_text(head):
        return False
    system, stream, time, _, rate, compression, records = struct.unpack_from(">3I4B", head)
    plausible = system and 36**3 < stream < 36**6 and time & 0x1FFFF <= 86_401 and 1000 < time >> 17 < 25_000
    return bool(
        plausible
        and rate <= 250
        and compression & 7 in (1, 2, 4)
        and 0 < records <= 252
        and (not rate or records <= 250)
    )


def _gcf(data: bytes, warn: Warn) -> Decoded:
    from obspy.io.gcf.core import _read_gcf

    blocks = [data[low : low + _GCF_BLOCK] for low in range(0, len(data), _GCF_BLOCK)]
    sound = [
        block.ljust(_GCF_BLOCK, b"\0")
        for block in blocks
        if _is_gcf(block) and len(block) >= 16 + 4 * block[15] + 8 * bool(block[13])
    ]
    lost, waveforms = len(blocks) - len(sound), [block for block in sound if block[13]]
    stream = _read_gcf(io.BytesIO(b"".join(waveforms)), blockmerge=False, errorret=True) if waveforms else ()
    if not (good := [trace for trace in stream if not trace.stats.gcf.stat]):
        raise NotDataError("not a waveform file of any known format, or GCF without a whole block of samples")
    yield from map(converted, good)
    if lost := lost + len(stream) - len(good):
        warn(f"lost {counted(lost, 'block')} that cannot be decoded")


def _seg2(data: bytes, warn: Warn) -> Decoded:
    from obspy.io.seg2.seg2 import SEG2

    order = "<" if data[0] == 0x55 else ">"
    (count,) = struct.unpack_from(f"{order}H", data, 6)
    stated = [
        struct.unpack_from(f"{order}I", data, at + 8)[0] for at in struct.unpack_from(f"{order}{count}I", data, 32)
    ]
    if 2 * sum(stated) > len(data):
        raise FormatError("damaged SEG-2: its traces state more samples than the file holds")
    for number, (trace, length) in enumerate(zip(SEG2().read_file(io.BytesIO(data)), stated, strict=True), 1):
        header = trace.stats.seg2
        if len(trace.data) < length:
            warn(f"trace {number} is cut short, at {len(trace.data):,} of {length:,} samples")
        if delay := float(header.get("DELAY", 0)):
            warn(f"the start is the trigger's time; the recording delay of {delay:g} s is not added")
        if "DESCALING_FACTOR" in header:
            warn("the samples are as stored; SEG-2's descaling factor is not applied")
        yield converted(
            trace,
            id=f"channel {header.get('CHANNEL_NUMBER', number)}",
            joinable=False,
            dated=bool(trace.stats.starttime.ns),
        )


def _gse2(data: bytes, warn: Warn) -> Decoded:
    from obspy.io.gse2.core import _read_gse2

    problems, sections = [], re.split(r"(?m)^(?=WID2)", decode(data))[1:]
    for section in sections:
        checkpoint()
        header, keyword, body = section.partition("\nDAT2")
        try:
            if not keyword or header.count("\n") > 8 or int(header[48:56]) > len(body):
                raise FormatError("a waveform's data is missing")
            # ObsPy's CM6 decoder overruns its buffer on longer lines.
            lines = [line[:80] if "CM6" in header[44:47] else line for line in body.split("\n")]
            headers = [line for line in header.split("\n") if line.startswith(("WID2", "STA2"))][:2]
            text = "\n".join([*headers, "DAT2", *lines[1:], ""])
            yield from map(converted, _read_gse2(io.BytesIO(text.encode("ascii", "replace"))))
        except Exception as error:
            problems.append(" ".join(str(error).split())[:120])
    if len(problems) == len(sections):
        raise FormatError(f"damaged GSE2: {problems[0]}")
    if problems:
        warn(f"lost {counted(len(problems), 'waveform')}: {problems[0]}")


def _is_seisan(head: bytes) -> bool:
    """Fortran's record marks around a first line of 80 characters."""
    marks = [struct.pack(f"{order}{size}", 80) for order in "<>" for size in "iq"]
    framed = any(head.startswith(mark) and head[len(mark) + 80 :].startswith(mark) for mark in marks)
    return framed or (head.startswith(b"KP") and head[82:84] == b"PP")


def _seisan(data: bytes, warn: Warn) -> Decoded:
    from obspy.io.seisan.core import _read_seisan

    with tempfile.TemporaryDirectory() as folder:  # This reader takes only a file's name.
        Path(folder, "data").write_bytes(data)
        stream = _read_seisan(str(Path(folder, "data")))
    for trace in stream:
        if trace.stats.npts != len(trace.data):
            warn(f"{trace.id} states {trace.stats.npts:,} samples, but holds {len(trace.data):,}")
        yield converted(trace)


def _time_series(data: bytes, warn: Warn) -> Decoded:
    from obspy.io.ascii.core import _read_slist, _read_tspair

    text = decode(data).lstrip()
    reader = _read_tspair if "TSPAIR" in text.partition("\n")[0] else _read_slist
    for trace in reader(io.BytesIO(text.encode("ascii", "replace"))):
        if trace.stats.npts != len(trace.data):
            warn(f"{trace.id} states {trace.stats.npts:,} samples, but holds {len(trace.data):,}")
        unit, scale = units.recognise(trace.stats.ascii.unit) or (None, 1.0)
        piece, samples = converted(trace, unit=unit, scale=scale)
        yield piece, narrowed(samples) if samples.dtype.kind == "i" else samples


def _text_starting(pattern: str) -> Callable[[bytes], bool]:
    return lambda head: is_text(head) and re.search(pattern, decode(head[:8192])) is not None


class _Format(NamedTuple):
    name: str
    matches: Callable[[bytes], object]
    decode: Callable[[bytes, Warn], Decoded]


_FORMATS = (
    _Format("Kinemetrics EVT", re.compile(rb"(\xef\xbb\xbf)?K[\0\x01]\x01.{13}KMI", re.DOTALL).match, _evt),
    _Format("SEG-2", re.compile(rb"\x55\x3a\x01\0|\x3a\x55\0\x01").match, _seg2),
    _Format("SEISAN", _is_seisan, _seisan),
    _Format("GSE2", _text_starting(r"(?m)^WID2 "), _gse2),
    _Format("K-NET", _text_starting(r"\AOrigin Time"), _knet),
    _Format("SLIST or TSPAIR", _text_starting(r"\A\s*TIMESERIES .*(SLIST|TSPAIR)"), _time_series),
    _Format("GCF", _is_gcf, _gcf),
)


def matches(head: bytes) -> bool:
    return any(format.matches(head) for format in _FORMATS)


def scan(source: Source, options: ReadOptions, found: Findings) -> None:
    memory.require(source.size, "convert it to miniSEED in parts", bytes_each=16)
    data, notes = source.read(), list[str]()
    format = next(format for format in _FORMATS if format.matches(data[: 1 << 16]))
    try:
        with quietly():
            decoded = [(piece.checked(), samples) for piece, samples in format.decode(data, notes.append)]
    except (SeistermError, MemoryError):
        raise
    except Exception as error:
        raise FormatError(
            f"damaged {format.name}: {' '.join(str(error).split())[:200] or 'it ends too soon'}"
        ) from error
    found.warnings += [f"{source.path}: {note}" for note in dict.fromkeys(notes)]
    found.blocks += [Block.holding(source.path, [each]) for each in decoded]
